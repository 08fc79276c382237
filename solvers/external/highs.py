"""Pyomo's interfaces to HiGHS, made to heed Ctrl-C, the deadline and the option `threads`."""

import threading
import time
from concurrent.futures import Future, wait
from functools import partial
from typing import TYPE_CHECKING

from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver

if TYPE_CHECKING:
    import highspy

_POLL_SECONDS = 0.1
# HiGHS hears a cancellation only between steps. After this long it is left to end by itself.
_PATIENCE_SECONDS = 1.0


def supervise(solver: OptSolver, deadline: float) -> None:
    """Take over the runs of a Pyomo solver, if it drives HiGHS in this process."""
    if not any(kind.__module__.endswith(".solvers.highs") for kind in type(solver).__mro__):
        return
    set_instance = solver.set_instance

    def supervised(model: BlockData) -> None:
        set_instance(model)
        highs = solver._solver_model
        highs.run = partial(_run, highs, deadline)

    solver.set_instance = supervised


def _run(highs: "highspy.Highs", deadline: float) -> "highspy.HighsStatus":
    """Run HiGHS in a thread of its own.

    In the main thread Ctrl-C is raised inside a callback, where HiGHS swallows it. And a thread
    keeps the number of `threads` of its first solve, and fails every solve that asks for another.
    """
    left = max(deadline - time.monotonic(), 0.0)
    highs.setOptionValue("time_limit", min(highs.getOptions().time_limit, left))
    outcome: Future[highspy.HighsStatus] = Future()

    def work() -> None:
        try:
            status = type(highs).run(highs)
            # This thread's scheduler only, under either name.
            getattr(highs, "resetThreadScheduler", highs.resetGlobalScheduler)(False)
            outcome.set_result(status)
        except Exception as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
        while not outcome.done():
            wait([outcome], _POLL_SECONDS)
    except BaseException:
        highs.cancelSolve()
        wait([outcome], _PATIENCE_SECONDS)
        raise
    return outcome.result()
