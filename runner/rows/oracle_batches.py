"""Giving an oracle many rows at once, if it takes them. What it leaves open is asked row by row."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import groupby

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Batched
from perishopt.formulations.core.solution import Solution

from ..workers.cluster import CLIENT
from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure, aside
from ..workers.progress import progress
from .jobs import OracleJob

_ROWS_A_CALL = 512
_CALLS_WORTH_WORKERS = 5
_ROWS_WORTH_A_WORKER, _SHARE_ASIDE = 400, 0.65
_Answers = list[Solution | None]


def search_together(work: Sequence[OracleJob], jobs: int | None, label: str | None = None) -> None:
    """Answer those of the open jobs that a batch can settle."""
    if not (count := len(due := _due(work))):
        return
    runs = (list(run) for _, run in groupby(due, lambda job: id(job.formulation)))
    chunks = [run[k : k + _ROWS_A_CALL] for run in runs for k in range(0, len(run), _ROWS_A_CALL)]
    is_long = count >= _CALLS_WORTH_WORKERS * _ROWS_A_CALL
    calls = list(map(_call, chunks))
    finished = finishing(operator.call, calls, workers_for(count, jobs) if is_long else 1)
    shown = f"{label}: the oracle" if label and is_long else None
    with closing(finished), progress(shown, count) as advance:
        for position, found in finished:
            _take(chunks[position], found)
            advance(len(chunks[position]))


@contextmanager
def searched_meanwhile(
    work: Sequence[OracleJob], jobs: int | None, label: str | None
) -> Iterator[None]:
    """As `search_together`. A worker takes most of a short wait, while the block runs here."""
    count = len(due := _due(work))
    is_short = _ROWS_WORTH_A_WORKER <= count < _CALLS_WORTH_WORKERS * _ROWS_A_CALL
    is_short &= len({id(job.formulation) for job in due}) == 1
    if not is_short or workers_for(count, jobs) == 1 or CLIENT.get() is not None:
        search_together(work, jobs, label)
        yield
        return
    theirs, ours = due[: (cut := int(_SHARE_ASIDE * count))], due[cut:]

    def finish() -> None:
        search_together(ours, 1)
        _take(theirs, values())

    with aside(_call(theirs)) as values:
        try:
            yield
        except KeyboardInterrupt:
            finish()  # A stopped run shows a row only with its check. A second Ctrl-C ends this.
            raise
        finish()


def _due(work: Sequence[OracleJob]) -> list[OracleJob]:
    return [
        job for job in work if job.answer is None and isinstance(job.formulation.exact, Batched)
    ]


def _call(chunk: list[OracleJob]) -> Callable[[], _Answers]:
    search = chunk[0].formulation.exact
    assert isinstance(search, Batched)
    return partial(search.together, [job.params for job in chunk])


def _take(chunk: list[OracleJob], found: _Answers | Failure) -> None:
    pairs = () if isinstance(found, Failure) else zip(chunk, found, strict=True)
    settled = [(job, answer) for job, answer in pairs if answer is not None and job.answer is None]
    formulation = chunk[0].formulation
    # A statement's own check takes longer than the search. Of rows that have a valid policy it
    # refuses the form, which they share.
    is_own = getattr(formulation.admits, "statement", None) is formulation.statement
    try:
        if formulation.admits:
            for job, _ in settled[:1] if is_own else settled:
                formulation.admits(job.params)
    except InputError:
        return
    for job, answer in settled:
        job.take(answer)
