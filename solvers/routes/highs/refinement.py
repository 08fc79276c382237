"""Refining the masters.

Each master is a relaxation of the whole problem, so its optimum is a valid global bound. Its
integer values go to a local solver for a feasible point, and both points refine the next master.
"""

import dataclasses
import math
import time

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.backends import Options
from perishopt.solvers.expressions.evaluation import values_at
from perishopt.solvers.expressions.graph import ordered
from perishopt.solvers.expressions.problem import Answer, Minimisation
from perishopt.solvers.expressions.propagation import tightened
from perishopt.solvers.expressions.tolerance import FEASIBLE
from perishopt.solvers.local.descent import LocalSolver

from ..options import number
from .calls import with_options
from .envelope import LinkEnvelope
from .lifting import Lifting
from .master import Master

_MOST_MASTERS = 60
_MOST_SPLITS = 2
_TIGHTENING_ROUNDS = 12
# Bounds that come from an LP are moved out by this, to cover its tolerances. Narrower ranges
# would also give the cuts coefficients so small that HiGHS loses feasible points.
_PADDING = 1e-4


def solve(problem: Minimisation, deadline: float, options: Options) -> Answer:
    incumbent = _Incumbent()
    with with_options(options):
        parts = [_Refinement(part, incumbent, deadline, options) for part in _cases(problem)]
        endings = [part.run() for part in parts]
    if "no_optimum" in endings:
        return Answer("no_optimum")
    bound = min((part.bound for part in parts), default=math.inf)
    if stopped := [ending for ending in endings if ending != "solved"]:
        return Answer("limit", incumbent.point, bound, f"HiGHS stopped: {stopped[0]}")
    if incumbent.point is None:
        return Answer("infeasible")
    return Answer("solved", incumbent.point, bound)


def _cases(problem: Minimisation, splits: int = _MOST_SPLITS) -> list[Minimisation]:
    """Set apart an integer's least value where it makes a factor, such as n − 1, zero.

    In the other case the factor is positive and has a logarithm, which keeps the product convex.
    """
    products = (node for node in ordered(problem.roots) if node.kind == "product")
    for factor in (arg for node in products if len(node.variables) > 1 for arg in node.args):
        index = min(factor.variables)
        least = problem.lower[index]
        if (
            splits
            and len(factor.variables) == 1
            and problem.integer[index]
            and values_at([factor], problem.lower)[factor] == 0
        ):
            lower = problem.lower.copy()
            lower[index] += 1
            parts = (problem.within(lower, problem.upper), problem.fixing([index], [least]))
            narrowed = filter(None, map(tightened, parts))
            return [case for part in narrowed for case in _cases(part, splits - 1)]
    return [problem]


@dataclasses.dataclass
class _Incumbent:
    point: Array | None = None
    value: float = math.inf
    allowance: float = 0.0

    @property
    def cutoff(self) -> float:
        """Keeps the best point inside its masters, so that an invalid master shows."""
        return self.value + self.allowance


class _Refinement:
    def __init__(
        self,
        problem: Minimisation,
        incumbent: _Incumbent,
        deadline: float,
        options: Options,
    ) -> None:
        self.problem, self.incumbent = problem, incumbent
        self.deadline, self.options = deadline, options
        self.local = LocalSolver(problem, deadline)
        self.bound = -math.inf
        self.points: list[Array] = []
        self.centre: Array | None = None
        self.tried: set[bytes] = set()
        if not problem.is_linear:
            relaxed = self.local.minimise(problem.start, problem.lower, problem.upper)
            if relaxed is not None:
                self.points.append(relaxed)
                self._complete(relaxed)

    def run(self) -> str:
        """Refine until the bound meets the incumbent; return `solved`, or why it did not."""
        incumbent = self.incumbent
        narrower = tightened(self.problem, incumbent.cutoff)
        if narrower is None:
            return self._excluded()
        if self.points:
            narrower = dataclasses.replace(narrower, start=self.points[-1])
        self.lifting = Lifting(narrower.within(narrower.lower, narrower.upper))
        self.envelopes = [LinkEnvelope(self.lifting.graph, link) for link in self.lifting.links]
        self.lower, self.upper = np.array(self.lifting.lower), np.array(self.lifting.upper)
        for _ in range(_MOST_MASTERS):
            while self.points:
                lifted = self.lifting.lift(point := self.points.pop())
                self._touch(lifted)
                if self.centre is None or point is incumbent.point:
                    self.centre = lifted
            master = self._tightened_master()
            status, columns, bound = master.minimise(self.deadline, self._masters_gap())
            if status == "infeasible":
                return self._excluded()
            self.bound = max(self.bound, bound)
            if status.startswith("unbounded"):
                return "numerical trouble" if self.envelopes else "no_optimum"
            if len(columns):
                self._complete(self.lifting.project(columns))
            if status != "optimal":
                return status
            if self.problem.is_linear or incumbent.value - self.bound <= self._gap():
                return "solved"
            self._refine(master, columns)
        return f"a gap is left after {_MOST_MASTERS} masters"

    def _given_gap(self) -> float | None:
        gap = number(self.options, "mip_abs_gap")
        return None if gap is None else gap * self.problem.unit

    def _masters_gap(self) -> float:
        if (given := self._given_gap()) is None:
            return self.incumbent.allowance / 8
        return given if self.problem.is_linear else given / 4

    def _gap(self) -> float:
        """Return the gap at which to stop: the wider of those that the user gives, if any."""
        value, share = self.incumbent.value, number(self.options, "mip_rel_gap")
        gaps = [self._given_gap(), share and share * abs(value) if value < math.inf else None]
        return max([gap for gap in gaps if gap], default=self.incumbent.allowance / 2)

    def _excluded(self) -> str:
        """Nothing here is as good as the incumbent, which is absurd if the incumbent is here."""
        point = self.incumbent.point
        if point is not None and np.array_equal(point, self.problem.rounded(point)):
            return "numerical trouble"
        self.bound = self.incumbent.value
        return "solved"

    def _complete(self, point: Array) -> None:
        """Find the best continuous values for the integers of `point`."""
        problem, incumbent = self.problem, self.incumbent
        if problem.is_linear:
            # The master is the problem, and its point is judged as any solver's is.
            incumbent.point, incumbent.value = point, problem.value(point)
            incumbent.allowance = problem.allowance(point)
            return
        point = problem.rounded(point)
        known = (key := point[problem.integer].tobytes()) in self.tried
        self.tried.add(key)
        if known and problem.value(point) >= incumbent.value - incumbent.allowance / 4:
            return
        found = self.local.polish(point, warm=known)
        if found is None and problem.violation(point) <= FEASIBLE:
            found = point
        if found is not None:
            self.points.append(found)
            if (value := problem.value(found)) < incumbent.value:
                incumbent.point, incumbent.value = found, value
                incumbent.allowance = problem.allowance(found)

    def _touch(self, columns: Array) -> None:
        for envelope in self.envelopes:
            envelope.touch(float(columns[envelope.link.argument]))

    def _refine(self, master: Master, columns: Array) -> None:
        for envelope in self.envelopes:
            link = envelope.link
            z, span = float(columns[link.argument]), self._span(link.argument)
            if not master.is_exact(envelope) and envelope.needs_split(
                z, columns[link.result], *span
            ):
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
            shrunk = self.upper[arguments] - self.lower[arguments] < 0.8 * before
            if not np.any(shrunk & (before > 3e-3)):
                break
        return self._master()

    def _master(self) -> Master:
        if self.centre is not None:
            for envelope in self.envelopes:
                column = envelope.link.argument
                envelope.surround(float(self.centre[column]), *self._span(column))
        bounds = self.lower, self.upper
        return Master(self.lifting, self.envelopes, bounds, self.incumbent.cutoff, self.options)
