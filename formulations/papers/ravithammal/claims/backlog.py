"""The claims on the split of an order into stock and backlog, and on the joint problem (18)."""

from dataclasses import replace
from functools import partial

from sympy import Derivative, Eq, Equivalent, Expr, Implies, Min, Ne, Sum, Symbol, together

from perishopt.formulations.core.claim import Claim, Relation, symbolic
from perishopt.formulations.core.theorem import Theorem, Tie
from perishopt.formulations.maths.numbers import Number

from ...coordination import method
from ...coordination.chain import Chain, idle_share, longest_order
from ...coordination.claims import enumeration, reduction
from ...coordination.claims.lemmas import BEST_MULTIPLES
from ...coordination.claims.problems import (
    ALONE,
    CHAIN,
    Q0,
    STATED_ALONE,
    SYSTEM,
    D,
    L,
    Q,
    TCr,
    a,
    b,
    feasible,
    fitted,
    k1,
    m,
    n,
    n_down,
    n_up,
    square,
    theorem,
    x,
)
from ...coordination.claims.variant import Variant, proved
from ..free_split import free_split
from ..method import buyer_parts, system_cost
from ..parameters import RavithammalParameters
from ..rates import buyer_split, chain, vendor_rate

VARIANT = Variant(
    "ravithammal",
    RavithammalParameters,
    chain,
    rates="Here a = P/(P − D)·(h1·s2² + s1·h2²)/(h2 + s2)² and b = h2·s2/(h2 + s2).",
)
_p = symbolic(RavithammalParameters)
h1, h2 = _p.vendor_holding_cost, _p.buyer_holding_cost
s1, s2 = _p.vendor_shortage_cost, _p.buyer_shortage_cost
Q1 = Symbol("Q1", nonnegative=True)
_FACTOR, _SHARE = 1 / idle_share(_p), together(buyer_split(_p)[0])
_system_cost = partial(system_cost, _p, n, Q)


def _with_rates(general: Theorem) -> Theorem:
    return replace(general, where={**VARIANT.symbolic_rates, **general.where})


def _buyer_cost(order: Expr, stocked: Expr) -> Expr:
    return sum(buyer_parts(_p, order, stocked).values())


def _buyer_optimum() -> Theorem:
    least, split = method.buyer_optimum(CHAIN), {"Q0": Q, "Q1": Q1, "Q2": Q - Q1}
    holds = [
        Eq(_buyer_cost(Q0, _SHARE * Q0), least),
        Implies(Ne(Q, Q0) | Ne(Q1, _SHARE * Q), _buyer_cost(Q, Q1) > least),
    ]
    return _with_rates(theorem(holds, ties=[Tie("buyer", split, _buyer_cost(Q, Q1))]))


def _vendor_cost() -> Theorem:
    left = Symbol("i", integer=True)
    per_order = vendor_rate(_p, _SHARE, 1 - _SHARE) * Q0
    derived = D * k1 / (m * Q0) + per_order * Sum(left, (left, 0, m - 1)) / m
    holds = [Eq(derived, STATED_ALONE), Eq(ALONE.objective, STATED_ALONE)]
    return _with_rates(theorem(holds, ties=[ALONE]))


def _proportional_costs() -> Theorem:
    own, split = _system_cost(_SHARE * Q), {"n": n, "Q": Q, "Q1": Q1, "Q2": Q - Q1}
    flat = Eq(Derivative(_system_cost(Q1), Q1).doit().subs(Q1, _SHARE * Q), 0)
    holds = [
        Eq(own, SYSTEM.objective),
        Implies(Eq(h1 * s2, s1 * h2), own <= _system_cost(Q1)),
        Equivalent(flat, Eq(n, 1) | Eq(h1 * s2, s1 * h2)),
    ]
    return _with_rates(theorem(holds, ties=[Tie("free_split", split, _system_cost(Q1)), SYSTEM]))


BUYER_OPTIMUM = proved(
    "buyer_optimum",
    "Left alone, the buyer does best to order Q0 = √(2·D·k2·(h2 + s2)/(h2·s2)) and stock the share "
    "s2/(h2 + s2) of it, at a yearly cost of √(2·D·k2·h2·s2/(h2 + s2)).",
    _buyer_optimum,
    reading="The ordering cost is D·k2/Q0, as in (4). Section 2.3 also has the vendor's m in that "
    "denominator, which none of the later formulas keeps.",
)
VENDOR_COST = proved(
    "vendor_cost",
    "With (m − 1)/2 orders in hand on average, each split as the buyer splits it, the vendor pays "
    "k1/m·√(D·b/(2·k2)) + (m − 1)·a·√(D·k2/(2·b)) a year. {rates}",
    _vendor_cost,
    reading="The factor P/(P − D) is taken as part of the model; the paper does not derive it.",
)
ORDERED_RATES = proved(
    "ordered_rates",
    "Assumption (6), that h2 and s2 are at least P/(P − D) times h1 and s1, gives b ≥ a. {rates}",
    lambda: _with_rates(theorem(b >= a, [h2 >= _FACTOR * h1, s2 >= _FACTOR * s1], ties=[SYSTEM])),
)
CONCAVE_CASE = proved(
    "concave_case",
    "If h2 and s2 are both below P/(P − D) times h1 and s1, the objective of (12) is strictly "
    "concave in n.",
    lambda: _with_rates(
        theorem(Derivative(square(x), x, 2) < 0, [h2 < _FACTOR * h1, s2 < _FACTOR * s1])
    ),
)
PROPORTIONAL_COSTS = proved(
    "proportional_costs",
    "If h1/s1 = h2/s2, the buyer's split is the system's best too, so the discount policy reaches "
    "the least joint cost over n, Q and Q1. Otherwise that split is best only at n = 1.",
    _proportional_costs,
    repairs="free_split_optimum",
)


def _system_reduction(chain: Chain) -> Relation:
    tied, free = enumeration.reduced(chain), enumeration.coordinated(chain)
    buyer = method.buyer_optimum(chain)
    return tied + buyer, "==", free + buyer


def _discount_outcome(params: RavithammalParameters) -> Number:
    """Return the joint cost at the optimum of (4), where the buyer pays what it did alone."""
    return enumeration.coordinated(chain(params)) + method.buyer_optimum(chain(params))


def _closed_form() -> Theorem:
    best = Min(fitted(n_down), fitted(n_up), evaluate=False)
    steps = [n * Q <= D * L, BEST_MULTIPLES.at()]
    return theorem(best + TCr <= SYSTEM.objective, feasible(SYSTEM), steps, [SYSTEM])


def _no_better_split(params: RavithammalParameters) -> Relation:
    return _discount_outcome(params), "==", free_split(params).bound


def _better_split(exact: RavithammalParameters, params: RavithammalParameters) -> list[Relation]:
    """A feasible policy of (18) costs less than any that keeps the buyer's split."""
    from mpmath import iv

    rival = free_split(params).variables
    # A little smaller, so that a lot that just fits the shelf life certainly does.
    order, stocked = (iv.mpf(rival[symbol] * (1 - 1e-9)) for symbol in ("Q", "Q1"))
    return [
        (stocked, "<=", order),
        (order, "<=", longest_order(chain(exact), rival["n"])),
        (system_cost(exact, rival["n"], order, stocked), "<", _discount_outcome(exact)),
    ]


SYSTEM_REDUCTION = replace(
    reduction.REDUCTION_EQUIVALENT,
    id="system_reduction",
    statement="Problem (21), which ties Q to Q*(n) and keeps only the n with g(n) ≥ 0, has the "
    "same least cost as (18) with the buyer's split.",
    formulation="centralized",
    kind="consequence",
    follows="reduction_equivalent",
    failure="(21) costs {left}, against the optimum {right}",
    holds=_system_reduction,
    optima=["centralized", "reduced"],
)
"""Its functions take chains. (21) and (18) are (11) and (4) plus one constant."""
SYSTEM_CLOSED_FORM = proved(
    "system_closed_form",
    "With the buyer's split, the closed form for the best n in (4) also solves (18), with "
    "Q = min(Q*(n), D·L/n).",
    _closed_form,
    repairs="system_reduction",
)
FREE_SPLIT_OPTIMUM = Claim(
    id="free_split_optimum",
    statement="The discount policy reaches the least joint cost even if the single decision maker "
    "also chooses how much of an order is backlogged.",
    source="Theorem 5",
    reading="This is the wider reading of system optimisation. (18) contains Q1, but the paper "
    "names only n and Q as decisions, and on that reading the theorem is true.",
    formulation="free_split",
    kind="beyond",
    failure="the discount policy costs {left} in all, against the optimum {right}",
    holds=_no_better_split,
    certificate=_better_split,
    optima=["centralized", "free_split"],
)
