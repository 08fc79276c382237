"""What a heuristic is given, and the account that is kept of its evaluations."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .kernels import Array
from .landscape import CompiledModel

_LONGEST_TRACE = 60
_STEPS_A_DECADE, _LEAST_GAP = 5, 1e-9


class Spent(BaseException):
    """Ends a run. It is no `Exception`, so that a heuristic's own handlers let it pass."""


class _Best(NamedTuple):
    violation: float
    cost: float
    point: Array | None


class Account:
    """Counts evaluations, keeps the best point, and ends the run when a budget is spent.

    Attributes:
        best: the best feasible point, or else the one that is nearest to feasible.
        stopped_after: the seconds at which the run was ended, if it was.
    """

    def __init__(self, landscape: CompiledModel, seconds: float, most: int | None) -> None:
        self.landscape, self._seconds = landscape, seconds
        self._most = math.inf if most is None else most
        self.evaluations, self.best = 0, _Best(math.inf, math.inf, None)
        self.stopped_after: float | None = None
        self.on_stop: Callable[[], object] = lambda: None
        self._improvements: list[tuple[int, float, float]] = []
        self._latest = b"none", (0.0, 0.0)
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def stop(self) -> NoReturn:
        if self.stopped_after is None:
            self.stopped_after = min(self.elapsed, self._seconds)
            self.on_stop()
        raise Spent

    def costs(self, x: Array) -> Array | float:
        if self.evaluations >= self._most and len(x) + (x.ndim == 1):
            self.stop()
        if x.ndim == 1:
            cost, violation = self._one(x)
            self.evaluations += 1
            if (violation, cost) < self.best[:2]:
                self._improve(self.evaluations, _Best(violation, cost, x.copy()))
            return cost
        allowed = x[: int(min(len(x), self._most - self.evaluations))]
        costs, violations = self._many(allowed)
        before, self.evaluations = self.evaluations, self.evaluations + len(allowed)
        feasible = np.where(violations == 0, costs, np.inf)
        records = np.flatnonzero(feasible < np.minimum.accumulate(np.append(np.inf, feasible))[:-1])
        for k in records.tolist() or violations.argsort()[:1].tolist():
            if (violations[k], costs[k]) < self.best[:2]:
                self._improve(before + k + 1, _Best(violations[k], costs[k], x[k].copy()))
        if len(allowed) < len(x):
            self.stop()
        return costs

    def violations(self, x: Array) -> Array | float:
        return self._one(x)[1] if x.ndim == 1 else self._many(x)[1]

    def trace(self) -> list[list[float]]:
        """Of many improvements, keep the last, and the first at each level of the gap to it."""
        found = self._improvements
        if len(found) > _LONGEST_TRACE:
            costs = np.array([cost for *_, cost in found])
            gaps = np.clip((costs - costs[-1]) / (abs(costs[-1]) or 1.0), _LEAST_GAP, 1e3)
            firsts = np.unique(np.ceil(_STEPS_A_DECADE * np.log10(gaps)), return_index=True)[1]
            found = [found[k] for k in sorted({*firsts.tolist(), len(found) - 1})]
        return [[float(count), when, self.landscape.sign * cost] for count, when, cost in found]

    def _one(self, x: Array) -> tuple[float, float]:
        # The objective and the violation are mostly asked for in turn.
        if (key := x.tobytes()) != self._latest[0]:
            self._latest = key, self.landscape.one(x)
        self._check_time()
        return self._latest[1]

    def _many(self, x: Array) -> tuple[Array, Array]:
        found = self.landscape.many(x)
        self._check_time()
        return found

    def _check_time(self) -> None:
        if self.stopped_after is not None or self.elapsed > self._seconds:
            self.stop()

    def _improve(self, count: int, best: _Best) -> None:
        self.best = best
        if best.violation == 0:
            self._improvements.append((count, self.elapsed, float(best.cost)))


class Problem:
    """The decisions of one instance, with its objective and its constraints.

    Attributes:
        names: the decisions.
        bounds: a finite pair for each.
        integers: which are whole numbers. They are rounded wherever they are given.
        evaluation_limit: the budget of evaluations, or None.
        time_limit: in seconds.
    """

    def __init__(self, account: Account, time_limit: float, evaluation_limit: int | None) -> None:
        self._account, own = account, account.landscape
        self.names: list[str] = list(own.names)
        self.bounds = list[tuple[float, float]](
            zip(own.low.tolist(), own.high.tolist(), strict=True)
        )
        self.integers: NDArray[np.bool_] = own.integers.copy()
        self.time_limit, self.evaluation_limit = time_limit, evaluation_limit

    def __repr__(self) -> str:
        return f"Problem({', '.join(self.names)})"

    def objective(self, x: ArrayLike) -> Array | float:
        """Return what is to be minimised, at one point or at each row of an array."""
        return self._account.costs(self._points(x))

    def violation(self, x: ArrayLike) -> Array | float:
        """Return 0 where a point is feasible, and else a positive number. It is no evaluation."""
        return self._account.violations(self._points(x))

    def _points(self, x: ArrayLike) -> Array:
        points, names = np.asarray(x, float), self._account.landscape.names
        points = points if points.ndim else points[None]
        if points.ndim > 2 or points.shape[-1] != len(names):
            raise ValueError(
                f"give a point of length {len(names)}, or an array with such a point in each row; "
                f"got the shape {points.shape}"
            )
        return points
