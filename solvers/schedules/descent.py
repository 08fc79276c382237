"""From a rough schedule to a local optimum with as many stretches, by Newton's method.

Rows enter by an augmented Lagrangian, whose multipliers the bounds then use.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ..arithmetic import Array, Indices
from .stretch import END, FIRST, OWN, START, Stretch

_MOST_STEPS, _MOST_ROUNDS = 25, 9
_MET, _NEARLY_MET = 1e-11, 1e-6
_DIFFERENCE = 1e-5


class PricedSchedule(NamedTuple):
    """A schedule, with a column of `points` for each stretch.

    Attributes:
        is_feasible: nearly, and as far as floating point says.
        weights: of the summed functions: 1 for the cost, and then the prices of the others.
        multipliers: (rows, stretches).
        slopes: at each end, what it would cost the stretches before it to move it on.
    """

    points: Array
    cost: float
    is_feasible: bool
    weights: Array
    multipliers: Array
    slopes: Array

    @property
    def ends(self) -> Array:
        return np.r_[0.0, self.points[END]]


class _Iterate(NamedTuple):
    """`prices` are the multipliers that the point suggests, (functions, stretches)."""

    x: Array
    merit: float
    values: Array
    slopes: Array
    misses: Array
    prices: Array


class ScheduleDescent:
    """The coordinates are the ends, each stretch's own variables, and those in the box `shared`."""

    @np.errstate(all="ignore")
    def __init__(self, stretch: Stretch, points: Array, shared: Array) -> None:
        self._stretch, (size, count) = stretch, points.shape
        s, places = stretch, np.arange(points.size).reshape(size, count)
        places[START, 1:], places[s.counter :] = places[END, :-1], places[s.counter :, :1]
        points, low, high = points.copy(), s.low.copy(), s.high.copy()
        low[s.counter :], high[s.counter :] = shared
        points[FIRST], points[s.counter] = np.arange(count) == 0, count
        points[START, 0], points[END, -1] = 0.0, s.length
        if s.equal:
            points[END] = np.linspace(0, s.length, count + 1)[1:]
        moves = np.tile((~s.integer & (low < high))[:, None], count)
        moves[START], moves[END] = False, np.arange(count) < (count - 1) * (not s.equal)
        moves[s.counter :, 1:] = False
        self._places, self._moves, self._x = places, moves.ravel(), points.ravel()
        self._low, self._high = low.repeat(count), high.repeat(count)
        if s.defined:
            points[list(s.defined)] = 0.0
            sums = self._functions(self._x[places])[0].sum(axis=1)
            points[list(s.defined)] = np.nan_to_num(sums[list(s.defined.values()), None])
        self._x = np.where(self._moves, np.clip(self._x, self._low, self._high), self._x)
        sizes = np.maximum(abs(points).mean(axis=1), 0.1 * abs(s.typical))
        sizes = np.minimum(np.where(sizes > 0, sizes, 1.0), s.high - s.low)
        sizes[OWN : s.counter][(s.high - s.low)[OWN : s.counter] == 1] = 1.0
        sizes[:FIRST] = s.length / count
        self._sizes, self._varied = (
            sizes * ~s.integer,
            np.flatnonzero(self._moves[places].any(axis=1)),
        )

    @np.errstate(all="ignore")
    def run(self, deadline: float) -> PricedSchedule:
        s = self._stretch
        values, slopes = self._functions(self._x[self._places])
        scales = (
            np.nan_to_num(abs(slopes) * self._sizes[:, None], posinf=0.0).sum(axis=1).mean(axis=1)
        )
        self._scales = np.where(scales > 0, scales, abs(values).mean(axis=1) + 1e-300)[:, None]
        self._prices, self._stiffness = np.zeros(values.shape), 300.0
        trial, worst = self._tried(self._x), math.inf
        for _ in range(_MOST_ROUNDS):
            for _ in range(_MOST_STEPS):
                if time.monotonic() > deadline or (better := self._stepped(trial)) is None:
                    break
                trial = better
            misses = np.maximum(trial.misses, -self._prices / self._stiffness)
            before, worst = worst, float(abs(misses[1:]).max())
            if not worst > _MET or worst > 0.9 * before or time.monotonic() > deadline:
                break
            self._prices, self._stiffness = trial.prices, min(self._stiffness * 10, 1e7)
            trial = self._tried(trial.x)
        points = trial.x[self._places]
        points[END] = np.maximum.accumulate(points[END])
        points[START, 1:] = points[END, :-1]
        prices = np.nan_to_num(trial.prices * self._scales[0] / self._scales, posinf=0.0)
        pulls = np.nan_to_num(
            (prices[:, None] * trial.slopes[:, :FIRST]).sum(axis=0), posinf=0, neginf=0
        )
        return PricedSchedule(
            points,
            float(trial.values[0].sum()),
            bool(trial.merit < math.inf and trial.misses[1:].max() <= _NEARLY_MET),
            np.r_[1.0, prices[1 : s.summed, 0]],
            prices[s.summed :],
            np.r_[-pulls[START, 0], pulls[END]],
        )

    def _functions(self, points: Array) -> tuple[Array, Array]:
        values, slopes = self._stretch.tapes.at(points, points)
        return values.mean(axis=0), slopes.mean(axis=0)

    def _tried(self, x: Array) -> _Iterate:
        s = self._stretch
        values, slopes = self._functions(x[self._places])
        misses = values / self._scales
        misses[: s.summed] = misses[: s.summed].sum(axis=1)[:, None]
        misses[s.summed :] += s.margins[:, None]
        prices = np.maximum(self._prices + self._stiffness * misses, 0.0)
        prices[0] = 1.0
        penalties = (prices**2 - self._prices**2) / (2 * self._stiffness)
        merit = misses[0, 0] + penalties[1 : s.summed, 0].sum() + penalties[s.summed :].sum()
        return _Iterate(
            x, merit if np.isfinite(merit) else math.inf, values, slopes, misses, prices
        )

    def _scaled(self, slopes: Array) -> Array:
        found = slopes * self._sizes[:, None] / self._scales[:, None]
        return np.nan_to_num(found, posinf=0.0, neginf=0.0)

    def _stepped(self, trial: _Iterate) -> _Iterate | None:
        """Return a better point, unless this one is as good as rounding allows."""
        x, slopes = trial.x, self._scaled(trial.slopes)
        gradient = self._gathered((trial.prices[:, None] * slopes).sum(axis=0))
        is_held = np.where(gradient > 0, x <= self._low, x >= self._high)
        free = np.flatnonzero(self._moves & ~is_held)
        if not free.size or not np.isfinite(gradient).all() or trial.merit == math.inf:
            return None
        step = _downhill(self._curvature(trial, slopes, free), gradient[free])
        if (gain := -step @ gradient[free]) < 1e-19 * self._places.shape[1]:
            return None
        step *= self._sizes.repeat(self._places.shape[1])[free] * min(1, 0.5 / abs(step).max())
        noise = 1e-13 * (abs(trial.merit) + 1)
        for share in 0.25 ** np.arange(10 if gain > noise else 1):
            moved = x.copy()
            moved[free] = np.clip(x[free] + share * step, self._low[free], self._high[free])
            if (found := self._tried(moved)).merit < trial.merit:
                return found
        # So near, the merit is all rounding, while the rows still gain by a step.
        is_closer = found.misses[1:].max() < 0.9 * trial.misses[1:].max() > _MET
        return found if is_closer and found.merit <= trial.merit + noise else None

    def _gathered(self, parts: Array) -> Array:
        return np.bincount(self._places.ravel(), parts.ravel(), self._places.size)

    def _curvature(self, trial: _Iterate, slopes: Array, free: Indices) -> Array:
        """Each stretch gives a small block, by differences of its exact slopes."""
        s, varied, points = self._stretch, self._varied, trial.x[self._places]
        size, count = points.shape
        steps = np.where(points[varied] >= s.high[varied, None], -_DIFFERENCE, _DIFFERENCE)
        steps[varied == START] = -_DIFFERENCE
        moved = np.tile(points[:, None], (1, len(varied), 1))
        moved[varied, np.arange(len(varied))] += steps * self._sizes[varied, None]
        after = self._scaled(self._functions(moved.reshape(size, -1))[1])
        changes = after.reshape(-1, size, len(varied), count) - slopes[:, :, None]
        blocks = np.einsum("fk,fabk->abk", trial.prices, changes[:, varied] / steps)
        rows = slopes[s.summed :, varied] * (trial.prices[s.summed :, None] > 0)
        blocks += self._stiffness * np.einsum("fak,fbk->abk", rows, rows)
        position = np.full(points.size, len(free))
        position[free] = np.arange(len(free))
        at, matrix = position[self._places[varied]], np.zeros((len(free) + 1,) * 2)
        np.add.at(matrix, (at[:, None], at[None]), blocks)
        matrix = (matrix + matrix.T)[:-1, :-1] / 2
        for k in np.flatnonzero(trial.prices[1 : s.summed, 0]) + 1:
            row = self._gathered(slopes[k])[free]
            matrix += self._stiffness * np.outer(row, row)
        return matrix


def _downhill(matrix: Array, gradient: Array) -> Array:
    """Newton's step, with the least shift of the diagonal that makes it lead down."""
    for shift in 10.0 ** np.arange(-9, 12):
        try:
            return -cho_solve(cho_factor(matrix + shift * np.eye(len(matrix))), gradient)
        except (LinAlgError, ValueError):
            continue
    return -gradient
