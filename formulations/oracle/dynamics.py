"""The level of each phase and the quantities that follow from it, for many policies at once."""

from collections.abc import Hashable, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from ..statement import LEVEL, TIME, Phase, Quantity, Statement
from .bound_scope import Binding
from .equations import clocked, iterated, law
from .expressions import SIZE, kinks, magnitude
from .holdings import Holdings
from .mesh import Grade, Mesh
from .ranges import is_tame
from .scope import Array, picked
from .sides import Clock, Sides, Turns, blended, jumps
from .switches import panel_edges, switches

_MOST_CROSSINGS = (8, 64)
"""For ranking policies, and for valuing them."""


class Trajectory(NamedTuple):
    mesh: Mesh
    levels: Array
    at_edges: Array
    sides: Sides

    @property
    def at_cuts(self) -> Array:
        return self.mesh.at_cuts(self.at_edges)


class Features(NamedTuple):
    """What shapes the mesh of a phase.

    Attributes:
        times: the kinks and jumps whose times are given outright.
        switches: what marks the others, if time alone decides.
        gaps: what changes sign at those that depend on the level.
        wild: the rates that may be sharp anywhere.
        singular: whether an end of a piece may be singular.
    """

    times: tuple[Expr, ...]
    switches: tuple[Expr, ...]
    gaps: tuple[Expr, ...]
    wild: tuple[Expr, ...]
    singular: bool


@lru_cache(1024)
def _since(time: Expr, start: Expr) -> Expr:
    return time - start


@lru_cache(1024)
def features(phase: Phase, quantity: Quantity | None) -> Features:
    parts: list[Expr] = [phase.demand, phase.decay, phase.production, phase.share, phase.growth]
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
    return Features(
        tuple(t for t in times if t not in (phase.start, phase.end)),
        tuple(gap for gap in gaps if not gap.has(LEVEL)),
        tuple(gap for gap in gaps if gap.has(LEVEL)),
        tuple(dict.fromkeys(part for part in parts if not is_tame(part))),
        singular,
    )


class _Nodes(Binding):
    """The scope of some policies, with times and levels along each row."""

    def __init__(self, outer: Binding, clock: tuple[Array, Array], levels: Array) -> None:
        self.outer, self.frozen, self.walls = outer, outer.frozen, outer.walls
        self.instance, self.holdings = outer.instance, outer.holdings
        self.rows, self.fineness = outer.rows, outer.fineness
        self[TIME], self[LEVEL] = clock, levels

    def __missing__(self, key: Hashable) -> Array:
        return self.worked_out(key) if _subject(key).has(TIME, LEVEL) else self.outer[key]

    def bound_to(self, symbol: sympy.Symbol | None, rows: Array, values: Array) -> "_Nodes":
        anchor, offset = self[TIME]
        outer = self.outer.bound_to(symbol, rows, values)
        return _Nodes(outer, (anchor[rows], offset[rows]), picked(self[LEVEL], rows))


@lru_cache(1024)
def _terms(expr: Expr) -> list[Expr]:
    """Return the terms of a sum, without their numbers."""
    return [term.as_coeff_Mul()[1] for term in sympy.Add.make_args(expr)]


def _subject(key: Hashable) -> Expr:
    return key[1] if isinstance(key, tuple) and key[0] == SIZE else key


class Policies(Binding):
    """Decisions as columns. A quantity is integrated when it is first read."""

    def __init__(
        self,
        instance: Statement,
        holdings: Holdings,
        values: Mapping[Hashable, Array],
        rows: int,
        fineness: int,
        frozen: Mapping[Hashable, Array] | None = None,
    ) -> None:
        super().__init__(values, frozen)
        self.instance, self.holdings, self.rows, self.fineness = instance, holdings, rows, fineness
        self.beyond = np.zeros(rows, bool)
        """Which policies hold more of the rates' periods and steps than a mesh can."""
        self._paths: dict[Hashable, Trajectory] = {}

    def __missing__(self, key: Hashable) -> Array:
        if (quantity := self.instance.quantities.get(key)) is None:
            return self.worked_out(key)
        phase = self.instance.phases[quantity.phase]
        path = self.path(quantity.phase, quantity)
        cuts = path.mesh.cuts
        if quantity.integrand is not None:
            pieces = None
            if (quantity.start, quantity.end) != (phase.start, phase.end):
                first, last = (self._cut(t, phase, cuts[:, -1:]) for t in quantity[-2:])
                pieces = (cuts[:, :-1] >= first) & (cuts[:, 1:] <= last)
            value = path.mesh.integral(self.along(path, clocked(quantity.integrand, phase)), pieces)
        elif quantity.end in (phase.start, phase.end):
            value = path.at_edges[:, -1 if quantity.end == phase.end else 0, None]
        else:
            nearest = abs(cuts - self._cut(quantity.end, phase, cuts[:, -1:])).argmin(1)
            value = path.at_cuts[np.arange(self.rows), nearest, None]
        self[key] = value
        return value

    def bound_to(self, symbol: sympy.Symbol | None, rows: Array, values: Array) -> "Policies":
        return _Inner(self, symbol, rows, values)

    def sized(self, gap: Expr, as_ratio: bool = False) -> tuple[Array, Array]:
        """Return the value of what a condition compares with 0, and its size.

        With `as_ratio`, the size of a − b is just |a| + |b|.
        """
        value = self.of(gap)
        size = abs(value) if gap.is_Symbol else magnitude(gap)(self)
        # A level that must be 0 is small only against the rest of its path.
        for term in () if as_ratio and gap.is_Add else _terms(gap):
            quantity = self.instance.quantities.get(term)
            if quantity is not None and quantity.integrand is None:
                size = size + abs(self.path(quantity.phase).levels).max(1, keepdims=True)
        return value, size

    def along(self, path: Trajectory, expr: Expr) -> Array:
        """Evaluate an expression in time and level at the nodes."""
        return blended(partial(self._valued, path.mesh.clock, path.levels), expr, path.sides)

    def at_places(self, path: Trajectory, rows: Array, places: Array, expr: Expr) -> Array:
        """Evaluate it between the nodes."""
        levels = path.mesh.interpolated(path.levels, rows, places) if expr.has(LEVEL) else 0.0
        clock = path.mesh.clock_at(rows, places)
        return _Nodes(self.bound_to(None, rows, rows), clock, np.maximum(levels, 0.0)).of(expr)

    def length(self, phase: Phase) -> Array:
        return self.of(_since(phase.end, phase.start)) + np.zeros((self.rows, 1))

    def path(self, index: int, quantity: Quantity | None = None) -> Trajectory:
        """Solve a phase, on a mesh that is cut wherever its rates or the quantity need it."""
        phase = self.instance.phases[index]
        shape = features(phase, quantity)
        if (index, shape) not in self._paths:
            self._paths[index, shape] = self._path(phase, shape)
        return self._paths[index, shape]

    def _path(self, phase: Phase, shape: Features) -> Trajectory:
        length, fine = self.length(phase), self.fineness > 0
        cuts = [self._cut(time, phase, length) for time in shape.times]
        for time in shape.times:
            # The quantities have a kink where such a time enters or leaves the phase.
            for end in (phase.start, phase.end):
                if not _since(time, end).is_number:
                    self.above(("cut", time, end), self.of(time), self.of(end))
        if len(cuts) > 2:
            cuts = [cut for cut in cuts if ((cut != 0) & (cut != length)).any()]
        scans = [switches(self, switch, length, fine) for switch in shape.switches]
        cuts += [np.nan_to_num(scan.times) for scan in scans]
        times = None
        if shape.wild:
            scans.append(panel_edges(self, shape.wild, _ends(cuts, length), self.fineness))
            times = scans[-1].times
        grade = Grade(self.fineness, shape.singular, not shape.wild)
        start, empties = self.of(phase.start), law(phase).empties
        forward, pace, turns = phase.initial is not None, law(phase).pace, None
        if jumps(pace):
            known = self.of(phase.initial if forward else phase.final)
            first = start + length * (not forward)
            turns = Turns(pace, 1 if forward else -1, self._valued, first, known)
        kinked = [gap for gap in shape.gaps if not {gap, -gap} & {*jumps(pace)}]

        def solved(more: list[Array]) -> Trajectory:
            more = more + (turns.times if turns else [])
            mesh = Mesh(start, _ends(cuts + more, length), grade, times)
            return self._solved(phase, mesh, turns.on(mesh) if turns else {})

        for _ in range(_MOST_CROSSINGS[0]):
            path = solved([])
            # The mesh is densest at a cut, so each pass squares the error of a crossing.
            for _ in range((3 if fine else 1) * (empties or bool(kinked))):
                gaps = [self.along(path, gap) for gap in kinked]
                gaps += [_signed_power(path.levels, law(phase).exponent)] * empties
                most = _MOST_CROSSINGS[fine]
                if not (found := [x for gap in gaps for x in _crossings(path.mesh, gap, most)]):
                    break
                path = solved(found)
            if not (turns and turns.turned(path.mesh, path.levels)):
                break
        else:
            self.beyond[:] = fine
        if empties:
            path = path._replace(levels=path.levels.clip(0), at_edges=path.at_edges.clip(0))
        # A rough value will do for ranking, but not as an answer.
        for scan in scans if fine else ():
            self.beyond |= scan.beyond
        return path

    def _cut(self, time: Expr, phase: Phase, length: Array) -> Array:
        since = self.of(_since(time, phase.start))
        return np.fmin(np.fmax(since, np.minimum(length, 0)), np.maximum(length, 0))

    def _valued(self, clock: Clock, levels: Array, expr: Expr) -> Array:
        return _Nodes(self, clock, np.maximum(levels, 0.0)).of(expr)

    def _solved(self, phase: Phase, mesh: Mesh, sides: Sides) -> Trajectory:
        equation, forward = law(phase), phase.initial is not None
        known = self.of(phase.initial if forward else phase.final)
        nodes = _Nodes(self, mesh.clock, np.array(0.0))
        source, loss = nodes.of(equation.source), nodes.of(equation.loss)
        if (rest := equation.rest) is not None:

            def outflow(levels: Array) -> Array:
                return blended(partial(self._valued, mesh.clock, levels), rest, sides)

            return Trajectory(
                mesh, *iterated(mesh, outflow, loss, known, forward, self.fineness), sides
            )
        if equation.exponent == 1:
            return Trajectory(mesh, *mesh.solve(source, loss, known, forward), sides)
        solved = mesh.solve(source, loss, _signed_power(known, equation.exponent), forward)
        levels, at_edges = (_signed_power(y, 1 / equation.exponent) for y in solved)
        return Trajectory(mesh, levels, at_edges, sides)


class _Inner(Policies):
    """Rows of other policies, each with its value of a bound symbol."""

    def __init__(
        self, outer: Policies, symbol: sympy.Symbol | None, rows: Array, values: Array
    ) -> None:
        own = {} if symbol is None else {symbol: values[:, None]}
        frozen = {switch: picked(state, rows) for switch, state in outer.frozen.items()}
        super().__init__(outer.instance, outer.holdings, own, len(rows), outer.fineness, frozen)
        self._outer, self._symbol, self._chosen = outer, symbol, rows

    def __missing__(self, key: Hashable) -> Array:
        if self._symbol in self.holdings.of(_subject(key)):
            value = super().__missing__(key)
            return np.where(self.beyond[:, None], np.nan, value) if self.beyond.any() else value
        self[key] = picked(self._outer[key], self._chosen)
        return self[key]


def _ends(cuts: list[Array], length: Array) -> Array:
    ends = np.concatenate([np.zeros_like(length), *cuts, length], 1)
    # A phase of negative length is invalid, but a smooth extension helps the local solver.
    return np.sort(ends * np.sign(length), 1) * np.sign(length) if ends.shape[1] > 3 else ends


def _crossings(mesh: Mesh, gap: Array, most: int) -> list[Array]:
    """Return the times at which `gap` changes sign: 0 in a row that has fewer than others."""
    times = mesh.base + mesh.offset
    values = np.broadcast_to(gap, times.shape)
    changes = (values[:, 1:] > 0) != (values[:, :-1] > 0)
    rows, found = np.arange(mesh.rows), list[Array]()
    while changes.any() and len(found) < most:
        k = changes.argmax(1)
        share = values[rows, k] / (values[rows, k] - values[rows, k + 1])
        time = times[rows, k] + share * (times[rows, k + 1] - times[rows, k])
        found.append(np.where(changes[rows, k] & np.isfinite(time), time, 0.0)[:, None])
        changes[rows, k] = False
    return found


def _signed_power(value: Array, exponent: float) -> Array:
    return np.sign(value) * abs(value) ** exponent
