"""An instance as a function from points to a cost and the conditions of a valid policy."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import sympy
from sympy import Expr

from ..statement import TIME, Phase, Quantity, Statement
from . import validity
from .dynamics import Policies, features
from .expressions import line
from .holdings import Holdings
from .scope import TIE, Array, States, Wall

TOLERANCE = 1e-10
"""By how much of its size a valid policy may miss a condition."""
ROWS_AT_ONCE = 24
"""Under seasons and steps. Every row takes as many nodes as the longest needs."""
Timed = TypeVar("Timed", Phase, Quantity)
_RIPPLES = (sympy.sin, sympy.cos, sympy.floor, sympy.ceiling)


class Valuation(NamedTuple):
    """One row a point. The conditions are `slacks` ≥ 0, of which the first are equalities.

    A point `beyond` the mesh has no cost.
    """

    cost: Array
    slacks: Array
    sizes: Array
    violation: Array
    walls: list[Wall]
    beyond: Array


class Landscape:
    """The decisions that are neither `held` nor set by a linear equality are the coordinates.

    Attributes:
        strict: the positions of the conditions whose slack must not be 0 either.
        timing: which coordinates set the lengths of phases.
        rugged: whether the cost may have many valleys, as under seasons and steps.
        smallest, largest: the powers of ten between which decisions are sampled.
        horizon: how far from 0 a decision is followed.
    """

    def __init__(self, instance: Statement, held: Mapping[sympy.Symbol, Expr | float]) -> None:
        self.instance = instance = _on_own_clocks(instance)
        self.fineness, self._holdings = 1, Holdings(instance)
        self.derived = {symbol: sympy.sympify(value) for symbol, value in held.items()}
        self.contradictory = False
        equal, strict, signs = list[Expr](), list[Expr](), list[Expr]()
        for relation in instance.constraints.values():
            if not isinstance(relation, sympy.Rel):
                self.contradictory |= not relation
            elif not isinstance(relation, sympy.Eq):
                (signs if "=" in relation.rel_op else strict).append(relation.gts - relation.lts)
            elif not self._eliminated(relation.lhs - relation.rhs):
                equal.append(relation.lhs - relation.rhs)
        self.free = [d for d in instance.decisions if d.symbol not in self.derived]
        for d in instance.decisions:
            if d.symbol in self.derived:
                signs += [d.symbol - d.low, d.high - d.symbol]
        for phase in instance.phases:
            signs += [] if self._holdings.of_all(phase) else validity.signs(phase)
        signs = [s for s in dict.fromkeys(signs) if not (s.is_number and _holds(s))]
        self.equalities, self._conditions = len(equal), equal + strict + signs
        self.strict = slice(len(equal), len(equal) + len(strict))
        self.integer = np.array([d.integer for d in self.free], bool)
        low, high = self._limits()
        self.low = np.where(self.integer, np.ceil(low - 1e-9), low)
        self.high = np.where(self.integer, np.floor(high + 1e-9), high)
        self.contradictory |= bool((self.low > self.high).any())
        # Each coordinate is measured from a limit, if it has one.
        self.origin = np.select([np.isfinite(low), np.isfinite(high)], [self.low, self.high], 0.0)
        lengths = sympy.Tuple(*(p.end for p in instance.phases)).xreplace(self.derived)
        self.timing = np.array([lengths.has(d.symbol) for d in self.free], bool)
        self.rugged = _is_rugged(instance)
        reach = _reach(instance)
        self.smallest, self.largest = min(-5, -reach - 1), max(7, reach + 1)
        self.horizon = 10.0 ** (self.largest + 4)

    def _limits(self) -> tuple[Array, Array]:
        low, high = (np.array([float(d[k]) for d in self.free]) for k in (1, 2))
        return low, high

    def _columns(self, points: Array) -> dict[Hashable, Array]:
        return {d.symbol: points[:, k : k + 1] for k, d in enumerate(self.free)}

    def _eliminated(self, gap: Expr) -> bool:
        gap = gap.xreplace(self.derived)
        if gap.free_symbols & {*self.instance.quantities, *self.instance.bound}:
            return False
        for d in reversed(self.instance.decisions):
            straight = None if d.integer else line(gap, d.symbol)
            if straight and straight[1].is_number and straight[1] != 0:
                own = {d.symbol: -straight[0] / straight[1]}
                self.derived = {s: x.xreplace(own) for s, x in self.derived.items()} | own
                return True
        return False

    def policies(
        self, points: Array, fineness: int | None = None, frozen: States | None = None
    ) -> Policies:
        columns = self._columns(points)
        fineness = self.fineness if fineness is None else fineness
        policies = Policies(self.instance, self._holdings, columns, len(points), fineness, frozen)
        for symbol, value in self.derived.items():
            policies[symbol] = policies.of(value)
        return policies

    def __call__(
        self, points: Array, fineness: int | None = None, frozen: States | None = None
    ) -> Valuation:
        return self.valued(self.policies(points, fineness, frozen))

    def valued(self, policies: Policies, has_slivers: bool = True) -> Valuation:
        cost = np.empty((policies.rows, 1))
        cost[:] = self.instance.sign * policies.of(self.instance.objective)
        pairs = [policies.sized(each) for each in self._conditions]
        for index in range(len(self.instance.phases)):
            pairs += validity.conditions(policies, index)
        slacks, sizes = table(pairs, policies.rows)
        missed = -slacks / sizes
        missed[:, : self.equalities] = abs(missed[:, : self.equalities])
        missed[:, self.strict] += 2 * TIE
        violation, walls = missed.max(1, initial=0.0), list(policies.walls.values())
        for wall in walls if has_slivers and not self.integer.all() else ():
            # A search would find the sliver between two writings of one edge, where neither holds.
            if wall.excluded is not None and np.ndim(wall.slack):
                violation = np.maximum(violation, 2 * TIE * wall.blurred[:, 0])
        cost[policies.beyond] = np.nan
        violation[np.isnan(violation) | ~np.isfinite(cost[:, 0])] = np.inf
        return Valuation(cost[:, 0], slacks, sizes, violation, walls, policies.beyond)

    def costs(self, points: Array) -> Array:
        """Return the cost of each valid policy, and infinity for the others."""
        if self.rugged and len(points) > ROWS_AT_ONCE:
            parts = np.array_split(points, -(-len(points) // ROWS_AT_ONCE))
            return np.concatenate([self.costs(part) for part in parts])
        values = self(points)
        return np.where(values.violation <= TOLERANCE, values.cost, np.inf)

    def gaps(self, points: Array, fineness: int) -> tuple[Array, Array]:
        """Return the equalities alone, with their sizes."""
        policies = self.policies(points, fineness)
        equal = self._conditions[: self.equalities]
        return table([policies.sized(each, as_ratio=True) for each in equal], len(points))


def _is_rugged(instance: Statement) -> bool:
    shapes = [features(phase, None) for phase in instance.phases]
    shapes += [features(instance.phases[q.phase], q) for q in instance.quantities.values()]
    stated = sympy.Tuple(instance.objective, *instance.constraints.values())
    return stated.has(*_RIPPLES) or any(s.wild or s.switches or len(s.times) > 2 for s in shapes)


def _reach(instance: Statement) -> int:
    """Return how many powers of ten the data lie from 1. The decisions may lie as far."""
    records = (*instance.decisions, *instance.phases, *instance.quantities.values())
    parts = [instance.objective, *instance.constraints.values(), *(x for r in records for x in r)]
    numbers = {n for x in parts if isinstance(x, sympy.Basic) for n in x.atoms(sympy.Number)}
    powers = [abs(np.log10(size)) for n in numbers if 0 < (size := abs(float(n))) < np.inf]
    return int(min(max(powers, default=0), 14))


class _HashedPhase(Phase):
    """A key of caches, which would else spend their time on hashing SymPy's numbers."""

    __hash__, __eq__ = object.__hash__, object.__eq__


class _Quantity(Quantity):
    __hash__, __eq__ = object.__hash__, object.__eq__


def _on_own_clocks(instance: Statement) -> Statement:
    """Count each phase's time from its start, so that a late start costs no digits."""

    def shifted(record: Timed, origin: Expr, *rates: str) -> Timed:
        given = {name: rate for name in rates if (rate := getattr(record, name)) is not None}
        moved = {name: rate.xreplace({TIME: origin + TIME}) for name, rate in given.items()}
        return record._replace(start=record.start - origin, end=record.end - origin, **moved)

    phases, quantities = instance.phases, instance.quantities.items()
    rates = "demand", "decay", "production", "share", "growth"
    return replace(
        instance,
        phases=tuple(_HashedPhase(*shifted(p, p.start, *rates)) for p in phases),
        quantities={
            s: _Quantity(*shifted(q, phases[q.phase].start, "integrand")) for s, q in quantities
        },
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
