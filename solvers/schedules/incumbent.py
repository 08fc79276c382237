"""The best schedule so far, valued by the problem as it was stated."""

import math

import numpy as np

from ..arithmetic import Array
from ..expressions.graph import Node
from ..expressions.problem import allowance_for
from ..expressions.tolerance import FEASIBLE
from .descent import PricedSchedule, ScheduleDescent
from .stretch import END, START, Stretch


class BestSchedule:
    """Every rough schedule is polished here.

    Attributes:
        points: the stated variables in each stretch of the best one.
        cutoff: what a schedule must undercut to be worth a search.
    """

    def __init__(self, stretch: Stretch, deadline: float) -> None:
        self._stretch, self._deadline = stretch, deadline
        self.timetable: PricedSchedule | None = None
        self.points: list[dict[Node, float]] = []
        self.cost = self.cutoff = math.inf

    def polished(self, points: Array, shared: Array) -> PricedSchedule:
        s = self._stretch
        found = ScheduleDescent(s, points, shared).run(self._deadline)
        is_counted = s.low[s.counter] <= points.shape[1] <= s.high[s.counter]
        # A wrong guess at a case misses a row of its own, but the schedule may be valid.
        is_likely = found.is_feasible or (s.margins.any() and not self.points)
        if is_likely and is_counted and found.cost + 1e-9 * abs(found.cost) < self.cost:
            self._take(found)
        return found

    def try_counts(self, start: PricedSchedule, most: int) -> None:
        """Try fewer and more stretches for as long as that pays, or until some are feasible."""
        s = self._stretch
        box, best = np.array([s.low, s.high])[:, s.counter :], start
        for direction in (1, -1):
            stride = 1
            while stride <= 2 * start.points.shape[1]:
                count = best.points.shape[1] + direction * stride
                if not box[0, 0] <= count <= min(box[1, 0], max(most, start.points.shape[1] + 1)):
                    break
                found = self.polished(_resampled(best, count), box)
                if found.is_feasible and (found.cost < best.cost or not best.is_feasible):
                    best = found
                elif best.is_feasible:
                    break
                stride *= 2

    def _take(self, found: PricedSchedule) -> None:
        stated, points = self._stretch.stated, self._stretch.original(found.points)
        for x, term in stated.sums.items():
            total = math.fsum(stated.space.at(point)(term) for point in points)
            points = [point | {x: total} for point in points]
        each = [stated.space.at(point) for point in points]
        cost, size = each[0](stated.objective), each[0].size(stated.objective)
        holds = (
            values(row) <= FEASIBLE * values.reach(row) for values in each for row in stated.rows
        )
        if cost < self.cost and all(holds):
            self.timetable, self.points, self.cost = found, points, cost
            self.cutoff = cost - 0.9 * allowance_for(cost, size)


def _resampled(timetable: PricedSchedule, count: int) -> Array:
    """Return another number of stretches, which are dense where these are."""
    old = timetable.points.shape[1]
    places = np.linspace(0, old, count + 1)
    points = timetable.points[:, ((places[1:] + places[:-1]) / 2).astype(int)]
    ends = np.interp(places, np.arange(old + 1), timetable.ends)
    points[START], points[END] = ends[:-1], ends[1:]
    return points
