"""What a worker does: one solver on one instance, and later the polishing of its point."""

import gc
import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from perishopt.solvers import effort
from perishopt.solvers.expressions.components import (
    bounds_of,
    refuse_other_components,
    used_variables,
)
from perishopt.solvers.expressions.problem import UnsupportedError
from perishopt.solvers.expressions.scaling import Scaled
from perishopt.solvers.expressions.translation import Translation
from perishopt.solvers.external.claim import finite
from perishopt.solvers.local.descent import LocalSolver

from ..files.journal import Record
from ..workers.pool import Failure
from .entrants import Entrant, small_model
from .instance import Instance
from .measures import Measures, measured, restored_objective
from .outcomes import NO_OPTIMUM, TRULY_FEASIBLE

Point = Mapping[str, float | None]
_UNMEASURED = dict.fromkeys((*Measures._fields, "restored_objective"))
_UNCOUNTED = dict.fromkeys(("evaluations", "nodes", "iterations", "trace"))
NO_ANSWER = {"reported_objective": None, "bound": None, **_UNMEASURED, **_UNCOUNTED, "point": None}


class BenchTrial(NamedTuple):
    instance: Instance
    entrant: Entrant
    time_limit: float
    content: str = ""
    """The hash of the instance's model."""
    seed: int | None = None
    evaluations: int | None = None


def attempt(trial: BenchTrial) -> Record:
    """Return the solver's claim and the measures of its point. Only its own call is timed."""
    instance, entrant, time_limit = trial.instance, trial.entrant, trial.time_limit
    model = instance.build()
    try:
        # The measures see only constraints, and would pass a broken disjunction.
        refuse_other_components(model, algebraic=True)
    except UnsupportedError as error:
        return {"status": "unsupported", "seconds": 0.0, "message": str(error), **NO_ANSWER}
    start = point_of(model)
    gc.collect()
    started = time.perf_counter()
    with effort.counted() as counts:
        claim = entrant.claim(model, time_limit, trial.seed)
    seconds = time.perf_counter() - started
    # Gurobi's presolve often ends so. Pyomo's word for it would otherwise count as giving up.
    status = NO_OPTIMUM if claim.message == "infeasibleOrUnbounded" else claim.status
    answer = {"status": status, "seconds": seconds, "message": claim.message, **NO_ANSWER}
    answer |= {str(kind): count for kind, count in counts.items()}
    answer |= {"reported_objective": finite(claim.objective), "bound": finite(claim.bound)}
    if claim.loaded:
        fill_ignored(model)
    point = point_of(model)
    # Some solvers put their point straight into the model, and none into their results.
    if claim.loaded or (claim.status in ("optimal", "local") and point != start):
        # The solver may have changed the model that it was given.
        answer |= measures_of(instance.build(), point) | {"point": point}
    return answer | {"solver_version": entrant.version()}


def answer_of(value: Record | Failure) -> Record:
    """Word the death of a worker as an answer."""
    if not isinstance(value, Failure):
        return value
    status = "limit" if value.kind == "time" else "error"
    return {"status": status, "seconds": value.seconds, "message": value.message, **NO_ANSWER}


def polish(task: tuple[Instance, Point, float]) -> Record:
    """Fix the point's integers, solve locally for the rest, and measure the result."""
    instance, point, time_limit = task
    model = instance.build()
    seconds = time.perf_counter()
    found = _polished(model, point, time_limit)
    seconds = time.perf_counter() - seconds
    measures = _UNMEASURED if found is None else measures_of(instance.build(), found)
    return {"seconds": seconds, **measures}


def polish_of(value: Record | Failure) -> Record:
    return {"seconds": value.seconds, **_UNMEASURED} if isinstance(value, Failure) else value


def prepare_polishing() -> None:
    _polished(small_model(), {"x": 1.0, "n": 2.0}, math.inf)


def fill_ignored(model: pyo.ConcreteModel) -> None:
    """A solver never sees a variable whose terms all vanish, and it has no start to keep."""
    for variable in used_variables(model):
        if variable.value is None:
            variable.set_value(sorted([*bounds_of(variable), 0.0])[1], skip_validation=True)


def measures_of(model: pyo.ConcreteModel, point: Point) -> Record:
    measures = measured(model, point)
    narrow = 0 < measures.relative_violation <= TRULY_FEASIBLE
    restored = restored_objective(model, point) if narrow else None
    return measures._asdict() | {"restored_objective": restored}


def _polished(model: pyo.ConcreteModel, point: Point, time_limit: float) -> Point | None:
    deadline = time.monotonic() + time_limit
    translation = Translation(model)
    raw = translation.problem
    start = np.zeros(len(raw.lower))
    for variable, index in translation.columns():
        start[index] = point[variable.name]
    start = np.clip(start, raw.lower, raw.upper)
    scaled = Scaled(raw, raw, start)
    if (polished := LocalSolver(scaled.problem, deadline).polish(start / scaled.scales)) is None:
        return None
    translation.load(polished * scaled.scales)
    return point_of(model)


def point_of(model: pyo.ConcreteModel) -> Point:
    values = ((v.name, v.value) for v in model.component_data_objects(pyo.Var))
    return {name: float(v) if v is not None and math.isfinite(v) else None for name, v in values}
