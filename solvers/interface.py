"""One entry for every solver: run it, check its point, and give its answer a status."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData

from . import console
from .availability import missing
from .backends import BACKENDS, TIME_LIMIT, Options
from .checking.points import impossible_variable, restore, snapshot, variables_of, violations
from .expressions.components import used_variables
from .expressions.problem import LEAST_GAP, failure
from .result import Result
from .routes import auto
from .routes import entry as routes
from .routes.attempt import Polish, Route
from .routes.options import longer_clock, timed, unscaled_option

_WIDEST_GAP, _NEAR_ZERO = 1e-4, 0.1


def solve(
    model: BlockData,
    solver: str = "auto",
    *,
    time_limit: float = TIME_LIMIT,
    options: Options | None = None,
    polish: bool = True,
    used: ComponentSet | None = None,
) -> Result:
    """Solve any Pyomo model within its bounds. The model keeps the point only if it is feasible.

    `used` spares finding the model's `used_variables` again.
    """
    started = time.monotonic()
    manner: Polish = None if not polish else "quick" if solver == "auto" else "local"
    if refusal := _refusal(solver, time_limit, options):
        return Result(solver, "error", warnings=[refusal])
    used = used_variables(model) if used is None else used
    variables = variables_of(model, used)

    def checked(name: str, run: Callable[[], Result]) -> Result:
        """Reject a point that breaks the model. Without a point, the model stays as it was."""
        before, result = snapshot(variables), None
        console.say(f"perishopt: running {name}")
        try:
            result = _guarded(name, run)
            console.say(f"perishopt: {name} ends {result.status}, objective {result.objective}")
            if result.objective is not None and (faults := violations(model, used)):
                warning = f"the solver's point was rejected: {'; '.join(faults[:3])}"
                result = Result(name, "limit" if name in BACKENDS else "error", warnings=[warning])
            return result
        finally:
            if result is None or result.objective is None:
                restore(before)

    def attempt(name: str, deadline: float, prepared: routes.Prepared | None = None) -> Result:
        route = Route(name, deadline, options or {}, manner)
        return checked(name, lambda: routes.solve(model, route, prepared))

    if fault := impossible_variable(variables):
        result = Result(solver, "infeasible", warnings=[fault])
    elif solver in BACKENDS:
        options, time_limit = timed(solver, options or {}, time_limit)
        result = attempt(solver, started + time_limit)
    elif solver == "auto":
        result = _guarded(
            solver, lambda: auto.solve(model, variables, started + time_limit, attempt)
        )
    else:
        from .external import entry as external

        result = checked(solver, lambda: external.solve(model, solver, time_limit, options or {}))
    if result.objective is not None:
        values = {v.name: value for v, value in snapshot(variables) if value is not None}
        result = _unless_blurred(replace(result, variables=values))
    return replace(result, seconds=time.monotonic() - started)


def _unless_blurred(result: Result) -> Result:
    """Cancelling terms allow a wider gap. That serves an optimum of 0, but not a small one."""
    if result.status != "optimal" or not result.objective or result.bound is None:
        return result
    gap = abs(result.objective - result.bound)
    if gap <= LEAST_GAP or not _WIDEST_GAP < (share := gap / abs(result.objective)) < _NEAR_ZERO:
        return result
    note = f"the objective's terms cancel, which leaves a gap of {share:.2%} to the bound"
    return replace(result, status="local", warnings=[*result.warnings, note])


def bad_option(solver: str, options: Options | None) -> str | None:
    """Name an option that the solver does not accept."""
    if not options:
        return None
    if solver in ("auto", "oracle"):
        return f"options such as {next(iter(options))} belong to one solver: name it, not {solver}"
    if solver in BACKENDS:
        own = import_module(f".routes.{solver}", __package__).bad_option
        return own(options) or unscaled_option(solver, options)
    return import_module(".external.options", __package__).bad_option(solver, options)


def _refusal(solver: str, time_limit: float, options: Options | None) -> str | None:
    if not time_limit >= 0:
        return f"time_limit must be a number of seconds, not {time_limit}"
    if solver == "oracle":
        return "the oracle solves a formulation's parameters, not a Pyomo model"
    # Trying another solver's options takes a solve, and its own refusal says as much.
    if (line := missing(solver)) or solver not in ("auto", *BACKENDS):
        return line
    return bad_option(solver, options) or longer_clock(solver, options or {}, time_limit)


def _guarded(solver: str, run: Callable[[], Result]) -> Result:
    try:
        return run()
    except Exception as error:  # Solver libraries raise plain Exception for their failures.
        status, message = failure(error)
        return Result(solver, status, warnings=[message])
