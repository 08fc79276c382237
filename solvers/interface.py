"""One entry for every solver: run it, check its point, and give its answer a status."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .availability import missing
from .backends import BACKENDS, TIME_LIMIT
from .checking.points import restore, snapshot, violations
from .expressions.problem import failure
from .result import Result
from .routes import auto
from .routes import running as routes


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
    manner: routes.Polish = None if not polish else "quick" if solver == "auto" else "local"

    def attempt(route: str, deadline: float) -> Result:
        return _checked(
            model, route, lambda: routes.solve(model, route, deadline, options or {}, manner)
        )

    if refusal := _refusal(solver, time_limit, options):
        result = Result(solver, "error", warnings=[refusal])
    elif solver in BACKENDS:
        result = attempt(solver, started + time_limit)
    elif solver == "auto":
        result = _guarded(solver, lambda: auto.solve(model, started + time_limit, attempt))
    else:
        from .external import running as external

        result = _checked(
            model, solver, lambda: external.solve(model, solver, time_limit, options or {})
        )
    if result.objective is not None:
        values = {v.name: value for v, value in snapshot(model) if value is not None}
        result = replace(result, variables=values)
    return replace(result, seconds=time.monotonic() - started)


def _refusal(solver: str, time_limit: float, options: Mapping[str, Any] | None) -> str | None:
    if not time_limit >= 0:
        return f"time_limit must be a number of seconds, not {time_limit}"
    if solver == "auto" and options:
        return "options belong to one solver: name it in place of auto, for example scip or highs"
    if solver == "oracle":
        return "the oracle solves a formulation's parameters, not a Pyomo model"
    return missing(solver)


def _checked(model: Any, solver: str, run: Callable[[], Result]) -> Result:
    """Reject a point that breaks the model, and leave the model as it was if there is no point."""
    before = snapshot(model)
    result = _guarded(solver, run)
    if result.objective is not None and (faults := violations(model)):
        warning = f"the solver's point was rejected: {'; '.join(faults[:3])}"
        result = Result(solver, "error", warnings=[warning])
    if result.objective is None:
        restore(before)
    return result


def _guarded(solver: str, run: Callable[[], Result]) -> Result:
    try:
        return run()
    except Exception as error:  # Solver libraries raise plain Exception for their failures.
        status, message = failure(error)
        return Result(solver, status, warnings=[message])
