"""A process for Bonmin, kept from solve to solve.

Bonmin takes over Ctrl-C and never gives it back. After one it solves nothing more, and at the
second it ends the process. Its time limit counts processor time, and only between nodes.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from .stopping import ASK_AFTER, KILL_AFTER

_STARTUP_SECONDS = 300.0
_POLL_SECONDS = 0.1
# By the owner's process id, as a fork must not talk to its parent's.
_idle: dict[int, "_Process"] = {}


def answer(request: tuple[Any, ...], seconds: float) -> tuple[str, float, list[float]] | None:
    """Return Bonmin's status, objective and point, or None if it had to be killed."""
    process = _idle.pop(os.getpid(), None)
    if process is None or not process.is_alive():
        process = _Process()
    reusable = False
    try:
        process.send(request)
        if (reply := process.reply(seconds + ASK_AFTER)) is None:
            process.interrupt()
            reply = process.reply(KILL_AFTER - ASK_AFTER)
        else:
            reusable = isinstance(reply, tuple) and reply[0] != "USER_INTERRUPT"
    finally:
        if reusable:
            _idle[os.getpid()] = process
        else:
            process.stop()
    if isinstance(reply, Exception):
        raise reply
    return reply


@atexit.register
def _stop_idle() -> None:
    if process := _idle.pop(os.getpid(), None):
        process.stop()


class _Process:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("bonmin_child.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)),
        )
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            if self.reply(_STARTUP_SECONDS) != "ready":
                raise RuntimeError("CasADi's Bonmin cannot be loaded")
        except BaseException:
            self.stop()
            raise

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: Any) -> None:
        assert self._process.stdin
        self._process.stdin.write(pickle.dumps(request))
        self._process.stdin.flush()

    def reply(self, seconds: float) -> Any:
        """Return the next answer, or None after `seconds`. Ctrl-C is heard meanwhile."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            with suppress(queue.Empty):
                return self._replies.get(timeout=min(left, _POLL_SECONDS))
        return None

    def interrupt(self) -> None:
        """Ask for the best point so far."""
        if os.name == "posix":
            self._process.send_signal(signal.SIGINT)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(RuntimeError(f"Bonmin ended with code {self._process.wait()}"))
