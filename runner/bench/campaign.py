"""A campaign: every solver on every instance, saved as it comes, and resumed where it stopped."""

import math
import sys
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from functools import partial
from itertools import groupby
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from perishopt.formulations.core.errors import InputError

from ..files.journal import Record, digest
from ..workers.cluster import Share, connected, on_cluster
from ..workers.machine import Machine, cores, machine
from ..workers.pool import Failure, in_workers
from ..workers.progress import progress
from . import heuristic_trials, trials
from .entrants import Entrant, entrants
from .outcomes import TOLERANCE
from .plans import Listed, Planned, listed, planned
from .report import FILES, Benchmark, report_folder
from .store import SolveStore, opened

if TYPE_CHECKING:
    from distributed import Client

_Finished = Generator[tuple["_PlannedSolve", Record | Failure, Machine]]


class _PlannedSolve(NamedTuple):
    key: str
    plan: Planned
    entrant: Entrant
    seed: int | None
    evaluations: int | None


def run_benchmark(
    output: str | Path,
    instances: Listed = None,
    solvers: Sequence[str] | None = None,
    *,
    options: Mapping[str, object] | None = None,
    time_limit: float = 10.0,
    repeats: int = 1,
    seed: int = 0,
    evaluations: int | None = None,
    memory: float = 2000.0,
    tolerance: float = TOLERANCE,
    polish: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    label: str | None = None,
) -> Benchmark:
    """Run solvers on instances, judge each answer, and write the report to the folder `output`.

    Solves that the folder already holds are not run again.

    Args:
        instances: a subset's name, such as `quick`; by default the whole suite. Or a list of
            `suite_instances(...)`, of formulations, or of (formulation, [parameters, ...]).
        solvers: each is `[LABEL=]NAME[,OPTION=VALUE]...`; by default the built-in routes.
        options: options for every solver.
        time_limit: seconds for each solve.
        repeats: the runs of each heuristic on each instance. Other solvers run once, unless an
            option of theirs has the value `{seed}`.
        seed: that of the first repeat. Each further one takes the next number.
        evaluations: the most points at which a run of a heuristic may compute the objective.
        memory: megabytes for each worker.
        tolerance: the relative error that the classes allow.
        polish: whether to polish each point afterwards, which is reported apart.
        jobs: local worker processes; by default one a core.
        scheduler: the address of a Dask scheduler whose workers are to run the solves.
        label: if given, progress is shown under this name.
    """
    jobs = cores() if jobs is None else jobs
    for name, value in {"time limit": time_limit, "memory limit": memory, "jobs": jobs}.items():
        if not 0 < value < math.inf:
            raise InputError(f"the {name} must be a positive, finite number; got {value}")
    if not 0 < tolerance < 1:
        raise InputError(f"the tolerance must lie between 0 and 1; got {tolerance}")
    seeds = range(first := _whole("seed", seed, 0), first + _whole("repeats", repeats, 1))
    evaluations = None if evaluations is None else _whole("evaluations", evaluations, 1)
    chosen, field = listed(instances), entrants(solvers, options or {})
    with connected(scheduler) as client, _checked(Path(output)) as store:
        run = _Run(store, float(time_limit), float(memory), jobs, client, label, evaluations)
        plans = planned(chosen, label and "models")
        entries = [
            run.entry(plan, entrant, each)
            for entrant in field
            for plan in plans
            for each in (seeds if entrant.is_seeded else [None])
        ]
        if once := [entrant.label for entrant in field if repeats > 1 and not entrant.is_seeded]:
            run.tell(f"run once, as no seed is taken: {', '.join(once)}")
        if free := [entrant.label for entrant in field if evaluations and not entrant.heuristic]:
            run.tell(f"limited by time alone, as they are no heuristics: {', '.join(free)}")
        reused = sum(entry.key in store.solves for entry in entries)
        run.tell(f"{len(entries)} solves, of which {reused} are already saved")
        run.solve([entry for entry in entries if entry.key not in store.solves])
        if polish:
            run.polish(entries)
        # The oracle and the label are today's, whenever the solve was made.
        fresh = {} if polish else {"polish": None}
        records = [store.solves[entry.key] | _described(entry) | fresh for entry in entries]
        benchmark = Benchmark.of(records, tolerance, reused)
        benchmark.write(Path(output))
    return benchmark


def _whole(name: str, value: float, least: int) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not least <= value < 2**62 or value % 1:
        raise InputError(f"the {name} must be a whole number from {least}; got {value!r}")
    return int(value)


def _attempt(entrant: Entrant) -> Callable[[trials.BenchTrial], Record]:
    return heuristic_trials.attempt if entrant.heuristic else trials.attempt


def _checked(folder: Path) -> AbstractContextManager[SolveStore]:
    report_folder(folder).check(FILES)
    return opened(folder)


def _described(entry: _PlannedSolve) -> Record:
    return {"solver": entry.entrant.label, **entry.plan.fields}


class _Run(NamedTuple):
    store: SolveStore
    time_limit: float
    memory: float
    jobs: int
    client: "Client | None"
    label: str | None
    evaluations: int | None = None

    def entry(self, plan: Planned, entrant: Entrant, seed: int | None = None) -> _PlannedSolve:
        solver = entrant.solver, dict(entrant.options), entrant.version()
        evaluations = self.evaluations if entrant.heuristic else None
        settings = self.time_limit, self.memory, *(() if seed is None else (seed, evaluations))
        key = digest(plan.instance.name, plan.content, solver, *settings)
        return _PlannedSolve(key, plan, entrant, seed, evaluations)

    def tell(self, message: str) -> None:
        if self.label:
            print(message, file=sys.stderr, flush=True)

    def solve(self, entries: list[_PlannedSolve]) -> None:
        finished = (
            self._locally(entries) if self.client is None else self._remotely(self.client, entries)
        )
        with closing(finished), progress(self.label, len(entries)) as advance:
            for entry, value, where in finished:
                settings = {
                    "solver_name": entry.entrant.solver,
                    "options": repr(dict(entry.entrant.options)),
                    "solver_version": entry.entrant.version(),
                    "time_limit": self.time_limit,
                    "memory_limit": self.memory,
                    "seed": entry.seed,
                    "evaluation_limit": entry.evaluations,
                    "machine": where,
                }
                fields = _described(entry) | trials.answer_of(value) | settings
                self.store.add("solve", entry.key, fields)
                advance(1)

    def polish(self, entries: list[_PlannedSolve]) -> None:
        stored = ((entry, self.store.solves[entry.key]) for entry in entries)
        due = [(e, s) for e, s in stored if s["objective"] is not None and "polish" not in s]
        finished = in_workers(
            trials.polish,
            [(entry.plan.instance, solve["point"], self.time_limit) for entry, solve in due],
            self.jobs,
            prepare=trials.prepare_polishing,
            seconds=[entry.plan.kill_after(self.time_limit) for entry, _ in due],
            megabytes=self.memory,
        )
        with closing(finished), progress(self.label and "polishing", len(due)) as advance:
            for position, value in finished:
                self.store.add("polish", due[position][0].key, trials.polish_of(value))
                advance(1)

    def _trial(self, entry: _PlannedSolve) -> trials.BenchTrial:
        own = entry.plan.content, entry.seed, entry.evaluations
        return trials.BenchTrial(entry.plan.instance, entry.entrant, self.time_limit, *own)

    def _locally(self, entries: list[_PlannedSolve]) -> _Finished:
        # A worker serves one solver, so that none pays for another's memory or state.
        for entrant, group in groupby(entries, lambda entry: entry.entrant):
            own = list(group)
            finished = in_workers(
                _attempt(entrant),
                [self._trial(entry) for entry in own],
                self.jobs,
                prepare=entrant.prepare,
                seconds=[entry.plan.kill_after(self.time_limit) for entry in own],
                megabytes=self.memory,
            )
            with closing(finished):
                for position, value in finished:
                    yield own[position], value, machine()

    def _remotely(self, client: "Client", entries: list[_PlannedSolve]) -> _Finished:
        # A task for each solve, so that each is saved as it ends and meets no other's state.
        shares = [
            Share(
                [partial(_attempt(entry.entrant), self._trial(entry))],
                entry.plan.kill_after(self.time_limit),
                self.memory,
                entry.entrant.prepare,
            )
            for entry in entries
        ]
        for position, [value], where in on_cluster(client, shares, "; finished solves are saved"):
            entrant = entries[position].entrant
            here = entrant.version()
            if (there := trials.answer_of(value).get("solver_version", here)) != here:
                raise InputError(f"{entrant.solver} is {here} here, but {there} on the cluster")
            yield entries[position], value, where
