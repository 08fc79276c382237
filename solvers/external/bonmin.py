"""The `bonmin` entry: Pyomo writes an .nl file, and the Bonmin in CasADi's wheel solves it."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.base.block import BlockData
from pyomo.repn.plugins.nl_writer import NLWriter

from ..backends import ASK_AFTER, KILL_AFTER, KILLED, Options
from ..expressions.components import active_objective
from ..result import Status
from .claim import SolverClaim, finite
from .factory import whole_seconds

STATUSES: dict[str, Status] = {
    "SUCCESS": "optimal",
    "INFEASIBLE": "infeasible",
    "CONTINUOUS_UNBOUNDED": "unbounded",
    "LIMIT_EXCEEDED": "limit",
    "USER_INTERRUPT": "limit",
    "MINLP_ERROR": "error",
    "Unknown": "error",
    "Unset": "error",
}
"""The status for each of Bonmin's `TMINLP::SolverReturn`, and for CasADi's words for none."""
# This heuristic solves a MILP of its own, which ignores the time limit.
_OPTIONS = {"option_file_name": "", "heuristic_dive_MIP_fractional": "no"}
# Bonmin reports an objective beyond this when it has no point.
_NO_POINT = 1e49
_LEAST_SECONDS = 1e-3

_Request = tuple[str, list[bool], Options]
_Found = tuple[str, float, list[float]]
_STARTUP_SECONDS = 300.0
_POLL_SECONDS = 0.1
# By the owner's process id, as a fork must not talk to its parent's.
_idle: dict[int, "_Process"] = {}


def run(model: BlockData, time_limit: float, options: Options) -> SolverClaim:
    """Solve with Bonmin's own `options`. CasADi does not pass on its bound."""
    deadline = time.monotonic() + time_limit
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        try:
            with path.open("w", newline="") as file:
                written = NLWriter().write(
                    model,
                    file,
                    linear_presolve=False,
                    scale_model=False,
                    export_defined_variables=False,
                )
        except InfeasibleConstraintException as error:
            return SolverClaim("infeasible", message=str(error))
        left = max(deadline - time.monotonic(), _LEAST_SECONDS)
        discrete = [variable.is_integer() for variable in written.variables]
        settings = {**_OPTIONS, "time_limit": float(min(left, whole_seconds(left))), **options}
        found = _answer((str(path), discrete, settings), left)
    if found is None:
        return SolverClaim("limit", message=KILLED)
    said, value, point = found
    status, cost = STATUSES.get(said, "error"), finite(value)
    if status not in ("optimal", "limit") or cost is None or abs(cost) > _NO_POINT:
        return SolverClaim(status, message=said)
    for variable, value in zip(written.variables, point, strict=True):
        variable.set_value(value, skip_validation=True)
    # CasADi reads a maximisation as the minimisation of the negative.
    objective = cost if active_objective(model).is_minimizing() else -cost
    return SolverClaim(status, objective, loaded=True, message=said)


def _answer(request: _Request, seconds: float) -> _Found | None:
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
    """A process for Bonmin, kept from solve to solve.

    Bonmin takes over Ctrl-C and never gives it back. After one it solves nothing more, and at the
    second it ends the process. Its time limit counts processor time, and only between nodes.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("bonmin_child.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)),
        )
        self._replies: queue.SimpleQueue[_Found | Exception] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            if not isinstance(self.reply(_STARTUP_SECONDS), tuple):
                raise RuntimeError("CasADi's Bonmin cannot be loaded")
        except BaseException:
            self.stop()
            raise

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: _Request) -> None:
        assert self._process.stdin
        self._process.stdin.write(pickle.dumps(request))
        self._process.stdin.flush()

    def reply(self, seconds: float) -> _Found | Exception | None:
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
