"""The level of each phase and the quantities that follow from it, for many policies at once."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..statement import LEVEL, TIME, WAIT, Expr, Phase, Quantity, Statement
from .expressions import Array, Scope, kinks, line, power
from .mesh import Mesh, rule


class Law(NamedTuple):
    """With y = I^`exponent`, y' = source − loss·y − rest(I)."""

    source: Expr
    loss: Expr
    rest: Expr | None = None
    exponent: float = 1.0


class Path(NamedTuple):
    mesh: Mesh
    levels: Array
    at_cuts: Array


@lru_cache(256)
def law(phase: Phase) -> Law:
    if phase.share is not None:
        return Law(clocked(phase.demand * phase.share, phase), sympy.S.Zero)
    if straight := line(phase.demand, LEVEL):
        return Law(phase.production - straight[0], phase.decay + straight[1])
    terms = sympy.Add.make_args(phase.demand)
    curved = sympy.Add(*(term for term in terms if power(term, LEVEL) != 1))
    b = power(curved, LEVEL)
    if phase.production == 0 and b is not None and b < 1:
        # In I^(1−b) the equation is linear, and has lost the solution that stays at 0.
        one = {LEVEL: sympy.S.One}
        loss = phase.decay + (phase.demand - curved).xreplace(one)
        return Law((b - 1) * curved.xreplace(one), (1 - b) * loss, exponent=1 - b)
    return Law(phase.production, phase.decay, phase.demand)


@lru_cache(1024)
def clocked(expr: Expr, phase: Phase) -> Expr:
    return expr.xreplace({WAIT: phase.end - TIME})


@lru_cache(1024)
def _since(time: Expr, start: Expr) -> Expr:
    return time - start


@lru_cache(1024)
def _features(phase: Phase, quantity: Quantity | None) -> tuple[tuple, tuple, bool]:
    """Return where to cut the phase, what else marks a kink, and if an end may be singular."""
    parts: list[Expr] = [phase.demand, phase.decay, phase.production, phase.share]
    limits = []
    if quantity is not None:
        parts.append(quantity.integrand)
        limits = [quantity.start, quantity.end]
    parts = [clocked(part, phase) for part in parts if part is not None]
    times = dict.fromkeys([*(time for part in parts for time in kinks(part)[0]), *limits])
    gaps = dict.fromkeys(gap for part in parts for gap in kinks(part)[1])
    singular = any(
        each.args[0].has(TIME, LEVEL) and not (each.is_Pow and each.exp.is_Integer)
        for part in parts
        for each in part.atoms(sympy.Pow, sympy.log)
    )
    return tuple(t for t in times if t not in (phase.start, phase.end)), tuple(gaps), singular


class _Nodes(Scope):
    """A policy's scope, with the time and the level at the nodes of a mesh."""

    def __init__(self, outer: Scope, mesh: Mesh, levels: Array) -> None:
        self.outer, self.frozen, self.walls = outer, outer.frozen, outer.walls
        self[TIME], self[LEVEL] = mesh.clock, levels

    def __missing__(self, symbol: Any) -> Array:
        return self.outer[symbol]


class Policies(Scope):
    """Decisions as columns. A quantity is integrated when it is first read."""

    def __init__(
        self,
        instance: Statement,
        values: dict[Any, Array],
        rows: int,
        fineness: int,
        frozen: dict[Any, Any] | None = None,
    ) -> None:
        super().__init__(values, frozen)
        self.instance, self.rows, self.fineness = instance, rows, fineness
        self._paths: dict[Any, Path] = {}

    def __missing__(self, symbol: Any) -> Array:
        quantity = self.instance.quantities[symbol]
        phase = self.instance.phases[quantity.phase]
        path = self.path(quantity.phase, quantity)
        cuts = path.mesh.cuts
        if quantity.integrand is None:
            if quantity.end in (phase.start, phase.end):
                value = path.at_cuts[:, -1 if quantity.end == phase.end else 0]
            else:
                nearest = abs(cuts - self._cut(quantity.end, phase, cuts[:, -1:])).argmin(1)
                value = path.at_cuts[np.arange(self.rows), nearest]
        else:
            pieces = path.mesh.integrals(self.along(path, clocked(quantity.integrand, phase)))
            if (quantity.start, quantity.end) != (phase.start, phase.end):
                first, last = (self._cut(t, phase, cuts[:, -1:]) for t in quantity[-2:])
                pieces = np.where((cuts[:, :-1] >= first) & (cuts[:, 1:] <= last), pieces, 0.0)
            value = pieces.sum(1)
        self[symbol] = value[:, None]
        return self[symbol]

    def along(self, path: Path, expr: Expr) -> Array:
        """Evaluate an expression in time and level at the nodes."""
        return _Nodes(self, path.mesh, np.maximum(path.levels, 0.0)).of(expr)

    def length(self, phase: Phase) -> Array:
        return self.of(_since(phase.end, phase.start)) + np.zeros((self.rows, 1))

    def path(self, index: int, quantity: Quantity | None = None) -> Path:
        """Solve a phase, on a mesh that is cut wherever its rates or the quantity need it."""
        phase = self.instance.phases[index]
        times, gaps, singular = features = _features(phase, quantity)
        if (index, features) not in self._paths:
            length = self.length(phase)
            cuts = [self._cut(time, phase, length) for time in times]
            for time in times:
                # The quantities have a kink where such a time enters or leaves the phase.
                for end in (phase.start, phase.end):
                    if not _since(time, end).is_number:
                        a, b = self.of(time), self.of(end)
                        self.above(("cut", time, end), a, b, a >= b)
            path = self._solved(phase, length, cuts, singular)
            # The mesh is densest at a cut, so each pass squares the error of a crossing.
            for _ in range((3 if self.fineness else 1) * bool(gaps)):
                found = [cut for gap in gaps for cut in self._crossings(path, gap)]
                path = self._solved(phase, length, cuts + found, singular)
            self._paths[index, features] = path
        return self._paths[index, features]

    def _cut(self, time: Expr, phase: Phase, length: Array) -> Array:
        since = self.of(_since(time, phase.start))
        return np.fmin(np.fmax(since, np.minimum(length, 0)), np.maximum(length, 0))

    def _crossings(self, path: Path, gap: Expr) -> list[Array]:
        """Return the times at which `gap` changes sign: 0 in a row that has fewer than others."""
        times = path.mesh.base + path.mesh.offset
        values = np.broadcast_to(self.along(path, gap), times.shape)
        changes = (values[:, 1:] > 0) != (values[:, :-1] > 0)
        rows, found = np.arange(self.rows), list[Array]()
        while changes.any() and len(found) < 8:
            k = changes.argmax(1)
            share = values[rows, k] / (values[rows, k] - values[rows, k + 1])
            time = times[rows, k] + share * (times[rows, k + 1] - times[rows, k])
            found.append(np.where(changes[rows, k] & np.isfinite(time), time, 0.0)[:, None])
            changes[rows, k] = False
        return found

    def _solved(self, phase: Phase, length: Array, cuts: list[Array], singular: bool) -> Path:
        ends = np.concatenate([np.zeros_like(length), *cuts, length], 1)
        if len(cuts) > 1:
            # A phase of negative length is invalid, but a smooth extension helps the local solver.
            ends = np.sort(ends * np.sign(length), 1) * np.sign(length)
        mesh = Mesh(self.of(phase.start), ends, rule(self.fineness, singular))
        equation, forward = law(phase), phase.initial is not None
        known = self.of(phase.initial if forward else phase.final)
        nodes = _Nodes(self, mesh, 0.0)
        source, loss = nodes.of(equation.source), nodes.of(equation.loss)
        if equation.rest is not None:
            return self._iterated(mesh, source, loss, equation.rest, known, forward)
        if equation.exponent == 1:
            return Path(mesh, *mesh.solve(source, loss, known, forward))
        solved = mesh.solve(source, loss, _signed_power(known, equation.exponent), forward)
        return Path(mesh, *(_signed_power(y, 1 / equation.exponent) for y in solved))

    def _iterated(
        self, mesh: Mesh, source: Array, loss: Array, rest: Expr, known: Array, forward: bool
    ) -> Path:
        """Solve an equation that is not linear in the level, by Newton's method on the path."""

        def demand(levels: Array) -> Array:
            return _Nodes(self, mesh, levels).of(rest)

        levels = np.ones_like(mesh.offset) + abs(known)
        for _ in range(30 if self.fineness else 10):
            # The slope of I^b is infinite at 0. Any finite one leads to the same path.
            near = np.maximum(levels, 1e-7 * levels.max(1, keepdims=True) + 1e-100)
            slope = (demand(near * (1 + 1e-6)) - demand(near)) / (near * 1e-6)
            rate = source - demand(levels) + slope * levels
            new, at_cuts = mesh.solve(rate, loss + slope, known, forward)
            before, levels = levels, np.maximum(new, levels / 100)
            change = abs(levels - before).max(1) / (levels.max(1) + 1e-40)
            if not (change > (1e-11 if self.fineness else 1e-3)).any():
                break
        new[change > 1e-2] = at_cuts[change > 1e-2] = np.nan
        return Path(mesh, new, at_cuts)


def _signed_power(value: Array, exponent: float) -> Array:
    return np.sign(value) * abs(value) ** exponent
