"""Many policies as one party sees them, and the limits within which it looks."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..scope import Array


class Trials(NamedTuple):
    """One row a policy. It is valid if its `miss` is 0.

    Attributes:
        size: what the cost would be if nothing in it cancelled.
        slack: of the equations, then of the limits and the walls; each has its `scale`.
        state: the side of each wall, and the whole numbers. Together they name a branch.
    """

    point: Array
    cost: Array
    size: Array
    miss: Array
    slack: Array
    scale: Array
    state: Array

    def at(self, rows: Array) -> "Trials":
        return Trials(*(field[rows] for field in self))

    def put(self, rows: Array, others: "Trials") -> None:
        for field, new in zip(self, others, strict=True):
            field[rows] = new

    @property
    def worth(self) -> Array:
        return np.where(self.miss == 0, self.cost, np.inf)

    def beats(self, others: "Trials", share: Array | float = 0.0) -> Array:
        """Whether each is nearer to valid, or valid and cheaper by this share of its size."""
        nearer = self.miss < others.miss * (1 - 1e-2 * (share > 0))
        return nearer | (self.worth + share * self.size < others.worth)

    def best(self, groups: Array) -> Array:
        """Return the row of the best in each group, in the order of the groups."""
        return firsts(groups, self.miss, self.worth)


Value = Callable[[Array, Array], Trials]
"""Values points, each of which comes from the start of the given number."""


def joined(parts: Sequence[Trials]) -> Trials:
    return Trials(*map(np.concatenate, zip(*parts, strict=True)))


def firsts(groups: Array, *keys: Array, most: int = 1) -> Array:
    """Return the rows that come first in each group, by one key after another."""
    order = np.lexsort((*keys[::-1], groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < most]


def varied(points: Array, axes: Array, values: Array) -> tuple[Array, Array]:
    """Repeat each point with its own values (point, variant, axis). Also return whose each is."""
    rows = np.arange(len(points)).repeat(values.shape[1])
    moved = points[rows]
    moved[:, axes] = values.reshape(len(rows), len(axes))
    return moved, rows


class DecisionLimits:
    """The limits of the decisions. Where there is none, the search ends at 10^`largest`."""

    def __init__(self, low: Array, high: Array, whole: Array, smallest: int, largest: int) -> None:
        self.whole, self.width = whole, high - low
        self.origin = np.select([np.isfinite(low), np.isfinite(high)], [low, high], 0.0)
        self._endless, self._powers = np.isinf([low, high]), (smallest, largest)
        self.low = np.where(np.isinf(low), self.origin - 10.0**largest, low)
        self.high = np.where(np.isinf(high), self.origin + 10.0**largest, high)
        self.unit = np.where(np.isinf(self.width), 1.0, self.width / 50)

    def clipped(self, values: Array, axes: Array) -> Array:
        return np.clip(values, self.low[axes], self.high[axes])

    def scale(self, points: Array, axes: Array) -> Array:
        return np.minimum(abs(points[:, axes]) + self.unit[axes] / 10, self.width[axes])

    def is_far(self, points: Array) -> Array:
        """Whether each decision has run off towards an end that is only the search's."""
        away = (points - self.origin) / 10.0 ** (self._powers[1] - 1)
        return (self._endless[0] & (away < -1)) | (self._endless[1] & (away > 1))

    def marks(self, axis: int, count: int) -> Array:
        """Return about so many values of a decision, on every scale that it may have."""
        low, high, width = self.low[axis], self.high[axis], self.width[axis]
        if self.whole[axis]:
            if width < count:
                return np.arange(low, high + 1)
            steps = np.r_[: count // 2, np.geomspace(count // 2, min(width, 1e5), count // 2)]
            values = np.r_[self.origin[axis] + steps, self.origin[axis] - steps].round()
        elif np.isinf(width):
            knots = self._powers[0], -2, 4, self._powers[1]
            steps = 10 ** np.interp(np.linspace(0, 1, 2 * count), (0, 0.1, 0.9, 1), knots)
            values = self.origin[axis] + np.r_[-steps, 0, steps]
        else:
            values = np.linspace(low, high, count)
            if 0 <= low < (step := width / count):
                finer = np.geomspace(max(low, step / 1e3), step, 3 + count // 6)
                values = np.r_[values, finer[1:-1]]
        return np.unique(np.r_[values, 0.0].clip(low, high))

    def grid(self, axes: Array, counts: Sequence[int]) -> Array:
        """Return every combination of marks: one dimension an axis, and a last for the values."""
        marks = [self.marks(axis, count) for axis, count in zip(axes, counts, strict=True)]
        return np.stack(np.meshgrid(*marks, indexing="ij"), -1) if marks else np.empty((1, 0))
