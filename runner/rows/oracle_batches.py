"""Giving an oracle many rows at once, if it takes them. What it leaves open is asked row by row."""

from collections.abc import Sequence
from contextlib import closing
from itertools import groupby

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Batched, Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution

from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress
from .jobs import OracleJob

_ROWS_A_CALL = 512
_CALLS_WORTH_WORKERS = 5


def search_together(work: Sequence[OracleJob], jobs: int | None, label: str | None = None) -> None:
    """Answer those of the open jobs that a batch can settle."""
    due = [job for job in work if job.answer is None and isinstance(job.formulation.exact, Batched)]
    runs = (list(run) for _, run in groupby(due, lambda job: id(job.formulation)))
    chunks = [run[k : k + _ROWS_A_CALL] for run in runs for k in range(0, len(run), _ROWS_A_CALL)]
    if not chunks:
        return
    is_long = len(due) >= _CALLS_WORTH_WORKERS * _ROWS_A_CALL
    calls = [(chunk[0].formulation, [job.params for job in chunk]) for chunk in chunks]
    finished = finishing(_searched, calls, workers_for(len(due), jobs) if is_long else 1)
    shown = f"{label}: the oracle" if label and is_long else None
    with closing(finished), progress(shown, len(due)) as advance:
        for position, found in finished:
            answers = () if isinstance(found, Failure) else found
            for job, answer in zip(chunks[position], answers, strict=False):
                if answer is not None:
                    job.take(answer)
            advance(len(chunks[position]))


def _searched(call: tuple[Formulation, list[Parameters]]) -> list[Solution | None]:
    formulation, rows = call
    assert isinstance(formulation.exact, Batched)
    found = formulation.exact.together(rows)
    if formulation.admits is None:
        return found
    settled = [row for row, answer in zip(rows, found, strict=True) if answer is not None]
    # A statement's own check takes longer than the search. Of rows that have a valid policy it
    # refuses the form, which they share.
    is_own = getattr(formulation.admits, "statement", None) is formulation.statement
    try:
        for row in settled[:1] if is_own else settled:
            formulation.admits(row)
    except InputError:
        return [None] * len(rows)
    return found
