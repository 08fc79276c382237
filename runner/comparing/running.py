"""Running many solves, so that a hang or a crash costs one row."""

import math
import time
from collections.abc import Sequence

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import OUT_OF_RANGE, Solution

from ..workers.mapping import mapped
from ..workers.pool import Failure
from .rows import Solved, Task, failed, run

# Covers loading the solvers and building the model, which a solve's own limit does not count.
_GRACE_SECONDS = 30.0
_WORTH_WORKERS_SECONDS = 4.0


def run_all(tasks: Sequence[Task], jobs: int | None, label: str | None) -> list[Solved]:
    limit = max((task.time_limit for task in tasks), default=0.0) + _GRACE_SECONDS
    outcomes = mapped(run, tasks, jobs=jobs, label=label, seconds=limit)
    return [
        failed(task, got.message, "limit" if got.kind == "time" else "error", got.seconds)
        if isinstance(got, Failure)
        else got
        for task, got in zip(tasks, outcomes, strict=True)
    ]


def oracles(
    instances: Sequence[tuple[Formulation, Parameters]], jobs: int | None
) -> list[Solution]:
    """Return each instance's oracle. Workers take over once the rest looks like a long wait."""
    found: list[Solution] = []
    started = time.monotonic()
    for done, instance in enumerate(instances):
        if done > 1 and (time.monotonic() - started) / (done - 1) > _WORTH_WORKERS_SECONDS / (
            len(instances) - done
        ):
            break
        found.append(_oracle(instance))
        if not done:  # The first call loads the modules.
            started = time.monotonic()
    rest = instances[len(found) :]
    outcomes = zip(rest, mapped(_oracle, rest, jobs=jobs), strict=True)
    # Here, what failed in a worker raises its own error.
    return found + [_oracle(each) if isinstance(got, Failure) else got for each, got in outcomes]


def _oracle(instance: tuple[Formulation, Parameters]) -> Solution:
    formulation, params = instance
    try:
        if formulation.admits:
            formulation.admits(params)
    except InputError as error:
        return Solution(math.nan, notes={str(error): True, OUT_OF_RANGE: False})
    return formulation.oracle(params)


def oracle_of_arrays(formulation: Formulation, params: Parameters, jobs: int | None) -> Solution:
    if formulation.vectorised:
        return formulation.oracle(params)
    each = [(formulation, params.select(k)) for k in range(params.shape[0])]
    return Solution.stacked(oracles(each, jobs), params.shape)
