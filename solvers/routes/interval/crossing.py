"""Descending case by case. Across kinks a descent zigzags, and it never finds a jump."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import GAP, Answer, Vector

from .edges import BESIDE_ZERO, MARGIN, Part, Side
from .search import descended
from .statement import Statement
from .values import Values

_MOST_JUMPS, _MOST_DESCENTS = 4, 12
_ON_EDGE = 1e-7
_Sides = dict[Node, bool]


def descents(whole: Part, start: Vector, deadline: float) -> Iterator[Answer]:
    """Yield ever better points: through the edges that stop a descent, and beyond some jumps."""
    best = math.inf
    for first in _starts(whole, start, deadline):
        waiting = [first]
        for _ in range(_MOST_DESCENTS):
            if not waiting or time.monotonic() > deadline:
                break
            point, turned = waiting.pop()
            part, sides = _case_of(whole, point, turned)
            answer = _descent(part, point, deadline)
            if answer.point is not None and answer.value is not None and answer.value < best:
                yield answer
                best, values = answer.value - GAP * abs(answer.value), Values(answer.point)
                near = [edge for edge in sides if values.is_near_zero(edge, _ON_EDGE)]
                waiting = [(answer.point, {edge: not sides[edge]}) for edge in near]


def _starts(whole: Part, start: Vector, deadline: float) -> Iterator[tuple[Vector, _Sides]]:
    yield start, {}
    jumps = [edge for edge, jumps in whole.edges().items() if jumps]
    for edge in jumps[:_MOST_JUMPS]:
        if time.monotonic() < deadline:
            above = not Values(start).is_above(edge)
            beyond = whole.on([Side(edge, above, not above)])
            if (point := _descent(beyond, start, deadline).point) is not None:
                yield point, {edge: above}


def _case_of(whole: Part, point: Vector, turned: _Sides) -> tuple[Part | None, _Sides]:
    """Return the case of a point, but for the edges that are `turned`, and its sides."""
    part: Part | None = whole
    values, sides = Values(point), _Sides()
    while part and not (jumps := part.edges()).keys() <= sides.keys():
        sides |= (own := {edge: turned.get(edge, values.is_above(edge)) for edge in jumps})
        part = part.on([Side(edge, above, jumps[edge] > above) for edge, above in own.items()])
    return part, sides


def _descent(part: Part | None, start: Vector, deadline: float) -> Answer:
    with suppress(ArithmeticError, ValueError):
        if part and not (statement := Statement(replace(part.stated(), start=start))).is_empty:
            return marked(descended(statement, deadline), part)
    return Answer("infeasible")


def marked(answer: Answer, part: Part) -> Answer:
    """Note whether its point lies beside an edge that the part excludes."""
    if answer.point is not None:
        values = Values(answer.point)
        for edge in part.excluded:
            whole = all(part.problem.integer[index] for index in edge.variables)
            if not whole and values(edge) >= -3 * (MARGIN * values.size(edge) + BESIDE_ZERO):
                return replace(answer, is_beside_edge=True)
    return answer
