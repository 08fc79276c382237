"""One built-in route on one model: translate, solve, polish, and judge the answer."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any, Literal, cast

from ..checking import doubts
from ..checking.points import real_value
from ..expressions.problem import NEAR_ZERO, Answer, Problem, Vector
from ..expressions.propagation import tightened
from ..expressions.translation import Translation, active_objective
from ..local import newton
from ..local.descent import LocalSolver, load_local_solver
from ..local.neighbours import best_neighbour
from ..result import Result, Status

# Polishing takes milliseconds, and is worth them even after a solver has used up its time.
_POLISH_SECONDS = 0.5
_OVERTIME_SECONDS = 2.0
_MOST_SCALINGS = 4
_ROUNDING = 1e-15

Polish = Literal["local", "quick"] | None
"""`quick` tries Newton's method before the local solver."""


def solve(
    model: Any, route: str, deadline: float, options: Mapping[str, Any], polish: Polish
) -> Result:
    """Solve, and solve again from the point found if that shows the scaling to be wrong."""
    size: float | None = None
    least = 0.0
    earlier = None
    for _ in range(_MOST_SCALINGS):
        translation = Translation(model, objective_size=size)
        translation.graph.deadline = deadline + _OVERTIME_SECONDS
        answer = _answer(translation.problem, route, deadline, options, polish)
        if answer.point is None:
            return earlier or _result(model, route, translation, answer)
        translation.load(answer.point)
        result = _result(model, route, translation, answer)
        scale = abs(translation.objective_scale)
        # An objective of zero has no size, so the scale can fall only so far.
        least = least or NEAR_ZERO * min(scale, 1.0)
        found = scale * translation.problem.size(answer.point)
        size = max(found, least)
        too_small = found < scale * NEAR_ZERO and size < scale / 2
        too_large = found > scale / NEAR_ZERO and result.status != "optimal"
        if not (too_small or too_large):
            return result
        warnings = result.warnings or ["the model is too badly scaled for a proof"]
        earlier = Result(route, "limit", result.objective, warnings=warnings)
    return cast(Result, earlier)


def _result(model: Any, route: str, translation: Translation, answer: Answer) -> Result:
    objective = None if answer.point is None else real_value(active_objective(model))
    bound = answer.bound * translation.objective_scale if math.isfinite(answer.bound) else None
    warnings = [answer.note] if answer.note else []
    return Result(route, cast(Status, answer.status), objective, bound, warnings=warnings)


def _answer(
    original: Problem, route: str, deadline: float, options: Mapping[str, Any], polish: Polish
) -> Answer:
    narrow = tightened(original)
    if narrow is None:
        return Answer("infeasible")
    if not len(narrow.start):
        return Answer("optimal", narrow.start, narrow.value(narrow.start))
    # Propagated bounds repeat the constraints, which an interior-point method dislikes.
    loose = _integer_bounds_only(original, narrow)
    run = import_module(f".{route}", __package__).solve
    answer = run(loose if route == "ipopt" else narrow, deadline, options)
    if answer.status == "no_optimum":
        # With nothing to minimise, the solver must say which of the two it is.
        answer = run(replace(narrow, objective=narrow.graph.number(0.0)), deadline, options)
        if answer.status != "infeasible":
            found = answer.point is not None
            note = "" if found else "the model is infeasible or unbounded"
            answer = Answer("unbounded" if found else "limit", note=note)
    if answer.status == "unbounded":
        doubt = doubts.about_unbounded(narrow)
        return Answer("limit", note=doubt) if doubt else Answer("unbounded")
    if answer.status == "infeasible":
        if (point := doubts.feasible_point(loose)) is None:
            return Answer("infeasible")
        return Answer("limit", point, note="the solver called the model infeasible, but it is not")
    if answer.point is None:
        return answer
    narrow.graph.deadline = math.inf  # A point in hand is worth checking, however late.
    point = narrow.rounded(answer.point)
    if polish and route == "scip" and not narrow.is_linear:
        point = _polished(loose, point, deadline, polish)
    if polish and route != "ipopt" and not narrow.is_linear:
        point = best_neighbour(loose, point, time.monotonic() + _POLISH_SECONDS)
    return _judged(narrow, answer, point)


def _integer_bounds_only(original: Problem, narrower: Problem) -> Problem:
    lower, upper, integer = original.lower.copy(), original.upper.copy(), original.integer
    lower[integer], upper[integer] = narrower.lower[integer], narrower.upper[integer]
    return original.within(lower, upper)


def _polished(problem: Problem, point: Vector, deadline: float, polish: Polish) -> Vector:
    """Return the local optimum next to `point`, unless `point` is better without cheating."""
    cutoff = problem.value(point) + 10 * problem.allowance(point)
    polished = newton.refined(problem, point) if polish == "quick" else None
    if polished is None or problem.value(polished) > cutoff:
        load_local_solver()
        deadline = max(deadline, time.monotonic() + _POLISH_SECONDS)
        problem.graph.deadline = deadline + _OVERTIME_SECONDS
        found = None
        with suppress(TimeoutError):
            found = LocalSolver(problem, deadline).polish(point)
        problem.graph.deadline = math.inf
        polished = polished if found is None else found
    if polished is None:
        return point
    # Where a row's terms dwarf the objective, missing it within tolerance can gain a great deal.
    cheats = problem.violation(point) > max(problem.violation(polished), _ROUNDING)
    return polished if cheats or problem.value(polished) <= cutoff else point


def _judged(problem: Problem, answer: Answer, point: Vector) -> Answer:
    """Call a point optimal only if the answer's bound and its objective meet."""
    value, allowance = problem.value(point), problem.allowance(point)
    if answer.bound > value + allowance:
        return Answer("local", point, note=doubts.INVALID_BOUND)
    if doubt := doubts.about_optimum(problem, point):
        return Answer("limit", point, note=doubt)
    if value - answer.bound <= allowance:
        return Answer("optimal", point, min(answer.bound, value))
    if answer.status == "limit":
        return replace(answer, point=point)
    note = doubts.GAP_LEFT if math.isfinite(answer.bound) else ""
    return Answer("local", point, answer.bound, note)
