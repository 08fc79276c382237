"""The `highs` route: MILP relaxations, refined until their bound meets a feasible point.

Each master is a relaxation of the whole problem, so its optimum is a valid global bound. Its
integer values go to a local solver for a feasible point, and both points refine the next master.
"""

import dataclasses
import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from .envelope import Envelope
from .lifting import Lifting
from .local import LocalSolver
from .master import Master
from .problem import Answer, Problem, Vector
from .propagation import tightened

_MOST_MASTERS = 60
_TIGHTENING_ROUNDS = 8
# Bounds that come from an LP are moved out by this, to cover its tolerances.
_PADDING = 1e-6


def solve(problem: Problem, deadline: float, options: Mapping[str, Any]) -> Answer:
    return _Refinement(problem, deadline, options).run()


class _Refinement:
    def __init__(self, problem: Problem, deadline: float, options: Mapping[str, Any]) -> None:
        self.deadline, self.options = deadline, options
        self.local = LocalSolver(problem, deadline)
        self.best: Vector | None = None
        self.value, self.allowance, self.bound = math.inf, 0.0, -math.inf
        self.tried: set[bytes] = set()
        self.envelopes: list[Envelope] = []
        self.problem = problem
        relaxed = None
        if not all(root.is_linear for root in problem.roots):
            relaxed = self.local.minimise(problem.start, problem.lower, problem.upper)
        if relaxed is not None:
            self._complete(relaxed)
        if self.best is not None:
            narrower = tightened(problem, self.cutoff) or problem
            self.problem = dataclasses.replace(narrower, start=self.best)
        self.lifting = Lifting(self.problem)
        self.envelopes = [Envelope(self.lifting.graph, link) for link in self.lifting.links]
        self.lower, self.upper = np.array(self.lifting.lower), np.array(self.lifting.upper)
        for point in (relaxed, self.best):
            if point is not None:
                self._touch(self.lifting.lift(point))

    @property
    def cutoff(self) -> float:
        """Keeps the best point inside every master, so that an invalid master shows."""
        return self.value + self.allowance

    def run(self) -> Answer:
        for _ in range(_MOST_MASTERS):
            master = self._tightened_master()
            status, columns, bound = master.minimise(self.deadline, self.allowance / 8, whole=True)
            if status == "infeasible" and self.best is None:
                return Answer("infeasible")
            if status == "unbounded" and not self.envelopes:
                return Answer("unbounded")
            self.bound = max(self.bound, bound)
            if status != "optimal":
                return Answer("limit", self.best, self.bound, f"HiGHS stopped: {status}")
            self._complete(self.lifting.project(columns))
            if self.value - self.bound <= self.allowance / 2:
                return Answer("solved", self.best, self.bound)
            self._refine(master, columns)
        return Answer("limit", self.best, self.bound, f"a gap is left by {_MOST_MASTERS} masters")

    def _complete(self, point: Vector) -> None:
        """Find the best continuous values for the integers of `point`."""
        problem = self.local.problem
        point = problem.rounded(point)
        known = (key := point[problem.integer].tobytes()) in self.tried
        self.tried.add(key)
        if known and problem.value(point) >= self.value - self.allowance / 4:
            return
        found = self.local.polish(point, warm=known)
        if found is None:
            return
        if self.envelopes:
            self._touch(self.lifting.lift(found))
        if (value := problem.value(found)) < self.value:
            self.best, self.value, self.allowance = found, value, problem.allowance(found)

    def _touch(self, columns: Vector) -> None:
        for envelope in self.envelopes:
            envelope.touch(float(columns[envelope.link.argument]))

    def _refine(self, master: Master, columns: Vector) -> None:
        for envelope in self.envelopes:
            link = envelope.link
            z, span = float(columns[link.argument]), self._span(link.argument)
            if not master.is_exact(envelope) and envelope.needs_split(z, columns[link.result], *span):
                envelope.split(z, *span)
        self._touch(columns)

    def _span(self, column: int) -> tuple[float, float]:
        return float(self.lower[column]), float(self.upper[column])

    def _tightened_master(self) -> Master:
        """Shrink each argument's range to what the linear relaxation allows, while that pays."""
        integer = self.problem.integer
        arguments = sorted({envelope.link.argument for envelope in self.envelopes})
        for _ in range(_TIGHTENING_ROUNDS):
            master = self._master()
            before = self.upper[arguments] - self.lower[arguments]
            for column in arguments:
                if time.monotonic() > self.deadline or self.upper[column] == self.lower[column]:
                    continue
                low, high = master.reach(column, self.deadline)
                low, high = low - _PADDING * (1 + abs(low)), high + _PADDING * (1 + abs(high))
                if column < len(integer) and integer[column]:
                    low, high = np.ceil(low), np.floor(high)
                low, high = max(low, self.lower[column]), min(high, self.upper[column])
                if low <= high:
                    self.lower[column], self.upper[column] = low, high
            shrunk = self.upper[arguments] - self.lower[arguments] < 0.6 * before
            if not np.any(shrunk & (before > 1e-3)):
                break
        return self._master()

    def _master(self) -> Master:
        bounds = self.lower, self.upper
        return Master(self.lifting, self.envelopes, bounds, self.cutoff, self.options)
