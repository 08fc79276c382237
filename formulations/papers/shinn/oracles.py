"""Exact optima of Shinn and Lee's problems, for scalars or arrays; docs/shinn.md has the proofs.

Were the share α of every unit free, the cost would be a smooth envelope that lies below the true
cost and touches it at each full bundle. So the best order is within a bundle of the envelope's
minimum, or at the limit on the order, however many bundles there are.
"""

from collections.abc import Callable

import numpy as np

from perishopt.formulations.core.chunks import in_chunks
from perishopt.formulations.core.solution import Quantities, Solution
from perishopt.formulations.maths.exponentials import excess_ratio, log_ratio
from perishopt.formulations.maths.numbers import Number

from .cycle import Costs, Order, describe, exact_costs, order_size, taylor_costs
from .parameters import OPEN_END, ShinnParameters

_BestCycle = Callable[[ShinnParameters, Number, Number], Number]

_UNDERPAID = "(11) charges less for purchases than the demand costs at the full-bundle price"


def exact(params: ShinnParameters) -> Solution:
    """Maximise the profit (9), with e^(+λT), over j and T."""

    def kernel(chunk: ShinnParameters) -> tuple[Number, ...]:
        envelope = _exact_cycle(chunk, chunk.order_cost, _carrying(chunk, 1 - chunk.free_share))
        return _best(chunk, exact_costs, _near(chunk, envelope, _exact_cycle))

    profit, *decisions = in_chunks(kernel, params)
    order = Order(*decisions)
    return Solution(
        profit,
        lambda: describe(params, order, exact_costs(params, order)),
        notes=lambda: {OPEN_END: _at_open_end(params, order)},
    )


def taylor(params: ShinnParameters) -> Solution:
    """Maximise the profit (11) over j and T, on the exact intervals."""

    def kernel(chunk: ShinnParameters) -> tuple[Number, ...]:
        near = _near(chunk, _taylor_envelope_cycle(chunk), _taylor_cycle)
        return _best(chunk, taylor_costs, [*near, Order(chunk.bundles, 0.0)])

    def notes() -> Quantities:
        least = params.unit_cost * (1 - params.free_share) * params.demand
        underpaid = taylor_costs(params, order)["purchase_cost"] < least * (1 - 1e-9)
        return {
            OPEN_END: _at_open_end(params, order) & ~unbounded,
            _UNDERPAID: underpaid & ~unbounded,
        }

    profit, *decisions = in_chunks(kernel, params)
    order = Order(*decisions)
    unbounded = np.isinf(params.bundles) & (params.free_share > 0) & (params.decay_rate > 0)
    return Solution(
        profit,
        lambda: describe(params, order, taylor_costs(params, order)),
        unbounded=unbounded,
        notes=notes,
    )


def _near(params: ShinnParameters, envelope_cycle: Number, free_cycle: _BestCycle) -> list[Order]:
    """Return the best order in the interval at the envelope's minimum, and the next full bundle."""
    bundle = params.bundle_size
    # fmin also sends an envelope without a minimum, marked NaN, to the limit.
    full = np.fmin(np.floor(order_size(params, envelope_cycle) / bundle), params.bundles)
    net_order_cost = params.order_cost - params.unit_cost * params.free_share * full * bundle
    cycle = free_cycle(params, np.maximum(net_order_cost, 0.0), _carrying(params, 1.0))
    room = np.where(full < params.bundles, (1 - params.free_share) * bundle, 0.0)
    loose = np.clip(order_size(params, cycle) - full * bundle, 0.0, room)
    # With nothing free, the next bundle could win only by rounding.
    following = np.where(params.free_share > 0, np.minimum(full + 1, params.bundles), np.nan)
    return [Order(following, 0.0), Order(full, loose)]


def _best(params: ShinnParameters, costs: Costs, orders: list[Order]) -> tuple[Number, ...]:
    """Return the profit, full bundles and loose units of the first of the cheapest orders."""
    least: Number = np.inf
    best = Order(np.nan, np.nan)
    for order in orders:
        cost = sum(costs(params, order).values())
        cheaper = cost < least
        least = np.where(cheaper, cost, least)
        best = Order(*(np.where(cheaper, new, old) for new, old in zip(order, best, strict=True)))
    return params.demand * params.selling_price - least, *best


def _at_open_end(params: ShinnParameters, order: Order) -> Number:
    return (params.free_share > 0) & (order.loose >= (1 - params.free_share) * params.bundle_size)


def _carrying(params: ShinnParameters, paid_share: Number) -> Number:
    """Return the yearly cost of a unit in stock: holding it, and replacing what decays."""
    return params.holding_cost + paid_share * params.unit_cost * params.decay_rate


def _taylor_cycle(params: ShinnParameters, fixed: Number, carrying: Number) -> Number:
    return np.sqrt(2 * fixed / (params.demand * carrying))


def _exact_cycle(params: ShinnParameters, fixed: Number, carrying: Number) -> Number:
    """Return the T that minimises (fixed + carrying·∫q)/T.

    It is the Taylor cycle times the r that solves 2·r²·(x − 1 + e^−x)/x² = e^−x, where x = λT.
    """
    taylor_cycle = _taylor_cycle(params, fixed, carrying)
    reach = params.decay_rate * taylor_cycle
    # The start is right to second order in x. Newton's method in ln r, where the equation is
    # convex, then reaches rounding level within five steps for any x that a float can hold.
    ratio = log_ratio(reach / 1.5)
    for _ in range(5):
        decay = reach * ratio
        excess = excess_ratio(-decay)
        ratio = ratio * np.exp(-excess * (decay + 2 * np.log(ratio) + np.log(2 * excess)))
    return taylor_cycle * ratio


def _taylor_envelope_cycle(params: ShinnParameters) -> Number:
    """Return the local minimum of the envelope of (11), or NaN where it only falls.

    The envelope's slope is concave in v = 1/T², so Newton's method from the short side either
    closes in on the first root or passes the slope's peak, which shows that there is none.
    """
    rebate = params.unit_cost * params.free_share * params.demand * params.decay_rate
    level = params.demand * _carrying(params, 1 - params.free_share) / 2
    inverse_square = level / params.order_cost
    moving = np.ones(inverse_square.shape, dtype=bool)
    # At a double root each step only halves the error.
    for _ in range(60):
        decay = params.decay_rate / np.sqrt(inverse_square)
        growth = np.exp(decay)
        bend = growth * excess_ratio(-decay)
        ordering = params.order_cost * inverse_square
        slope = ordering - rebate * (growth / 2 - bend)
        step = (ordering + rebate * (bend - 0.5) - level) / slope
        step = np.where(rebate == 0, 0.0, np.where((slope > 0) & (step < 1), step, np.nan))
        inverse_square = np.where(moving, inverse_square * (1 - step), inverse_square)
        moving &= step > 1e-12
        if not moving.any():
            break
    return 1 / np.sqrt(inverse_square)
