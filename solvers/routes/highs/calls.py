"""Calling HiGHS: its options, its statuses, its threads, and Ctrl-C."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy

from perishopt.solvers import console, effort
from perishopt.solvers.backends import Options
from perishopt.solvers.console import diverted

# All of HighsModelStatus. The first four are verdicts, and the others say why there is none.
STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded or infeasible",
    "kTimeLimit": "the time limit was reached",
    "kIterationLimit": "its limit on iterations was reached",
    "kSolutionLimit": "its limit on solutions or nodes was reached",
    "kMemoryLimit": "it ran out of memory",
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget"), "a limit on the objective was met"),
    **dict.fromkeys(("kInterrupt", "kHighsInterrupt"), "it was interrupted"),
    **dict.fromkeys(
        ("kNotset", "kLoadError", "kModelError", "kModelEmpty"), "it refused the model"
    ),
    **dict.fromkeys(
        ("kPresolveError", "kSolveError", "kPostsolveError", "kUnknown"), "numerical trouble"
    ),
}


def bad_option(options: Options) -> str | None:
    highs = highspy.Highs()
    for name, value in options.items():
        try:
            with diverted():
                accepted = highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
        except TypeError:
            accepted = False
        if not accepted:
            return f"HiGHS does not accept the option {name}={value!r}"
    return None


@contextmanager
def with_options(options: Options) -> Iterator[None]:
    """Keep any log off standard output. HiGHS keeps its threads, so `threads` needs new ones."""
    if not options:
        yield
        return
    with diverted(to_stderr=True):
        highspy.Highs.resetGlobalScheduler(True)
        try:
            yield
        finally:
            highspy.Highs.resetGlobalScheduler(True)


def run(highs: highspy.Highs, interruptible: bool) -> None:
    """Solve. After an error, HiGHS keeps no status or point that could pass for an answer."""
    _run_once(highs, interruptible)
    _, presolve = highs.getOptionValue("presolve")
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and presolve != "off":
        # Its presolve can lose a point that lies on a bound and a row at once.
        highs.setOptionValue("presolve", "off")
        highs.clearSolver()
        _run_once(highs, interruptible)
        highs.setOptionValue("presolve", presolve)


def _run_once(highs: highspy.Highs, interruptible: bool) -> None:
    if not interruptible:
        returned = highs.run()
    else:
        callbacks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
        with console.deferred_interrupt() as pressed:
            for callback in callbacks:
                callback.subscribe(lambda event: event.interrupt(pressed.is_set()))
            returned = highs.run()
        for callback in callbacks:
            callback.clear()
    if (info := highs.getInfo()).valid:
        effort.report("nodes", max(info.mip_node_count, 0))
        effort.report("iterations", info.simplex_iteration_count)
        effort.report("iterations", info.ipm_iteration_count)
    if returned == highspy.HighsStatus.kError:
        highs.clearSolver()
