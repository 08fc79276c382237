"""Work on a Dask cluster. Each task runs its calls in a child that it can kill."""

import math
import pickle
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import cloudpickle

from perishopt.formulations.core.errors import InputError

from .pool import Failure, in_workers

_CONNECT_SECONDS = 5
# A child takes seconds to load the solvers, so it serves many items; but progress must show.
_MOST_ITEMS_A_TASK = 50

CLIENT: ContextVar[Any] = ContextVar("client", default=None)
"""The client of the innermost `connected` block, if there is one."""


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Yield a client of the scheduler, or None. Closing it cancels the work that has not begun."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'perishopt[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {_line(error)}") from None
    token = CLIENT.set(client)
    try:
        with client:
            yield client
    finally:
        CLIENT.reset(token)


def completed(
    client: Any, task: Callable[..., Any], arguments: Sequence[Sequence[Any]], note: str = ""
) -> Iterator[tuple[int, Any]]:
    """Yield the position and value of each task as it ends. `note` goes into a failure's text."""
    from distributed import as_completed

    futures = [client.submit(task, *each, pure=False) for each in arguments]
    positions = {future.key: position for position, future in enumerate(futures)}
    for future in as_completed(futures, loop=client.loop):
        try:
            value = future.result()
        except Exception as error:  # No solver is to blame, so this is not a row.
            cause = f"{type(error).__name__}: {_line(error)}"
            raise InputError(f"the cluster failed{note}: {cause}") from None
        yield positions[future.key], value


def on_workers(
    client: Any, function: Callable[[Any], Any], items: Sequence[Any], seconds: float
) -> Generator[tuple[int, Any]]:
    """Yield the position and the value, or a `Failure`, of each item, as `in_workers` does."""
    threads = sum(client.nthreads().values())
    if items and not threads:
        print("the scheduler has no workers yet; waiting for one", file=sys.stderr, flush=True)
    count = max(min(threads, len(items)), math.ceil(len(items) / _MOST_ITEMS_A_TASK))
    # Neighbours are about equally hard, so they go to different tasks.
    shares = [range(first, len(items), count) for first in range(count)]
    # As bytes, a user's code and the solvers' libraries stay out of Dask's own processes.
    calls = [cloudpickle.dumps([partial(function, items[k]) for k in share]) for share in shares]
    arguments = [(each, len(share), seconds) for each, share in zip(calls, shares, strict=True)]
    for number, values in completed(client, _task, arguments):
        for position, value in zip(shares[number], values, strict=True):
            yield position, value if isinstance(value, Failure) else pickle.loads(value)


def _task(calls: bytes, count: int, seconds: float) -> list[Any]:
    values = dict(in_workers(_Calls(calls), range(count), 1, seconds=seconds))
    return [values[position] for position in range(count)]


class _Calls:
    """Pickled calls, which only the child unpacks."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._calls: list[Callable[[], Any]] = []

    def __call__(self, position: int) -> bytes:
        self._calls = self._calls or pickle.loads(self._pickled)
        return cloudpickle.dumps(self._calls[position]())


def _line(error: Exception) -> str:
    return " ".join(str(error).split())
