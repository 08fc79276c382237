"""Which constraints a policy breaks, and which ones hold an optimum back."""

from collections.abc import Mapping

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, VarData
from pyomo.core.expr.visitor import identify_variables

from perishopt.formulations.core.review import reviews
from perishopt.solvers.checking.points import Meter, real_value, variables_of, violations
from perishopt.solvers.expressions.components import active_objective

from .games import game_of
from .reviewed import exactly
from .schedules import each_cycle, schedule_of
from .solve import bare_solve
from .symbols import FIXED_ROWS, by_symbol, is_private

_TIGHT = 1e-7
_RECOVERY_SECONDS = 3.0
_MOST_CONSTRAINTS_TRIED = 12


def why_infeasible(model: pyo.Block, time_limit: float) -> list[str]:
    """Name a constraint whose removal admits the fixed decisions, with the objective then."""
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))

    def is_fixed_value(constraint: ConstraintData) -> bool:
        return constraint.parent_component().local_name == FIXED_ROWS

    ordered = sorted(constraints, key=lambda c: (is_fixed_value(c), c.equality))
    for constraint in ordered[:_MOST_CONSTRAINTS_TRIED]:
        constraint.deactivate()
        relaxed = bare_solve(model, time_limit=time_limit / _MOST_CONSTRAINTS_TRIED)
        constraint.activate()
        if relaxed.objective is None or not (faults := violations(model)):
            continue
        if is_fixed_value(constraint):
            return ["the fixed values contradict each other, or the data"]
        # Without the constraint, free variables may run so far off that figures mean nothing.
        if relaxed.status == "optimal" and abs(_slack(constraint)) < 0.5:
            return [f"{faults[0]}; without it the objective would be {relaxed.objective:.10g}"]
        return [f"the fixed values cannot meet the constraint {constraint.name}"]
    return []


def decisions(model: pyo.Block) -> dict[str, bool]:
    """Return the symbols of the model's variables, and whether each is an integer."""
    return {s: part.is_integer() for s, part in by_symbol(model) if part.is_variable_type()}


def binding(model: pyo.Block, variables: Mapping[str, float | None]) -> list[str]:
    """Name the inequalities that are tight at a solution, or that bar a better integer nearby.

    If there are any, the model is left at that solution.
    """
    rows = model.component_data_objects(pyo.Constraint, active=True)
    inequalities = [row for row in rows if not row.equality and not is_private(row)]
    if not inequalities:
        return []
    own = {symbol: part for symbol, part in by_symbol(model) if part.is_variable_type()}
    for symbol, variable in own.items():
        variable.set_value(variables.get(symbol), skip_validation=True)
    if schedule := schedule_of(model):
        with exactly(reviews(own.values())):
            cycles = each_cycle(model, schedule, variables)
            return [*{c.name: 0 for _ in cycles for c in inequalities if abs(_slack(c)) <= _TIGHT}]
    _recover_private(model, list(own.values()))
    names = [c.name for c in inequalities if abs(_slack(c)) <= _TIGHT and not _switched_off(c)]
    is_whole = all(x.is_integer() and x.value is not None for x in own.values())
    if is_whole and not game_of(model):  # In a game, no one party picks the whole point.
        objective = active_objective(model)
        best = real_value(objective)
        for variable, step in ((v, step) for v in own.values() for step in (-1, 1)):
            value = variable.value
            variable.set_value(value + step, skip_validation=True)
            gain = int(objective.sense) * (best - real_value(objective))
            if variable.value in variable.domain and gain > _TIGHT * abs(best):
                names += [c.name for c in inequalities if _slack(c) < 0]
            variable.set_value(value, skip_validation=True)
    return list(dict.fromkeys(names))


def _recover_private(model: pyo.Block, public: list[VarData]) -> None:
    """A row lacks the model's private variables, such as the binaries of a cycle's cases."""
    private = [v for v in variables_of(model) if is_private(v) and not v.fixed]
    if not private:
        return
    held = [variable for variable in public if not variable.fixed and variable.value is not None]
    for variable in held:
        variable.fix()
    if bare_solve(model, time_limit=_RECOVERY_SECONDS).objective is None:
        for variable in private:
            variable.set_value(None)
    for variable in held:
        variable.unfix()


def _switched_off(constraint: ConstraintData) -> bool:
    """Whether its integers make it hold as 0 ≤ 0 whatever the other variables are."""
    free = identify_variables(constraint.body, include_fixed=False)
    values = [(v, v.value) for v in free if v.is_continuous()]
    before = real_value(constraint.body)
    for k, (variable, value) in enumerate(values):
        variable.set_value(value + (abs(value) or 1.0) / (k + 7.3), skip_validation=True)
    unmoved = real_value(constraint.body) == before
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
    return bool(values) and unmoved


def _slack(constraint: ConstraintData) -> float:
    """Return the least slack as a share of the size; NaN if a value is missing."""
    excess, size = Meter().miss(constraint)
    return -excess / (size or 1.0)
