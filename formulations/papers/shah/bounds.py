"""Bounds on the cycle and the deliveries in Shah's models; docs/shah.md gives the argument.

The cost is AV/T + V(T) + Σ g(T/n), where V rises with T and each buyer's g is convex. A cycle from
a coarse geometric grid, with each n rounded from the buyer's own best interval, costs U. Cycles at
which AV/T or V(T), with the least of each g, exceed U cannot be optimal.
"""

import math
from functools import partial
from typing import NamedTuple

from perishopt.formulations.core.bounds.box import Box, Range
from perishopt.formulations.maths.bisection import first_true
from perishopt.formulations.maths.quadrature import REACH, TRIANGULAR, UNIFORM, mean_exp

from .parameters import ShahParameters

_STEP = 2**0.25


class _Buyer:
    """One buyer's share g of the joint cost, as a function of its delivery interval."""

    def __init__(self, p: ShahParameters, demand: float, holding: float, decay: float) -> None:
        net = holding - p.vendor_holding_cost + (p.buyer_unit_cost - p.vendor_unit_cost) * decay
        size = holding + p.vendor_holding_cost
        if p.buyer_unit_cost != p.vendor_unit_cost:
            size += (p.buyer_unit_cost + p.vendor_unit_cost) * decay
        # Rounding alone must not make the rate negative, and with it the problem unbounded.
        self.rate = 0.0 if abs(net) <= 1e-15 * size else net * demand / 2
        self.decay = decay
        self.order_cost = p.buyer_order_cost
        self.best_interval, self.least_cost = math.inf, 0.0
        if self.rate > 0:
            most = min(math.sqrt(self.order_cost / self.rate), REACH / decay if decay else math.inf)
            self.best_interval = first_true(self._is_rising, most)
            self.least_cost = self.cost(self.best_interval)

    def stock_cost(self, interval: float) -> float:
        return self.rate * interval * mean_exp(min(self.decay * interval, REACH), TRIANGULAR)

    def cost(self, interval: float) -> float:
        return self.order_cost / interval + self.stock_cost(interval)

    def costs_more(self, allowed: float, interval: float) -> bool:
        return self.stock_cost(interval) > allowed

    def floor(self, cycle: float) -> float:
        """A lower bound on g at any interval up to `cycle`."""
        return self.stock_cost(cycle) if self.rate < 0 else self.least_cost

    def rounded_cost(self, cycle: float) -> float:
        return self.cost(cycle / max(1, round(cycle / self.best_interval)))

    def _is_rising(self, interval: float) -> bool:
        z = self.decay * interval
        slope = self.rate * (2 * mean_exp(z, UNIFORM) - mean_exp(z, TRIANGULAR))
        return slope * interval**2 >= self.order_cost


class _ChainCycle(NamedTuple):
    producing: float
    idle: float
    stock_cost: float

    @property
    def length(self) -> float:
        return self.producing + self.idle


def box(params: ShahParameters, printed: bool, cutoff: float | None) -> Box:
    p = params
    columns = zip(p.buyer_demand, p.buyer_holding_cost, p.buyer_decay, strict=True)
    buyers = [_Buyer(p, *column) for column in columns]
    budget = math.inf if cutoff is None else cutoff

    def visit(span: float) -> tuple[_ChainCycle, float]:
        nonlocal budget
        cycle = _cycle(p, printed, span)
        if cutoff is None:
            own = p.vendor_setup_cost / cycle.length + cycle.stock_cost
            budget = min(budget, own + sum(buyer.rounded_cost(cycle.length) for buyer in buyers))
        return cycle, sum(buyer.floor(cycle.length) for buyer in buyers)

    fastest = max([p.vendor_decay, *(buyer.decay for buyer in buyers if buyer.rate <= 0)])
    reach = REACH / 2 / fastest if fastest else math.inf
    first = min(_production_cycle(p), reach / REACH)
    unbounded, limit = _no_optimum(p, printed, buyers)
    if unbounded:
        ranges = _ranges(p, buyers, _cycle(p, printed, first / 4), _cycle(p, printed, first * 4))
        return Box(ranges, False, limit, unbounded)

    span = first
    longest, floor = visit(span)
    while longest.stock_cost + floor <= budget and span < reach:
        longest, floor = visit(span := span * _STEP)
    proved = longest.stock_cost + floor > budget
    if printed and p.vendor_decay and any(buyer.rate < 0 for buyer in buyers):
        # A falling buyer's term is outrun in the end, but not provably from here on.
        proved = False
    span = first
    shortest, floor = visit(span)
    while _ordering_floor(p, buyers, shortest.length, floor) <= budget:
        shortest, floor = visit(span := span / _STEP)
    slack = None if cutoff is None else budget - sum(b.floor(longest.length) for b in buyers)
    return Box(_ranges(p, buyers, shortest, longest, slack), proved)


def _ordering_floor(p: ShahParameters, buyers: list[_Buyer], cycle: float, floor: float) -> float:
    """A lower bound on the cost of this and every shorter cycle."""
    hurried = (max(p.buyer_order_cost / cycle - buyer.least_cost, 0.0) for buyer in buyers)
    return p.vendor_setup_cost / cycle + floor + sum(hurried)


def _ranges(
    p: ShahParameters,
    buyers: list[_Buyer],
    shortest: _ChainCycle,
    longest: _ChainCycle,
    slack: float | None = None,
) -> dict[str, Range]:
    """Without `slack`, each n is next to T over the best interval; with it, g is within it."""
    ranges = {
        "cycle": (shortest.length, longest.length),
        "idle_time": (shortest.idle, longest.idle),
    }
    if longest.producing:
        ranges["production_time"] = (shortest.producing, longest.producing)
    for number, buyer in enumerate(buyers, start=1):
        if slack is None:
            best = buyer.best_interval
            fewest, most = (max(1, cycle.length / best) for cycle in (shortest, longest))
            low, high = min(best / 2, shortest.length), min(2 * best, longest.length)
        else:
            allowed = max(slack, 0.0) + buyer.least_cost
            low = min(buyer.order_cost / allowed, shortest.length) if allowed else shortest.length
            high = longest.length
            if buyer.rate > 0:
                high = first_true(partial(buyer.costs_more, allowed), high)
            fewest, most = max(1, shortest.length / high), longest.length / low
        ranges[f"deliveries[{number}]"] = (fewest, most)
        ranges[f"delivery_interval[{number}]"] = (low, high)
    return ranges


def _cycle(p: ShahParameters, printed: bool, span: float) -> _ChainCycle:
    """Return the cycle with T2 = `span` under (8), and with T = `span` otherwise."""
    demand, decay = p.total_demand, p.vendor_decay
    busy = demand / p.production_rate
    if printed:
        producing, idle = busy / (1 - busy) * span * (1 + decay * span / 2), span
    elif decay:
        producing = math.log1p(busy * math.expm1(decay * span)) / decay
        idle = -math.log1p((1 - busy) * math.expm1(-decay * span)) / decay if busy else span
    else:
        producing, idle = busy * span, (1 - busy) * span
    held = demand * idle**2 / 2 * mean_exp(decay * idle, TRIANGULAR)
    if producing:
        z = decay * producing
        settling = mean_exp(-z, TRIANGULAR) if z < REACH else 2 * (z - 1) / z**2
        held += (p.production_rate - demand) * producing**2 / 2 * settling
    lost = decay * (demand * idle**2 / 2 if printed else held)
    cost = (p.vendor_holding_cost * held + p.vendor_unit_cost * lost) / (producing + idle)
    return _ChainCycle(producing, idle, cost)


def _production_cycle(p: ShahParameters) -> float:
    rate = p.vendor_holding_cost + p.vendor_unit_cost * p.vendor_decay
    idle_share = 1 - p.total_demand / p.production_rate
    return math.sqrt(2 * p.vendor_setup_cost / (rate * p.total_demand * idle_share))


def _no_optimum(p: ShahParameters, printed: bool, buyers: list[_Buyer]) -> tuple[str, float | None]:
    """Return why no finite cycle is optimal, if none is, and the cost approached, if finite."""
    demand, decay, rate = p.total_demand, p.vendor_decay, p.production_rate
    holding = p.vendor_holding_cost + (0 if printed else p.vendor_unit_cost * decay)
    saturates = not printed and decay > 0 and math.isfinite(rate)
    # The vendor's cost grows like e^(θV·T) only if production takes no time.
    pace = decay if math.isinf(rate) else 0.0
    falling = [buyer for buyer in buyers if buyer.rate < 0]
    level = holding * demand * (1 - demand / rate) / 2
    level += sum(buyer.rate for buyer in falling if buyer.decay == pace)
    if falling and (
        saturates or any(buyer.decay > pace for buyer in falling) or (pace == decay and level <= 0)
    ):
        return (
            "hB − hV + (CB − CV)·thetaB is negative for a buyer, and long cycles gain by it",
            None,
        )
    setups = p.vendor_setup_cost + p.buyer_order_cost * sum(buyer.rate == 0 for buyer in buyers)
    if saturates and setups * decay**2 >= holding * rate * math.log(rate / demand):
        limit = holding * (rate - demand) / decay + sum(buyer.least_cost for buyer in buyers)
        return "the cost only falls toward that of never stopping production", limit
    return "", None
