"""Keeping to a time limit inside SymPy, which has none."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

_AGAIN_SECONDS = 2.0
_local = threading.local()


class OverdueError(BaseException):
    """No `Exception`, since SymPy catches those here and there."""


def undisturbed() -> AbstractContextManager[bool]:
    """Make the watchdog wait, around code that keeps its own time and must not be cut short."""
    if not hasattr(_local, "lock"):
        _local.lock = threading.RLock()
    lock: AbstractContextManager[bool] = _local.lock
    return lock


@contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """Raise `OverdueError` in this thread after that time. Unlike a signal, this works anywhere."""
    thread, lock, ended = ctypes.c_ulong(threading.get_ident()), undisturbed(), threading.Event()

    def bark() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        # Python drops an exception that lands in a finaliser, so it is raised until it tells.
        while not ended.wait(wait):
            with lock:
                if not ended.is_set():
                    error = ctypes.py_object(OverdueError)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
            wait = _AGAIN_SECONDS

    try:
        threading.Thread(target=bark, daemon=True).start()
        yield
    finally:
        with lock:
            ended.set()
