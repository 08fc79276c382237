"""Running many solves, so that a hang or a crash costs one row."""

from collections.abc import Sequence

from ..workers.mapping import mapped
from ..workers.pool import Failure
from .rows import Solved, Task, failed, run

# Covers loading the solvers and building the model, which a solve's own limit does not count.
_GRACE_SECONDS = 30.0


def run_all(tasks: Sequence[Task], jobs: int | None, label: str | None) -> list[Solved]:
    limit = max((task.time_limit for task in tasks), default=0.0) + _GRACE_SECONDS
    outcomes = mapped(run, tasks, jobs=jobs, label=label, seconds=limit)
    return [
        failed(task, got.message, "limit" if got.kind == "time" else "error", got.seconds)
        if isinstance(got, Failure)
        else got
        for task, got in zip(tasks, outcomes, strict=True)
    ]
