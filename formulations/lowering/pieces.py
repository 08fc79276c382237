"""Cutting a phase at its kinks and jumps, into pieces on which every rate is smooth."""

import itertools
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from typing import NamedTuple

import sympy
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Phase
from .nodes import fraction

_MOST_PIECES = 800
_KINKS = (sympy.Rel, sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside)


class PhasePiece(NamedTuple):
    """The times after the cuts in `past`, and before the others. It may be empty, of `length` 0.

    Attributes:
        within: its start and end, kept between its cuts even where it is empty.
    """

    start: Expr
    end: Expr
    length: Expr
    past: frozenset[Expr]
    within: tuple[Expr, Expr]


def linear(expression: Expr, symbol: Expr) -> tuple[Expr, Expr] | None:
    """Return a and b if the expression is a + b·symbol."""
    if not expression.has(symbol):
        return expression, S.Zero
    if expression == symbol:
        return S.Zero, S.One
    if expression.is_Add:
        parts = [linear(arg, symbol) for arg in expression.args]
        if known := None not in parts and [part for part in parts if part]:
            return sympy.Add(*(a for a, _ in known)), sympy.Add(*(b for _, b in known))
    if expression.is_Mul:
        holding = [arg for arg in expression.args if arg.has(symbol)]
        if len(holding) == 1 and (part := linear(holding[0], symbol)):
            factor = sympy.Mul(*(arg for arg in expression.args if arg is not holding[0]))
            return factor * part[0], factor * part[1]
    return None


def is_linear(phase: Phase) -> bool:
    """Whether its equation is linear in the level, with no kink in that."""
    flows = [phase.demand * (1 if phase.share is None else phase.share), phase.production]
    return all(linear(x, LEVEL) for x in flows) and not (phase.decay - phase.growth).has(LEVEL)


def level_switches(expression: Expr, jumps: bool = False) -> list[Expr]:
    """Return what passes zero at each of its kinks in the level, or only at those that may jump."""
    steps = [x.args[0] for x in expression.atoms(sympy.floor, sympy.ceiling, sympy.Heaviside)]
    cases = [x.lhs - x.rhs for x in expression.atoms(sympy.Rel)]
    return [gap for gap in (*steps, *(cases if jumps else _gaps(expression))) if gap.has(LEVEL)]


class Timeline:
    """The pieces of one phase. `sure` says whether the limits keep an expression from below 0."""

    def __init__(self, phase: Phase, sure: Callable[[Expr], bool]) -> None:
        self.phase, self.sure = phase, sure
        self._crossing, self._in_order = cache(self._crossing_of), cache(self._is_in_order)
        self._cases = cache(lambda e: [(case.args, self._cut_of(case.cond)) for case in e.args])
        self._pieces, self._case = cache(self._pieces_at), cache(self._smooth)
        self._stepped = cache(lambda e: e.replace(_is_stairs, self._steps))

    def smooth(self, expression: Expr, piece: PhasePiece) -> Expr:
        """Return the case of an expression that holds on a piece."""
        return self._case(self._stepped(expression), piece)

    def pieces(self, expressions: Sequence[Expr], times: Sequence[Expr] = ()) -> list[PhasePiece]:
        """Return them in order of time. Where the order of cuts is open, each has its pieces."""
        every = (gap for each in expressions for gap in _switches(self._stepped(each)))
        gaps = (gap for gap in every if gap.has(TIME, WAIT))
        cuts = [self._crossing(gap)[0] for gap in gaps if not gap.has(LEVEL)]
        return self._pieces(tuple(dict.fromkeys([*cuts, *times])))

    def _steps(self, stairs: Expr) -> Expr:
        """Write a floor or a ceiling by its cases, as far as the limits let the phase reach."""
        sign, phase = 1 if isinstance(stairs, sympy.floor) else -1, self.phase
        inner = sign * stairs.args[0]
        self._crossing(inner)
        ends = [inner.xreplace({TIME: t, WAIT: phase.end - t}) for t in (phase.start, phase.end)]
        first, last = (
            bisect_left(range(-_MOST_PIECES, _MOST_PIECES), True, key=partial(holds, ends))
            - _MOST_PIECES
            for holds in (self._is_above_one, self._is_above_all)
        )
        if max(-first, last) >= _MOST_PIECES:
            raise InputError(
                f"{stairs} may have too many steps in {phase.name}: give its times closer limits"
            )
        cases = [
            (sign * (k - 1), sympy.Lt(inner, k, evaluate=False)) for k in range(first, last + 1)
        ]
        return sympy.Piecewise(*cases, (sign * last, True), evaluate=False)

    def _is_above_one(self, values: list[Expr], level: int) -> bool:
        return not all(self.sure(value - level) for value in values)

    def _is_above_all(self, values: list[Expr], level: int) -> bool:
        return all(self.sure(level - value) for value in values)

    def _is_in_order(self, early: Expr, late: Expr) -> bool:
        return (
            bool(early <= late) if early.is_Number and late.is_Number else self.sure(late - early)
        )

    def _crossing_of(self, difference: Expr) -> tuple[Expr, Expr]:
        """Return the time at which a difference passes zero, and its slope."""
        line = linear(difference.xreplace({WAIT: self.phase.end - TIME}), TIME)
        if line is None or line[1] == 0 or difference.has(LEVEL):
            raise InputError(
                f"in {self.phase.name}, a case that begins where {sympy.N(difference, 6)} = 0 is "
                "not supported: give its time outright"
            )
        return -line[0] / line[1], line[1]

    def _pieces_at(self, times: tuple[Expr, ...]) -> list[PhasePiece]:
        phase, in_order = self.phase, self._in_order
        before = frozenset(time for time in times if in_order(time, phase.start))
        inside = [time for time in times if time not in before and not in_order(phase.end, time)]
        # Each set of cuts is a number with a bit for each.
        earlier, later = self._order_of(inside)
        found, level, cuts = [], [0], range(len(inside))
        while level:
            following = []
            for past in level:
                ahead = [k for k in cuts if not past >> k & 1 and not earlier[k] & ~past]
                passed = [k for k in cuts if past >> k & 1]
                behind = [inside[k] for k in passed if not later[k] & past]
                gone = before.union(inside[k] for k in passed)
                found.append(self._piece(behind, [inside[k] for k in ahead], gone))
                following += [past | 1 << k for k in ahead]
            if len(found) > _MOST_PIECES:
                raise InputError(
                    f"{phase.name} has too many kinks whose order depends on decisions"
                )
            level = list(dict.fromkeys(following))
        return found

    def _order_of(self, times: list[Expr]) -> tuple[list[int], list[int]]:
        """Return the cuts that are surely before each, and after. Of equal ones the first leads."""
        numbers = [fraction(time) if time.is_Number else None for time in times]

        def in_order(j: int, k: int) -> bool:
            a, b = numbers[j], numbers[k]
            return self._in_order(times[j], times[k]) if a is None or b is None else a <= b

        earlier, later = [0] * len(times), [0] * len(times)
        for pair in itertools.combinations(range(len(times)), 2):
            for j, k in (pair, pair[::-1]):
                if in_order(j, k):
                    earlier[k], later[j] = earlier[k] | 1 << j, later[j] | 1 << k
                    break
        return earlier, later

    def _cut_of(self, condition: Boolean) -> tuple[Expr, bool] | None:
        """Return the time at which a plain condition turns, and whether it holds from then on."""
        if not isinstance(condition, sympy.Rel) or condition.rel_op in ("==", "!="):
            return None
        difference = condition.lhs - condition.rhs
        if (
            difference.has(LEVEL)
            or not difference.has(TIME, WAIT)
            or len(_branches(difference)) > 1
        ):
            return None
        time, slope = self._crossing(difference)
        is_signed = self.sure(slope) or self.sure(-slope)
        return (time, self.sure(slope) == (">" in condition.rel_op)) if is_signed else None

    def _piece(self, behind: list[Expr], ahead: list[Expr], past: frozenset[Expr]) -> PhasePiece:
        phase, in_order = self.phase, self._in_order
        lows = behind + [phase.start] * (not any(in_order(phase.start, t) for t in behind))
        highs = ahead + [phase.end] * (not any(in_order(t, phase.end) for t in ahead))
        start, end = _joined(sympy.Max, lows), _joined(sympy.Min, highs)
        pairs = set(itertools.product(lows, highs)) - {(phase.start, phase.end)}
        if all(in_order(*pair) for pair in pairs):
            return PhasePiece(start, end, end - start, past, (start, end))
        early = [phase.start, *(t for t in ahead if not in_order(phase.start, t))]
        first = start
        if early[1:]:
            first = _joined(sympy.Max, [*behind, _joined(sympy.Min, early)])
        last = _joined(sympy.Max, [end, *behind])
        return PhasePiece(
            start, end, _joined(sympy.Max, [end - start, S.Zero]), past, (first, last)
        )

    def _smooth(self, expression: Expr, piece: PhasePiece) -> Expr:
        if not expression.args or not expression.has(TIME, WAIT, LEVEL):
            return expression

        def own(part: Expr) -> Expr:
            return self._case(part, piece)

        def is_positive(difference: Expr) -> bool:
            if (difference := own(difference)).is_number:
                return bool(difference > 0)
            time, slope = self._crossing(difference)
            if not self.sure(slope) and not self.sure(-slope):
                raise InputError(
                    f"in {self.phase.name}, the sign of {slope} must be known from the limits"
                )
            return (time in piece.past) == self.sure(slope)

        if isinstance(expression, _KINKS) and expression.has(LEVEL):  # No time is known for it.
            return expression.func(*map(own, expression.args))
        if isinstance(expression, sympy.Eq | sympy.Ne):  # One moment adds nothing to an integral.
            if not (difference := own(expression.lhs - expression.rhs)).has(TIME, WAIT, LEVEL):
                return expression.func(difference, 0)
            self._crossing(difference)
            return sympy.sympify(isinstance(expression, sympy.Ne))
        if isinstance(expression, sympy.Rel):
            if not (difference := own(expression.lhs - expression.rhs)).has(TIME, WAIT, LEVEL):
                return expression.func(difference, 0)
            rises = is_positive(difference)
            return sympy.sympify(rises == (">" in expression.rel_op))
        if isinstance(expression, sympy.Piecewise):
            cases = []
            for (value, condition), cut in self._cases(expression):
                if cut and (cut[0] in piece.past) != cut[1]:
                    continue
                if (holds := own(condition)) is not sympy.false:
                    cases.append((own(value), holds))
                if holds is sympy.true:
                    break
            return sympy.Piecewise(*cases)
        if isinstance(expression, sympy.Min | sympy.Max):
            return self._extreme(expression, piece, is_positive)
        if isinstance(expression, sympy.Abs | sympy.Heaviside):
            rising = is_positive(inner := expression.args[0])
            if isinstance(expression, sympy.Abs):
                return own(inner if rising else -inner)
            return sympy.Integer(int(rising))
        return expression.func(*map(own, expression.args))

    def _extreme(self, e: Expr, piece: PhasePiece, is_positive: Callable[[Expr], bool]) -> Expr:
        best, *others = e.args
        for other in others:
            if not (best - other).has(TIME, WAIT, LEVEL):
                raise InputError(f"{e} is not supported: nest the parts that do not change in time")
            best = best if is_positive(best - other) == isinstance(e, sympy.Max) else other
        return self._case(best, piece)


@lru_cache(maxsize=1024)
def _switches(expression: Expr) -> tuple[Expr, ...]:
    return tuple(branch for gap in _gaps(expression) for branch in _branches(gap))


def _branches(gap: Expr) -> list[Expr]:
    """Return each form that a difference takes, as |t − 1| − 2 has two."""
    kinds = sympy.Abs, sympy.Min, sympy.Max, sympy.Piecewise
    part = next((x for x in sympy.ordered(gap.atoms(*kinds)) if x.has(TIME, WAIT)), None)
    if part is None:
        return [gap]
    cases = [case.expr for case in part.args] if part.is_Piecewise else part.args
    cases = [cases[0], -cases[0]] if isinstance(part, sympy.Abs) else cases
    return [each for case in cases for each in _branches(gap.xreplace({part: case}))]


def _gaps(expression: Expr) -> Iterator[Expr]:
    for part in sympy.preorder_traversal(expression):
        if isinstance(part, sympy.Rel):
            yield part.lhs - part.rhs
        elif isinstance(part, sympy.Min | sympy.Max):
            yield from (a - b for a, b in itertools.combinations(part.args, 2))
        elif isinstance(part, sympy.Abs | sympy.Heaviside):
            yield part.args[0]


def _is_stairs(part: sympy.Basic) -> bool:
    is_timed = isinstance(part, sympy.floor | sympy.ceiling) and part.has(TIME, WAIT)
    return is_timed and not part.has(LEVEL)


def _joined(kind: type, times: list[Expr]) -> Expr:
    return times[0] if len(times) == 1 else kind(*times, evaluate=False)
