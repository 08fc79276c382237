"""Mapping over many items, on all cores where that pays, with progress on standard error."""

import contextlib
import math
from collections.abc import Callable, Generator, Sequence

from perishopt.formulations.core.errors import InputError

from .cluster import CLIENT, shared_out
from .machine import cores
from .pool import Failure, Item, Value, in_workers
from .progress import progress

# Below this many items, starting a worker takes longer than it saves.
_WORTH_A_WORKER = 12


def workers_for(count: int, jobs: int | None) -> int:
    """Return how many processes `count` items get; 1 means this process."""
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs must be at least 1; got {jobs}")
    return jobs or max(1, min(cores(), count // _WORTH_A_WORKER * 2))


def mapped(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    label: str | None = None,
    seconds: float = math.inf,
) -> list[Value | Failure]:
    """Return `function` of each item, in order. An item that kills its worker gives a `Failure`.

    With `jobs=1` all runs in this process. Within `connected`, all runs on the cluster.
    Progress is shown if there is a `label`.
    """
    finished = finishing(function, items, workers_for(len(items), jobs), seconds)
    values = {}
    with contextlib.closing(finished), progress(label, len(items)) as advance:
        for position, value in finished:
            values[position] = value
            advance(1)
    return [values[position] for position in range(len(items))]


def finishing(
    function: Callable[[Item], Value], items: Sequence[Item], jobs: int, seconds: float = math.inf
) -> Generator[tuple[int, Value | Failure]]:
    """Yield the position and the value of each item of `mapped` as it finishes."""
    if (client := CLIENT.get()) is not None:
        return shared_out(client, function, items, seconds)
    if jobs == 1:
        return ((position, function(item)) for position, item in enumerate(items))
    return in_workers(function, items, jobs, seconds=seconds)
