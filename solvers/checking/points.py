"""The check of a model's current point, by Pyomo's own evaluation and apart from any solver."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables, numeric_expr

from ..expressions.translation import active_objective, bounds_of

TOLERANCE = 1e-6
"""How far a constraint may be missed, relative to its largest term."""
# A relative test fails on noise around zero, so the size of a term there is taken to be this.
_NEAR_ZERO = 1e-3


def used_variables(model: Any) -> ComponentSet:
    """Return the variables of the active objective and constraints."""
    rows = model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
    return ComponentSet(variable for row in rows for variable in identify_variables(row.expr))


def violations(model: Any, tolerance: float = TOLERANCE) -> list[str]:
    """Describe each bound, domain and constraint that the variables' values break."""
    faults = [f for v in used_variables(model) for f in _variable_faults(v, tolerance)]
    if any(fault.endswith("has no value") for fault in faults):
        return faults
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        excess = _excess(constraint)
        if not excess <= 0 and not excess <= tolerance * _yardstick(constraint.expr):
            faults.append(f"constraint {constraint.name} is missed by {excess:.3g}")
    if not math.isfinite(real_value(active_objective(model))):
        faults.append("the objective has no finite value")
    return faults


def snapshot(model: Any) -> list[tuple[Any, float | None]]:
    """Return the model's variables with their present values."""
    return [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]


def restore(values: list[tuple[Any, float | None]]) -> None:
    for variable, value in values:
        variable.set_value(value, skip_validation=True)


def real_value(expression: Any) -> float:
    """Return an expression's value, or NaN where it has none."""
    try:
        value = expression(exception=False) if callable(expression) else expression
        return value if isinstance(value, int) else float(value)
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def largest_term(expression: Any) -> float:
    """Return the size of the largest term of a sum or of a relation's sides."""
    if isinstance(expression, (int, float)) or not expression.is_expression_type():
        return abs(real_value(expression))
    sums = (numeric_expr.SumExpression, numeric_expr.NegationExpression)
    if (
        isinstance(expression, sums)
        or expression.is_named_expression_type()
        or not expression.is_numeric_type()
    ):
        sizes = (largest_term(arg) for arg in expression.args)
        return max((size for size in sizes if size < math.inf), default=0.0)
    return abs(real_value(expression))


def _variable_faults(variable: Any, tolerance: float) -> Iterator[str]:
    value = variable.value
    if value is None or not math.isfinite(value):
        yield f"{variable.name} has no value"
        return
    lower, upper = bounds_of(variable)
    size = max(abs(value), _NEAR_ZERO if lower <= 0 <= upper else 0.0)
    if max(lower - value, value - upper) > tolerance * size:
        yield f"{variable.name} = {value:.9g} is outside its bounds [{lower:g}, {upper:g}]"
    if variable.is_integer() and abs(value - round(value)) > tolerance:
        yield f"{variable.name} = {value:.9g} is not a whole number"


def _excess(constraint: Any) -> float:
    sides = [real_value(side) for side in constraint.expr.args]
    if any(map(math.isnan, sides)):
        return math.nan
    if constraint.equality and len(sides) == 2:
        return abs(sides[0] - sides[1])
    return max(left - right for left, right in itertools.pairwise(sides))


def _yardstick(relation: Any) -> float:
    """Return the relation's largest term, with a floor where its real variables are about zero."""
    variables = [v for v in identify_variables(relation, include_fixed=False) if not v.is_integer()]
    at_zero = all(abs(v.value) < TOLERANCE and bounds_of(v)[0] <= 0 for v in variables)
    return max(largest_term(relation), _NEAR_ZERO if variables and at_zero else 0.0)
