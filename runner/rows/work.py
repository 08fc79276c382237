"""Running many solves, so that a hang or a crash costs one row, and a stop none that is done."""

import math
import time
from collections.abc import Sequence

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Batched, Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution

from ..workers.cluster import CLIENT
from ..workers.dispatch import workers_for
from .checkpoint import UNFINISHED, Checkpoint
from .chunks import solve_in_chunks
from .jobs import OracleJob, SolveJob, finish
from .oracle_batches import search_together, searched_meanwhile
from .row import Reference, Row, Task, Unjudged, verdict
from .together import solve_together

# Covers loading the solvers and building the model, which a solve's own limit does not count.
_GRACE_SECONDS = 30.0
_WORTH_WORKERS_SECONDS = 4.0
_NO_ANSWER_YET = Solution(math.nan, notes={UNFINISHED: True})


def run_all(
    tasks: Sequence[Task], jobs: int | None, label: str | None, kept: Checkpoint | None = None
) -> list[Unjudged]:
    kept = kept or Checkpoint()
    return _run([SolveJob(task, kept) for task in tasks], jobs, label, kept)


def run_with_oracles(
    tasks: Sequence[Task], jobs: int | None, label: str | None, kept: Checkpoint
) -> tuple[list[Unjudged], list[Solution]]:
    """Return each task's oracle too. The two run side by side, so that rows finish as they go."""
    asked = [OracleJob(task.formulation, task.params, kept) for task in tasks]
    solves = [SolveJob(task, kept, oracle) for task, oracle in zip(tasks, asked, strict=True)]
    jobs = 1 if workers_for(len(tasks), jobs) == 1 else jobs
    answers = _run(solves, jobs, label, kept)
    _ask_again_if_beaten(asked, [[answer] for answer in answers], jobs, kept)
    return answers, [job.answer or _NO_ANSWER_YET for job in asked]


def oracles(
    instances: Sequence[tuple[Formulation, Parameters]],
    jobs: int | None,
    kept: Checkpoint | None = None,
    rivals: Sequence[Sequence[Unjudged]] = (),
) -> list[Solution]:
    """Return each instance's oracle. Workers take over once the rest looks like a long wait.

    `rivals` has the solvers' answers that each is to check.
    """
    kept = kept or Checkpoint()
    work = [OracleJob(*each, kept) for each in instances]
    for job in work:
        job.recall()
    due = [] if kept.stopped else [job for job in work if job.answer is None]
    with kept.interruptible():
        search_together(due, jobs)
        due, started = [job for job in due if job.answer is None], time.monotonic()
        for done, job in enumerate(due):
            seconds = time.monotonic() - started
            if done > 1 and seconds / (done - 1) > _WORTH_WORKERS_SECONDS / (len(due) - done):
                break
            job.take(job.call())
            if not done:  # The first call loads the modules.
                started = time.monotonic()
        finish(due, jobs)
    _ask_again_if_beaten(work, rivals, jobs, kept)
    return [job.answer or _NO_ANSWER_YET for job in work]


def _ask_again_if_beaten(
    work: Sequence[OracleJob],
    rivals: Sequence[Sequence[Unjudged]],
    jobs: int | None,
    kept: Checkpoint,
) -> None:
    """A batch searches each row less widely, and what it has missed is no fault of a solver.

    The new search is told nothing of the solver's answer.
    """
    beaten: list[OracleJob] = []
    for job, own in zip(work, rivals, strict=False) if len(work) > 1 else ():
        if job.answer and isinstance(job.formulation.exact, Batched):
            reference = Reference.of(job.answer)
            if any(verdict(answer, reference) == "better" for answer in own):
                job.answer = None
                beaten.append(job)
    with kept.interruptible():
        finish([] if kept.stopped else beaten, jobs)


def oracle_of_arrays(
    formulation: Formulation, params: Parameters, jobs: int | None, kept: Checkpoint | None = None
) -> Solution:
    if formulation.vectorised:
        return formulation.oracle(params)
    each = [(formulation, params.select(k)) for k in range(params.shape[0])]
    return Solution.stacked(oracles(each, jobs, kept), params.shape)


def _run(
    solves: Sequence[SolveJob], jobs: int | None, label: str | None, kept: Checkpoint
) -> list[Unjudged]:
    limit = max((each.task.time_limit for each in solves), default=0.0) + _GRACE_SECONDS
    if any(each.task.tee for each in solves):
        if CLIENT.get() is not None:
            raise InputError("a log cannot come from a cluster: drop --verbose or --scheduler")
        jobs, label = 1, None  # One at a time and with no bar, so that nothing mixes with a log.
    for each in solves:
        each.recall()
    if not kept.stopped:
        with kept.interruptible():
            with searched_meanwhile([each.oracle for each in solves if each.oracle], jobs, label):
                settled = solve_together(solves, jobs, label)
            solve_in_chunks(solves, jobs, label, limit)
            work = [job for each in solves for job in _own_work(each, each in settled)]
            # By all the work: a resumed run keeps the hard limits that only workers give.
            finish(work, workers_for(len(work), jobs), label, limit)
    return [_answer(each) for each in solves]


def _own_work(solve: SolveJob, is_settled: bool) -> list[SolveJob | OracleJob]:
    """What a shared search has settled calls for no worker."""
    return [job for job in (solve, solve.oracle) if job and (job.answer is None or not is_settled)]


def _answer(solve: SolveJob) -> Unjudged:
    if solve.answer is None or (solve.oracle and solve.oracle.answer is None):
        return Unjudged(Row(solve.task.formulation.id, solve.task.solver, UNFINISHED))
    return solve.answer
