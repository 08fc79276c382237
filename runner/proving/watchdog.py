"""Keeping to a time limit inside SymPy, which has none."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class OverdueError(BaseException):
    """No `Exception`, since SymPy catches those here and there."""


@contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """Raise `OverdueError` in this thread after that time. Unlike a signal, this works anywhere."""
    thread, lock, is_armed = ctypes.c_ulong(threading.get_ident()), threading.Lock(), True

    def bark() -> None:
        with lock:
            if is_armed:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OverdueError))

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), bark)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        with lock:
            is_armed = False
        timer.cancel()
