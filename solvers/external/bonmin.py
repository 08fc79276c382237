"""The `bonmin` entry: Pyomo writes an .nl file, and the Bonmin in CasADi's wheel solves it."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import casadi
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.nl_writer import NLWriter

from ..expressions.components import active_objective
from ..result import Status
from .claim import Claim, finite
from .factory import whole_seconds

_STATUSES: dict[str, Status] = {
    "SUCCESS": "optimal",
    "INFEASIBLE": "infeasible",
    "CONTINUOUS_UNBOUNDED": "unbounded",
    "LIMIT_EXCEEDED": "limit",
    "USER_INTERRUPT": "limit",
}
# This heuristic solves a MILP of its own, which ignores the time limit.
_OPTIONS = {"option_file_name": "", "heuristic_dive_MIP_fractional": "no"}
# Bonmin reports an objective beyond this when it has no point.
_NO_POINT = 1e49


def run(model: Any, time_limit: float, options: Mapping[str, Any]) -> Claim:
    """Solve with Bonmin's own `options`. CasADi does not pass on its bound."""
    nlp = casadi.NlpBuilder()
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
        nlp.import_nl(str(path))
    limit = float(min(time_limit, whole_seconds(time_limit)))
    solver = casadi.nlpsol(
        "bonmin",
        "bonmin",
        {"x": casadi.vertcat(*nlp.x), "f": nlp.f, "g": casadi.vertcat(*nlp.g)},
        {
            "discrete": [variable.is_integer() for variable in written.variables],
            "error_on_fail": False,
            "calc_lam_p": False,
            "bonmin": {**_OPTIONS, "time_limit": limit, **options},
        },
    )
    found = solver(x0=nlp.x_init, lbx=nlp.x_lb, ubx=nlp.x_ub, lbg=nlp.g_lb, ubg=nlp.g_ub)
    said = solver.stats()["return_status"]
    status = _STATUSES.get(said, "error")
    cost = finite(found["f"])
    if status not in ("optimal", "limit") or cost is None or abs(cost) > _NO_POINT:
        return Claim(status, message=said)
    for variable, value in zip(written.variables, found["x"].nonzeros(), strict=True):
        variable.set_value(value, skip_validation=True)
    # CasADi reads a maximisation as the minimisation of the negative.
    objective = cost if active_objective(model).is_minimizing() else -cost
    return Claim(status, objective, loaded=True, message=said)
