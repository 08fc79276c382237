"""Keeping to a time limit inside SymPy, which has none."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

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
    thread, lock, is_armed = ctypes.c_ulong(threading.get_ident()), undisturbed(), True

    def bark() -> None:
        with lock:
            if is_armed:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OverdueError))

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), bark)
    timer.daemon = True
    try:
        timer.start()
        yield
    finally:
        with lock:
            is_armed = False
        timer.cancel()
