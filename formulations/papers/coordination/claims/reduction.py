"""The claim that (11) is (4), what follows from it, and the repairs."""

from sympy import Min

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem

from .. import method
from ..chain import Chain
from . import edges, enumeration
from .lemmas import BEST_MULTIPLES
from .multiples import unconstrained
from .problems import (
    ALONE,
    DISCOUNT,
    Q0,
    REDUCED,
    D,
    K,
    L,
    Q,
    compensated,
    feasible,
    fits,
    fitted,
    free_order,
    m,
    n,
    n_down,
    n_free,
    n_up,
    reduced,
    theorem,
)
from .variant import proved


def closed_form() -> Theorem:
    order = K * Q0
    return theorem(
        Min(fitted(n_down), fitted(n_up), evaluate=False) <= DISCOUNT.objective,
        feasible(DISCOUNT),
        [n * order <= D * L, BEST_MULTIPLES.at({Q: order})],
        [DISCOUNT],
    )


def policy_of(chain: Chain, multiple: float) -> dict[str, float]:
    """Return the decisions that the papers take in (4) once they have a multiple."""
    return {"n": multiple, "K": method.order_factor(chain, multiple)}


def _when_slack() -> Theorem:
    best = reduced(n_free)
    return theorem(
        [n_free * free_order(n_free) <= D * L, best <= reduced(n), best <= DISCOUNT.objective],
        [fits(n_free), *feasible(DISCOUNT)],
        [
            unconstrained().at(),
            reduced(n) <= compensated(n, K * Q0),
            theorem(n * free_order(n) <= D * L, [fits(n)]).at({n: n_free}),
        ],
        [DISCOUNT, REDUCED],
    )


REDUCTION_EQUIVALENT = Claim(
    id="reduction_equivalent",
    statement="Problem (11), which ties K to K*(n) and keeps only the n with g(n) ≥ 0, has the "
    "same least cost as the coordination problem (4).",
    formulation="reduced",
    kind="error",
    failure="(11) costs {left}, against the optimum {right}",
    holds=lambda c: (enumeration.reduced(c), "==", enumeration.coordinated(c)),
    boundaries=edges.COORDINATED,
    optima=["coordinated", "reduced"],
)
CLOSED_FORM = proved(
    "closed_form",
    "In (4), n = 1 is best if b ≤ a, and otherwise the floor or the ceiling (at least 1) of "
    "min(√(2·D·k1/a), D·L)/√(2·D·k2/(b − a)); then K = min(K*(n), L/(n·t0)). {rates}",
    closed_form,
    repairs="reduction_equivalent",
)
REDUCTION_PAYS = Claim(
    id="reduction_pays",
    statement="Where (1) and (11) are both feasible, the policy from (11) costs the vendor no more "
    "than no coordination does.",
    reading="Theorem 2 is applied to the optimum of (11), which the paper takes for that of (4).",
    formulation="reduced",
    kind="consequence",
    follows="reduction_equivalent",
    failure="(11) costs {left}, against {right} without coordination",
    holds=lambda c: (enumeration.reduced(c), "<=", enumeration.uncoordinated(c)),
    given=lambda chain: edges.uncoordinated_feasible(chain) and edges.reduced_feasible(chain),
    boundaries=edges.COORDINATED,
    optima=["uncoordinated", "reduced"],
)
FITTING_PAYS = proved(
    "fitting_pays",
    "Keeping any feasible multiple m of (1), with K = min(K*(m), L/(m·t0)), costs the vendor no "
    "more than no coordination does.",
    lambda: theorem(fitted(m) <= ALONE.objective, feasible(ALONE), ties=[ALONE, DISCOUNT]),
    repairs="reduction_pays",
)
PROCEDURE_WHEN_SLACK = proved(
    "procedure_when_slack",
    "If the multiple n1* of (13) meets g(n1*) ≥ 0, then n1* with K*(n1*) is optimal in both (4) "
    "and (11).",
    _when_slack,
    repairs="procedure_optimal",
)
