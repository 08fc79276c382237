"""A problem without the rows of its idle variables, such as a price that only shares a profit.

Its bound holds for the whole. So its optimum is that of the whole, if some values of the idle
variables meet their rows there.
"""

import time
from dataclasses import replace

import numpy as np

from perishopt.solvers.expressions.problem import Answer, Minimisation

from . import cases
from .elimination import with_implied_ends

_COMPLETION_SECONDS = 2.0


def idle_variables(problem: Minimisation) -> set[int]:
    """Return those that rows hold, but neither the objective nor the equations that lead to it."""
    if problem.objective.is_linear:  # All that is hard then lies in the rows.
        return set()
    equations = [row.body.variables for row in problem.rows if row.lower == row.upper]
    # A binary switches rows on and off, and its cases are stated apart.
    binaries = np.flatnonzero(problem.integer & (problem.lower == 0) & (problem.upper == 1))
    needed = set(problem.objective.variables)
    while more := {k for own in equations if own & needed for k in own} - needed:
        needed |= more
    return {k for row in problem.rows for k in row.body.variables} - needed - set(binaries.tolist())


def relaxed(problem: Minimisation, idle: set[int]) -> Minimisation:
    """It keeps the limits that the rows imply, lest it have tails that the whole has not."""
    rows = [row for row in problem.rows if not row.body.variables & idle]
    return replace(with_implied_ends(problem), rows=rows)


def completed(
    problem: Minimisation, idle: set[int], answer: Answer, deadline: float
) -> Answer | None:
    """Return the relaxation's answer with values for the idle variables, if any are found."""
    if answer.point is None:
        return None
    held = [k for k in range(len(answer.point)) if k not in idle]
    rows = [row for row in problem.rows if row.body.variables & idle]
    rest = replace(problem, objective=problem.graph.number(0), rows=rows, coarse=None)
    until = min(time.monotonic() + _COMPLETION_SECONDS, deadline)
    try:
        point = cases.solve(rest.fixing(held, answer.point[held].tolist()), until, False).point
    except (ArithmeticError, ValueError):  # A row has no value there.
        return None
    return None if point is None else replace(answer, point=point)
