"""Second opinions on a global solver's verdicts, where floating point can make them false.

Solvers read 1e20 as infinity, keep 1e-9 away from a pole, and stop once a gap is small even if the
objective falls for ever. Each function returns its objection, or None.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from ..arithmetic import Array
from ..expressions.evaluation import compiled, values_at
from ..expressions.graph import ordered
from ..expressions.intervals import enclose, singular_arguments
from ..expressions.problem import Minimisation
from ..expressions.propagation import least_value, tightened
from ..local.descent import LocalSolver

INVALID_BOUND = "the solver's bound is invalid: a point beats it"
GAP_LEFT = "the solver stopped with a gap left"
NOT_INFEASIBLE = "the solver called the model infeasible, but it is not"
ESCAPES = "the objective is no worse as a variable grows without bound: there may be no optimum"
MISSES = "the solver's point misses a constraint, and could not be mended"
_BEYOND = "a limit is so large that the solver takes it for infinite: use larger units"

_SECONDS = 1.0
_NEAR_POLE = 1e-7
_FAR_OUT = 1e3
_OVERFLOW = 1e19
_ROUNDING = 1e-15
_ACTIVE = 1e-7
_FEW_VARIABLES, _SAMPLES = 6, 100


def about_optimum(problem: Minimisation, point: Array, deadline: float = math.inf) -> str | None:
    if _at_pole(problem, point):
        return "the point lies at a pole of a logarithm or a quotient: there may be no optimum"
    # Where a row only touches the feasible set, the true gain is twice the linear estimate.
    if 2 * _gain_by_violation(problem, point) > problem.allowance(point):
        return "the point misses a constraint within tolerance, but its objective gains by that"
    if _escapes(problem, point, deadline):
        return ESCAPES
    return None


def about_unbounded(problem: Minimisation) -> str | None:
    if least_value(problem) > -math.inf:
        return "the solver calls the model unbounded, but the variables' bounds rule that out"
    return (
        _BEYOND if any(_OVERFLOW / 100 < abs(end) < math.inf for end in _limits(problem)) else None
    )


def about_infeasible(problem: Minimisation) -> str | None:
    """A solver that reads a limit as infinite finds nothing beyond it."""
    return _BEYOND if any(_OVERFLOW / 100 < end < math.inf for end in _limits(problem)) else None


def _limits(problem: Minimisation) -> Iterator[float]:
    """Yield each lower limit, and the negative of each upper one."""
    yield from (*problem.lower.tolist(), *(-problem.upper).tolist())
    for row in problem.rows:
        # In the units of its terms, since a whole number is never rescaled.
        weight = min([abs(weight) for _, weight in row.body.terms] + [1.0])
        yield from ((row.lower - row.body.offset) / weight, (row.body.offset - row.upper) / weight)


def about_range(problem: Minimisation, point: Array | None = None) -> str | None:
    """Object if a term can pass 1e20 where a point, or a better one, might be: SCIP skips that."""
    if problem.is_linear or not _overflows(problem):
        return None
    if point is not None:
        near = tightened(problem, problem.value(point) + problem.allowance(point))
        if near is not None and not _overflows(near):
            return None
    return "terms can grow too large for the solver's proof to hold: tighten the variables' bounds"


def about_poles(problem: Minimisation, point: Array | None = None) -> str | None:
    """Object if a divisor can pass through zero while a variable in it has no bound.

    A solver can then state nothing about the quotient, and may lose one side of the pole.
    """
    cutoff = math.inf if point is None else problem.value(point) + problem.allowance(point)
    if problem.is_linear or np.isfinite(problem.upper - problem.lower).all():
        return None
    near = tightened(problem, cutoff) or problem
    nodes = ordered(problem.roots)
    ranges = enclose(nodes, near.lower, near.upper)
    for arg in singular_arguments(nodes, roots=False):
        low, high = ranges[arg]
        if low < 0 < high and high - low == math.inf:
            return "a variable without bounds stands in a divisor that can be zero: give it bounds"
    return None


def feasible_point(problem: Minimisation, deadline: float) -> Array | None:
    """Look briefly for a point that refutes `infeasible` on a nonlinear problem."""
    if problem.is_linear:
        return None
    local = LocalSolver(problem, min(time.monotonic() + _SECONDS, deadline))
    relaxed = local.minimise(problem.start, problem.lower, problem.upper)
    return None if relaxed is None else local.polish(relaxed, warm=False)


def point_below(problem: Minimisation, bound: float) -> Array | None:
    """Try points spread over the box, for one that refutes a bound on a small nonlinear problem."""
    width = problem.upper - problem.lower
    if problem.is_linear or len(width) > _FEW_VARIABLES or not np.isfinite([*width, bound]).all():
        return None
    shares = np.random.default_rng(0).random((_SAMPLES, len(width)))
    evaluate = compiled(problem.roots)
    for point in problem.rounded(problem.lower + shares * width):
        value, *bodies = evaluate(point.tolist())
        if value < bound and all(
            r.lower <= b <= r.upper for r, b in zip(problem.rows, bodies, strict=True)
        ):
            return point
    return None


def _overflows(problem: Minimisation) -> bool:
    ranges = enclose(ordered(problem.roots), problem.lower, problem.upper)
    return any(
        abs(end) > _OVERFLOW and (math.isfinite(end) or node.kind == "exp")
        for node, ends in ranges.items()
        for end in ends
    )


def _at_pole(problem: Minimisation, point: Array) -> bool:
    nodes = ordered(problem.roots)
    ranges, values = enclose(nodes, problem.lower, problem.upper), values_at(problem.roots, point)
    return any(
        abs(values[arg]) < _NEAR_POLE and ranges[arg][0] <= 1e-9 and ranges[arg][1] > _NEAR_POLE
        for arg in singular_arguments(nodes, roots=False)
    )


def _gain_by_violation(problem: Minimisation, point: Array) -> float:
    """Estimate what meeting the rows exactly would cost, from least-squares multipliers."""
    values = values_at(problem.roots, point)
    excess = {r.body: max(r.lower - values[r.body], values[r.body] - r.upper) for r in problem.rows}
    if problem.is_linear or max(excess.values(), default=0.0) <= _ROUNDING:
        return 0.0
    rows = [body for body, amount in excess.items() if amount > -_ACTIVE]
    inside = (problem.lower < point) & (point < problem.upper) & ~problem.integer
    slopes = [
        [problem.graph.derivative(root, index) for root in (problem.objective, *rows)]
        for index in np.flatnonzero(inside).tolist()
    ]
    values = values_at([slope for line in slopes for slope in line], point)
    table = np.array([[values[slope] for slope in line] for line in slopes])
    if not table.size or not np.isfinite(table).all():
        return 0.0
    multipliers = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=1e-10)[0]
    return float(np.abs(multipliers) @ np.maximum([excess[body] for body in rows], 0.0))


def _escapes(problem: Minimisation, point: Array, deadline: float) -> bool:
    """Whether a variable that is far out, or still gaining, can go much further at no cost."""
    if problem.is_linear or np.isfinite(problem.upper - problem.lower).all():
        return False
    cutoff = problem.value(point) + problem.allowance(point)
    near = tightened(problem, cutoff) or problem
    local = LocalSolver(problem, min(time.monotonic() + _SECONDS, deadline))
    terms = (term for root in problem.roots for term, _ in root.terms)
    for index in sorted({i for term in terms if term.kind != "variable" for i in term.variables}):
        slope = problem.graph.derivative(problem.objective, index)
        for side, end in ((1, near.upper[index]), (-1, near.lower[index])):
            if math.isfinite(end):
                continue
            if side * point[index] < _FAR_OUT and not side * values_at([slope], point)[slope] < 0:
                continue
            far = point.copy()
            far[index] += side * 10 * math.ceil(abs(point[index]) + 1)
            if problem.violation(far) > 0 or not problem.value(far) <= cutoff:
                held = problem.integer.copy()
                held[index] = True
                box = np.where(held, far, problem.lower), np.where(held, far, problem.upper)
                moved = local.minimise(far, *box)
                if moved is None or problem.value(moved) > cutoff:
                    continue
            return True
    return False
