"""A campaign's solves on a Dask cluster: each in a child of its own, with its machine noted."""

import pickle
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import cloudpickle

from ..workers.cluster import completed
from ..workers.cluster import connected as connected
from ..workers.pool import in_workers
from .machine import machine


def on_cluster(
    client: Any, calls: Sequence[tuple[Any, Any, float]], megabytes: float
) -> Iterator[tuple[int, Any, dict[str, Any]]]:
    """Yield the position, value and machine of each (call, its preparation, its limit)."""
    # As bytes, a user's code and the solvers' libraries stay out of Dask's own processes.
    arguments = [(*map(cloudpickle.dumps, call), seconds, megabytes) for *call, seconds in calls]
    for position, answer in completed(client, _task, arguments, "; finished solves are saved"):
        yield position, answer[0], answer[1]


def _task(call: bytes, prepare: bytes, seconds: float, megabytes: float) -> tuple[Any, Any]:
    ((_, value),) = in_workers(
        _called, [call], 1, prepare=partial(_called, prepare), seconds=seconds, megabytes=megabytes
    )
    return value, machine()


def _called(pickled: bytes) -> Any:
    return pickle.loads(pickled)()
