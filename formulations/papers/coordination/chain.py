"""The structure that both coordination papers share, and what a policy costs in it.

With orders of Q and lots of n·Q ≤ D·L, the vendor pays D·k1/(n·Q) + (n − 1)·a·Q/2 a year and the
buyer D·k2/Q + b·Q/2. The papers differ only in the rates a and b. The formulas use arithmetic
operators alone, so they also take symbols and intervals.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from perishopt.formulations.maths.arithmetic import minimum, root
from perishopt.formulations.maths.numbers import Number

from .parameters import CoordinationParameters

SHELF_LIFE_SLACK = 1 + 1e-12
"""A lot may outlast the shelf life by this factor, so that rounding cannot decide feasibility."""


class Chain(NamedTuple):
    """A vendor and a buyer, reduced to D, L, k1, k2 and the rates a and b."""

    demand: Number
    shelf_life: Number
    setup_cost: Number
    order_cost: Number
    vendor_rate: Number
    buyer_rate: Number

    @classmethod
    def of(cls, params: CoordinationParameters, vendor_rate: Number, buyer_rate: Number) -> "Chain":
        costs = params.vendor_setup_cost, params.buyer_order_cost
        return cls(params.demand, params.shelf_life, *costs, vendor_rate, buyer_rate)


Params = TypeVar("Params", bound=CoordinationParameters)
ChainOf = Callable[[Params], Chain]
"""A paper's way from its parameters to the shared structure."""


def idle_share(params: CoordinationParameters) -> Number:
    """Return 1 − D/P, exact to rounding even when P is barely above D."""
    with np.errstate(invalid="ignore"):
        share = (params.production_rate - params.demand) / params.production_rate
    # An infinite P gives NaN, which fmin replaces.
    return np.fmin(share, 1.0) if isinstance(share, float | np.ndarray) else share


def economic_order(chain: Chain) -> Number:
    """Return Q0, what the buyer orders when left alone."""
    return root(2 * chain.demand * chain.order_cost / chain.buyer_rate)


def buyer_cost(chain: Chain, order: Number) -> Number:
    """Return the buyer's yearly cost before any discount."""
    return chain.demand * chain.order_cost / order + chain.buyer_rate * order / 2


def compensation(chain: Chain, order: Number) -> Number:
    """Return what ordering `order` in place of Q0 costs the buyer a year, without cancellation."""
    return chain.buyer_rate * (order - economic_order(chain)) ** 2 / (2 * order)


def vendor_parts(chain: Chain, multiple: Number, order: Number) -> dict[str, Number]:
    """Return the vendor's lot, and the yearly costs of setting up and of holding with backlog."""
    return {
        "lot_size": multiple * order,
        "setup_cost": chain.demand * chain.setup_cost / (multiple * order),
        "holding_cost": (multiple - 1) * chain.vendor_rate * order / 2,
    }


def vendor_cost(chain: Chain, multiple: Number, order: Number) -> Number:
    """Return the vendor's yearly cost before any discount."""
    parts = vendor_parts(chain, multiple, order)
    return parts["setup_cost"] + parts["holding_cost"]


def joint_rate(chain: Chain, multiple: Number) -> Number:
    """Return (n − 1)·a + b, what both parties pay a year for each unit of half the order."""
    return (multiple - 1) * chain.vendor_rate + chain.buyer_rate


def free_order(chain: Chain, multiple: Number) -> Number:
    """Return Q*(n), the best order for a multiple if the shelf life is ignored."""
    fixed = chain.setup_cost / multiple + chain.order_cost
    return root(2 * chain.demand * fixed / joint_rate(chain, multiple))


def longest_order(chain: Chain, multiple: Number) -> Number:
    """Return the largest order whose lot is sold within the shelf life."""
    return chain.demand * chain.shelf_life / multiple


def fitting_order(chain: Chain, multiple: Number) -> Number:
    """Return the best order for a multiple: the cost is convex in it, and least at Q*(n)."""
    return minimum(free_order(chain, multiple), longest_order(chain, multiple))
