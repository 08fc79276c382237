"""The `bonmin` entry: Pyomo writes an .nl file, and the Bonmin in CasADi's wheel solves it."""

import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.nl_writer import NLWriter

from ..expressions.components import active_objective
from ..result import Status
from .bonmin_process import answer
from .claim import Claim, finite
from .factory import whole_seconds
from .stopping import KILLED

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


def run(model: Any, time_limit: float, options: Mapping[str, Any]) -> Claim:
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
            return Claim("infeasible", message=str(error))
        left = max(deadline - time.monotonic(), _LEAST_SECONDS)
        discrete = [variable.is_integer() for variable in written.variables]
        settings = {**_OPTIONS, "time_limit": float(min(left, whole_seconds(left))), **options}
        found = answer((str(path), discrete, settings), left)
    if found is None:
        return Claim("limit", message=KILLED)
    said, value, point = found
    status, cost = STATUSES.get(said, "error"), finite(value)
    if status not in ("optimal", "limit") or cost is None or abs(cost) > _NO_POINT:
        return Claim(status, message=said)
    for variable, value in zip(written.variables, point, strict=True):
        variable.set_value(value, skip_validation=True)
    # CasADi reads a maximisation as the minimisation of the negative.
    objective = cost if active_objective(model).is_minimizing() else -cost
    return Claim(status, objective, loaded=True, message=said)
