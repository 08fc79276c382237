"""What solvers do to the whole process's console: their logs, other output, and Ctrl-C."""

import ctypes
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from contextvars import ContextVar
from functools import cache

from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode

_SHOWN = ContextVar("shown", default=False)
# Everything that is changed here belongs to the process, so threads take turns.
_LOCK = threading.RLock()


@contextmanager
def logs_shown(wanted: bool) -> Iterator[None]:
    """Set whether the solvers print their logs to standard output."""
    token = _SHOWN.set(wanted)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def shows_logs() -> bool:
    return _SHOWN.get()


def say(line: str) -> None:
    if shows_logs():
        print(line, flush=True)


@contextmanager
def silenced() -> Iterator[None]:
    """Discard the process's output and log records, and put everything back afterwards."""
    with _LOCK, open(os.devnull, "w") as sink, ExitStack() as undo:
        undo.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.CRITICAL)
        # Pyomo drains its capture pipe in a Python thread. A solver that holds the interpreter's
        # lock fills the pipe and then waits for ever.
        undo.callback(setattr, tee, "OVERRIDE_CAPTURE_OUTPUT", tee.OVERRIDE_CAPTURE_OUTPUT)
        tee.OVERRIDE_CAPTURE_OUTPUT = CaptureOutputMode.DISABLE_FD_CAPTURE
        if shows_logs():
            yield
            return
        with diverted(), redirect_stdout(sink), redirect_stderr(sink):
            yield


@contextmanager
def diverted(to_stderr: bool = False) -> Iterator[None]:
    """Keep what a library prints off standard output: discard it, or send it to standard error."""
    with _LOCK, open(os.devnull, "w") as sink, ExitStack() as undo:
        _flush()
        for descriptor in () if shows_logs() else (1,) if to_stderr else (1, 2):
            with suppress(OSError):  # A program without a console has neither.
                saved = os.dup(descriptor)
                undo.callback(os.close, saved)
                undo.callback(os.dup2, saved, descriptor)
                os.dup2(2 if to_stderr else sink.fileno(), descriptor)
        undo.callback(_flush)
        yield


@contextmanager
def logged_to_stderr() -> Iterator[None]:
    """Show the solvers' logs, but keep standard output for the results."""
    with diverted(to_stderr=True), redirect_stdout(sys.stderr), logs_shown(True):
        yield


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    if os.name == "posix":
        _c_library().fflush(None)


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Hold Ctrl-C back while a library calls into Python, where the exception could be lost.

    Yields an event that Ctrl-C sets. KeyboardInterrupt is raised when the block ends.
    """
    pressed = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed.is_set():
            raise KeyboardInterrupt
