"""Which rows of a table can share one search. All others, and all that it leaves, go one by one."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..files.journal import digest
from ..workers.cluster import CLIENT
from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress
from .jobs import SolveJob, finish
from .row import Row, Task, Unjudged

if TYPE_CHECKING:
    from perishopt.formulations.statement import Statement

_FEWEST, _MOST = 8, 2000
_MOST_DECISIONS, _MOST_LEADS = 7, 3
_WORTH_WORKERS_SECONDS, _CHUNK_SECONDS, _GRACE_SECONDS = 2.0, 8.0, 30.0
_Taker = Callable[[Sequence[SolveJob], Mapping[int, Row]], None]


def solve_together(
    solves: Sequence[SolveJob], jobs: int | None, label: str | None
) -> set[SolveJob]:
    """Answer what a shared search settles, and return those jobs."""
    due = [each for each in solves if each.answer is None]
    if len(solves) < _FEWEST or not due or not (statement := _shared(solves)):
        return set()
    mark = _fingerprint(statement) if due[0].task.marked else ""
    for each in due:
        if (earlier := each.task.earlier) and earlier.model == mark:
            each.take(earlier)
    left = [each for each in due if each.task.earlier is None]
    with progress(label, len(solves)) as advance:
        advance(sum(each.answer is not None for each in solves))

        def take(own: Sequence[SolveJob], rows: Mapping[int, Row]) -> None:
            for k, row in rows.items():
                if own[k].answer is None:
                    own[k].take(Unjudged(row, statement.sign, mark))
                    advance(1)

        tried: set[frozenset[SolveJob]] = set()
        for held in _held(statement):
            left = [each for each in left if each.answer is None]
            for group in _groups(left, held):
                if frozenset(group) not in tried:
                    _search(statement, group, jobs, take)
                    tried.add(frozenset(each for each in group if each.answer is None))
    return {each for each in due if each.answer is not None}


def _search(statement: "Statement", group: list[SolveJob], jobs: int | None, take: _Taker) -> None:
    """Begin here, and let workers take over once the rest looks like a long wait."""
    from .family import blocks, solved

    if not (lead := _lead(statement, group)) or not lead.answer:
        return
    first, own = lead.answer.row, [lead, *(each for each in group if each.answer is None)]
    seconds, workers = min(first.seconds, lead.task.time_limit), workers_for(len(own), jobs)
    for rows in blocks(statement, _columns(own), first, seconds):
        take(own, rows)
        last = max(rows, default=len(own))
        wait = rows[last].seconds * len(rest := own[last + 1 :]) if rows else 0.0
        is_going_well = sum(each.answer is not None for each in own[:last]) > last / 2
        if (workers > 1 or CLIENT.get()) and wait > _WORTH_WORKERS_SECONDS and is_going_well:
            break
    else:
        return
    count = math.ceil(max(wait / _CHUNK_SECONDS, len(rest) / _MOST) / workers) * workers
    count = max(min(count, len(rest) // _FEWEST), 1)
    chunks = [[lead, *rest[k::count]] for k in range(count)]
    calls = [partial(solved, statement, _columns(chunk), first, seconds) for chunk in chunks]
    limit = 2 * seconds * len(chunks[0]) + _GRACE_SECONDS
    with closing(finishing(operator.call, calls, workers, limit)) as done:
        for position, found in done:
            take(chunks[position], {} if isinstance(found, Failure) else found)


def _lead(statement: "Statement", group: list[SolveJob]) -> SolveJob | None:
    """Solve one row alone. It gives the others their start, and the shared search a check."""
    from perishopt.formulations.transforms.scenarios import transfer_notes

    for lead in group[:_MOST_LEADS]:
        finish([lead], 1)
        row = lead.answer and lead.answer.row
        if (
            row
            and row.status == "optimal"
            and row.warnings == transfer_notes(statement, row.variables)
        ):
            return lead
        if not row or row.seconds > 1:
            break
    return None


def _columns(solves: Sequence[SolveJob]) -> dict[str, NDArray]:
    data = [each.task.params.as_dict() for each in solves]
    return {name: np.array([x[name] for x in data], float) for name in data[0]}


def _shared(solves: Sequence[SolveJob]) -> "Statement | None":
    """Return the statement of the rows, if they have one and it is of a kind that can be shared."""
    task = solves[0].task
    if (s := task.formulation.statement) is None or task.solver != "auto":
        return None
    from perishopt.formulations.cycles.formulation import is_stated
    from perishopt.formulations.uncertainty import Summary

    def is_alike(other: Task) -> bool:
        is_same = other.formulation is task.formulation and other.solver == task.solver
        return is_same and not (other.fixed or other.options or other.tee)

    is_game, free = s.play and s.play.kind != "joint", sum(x.low != x.high for x in s.decisions)
    if is_game or s.horizon or s.sizes or s.bound or free > _MOST_DECISIONS:
        return None
    if any(x.is_open for x in s.decisions) or any(x.has(Summary) for x in s.formulas()):
        return None
    return s if is_stated(task.formulation) and all(is_alike(x.task) for x in solves) else None


def _fingerprint(statement: "Statement") -> str:
    """Stand in for that of each row's model, which is never built."""
    from sympy import srepr

    bare = replace(statement, naming=type(statement.naming)())
    return digest(repr(bare), list(map(srepr, statement.formulas())))


def _held(statement: "Statement") -> list[set[str]]:
    """Return the parameters that rows must have in common, at a first try and at a second.

    A power of the time has a closed form only if it is a number, and so may any rate that moves.
    """
    from sympy import Pow

    from perishopt.formulations.statement import LEVEL, TIME, WAIT

    clocks, own = (LEVEL, TIME, WAIT), statement.example.keys()
    moving = [x for x in statement.formulas() if x.has(*clocks)]
    powers = [x.exp for expr in moving for x in expr.atoms(Pow) if x.base.has(*clocks)]
    moving += [rate for phase in statement.phases for rate in (phase.decay, phase.growth)]
    return [{x.name for e in each for x in e.free_symbols & own} for each in (powers, moving)]


def _groups(solves: Sequence[SolveJob], held: set[str]) -> list[list[SolveJob]]:
    """Rows go together if their data have the same signs: at 0, a formula takes its limit."""
    groups = defaultdict(list)
    for each in solves:
        data = {name: float(x) for name, x in each.task.params.as_dict().items()}
        if all(map(math.isfinite, data.values())):
            groups[*(x if name in held else (x > 0) - (x < 0) for name, x in data.items())].append(
                each
            )
    return [own for own in groups.values() if len(own) >= _FEWEST]
