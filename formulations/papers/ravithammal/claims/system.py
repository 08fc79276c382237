"""The claims on the single decision maker's problem (18)."""

from dataclasses import replace

from sympy import Min

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.maths.numbers import Number

from ...coordination import method
from ...coordination.chain import Chain, longest_order
from ...coordination.claims import enumeration, reduction
from ...coordination.claims.lemmas import BEST_MULTIPLES
from ...coordination.claims.problems import (
    SYSTEM,
    D,
    L,
    Q,
    TCr,
    feasible,
    fitted,
    n,
    n_down,
    n_up,
    theorem,
)
from ...coordination.claims.variant import proved
from ..free_split import free_split
from ..method import system_cost
from ..parameters import RavithammalParameters
from ..rates import chain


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
