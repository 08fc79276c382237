"""The public `solve`: any Pyomo model, with care for the bounds that were derived from data."""

import time
from collections.abc import Mapping
from dataclasses import replace

import pyomo.environ as pyo

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import ORIGIN
from perishopt.formulations.core.review import cautions, reviews
from perishopt.solvers import console
from perishopt.solvers.availability import missing
from perishopt.solvers.checking.points import restore
from perishopt.solvers.result import Result

from ..plugins.heuristics import REGISTERED
from . import suffixes
from .bounds.search import BoundedSolve
from .bounds.transformed import untransformed
from .conflicts import conflict
from .defaults import TIME_LIMIT, check_time_limit
from .games import concluded, game_of, is_bargain, played
from .prices import NO_PRICES, prices
from .reviewed import ReviewedSolve, exactly
from .schedules import numbered_by_cycle, schedule_of, scheduled
from .session import Session
from .symbols import quantities

_CONFLICT_SECONDS = 2.0


def solve(
    model: pyo.Block,
    solver: str = "auto",
    *,
    time_limit: float = TIME_LIMIT,
    options: Mapping[str, object] | None = None,
    polish: bool = True,
    tee: bool = False,
) -> Result:
    """Solve a Pyomo model, check the point, and leave it in the model's variables.

    The model may be changed or composed at will. Bounds that were derived for it as it was built
    are derived again or widened, and the status is `optimal` only if they cut nothing off.

    Args:
        model: a Pyomo model with one active objective.
        solver: `auto`, `interval`, `scip`, `ipopt`, `highs`, a heuristic, or any name that Pyomo
            knows.
        time_limit: in seconds.
        options: the solver's own options.
        polish: whether to refine SCIP's point with a local solver.
        tee: whether to print the solver's log.
    """
    with console.logs_shown(tee):
        result = bare_solve(model, solver, time_limit, options, polish)
    if origin := getattr(model, ORIGIN, None):
        from .cases import case_name  # It loads SymPy.

        statement, data = origin
        result = replace(result, case=case_name(statement, data, result.variables))
    return explained(model, result, time_limit)


def explained(model: pyo.Block, result: Result, time_limit: float) -> Result:
    """Add the prices at a solution, or the constraints that make the model infeasible."""
    started = time.monotonic()
    if game_of(model) or schedule_of(model):  # A limit there binds one party, or every cycle.
        return result
    if result.solver in REGISTERED:  # Its point need not be stationary.
        return result
    if result.status in ("optimal", "local") and not is_bargain(model):
        found = prices(model)
        warnings = [*result.warnings, *[NO_PRICES] * (found is None)]
        result = replace(result, prices=found or {}, warnings=warnings)
    elif result.objective is not None:
        suffixes.fill(model, None)
    elif result.status == "infeasible" and not result.warnings:
        seconds = min(time_limit - result.seconds, max(_CONFLICT_SECONDS, 10 * result.seconds))
        result = replace(result, warnings=conflict(model, _is_infeasible, seconds))
    return replace(result, seconds=result.seconds + time.monotonic() - started)


def _is_infeasible(model: pyo.Block, seconds: float) -> bool:
    return bare_solve(model, "auto", seconds).status == "infeasible"


def bare_solve(
    model: pyo.Block,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
    options: Mapping[str, object] | None = None,
    polish: bool = True,
) -> Result:
    """As `solve`, without the prices or the conflict."""
    if not isinstance(model, pyo.Block) and getattr(model, "ctype", None) is not pyo.Block:
        raise InputError("solve takes a Pyomo model, such as formulation.build(params)")
    if solver == "oracle":
        raise InputError("an oracle takes parameters, not a model: call formulation.oracle(params)")
    check_time_limit(time_limit)
    suffixes.clear(model)
    if solver not in REGISTERED and (line := missing(solver)):
        return Result(solver, "error", warnings=[line])
    started = time.monotonic()
    session = Session(model, solver, started + time_limit, options, polish)
    before, result = session.values(), None
    try:
        with untransformed(model, session) as scale:
            own = reviews(session.variables)
            if solver in REGISTERED:
                from .heuristics.runs import solved

                result = solved(model, REGISTERED[solver], own, time_limit, options or {})
            elif game := game_of(model):
                result = played(session, game, own)
            elif schedule := schedule_of(model):
                result = scheduled(session, schedule, own)
            elif own:
                result = ReviewedSolve(session, own).run()
            else:
                result = BoundedSolve(model, session, session.deadline).run()
            with exactly(own):
                warnings = result.warnings + ([] if result.objective is None else cautions(model))
    finally:
        if result is None or result.objective is None:
            restore(before)
    with exactly(own):
        found = {} if result.objective is None else quantities(model)
    if schedule_of(model):  # The model holds only one of its cycles.
        found, warnings = result.variables, result.warnings
    objective, bound = (None if x is None else x * scale for x in (result.objective, result.bound))
    seconds = time.monotonic() - started
    result = replace(result, objective=objective, bound=bound, variables=found, seconds=seconds)
    return concluded(
        model, replace(result, warnings=warnings, indexed=numbered_by_cycle(model) if found else {})
    )
