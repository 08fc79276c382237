"""Which variables are decisions, and how the others follow from them.

No random point meets an equation, so each is solved for one of its variables where that can be.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from perishopt.solvers.expressions.components import bounds_of

from ..symbols import is_private
from .kernels import Array
from .reading import ModelReading
from .terms import NEGATIVE, QUOTIENT, ROOT, Term

_PROBES, _GRID = 24, 17
_MOST_CANDIDATES = 6
_UNBOUNDED_REACH = 100.0
# A formula is so much faster than a search that it may leave the box more often.
_FORMULA_BONUS = 0.25


class _Candidate(NamedTuple):
    merit: float
    position: int
    value: Term


class Elimination:
    """Attributes:
    decisions: the positions of the variables that stay free.
    values: by position, each of the others as a term in the decisions.
    solved: the positions of the rows that define them.
    """

    def __init__(self, reading: ModelReading) -> None:
        self._reading, self._program = reading, reading.program
        self.low, self.high = np.array([*map(bounds_of, reading.variables), (0, 0)])[:-1].T
        self.values: dict[int, Term] = {}
        self.solved: set[int] = set()
        self.probes = self._probes()
        equations = {k: row.excess for k, row in enumerate(reading.rows) if row.is_equality}
        self._uses = Counter(k for excess in equations.values() for k in excess.variables)
        # A private variable stands for something that its own row defines.
        for k in sorted(equations, key=lambda k: not self._has_private(equations[k])):
            self._uses.subtract(equations[k].variables)
            if found := self._best(self.resolved(equations[k])[0]):
                self._define(k, found.position, found.value)
        if not reading.reviews:
            self._settle_payments()
        roots = self.resolved(reading.objective, *(row.excess for row in reading.rows))
        self.decisions = sorted(frozenset[int]().union(*(root.variables for root in roots)))

    def resolved(self, *roots: Term) -> list[Term]:
        used = self.values.keys() & frozenset[int]().union(*(root.variables for root in roots))
        values = {self._program.variable(k): self.values[k] for k in used}
        return self._program.replaced(roots, values)

    def _probes(self) -> Array:
        """Seeded points of the box, a column each, half of them by orders of magnitude."""
        low = np.where(np.isfinite(self.low), self.low, np.fmin(self.high, 0) - _UNBOUNDED_REACH)
        high = np.where(np.isfinite(self.high), self.high, np.fmax(low, 0) + _UNBOUNDED_REACH)
        shares = np.random.default_rng(0).random((len(low), _PROBES))
        shares[:, ::2] = 1e-2 ** shares[:, ::2]
        points = low[:, None] + shares * (high - low)[:, None]
        whole = np.array([each.is_integer() for each in self._reading.variables], bool)
        return np.where(whole[:, None], np.rint(points), points)

    def _has_private(self, term: Term) -> bool:
        return any(is_private(self._reading.variables[k]) for k in term.variables)

    def _define(self, row: int, position: int, value: Term) -> None:
        own = {self._program.variable(position): value}
        users = [k for k, term in self.values.items() if position in term.variables]
        changed = self._program.replaced([self.values[k] for k in users], own)
        self.values |= dict(zip(users, changed, strict=True)) | {position: value}
        self.solved.add(row)

    def _best(self, excess: Term) -> _Candidate | None:
        """Prefer what is private or unbounded, and then what no further equation needs."""
        variables, ranks = self._reading.variables, dict[tuple[bool, bool, int], list[int]]()
        for k in sorted(excess.variables, reverse=True):
            if variables[k].is_continuous():
                is_bounded = bool(np.isfinite(self.high[k] - self.low[k]))
                rank = not is_private(variables[k]), is_bounded, self._uses[k]
                ranks.setdefault(rank, []).append(k)
        for rank in sorted(ranks):
            tried = (self._candidate(excess, k) for k in ranks[rank][:_MOST_CANDIDATES])
            if found := [each for each in tried if each]:
                return max(found, key=lambda each: each.merit)
        return None

    @np.errstate(all="ignore")
    def _candidate(self, excess: Term, k: int) -> _Candidate | None:
        """Its merit is the share of the box in which the solution lies within its bounds."""
        program, low, high = self._program, self.low[k], self.high[k]
        if formula := self._formula(excess, k):
            # In x·y = 0, x = 0 is only one of the solutions.
            slope, value = program.compiled(formula)(list(self.probes))
            if not np.all(slope) or (formula[0].variables and not np.any(value)):
                return None
            inside = np.mean((low <= value) & (value <= high))
            return _Candidate(float(inside) + _FORMULA_BONUS, k, formula[1])
        if not np.isfinite(high - low):
            return None
        points = list(self.probes)
        shares = np.union1d(np.linspace(0, 1, _GRID), np.geomspace(1e-4, 0.1, _GRID // 3))
        points = [
            np.tile(x, len(shares)) if j in excess.variables else x for j, x in enumerate(points)
        ]
        points[k] = np.repeat(low + shares * (high - low), _PROBES)
        [residuals] = program.compiled([excess])(points)
        signs = np.sign(residuals).reshape(len(shares), _PROBES).T
        zeros = np.array([np.count_nonzero(np.diff(line[abs(line) == 1])) for line in signs])
        # With a second solution, the one that is found might not be the optimum's.
        if zeros.max() != 1 and not is_private(self._reading.variables[k]):
            return None
        unknown = program.unknown()
        [residual] = program.replaced([excess], {program.variable(k): unknown})
        root = program.apply(ROOT, residual, unknown, program.number(low), program.number(high))
        return _Candidate(float(zeros.mean()), k, root)

    def _formula(self, excess: Term, k: int) -> tuple[Term, Term] | None:
        """Return the slope and the zero of a row that is linear in a variable."""
        program = self._program
        if (line := program.affine(excess, program.variable(k))) is None:
            return None
        return line[0], program.apply(QUOTIENT, program.apply(NEGATIVE, line[1]), line[0])

    def _settle_payments(self) -> None:
        """A payment that only costs, and that one inequality asks for, is the least it allows."""
        reading, program = self._reading, self._program
        uses = Counter(k for row in reading.rows for k in row.excess.variables)
        for place, row in enumerate(reading.rows):
            for k in sorted(() if row.is_equality else row.excess.variables - self.values.keys()):
                is_alone = uses[k] == 1 and len(row.excess.variables) > 1
                if not is_alone or not reading.variables[k].is_continuous():
                    continue
                cost = program.affine(reading.objective, program.variable(k))
                formula = cost and self._formula(self.resolved(row.excess)[0], k)
                if cost and formula:
                    price, slope = reading.sign * (cost[0].number or 0), formula[0].number or 0
                    if price * slope < 0:
                        ends = map(program.number, (self.low[k], self.high[k]))
                        least = program.call("np.maximum", formula[1], next(ends))
                        self._define(place, k, program.call("np.minimum", least, next(ends)))
                        break
