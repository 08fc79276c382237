"""A heuristic on one instance: a seeded run, and the measures of its point."""

import gc
import random
import zlib
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from perishopt.formulations.core.review import reviews
from perishopt.solvers.checking.points import variables_of
from perishopt.solvers.expressions.problem import UnsupportedError

from ..files.journal import Record
from ..model.heuristics import runs
from ..model.heuristics.landscape import CompiledModel
from ..model.reviewed import exactly
from . import trials
from .outcomes import TOLERANCE


class _Compiled(NamedTuple):
    model: pyo.ConcreteModel
    landscape: CompiledModel


# A heuristic cannot reach the model, so the repeats on one instance share it.
_latest: dict[str, _Compiled] = {}


def attempt(trial: trials.BenchTrial) -> Record:
    """Only the function's own call is timed."""
    entrant = trial.entrant
    assert entrant.heuristic is not None and trial.seed is not None
    try:
        model, landscape = _compiled(trial)
    except UnsupportedError as error:
        return {"status": "unsupported", "seconds": 0.0, "message": str(error), **trials.NO_ANSWER}
    entropy = [trial.seed, zlib.crc32(trial.instance.name.encode())]
    # For code that draws from the global generators instead.
    random.seed(str(entropy))
    np.random.seed(random.getrandbits(32))
    gc.collect()
    rng, budgets = np.random.default_rng(entropy), (trial.time_limit, trial.evaluations)
    run = runs.run(entrant.heuristic, landscape, rng, *budgets, entrant.options)
    answer = trials.NO_ANSWER | {"seconds": run.seconds, "message": run.message}
    answer |= {"evaluations": run.evaluations, "trace": run.trace}
    answer |= {"solver_version": entrant.version()}
    if run.point is None:
        return answer | {"status": "limit" if run.is_stopped else "error"}
    landscape.load(run.point)
    runs.settle(own := reviews(variables_of(model)))
    if any(review.is_watched for review in own):
        _latest.clear()  # It may have gained a constraint.
    trials.fill_ignored(model)
    point = trials.point_of(model)
    with exactly(own):
        return answer | trials.measures_of(model, point) | {"status": "local", "point": point}


def _compiled(trial: trials.BenchTrial) -> _Compiled:
    if trial.content not in _latest:
        _latest.clear()
        model = trial.instance.build()
        # Half, so that a point on the limit does not gain more than the classes allow.
        _latest[trial.content] = _Compiled(model, CompiledModel(model, TOLERANCE / 2))
    return _latest[trial.content]
