"""Settling a large integer, whose neighbours' costs can differ by less than a solver's gap."""

import time

import numpy as np

from ..expressions.problem import Problem, Vector
from . import newton
from .descent import LocalSolver

_LARGE = 20
_MOST_INTEGERS = 4
_MOST_STEPS = 25


def best_neighbour(problem: Problem, point: Vector, deadline: float) -> Vector:
    """Step each large integer by one, with the other variables optimised, while that gains."""
    large = np.flatnonzero(problem.integer & (np.abs(point) >= _LARGE))
    local = LocalSolver(problem, deadline)
    for index in large if len(large) <= _MOST_INTEGERS else []:
        for step in (-1, 1):
            for _ in range(_MOST_STEPS):
                trial = point.copy()
                trial[index] += step
                inside = problem.lower[index] <= trial[index] <= problem.upper[index]
                if not inside or time.monotonic() > deadline:
                    break
                found = newton.refined(problem, trial)
                found = local.polish(trial) if found is None else found
                gain = 1e-6 * problem.allowance(point)
                if found is None or not problem.value(found) < problem.value(point) - gain:
                    break
                if problem.violation(found) > max(problem.violation(point), 1e-13):
                    break
                point = found
    return point
