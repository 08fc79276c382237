"""Branch and bound over the production run; docs/extensions.md says why the answer is global.

With N the cost of a cycle, a run beats the yearly cost k where N − k·T is negative. That is the
sum of a part that accrues during production, and a convex function of the peak stock.
"""

import math
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.numbers import Number

from .cycles import Cycles, cycles
from .parameters import DelayParameters

_GAP = 1e-12
_CUTS = np.linspace(0, 1, 9)
_DOUBLINGS = 2.0 ** np.arange(-12, 4)
_MOST_ROUNDS = 200
_MOST_CELLS = 5000
_ENDLESS = "no finite cycle is optimal: the cost falls toward that of never stopping production"


class _Points(NamedTuple):
    """Runs, each with its cycle, its yearly cost, and the rate of decay as production stops."""

    run: Number
    cycle: Cycles
    cost: Number
    hazard: Number


def oracle(params: DelayParameters) -> Solution:
    with np.errstate(all="ignore"):
        search = _Search(params)
        closed = search.cover(late=False) and search.cover(late=True)
    if not closed:
        return Solution(math.nan)
    if (best := search.best) is None:
        return Solution(math.nan, unbounded=True, infimum=search.least, notes={_ENDLESS: True})
    variables = {
        "T1": best.producing,
        "T2": best.resting,
        "T": best.length,
        "Q": params.demand * best.length + best.lost,
        "I0": best.peak,
        "setup_cost": params.setup_cost / best.length,
        "holding_cost": params.holding_cost * best.held / best.length,
        "decay_cost": params.unit_cost * best.lost / best.length,
    }
    return Solution(search.least, variables)


class _Search:
    """The cheapest cycle so far: None until one beats the cost of never stopping."""

    def __init__(self, params: DelayParameters) -> None:
        self.p = p = params
        self.surplus = p.production_rate - p.demand
        self.fresh = math.inf if math.isinf(self.surplus) else self.surplus * p.decay_delay
        saturates = math.isfinite(self.surplus) and p.decay_scale > 0 and p.decay_shape >= 1
        self.last_stock, self.limit = math.inf, math.inf
        if saturates:
            self.last_stock = self.surplus / p.decay_scale if p.decay_shape == 1 else 0.0
            self.limit = p.unit_cost * self.surplus + p.holding_cost * self.last_stock
        self.least = self.limit
        self.best: Cycles | None = None

    def cover(self, late: bool) -> bool:
        """Search the runs that end before, or after, the delay. Return whether that closed."""
        if self.fresh == (math.inf if late else 0.0):
            return True
        edges = self._edges(late)
        for _ in range(_MOST_ROUNDS):
            if edges is None or len(edges) > _MOST_CELLS:
                break
            points = self._visit(edges, late)
            row, column = np.nonzero(~(self._cell_bounds(points) >= 0))
            if not row.size:
                return True
            low, high = edges[row, column, np.newaxis], edges[row, column + 1, np.newaxis]
            edges = low * (1 - _CUTS) + high * _CUTS
        return False

    def _edges(self, late: bool) -> Number:
        """Return one row of runs, from zero to one beyond which none is better; None on failure."""
        p, end = self.p, math.inf if late else self.fresh
        runs = math.sqrt(2 * p.setup_cost * p.demand / p.holding_cost) * _DOUBLINGS
        edges = [0.0]
        while np.isfinite(runs[-1]):
            runs = np.minimum(runs, end)
            (last,) = np.nonzero((runs == end) | self._ends_search(self._visit(runs, late), late))
            if last.size:
                return np.array([[*edges, *runs[: last[0] + 1]]])
            edges += list(runs)
            runs = runs * 2.0**runs.size
        return None

    def _visit(self, runs: Number, late: bool) -> _Points:
        p, flat = self.p, runs.ravel()
        parts = (np.full_like(flat, self.fresh), flat) if late else (flat, np.zeros_like(flat))
        cycle = cycles(p, *parts)
        cost = (
            p.setup_cost + p.holding_cost * cycle.held + p.unit_cost * cycle.lost
        ) / cycle.length
        at = np.argmin(np.nan_to_num(cost, nan=np.inf))
        if cost[at] < min(self.least, (1 - _GAP) * self.limit):
            self.least, self.best = cost[at], Cycles(*(column[at] for column in cycle))
        hazard = np.zeros_like(runs)
        if late and p.decay_scale:
            hazard = p.decay_scale * p.decay_shape * (runs / self.surplus) ** (p.decay_shape - 1)
        cycle = Cycles(*(column.reshape(runs.shape) for column in cycle))
        return _Points(runs, cycle, cost.reshape(runs.shape), hazard)

    @property
    def _level(self) -> float:
        return (1 - 2 * _GAP) * self.least

    def _tangent(self, points: _Points) -> tuple[Number, Number]:
        """Return N − k·T, and the slope of its convex part against the peak stock."""
        p, cycle = self.p, points.cycle
        excess = np.where(
            cycle.length > 0, cycle.length * (points.cost - self._level), p.setup_cost
        )
        earned = p.unit_cost * p.demand + self._level
        return excess, p.holding_cost * cycle.more_held - earned * cycle.longer_rest

    def _accrual(self, stock: Number) -> Number:
        """Return the slope of the other part against the run, with this much in stock."""
        return self.p.unit_cost + (self.p.holding_cost * stock - self._level) / self.surplus

    def _climb(self, hazard: Number, stock: Number) -> Number:
        """Return the slope of the peak stock against the run."""
        return 1 - np.where(stock > 0, hazard * stock, 0.0) / self.surplus

    def _cell_bounds(self, points: _Points) -> Number:
        """Return a lower bound on N − k·T between each two neighbours in a row."""
        left, right = np.s_[:, :-1], np.s_[:, 1:]
        width, stock, hazard = np.diff(points.run), points.cycle.peak, points.hazard
        # The stock turns at most once, and never climbs faster than the surplus comes in.
        rising = self._climb(hazard, stock) > 0
        turns = np.where(rising[left] == rising[right], 0.0, width)
        low = np.maximum(np.minimum(stock[left], stock[right] - turns), 0.0)
        high = np.maximum(stock[left] + turns, stock[right])
        slowest = self._climb(np.maximum(hazard[left], hazard[right]), high)
        fastest = self._climb(np.minimum(hazard[left], hazard[right]), low)
        excess, slope = (value[left] for value in self._tangent(points))
        accrued = self._accrual(low) * width
        by_slopes = np.minimum(accrued + slope * np.where(slope > 0, slowest, fastest) * width, 0)
        # For β < 1 the stock falls infinitely fast as the delay ends, where only this bound helps.
        by_ranges = np.minimum(accrued, 0) + slope * (np.where(slope > 0, low, high) - stock[left])
        return excess + np.fmax(by_slopes, by_ranges)

    def _ends_search(self, points: _Points, late: bool) -> Number:
        """Return where no longer run of the same kind beats the best cost."""
        p, cycle, stock = self.p, points.cycle, points.cycle.peak
        rising = self._climb(points.hazard, stock) > 0
        last = self.last_stock if late else math.inf
        if last == 0:
            # Once the stock falls for good, a shorter run ends with the same stock for less.
            return ~rising
        excess, slope = self._tangent(points)
        by_tangent = excess + np.minimum(slope * (last - stock), 0)
        # Even without decay, the rest cannot earn more than this.
        earned = (p.unit_cost * p.demand + self._level) ** 2 / (2 * p.holding_cost * p.demand)
        run = points.run + (self.fresh if late else 0.0)
        accrued = p.holding_cost * cycle.held_producing + self._accrual(0.0) * run
        by_earnings = p.setup_cost + accrued - earned
        steady = (rising | (last < math.inf)) & (self._accrual(np.minimum(stock, last)) >= 0)
        return steady & (np.fmax(by_tangent, by_earnings) >= 0)
