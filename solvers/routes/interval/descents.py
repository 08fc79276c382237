"""A local search by differences, for a problem whose integrals are only estimated."""

import math
import time
from contextlib import suppress
from functools import cache

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.problem import Answer, Minimisation

from .values import PreciseValues

NOT_ENCLOSED = (
    "the level obeys an equation that is integrated numerically, with no bound on its error, so "
    "the point is the best of a few descents and is not proved"
)
_STEP, _MISS = 1e-5, 1e-9
_OTHER_STARTS = (1 / 3, 3.0)


class Descents:
    """It keeps the best feasible point that it has valued."""

    def __init__(self, problem: Minimisation, deadline: float) -> None:
        self._problem, self._deadline = problem, deadline
        self._limits = np.array([row[2:] for row in problem.rows], float).reshape(-1, 2).T
        self._point: Array | None = None
        self._value = math.inf
        self._valued = cache(self._values_at)

    @np.errstate(all="ignore")
    def run(self) -> Answer:
        problem = self._problem
        start = problem.rounded(np.where(np.isnan(problem.start), 1.0, problem.start))
        origin = np.where(np.isfinite(problem.lower), problem.lower, 0.0)
        with suppress(TimeoutError):
            self._descend(start)
            for factor in _OTHER_STARTS:
                self._descend(problem.rounded(origin + (start - origin) * factor))
            self._step_integers()
        if self._point is None:
            return Answer("limit", note="no descent found a feasible point")
        return Answer("local", self._point, note=NOT_ENCLOSED, value=self._value)

    def _step_integers(self) -> None:
        before = math.inf
        while self._point is not None and self._value < before:
            before = self._value
            for step in np.eye(len(self._point))[self._problem.integer]:
                for sign in (1, -1):
                    self._descend(self._problem.rounded(self._point + sign * step))

    def _values_at(self, point: tuple[float, ...]) -> Array:
        """Return the objective and the rows, and below them their sizes."""
        if self._valued.cache_info().currsize and time.monotonic() > self._deadline:
            raise TimeoutError
        values, roots = PreciseValues(point), self._problem.roots
        found = np.array([[values(root), values.size(root)] for root in roots]).T
        rows, room = found[0, 1:], _MISS * found[1, 1:]
        is_feasible = ((self._limits[0] - room <= rows) & (rows <= self._limits[1] + room)).all()
        if is_feasible and found[0, 0] < self._value:
            self._point, self._value = np.array(point), float(found[0, 0])
        return found

    def _descend(self, start: Array) -> None:
        from scipy.optimize import minimize

        problem = self._problem
        used = np.isin(np.arange(len(start)), [k for x in problem.roots for k in x.variables])
        free = np.flatnonzero(used & ~problem.integer & (problem.lower < problem.upper))
        first = self._valued(tuple(start.tolist()))
        if not free.size or not np.isfinite(first).all():
            return
        scale = np.where(start[free] != 0, abs(start[free]), abs(start[free]).max() or 1.0)
        lower, upper = problem.lower[free] / scale, problem.upper[free] / scale
        sizes = np.where(first[1] > 0, first[1], 1.0)
        low, high = self._limits / sizes[1:]

        def values(x: Array) -> Array:
            point = start.copy()
            point[free] = x * scale
            found = self._valued(tuple(np.clip(point, problem.lower, problem.upper).tolist()))
            return np.where(np.isfinite(found[0]), found[0] / sizes, 1e6)

        def slopes(x: Array) -> Array:
            steps = np.diag(_STEP * np.maximum(abs(x), 1e-2))
            ends = [(np.minimum(x + step, upper), np.maximum(x - step, lower)) for step in steps]
            return np.array([(values(a) - values(b)) / (a - b).sum() for a, b in ends]).T

        def side(kind: str, rows: Mask, limits: Array, sign: int) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda x: sign * (values(x)[1:] - limits)[rows],
                "jac": lambda x: sign * slopes(x)[1:][rows],
            }

        sides = [("eq", low == high, low, 1), ("ineq", (low < high) & (low > -np.inf), low, 1)]
        sides.append(("ineq", (low < high) & (high < np.inf), high, -1))
        minimize(
            lambda x: values(x)[0],
            start[free] / scale,
            jac=lambda x: slopes(x)[0],
            bounds=list(zip(lower, upper, strict=True)),
            constraints=[side(*each) for each in sides if each[1].any()],
            method="SLSQP",
            options={"ftol": 1e-11, "maxiter": 40},
        )
