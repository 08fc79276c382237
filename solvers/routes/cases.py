"""Splitting on an integer where a solver's tolerance, or the edge of a jump, spoils its answer."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arithmetic import Array
from ..checking import doubts
from ..expressions.evaluation import sizes_of, values_at
from ..expressions.graph import ordered
from ..expressions.intervals import enclose, least_size, range_of
from ..expressions.problem import (
    OPEN_EDGE,
    UNDEFINED,
    Answer,
    ConstraintRow,
    Jump,
    Minimisation,
    open_note,
)
from ..expressions.propagation import tightened

_ON_EDGE = "the solver's point lies on the wrong side of a jump"
_MOST_PARTS = 60
_MARGIN, _NEAR = 3e-8, 1e-6
_ROUNDING = 1e-11


def by_cases(
    raw: Minimisation,
    solve: Callable[[Minimisation], Answer],
    is_feasible: Callable[[Array], bool],
    is_true: Callable[[Array], bool],
    deadline: float,
) -> Answer:
    """Solve in parts if need be.

    `is_feasible` says whether the model itself admits a point, and `is_true` whether it also
    agrees with `raw` on the objective there.
    """
    pending = [(raw, -math.inf)]
    done: list[Answer] = []
    for count in range(_MOST_PARTS):
        if not pending or (count and time.monotonic() > deadline):
            break
        part, known = pending.pop()
        answer = Answer("infeasible") if _has_no_inside(part) else solve(part)
        if answer.status == "unbounded":
            return answer
        answer = replace(answer, bound=max(answer.bound, known))
        if part.jumps and answer.point is not None:
            answer = _off_the_edge(part, answer, solve, is_true)
        elif answer.point is not None:
            leak = _integer_in_missed_row(part, answer.point)
            if leak is not None and not is_feasible(answer.point):
                answer = Answer("limit", None, answer.bound, doubts.MISSES, leak)
        if answer.status in ("optimal", "infeasible") or answer.leak is None:
            done.append(answer)
            continue
        # The parts answer for the bound from here on.
        done.append(replace(answer, status="split", bound=math.inf))
        pending += [(each, answer.bound) for each in _parts(part, *answer.leak)]
    if len(done) == 1 and not pending and done[0].status != "split":
        return done[0]
    done += [Answer("limit", bound=known, note=doubts.GAP_LEFT) for _, known in pending]
    return _joined(raw, [answer for answer in done if answer.status != "infeasible"])


def _integer_in_missed_row(problem: Minimisation, point: Array) -> tuple[int, int] | None:
    """Multiplied out, M·(n − 1) has large terms even at n = 1, and they excuse a real miss."""
    free = problem.integer & (problem.lower < problem.upper)
    if not free.any():
        return None
    values = values_at([row.body for row in problem.rows], point)
    missed = (row for row in problem.rows if not row.lower <= values[row.body] <= row.upper)
    index = next((i for row in missed for i in sorted(row.body.variables) if free[i]), None)
    return None if index is None else (index, round(point[index]))


def _joined(raw: Minimisation, answers: list[Answer]) -> Answer:
    bound = min([answer.bound for answer in answers], default=math.inf)
    note = open_note([each for each in answers if each.status in ("limit", "local")], None)
    points = [
        (raw.value(a.point), k, a.point) for k, a in enumerate(answers) if a.point is not None
    ]
    if not points:
        return Answer("infeasible") if bound == math.inf else Answer("limit", None, bound, note)
    value, k, point = min(points)
    if bound > value + raw.allowance(point):
        return Answer("local", point, note=doubts.INVALID_BOUND)
    if value - bound <= raw.allowance(point):
        return Answer(
            "optimal", point, min(bound, value), answers[k].note * (answers[k].note == OPEN_EDGE)
        )
    stopped = any(answer.status == "limit" for answer in answers)
    return Answer("limit" if stopped else "local", point, bound, note)


def _parts(problem: Minimisation, index: int, value: int) -> list[Minimisation]:
    parts = []
    for low, high in ((-math.inf, value - 1), (value + 1, math.inf), (value, value)):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[index], upper[index] = max(lower[index], low), min(upper[index], high)
        if lower[index] <= upper[index]:
            parts.append(
                _pinned(problem.within(lower, upper), [index] * bool(lower[index] == upper[index]))
            )
    return parts


def _pinned(problem: Minimisation, indices: list[int]) -> Minimisation:
    """Put numbers in place of variables, which takes their large coefficients out of the rows."""
    for index in indices:
        try:
            problem = problem.fixing([index], [problem.lower[index]])
        except UNDEFINED:  # The value is a pole.
            return problem.within(problem.lower + 1, problem.lower)
    return problem


def _has_no_inside(problem: Minimisation) -> bool:
    """Whether the box leaves only the edge of a side that excludes its edge."""
    if not problem.jumps or (box := tightened(problem)) is None:
        return False
    strict = [jump for jump in problem.jumps if jump.strict]
    ranges = enclose(ordered(node for jump in strict for node in jump[:2]), box.lower, box.upper)
    return any(
        ranges[when][0] >= 1 and ranges[body][0] >= -_ROUNDING * least_size(body, ranges)
        for body, when, _ in strict
    )


def _off_the_edge(
    problem: Minimisation,
    answer: Answer,
    solve: Callable[[Minimisation], Answer],
    is_true: Callable[[Array], bool],
) -> Answer:
    """Move the point to where the model itself takes the sides that the integers chose."""
    point = answer.point
    assert point is not None
    values = values_at([node for jump in problem.jumps for node in jump[:2]], point)
    sizes = sizes_of(values)
    reach = {
        j: max(sizes[j.body], _size_at_zero(problem, j))
        for j in problem.jumps
        if values[j.when] > 0.5
    }
    edges = [jump for jump, size in reach.items() if values[jump.body] >= -_NEAR * size]
    # Just short of an open edge, the point may owe its side to a row's tolerance.
    is_inside = not any(
        jump.strict and values[jump.body] > -_MARGIN / 2 * reach[jump] for jump in edges
    )
    for candidate in (_tidy(point), point) if is_inside else ():
        if is_true(candidate):
            return replace(answer, point=candidate, value=None)
    held = problem.within(
        *(np.where(problem.integer, point, end) for end in (problem.lower, problem.upper))
    )
    for moved in dict.fromkeys([tuple(jump for jump in edges if jump.strict), tuple(edges)]):
        rows = [
            ConstraintRow("a jump", jump.body, -math.inf, -_MARGIN * reach[jump]) for jump in moved
        ]
        inside = solve(replace(held, rows=[*held.rows, *rows])).point if moved else None
        if inside is None or problem.violation(inside, floor=0.0) > _MARGIN / 100:
            continue
        for candidate in (_tidy(inside), inside):
            if is_true(candidate):
                gap = problem.value(candidate) - answer.bound
                if answer.status == "optimal" and gap > problem.allowance(candidate):
                    return Answer("local", candidate, answer.bound, doubts.GAP_LEFT)
                is_open = answer.status == "optimal" and any(jump.strict for jump in moved)
                return replace(
                    answer, point=candidate, value=None, note=OPEN_EDGE if is_open else answer.note
                )
    choices = (
        i for jump in edges for i in sorted(jump.when.variables | jump.body.variables, reverse=True)
    )
    index = next(
        (i for i in choices if problem.integer[i] and problem.lower[i] < problem.upper[i]), None
    )
    leak = None if index is None else (index, round(point[index]))
    return Answer("limit", None, answer.bound, _ON_EDGE, leak)


def _size_at_zero(problem: Minimisation, jump: Jump) -> float:
    """A jump at zero has no size there, so a small share of its range stands in."""
    low, high = range_of(jump.body, problem.lower, problem.upper)
    return 0.0 if jump.body.offset else min(high - low, 1.0) * 1e-1


def _tidy(point: Array) -> Array:
    """Round away the last digits, which decide the side at an edge."""
    return np.array([float(f"{value:.10g}") if abs(value) < 1e10 else value for value in point])
