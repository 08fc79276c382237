"""Shinn and Lee's own formulas and six steps, and what following them truly earns.

The formulas also take symbols and intervals.
"""

import math
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.arithmetic import root
from perishopt.formulations.maths.numbers import Number

from .cycle import (
    Costs,
    Order,
    cycle_length,
    describe,
    exact_costs,
    mean_stock,
    order_size,
    taylor_costs,
)
from .parameters import ShinnParameters

MOST_BUNDLES = 10**6
"""Step 5 lists every bundle, so `taylor` and `exact` follow it only this far."""


def lower_end(params: ShinnParameters, j: Number) -> Number:
    """Return I_j^L, the cycle of j − 1 full bundles."""
    return cycle_length(params, (j - 1) * params.bundle_size)


def upper_end(params: ShinnParameters, j: Number) -> Number:
    """Return I_j^U, the cycle at which the rest of bundle j comes free."""
    return cycle_length(params, (j - params.free_share) * params.bundle_size)


def net_order_cost(params: ShinnParameters, j: Number) -> Number:
    """Return A − C·α·(j − 1)·U, the cost of an order less the worth of its free units."""
    return params.order_cost - params.unit_cost * params.free_share * (j - 1) * params.bundle_size


def carrying_cost(params: ShinnParameters) -> Number:
    """Return H + C·λ, the yearly cost of holding a unit and replacing what decays."""
    return params.holding_cost + params.unit_cost * params.decay_rate


def profit_at(params: ShinnParameters, j: Number, cycle: Number, held: Number) -> Number:
    """Return Π_j(T) at a mean stock of `held`, in which alone (9) and (11) differ."""
    margin = params.demand * (params.selling_price - params.unit_cost)
    return margin - net_order_cost(params, j) / cycle - carrying_cost(params) * held


def exact_profit(params: ShinnParameters, j: Number, cycle: Number) -> Number:
    """Return Π_j(T) of (9), with e^(+λT)."""
    return profit_at(params, j, cycle, mean_stock(params, cycle))


def transcribed_profit(
    params: ShinnParameters, j: Number, cycle: Number, exponential: Number
) -> Number:
    """Return (9) term by term, with `exponential` where it has e^(±λT). It needs λ > 0."""
    rate, demand = params.decay_rate, params.demand
    holding = params.holding_cost * demand * (exponential - rate * cycle - 1) / rate**2
    purchase = params.unit_cost * demand * (exponential - 1) / rate
    return demand * params.selling_price - (net_order_cost(params, j) + holding + purchase) / cycle


def taylor_profit(params: ShinnParameters, j: Number, cycle: Number) -> Number:
    """Return Π_j(T) of (11)."""
    return profit_at(params, j, cycle, params.demand * cycle / 2)


def concavity_limit(params: ShinnParameters) -> Number:
    """Return 1 + A/(C·α·U), below which j has a T_j. It needs α > 0."""
    return 1 + params.order_cost / (params.unit_cost * params.free_share * params.bundle_size)


def stationary_cycle(params: ShinnParameters, j: Number) -> Number:
    """Return T_j of (12), which exists for j < 1 + A/(C·α·U)."""
    return root(2 * net_order_cost(params, j) / (params.demand * carrying_cost(params)))


class Steps(NamedTuple):
    """The working of the six steps: the indices of Steps 1 to 3, and the choice of Step 6."""

    k: int
    l: float  # noqa: E741 (the paper's name); infinite when α = 0
    m: int
    candidates: dict[str, Number]
    """The `j`, `T` and `profit` of each candidate of Steps 4 and 5."""
    j: int
    cycle: float
    profit: float


def six_steps(params: ShinnParameters, epsilon: float = 0.0) -> Steps:
    """Run Section 4's algorithm on one instance with a finite number of bundles.

    Step 3 keeps to the model's intervals, j ≤ bundles, and Step 6 takes the maximum.
    """
    k = math.floor(order_size(params, stationary_cycle(params, 1)) / params.bundle_size) + 1
    rebate = params.unit_cost * params.free_share * params.bundle_size
    last_concave = math.ceil(params.order_cost / rebate) if rebate else math.inf
    concave = np.arange(1, int(min(k, last_concave, params.bundles)) + 1)
    with np.errstate(invalid="ignore"):  # the last T_j may round to the root of a negative
        m = int(concave[stationary_cycle(params, concave) >= lower_end(params, concave)][-1])
    intervals = np.arange(m, int(params.bundles) + 2)
    cycles = lower_end(params, intervals)
    cycles[0] = min(stationary_cycle(params, m), upper_end(params, m) - epsilon)
    profits = taylor_profit(params, intervals, cycles)
    best = int(np.argmax(profits))
    candidates = {"j": intervals, "T": cycles, "profit": profits}
    return Steps(
        k, last_concave, m, candidates, m + best, float(cycles[best]), float(profits[best])
    )


def taylor(params: ShinnParameters) -> Solution:
    """Follow the six steps on one instance, and count the profit by (11)."""
    return _outcome(params, taylor_costs)


def exact(params: ShinnParameters) -> Solution:
    """Follow the six steps on one instance, and count the profit by (9)."""
    return _outcome(params, exact_costs)


def _outcome(params: ShinnParameters, costs_of: Costs) -> Solution:
    if params.bundles > MOST_BUNDLES:
        note = f"Step 5 lists every bundle: it needs bundles of at most {MOST_BUNDLES}"
        return Solution(np.nan, {}, infeasible=True, notes={note: True})
    steps = six_steps(params)
    loose = order_size(params, steps.cycle) - (steps.j - 1) * params.bundle_size
    order = Order(steps.j - 1, loose if steps.j == steps.m else 0.0)
    costs = costs_of(params, order)
    profit = params.demand * params.selling_price - sum(costs.values())
    return Solution(profit, describe(params, order, costs))
