"""The best point of a search, the descents that improve it, and where those start."""

import math
import time

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.expressions.problem import LEAST_GAP, allowance_for

from .encloser import Encloser
from .enclosure import BoxEnclosure
from .extended import has_formulas
from .polish import polish
from .values import PreciseValues

# On an endless range, the search stops at the first. Past the second, a point's terms overflow.
_BOTTOMLESS, _OVERFLOW = -1e50, -1e250
_WAY_BACK = np.linspace(0, 1, 17) ** 3
_TIGHT = 1e-8
_SAMPLES, _STARTS = 60, 4
_ROUGH = 1e-4


class Incumbent:
    """The best point so far, with a sure upper bound on its objective."""

    def __init__(self, encloser: Encloser) -> None:
        self.encloser, self.last_moment = encloser, math.inf
        self.point: Array | None = None
        self.value, self.allowance = math.inf, 0.0
        self.is_polished = False
        self._earlier: list[Array] = []
        self._started, self._polishing = time.monotonic(), 0.0
        s = encloser.standard
        self.is_endless = bool(np.isinf(s.upper - s.lower).any())

    @property
    def is_bottomless(self) -> bool:
        return self.is_endless and self.point is not None and self.value < _BOTTOMLESS

    def yield_to(self, rival: float) -> None:
        """Take a better value from another case, whose point is none of this one's."""
        if rival < self.value:
            self.point, self.value, self.allowance = None, rival, allowance_for(rival, 0.0)

    def offer(self, found: BoxEnclosure, polished: bool = False) -> bool:
        """Take the best centre if it is better. Return whether any is feasible."""
        costs = self.encloser.costs(found)
        if self.is_endless:
            costs[costs < _OVERFLOW] = np.inf
        box = int(costs.argmin())
        cost = float(costs[box])
        if self.value == math.inf and cost < math.inf:
            sizes = np.abs(costs[np.isfinite(costs)])
            self.encloser.least_gap = LEAST_GAP * min(float(sizes.max()) or 1.0, 1.0)
        # At the end of a polish the gain is below the rounding, but the point is nearer.
        slack = 1e-13 * abs(cost) if polished and cost < math.inf else 0.0
        if cost < self.value + slack:
            self.is_polished = polished or (
                self.is_polished and cost > self.value - self.allowance / 1000
            )
            self.point, self.value = found.centre[:, box].copy(), cost
            self.allowance = self.encloser.allowance(found, box, cost)
            self._earlier.append(self.point)
        return cost < math.inf

    def polish(self, start: Array, sizes: Array) -> None:
        started, missed = time.monotonic(), [start]
        if formulas := has_formulas(self.encloser.standard.graph):
            sizes = np.maximum(sizes, np.abs(start) / 100)  # Else a step never lands on 0.

        def offer(found: BoxEnclosure) -> bool:
            is_feasible = self.offer(found, polished=True)
            missed[:] = [] if is_feasible else [found.centre[:, 0].copy(), *missed[-1:]]
            return is_feasible

        polish(self.encloser, start, sizes, offer, self.last_moment)
        # A descent may be drawn to where rows are parallel, and so never meet them.
        for point in missed if formulas else ():
            if point is not start or self.value == math.inf:
                polish(self.encloser, point, sizes, self.offer, self.last_moment, descends=False)
        self._polishing += time.monotonic() - started

    @property
    def is_spent(self) -> bool:
        """Whether descents, which integrals make dear, have had their share of the time."""
        allowed = 0.1 + (time.monotonic() - self._started) / 4
        return self.encloser.has_integrals and self.value < math.inf and self._polishing > allowed

    def reportable(self) -> tuple[Array | None, float]:
        """Return the best point whose formulas have a value: far out, only a bound may be known."""
        encloser, s = self.encloser, self.encloser.standard
        if self.point is None or not has_formulas(s.graph) or self._has_value(self.point):
            return self.point, self.value
        first = np.where(s.start * self.point > 0, s.start, self.point)[:, None]
        way = first * np.nan_to_num(self.point[:, None] / first) ** _WAY_BACK
        way = np.where(s.integer[:, None], np.round(way), way)
        way = np.clip(way, s.lower[:, None], s.upper[:, None])
        found = encloser.at(np.hstack([way, np.array(self._earlier[-8:]).T]))
        least, most = found.at_centre[:, 0] * [[1], [-1]]
        costs = np.where(most - least <= _TIGHT * abs(least), encloser.costs(found), np.inf)
        for k in np.argsort(costs)[:3]:
            if costs[k] < np.inf and self._has_value(found.centre[:, k]):
                return found.centre[:, k], float(costs[k])
        return None, math.inf

    def _has_value(self, point: Array) -> bool:
        s = self.encloser.standard
        return all(map(math.isfinite, map(PreciseValues(s.whole_point(point)), s.original.roots)))


def merits(found: BoxEnclosure) -> Array:
    """Return a number for each centre, low if it costs little and misses the rows by little."""
    highest, least = -found.at_centre[1], found.at_centre[0]
    costs = highest[0] / least[1]
    ranks = np.argsort(np.argsort(np.where(costs == costs, costs, np.inf))) / len(costs)
    sizes = 1.0 if found.sizes is None else found.sizes[2:] + 1e-300
    missed = np.maximum(highest[2:] / sizes, 0.0).sum(axis=0)
    return np.where(np.isfinite(missed + costs), ranks + missed, np.inf)


def starts(encloser: Encloser, best: Array | None, seed: int) -> list[Array]:
    """Return some good points that lie apart from each other."""
    s, draw = encloser.standard, np.random.default_rng(seed)
    lower, upper, shape = s.lower[:, None], s.upper[:, None], (len(s.lower), _SAMPLES)
    known = np.nan_to_num(np.stack([s.start, s.start if best is None else best], axis=1), nan=1.0)
    origin = np.where(np.isfinite(lower), lower, 0.0)
    away = (known - origin)[:, draw.integers(2, size=_SAMPLES)]
    # A variable at its limit borrows the size of another, as a shortage does of the stock's time.
    others = np.abs(draw.permuted(away, axis=0))
    away = np.where((away < 1e-3 * others) & (draw.random(shape) < 0.5), others, away)
    points = origin + away * np.exp(draw.normal(size=shape) * draw.uniform(0.2, 1.5, _SAMPLES))
    anywhere = lower + (upper - lower) * draw.random(shape)
    points = np.where(np.isfinite(anywhere) & (draw.random(shape) < 0.3), anywhere, points)
    points = np.clip(np.where(s.integer[:, None], np.round(points), points), lower, upper)
    ranks = merits(encloser.at(points, _ROUGH))
    chosen = [] if best is None else [best]
    for k in np.argsort(ranks)[: _SAMPLES // 3]:
        point = points[:, k]
        if ranks[k] < np.inf and not any(np.allclose(point, other, 0.15, 0) for other in chosen):
            chosen.append(point)
    return chosen[best is not None :][:_STARTS]
