"""The `mindtpy` entry: Pyomo's outer approximation, on HiGHS masters and the `ipopt` route."""

import logging
import time
from dataclasses import replace

from pyomo.contrib.mindtpy.outer_approximation import MindtPy_OA_Solver
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverResults, TerminationCondition

from ..backends import Options
from ..expressions.components import active_objective
from ..expressions.problem import UnsupportedError
from ..routes import entry as routes
from ..routes.attempt import Route
from . import highs
from .claim import SolverClaim, of_results
from .factory import whole_seconds


def run(model: BlockData, time_limit: float, options: Options) -> SolverClaim:
    """Solve with MindtPy's own `options`."""
    seconds = whole_seconds(time_limit)
    solver = _OuterApproximation(time.monotonic() + time_limit)
    defaults = {
        "mip_solver": "appsi_highs",
        # The masters' interface drops the limit that MindtPy sets for it.
        "mip_solver_args": {"timelimit": seconds},
        "time_limit": seconds,
        # MindtPy rewires the logger that it is given.
        "logger": logging.Logger("mindtpy"),
    }
    results = solver.solve(model, **{**defaults, **options})
    claim = of_results(results, active_objective(model).is_minimizing())
    return replace(claim, loaded=claim.objective is not None)


class _OuterApproximation(MindtPy_OA_Solver):
    """MindtPy takes its subsolver from a closed list of names, so it is swapped in afterwards."""

    def __init__(self, deadline: float) -> None:
        super().__init__()
        self._deadline = deadline

    def check_subsolver_validity(self) -> None:
        if self.config.nlp_solver == "ipopt":
            if self.config.calculate_dual_at_solution:
                raise UnsupportedError("these options need duals, which the ipopt route lacks")
            self.nlp_opt = self.feasibility_nlp_opt = _Ipopt(self._deadline)
        highs.supervise(self.mip_opt, self._deadline)
        super().check_subsolver_validity()


class _Ipopt:
    """The `ipopt` route as a Pyomo solver, which words its answers as Ipopt's program does."""

    def __init__(self, deadline: float) -> None:
        self._deadline = deadline
        self.options: dict[str, object] = {}

    def available(self) -> bool:
        return True

    license_is_valid = available

    def solve(self, model: BlockData, **_: object) -> SolverResults:
        found = routes.solve(model, Route("ipopt", self._deadline, {}, polish=None))
        results = SolverResults()
        if found.objective is not None:
            converged = found.status != "limit"
            condition = TerminationCondition.optimal if converged else TerminationCondition.feasible
            side = "upper_bound" if active_objective(model).is_minimizing() else "lower_bound"
            setattr(results.problem, side, found.objective)
        elif time.monotonic() > self._deadline:
            condition = TerminationCondition.maxTimeLimit
        else:
            condition = TerminationCondition.infeasible
        results.solver.termination_condition = condition
        return results
