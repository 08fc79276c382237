"""A worker: reads a function, then items, and answers each. Run as a module."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import IO

import cloudpickle

from .memory import collect_seldom

_PR_SET_PDEATHSIG = 1


def main() -> None:
    # Ctrl-C is the parent's to answer. SIG_IGN would pass to solver programs, which must still
    # take the interrupt that asks for their best point.
    signal.signal(signal.SIGINT, lambda *_: None)
    _end_with_parent(int(sys.argv[1]))
    collect_seldom()
    # Solver libraries write to the standard streams, so the conversation moves off them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    function, prepare = pickle.load(requests)
    if prepare is not None:
        prepare()
    _reply(replies, "ready", None)
    while requests.peek(1):
        item = pickle.load(requests)
        try:
            _reply(replies, "value", function(item))
        except Exception as error:
            _reply(replies, "exception", f"{type(error).__name__}: {error}")


def _reply(replies: IO[bytes], kind: str, value: object) -> None:
    replies.write(cloudpickle.dumps((kind, value)))
    replies.flush()


def _end_with_parent(parent: int) -> None:
    if sys.platform == "linux":
        # Unlike the thread below, this works while a solver holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    # The parent may stop at any moment, even before its first message is whole.
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        main()
