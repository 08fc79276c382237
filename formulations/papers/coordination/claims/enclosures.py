"""Intervals that certainly hold the vendor's least cost, for chains of intervals."""

import math
from collections.abc import Callable

from perishopt.formulations.maths.numbers import Number

from ..chain import Chain, economic_order, free_order
from .enumeration import cost_floor, longest_order, policy_cost

# Stopping here leaves an enclosure valid, and only makes it wider.
_MOST_MULTIPLES = 200

_Candidate = Callable[[int], tuple[Number, Number]]
"""From a multiple to its order, and to a margin that is not negative if the policy is allowed."""


def uncoordinated(chain: Chain) -> Number:
    """Enclose the optimum of (1)."""
    order = economic_order(chain)
    return _least(chain, lambda n: (order, longest_order(chain, n) - order))


def coordinated(chain: Chain) -> Number:
    """Enclose the optimum of (4)."""
    return _least(chain, lambda n: (_fitting_order(chain, n), 0))


def coordinated_upward(chain: Chain) -> Number:
    """Enclose the optimum of (4) over K ≥ 1."""
    least = economic_order(chain)
    return _least(
        chain,
        lambda n: (-_lesser(-_fitting_order(chain, n), -least), longest_order(chain, n) - least),
    )


def reduced(chain: Chain) -> Number:
    """Enclose the optimum of (11)."""

    def candidate(multiple: int) -> tuple[Number, Number]:
        order = free_order(chain, multiple)
        return order, longest_order(chain, multiple) - order

    return _least(chain, candidate)


def _fitting_order(chain: Chain, multiple: int) -> Number:
    return _lesser(free_order(chain, multiple), longest_order(chain, multiple))


def _lesser(one: Number, other: Number) -> Number:
    """Enclose the minimum. Python's `min` would pick one of two intervals that overlap."""
    from mpmath import iv

    return iv.mpf([min(one.a, other.a), min(one.b, other.b)])


def _least(chain: Chain, candidate: _Candidate) -> Number:
    """A policy that may be allowed counts for the lower end, and one that is for the upper."""
    from mpmath import iv

    lower = upper = iv.mpf(math.inf)
    for multiple in range(1, _MOST_MULTIPLES + 1):
        order, margin = candidate(multiple)
        cost, margin = policy_cost(chain, multiple, order), iv.mpf(margin)
        if margin.b >= 0:
            lower = min(lower, cost.a)
        if margin.a >= 0:
            upper = min(upper, cost.b)
        rest = cost_floor(chain, multiple + 1).a
        if rest > upper:
            break
    return iv.mpf([min(lower, rest), upper])
