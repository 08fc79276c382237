"""The pieces of a table's work, each of which a checkpoint can keep and give back."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import ClassVar, Generic, TypeVar

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import OUT_OF_RANGE, Solution

from ..files.journal import Record
from ..plugins.heuristics import REGISTERED, Heuristic
from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress
from .checkpoint import Checkpoint
from .row import Row, Task, Unjudged, failed, run

Answer = TypeVar("Answer")


class Job(ABC, Generic[Answer]):
    """A call whose `answer` is None until it is recalled or made."""

    kind: ClassVar[str]
    is_counted: ClassVar[bool] = True
    """Whether it advances the progress."""

    def __init__(self, call: Callable[[], Answer], kept: Checkpoint) -> None:
        self.call, self.kept = call, kept
        self.answer: Answer | None = None

    @abstractmethod
    def given(self) -> object:
        """Return all the data and settings that the answer depends on."""

    @abstractmethod
    def as_record(self, answer: Answer) -> Record: ...

    @abstractmethod
    def of_record(self, record: Record) -> Answer: ...

    def earlier(self) -> Answer | None:
        record = self.kept.resumes and self.kept.recall(self.kind, self.given())
        return self.of_record(record) if record else None

    def recall(self) -> None:
        self.answer = self.earlier()
        self.kept.reused[self.kind] += self.answer is not None

    def take(self, outcome: Answer | Failure) -> None:
        # Here, a call that failed in a worker raises its own error.
        self.answer = self.call() if isinstance(outcome, Failure) else outcome
        self.keep(self.answer)

    def keep(self, answer: Answer) -> None:
        if self.kept.journal is not None:
            self.kept.keep(self.kind, self.given(), self.as_record(answer))


def finish(
    work: Sequence[Job], jobs: int | None, label: str | None = None, seconds: float = math.inf
) -> None:
    """Answer the jobs that are still open, so that a stop loses none that is done."""
    due = [job for job in work if job.answer is None]
    finished = finishing(operator.call, [j.call for j in due], workers_for(len(due), jobs), seconds)
    total = sum(job.is_counted for job in work)
    with closing(finished), progress(label, total) as advance:
        advance(total - sum(job.is_counted for job in due))
        for position, outcome in finished:
            due[position].take(outcome)
            advance(due[position].is_counted)


class OracleJob(Job[Solution]):
    kind, is_counted = "oracle", False

    def __init__(self, formulation: Formulation, params: Parameters, kept: Checkpoint) -> None:
        super().__init__(partial(_oracle, formulation, params), kept)
        self.formulation, self.params = formulation, params

    def given(self) -> object:
        return self.params.as_dict()

    def as_record(self, answer: Solution) -> Record:
        names = ("finding", "best", "variables", "warnings", "searched")
        return {"parameters": self.given()} | {name: getattr(answer, name) for name in names}

    def of_record(self, record: Record) -> Solution:
        best = math.nan if record["best"] is None else record["best"]
        notes = dict.fromkeys(record["warnings"], True)
        notes.setdefault(OUT_OF_RANGE, False)
        return Solution(
            best,
            {s: math.nan if value is None else value for s, value in record["variables"].items()},
            infeasible=record["finding"] == "infeasible",
            unbounded=record["finding"] == "unbounded",
            infimum=best,
            notes=notes,
            searched=record["searched"],
        )


def _oracle(formulation: Formulation, params: Parameters) -> Solution:
    try:
        if formulation.admits:
            formulation.admits(params)
    except InputError as error:
        return Solution(math.nan, notes={str(error): True, OUT_OF_RANGE: False})
    return formulation.oracle(params)


def _call(task: Task) -> Callable[[], Unjudged]:
    """A heuristic travels with its task, as a worker has not run the code that made it known."""
    return partial(_run_with, REGISTERED.get(task.solver), task)


def _run_with(heuristic: Heuristic | None, task: Task) -> Unjudged:
    if heuristic:
        REGISTERED[heuristic.name] = heuristic
    return run(task)


class SolveJob(Job[Unjudged]):
    """A solve, with the job of its instance's oracle if the two are to run side by side."""

    kind = "solve"

    def __init__(self, task: Task, kept: Checkpoint, oracle: OracleJob | None = None) -> None:
        super().__init__(_call(task), kept)
        self.task, self.oracle = task, oracle
        self._trusted: OracleJob | None = None
        """A reused oracle that holds only if the model turns out to be the same."""

    def given(self) -> object:
        task = self.task
        settings = task.solver, dict(task.fixed), task.time_limit, dict(task.options or {})
        return task.params.as_dict(), settings, task.explain

    def as_record(self, answer: Unjudged) -> Record:
        made = {"row": vars(answer.row), "sign": answer.sign, "model": answer.model}
        return {"parameters": self.task.params.as_dict()} | made

    def of_record(self, record: Record) -> Unjudged:
        return Unjudged(Row(**record["row"]), record["sign"], record["model"])

    def recall(self) -> None:
        if self.kept.checks_models:
            self.task = self.task._replace(marked=True, earlier=self.earlier())
            self.call = _call(self.task)
        else:
            super().recall()
        if self.oracle and (self.task.earlier or not self.task.marked):
            self.oracle.recall()
            if self.task.marked and self.oracle.answer is not None:
                self._trusted = self.oracle

    def take(self, outcome: Unjudged | Failure) -> None:
        if isinstance(outcome, Failure):
            status = "limit" if outcome.kind == "time" else "error"
            outcome = failed(self.task, outcome.message, status, outcome.seconds)
        self.answer, earlier = outcome, self.task.earlier
        if earlier and earlier.model and earlier.model == outcome.model:
            self.kept.reused[self.kind] += 1
            return
        if stale := self._trusted:
            self.kept.reused[stale.kind] -= 1
            stale.answer = None
            stale.take(stale.call())
        # What made this run stop, such as a lack of memory, may be what broke the solve.
        if outcome.row.status != "error":
            self.keep(outcome)
