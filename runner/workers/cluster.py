"""Work on a Dask cluster. Each task runs its calls in a child that it can kill."""

import math
import pickle
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple

import cloudpickle

from perishopt.formulations.core.errors import InputError

from .machine import Machine, machine
from .pool import Failure, Item, Value, in_workers

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5
# A child takes seconds to load the solvers, so it serves many items; but progress must show.
_MOST_ITEMS_A_TASK = 50

CLIENT: ContextVar["Client | None"] = ContextVar("client", default=None)
"""The client of the innermost `connected` block, if there is one."""


@contextmanager
def connected(address: str | None) -> Iterator["Client | None"]:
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


class Share(NamedTuple, Generic[Value]):
    """The calls of one task, which one child runs as `in_workers` would."""

    calls: Sequence[Callable[[], Value]]
    seconds: float
    megabytes: float = math.inf
    prepare: Callable[[], object] | None = None


def on_cluster(
    client: "Client", shares: Sequence[Share[Value]], note: str = ""
) -> Generator[tuple[int, list[Value | Failure], Machine]]:
    """Yield each share's position, values and machine as it ends. `note` goes into an error."""
    from distributed import as_completed

    if shares and not client.nthreads():
        print("the scheduler has no workers yet; waiting for one", file=sys.stderr, flush=True)
    futures = []
    for calls, seconds, megabytes, prepare in shares:
        # As bytes, a user's code and the solvers' libraries stay out of Dask's own processes.
        pickled = cloudpickle.dumps(calls), prepare and cloudpickle.dumps([prepare])
        futures.append(client.submit(_task, *pickled, len(calls), seconds, megabytes, pure=False))
    positions = {future.key: position for position, future in enumerate(futures)}
    for future in as_completed(futures, loop=client.loop):
        try:
            replies, where = future.result()
        except Exception as error:  # No solver is to blame, so this is not a row.
            cause = f"{type(error).__name__}: {_line(error)}"
            raise InputError(f"the cluster failed{note}: {cause}") from None
        values = [each if isinstance(each, Failure) else pickle.loads(each) for each in replies]
        yield positions[future.key], values, where


def shared_out(
    client: "Client", function: Callable[[Item], Value], items: Sequence[Item], seconds: float
) -> Generator[tuple[int, Value | Failure]]:
    """Yield the position and the value, or a `Failure`, of each item, as `in_workers` does."""
    threads = sum(client.nthreads().values())
    count = max(min(threads, len(items)), math.ceil(len(items) / _MOST_ITEMS_A_TASK))
    # Neighbours are about equally hard, so they go to different tasks.
    places = [range(first, len(items), count) for first in range(count)]
    shares = [Share([partial(function, items[k]) for k in own], seconds) for own in places]
    for number, values, _ in on_cluster(client, shares):
        yield from zip(places[number], values, strict=True)


def _task(
    calls: bytes, prepare: bytes | None, count: int, seconds: float, megabytes: float
) -> tuple[list[bytes | Failure], Machine]:
    first = partial(_Calls(prepare), 0) if prepare else None
    finished = in_workers(
        _Calls(calls), range(count), 1, prepare=first, seconds=seconds, megabytes=megabytes
    )
    values = dict(finished)
    return [values[position] for position in range(count)], machine()


class _Calls:
    """Pickled calls, which only the child unpacks."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._calls: list[Callable[[], object]] = []

    def __call__(self, position: int) -> bytes:
        self._calls = self._calls or pickle.loads(self._pickled)
        return cloudpickle.dumps(self._calls[position]())


def _line(error: Exception) -> str:
    return " ".join(str(error).split())
