"""The process in which Bonmin runs: reads problems and answers each. Run as a file."""

import os
import pickle
import queue
import re
import signal
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import IO

import casadi


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Bonmin writes to standard output, so the answers move off it.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    requests: queue.SimpleQueue[tuple[str, list[bool], Mapping[str, object]]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    casadi.load_nlpsol("bonmin")
    reply: object = ()  # It is ready.
    while True:
        replies.write(pickle.dumps(reply))
        replies.flush()
        try:
            reply = _solved(*requests.get())
        except Exception as error:
            # CasADi puts its call stack before the cause.
            reply = RuntimeError(re.sub(r"(?s).*\.[ch]pp:\d+: *", "", str(error)))
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _listen(stream: IO[bytes], requests: queue.SimpleQueue) -> None:
    """End with the parent, even in the middle of a solve."""
    with suppress(Exception):
        while True:
            requests.put(pickle.load(stream))
    os._exit(0)


def _solved(
    path: str, discrete: list[bool], options: Mapping[str, object]
) -> tuple[str, float, list[float]]:
    nlp = casadi.NlpBuilder()
    nlp.import_nl(path)
    solver = casadi.nlpsol(
        "bonmin",
        "bonmin",
        {"x": casadi.vertcat(*nlp.x), "f": nlp.f, "g": casadi.vertcat(*nlp.g)},
        {"discrete": discrete, "error_on_fail": False, "calc_lam_p": False, "bonmin": options},
    )
    found = solver(x0=nlp.x_init, lbx=nlp.x_lb, ubx=nlp.x_ub, lbg=nlp.g_lb, ubg=nlp.g_ub)
    return solver.stats()["return_status"], float(found["f"]), found["x"].nonzeros()


if __name__ == "__main__":
    main()
