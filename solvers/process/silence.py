"""Silence for solvers that have no dependable switch for it."""

import ctypes
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout

from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode

# Everything that is changed here belongs to the process, so threads take turns.
_LOCK = threading.RLock()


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
        _flush()
        for descriptor in (1, 2):
            undo.enter_context(tee.redirect_fd(descriptor, synchronize=False))
        undo.callback(_flush)
        with redirect_stdout(sink), redirect_stderr(sink):
            yield


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
