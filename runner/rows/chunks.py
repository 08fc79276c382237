"""Many rows of a Pyomo builder, handed out in chunks that each share a search."""

import math
import operator
from collections.abc import Sequence
from contextlib import closing
from functools import partial

from perishopt.formulations.core.formulation import Deferred

from ..workers.dispatch import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress
from .jobs import SolveJob

# A chunk is what a stop loses, and its models are all held at once.
_FEWEST, _MOST = 64, 250
_SOLVED = Deferred(f"{__package__}.alike", "solved")


def solve_in_chunks(
    solves: Sequence[SolveJob], jobs: int | None, label: str | None, seconds: float
) -> None:
    """Answer what shared searches settle. A chunk may take `seconds`."""
    due = [each for each in solves if each.answer is None and _may_share(each, solves[0])]
    if len(due) < _FEWEST:
        return
    workers = workers_for(len(due), jobs)
    count = min(math.ceil(len(due) / _MOST / workers) * workers, 2 * len(due) // _FEWEST)
    chunks = [due[k * len(due) // count : (k + 1) * len(due) // count] for k in range(count)]
    calls = [partial(_SOLVED, [each.task for each in chunk]) for chunk in chunks]
    finished = finishing(operator.call, calls, workers, seconds)
    with closing(finished), progress(label, len(solves)) as advance:
        advance(sum(each.answer is not None for each in solves))
        for position, rows in finished:
            for k, row in () if isinstance(rows, Failure) else rows.items():
                chunks[position][k].take(row)
                advance(1)


def _may_share(job: SolveJob, first: SolveJob) -> bool:
    task = job.task
    is_builder = task.formulation is first.task.formulation and task.formulation.statement is None
    is_plain = not (task.fixed or task.options or task.tee or task.earlier)
    return is_builder and is_plain and task.solver == "auto"
