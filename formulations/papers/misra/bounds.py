"""Bounds on the phases of Misra's cycle; docs/misra.md gives the argument in full.

The cheapest of the EPQ lot, halved or doubled repeatedly, costs U. A shorter cycle than c3/U costs
more in set-ups alone, and beyond some lot the stock alone costs more.
"""

import math
from typing import NamedTuple

from perishopt.formulations.core.bounds.box import Box, Range
from perishopt.formulations.maths.bisection import first_true
from perishopt.formulations.maths.quadrature import REACH, Distribution, mean_exp

from .integrals import Weibull
from .parameters import MisraParameters

_STEP = 2**0.5
# With constant decay, the stock has settled to within e^(−25) once α·T1 is this large.
_SETTLED = 25.0
# Beyond this α·T^β, the running clock's stock is a difference of too large numbers to rely on.
_CANCELLING = 15.0


class _Cycle(NamedTuple):
    producing: float
    idle: float
    cost: float
    loss_floor: float
    """A lower bound on the cost of this and every larger lot."""
    stock_floor: float
    """The same, but only for lots up to the one with the highest peak stock."""

    @property
    def length(self) -> float:
        return self.producing + self.idle


def weibull(params: MisraParameters, variant: str, cutoff: float | None) -> Box:
    p = params
    farthest = _time_at(p, REACH / 2)
    reach = p.production_rate * farthest
    peak = _peak_lot(p)
    settled = p.production_rate * _time_at(p, _SETTLED) if p.decay_shape == 1 else math.inf
    # Past the peak or the settled stock no lot beats both the limit and the smaller lots.
    last = min(reach, peak, settled) if cutoff is None else reach

    lot = min(_epq_lot(p), last, p.demand * _time_at(p, 1.0))
    while _cycle(p, variant, lot / 2).cost < _cycle(p, variant, lot).cost:
        lot /= 2
    budget = math.inf if cutoff is None else cutoff
    while True:
        longest = _cycle(p, variant, lot)
        floor = longest.stock_floor
        if cutoff is None:
            budget = min(budget, longest.cost)
        elif peak < math.inf:
            floor = min(floor, _cycle(p, variant, max(lot, peak)).loss_floor)
        if floor > budget:
            # Past the peak the stock falls again, and in the end only the wasted surplus costs.
            falls_again = cutoff is None and peak < math.inf
            limit = _cost_of_never_stopping(p, variant) if falls_again else None
            return Box(_ranges(p, variant, budget, longest), limit=limit)
        if lot >= last or longest.idle >= farthest or math.isinf(longest.cost):
            proved = lot >= last and last < reach
            limit = _cost_of_never_stopping(p, variant) if proved else None
            return Box(_ranges(p, variant, budget, longest), proved, limit)
        lot = min(lot * _STEP, last)


def quadratic(params: MisraParameters, cutoff: float | None) -> Box:
    """Holding costs at least c1·λ·(1 − λ/ψ)·T/2, and (24) needs α·T1 ≤ 2."""
    p = params
    busy = p.demand / p.production_rate
    alpha, rate = p.decay_scale, p.holding_cost * p.demand * (1 - busy)
    if cutoff is None:
        lot = min(_epq_lot(p), p.production_rate / alpha if alpha else math.inf)
        producing, built = lot / p.production_rate, lot * (1 - busy)
        lost = built * alpha * producing / 2
        idle = (built - lost) / p.demand
        held = (built * producing + p.demand * idle**2) / 2
        cutoff = (p.setup_cost + p.holding_cost * held + p.unit_cost * lost) / (producing + idle)
    shortest, longest = p.setup_cost / cutoff, 2 * cutoff / rate
    ranges = {"cycle": (shortest, longest), "idle_time": (0.0, longest * (1 - busy))}
    if busy:
        most = min(longest, 2 / alpha if alpha else math.inf)
        ranges["production_time"] = (shortest * busy, most)
    return Box(ranges)


def _ranges(p: MisraParameters, variant: str, budget: float, longest: _Cycle) -> dict[str, Range]:
    """The share of the cycle spent producing starts at λ/ψ and rises with the lot."""
    busy = p.demand / p.production_rate
    shortest = min(p.setup_cost / budget, longest.length)
    most_idle = longest.length * (1 - busy)
    if variant != "running_clock" and longest.producing * p.production_rate <= _peak_lot(p):
        most_idle = longest.idle
    ranges = {
        "cycle": (shortest, longest.length),
        "idle_time": (
            shortest * longest.idle / longest.length,
            most_idle if busy else longest.idle,
        ),
    }
    if busy:
        ranges["production_time"] = (shortest * busy, longest.producing)
    return ranges


def _cycle(p: MisraParameters, variant: str, lot: float) -> _Cycle:
    decay = Weibull(p.decay_scale, p.decay_shape, _mean_exp)
    demand, rate = p.demand, p.production_rate
    producing, surplus = lot / rate, lot * (1 - demand / rate)
    peak = surplus * (decay.built_up(producing) / producing if producing else 1.0)
    building = surplus * decay.held_building(producing) / producing if producing else 0.0
    most = min(peak / demand, _time_at(p, REACH))
    if variant == "running_clock":
        supplied = rate * decay.needed(producing)
        idle = first_true(lambda t: demand * decay.needed(producing + t) >= supplied, most)
        held = demand * decay.held_depleting(producing + idle)
        held -= rate * decay.held_depleting(producing)
        if p.decay_scale * (producing + idle) ** p.decay_shape > _CANCELLING:
            held = math.inf
    else:
        idle = first_true(lambda t: demand * decay.needed(t) >= peak, most)
        held = building + demand * decay.held_depleting(idle)
    length = producing + idle
    loss = p.unit_cost * max(lot / length - demand, 0.0)
    if variant == "linear":
        mean_stock = least_stock = peak * (1 - demand / rate)
    else:
        sold = demand * length
        triangles = (peak - peak**2 / (4 * sold)) / 2 if peak < 2 * sold else sold / 2
        mean_stock, least_stock = held / length, max(building / length, triangles)
    cost = p.setup_cost / length + p.holding_cost * mean_stock + loss
    return _Cycle(producing, idle, cost, loss, loss + p.holding_cost * least_stock)


def _peak_lot(p: MisraParameters) -> float:
    """Return the lot past which a rising rate of decay outruns production, if there is one."""
    if p.decay_shape <= 1 or p.decay_scale == 0 or math.isinf(p.production_rate):
        return math.inf
    beta = p.decay_shape
    z = first_true(lambda z: beta * z * mean_exp(-z, ((1, 1 / beta),)) >= 1, REACH / 2)
    return p.production_rate * _time_at(p, z)


def _cost_of_never_stopping(p: MisraParameters, variant: str) -> float:
    surplus = p.production_rate - p.demand
    stock = surplus / p.decay_scale if p.decay_shape == 1 else 0.0
    charged = 1 - p.demand / p.production_rate if variant == "linear" else 1.0
    return p.unit_cost * surplus + p.holding_cost * charged * stock


def _epq_lot(p: MisraParameters) -> float:
    idle_share = 1 - p.demand / p.production_rate
    return math.sqrt(2 * p.setup_cost * p.demand / (p.holding_cost * idle_share))


def _time_at(p: MisraParameters, z: float) -> float:
    """Return the t at which α·t^β is z."""
    if p.decay_scale == 0:
        return math.inf
    return math.exp(min(math.log(z / p.decay_scale) / p.decay_shape, 300))


def _mean_exp(rate: float, t: float, distribution: Distribution, power: float) -> float:
    return mean_exp(rate * t**power, distribution) if rate else 1.0
