"""What Ravithammal, Uthayakumar and Ganesh claim, in their order, with the repairs."""

from dataclasses import replace

from perishopt.formulations.core.claim import Claim

from ...coordination.claims import benefits, multiples, reduction
from ..method import assumption6
from . import backlog, sensitivity, theorems

# A claim that fails must fail within the paper's assumption. One that does not need the
# assumption, or that is empty under it, is tested on all instances.
ALWAYS = backlog.VARIANT
ASSUMED = replace(ALWAYS, assumption=assumption6, proviso="Assumption (6) applies.")

CLAIMS: list[Claim] = [
    ALWAYS.classical_limit(["P", "s2"], "Sections 1 and 2.4"),
    ALWAYS.adopt(backlog.BUYER_OPTIMUM, "Section 2.3"),
    ALWAYS.adopt(backlog.VENDOR_COST, "Section 2.3"),
    ALWAYS.adopt(backlog.ORDERED_RATES, "assumption (6)"),
    ALWAYS.adopt(
        reduction.CONVEX_IN_M,
        "proof of Theorem 1",
        reading="Only the sign is claimed. The text's second derivative is twice the true one.",
    ),
    ASSUMED.adopt(multiples.THEOREM1_CEILING, "Theorem 1"),
    ALWAYS.adopt(multiples.THEOREM1_FLOOR, "Theorem 1, Remark 1"),
    ALWAYS.adopt(benefits.COORDINATION_PAYS, "Theorem 2"),
    ALWAYS.adopt(reduction.LEAST_DISCOUNT, "eq. (6)"),
    ALWAYS.adopt(benefits.WIN_WIN, "Remark 2, Abstract"),
    ALWAYS.adopt(
        reduction.ORDER_FACTOR,
        "eq. (8)",
        reading="The form in the proof of Theorem 4 is used. In (8) the transcription has "
        "s1² + s2·h2² for h1·s2² + s1·h2².",
    ),
    ALWAYS.adopt(reduction.SHELF_LIFE_MARGIN, "eq. (9)"),
    ALWAYS.adopt(
        reduction.REDUCED_COST,
        "eq. (10)",
        reading="The first root covers the square bracket too, as it does in (11) and (21).",
    ),
    ASSUMED.adopt(reduction.REDUCTION_EQUIVALENT, "eq. (11)"),
    ALWAYS.adopt(reduction.CLOSED_FORM, "repair of eq. (11)"),
    ASSUMED.adopt(reduction.REDUCTION_PAYS, "Theorem 2 with eq. (11)"),
    ALWAYS.adopt(reduction.FITTING_PAYS, "repair of Theorem 2 with eq. (11)"),
    ALWAYS.adopt(reduction.SQUARED_OBJECTIVE, "eq. (12)"),
    ALWAYS.adopt(reduction.CURVATURE, "after eq. (12)"),
    ASSUMED.adopt(theorems.PROPOSITION1_FLOOR, "proof of Proposition 1"),
    ALWAYS.adopt(
        multiples.UNCONSTRAINED_MULTIPLE,
        "Proposition 1, eq. (13)",
        reading="(13) has no bracket in the transcription. A ceiling follows from (14) and (15).",
        repairs="proposition1_floor",
    ),
    ALWAYS.adopt(reduction.NEIGHBOURS, "eqs. (14), (15)"),
    ALWAYS.adopt(theorems.MARGIN_ROOTS, "proof of Proposition 2"),
    ALWAYS.adopt(theorems.NO_MULTIPLE, "Proposition 2, part 1"),
    ASSUMED.adopt(theorems.PROPOSITION2_CEILING, "Proposition 2, part 2"),
    ALWAYS.adopt(theorems.PROPOSITION2_FLOOR, "Proposition 2, part 2"),
    ALWAYS.adopt(theorems.THEOREM3_EMPTY, "hypothesis of Theorem 3"),
    ASSUMED.adopt(theorems.THEOREM3_CEILING, "Theorem 3"),
    ALWAYS.adopt(theorems.THEOREM3_FLOOR, "Theorem 3"),
    ALWAYS.adopt(multiples.BETWEEN_ROOTS, "repair of Theorem 3", repairs="theorem3_ceiling"),
    ASSUMED.adopt(theorems.PROCEDURE_OPTIMAL, "Theorem 3 with eq. (11)"),
    ALWAYS.adopt(reduction.PROCEDURE_WHEN_SLACK, "repair of Theorem 3 with eq. (11)"),
    ALWAYS.adopt(backlog.CONCAVE_CASE, "Remark 3"),
    ALWAYS.adopt(theorems.THEOREM4, "Theorem 4"),
    ALWAYS.adopt(theorems.FALLING_FACTOR, "proof of Theorem 4"),
    ASSUMED.adopt(benefits.LARGER_ORDER, "Remark 4"),
    ALWAYS.adopt(benefits.LARGER_ORDER_IF_ROOM, "repair of Remark 4"),
    ALWAYS.adopt(
        benefits.SYSTEM_OPTIMUM,
        "Theorem 5",
        kind="theorem",
        reading="Q1/Q stays at the buyer's s2/(h2 + s2), as in (19).",
    ),
    ALWAYS.adopt(reduction.SYSTEM_IDENTITY, "eqs. (19)–(25)"),
    ASSUMED.adopt(backlog.SYSTEM_REDUCTION, "eqs. (21), (22)"),
    ALWAYS.adopt(backlog.SYSTEM_CLOSED_FORM, "repair of eq. (21)"),
    ASSUMED.own(backlog.FREE_SPLIT_OPTIMUM),
    ALWAYS.adopt(backlog.PROPORTIONAL_COSTS, "repair of Theorem 5"),
    *(
        claim
        for symbol in ("h1", "s1", "h2", "s2")
        for claim in (
            ASSUMED.own(sensitivity.remark(symbol)),
            ALWAYS.own(sensitivity.repair(symbol)),
        )
    ),
]
