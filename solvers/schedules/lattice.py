"""Shortest paths from the first cell to the last, along arcs that never lead back."""

import math
from typing import NamedTuple

import numpy as np

from ..arithmetic import Array, Indices


class Passes(NamedTuple):
    """The least cost of a path `through` each arc, and the arcs of the least of all."""

    through: Array
    path: Indices

    @property
    def least(self) -> float:
        return float(self.through.min(initial=math.inf))


class _Sweep:
    """The arcs by the cell that they lead to."""

    def __init__(self, tail: Indices, head: Indices, cells: int) -> None:
        self.order = np.argsort(head, kind="stable")
        self._tail, self._head = tail[self.order], head[self.order]
        self._starts = np.searchsorted(self._head, np.arange(cells + 1))
        latest, furthest = np.full((2, cells), -1)
        np.maximum.at(latest, head, np.where(tail < head, tail, -1))
        np.maximum.at(furthest, tail, head)
        self._latest, self._furthest = map(np.maximum.accumulate, (latest, furthest))
        nearest = np.full(cells, cells)
        np.minimum.at(nearest, tail, head)
        self._nearest = np.minimum.accumulate(nearest[::-1])[::-1]

    def step(self, values: Array, costs: Array) -> Array:
        """Return the least costs after one more arc. `costs` are in this sweep's order."""
        found = np.full(len(values), math.inf)
        if (reached := np.flatnonzero(values < math.inf)).size:
            first, last = self._nearest[reached[0]], self._furthest[reached[-1]] + 1
            self._relax(values, costs, found, first, last)
        return found

    def close(self, values: Array, costs: Array) -> None:
        """Lower the values by any number of further arcs. Those within a cell must not gain."""
        first = 1
        while first < len(values):
            last = int(np.searchsorted(self._latest, first))
            self._relax(values, costs, values, first, last)
            first = last

    def _relax(self, values: Array, costs: Array, found: Array, first: int, last: int) -> None:
        starts = self._starts[first : last + 1]
        if (used := np.flatnonzero(starts[1:] > starts[:-1])).size:
            arcs = slice(starts[0], starts[-1])
            least = np.minimum.reduceat(
                values[self._tail[arcs]] + costs[arcs], starts[used] - starts[0]
            )
            found[first + used] = np.minimum(found[first + used], least)


class Lattice:
    """The arcs are sorted by their tails, and a path has between `fewest` and `most` of them.

    Attributes:
        is_open: whether paths are counted only up to `fewest`, and may have any number more.
    """

    def __init__(
        self, tail: Indices, head: Indices, cells: int, fewest: float, most: float
    ) -> None:
        self._tail, self._head, self._cells = tail, head, cells
        self.is_open = most == math.inf
        self._fewest, self._last = int(fewest), int(fewest if self.is_open else most)
        self._forward = _Sweep(tail, head, cells)
        self._backward = _Sweep(cells - 1 - head, cells - 1 - tail, cells)
        self._starts = np.searchsorted(tail, np.arange(cells + 1))

    def __call__(self, costs: Array) -> Passes:
        """The costs are finite. If it `is_open`, those within a cell are not negative."""
        last, ahead, back = self._last, costs[self._forward.order], costs[self._backward.order]
        before, after = np.full((2, last + 2, self._cells), math.inf)
        before[0, 0] = 0.0
        for k in range(last):
            before[k + 1] = self._forward.step(before[k], ahead)
        after[last, -1] = 0.0
        if self.is_open:
            self._forward.close(before[last], ahead)
            self._backward.close(after[last, ::-1], back)
            after[last + 1] = after[last]
        through = np.full(len(costs), math.inf)
        for k in reversed(range(last + self.is_open)):
            if k < last:
                after[k] = self._backward.step(after[k + 1, ::-1], back)[::-1]
                after[k, -1] = 0.0 if k >= self._fewest else math.inf
                after[k, before[k] == math.inf] = math.inf
            if (live := np.flatnonzero(before[k] + after[k] < math.inf)).size:
                arcs = slice(self._starts[live[0]], self._starts[live[-1] + 1])
                own = before[k, self._tail[arcs]] + costs[arcs] + after[k + 1, self._head[arcs]]
                np.minimum(through[arcs], own, out=through[arcs])
        return Passes(through, self._path(costs, after))

    def _path(self, costs: Array, after: Array) -> Indices:
        path, cell = list[int](), 0
        while cell < self._cells - 1 and after[0, 0] < math.inf:
            arcs = slice(self._starts[cell], self._starts[cell + 1])
            heads = self._head[arcs]
            left = costs[arcs] + after[min(len(path) + 1, self._last), heads]
            if len(path) >= self._last:
                left[heads == cell] = math.inf
            path.append(arcs.start + int(left.argmin()))
            cell = self._head[path[-1]]
        return np.array(path, int)
