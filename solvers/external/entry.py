"""`run` gives what another solver claims, and `solve` what of that can be trusted."""

import math
from contextlib import suppress
from importlib import import_module

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import as_numeric

from .. import backends
from ..backends import Options
from ..checking import doubts
from ..checking.conditioning import BADLY_SCALED, hides_terms
from ..checking.points import Meter
from ..console import silenced
from ..expressions.components import (
    active_objective,
    bounds_of,
    refuse_other_components,
    used_variables,
)
from ..expressions.problem import UnsupportedError, allowance_for, failure
from ..expressions.propagation import tightened
from ..expressions.scaling import Scaled
from ..expressions.translation import Translation
from ..result import Result
from . import factory
from .claim import SolverClaim


def run(
    model: BlockData, solver: str, time_limit: float, options: Options | None = None
) -> SolverClaim:
    """Run a solver quietly on the model as it stands, and return its claim, unchecked.

    `solver` is `bonmin`, `mindtpy` or a name in SolverFactory. A failure is a claim too.
    """
    missing = backends.missing if solver in backends.OWN else factory.missing
    if line := missing(solver):
        return SolverClaim("error", message=line)
    try:
        with silenced():
            if solver not in backends.NAMED:
                return factory.run(model, solver, time_limit, options or {})
            return import_module(f".{solver}", __package__).run(model, time_limit, options or {})
    except Exception as error:  # Solver libraries raise plain Exception for their failures.
        status, message = failure(error)
        return SolverClaim(status, message=message)


def solve(model: BlockData, solver: str, time_limit: float, options: Options) -> Result:
    refuse_other_components(model, algebraic=True)
    active_objective(model)
    return judged(model, solver, run(model, solver, time_limit, options))


def judged(model: BlockData, solver: str, claim: SolverClaim) -> Result:
    """Keep of a claim what this solver can prove on this model. The caller checks the point."""
    if claim.status in ("error", "unsupported"):
        return Result(solver, claim.status, warnings=[claim.message])
    proves = _can_prove(model, solver)
    if claim.status in ("infeasible", "unbounded"):
        if proves and not _doubt(model, claim):
            return Result(solver, claim.status)
        warning = f"{solver} calls the model {claim.status}, which it cannot prove"
        return Result(solver, "limit", warnings=[warning])
    bound = claim.bound if proves else None
    stopped = [f"{solver} stopped: {claim.message}"]
    if not claim.loaded:
        if claim.status == "limit":
            return Result(solver, "limit", bound=bound, warnings=stopped)
        return Result(solver, "error", warnings=[f"{solver} said {claim.message}, with no point"])

    objective = active_objective(model)
    value, size = Meter().sized(objective)
    if bound is not None:
        gap = value - bound if objective.is_minimizing() else bound - value
        allowance = allowance_for(value, size)
        if gap < -allowance:
            return Result(solver, "local", value, warnings=[doubts.INVALID_BOUND])
        if gap <= allowance:
            if doubt := _doubt(model, claim):
                return Result(solver, "limit", value, warnings=[doubt])
            return Result(solver, "optimal", value, bound if gap > 0 else value)
    if claim.status == "limit":
        return Result(solver, "limit", value, bound, warnings=stopped)
    warnings = [] if bound is None else [doubts.GAP_LEFT]
    return Result(solver, "local", value, bound, warnings=warnings)


def _can_prove(model: BlockData, solver: str) -> bool:
    reach = factory.family(solver).reach
    if reach == "bounded":
        free = (variable for variable in used_variables(model) if not variable.fixed)
        return all(math.isfinite(end) for variable in free for end in bounds_of(variable))
    return reach == "nonlinear" or (reach == "linear" and _is_linear(model))


def _is_linear(model: BlockData) -> bool:
    rows = model.component_data_objects(pyo.Constraint, active=True)
    expressions = (active_objective(model).expr, *(row.body for row in rows))
    return all(as_numeric(e).polynomial_degree() in (0, 1) for e in expressions)


def _doubt(model: BlockData, claim: SolverClaim) -> str | None:
    # A global solver may take functions that the translation does not.
    with suppress(UnsupportedError):
        translation = Translation(model)
        if (box := tightened(translation.problem)) is None:
            return None
        # The solver saw the model's own units, whatever they are.
        if hides_terms(box, loudest=1e15):
            return BADLY_SCALED
        if claim.status == "infeasible" and (doubt := doubts.about_infeasible(box)):
            return doubt
        if claim.status == "unbounded":
            return doubts.about_unbounded(box)
        focus = translation.current_point() if claim.loaded else None
        scaled = Scaled(translation.problem, box, focus)
        problem = scaled.problem
        if claim.status == "infeasible":
            if doubts.feasible_point(scaled.loose(), math.inf) is not None:
                return doubts.NOT_INFEASIBLE
            return doubts.about_range(problem) or doubts.about_poles(problem)
        point = translation.current_point() / scaled.scales
        objections = (doubts.about_optimum, doubts.about_range, doubts.about_poles)
        return next(filter(None, (objection(problem, point) for objection in objections)), None)
    return None
