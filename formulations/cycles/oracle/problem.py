"""An instance as a function from points to a cost and the conditions of a valid policy."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..statement import LEVEL, TIME, Expr, Statement
from .dynamics import Policies, clocked
from .expressions import Array, Wall, line

TOLERANCE = 1e-10
"""By how much of its size a valid policy may miss a condition."""


class Values(NamedTuple):
    """One row a point. The conditions are `slacks` ≥ 0, of which the first are equalities."""

    cost: Array
    slacks: Array
    sizes: Array
    violation: Array
    walls: list[Wall]


class Problem:
    """The decisions that are neither `held` nor set by a linear equality are the coordinates."""

    def __init__(self, instance: Statement, held: Mapping[Any, Any]) -> None:
        self.instance = instance = _on_own_clocks(instance)
        self.fineness = 1
        self.derived = {symbol: sympy.sympify(value) for symbol, value in held.items()}
        self.contradictory = False
        equal, self._signs = [], []
        for relation in instance.constraints.values():
            if not isinstance(relation, sympy.Rel):
                self.contradictory |= not relation
            elif not isinstance(relation, sympy.Eq):
                self._signs.append(relation.gts - relation.lts)
            elif not self._eliminated(relation.lhs - relation.rhs):
                equal.append(relation.lhs - relation.rhs)
        self.free = [d for d in instance.decisions if d.symbol not in self.derived]
        for d in instance.decisions:
            if d.symbol in self.derived:
                self._signs += [d.symbol - d.low, d.high - d.symbol]
        self._varying = []
        for index, p in enumerate(instance.phases):
            self._signs += [p.end - p.start, p.final if p.initial is None else p.initial]
            shares = [] if p.share is None else [p.share, 1 - p.share]
            for rate in (clocked(r, p) for r in (p.demand, p.decay, p.production, *shares)):
                if rate.has(TIME, LEVEL):
                    self._varying.append((index, rate))
                else:
                    self._signs.append(rate)
        self._signs = [s for s in dict.fromkeys(self._signs) if not (s.is_number and _holds(s))]
        self.equalities, self._conditions = len(equal), equal + self._signs
        self.integer = np.array([d.integer for d in self.free], bool)
        low, high = (np.array([float(d[k]) for d in self.free]) for k in (1, 2))
        self.low = np.where(self.integer, np.ceil(low - 1e-9), low)
        self.high = np.where(self.integer, np.floor(high + 1e-9), high)
        self.contradictory |= bool((self.low > self.high).any())
        # Each coordinate is measured from a limit, if it has one.
        self.origin = np.select([np.isfinite(low), np.isfinite(high)], [self.low, self.high], 0.0)

    def _eliminated(self, gap: Expr) -> bool:
        gap = gap.xreplace(self.derived)
        if gap.free_symbols & self.instance.quantities.keys():
            return False
        for d in reversed(self.instance.decisions):
            straight = None if d.integer else line(gap, d.symbol)
            if straight and straight[1].is_number and straight[1] != 0:
                own = {d.symbol: -straight[0] / straight[1]}
                self.derived = {s: x.xreplace(own) for s, x in self.derived.items()} | own
                return True
        return False

    def policies(self, points: Array, fineness: int | None = None, frozen: Any = None) -> Policies:
        columns = {d.symbol: points[:, k : k + 1] for k, d in enumerate(self.free)}
        fineness = self.fineness if fineness is None else fineness
        policies = Policies(self.instance, columns, len(points), fineness, frozen)
        for symbol, value in self.derived.items():
            policies[symbol] = policies.of(value)
        return policies

    def __call__(self, points: Array, fineness: int | None = None, frozen: Any = None) -> Values:
        policies = self.policies(points, fineness, frozen)
        cost = np.empty((len(points), 1))
        cost[:] = self.instance.sign * policies.of(self.instance.objective)
        pairs = [self._condition(policies, each) for each in self._conditions]
        slacks, sizes = table([*pairs, *self._along_paths(policies)], len(points))
        missed = -slacks / sizes
        missed[:, : self.equalities] = abs(missed[:, : self.equalities])
        violation = missed.max(1, initial=0.0)
        violation[np.isnan(violation) | ~np.isfinite(cost[:, 0])] = np.inf
        return Values(cost[:, 0], slacks, sizes, violation, list(policies.walls.values()))

    def costs(self, points: Array) -> Array:
        """Return the cost of each valid policy, and infinity for the others."""
        values = self(points)
        return np.where(values.violation <= TOLERANCE, values.cost, np.inf)

    def gaps(self, points: Array, fineness: int) -> tuple[Array, Array]:
        """Return the equalities alone, with their sizes."""
        policies = self.policies(points, fineness)
        equal = self._conditions[: self.equalities]
        return table([self._condition(policies, each) for each in equal], len(points))

    def _condition(self, policies: Policies, gap: Expr) -> tuple[Array, Array]:
        terms = [policies.of(term) for term in sympy.Add.make_args(gap)]
        size = sum(map(abs, terms))
        if len(terms) == 1:
            # A level that must be 0 is small only against the rest of its path.
            quantity = self.instance.quantities.get(gap.as_coeff_Mul()[1])
            if quantity is not None and quantity.integrand is None:
                size = size + abs(policies.path(quantity.phase).levels).max(1, keepdims=True)
        return sum(terms), size

    def _along_paths(self, policies: Policies) -> Iterator[tuple[Array, Array]]:
        for index, rate in self._varying:
            path = policies.path(index)
            values = np.broadcast_to(policies.along(path, rate), path.levels.shape)
            if path.mesh.empty is not None:
                values = np.where(path.mesh.empty, np.inf, values)
            # The middle of a piece gives the size, since the ends may be singular.
            half = path.mesh.rule.late.size // 2
            middles = abs(values[:, half :: 2 * half])
            least = values.min(1, keepdims=True)
            size = np.where(np.isfinite(middles), middles, 0).max(1, keepdims=True) + abs(least)
            # A share is measured against 1: rounding in 1 − share is no violation.
            yield least, size + (self.instance.phases[index].share is not None) * 1e-4
        for index, phase in enumerate(self.instance.phases):
            forward = phase.initial is not None
            if phase.share is not None or (phase.demand if forward else phase.production) == 0:
                continue
            path = policies.path(index)
            mesh = path.mesh
            way = (mesh.base + mesh.offset) / mesh.cuts[:, -1:]
            way = way if forward else 1 - way
            # Dividing by the way gone keeps a level that starts at 0 from always binding.
            least = np.where(way > 1e-3, path.levels / way, np.inf).min(1, keepdims=True)
            far = path.at_cuts[:, -1:] if forward else path.at_cuts[:, :1]
            yield np.minimum(least, far), abs(path.levels).max(1, keepdims=True)


def _on_own_clocks(instance: Statement) -> Statement:
    """Count each phase's time from its start, so that a late start costs no digits."""

    def shifted(record: Any, origin: Expr, *rates: str) -> Any:
        given = {name: rate for name in rates if (rate := getattr(record, name)) is not None}
        moved = {name: rate.xreplace({TIME: origin + TIME}) for name, rate in given.items()}
        return record._replace(start=record.start - origin, end=record.end - origin, **moved)

    phases, quantities = instance.phases, instance.quantities.items()
    return replace(
        instance,
        phases=[shifted(p, p.start, "demand", "decay", "production", "share") for p in phases],
        quantities={s: shifted(q, phases[q.phase].start, "integrand") for s, q in quantities},
    )


def _holds(number: Expr) -> bool:
    return bool(number.is_extended_nonnegative)


def table(pairs: list[tuple[Array, Array]], rows: int) -> tuple[Array, Array]:
    """Put slacks and their sizes in columns, with finite numbers for infinite slacks."""
    slacks, sizes = np.empty((2, rows, len(pairs)))
    for k, (slack, size) in enumerate(pairs):
        slacks[:, k : k + 1], sizes[:, k : k + 1] = slack, size
    if (endless := np.isinf(slacks)).any():
        slacks[endless], sizes[endless] = np.sign(slacks[endless]), 1.0
    return slacks, sizes + 1e-300
