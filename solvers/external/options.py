"""Finding an option that another solver does not accept, before any real work."""

import pyomo.environ as pyo

from .. import backends
from ..backends import Options
from .entry import run

_TRIAL_SECONDS = 5.0


def bad_option(solver: str, options: Options) -> str | None:
    """Return one line that names an option which the solver refuses, or None if none is found.

    A solver that ignores what it does not know cannot be found out. Nor is a user's own solver
    tried, as it may hang or crash on any model.
    """
    if not options or not _may_be_tried(solver):
        return None
    refusal = _highs_refusal if solver in ("highs", "appsi_highs") else _trial
    if refusal(solver, options) is None or refusal(solver, {}) is not None:
        return None
    alone = {name: refusal(solver, {name: value}) for name, value in options.items()}
    failing = [name for name in options if alone[name] is not None]
    if not failing:
        return f"{solver} does not accept the options {', '.join(options)} together"
    # One that fails alone may only need another beside it.
    others = {name: {k: v for k, v in options.items() if k != name} for name in failing}
    name = next((n for n in failing if refusal(solver, others[n]) is None), failing[0])
    why = f" ({alone[name]})" if alone[name] else ""
    return f"{solver} does not accept the option {name}={options[name]!r}{why}"


def _may_be_tried(solver: str) -> bool:
    name = solver.partition(":")[0]
    if name in backends.NAMED or name not in pyo.SolverFactory:
        return True
    return pyo.SolverFactory.get_class(name).__module__.startswith("pyomo.")


def _trial(solver: str, options: Options) -> str | None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 4), initialize=1)
    model.y = pyo.Var(bounds=(0, 4), initialize=1)
    model.need = pyo.Constraint(expr=model.x + model.y >= 1)
    model.cost = pyo.Objective(expr=model.x + 2 * model.y)
    claim = run(model, solver, _TRIAL_SECONDS, options)
    return claim.message if claim.status in ("error", "unsupported") else None


def _highs_refusal(solver: str, options: Options) -> str | None:
    """Pyomo's interfaces ignore what HiGHS says of an option, so it is asked directly."""
    if line := backends.missing("highs"):
        return line
    from ..routes.highs import calls

    return "" if calls.bad_option(options) else None
