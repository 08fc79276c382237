"""The vendor's least cost by trying every multiple, which is infinite if none is allowed.

The oracles rest on the same closed forms as the theorems, so they cannot judge them. For a chain
of intervals, the result is an interval that certainly holds the least cost.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from perishopt.formulations.maths.arithmetic import is_interval, minimum
from perishopt.formulations.maths.numbers import Number

from ..chain import (
    SHELF_LIFE_SLACK,
    Chain,
    economic_order,
    fitting_order,
    free_order,
    longest_order,
)
from ..method import compensated_cost, reduced_cost

# Stopping here leaves an enclosure valid, and only makes it wider.
_MOST_ENCLOSED = 200

_Orders = Callable[[Number], tuple[Number, Number]]
"""From a multiple to its best order, and to the least order that the problem allows."""


def uncoordinated(chain: Chain) -> Number:
    """Solve (1)."""
    order = economic_order(chain)
    return _least(chain, lambda _: (order, order), most=longest_order(chain, 1) / order)


def coordinated(chain: Chain) -> Number:
    """Solve (4)."""
    return _least(chain, partial(_fitting, chain), most=math.inf)


def coordinated_multiple(chain: Chain) -> int:
    """Return the best multiple in (4), for a chain of floats."""
    return int(np.argmin(_costs(chain, partial(_fitting, chain), math.inf))) + 1


def coordinated_upward(chain: Chain) -> Number:
    """Solve (4) over K ≥ 1."""
    least = economic_order(chain)
    most = longest_order(chain, 1) / least
    return _least(chain, lambda n: (-minimum(-fitting_order(chain, n), -least), least), most)


def reduced(chain: Chain) -> Number:
    """Solve (11)."""
    # n·Q*(n) ≤ D·L needs k2·n² ≤ D·L²·n·(a + b)/2.
    rate = chain.vendor_rate + chain.buyer_rate
    most = chain.demand * chain.shelf_life**2 * rate / (2 * chain.order_cost)
    return _least(chain, lambda n: (free_order(chain, n),) * 2, most)


def _fitting(chain: Chain, multiple: Number) -> tuple[Number, Number]:
    return fitting_order(chain, multiple), 0


def _least(chain: Chain, orders: _Orders, most: Number) -> Number:
    """No multiple above `most` is allowed."""
    if is_interval(chain.demand):
        return _enclosed(chain, orders, most)
    return float(_costs(chain, orders, most).min())


def _costs(chain: Chain, orders: _Orders, most: float) -> Number:
    """Return the costs of the multiples from 1, so far that the best is among them."""
    count = 32
    while True:
        multiples = np.arange(1.0, count + 1)
        order, least = orders(multiples)
        fits = least <= longest_order(chain, multiples) * SHELF_LIFE_SLACK
        costs = np.where(fits, compensated_cost(chain, multiples, order), np.inf)
        if count > most or _cost_floor(chain, count) > costs.min():
            return costs
        count *= 4


def _enclosed(chain: Chain, orders: _Orders, most: Number) -> Number:
    """A policy that may be allowed counts for the lower end, and one that is for the upper."""
    from mpmath import iv

    lower = upper = iv.mpf(math.inf)
    for multiple in range(1, _MOST_ENCLOSED + 1):
        order, least = orders(multiple)
        cost = compensated_cost(chain, multiple, order)
        margin = longest_order(chain, multiple) - least
        if margin.b >= 0:
            lower = min(lower, cost.a)
        if margin.a >= 0:
            upper = min(upper, cost.b)
        if multiple + 1 > iv.mpf(most).b:
            return iv.mpf([lower, upper])
        rest = _cost_floor(chain, multiple + 1).a
        if rest > upper:
            break
    return iv.mpf([min(lower, rest), upper])


def _cost_floor(chain: Chain, multiple: int) -> Number:
    """Return a cost that no policy with this multiple or a larger one beats.

    Set-ups cost at least k1/L, and the rest at least what it would at k1 = 0.
    """
    return chain.setup_cost / chain.shelf_life + reduced_cost(
        chain._replace(setup_cost=0), multiple
    )
