"""What Sivakumar and Muniappan claim, in their order, with a repair after each claim that fails."""

from sympy import Eq, Implies, Ne, Sum, Symbol

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem

from ..coordination import method
from ..coordination.chain import Chain
from ..coordination.claims import benefits, edges, enumeration, multiples, reduction
from ..coordination.claims.problems import (
    ALONE,
    CHAIN,
    Q0,
    STATED_ALONE,
    SYSTEM,
    Q,
    buyer,
    m,
    theorem,
)
from ..coordination.claims.variant import Variant, proved
from .oracles import chain
from .parameters import SivakumarParameters

VARIANT = Variant("sivakumar", SivakumarParameters, chain, "Here a = (1 − D/P)·h1 and b = h2.")


def _buyer_optimum() -> Theorem:
    least = method.buyer_optimum(CHAIN)
    return theorem(
        [Eq(buyer(Q0), least, evaluate=False), Implies(Ne(Q, Q0), buyer(Q) > least)],
        ties=[SYSTEM._replace(quantities={"buyer_cost": buyer(Q)})],
    )


def _vendor_cost() -> Theorem:
    left = Symbol("i", integer=True)
    held = Sum(left * Q0, (left, 0, m - 1)) / m
    return theorem([Eq(held, (m - 1) * Q0 / 2), Eq(ALONE.objective, STATED_ALONE)], ties=[ALONE])


def _procedure_optimal(chain: Chain) -> list[Relation]:
    multiple = method.unconstrained_multiple(chain)
    return [
        (edges.lot_life(chain, multiple), "<=", chain.shelf_life),
        (method.reduced_cost(chain, multiple), "==", enumeration.coordinated(chain)),
    ]


_BUYER_OPTIMUM = proved(
    "buyer_optimum",
    "Left alone, the buyer does best to order Q0 = √(2·D·k2/h2), at a yearly cost of √(2·D·k2·h2).",
    _buyer_optimum,
)
_VENDOR_COST = proved(
    "vendor_cost",
    "The vendor holds (m − 1)·Q0/2 on average, and so pays "
    "k1/m·√(D·h2/(2·k2)) + (m − 1)·(1 − D/P)·h1·√(D·k2/(2·h2)) a year.",
    _vendor_cost,
    reading="The factor 1 − D/P is taken as part of the model; the paper does not derive it.",
)
_PROCEDURE_OPTIMAL = Claim(
    id="procedure_optimal",
    statement="The multiple of (13), with K*(n) and the discount (6), solves (4).",
    reading="This is the procedure with which the paper ends. Theorem 4 itself sets the shelf life "
    "aside, and no rule is given for when its multiple breaks g(n) ≥ 0.",
    formulation="coordinated",
    kind="beyond",
    failure=(multiples.OVERDUE, multiples.DEARER),
    holds=_procedure_optimal,
    boundaries=edges.COORDINATED,
    certificate=lambda exact, chain: multiples.overdue_from(
        exact, int(method.unconstrained_multiple(chain))
    ),
    optima=["coordinated"],
    policy=lambda chain: reduction.policy_of(chain, method.unconstrained_multiple(chain)),
)

CLAIMS: list[Claim] = [
    VARIANT.classical_limit(["P"], "Section I"),
    VARIANT.adopt(_BUYER_OPTIMUM, "Section III, Case 1"),
    VARIANT.adopt(_VENDOR_COST, "Section III, Case 1"),
    VARIANT.adopt(reduction.CONVEX_IN_M, "proof of Theorem 1"),
    VARIANT.adopt(multiples.THEOREM1_CEILING, "Theorem 1"),
    VARIANT.adopt(multiples.THEOREM1_FLOOR, "Theorem 1, Remark 1"),
    VARIANT.adopt(benefits.COORDINATION_PAYS, "Theorem 2"),
    VARIANT.adopt(reduction.LEAST_DISCOUNT, "eq. (6)"),
    VARIANT.adopt(benefits.WIN_WIN, "Remark 2, Conclusions"),
    VARIANT.adopt(reduction.ORDER_FACTOR, "Theorem 3, eq. (8)", kind="theorem"),
    VARIANT.adopt(reduction.SHELF_LIFE_MARGIN, "eq. (9)"),
    VARIANT.adopt(
        reduction.REDUCED_COST,
        "eq. (10)",
        reading="The transcription of (10) lacks the factor b − a on its last term, which (12) "
        "has, and the minus sign. Both are restored.",
    ),
    VARIANT.adopt(reduction.REDUCTION_EQUIVALENT, "eq. (11)"),
    VARIANT.adopt(reduction.CLOSED_FORM, "repair of eq. (11)"),
    VARIANT.adopt(reduction.REDUCTION_PAYS, "Theorem 2 with eq. (11)"),
    VARIANT.adopt(reduction.FITTING_PAYS, "repair of Theorem 2 with eq. (11)"),
    VARIANT.adopt(
        reduction.SQUARED_OBJECTIVE,
        "Theorem 3, eq. (12)",
        kind="theorem",
        reading="The form in (12) is used. In Theorem 3 the transcription has h1 for h2 in the "
        "second term.",
    ),
    VARIANT.adopt(reduction.CURVATURE, "after eq. (12)"),
    VARIANT.adopt(multiples.UNCONSTRAINED_MULTIPLE, "Theorem 4, eq. (13)", kind="theorem"),
    VARIANT.adopt(reduction.NEIGHBOURS, "eqs. (14), (15)"),
    VARIANT.adopt(_PROCEDURE_OPTIMAL, "Theorems 3 and 4"),
    VARIANT.adopt(reduction.PROCEDURE_WHEN_SLACK, "repair of Theorems 3 and 4"),
    VARIANT.adopt(
        multiples.BETWEEN_ROOTS, "repair of Theorems 3 and 4", repairs="procedure_optimal"
    ),
    VARIANT.adopt(benefits.LARGER_ORDER, "Conclusions"),
    VARIANT.adopt(benefits.LARGER_ORDER_IF_ROOM, "repair of the Conclusions"),
    VARIANT.adopt(benefits.SYSTEM_OPTIMUM, "Section I, Conclusions"),
]
