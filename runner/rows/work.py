"""Running many solves, so that a hang or a crash costs one row, and a stop none that is done."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import cast

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import OUT_OF_RANGE, Solution

from ..workers.cluster import CLIENT
from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress
from .checkpoint import UNFINISHED, Checkpoint
from .records import Query, as_record, question, solution_of, solved_of
from .row import Row, Solved, Task, failed, run

# Covers loading the solvers and building the model, which a solve's own limit does not count.
_GRACE_SECONDS = 30.0
_WORTH_WORKERS_SECONDS = 4.0
_NO_ANSWER_YET = Solution(math.nan, notes={UNFINISHED: True})


def run_all(
    tasks: Sequence[Task], jobs: int | None, label: str | None, kept: Checkpoint | None = None
) -> list[Solved]:
    return cast(list[Solved], _run(tasks, tasks, jobs, label, kept).answers)


def run_with_oracles(
    tasks: Sequence[Task], jobs: int | None, label: str | None, kept: Checkpoint | None = None
) -> tuple[list[Solved], list[Solution]]:
    """Return each task's oracle too. The two run side by side, so that rows finish as they go."""
    items: list[Task | Query] = []
    for task in tasks:
        items += [task, Query(task.formulation, task.params)]
    jobs = 1 if workers_for(len(tasks), jobs) == 1 else jobs
    answers = _run(tasks, items, jobs, label, kept).answers
    rows, solutions = cast(list[Solved], answers[::2]), cast(list[Solution], answers[1::2])
    triples = zip(tasks, rows, solutions, strict=True)
    return [_unfinished(t) if s is _NO_ANSWER_YET else row for t, row, s in triples], solutions


def oracles(
    instances: Sequence[tuple[Formulation, Parameters]],
    jobs: int | None,
    kept: Checkpoint | None = None,
) -> list[Solution]:
    """Return each instance's oracle. Workers take over once the rest looks like a long wait."""
    work = _Work([Query(*each) for each in instances], kept or Checkpoint())
    count, started = len(work.due), time.monotonic()
    with work.kept.interruptible():
        for done, position in enumerate([] if work.kept.stopped else list(work.due)):
            seconds = time.monotonic() - started
            if done > 1 and seconds / (done - 1) > _WORTH_WORKERS_SECONDS / (count - done):
                break
            work.take(position, _answer(work.due[position]))
            if not done:  # The first call loads the modules.
                started = time.monotonic()
    work.finish(workers_for(len(work.due), jobs), math.inf, lambda _: None)
    return cast(list[Solution], work.answers)


def oracle_of_arrays(
    formulation: Formulation, params: Parameters, jobs: int | None, kept: Checkpoint | None = None
) -> Solution:
    if formulation.vectorised:
        return formulation.oracle(params)
    each = [(formulation, params.select(k)) for k in range(params.shape[0])]
    return Solution.stacked(oracles(each, jobs, kept), params.shape)


def _run(
    tasks: Sequence[Task],
    items: Sequence[Task | Query],
    jobs: int | None,
    label: str | None,
    kept: Checkpoint | None,
) -> "_Work":
    limit = max((task.time_limit for task in tasks), default=0.0) + _GRACE_SECONDS
    if any(task.tee for task in tasks):
        if CLIENT.get() is not None:
            raise InputError("a log cannot come from a cluster: drop --verbose or --scheduler")
        jobs, label = 1, None  # One at a time and with no bar, so that nothing mixes with a log.
    work = _Work(items, kept or Checkpoint())
    with progress(label, len(tasks)) as advance:
        advance(len(tasks) - sum(isinstance(item, Task) for item in work.due.values()))
        work.finish(workers_for(len(items), jobs), limit, advance)
    return work


class _Work:
    """Solves and oracles: the answers so far, and by position the items that are still due."""

    def __init__(self, items: Sequence[Task | Query], kept: Checkpoint) -> None:
        self.kept = kept
        self.answers: list[Solved | Solution] = []
        self.due: dict[int, Task | Query] = {}
        self._on_trust: dict[int, Query] = {}
        """Reused oracles that hold only if the model of the task before them is the same."""
        for position, item in enumerate(items):
            record = kept.recall(*question(item)) if kept.resumes else None
            before = self.due.get(position - 1)
            if record and isinstance(item, Query) and isinstance(before, Task) and before.marked:
                record = record if before.earlier else None
                self._on_trust |= {position: item} if record else {}
            if isinstance(item, Task) and kept.checks_models:
                item = item._replace(marked=True, earlier=solved_of(record) if record else None)
                record = None
            if record:
                kept.reused[record["record"]] += 1
                self.answers.append((solved_of if isinstance(item, Task) else solution_of)(record))
            else:
                self.answers.append(_unfinished(item) if isinstance(item, Task) else _NO_ANSWER_YET)
                self.due[position] = item

    def finish(self, jobs: int, seconds: float, count_solves: Callable[[int], None]) -> None:
        due = {} if self.kept.stopped else dict(self.due)
        positions, items = list(due), list(due.values())
        finished = finishing(_answer, items, jobs, seconds)
        with self.kept.interruptible(), closing(finished):
            for number, outcome in finished:
                self.take(positions[number], outcome)
                count_solves(isinstance(items[number], Task))

    def take(self, position: int, outcome: Solved | Solution | Failure) -> None:
        item = self.due.pop(position)
        if not isinstance(outcome, Failure):
            answer = outcome
        elif isinstance(item, Task):
            status = "limit" if outcome.kind == "time" else "error"
            answer = failed(item, outcome.message, status, outcome.seconds)
        else:
            answer = _answer(item)  # Here, an oracle that failed in a worker raises its own error.
        self.answers[position] = answer
        if isinstance(item, Task) and isinstance(answer, Solved):
            if item.earlier and item.earlier.model and item.earlier.model == answer.model:
                self.kept.reused["solve"] += 1
                return
            if stale := self._on_trust.get(position + 1):
                self.kept.reused["oracle"] -= 1
                self.due[position + 1] = stale
                self.take(position + 1, _answer(stale))
            # What made this run stop, such as a lack of memory, may be what broke the solve.
            if answer.row.status == "error":
                return
        if self.kept.journal is not None:
            self.kept.keep(*question(item), as_record(item, answer))


def _unfinished(task: Task) -> Solved:
    return Solved(Row(task.formulation.id, task.solver, UNFINISHED))


def _answer(item: Task | Query) -> Solved | Solution:
    if isinstance(item, Task):
        return run(item)
    formulation, params = item
    try:
        if formulation.admits:
            formulation.admits(params)
    except InputError as error:
        return Solution(math.nan, notes={str(error): True, OUT_OF_RANGE: False})
    return formulation.oracle(params)
