"""`asl:NAME`: AMPL solver programs, each stopped at the deadline with its best point if it can."""

import math
import os
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from pyomo.common.collections import Bunch
from pyomo.common.tempfiles import TempfileManager
from pyomo.solvers.plugins.solvers.ASL import ASL

from ..backends import ASK_AFTER, KILL_AFTER
from ..console import say

# The drivers that AMPL builds on its MP library share one name.
_TIME_OPTIONS = {
    **dict.fromkeys(("copt", "cplex", "gurobi", "highs", "mosek", "xpress"), "timelimit"),
    "baron": "maxtime",
    "bonmin": "bonmin.time_limit",
}


class AslProgram(ASL):
    """Pyomo's interface would kill an overdue program outright, and leave its children running.

    Attributes:
        overdue: whether the program had to be stopped.
    """

    def __init__(self, name: str, deadline: float) -> None:
        super().__init__()
        self.options.solver = name
        self._program = Path(name).stem.lower()
        self._deadline = deadline
        self.overdue = False

    def limiting(self, seconds: float) -> dict[str, float]:
        """Return the program's own options for a time limit, if they are known."""
        name = self._program
        if name == "ipopt":
            return {"max_wall_time" if self.version() >= (3, 14) else "max_cpu_time": seconds}
        # Xpress takes only whole seconds.
        limit = math.ceil(seconds) if name == "xpress" else seconds
        return {_TIME_OPTIONS[name]: limit} if name in _TIME_OPTIONS else {}

    def _execute_command(self, command: Bunch) -> tuple[int, str]:
        with tempfile.TemporaryFile() as log:
            with subprocess.Popen(
                command.cmd,
                env=command.env,
                cwd=self._working_folder(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            ) as process:
                self._attend(process)
            log.seek(0)
            said = log.read().decode(errors="replace")
        say(said)
        code = process.returncode
        if not os.path.exists(self._soln_file) or (code and not self.overdue):
            raise RuntimeError(f"it ended with code {code} and no answer: {said.strip()[-200:]}")
        return 0, said

    def _working_folder(self) -> str | None:
        """Bonmin's dive ignores the time limit, and only a file in its folder can turn it off."""
        if self._program != "bonmin" or os.path.exists("bonmin.opt"):
            return None
        folder = TempfileManager.create_tempdir()
        Path(folder, "bonmin.opt").write_text("bonmin.heuristic_dive_MIP_fractional no\n")
        return folder

    def _attend(self, process: subprocess.Popen) -> None:
        started: list[psutil.Process] = []
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(min(max(self._deadline - time.monotonic(), 0.0), 1e6) + ASK_AFTER)
                return
            self.overdue = True
            started = _tree(process)
            # Most solvers answer Ctrl-C by writing their best point.
            for each in started if os.name == "posix" else []:
                with suppress(psutil.Error):
                    each.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(KILL_AFTER - ASK_AFTER)
        finally:
            for each in (*started, *_tree(process)):
                with suppress(psutil.Error):
                    each.kill()


def _tree(process: subprocess.Popen) -> list[psutil.Process]:
    """The program may be a script around the real one."""
    with suppress(psutil.Error):
        if process.poll() is None:
            own = psutil.Process(process.pid)
            return [own, *own.children(recursive=True)]
    return []
