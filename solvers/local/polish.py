"""The last digits of a nearly optimal point, and the neighbours of its large integers."""

import time

import numpy as np

from ..arithmetic import Array, Mask
from ..expressions.derivatives import SmoothProblem
from ..expressions.problem import Minimisation
from .descent import LocalSolver

_MOST_VARIABLES = 30
_STEPS = 12
_ACTIVE = 1e-5
_CONVERGED = 1e-11
_LARGE = 20
_MOST_INTEGERS = 4
_MOST_STEPS = 25


def refined(problem: Minimisation, point: Array) -> Array | None:
    """Return the stationary point beside `point`, with its integers; None unless it is feasible.

    Newton's method on the optimality conditions does in a millisecond what Ipopt does in ten, and
    spares the second that Ipopt takes to load.
    """
    free = ~problem.integer & (problem.lower < problem.upper)
    if not free.any():
        return point
    if len(point) > _MOST_VARIABLES:
        return None
    smooth = SmoothProblem(problem)
    start = smooth.inward(point)
    values = smooth.constraints(start)
    on_upper = values > smooth.row_upper - _ACTIVE
    limits = np.where(on_upper, smooth.row_upper, smooth.row_lower)
    live = np.array([free[list(row.body.variables)].any() for row in problem.rows], bool)
    active = live & (on_upper | (values < smooth.row_lower + _ACTIVE))
    equal = smooth.row_lower == smooth.row_upper
    # The first guess at the active rows may hold one too many or too few.
    for _ in range(3):
        with np.errstate(all="ignore"):
            found = _stationary(smooth, start, free, active, limits)
        if found is None:
            return None
        x, multipliers = found
        values = smooth.constraints(x)
        above, below = values > smooth.row_upper, values < smooth.row_lower
        broken = live & ~active & (above | below)
        pulling = ~equal & (np.where(limits == smooth.row_upper, multipliers, -multipliers) < 0)
        if not broken.any() and not pulling.any():
            better = np.where(free, smooth.outward(x), point)
            inside = np.all((problem.lower <= better) & (better <= problem.upper))
            return better if inside and problem.violation(better) <= 1e-13 else None
        limits = np.where(broken, np.where(above, smooth.row_upper, smooth.row_lower), limits)
        active = (active & ~pulling) | broken
    return None


def _stationary(
    smooth: SmoothProblem, start: Array, free: Mask, active: Mask, limits: Array
) -> tuple[Array, Array] | None:
    x, multipliers = start.copy(), np.zeros(len(limits))
    count = int(free.sum())
    for step_number in range(_STEPS):
        jacobian, hessian = np.zeros((len(limits), len(x))), np.zeros((len(x), len(x)))
        jacobian[smooth.jacobianstructure()] = smooth.jacobian(x)
        rows, gradient = jacobian[np.ix_(active, free)], smooth.gradient(x)[free]
        try:
            if step_number == 0 and active.any():
                multipliers[active] = np.linalg.solve(rows @ rows.T, -rows @ gradient)
            hessian[smooth.hessianstructure()] = smooth.hessian(x, multipliers, 1.0)
            curvature = (hessian + np.tril(hessian, -1).T)[np.ix_(free, free)]
            system = np.block([[curvature, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
            residual = np.concatenate([gradient, (smooth.constraints(x) - limits)[active]])
            solution = np.linalg.solve(system, -residual)
        except np.linalg.LinAlgError:
            return None
        x[free] += solution[:count]
        multipliers[active] = solution[count:]
        if np.abs(solution[:count]).max() < _CONVERGED:
            return x, multipliers
    return None


def best_neighbour(problem: Minimisation, point: Array, deadline: float) -> Array:
    """Step each large integer by one, with the other variables optimised, while that gains.

    Its neighbours' costs can differ by less than a solver's gap.
    """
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
                found = refined(problem, trial)
                found = local.polish(trial) if found is None else found
                gain = 1e-6 * problem.allowance(point)
                if found is None or not problem.value(found) < problem.value(point) - gain:
                    break
                if problem.violation(found) > max(problem.violation(point), 1e-13):
                    break
                point = found
    return point
