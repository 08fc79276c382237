"""Keeping to a time limit inside SymPy, which has none."""

import ctypes
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

_AGAIN_SECONDS, _POLL_SECONDS = 2.0, 0.02
_local = threading.local()


class OverdueError(BaseException):
    """No `Exception`, since SymPy catches those here and there."""


def undisturbed() -> AbstractContextManager[bool]:
    """Make the watchdog wait, around code that keeps its own time and must not be cut short."""
    if not hasattr(_local, "lock"):
        _local.lock = threading.RLock()
    lock: AbstractContextManager[bool] = _local.lock
    return lock


class _Watch:
    """Python drops an exception that lands in a finaliser, so it is raised until it tells."""

    def __init__(self) -> None:
        self.lock, self.ended, self.earlier_hook = (
            undisturbed(),
            threading.Event(),
            sys.unraisablehook,
        )
        self.is_over = self._is_dropped = False
        self._thread = threading.get_ident()

    def hook(self, dropped: "sys.UnraisableHookArgs") -> None:
        """Take the place of the traceback that Python would print."""
        if dropped.exc_type is OverdueError and threading.get_ident() == self._thread:
            self._is_dropped = True  # Last, or the next one might land in here.
        else:
            self.earlier_hook(dropped)

    def bark(self, seconds: float) -> None:
        wait, again = min(seconds, threading.TIMEOUT_MAX), 0.0
        while not self.ended.wait(wait):
            with self.lock:
                if self.is_over:
                    return
                if self._is_dropped or time.monotonic() >= again:
                    self._is_dropped, again = False, time.monotonic() + _AGAIN_SECONDS
                    thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(OverdueError)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
            wait = _POLL_SECONDS


@contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """Raise `OverdueError` in this thread after that time. Unlike a signal, this works anywhere."""
    watch = _Watch()
    hook = watch.hook
    try:
        sys.unraisablehook = hook
        threading.Thread(target=watch.bark, args=(seconds,), daemon=True).start()
        yield
    finally:
        # An exception on its way can land at the next call, so these come before any.
        watch.is_over = True
        if sys.unraisablehook is hook:
            sys.unraisablehook = watch.earlier_hook
        with watch.lock:
            watch.ended.set()
