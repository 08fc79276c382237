"""A line through a policy on which one decision moves, and the others keep what binds binding."""

import numpy as np
from numpy import ndarray

from .landscape import ROWS_AT_ONCE, TOLERANCE, Landscape, Valuation, table
from .survey import snapped

_BINDS = 1e-7


class Ridge:
    """The decisions that are `scaled` start out in proportion to the one that moves."""

    def __init__(self, problem: Landscape, point: ndarray, axis: int, scaled: ndarray) -> None:
        self.problem, self.point, self.axis, self._scaled = problem, point, axis, scaled
        self.moves = np.arange(len(point)) == axis
        inside = (problem.low < point) & (point < problem.high)
        self._others = np.flatnonzero(inside & ~problem.integer & ~self.moves)
        self._scales = np.where(point == problem.origin, 1.0, abs(point - problem.origin))
        nudges = 1e-6 * np.diag(self._scales)[[axis, *self._others]]
        slacks, sizes = _conditions(problem(np.vstack([point, point + nudges])))
        slopes = ((slacks[1:] - slacks[0]) / sizes[0]).T / 1e-6
        # What the other decisions cannot restore is left behind.
        movable = np.isfinite(slopes).all(1) & (abs(slopes[:, 1:]) > 1e-6).any(1)
        self._kept = np.flatnonzero((abs(slacks[0]) < _BINDS * sizes[0]) & movable)
        self._slopes = slopes[self._kept]
        self._slacks, self._sizes = slacks[0, self._kept], sizes[0, self._kept]

    def at(self, values: ndarray) -> tuple[ndarray, ndarray]:
        """Return the points, and the cost of each that is valid or, off a straight line, nearly."""
        problem = self.problem
        values = snapped(problem, np.where(self.moves, values[:, None], self.point))[:, self.axis]
        parts = np.array_split(values, -(-values.size // ROWS_AT_ONCE) if problem.rugged else 1)
        allowed = 1e-4 if self._kept.size else TOLERANCE
        found = [self.followed(part, problem.fineness) for part in parts]
        costs = [np.where(each.violation <= allowed, each.cost, np.inf) for _, each in found]
        return np.vstack([points for points, _ in found]), np.concatenate(costs)

    def followed(self, values: ndarray, fineness: int) -> tuple[ndarray, Valuation]:
        """Restore what binds by Broyden's method, from the slopes at the point."""
        problem, others, scales = self.problem, self._others, self._scales[self._others]
        points = np.where(
            self._scaled, np.outer(values / self.point[self.axis], self.point), self.point
        )
        points = np.where(self.moves, values[:, None], snapped(problem, points))
        if not self._kept.size:
            return points, problem(points, fineness)
        misses = ((points - self.point) / self._scales)[:, [self.axis, *others]] @ self._slopes.T
        slopes = np.tile(self._slopes[:, 1:], (values.size, 1, 1))
        for attempt in range(6):
            before = points[:, others]
            wanted = before - scales * (np.linalg.pinv(slopes, 1e-6) @ misses[:, :, None])[:, :, 0]
            points[:, others] = wanted.clip(problem.low[others], problem.high[others])
            found, old = problem(points, fineness), misses
            misses = (_conditions(found)[0][:, self._kept] - self._slacks) / self._sizes
            misses = np.nan_to_num(misses, posinf=0, neginf=0).clip(-1e100, 1e100)
            step = (points[:, others] - before) / scales
            if not ((abs(misses).max(1) > 1e-9) & step.any(1)).any():
                break
            # The first miss was only foreseen.
            if attempt:
                surprise = misses - old - (slopes @ step[:, :, None])[:, :, 0]
                along = step / np.maximum((step**2).sum(1, keepdims=True), 1e-20)
                slopes = slopes + np.nan_to_num(
                    surprise[:, :, None] * along[:, None], posinf=0, neginf=0
                )
        return points, found


def _conditions(values: Valuation) -> tuple[ndarray, ndarray]:
    """Return the slacks and the walls' gaps, with their sizes."""
    gaps, sizes = table([(wall.gap, wall.size) for wall in values.walls], len(values.cost))
    return np.hstack([values.slacks, gaps]), np.hstack([values.sizes, sizes])
