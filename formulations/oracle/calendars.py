"""Schedules over a horizon, valued by integrating each of their cycles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, S

from ..statement import Statement
from ..transforms.horizon import differs, one_cycle, partition_of
from .dynamics import Policies
from .landscape import Landscape, table
from .scope import INSIDE, Array, States, Wall

_ROWS_AT_ONCE = 500
_NO_CASES: States = {}


class Appraisal(NamedTuple):
    """One row a schedule or a cycle. Of the `slacks`, which are shares, the first must be 0."""

    values: Array
    slacks: Array
    equalities: int

    @property
    def violation(self) -> Array:
        missed = np.hstack([abs(self.slacks[:, : self.equalities]), -self.slacks])
        worst = missed.max(axis=1, initial=0.0)
        return np.where(np.isfinite(worst + self.values.sum(axis=1)), worst, np.inf)


class _Remembering(Landscape):
    def policies(
        self, points: Array, fineness: int | None = None, frozen: States | None = None
    ) -> Policies:
        self.latest = super().policies(points, fineness, frozen)
        return self.latest


class Calendars:
    """A cycle is a row: its start, its end, its own decisions, n, the shared ones and the sums.

    An own decision that is a time or a duration stands there as a share of its cycle's length.

    Attributes:
        own, shared: the columns of those decisions, and `count` that of n.
        low, high: the limits of each column.
    """

    def __init__(self, instance: Statement) -> None:
        horizon, (s, sums, _) = partition_of(instance), one_cycle(instance)
        self.length, self.equal = float(horizon.length), horizon.equal
        order = [*horizon.own, horizon.symbol]
        order += [d.symbol for d in s.decisions if d.symbol not in order]
        self.decisions = sorted(s.decisions, key=lambda d: order.index(d.symbol))
        self.count, self._sums = len(horizon.own), slice(len(order) - len(sums), len(order))
        self.own, self.shared = slice(2, self.count), slice(self.count + 1, self._sums.start)
        limits = sympy.Tuple(*(x for phase in s.phases for x in (phase.start, phase.end)))
        is_free = [
            x in horizon.own[2:] and d.low != d.high and not d.integer
            for x, d in zip(order, self.decisions, strict=True)
        ]
        self._is_time = np.array([x in limits for x in order]) & is_free
        self.is_share = np.array([limits.has(x) for x in order]) & is_free
        self.integer = np.array([d.integer for d in self.decisions])
        self.low, self.high = (np.array([float(d[k]) for d in self.decisions]) for k in (1, 2))
        self.low[self.is_share], self.high[self.is_share] = -np.inf, np.inf
        is_each, relations = differs(s), list(s.constraints.values())
        for d in (d for d, is_share in zip(self.decisions, self.is_share, strict=True) if is_share):
            relations += [r for r in (d.symbol >= d.low, d.symbol <= d.high) if r is not sympy.true]
        relations.sort(key=lambda relation: not isinstance(relation, sympy.Eq))
        self._each = [r for r in relations if is_each(r)]
        self._once = [r for r in relations if r not in self._each]
        assert s.objective is not None
        self._terms, self._cost = list(sums.values()), s.sign * s.objective
        self._passes = 1 + len(sums) * sympy.Tuple(*self._terms, *self._each).has(*sums)
        bare = replace(s, decisions=tuple(self.decisions), constraints={}, objective=S.Zero)
        self.problem = _Remembering(bare, {})

    def decided(self, rows: Array) -> Array:
        """Return the rows with times and durations in the place of their shares."""
        start, length = rows[..., :1], rows[..., 1:2] - rows[..., :1]
        return np.where(self.is_share, start * self._is_time + rows * length, rows)

    def cases(self, rows: Array) -> States:
        """Return the side of each jump on which each cycle of a schedule lies."""
        self.cycles(rows)
        return (
            {wall.switch: wall.state for wall in self._jumps()}
            if len(rows) <= _ROWS_AT_ONCE
            else {}
        )

    def _jumps(self) -> list[Wall]:
        walls = self.problem.latest.walls.values()
        return [wall for wall in walls if wall.excluded is not None and np.ndim(wall.slack)]

    def cycles(self, rows: Array, frozen: States = _NO_CASES) -> Appraisal:
        """Return the terms of the sums in each cycle, and its conditions, with any on cases."""
        parts = []
        for own in np.array_split(np.arange(len(rows)), -(-len(rows) // _ROWS_AT_ONCE)):
            valid = self.problem(
                self.decided(rows[own]), frozen={k: x[own] for k, x in frozen.items()}
            )
            terms, slacks, equalities = self._appraised(
                self.problem.latest, self._terms, self._each, len(own)
            )
            terms[valid.beyond] = np.nan
            walls = [
                x.slack / (x.size + 1e-300) - INSIDE for x in self._jumps() if x.switch in frozen
            ]
            parts.append((terms, np.hstack([slacks, valid.slacks / valid.sizes, *walls])))
        terms, slacks = map(np.concatenate, zip(*parts, strict=True))
        return Appraisal(terms, slacks, equalities)

    def summed(self, schedules: Array, frozen: States = _NO_CASES) -> tuple[Array, Appraisal]:
        """Fill in the sums of (schedules, cycles, columns). Most are much like the first."""
        schedules = schedules.copy()
        schedules[..., self._sums] = 0.0
        for _ in range(self._passes):
            is_new = (schedules != schedules[0]).any(axis=2)
            is_new[0] = True
            places = np.cumsum(is_new).reshape(is_new.shape) - 1
            cases = {switch: x[np.nonzero(is_new)[1]] for switch, x in frozen.items()}
            found, places = (
                self.cycles(schedules[is_new], cases),
                np.where(is_new, places, places[0]),
            )
            schedules[..., self._sums] = found.values[places].sum(axis=1, keepdims=True)
        slacks = found.slacks[places].swapaxes(1, 2).reshape(len(schedules), -1)
        return schedules, Appraisal(found.values, slacks, found.equalities * schedules.shape[1])

    def __call__(self, schedules: Array, frozen: States = _NO_CASES) -> Appraisal:
        """Return each schedule's cost, and all its conditions."""
        schedules, each = self.summed(schedules, frozen)
        once = self._whole(schedules[:, 0])
        equal, others = zip(
            *(np.hsplit(x.slacks, [x.equalities]) for x in (once, each)), strict=True
        )
        return Appraisal(
            once.values, np.hstack([*equal, *others]), once.equalities + each.equalities
        )

    def weights(self, schedule: Array) -> Array:
        """Return what a unit more of each sum would cost."""
        row, count = self.summed(schedule[None])[0][0, 0], len(self._terms)
        steps = 1e-6 * abs(row[self._sums]) + 1e-12
        rows = np.tile(row, (count + 1, 1))
        rows[1:, self._sums] += np.diag(steps)
        costs = self._whole(rows).values[:, 0]
        return np.nan_to_num((costs[1:] - costs[0]) / steps)

    def _whole(self, rows: Array) -> Appraisal:
        policies = self.problem.policies(self.decided(rows))
        return self._appraised(policies, [self._cost], self._once, len(rows))

    def _appraised(
        self, policies: Policies, values: list[Expr], relations: list[sympy.Rel], rows: int
    ) -> Appraisal:
        found = np.empty((rows, len(values)))
        for k, value in enumerate(values):
            found[:, k : k + 1] = policies.of(value)
        equal = [r.lhs - r.rhs for r in relations if isinstance(r, sympy.Eq)]
        others = relations[len(equal) :]
        slacks, sizes = table(
            [policies.sized(x) for x in (*equal, *(r.gts - r.lts for r in others))], rows
        )
        strict = np.r_[np.zeros(len(equal)), ["=" not in r.rel_op for r in others]]
        return Appraisal(found, slacks / sizes - 1e-8 * strict, len(equal))
