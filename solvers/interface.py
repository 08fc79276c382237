"""One entry for every solver: run it, check its point, and give its answer a status."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any, cast

import pyomo.environ as pyo

from .availability import BACKENDS, how_to_install, is_installed
from .checking import real_value, violations
from .local import LocalSolver
from .problem import Answer, Problem, UnsupportedError
from .propagation import tightened
from .result import Result, Status
from .translation import Translation, active_objective

TIME_LIMIT = 60.0
# Polishing takes milliseconds, and is worth them even after a solver has used up its time.
_POLISH_SECONDS = 0.5


def solve(
    model: Any,
    solver: str = "auto",
    *,
    time_limit: float = TIME_LIMIT,
    options: Mapping[str, Any] | None = None,
    polish: bool = True,
) -> Result:
    """Solve any Pyomo model within its bounds. The model keeps the point only if it is feasible."""
    started = time.monotonic()
    before = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
    try:
        if solver in BACKENDS and not is_installed(solver):
            result = Result(solver, "error", warnings=[how_to_install(solver)])
        elif solver in BACKENDS or solver == "auto":
            result = _built_in(model, solver, started + time_limit, options or {}, polish)
        else:
            from . import external

            result = external.solve(model, solver, time_limit, options or {})
    except UnsupportedError as error:
        result = Result(solver, "unsupported", warnings=[str(error)])
    except Exception as error:  # Solver libraries raise plain Exception for their failures.
        result = Result(solver, "error", warnings=[f"{type(error).__name__}: {error}"])
    if result.objective is not None and (faults := violations(model)):
        warning = f"the solver's point was rejected: {'; '.join(faults[:3])}"
        result = Result(result.solver, "error", warnings=[warning])
    if result.objective is None:
        for variable, value in before:
            variable.set_value(value, skip_validation=True)
    else:
        values = {v.name: v.value for v, _ in before if v.value is not None}
        result = replace(result, variables=values)
    return replace(result, seconds=time.monotonic() - started)


def _built_in(
    model: Any, solver: str, deadline: float, options: Mapping[str, Any], polish: bool
) -> Result:
    translation = Translation(model)
    original = translation.problem
    problem = tightened(original)
    if solver == "auto":
        solver = _fastest_proof(problem or original)
    if problem is None:
        return Result(solver, "infeasible")
    if solver == "ipopt":
        # Propagated bounds repeat the constraints, which an interior-point method dislikes.
        problem = _integer_bounds_only(original, problem)
    if len(problem.start):
        answer = import_module(f".{solver}", __package__).solve(problem, deadline, options)
    else:
        answer = Answer("solved", problem.start, problem.value(problem.start))
    if answer.point is not None and answer.status in ("solved", "limit"):
        point = problem.rounded(answer.point)
        if polish and solver == "scip":
            loose = _integer_bounds_only(original, problem)
            point = _polished(loose, point, max(deadline, time.monotonic() + _POLISH_SECONDS))
        translation.load(point)
        answer = _judged(problem, replace(answer, point=point))
        objective = real_value(active_objective(model))
    else:
        objective = None
    bound = answer.bound * translation.objective_scale if math.isfinite(answer.bound) else None
    warnings = [answer.note] if answer.note else []
    return Result(solver, cast(Status, answer.status), objective, bound, warnings=warnings)


def _fastest_proof(problem: Problem) -> str:
    preferred = ["highs", "scip"] if all(root.is_linear for root in problem.roots) else ["scip"]
    return next(filter(is_installed, [*preferred, "highs", "ipopt"]), "scip")


def _integer_bounds_only(original: Problem, narrower: Problem) -> Problem:
    lower, upper, integer = original.lower.copy(), original.upper.copy(), original.integer
    lower[integer], upper[integer] = narrower.lower[integer], narrower.upper[integer]
    return original.within(lower, upper)


def _polished(problem: Problem, point: Any, deadline: float) -> Any:
    """Return the local optimum next to `point`, unless that is worse by more than the gap."""
    polished = LocalSolver(problem, deadline).polish(point)
    if polished is None:
        return point
    worse = problem.value(polished) > problem.value(point) + 10 * problem.allowance(point)
    return point if worse else polished


def _judged(problem: Problem, answer: Answer) -> Answer:
    """Call an answer with a point optimal only if its bound and its objective meet."""
    assert answer.point is not None
    value, allowance = problem.value(answer.point), problem.allowance(answer.point)
    if answer.bound > value + allowance:
        return Answer("local", answer.point, note="the solver's bound is invalid: a point beats it")
    if value - answer.bound <= allowance:
        return Answer("optimal", answer.point, min(answer.bound, value))
    if answer.status == "limit":
        return answer
    note = "the solver stopped with a gap left" if math.isfinite(answer.bound) else ""
    return replace(answer, status="local", note=note)
