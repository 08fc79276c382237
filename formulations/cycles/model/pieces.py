"""Cutting a phase at its kinks and jumps, into pieces on which every rate is smooth."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy

from perishopt.formulations.core.errors import InputError

from ..statement import TIME, WAIT, Expr, Phase
from .terms import ZERO, linear

_MOST_CUTS = 8
IsNonnegative = Callable[[Expr], bool]


class Piece(NamedTuple):
    """The times after the cuts in `past`, and before the others. It may be empty, of `length` 0."""

    start: Expr
    length: Expr
    past: frozenset[Expr]
    is_last: bool


def cuts(phase: Phase, *expressions: Expr) -> list[Expr]:
    """Return the times at which the expressions switch from one case to another."""
    found: dict[Expr, None] = {}
    for expression in expressions:
        for difference in _switches(expression):
            if difference.has(TIME, WAIT):
                found[_crossing(phase, difference)[0]] = None
    return list(found)


def _switches(expression: Expr) -> Iterator[Expr]:
    for part in sympy.preorder_traversal(expression):
        if isinstance(part, sympy.Rel):
            yield part.lhs - part.rhs
        elif isinstance(part, sympy.Min | sympy.Max):
            yield from (a - b for a, b in itertools.combinations(part.args, 2))
        elif isinstance(part, sympy.Abs | sympy.Heaviside):
            yield part.args[0]
        elif isinstance(part, sympy.floor | sympy.ceiling) and part.has(TIME, WAIT):
            raise InputError(
                f"{part} in {expression} is not supported: state its steps with Piecewise"
            )


def _crossing(phase: Phase, difference: Expr) -> tuple[Expr, Expr]:
    """Return the time at which a difference passes zero, and its slope."""
    line = linear(difference.xreplace({WAIT: phase.end - TIME}), TIME)
    if line is None or line[1] == 0:
        raise InputError(
            f"in {phase.name}, a case that begins where {difference} = 0 is not supported: "
            "give its time outright"
        )
    return -line[0] / line[1], line[1]


def pieces(phase: Phase, times: Sequence[Expr], sure: IsNonnegative) -> list[Piece]:
    """Return the pieces in order of time. Where the order of cuts is open, each has its pieces."""
    before = frozenset(time for time in times if sure(phase.start - time))
    inside = [time for time in times if time not in before and not sure(time - phase.end)]
    inside_pairs = [(a, b) for a, b in itertools.permutations(inside, 2) if sure(b - a)]
    if len(inside) > _MOST_CUTS and len(inside_pairs) < len(inside) * (len(inside) - 1) / 2:
        raise InputError(
            f"{phase.name} has over {_MOST_CUTS} kinks whose order depends on decisions"
        )
    found, level = [], [frozenset[Expr]()]
    while level:
        for past in level:
            lows = _extremes([phase.start, *(t for t in inside if t in past)], sure, 1)
            highs = _extremes([phase.end, *(t for t in inside if t not in past)], sure, -1)
            start, end = _joined(sympy.Max, lows), _joined(sympy.Min, highs)
            spans = (
                high - low
                for high in highs
                for low in lows
                if (low, high) != (phase.start, phase.end)
            )
            length = (
                end - start
                if all(map(sure, spans))
                else sympy.Max(end - start, ZERO, evaluate=False)
            )
            found.append(Piece(start, length, past | before, highs == [phase.end]))
        later = (
            past | {t}
            for past in level
            for t in inside
            if t not in past and all(a in past or sure(a - b) for a, b in inside_pairs if b == t)
        )
        level = list(dict.fromkeys(later))
    return found


def _extremes(times: list[Expr], sure: IsNonnegative, sign: int) -> list[Expr]:
    """Drop the times that are surely not the latest, or with `sign` −1 not the earliest."""
    kept: list[Expr] = []
    for time in times:
        if not any(sure(sign * (other - time)) for other in kept):
            kept = [other for other in kept if not sure(sign * (time - other))] + [time]
    return kept


def _joined(kind: type, times: list[Expr]) -> Expr:
    return times[0] if len(times) == 1 else kind(*times, evaluate=False)


def smooth(expression: Expr, phase: Phase, piece: Piece, sure: IsNonnegative) -> Expr:
    """Return the case of an expression that holds on a piece."""
    if not expression.args or not expression.has(TIME, WAIT):
        return expression

    def own(part: Expr) -> Expr:
        return smooth(part, phase, piece, sure)

    def is_positive(difference: Expr) -> bool:
        time, slope = _crossing(phase, difference)
        if not sure(slope) and not sure(-slope):
            raise InputError(f"in {phase.name}, the sign of {slope} must be known from the limits")
        return (time in piece.past) == sure(slope)

    if isinstance(expression, sympy.Rel):
        return sympy.sympify(is_positive(expression.gts - expression.lts))
    if isinstance(expression, sympy.Piecewise):
        return sympy.Piecewise(*((own(case.expr), own(case.cond)) for case in expression.args))
    if isinstance(expression, sympy.Min | sympy.Max):
        sign, best = 1 if isinstance(expression, sympy.Max) else -1, expression.args[0]
        for other in expression.args[1:]:
            if not (other - best).has(TIME, WAIT):
                raise InputError(
                    f"{expression} is not supported: nest the parts that do not change in time"
                )
            best = other if is_positive(sign * (other - best)) else best
        return own(best)
    if isinstance(expression, sympy.Abs | sympy.Heaviside):
        rising = is_positive(inner := expression.args[0])
        return (
            own(inner if rising else -inner)
            if isinstance(expression, sympy.Abs)
            else sympy.Integer(int(rising))
        )
    return expression.func(*map(own, expression.args))
