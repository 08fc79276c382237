"""Solving each setting of a few binaries apart.

With numbers in their place, the terms of a case collect and its condition often becomes a bound.
That is what lets a tail be proved, or an optimum on a cusp be met exactly.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from perishopt.solvers.expressions.problem import Answer, Problem

from .search import search
from .statement import Statement

_MOST_BINARIES = 5


def binaries(problem: Problem) -> list[int]:
    """Return the binaries to enumerate; none if there are too many."""
    found = np.flatnonzero(problem.integer & (problem.lower == 0) & (problem.upper == 1)).tolist()
    return found if len(found) <= _MOST_BINARIES and len(found) < len(problem.lower) else []


def solve(
    problem: Problem, deadline: float, polish: bool, whole: Statement | None = None
) -> Answer:
    """`whole` is the problem's statement, if that has been made."""
    switches = binaries(problem)
    if not switches:
        return search(whole or Statement(problem), deadline, polish)
    # The case of the starting point is likely a good one, whose best point then prunes the others.
    settings = sorted(
        itertools.product((1, 0), repeat=len(switches)),
        key=lambda values: np.abs(values - problem.start[switches]).sum(),
    )
    cases = [case for values in settings if (case := _case(problem, switches, values))]
    answers: list[Answer] = []
    rivals: list[float] = []
    for case in cases:
        rivals.append(_least(answers))
        answers.append(search(case, deadline, polish, rivals[-1]))
    for k, case in enumerate(cases):
        # A tail may be open only because no good point was known yet.
        if answers[k].status not in ("optimal", "infeasible") and _least(answers[k + 1 :]) < min(
            rivals[k], _least([answers[k]])
        ):
            answers[k] = search(case, deadline, polish, _least(answers))
    return _joined(answers)


def _case(problem: Problem, switches: list[int], values: tuple[int, ...]) -> Statement | None:
    try:
        statement = Statement(problem.fixing(switches, values))
    except (ArithmeticError, ValueError):  # The setting is a pole.
        return None
    return None if statement.is_empty else statement


def _least(answers: list[Answer]) -> float:
    return min([each.value for each in answers if each.value is not None], default=math.inf)


def _joined(answers: list[Answer]) -> Answer:
    """A case that is `infeasible` holds nothing better than its bound, if it has one."""
    bound = min(
        [a.bound for a in answers if a.status != "infeasible" or a.bound > -math.inf],
        default=math.inf,
    )
    open_cases = [each for each in answers if each.status not in ("optimal", "infeasible")]
    worst = min(open_cases, key=lambda each: each.status != "limit", default=None)
    if (least := _least(answers)) == math.inf:
        return Answer("infeasible") if worst is None else replace(worst, bound=bound)
    best = next(each for each in answers if each.value == least)
    if worst is None or best.status == "limit":
        return replace(best, bound=min(bound, least))
    return replace(best, status=worst.status, bound=bound, note=worst.note)
