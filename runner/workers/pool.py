"""Mapping a function over items in worker processes, with hard limits on time and memory."""

import contextlib
import math
import operator
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Literal, NamedTuple, TypeVar

import cloudpickle

Item = TypeVar("Item")
Value = TypeVar("Value")
_Reply = Literal["ready", "value", "exception", "crash"]

_POLL_SECONDS = 0.05
_STARTUP_SECONDS = 300.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


class Failure(NamedTuple):
    """Stands in for the value of an item whose worker did not deliver one."""

    kind: Literal["time", "memory", "crash", "exception"]
    message: str
    seconds: float


def in_workers(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    jobs: int,
    *,
    prepare: Callable[[], object] | None = None,
    seconds: float | Sequence[float] = math.inf,
    megabytes: float = math.inf,
) -> Generator[tuple[int, Value | Failure]]:
    """Yield the position and the value, or a `Failure`, of each item as it finishes.

    `seconds` is the limit for every item, or for each. A worker first calls `prepare`, outside
    that limit. No worker outlives the iterator.
    """
    limits = seconds if isinstance(seconds, Sequence) else [seconds] * len(items)
    greeting = cloudpickle.dumps((function, prepare))
    events: queue.SimpleQueue[tuple[_Worker, _Reply, Value]] = queue.SimpleQueue()
    waiting = list(reversed(range(len(items))))
    workers: set[_Worker] = set()
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                workers.add(_Worker(greeting, events, waiting.pop()))
            try:
                worker, kind, value = events.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                pass
            else:
                if worker in workers:
                    position, elapsed = worker.position, worker.elapsed
                    if kind == "crash" or (kind != "ready" and not waiting):
                        workers.remove(worker)
                        worker.stop()
                    else:
                        worker.position = position if kind == "ready" else waiting.pop()
                        worker.start(items[worker.position])
                    if kind == "value":
                        yield position, value
                    elif kind != "ready":
                        yield position, Failure(kind, str(value), elapsed)
            # While answers wait to be read, a worker's clock says nothing about its work.
            for worker in list(workers) if events.empty() else []:
                if failure := worker.excess(limits[worker.position], megabytes):
                    workers.remove(worker)
                    worker.stop()
                    if failure.kind == "memory" and worker.items_started > 1:
                        # Earlier items may have left the memory behind: a new worker decides.
                        waiting.append(worker.position)
                    else:
                        yield worker.position, failure
    finally:
        for worker in workers:
            worker.stop()


@contextlib.contextmanager
def aside(call: Callable[[], Value]) -> Iterator[Callable[[], Value | Failure]]:
    """Start a call in a worker while this process goes on. Yield what waits for its value."""
    events: queue.SimpleQueue[tuple[_Worker, _Reply, Value]] = queue.SimpleQueue()
    messages = cloudpickle.dumps((operator.call, None)) + cloudpickle.dumps(call)
    worker = _Worker(messages, events, 0)

    def value() -> Value | Failure:
        while True:
            # Without a timeout, Windows would not see Ctrl-C.
            with contextlib.suppress(queue.Empty):
                _, kind, found = events.get(timeout=_POLL_SECONDS)
                if kind != "ready":
                    return found if kind == "value" else Failure(kind, str(found), 0.0)

    try:
        yield value
    finally:
        worker.stop()


class _Worker:
    def __init__(self, greeting: bytes, events: queue.SimpleQueue, position: int) -> None:
        self.position = position
        self.items_started = 0
        self._born = time.monotonic()
        self._started: float | None = None
        self._measured = 0.0
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.child", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)),
            # Ctrl-C then reaches only the parent, which stops the workers itself. Windows has no
            # sessions, but turns Ctrl-C off in a new process group.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._guard = _guard(self._process.pid) if os.name == "posix" else None
        threading.Thread(target=self._listen, args=(greeting, events), daemon=True).start()

    @property
    def elapsed(self) -> float:
        return 0.0 if self._started is None else time.monotonic() - self._started

    def start(self, item: object) -> None:
        self._send(cloudpickle.dumps(item))
        self._started = time.monotonic()
        self.items_started += 1

    def excess(self, seconds: float, megabytes: float) -> Failure | None:
        if self.elapsed > seconds:
            return Failure("time", f"stopped by force after {seconds:g} s", self.elapsed)
        if self._started is None and time.monotonic() > self._born + _STARTUP_SECONDS:
            return Failure("crash", f"the worker did not start in {_STARTUP_SECONDS:g} s", 0.0)
        if megabytes < math.inf and time.monotonic() > self._measured + _POLL_SECONDS:
            self._measured = time.monotonic()
            if self._megabytes() > megabytes:
                return Failure("memory", f"stopped by force above {megabytes:g} MB", self.elapsed)
        return None

    def stop(self) -> None:
        with contextlib.suppress(OSError):
            if os.name == "posix":
                # The whole group: a solver may be a program of its own.
                os.killpg(self._process.pid, signal.SIGKILL)
            else:
                _kill_descendants(self._process.pid)
            self._process.kill()
        if self._guard:
            self._guard.kill()
            self._guard.communicate()
        self._process.wait()
        with contextlib.suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _send(self, message: bytes) -> None:
        assert self._process.stdin
        # If the worker has died, the listener reports it.
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(message)
            self._process.stdin.flush()

    def _listen(self, greeting: bytes, events: queue.SimpleQueue) -> None:
        assert self._process.stdout
        self._send(greeting)
        with self._process.stdout as replies:
            try:
                while True:
                    events.put((self, *pickle.load(replies)))
            except (EOFError, pickle.UnpicklingError):
                events.put((self, "crash", f"the worker died with code {self._process.wait()}"))
            except Exception as error:
                events.put((self, "crash", f"the worker's answer cannot be read: {error}"))

    def _megabytes(self) -> float:
        import psutil

        try:
            own = psutil.Process(self._process.pid)
            return sum(p.memory_info().rss for p in (own, *own.children(recursive=True))) / 2**20
        except psutil.Error:
            return 0.0


def _kill_descendants(pid: int) -> None:
    """Windows cannot kill a process group, and Ctrl-C does not reach a worker's programs."""
    import psutil

    with contextlib.suppress(psutil.Error):
        for each in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                each.kill()


def _guard(group: int) -> subprocess.Popen:
    """Start a shell that kills the group once its input closes, as it does if we are killed.

    A worker ends with its parent anyway, but a solver program that it started would not.
    """
    return subprocess.Popen(
        ["/bin/sh", "-c", f"read line; kill -s KILL -- -{group}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
