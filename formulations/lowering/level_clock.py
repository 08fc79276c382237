"""A law without time, on the clock of its own level: dt = dI / pace.

The level at the far end is a hidden variable, which one equation ties to the length of the piece.
That equation has the true level as its only solution if the level never arrives where its pace is
0. Past a shelf that empties, the variable is a time. So it is within 1e-5 of an equilibrium, where
the law's tangent takes its place if that moves no level by more than 1e-9 of its size.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, S

from perishopt.solvers.formulas import Node, enclose, ordered, regular

from ..statement import LEVEL, TIME
from .courses import Estimate, LevelCourse
from .laws import Law
from .nodes import Range
from .pieces import level_switches, linear

_KINKS = (sympy.Min, sympy.Max, sympy.Abs, sympy.Piecewise, sympy.Heaviside, sympy.floor)
_STEP, _MOST_STEPS = 1.25, 300
_NEAR, _MOST_ERROR = 1e-5, 1e-9


class _Tangent(NamedTuple):
    """From `near` on, the level closes its gap to the equilibrium `top` at the `rate`."""

    near: Node
    top: Node
    rate: Node

    @property
    def pace(self) -> Node:
        """How fast the hidden variable, which is then a time, goes on."""
        return self.rate * self.top


class LevelClock(LevelCourse):
    def suits(self, integrand: Expr) -> bool:
        lower = self.lower
        self.bands([integrand])
        held = self.known.variables | self.law.length.variables | self._anywhere.variables
        if not self.direction or not held - self._level.variables <= lower.valued:
            return False
        if self._empties and len(self._cases) > 1:
            return False
        try:
            if not self._is_still and (self._tangent or self._empties):
                self._estimate()
        except ArithmeticError:  # The time to its equilibrium, or to an empty shelf, is not known.
            return False
        if self._is_still or all(lower.range(speed)[0] > 0 for speed in self._speeds):
            return True
        # From here on the pace may be 0, which must be an edge of the policies and no part of them.
        is_thin = not (held & lower.whole or any(speed.is_zero for speed in self._speeds))
        is_thin &= all(part.has(LEVEL) for part in self.pace.atoms(*_KINKS, sympy.ceiling))
        jumps = level_switches(self.pace, jumps=True)
        return is_thin and not jumps and all(map(self._is_lipschitz, self._cases))

    def far(self) -> Node:
        return self.known if self._is_still else self._after(*self._ends(self._hidden))

    def integral(self, integrand: Expr) -> Node:
        if self._is_still:
            return self.resting(integrand, self.known, self.law.length)
        return self._until(self._hidden, integrand)

    @cached_property
    def _level(self) -> Node:
        return self.lower.variable((0.0, math.inf))

    @cached_property
    def _anywhere(self) -> Node:
        return self.at(self.pace, self._level)

    @cached_property
    def _cases(self) -> list[Expr]:
        return [pace * self.direction for _, [pace] in self.bands([self.pace])]

    @cached_property
    def _speeds(self) -> list[Node]:
        starts = (self.lower(band.start) for band, _ in self.bands([self.pace]))
        return [self.at(x, low + self._level) for x, low in zip(self._cases, starts, strict=True)]

    @cached_property
    def _order(self) -> Fraction:
        """The power of the level with which the pace starts from an empty shelf."""
        return regular(self.at(self._cases[0], self.clock), self.clock)[0]

    @property
    def _is_still(self) -> bool:
        leaves = not self.forward and self.known.is_zero and 0 < self._order < 1
        return not leaves and self.at(self.pace, self.known).is_zero

    @property
    def _empties(self) -> bool:
        return self.forward and self.direction < 0 and 0 < self._order < 1

    def _is_lipschitz(self, case: Expr) -> bool:
        """But for roots of the level itself."""
        roots = [x.base for x in case.atoms(sympy.Pow) if not (x.exp.is_number and x.exp % 1 == 0)]
        bases = [*roots, *(x.args[0] for x in case.atoms(sympy.log))]
        own = (base for base in bases if base.has(LEVEL) and base != LEVEL)
        return all(self.lower.range(self.at(base, self._level))[0] > 0 for base in own)

    def _range(self, node: Node, low: float, high: float) -> Range:
        """That of a function of the level, between two levels."""
        index = self._level.index
        ends = ({k: own[k] for k in node.variables} for own in (self.lower.lower, self.lower.upper))
        return enclose(ordered([node]), next(ends) | {index: low}, next(ends) | {index: high})[node]

    @cached_property
    def _top(self) -> tuple[float, bool]:
        """Return a level that is never passed, and whether that is so however long it takes."""
        level, left = (max(self.lower.range(x)[1], 0.0) for x in (self.known, self.law.length))
        if self.direction < 0 or level == math.inf:
            return level, False
        for _ in range(_MOST_STEPS):
            last, level = level, max(level * _STEP, 1e-9)
            if self._range(self._anywhere, level, level)[1] < 0:
                for _ in range(52):
                    middle = (last + level) / 2
                    is_above = self._range(self._anywhere, middle, middle)[1] < 0
                    last, level = (last, middle) if is_above else (middle, level)
                return level, True
            left -= (
                (level - last) / max(self._range(self._anywhere, last, level)[1], 1e-300) / 1.001
            )
            if left < 0:
                return level, False
        return math.inf, False

    @cached_property
    def _tangent(self) -> _Tangent | None:
        """Return the approach to an equilibrium that all policies share, if a tangent will do."""
        (top, is_barrier), index = self._top, self._level.index
        near = top * (1 - _NEAR)
        if not is_barrier or self._anywhere.variables != {index}:
            return None
        steep, flat = self._range(self.graph.derivative(self._anywhere, index), near, top)
        is_straight = flat < 0 and (steep / flat - 1) * _NEAR < _MOST_ERROR
        if not is_straight or self.lower.range(self.known)[1] >= near:
            return None
        if self._range(self._anywhere, top, top)[0] < 1e-12 * steep * top:  # A jump, and no zero.
            return None
        top *= 1 - 1e-12  # Beyond the equilibrium, a rate may be negative.
        return _Tangent(*map(self.graph.number, (near, top, -(steep + flat) / 2)))

    def _ends(self, hidden: Node) -> tuple[Node, Node]:
        """Return the level up to which it is the clock, and the time after that."""
        ramp = self.lower.ramp
        if self._empties:
            return ramp(hidden), ramp(-hidden)
        if own := self._tangent:
            return own.near - ramp(own.near - hidden), ramp(hidden - own.near) / own.pace
        return hidden, self.graph.number(0)

    def _after(self, reached: Node, late: Node) -> Node:
        """Return the level some time after it has ceased to be the clock."""
        if own := self._tangent:
            return reached + (own.near - own.top) * (self.graph.exp(-own.rate * late) - 1)
        return reached

    @cached_property
    def _hidden(self) -> Node:
        longest, low = self.lower.range(self.law.length)[1], self.lower.range(self.known)[0]
        low = -longest if self._empties else max(low, 0.0) * (self.direction > 0)
        high = self._top[0]
        if self._tangent:
            high += longest * float(self._tangent.pace.constant)
        return self.lower.hide(self.key, (low, high), self._estimate, self._rows)

    def _estimate(self) -> Node:
        found = Estimate(self.phase, self.known, self.law, self.key).far()
        if own := self._tangent:
            late = self.law.length - self._until(own.near, S.One)
            return self.lower.choose(late, own.near + late * own.pace, found)
        if self._empties:
            late = self.law.length - self._until(self.graph.number(0), S.One)
            return self.lower.choose(late, -late, found)
        return found

    def _rows(self, hidden: Node) -> list[Node]:
        """Return what must be 0, and then what must not be negative."""
        far = self._ends(hidden)[0]
        rows = [(far - self.known) * self.direction]
        if not (self.is_one_way or self._tangent):
            rows.append(self.at(self.pace, far) * self.direction)
        own = (row for row in rows if self.lower.range(row)[0] < 0)
        return [self._until(hidden, S.One) - self.law.length, *own]

    def _until(self, hidden: Node, integrand: Expr) -> Node:
        """Integrate from the lower level up, along which time runs forward or back."""
        lower, (far, idle) = self.lower, self._ends(hidden)
        low, high = map(lower.symbol_of, (self.known, far)[:: self.direction])
        sign = self.direction * (1 if self.forward else -1)
        start = self.time_after(idle * 0 if self.direction > 0 else self.law.length - idle)
        last = self._after(self._tangent.near if self._tangent else idle * 0, self.clock)
        total = idle if idle.is_zero else self.resting(integrand, last, idle)
        for band, (pace, own) in self.bands([self.pace, integrand], low, high):
            level = lower(band.within[0]) + self.clock
            # An integral copes with a pole at an empty shelf if that is a plain power.
            power, rest = regular(self.at(pace * self.direction, self.clock), self.clock)
            if rest.is_zero:
                continue
            speed = level**power * lower.ramp(self.graph.at(rest, self.clock, level))
            law = self._law(lower(band.within[0]), lower(band.length), own.has(TIME))
            if not integrand.has(TIME):
                total += law.single(self.at(own, level) / speed)
                continue
            gone = law.carried(speed**-1, 0) * sign
            for weight, part in self._timed(own, level, start, gone):
                total += weight * law.single(part / speed)
            start += law.single(speed**-1) * sign
        return total

    def _timed(
        self, own: Expr, level: Node, start: Node, gone: Node
    ) -> Iterator[tuple[Node, Node]]:
        """A discount comes out as a weight, so that one integral serves every start."""
        rest, timed = own.as_independent(TIME, as_Add=False)
        line = isinstance(timed, sympy.exp) and linear(timed.args[0], TIME)
        if line and not timed.has(LEVEL):
            yield (
                self.at(timed, level, start),
                self.at(rest * sympy.exp(line[1] * TIME), level, gone),
            )
        else:
            yield self.graph.number(1), self.at(own, level, start + gone)

    def _law(self, first: Node, length: Node, is_timed: bool) -> Law:
        """Where the pace is nowhere 0, all policies share one table of integrals."""
        least = self.lower.range(moving := first - first.offset)[0]
        is_free = self.is_one_way and self.phase.share is None and self._order < 1
        is_free = is_free and all(self.lower.range(speed)[0] >= 0 for speed in self._speeds)
        offset = moving - least if is_free and least >= 0 and not is_timed else None
        typical = max(abs(x) for x in self.lower.range(length))
        return replace(self.law, length=length, offset=offset, is_short=lambda x: typical < x)
