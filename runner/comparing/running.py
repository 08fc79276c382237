"""Running many solves, so that a hang or a crash costs one row."""

import math
import time
from collections.abc import Sequence

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import OUT_OF_RANGE, Solution

from ..workers.cluster import CLIENT
from ..workers.mapping import mapped, workers_for
from ..workers.pool import Failure
from .rows import Solved, Task, failed, run

# Covers loading the solvers and building the model, which a solve's own limit does not count.
_GRACE_SECONDS = 30.0
_WORTH_WORKERS_SECONDS = 4.0


def run_all(tasks: Sequence[Task], jobs: int | None, label: str | None) -> list[Solved]:
    return _run(tasks, [], jobs, label)[0]


def run_with_oracles(
    tasks: Sequence[Task], jobs: int | None, label: str | None
) -> tuple[list[Solved], list[Solution]]:
    """Return each task's oracle too. If there are workers, the same ones find both."""
    instances = [(task.formulation, task.params) for task in tasks]
    if workers_for(len(tasks), jobs) == 1 and CLIENT.get() is None:
        return run_all(tasks, jobs, label), oracles(instances, jobs)
    return _run(tasks, instances, jobs, label)


def _run(
    tasks: Sequence[Task],
    instances: Sequence[tuple[Formulation, Parameters]],
    jobs: int | None,
    label: str | None,
) -> tuple[list[Solved], list[Solution]]:
    limit = max((task.time_limit for task in tasks), default=0.0) + _GRACE_SECONDS
    if any(task.tee for task in tasks):
        if CLIENT.get() is not None:
            raise InputError("a log cannot come from a cluster: drop --verbose or --scheduler")
        jobs, label = 1, None  # One at a time and with no bar, so that nothing mixes with a log.
    outcomes = mapped(_answer, [*tasks, *instances], jobs=jobs, label=label, seconds=limit)
    rows = [
        failed(task, got.message, "limit" if got.kind == "time" else "error", got.seconds)
        if isinstance(got, Failure)
        else got
        for task, got in zip(tasks, outcomes, strict=False)
    ]
    return rows, _retried(instances, outcomes[len(tasks) :])


def _answer(item: Task | tuple[Formulation, Parameters]) -> Solved | Solution:
    return run(item) if isinstance(item, Task) else _oracle(item)


def _retried(
    instances: Sequence[tuple[Formulation, Parameters]], outcomes: Sequence[Solution | Failure]
) -> list[Solution]:
    """Here, an oracle that failed in a worker raises its own error."""
    pairs = zip(instances, outcomes, strict=True)
    return [_oracle(each) if isinstance(got, Failure) else got for each, got in pairs]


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
    return found + _retried(rest, mapped(_oracle, rest, jobs=jobs))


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
