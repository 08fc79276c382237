"""Optima by trying every multiple.

The oracles rest on the same closed forms as the theorems, so they cannot judge them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.arithmetic import root
from perishopt.formulations.maths.numbers import Number

from ..chain import SHELF_LIFE_SLACK, Chain, buyer_cost, economic_order, free_order, vendor_cost
from ..method import buyer_optimum


class Best(NamedTuple):
    """A best policy and the vendor's cost, discount included. With no policy it is infinite."""

    cost: float
    multiple: int
    order: float


def uncoordinated(chain: Chain) -> Best:
    """Solve (1)."""
    order = economic_order(chain)
    most = longest_order(chain, 1) / order
    return _best(chain, lambda multiples: np.full(multiples.shape, order), most)


def coordinated(chain: Chain) -> Best:
    """Solve (4)."""
    return _best(chain, lambda multiples: fitting_order(chain, multiples), math.inf)


def reduced(chain: Chain) -> Best:
    """Solve (11)."""
    # n·Q*(n) ≤ D·L needs k2·n² ≤ D·L²·n·max(a, b)/2.
    rate = max(chain.vendor_rate, chain.buyer_rate)
    most = chain.demand * chain.shelf_life**2 * rate / (2 * chain.order_cost)
    return _best(chain, lambda multiples: free_order(chain, multiples), most)


def longest_order(chain: Chain, multiple: Number) -> Number:
    """Return the largest order whose lot is sold within the shelf life."""
    return chain.demand * chain.shelf_life / multiple


def fitting_order(chain: Chain, multiple: Number) -> Number:
    """Return the best order for a multiple: the cost is convex in it, and least at Q*(n)."""
    return np.minimum(free_order(chain, multiple), longest_order(chain, multiple))


def policy_cost(chain: Chain, multiple: Number, order: Number) -> Number:
    """Return the vendor's cost with the least discount that the buyer accepts."""
    return vendor_cost(chain, multiple, order) + buyer_cost(chain, order) - buyer_optimum(chain)


def cost_floor(chain: Chain, multiple: int) -> Number:
    """Return a cost that no policy with this multiple or a larger one beats.

    Set-ups cost at least k1/L, and the rest at least what it would at k1 = 0.
    """
    rate = (multiple - 1) * chain.vendor_rate + chain.buyer_rate
    rest = root(2 * chain.demand * chain.order_cost * rate) - buyer_optimum(chain)
    return chain.setup_cost / chain.shelf_life + rest


def _best(chain: Chain, order_of: Callable[[Number], Number], most: float) -> Best:
    count = 32
    while True:
        multiples = np.arange(1.0, count + 1)
        orders = order_of(multiples)
        fits = orders <= longest_order(chain, multiples) * SHELF_LIFE_SLACK
        costs = np.where(fits, policy_cost(chain, multiples, orders), np.inf)
        index = int(np.argmin(costs))
        if count > most or cost_floor(chain, count) > costs[index]:
            return Best(float(costs[index]), index + 1, float(orders[index]))
        count *= 4
