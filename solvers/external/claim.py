"""What another solver says of its own work, before anything is checked."""

from dataclasses import dataclass
from typing import SupportsFloat

from pyomo.opt import SolverResults

from ..result import Status

STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "locallyOptimal": "local",
    "feasible": "local",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "maxTimeLimit": "limit",
    "maxIterations": "limit",
    "maxEvaluations": "limit",
    "minFunctionValue": "limit",
    "minStepLength": "limit",
    "userInterrupt": "limit",
    "resourceInterrupt": "limit",
    # These are no failures, but settle nothing. SCIP's limits on memory and points are `unknown`.
    "infeasibleOrUnbounded": "limit",
    "intermediateNonInteger": "limit",
    "noSolution": "limit",
    "other": "limit",
    "unknown": "limit",
    "invalidProblem": "unsupported",
    "error": "error",
    "solverFailure": "error",
    "internalSolverError": "error",
    "licensingProblems": "error",
}
"""The status for each of Pyomo's TerminationConditions."""


@dataclass(frozen=True)
class SolverClaim:
    """A solver's own account. Any of it may be false.

    Attributes:
        status: what it said, as the nearest status of a result.
        objective: the objective value that it reported, if any.
        bound: the bound on the objective that it reported, if that is finite.
        loaded: whether the model's variables now hold its point.
        message: what it said, in its own words.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    loaded: bool = False
    message: str = ""


def of_results(results: SolverResults, minimising: bool) -> SolverClaim:
    """Read Pyomo's SolverResults. A stop for any reason that settles nothing is a `limit`."""
    condition = str(results.solver.termination_condition)
    ends = results.problem.lower_bound, results.problem.upper_bound
    bound, objective = map(finite, ends if minimising else reversed(ends))
    return SolverClaim(STATUSES.get(condition, "error"), objective, bound, message=condition)


def finite(value: SupportsFloat | str | None) -> float | None:
    """Return a reported number, or None for the ways in which solvers say that there is none."""
    try:
        number = float("nan" if value is None else value)
    except (TypeError, ValueError):
        return None
    return number if abs(number) < 1e300 and abs(number) != 1e20 else None
