"""Bounds on the cycle and the bundle in Shinn and Lee's models.

A simple feasible policy earns some profit. At most the share α of an order is free, so a cycle
whose ordering cost alone, or whose stock cost alone, leaves less than that cannot be optimal.
"""

import math

from perishopt.formulations.core.bounds.box import Box
from perishopt.formulations.maths.quadrature import REACH, TRIANGULAR, UNIFORM, mean_exp

from .parameters import ShinnParameters


def exact(params: ShinnParameters, cutoff: float | None) -> Box:
    p = params
    paid = p.unit_cost * (1 - p.free_share)
    budget = _cost(p, cutoff, taylor=False) - paid * p.demand
    rate = p.holding_cost + paid * p.decay_rate
    longest = min(2 * budget / (rate * p.demand), _cycle(p, p.bundles * p.bundle_size))
    if p.decay_rate:
        # The units paid for in a year, at least (1 − α)·D·e^(λT/2), are within the budget too.
        longest = min(longest, 2 * math.log1p(budget / (paid * p.demand)) / p.decay_rate)
    return _box(p, p.order_cost / budget, longest)


def taylor(params: ShinnParameters, cutoff: float | None) -> Box:
    """The series undercharges long cycles, so only the limit on the bundles bounds them."""
    p = params
    most = p.bundles * p.bundle_size
    longest = _cycle(p, most)
    most_free = p.unit_cost * p.free_share * most / longest
    budget = _cost(p, cutoff, taylor=True) - p.unit_cost * p.demand + most_free
    rate = p.holding_cost + p.unit_cost * p.decay_rate
    return _box(p, p.order_cost / budget, min(longest, 2 * budget / (rate * p.demand)))


def _cost(p: ShinnParameters, profit: float | None, taylor: bool) -> float:
    """Return the cost behind `profit`, or else that of the simple policy.

    That policy is the EOQ, rounded to whole bundles within the limit unless it is under one.
    """
    if profit is not None:
        return p.demand * p.selling_price - profit
    rate = p.holding_cost + p.unit_cost * p.decay_rate
    eoq = math.sqrt(2 * p.order_cost * p.demand / rate)
    nearest = min(max(round(eoq / p.bundle_size), 1), p.bundles)
    orders = [(nearest * p.bundle_size, nearest)]
    if eoq < (1 - p.free_share) * p.bundle_size:
        orders.append((eoq, 0))
    costs = []
    for quantity, full in orders:
        cycle = _cycle(p, quantity)
        decay = 1.0 if taylor else mean_exp(p.decay_rate * cycle, TRIANGULAR)
        per_order = p.order_cost - p.unit_cost * p.free_share * full * p.bundle_size
        costs.append(per_order / cycle + rate * p.demand * cycle / 2 * decay)
    return min(costs) + p.unit_cost * p.demand


def _cycle(p: ShinnParameters, quantity: float) -> float:
    """Return how long an order lasts."""
    if p.decay_rate == 0:
        return quantity / p.demand
    return math.log1p(p.decay_rate * quantity / p.demand) / p.decay_rate


def _box(p: ShinnParameters, shortest: float, longest: float) -> Box:
    first, last = (
        p.demand * cycle * mean_exp(min(p.decay_rate * cycle, REACH), UNIFORM) / p.bundle_size
        for cycle in (shortest, longest)
    )
    return Box({"cycle": (shortest, longest), "bundle": (max(first, 1), min(last, p.bundles) + 1)})
