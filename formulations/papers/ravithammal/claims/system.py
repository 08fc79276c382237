"""The claims on the single decision maker's problem (18)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.papers.coordination import method
from perishopt.formulations.papers.coordination.chain import Chain, idle_share
from perishopt.formulations.papers.coordination.claims import enclosures, enumeration, reduction

from ..free_split import free_split
from ..method import system_cost
from ..parameters import RavithammalParameters
from ..rates import buyer_split, chain
from .backlog import symbols


def _system_reduction(chain: Chain) -> Relation:
    tied, free = enumeration.reduced(chain), enumeration.coordinated(chain)
    buyer = method.buyer_optimum(chain)
    return tied.cost + buyer, "==", free.cost + buyer


def _discount_outcome(params: RavithammalParameters) -> float:
    """Return the objective of (18) at the optimum of (4)."""
    _, multiple, order = enumeration.coordinated(chain(params))
    return system_cost(params, multiple, order, buyer_split(params)[0] * order)


def _closed_form(params: RavithammalParameters) -> Relation:
    cost = reduction.closed_form_cost(chain(params)) + method.buyer_optimum(chain(params))
    return cost, "==", _discount_outcome(params)


def _no_better_split(params: RavithammalParameters) -> Relation:
    return _discount_outcome(params), "==", free_split(params).bound


def _better_split(exact: RavithammalParameters, params: RavithammalParameters) -> list[Relation]:
    """A feasible policy of (18) costs less than any that keeps the buyer's split."""
    from mpmath import iv

    rival = free_split(params).variables
    # A little smaller, so that a lot that just fits the shelf life certainly does.
    order, stocked = (iv.mpf(rival[symbol] * (1 - 1e-9)) for symbol in ("Q", "Q1"))
    least = enclosures.coordinated(chain(exact)) + method.buyer_optimum(chain(exact))
    return [
        (stocked, "<=", order),
        (order, "<=", enumeration.longest_order(chain(exact), rival["n"])),
        (system_cost(exact, rival["n"], order, stocked), "<", least),
    ]


def _proportional(params: RavithammalParameters) -> bool:
    vendor = params.vendor_shortage_cost / params.vendor_holding_cost
    return math.isclose(vendor, params.buyer_shortage_cost / params.buyer_holding_cost)


def _in_proportion(params: RavithammalParameters, _: np.random.Generator) -> dict[str, float]:
    # Naming h1 too makes the search's nudge keep the proportion.
    holding = params.vendor_holding_cost
    return {"h1": holding, "s1": holding * params.buyer_shortage_cost / params.buyer_holding_cost}


def _prove_proportional_costs() -> Iterator[Any]:
    """The cost is convex in Q1, with a slope at the buyer's split of (n − 1)·(h1·s2 − s1·h2)·c."""
    import sympy

    params = symbols()
    h1, h2 = params.vendor_holding_cost, params.buyer_holding_cost
    s1, s2 = params.vendor_shortage_cost, params.buyer_shortage_cost
    order, stocked = sympy.symbols("Q Q1", positive=True)
    others = sympy.Symbol("u", nonnegative=True)
    cost = system_cost(params, others + 1, order, stocked)
    yield sympy.factor(sympy.diff(cost, stocked, 2)) > 0
    slope = sympy.diff(cost, stocked).subs(stocked, buyer_split(params)[0] * order)
    yield slope - others * (h1 * s2 - s1 * h2) / ((h2 + s2) * idle_share(params))


SYSTEM_REDUCTION = replace(
    reduction.REDUCTION_EQUIVALENT,
    id="system_reduction",
    statement="Problem (21), which ties Q to Q*(n) and keeps only the n with g(n) ≥ 0, has the "
    "same least cost as (18) with the buyer's split.",
    formulation="centralized",
    holds=_system_reduction,
    optima=["centralized", "reduced"],
)
"""Its functions take chains. (21) and (18) are (11) and (4) plus one constant."""
SYSTEM_CLOSED_FORM = Claim(
    id="system_closed_form",
    statement="With the buyer's split, the closed form for the best n in (4) also solves (18), "
    "with Q = min(Q*(n), D·L/n).",
    source="repair of eq. (21)",
    formulation="centralized",
    holds=_closed_form,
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
    holds=_no_better_split,
    certificate=_better_split,
    optima=["centralized", "free_split"],
)
PROPORTIONAL_COSTS = Claim(
    id="proportional_costs",
    statement="If h1/s1 = h2/s2, the buyer's split is the system's best too, so the discount "
    "policy reaches the least joint cost over n, Q and Q1. Otherwise that split is best only "
    "at n = 1.",
    source="repair of Theorem 5",
    formulation="free_split",
    holds=_no_better_split,
    given=_proportional,
    boundaries=[_in_proportion],
    proof=_prove_proportional_costs,
    repairs="free_split_optimum",
)
