"""Which rows of a table can share one search. All others, and all that it leaves, go one by one."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..files.journal import digest
from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress
from .jobs import SolveJob, finish
from .row import Row, Task, Unjudged

if TYPE_CHECKING:
    from perishopt.formulations.statement import Statement

_FEWEST, _MOST = 8, 2000
_MOST_DECISIONS, _MOST_LEADS = 6, 3
# A chunk is what a stop loses, so it holds no more rows than single solves would do in this time.
_CHUNK_SECONDS = 100.0
_GRACE_SECONDS = 30.0
_Chunk = tuple[list[SolveJob], Callable[[], dict[int, Row]]]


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
        tried: set[frozenset[SolveJob]] = set()
        for held in _held(statement):
            left = [each for each in left if each.answer is None]
            groups = [own for own in _groups(left, held) if frozenset(own) not in tried]
            chunks = [chunk for own in groups for chunk in _chunks(statement, own)]
            _search(chunks, jobs, mark, advance)
            tried |= {frozenset(x for x in own if x.answer is None) for own in groups}
    return {each for each in due if each.answer is not None}


def _search(
    chunks: list[_Chunk], jobs: int | None, mark: str, advance: Callable[[int], None]
) -> None:
    if not chunks:
        return
    workers = min(workers_for(sum(len(own) for own, _ in chunks) // 100, jobs), len(chunks))
    limit = 2 * _CHUNK_SECONDS + chunks[0][0][0].task.time_limit + _GRACE_SECONDS
    with closing(finishing(operator.call, [call for _, call in chunks], workers, limit)) as done:
        for position, rows in done:
            own = chunks[position][0]
            for k, row in () if isinstance(rows, Failure) else rows.items():
                if own[k].answer is None:
                    statement = own[k].task.formulation.statement
                    own[k].take(Unjudged(row, statement.sign if statement else 1, mark))
                    advance(1)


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

    if s.play or s.horizon or s.sizes or s.bound or len(s.decisions) > _MOST_DECISIONS:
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


def _chunks(statement: "Statement", group: list[SolveJob]) -> list[_Chunk]:
    """One row is solved alone, and leads each chunk: it gives the start, and a check."""
    from .family import solved

    for lead in group[:_MOST_LEADS]:
        finish([lead], 1)
        row = lead.answer and lead.answer.row
        if row and row.status == "optimal" and not row.warnings:
            break
        if not row or row.seconds > 1:
            return []
    else:
        return []
    rest = [each for each in group if each.answer is None]
    most = int(np.clip(_CHUNK_SECONDS / max(row.seconds, 1e-3), _FEWEST, _MOST))
    count, chunks = math.ceil(len(rest) / most), list[_Chunk]()
    for k in range(count):
        own = [lead, *rest[k * len(rest) // count : (k + 1) * len(rest) // count]]
        data = [each.task.params.as_dict() for each in own]
        columns = {name: np.array([x[name] for x in data], float) for name in data[0]}
        seconds = min(row.seconds / 2, lead.task.time_limit)
        chunks.append((own, partial(solved, statement, columns, row, seconds)))
    return chunks
