"""What makes a policy valid, beyond the user's own constraints.

What the limits of the decisions do not ensure becomes a constraint at the ends of the phase. If no
policy can meet it, it is a mistake in the model. What must also hold between the ends is watched.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, S

from perishopt.solvers.formulas import Node, ordered

from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Phase
from .exact_forms import ExactForms
from .nodes import Range
from .pieces import Timeline, is_linear, level_switches, linear


class Requirement(NamedTuple):
    """`value` ≥ 0, or else `fault`. It is `expected` if a right model may rest on it."""

    name: str
    value: Node
    fault: str
    expected: bool = False


class Watch(NamedTuple):
    """`value` ≥ 0 wherever each variable in `spans` lies between its ends, outer ones first."""

    value: Node
    spans: dict[Node, tuple[Node, Node]]
    fault: str


class Validity:
    def __init__(self, formulas: ExactForms) -> None:
        self._formulas, self._instance = formulas, formulas.instance
        self._lower, self._graph = formulas.lowering, formulas.graph
        self._rows: dict[Node, Requirement] = {}
        self.watches: list[Watch] = []
        for index, phase in enumerate(self._instance.phases):
            fault = f"{phase.name} ends before it starts"
            self._require(f"{phase.name}_length", formulas(phase.end - phase.start), fault, True)
            for name, rate, fault in self._rates(phase):
                self._require_rate(index, phase, name, rate, fault)
            if phase.share is None:
                self._require_level(index, phase)
        self.requirements = list(self._rows.values())

    def _require(self, name: str, value: Node, fault: str, expected: bool = False) -> None:
        low, high = self._lower.range(value)
        if high < 0 or (high == 0 > low and expected):
            raise InputError(f"in {self._instance.id}, {fault}")
        self._add_rows(name, value, fault, expected)

    def _add_rows(self, name: str, value: Node, fault: str, expected: bool = False) -> None:
        """Where it holds bound symbols, it becomes a constraint at each of their limits."""
        if self._lower.range(value)[0] >= 0:
            return
        self._watch(value, {}, fault)
        corners = [value]
        for symbol, limits in reversed([*self._instance.bound.items()]):
            x, ends = self._lower(symbol), dict.fromkeys(map(self._lower, limits))
            if any(x.index in corner.variables for corner in corners):
                corners = [self._graph.replaced([c], {x: end})[0] for c in corners for end in ends]
        for corner in dict.fromkeys(corners):
            if self._lower.range(corner)[0] < 0:
                self._rows.setdefault(corner, Requirement(name, corner, fault, expected))

    def _watch(self, value: Node, time: dict[Node, tuple[Node, Node]], fault: str) -> None:
        spans = dict(time)
        for symbol, limits in reversed([*self._instance.bound.items()]):
            x, (low, high) = self._lower(symbol), map(self._lower, limits)
            if any(x.index in n.variables for n in (value, *itertools.chain(*spans.values()))):
                spans[x] = low, high
        if any(low is not high for low, high in spans.values()):
            self.watches.append(Watch(value, dict(reversed(spans.items())), fault))

    def _rates(self, phase: Phase) -> Iterator[tuple[str, Expr, str]]:
        for name in ("demand", "decay", "production", "growth"):
            yield (
                name,
                self._sign_of(getattr(phase, name), phase),
                f"the {name} of {phase.name} is negative",
            )
        if phase.share is not None:
            yield "share", phase.share, f"the backlog share of {phase.name} is negative"
            yield "loss", 1 - phase.share, f"the backlog share of {phase.name} is above 1"
        for rate in (
            phase.demand,
            phase.decay,
            phase.production,
            phase.growth,
            phase.share or S.Zero,
        ):
            for base in _radicands(rate):
                yield "domain", base, f"a rate of {phase.name} has no value"

    def _sign_of(self, rate: Expr, phase: Phase) -> Expr:
        """Return what has the rate's sign under a valid policy, if possible without the level."""
        if not rate.has(LEVEL):
            return rate
        factor, raised = rate.as_independent(LEVEL, as_Add=False)
        if raised.as_base_exp()[0] == LEVEL:
            return factor
        if level_switches(rate, jumps=True) or rate.has(sympy.Abs):
            return rate
        empty = rate.xreplace({LEVEL: S.Zero})
        if empty == 0 and linear(rate, LEVEL):
            return rate.xreplace({LEVEL: S.One})
        # A rate that rises with the level is least on an empty shelf, which this phase reaches.
        is_emptied = (phase.final if phase.initial is None else phase.initial) == 0
        rises = self._range_during(phase, rate.diff(LEVEL))[0] >= 0
        return empty if rises and is_emptied and not empty.has(TIME) else rate

    def _range_during(self, phase: Phase, rate: Expr) -> Range:
        """Each case is looked at from its own start too, where its condition shows in its sign."""
        lower = self._lower
        if not rate.has(TIME, WAIT, LEVEL):
            return lower.range(self._formulas(rate))
        timeline, found = Timeline(phase, lower.is_nonnegative), []
        wait = lower.variable((0.0, lower.range(lower(phase.end - phase.start))[1]))
        level = lower.variable((0.0, math.inf))
        for piece in timeline.pieces([rate]):
            start, end = lower(piece.start), lower(piece.end)
            first, last = lower.range(start)[0], lower.range(end)[1]
            times = lower.variable((first, max(first, last))), start + wait, end - wait
            smooth = timeline.smooth(rate, piece)
            ranges = [
                lower.range(lower(smooth, {TIME: t, WAIT: wait, LEVEL: level})) for t in times
            ]
            found.append((max(low for low, _ in ranges), min(high for _, high in ranges)))
        return min(low for low, _ in found), max(high for _, high in found)

    def _at(self, rate: Expr, index: int, time: Expr) -> Node | None:
        lower, phase = self._lower, self._instance.phases[index]
        clocks = {TIME: lower(time), WAIT: lower(phase.end) - lower(time)}
        if rate.has(LEVEL):
            clocks[LEVEL] = self._level(index, time)
        try:
            return lower(rate, clocks)
        except (ArithmeticError, ValueError):  # The rate is singular there.
            return None

    def _level(self, index: int, time: Expr) -> Node:
        return self._formulas.checked(lambda: self._formulas.phases[index].until(time))

    def _moment(self, phase: Phase) -> tuple[sympy.Symbol, dict[Node, tuple[Node, Node]]]:
        """Return a new symbol for any time in the phase, and its span."""
        lower, now = self._lower, sympy.Dummy("now", real=True)
        ends = lower(phase.start), lower(phase.end)
        return now, {lower.variable((lower.range(ends[0])[0], lower.range(ends[1])[1]), now): ends}

    def _require_rate(self, index: int, phase: Phase, name: str, rate: Expr, fault: str) -> None:
        if self._range_during(phase, rate)[0] >= 0:
            return
        if rate.has(LEVEL) and not rate.has(TIME, WAIT) and (levels := self._turns(index)):
            return self._require_between(f"{phase.name}_{name}", rate, levels, fault)
        now, span = self._moment(phase)
        [(moment, (start, end))] = span.items()
        if value := self._at(rate, index, now):
            # Within a phase that starts from 0 on, its times are positive, and so is all after it.
            value = self._signed(value, [moment, end] if self._lower.range(start)[0] >= 0 else [])
            if moment.index not in value.variables:
                return self._require(f"{phase.name}_{name}", value, fault)
        for place, time in (("start", phase.start), ("end", phase.end)):
            if own := self._at(rate, index, time):
                self._require(f"{phase.name}_{name}_at_{place}", self._signed(own), fault)
        if value:
            # A linear rate is least at an end.
            is_curved = moment.index in self._graph.derivative(value, moment.index).variables
            if is_curved or any(node.kind in ("choose", "floor") for node in ordered([value])):
                self._watch(value, span, fault)

    def _turns(self, index: int) -> list[Node] | None:
        return self._formulas.checked(self._formulas.phases[index].turns)

    def _require_between(self, name: str, rate: Expr, levels: list[Node], fault: str) -> None:
        """A rate in the level alone must hold at each level that is passed."""
        lower = self._lower
        for level in levels:
            self._require(name, lower(rate, {LEVEL: level}), fault)
        for a, b in () if linear(rate, LEVEL) else itertools.pairwise(levels):
            level, fall = lower.variable((0.0, math.inf)), lower.ramp(a - b)
            self._watch(lower(rate, {LEVEL: level}), {level: (a - fall, b + fall)}, fault)

    def _signed(self, value: Node, positive: Sequence[Node] = ()) -> Node:
        """Leave out positive factors, and let c·u stand for c/u, which has a pole."""
        [(term, weight), *more] = value.terms or [(value, 1)]
        if more or value.offset or term.kind != "product":
            return value
        ranges = self._lower.range
        kept = [
            (u, 1 if power == -1 else power)
            for u, power in term.parts
            if u.kind != "exp"
            and not (ranges(u)[0] > 0 or any(ranges(u - each)[0] >= 0 for each in positive))
        ]
        return self._graph.product(kept, weight)

    def _require_level(self, index: int, phase: Phase) -> None:
        lower, forward = self._lower, phase.initial is not None
        named = "" if phase.name == "stock" else f" of {phase.name}"
        fault = f"the stock{named} goes negative"
        given = self._formulas(phase.initial if forward else phase.final)
        self._require(f"{phase.name}_given_level", given, fault)
        # What the level gains, where it is zero, on its way from the known end.
        gain = (phase.production - phase.demand).xreplace({LEVEL: S.Zero}) * (1 if forward else -1)
        if not forward and phase.production == 0:
            return
        low, high = self._range_during(phase, gain)
        if high < 0 and given.is_zero:
            raise InputError(
                f"in {self._instance.id}, {fault}: check its rates, and which end is given"
            )
        if low >= 0:
            return
        known, far = (phase.start, phase.end)[:: 1 if forward else -1]
        if given.is_zero and (first := self._at(gain, index, known)):
            length = lower(phase.end - phase.start)
            self._require(f"{phase.name}_first_gain", self._signed(first) * length, fault)
        if gain.has(TIME) or not given.is_zero:
            # A lot that is too small for every cycle is no mistake in the statement.
            self._add_rows(f"{phase.name}_not_negative", self._level(index, far), fault)
        # Under a gain of one sign, a level that has fallen below 0 stays there.
        is_curved = not is_linear(phase)
        if high > 0 and gain.has(TIME) and is_curved and (levels := self._turns(index)):
            for level in levels:
                self._add_rows(f"{phase.name}_not_negative", level, fault)
        elif high > 0 and gain.has(TIME):
            now, span = self._moment(phase)
            self._watch(self._level(index, now), span, fault)


def _radicands(rate: Expr) -> Iterator[Expr]:
    """Yield what must not be negative for a rate to have a value: 1 where it is not used."""
    if isinstance(rate, sympy.Piecewise):
        for k, (value, _) in enumerate(rate.args):
            for base in _radicands(value):
                cases = ((base if j == k else 1, c) for j, (_, c) in enumerate(rate.args))
                yield sympy.Piecewise(*cases)
        return
    is_root = rate.is_Pow and not (rate.exp.is_number and rate.exp % 1 == 0)
    if (is_root or isinstance(rate, sympy.log)) and rate.args[0].has(TIME, WAIT, LEVEL):
        yield rate.args[0]
    for arg in rate.args:
        yield from _radicands(arg)
