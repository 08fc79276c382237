"""The same solves on a Dask cluster. Each task runs its solve in a child that it can kill."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import cloudpickle

from perishopt.formulations.core.errors import InputError

from ..workers.pool import in_workers
from .machine import machine

_CONNECT_SECONDS = 5


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler. Closing it cancels the solves that have not begun."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'perishopt[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {_line(error)}") from None
    with client:
        yield client


def on_cluster(
    client: Any, calls: Sequence[tuple[Any, Any, float]], megabytes: float
) -> Iterator[tuple[int, Any, dict[str, Any]]]:
    """Yield the position, value and machine of each (call, its preparation, its limit)."""
    from distributed import as_completed

    # As bytes, a user's code and the solvers' libraries stay out of Dask's own processes.
    futures = [
        client.submit(_task, *map(cloudpickle.dumps, call), seconds, megabytes, pure=False)
        for *call, seconds in calls
    ]
    positions = {future.key: position for position, future in enumerate(futures)}
    for future in as_completed(futures, loop=client.loop):
        try:
            value, where = future.result()
        except Exception as error:  # No solver is to blame, so this is not a row.
            cause = f"{type(error).__name__}: {_line(error)}"
            raise InputError(f"the cluster failed; finished solves are saved: {cause}") from None
        yield positions[future.key], value, where


def _task(call: bytes, prepare: bytes, seconds: float, megabytes: float) -> tuple[Any, Any]:
    ((_, value),) = in_workers(
        _called, [call], 1, prepare=partial(_called, prepare), seconds=seconds, megabytes=megabytes
    )
    return value, machine()


def _called(pickled: bytes) -> Any:
    return pickle.loads(pickled)()


def _line(error: Exception) -> str:
    return " ".join(str(error).split())
