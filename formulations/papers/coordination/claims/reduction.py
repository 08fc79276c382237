"""The formulas that lead from (4) to (11), the claim that they agree, and repairs."""

from sympy import Derivative, Eq, Equivalent, Min, Rational

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem

from .. import method
from ..chain import Chain
from . import edges, enumeration
from .lemmas import BEST_MULTIPLES, SAME_ORDER
from .multiples import unconstrained
from .problems import (
    ALONE,
    DISCOUNT,
    HALF,
    Q0,
    REDUCED,
    SYSTEM,
    D,
    K,
    L,
    Q,
    TCr,
    a,
    b,
    buyer,
    compensated,
    d,
    feasible,
    fits,
    fitted,
    free_order,
    m,
    margin,
    n,
    n_down,
    n_free,
    n_up,
    p2,
    r,
    reduced,
    square,
    theorem,
    vendor,
    x,
)
from .variant import proved

_LEAST = (buyer(K * Q0) - TCr) / (p2 * D)
_, _PARTICIPATION = feasible(DISCOUNT)

CONVEX_IN_M = proved(
    "convex_in_m",
    "Without coordination the vendor's cost is strictly convex in the multiple m.",
    lambda: theorem(Derivative(vendor(x, Q0), x, 2) > 0, ties=[ALONE]),
)
LEAST_DISCOUNT = proved(
    "least_discount",
    "The vendor's best discount is d(K) of (6), which leaves the buyer's cost exactly as it was "
    "without coordination.",
    lambda: theorem(
        [
            _LEAST >= 0,
            Equivalent(_PARTICIPATION, d >= _LEAST),
            Derivative(DISCOUNT.objective, d) > 0,
        ],
        ties=[DISCOUNT],
    ),
)
ORDER_FACTOR = proved(
    "order_factor",
    "d(K) and the vendor's cost are convex in K, and with the shelf life set aside the cost is "
    "least at K*(n) = √(2·D·(k1/n + k2)/((n − 1)·a + b))/Q0. {rates}",
    lambda: theorem(
        [
            Derivative(_LEAST, K, 2) > 0,
            Derivative(compensated(n, K * Q0), K, 2) > 0,
            compensated(n, free_order(n)) <= compensated(n, K * Q0),
        ],
        ties=[DISCOUNT, REDUCED],
    ),
)
SHELF_LIFE_MARGIN = proved(
    "shelf_life_margin",
    "At K = K*(n) a lot is sold within the shelf life exactly when "
    "g(n) = −k2·n² + (D·L²·a/2 − k1)·n + D·L²·(b − a)/2 is not negative. {rates}",
    lambda: theorem(
        [
            Equivalent(n * free_order(n) / D <= L, margin(n) >= 0),
            Equivalent(fits(n), margin(n) >= 0),
        ],
        ties=[REDUCED],
    ),
)
REDUCED_COST = proved(
    "reduced_cost",
    "At K = K*(n) the vendor's cost is √(2·D·(k1/n + k2)·((n − 1)·a + b)) − √(2·D·k2·b). {rates}",
    lambda: theorem(
        [Eq(compensated(n, free_order(n)), reduced(n)), Eq(buyer(Q0), TCr)],
        ties=[DISCOUNT, REDUCED],
    ),
)
SQUARED_OBJECTIVE = proved(
    "squared_objective",
    "(11) and (12) have the same best n: the cost (10) is a rising function of "
    "D·(k1·a + k1·(b − a)/n + n·k2·a + k2·(b − a)). {rates}",
    lambda: theorem(
        Equivalent(reduced(m) <= reduced(n), square(m) <= square(n)),
        [],
        [SAME_ORDER, Equivalent(square(m) <= square(n), r / m + m <= r / n + n)],
        [REDUCED],
    ),
)
CURVATURE = proved(
    "curvature",
    "The objective of (12) is convex in n if b ≥ a and concave otherwise, and g is strictly "
    "concave. {rates}",
    lambda: theorem(
        [Equivalent(Derivative(square(x), x, 2) >= 0, b >= a), Derivative(margin(x), x, 2) < 0]
    ),
)
NEIGHBOURS = proved(
    "neighbours",
    "In (12), n costs no more than n + 1 exactly when (n + 1/2)² ≥ k1·(b − a)/(k2·a) + 1/4. "
    "{rates}",
    lambda: theorem(Equivalent(square(n) <= square(n + 1), (n + HALF) ** 2 >= r + Rational(1, 4))),
)
SYSTEM_IDENTITY = proved(
    "system_identity",
    "For each n the joint cost is convex in Q and least at Q*(n) = K*(n)·Q0, where it is the "
    "vendor's cost (10) plus the buyer's cost without coordination.",
    lambda: theorem(
        [
            Derivative(SYSTEM.objective, Q, 2) > 0,
            reduced(n) + TCr <= SYSTEM.objective,
            Eq(vendor(n, free_order(n)) + buyer(free_order(n)), reduced(n) + TCr),
        ],
        ties=[SYSTEM, REDUCED],
    ),
)


def _closed_form() -> Theorem:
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
    _closed_form,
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
