"""The check of a model's current point, by Pyomo's own operations and apart from any solver."""

import itertools
import math
from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.numeric_types import native_types
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.core.pyomoobject import PyomoObject
from pyomo.gdp import Disjunction

from ..expressions.components import (
    Nesting,
    active,
    active_objective,
    bounds_of,
    everywhere,
    is_plain,
    used_variables,
)
from ..expressions.fold import Fold, Foldable
from ..expressions.tolerance import TOLERANCE, Sized, expression_size, is_noise, on_edges

Snapshot = list[tuple[VarData, float | None]]
_UNDEFINED = (math.nan, 0.0)


class Meter:
    """Values and sizes at the variables' present values; if `quiet`, with noise read as zero."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self.sized = Fold(self._leaf, self._join)

    def value(self, expression: Foldable) -> float:
        """Return an expression's value, or NaN where it has none."""
        return self.sized(expression)[0]

    def miss(self, constraint: ConstraintData) -> Sized:
        """Return a constraint's excess, which is negative where it has slack, and its size."""
        sides = [self.sized(side) for side in constraint.expr.args]
        steps = [left[0] - right[0] for left, right in itertools.pairwise(sides)]
        excess = max(map(abs, steps) if constraint.equality else steps)
        size = max([size for _, size in sides if size < math.inf], default=0.0)
        return math.nan if any(map(math.isnan, steps)) else excess, size

    def _leaf(self, leaf: PyomoObject) -> Sized:
        value = leaf if type(leaf) in native_types else pyo.value(leaf, exception=False)
        if value is None:
            return _UNDEFINED
        if (
            self._quiet
            and getattr(leaf, "ctype", None) is pyo.Var
            and is_noise(value, *bounds_of(leaf))
        ):
            value = 0.0
        return value if isinstance(value, int) else float(value), abs(value)

    def _join(self, node: ExpressionBase, arguments: list[Sized]) -> Sized:
        values = [value for value, _ in arguments]
        if any(map(math.isnan, values[:1] if isinstance(node, Expr_ifExpression) else values)):
            return _UNDEFINED
        try:
            value = node._apply_operation(on_edges(node, arguments))
            value = value if isinstance(value, int) else float(value)
            if isinstance(value, int):
                # Whole numbers carry no rounding, so n − 1 at n = 1 lends no size to its factor.
                return value, abs(value)
            return value, expression_size(node, arguments, value)
        except (ArithmeticError, TypeError, ValueError):  # A complex number is the TypeError.
            return _UNDEFINED


def real_value(expression: Foldable) -> float:
    return Meter().value(expression)


def violations(model: BlockData, used: ComponentSet | None = None) -> list[str]:
    """Describe each bound, domain and constraint that the variables' values break."""
    used = used_variables(model) if used is None else used
    faults = [fault for variable in used for fault in _variable_faults(variable)]
    if any(fault.endswith("has no value") for fault in faults):
        return faults
    meter = Meter()
    faults += _block_faults(model, Nesting(model), meter, Meter(quiet=True))
    if not math.isfinite(meter.value(active_objective(model))):
        faults.append("the objective has no finite value")
    return faults


def impossible_variable(variables: ComponentSet) -> str | None:
    """Describe a variable that can have no value, be it used or not."""
    for variable in variables:
        if variable.ctype is not pyo.Var:
            continue
        if variable.fixed and variable.value is not None:
            if fault := next(_variable_faults(variable), None):
                return f"the fixed value {fault}"
        elif not variable.fixed and _is_empty(variable):
            return f"no value of {variable.name} lies within its bounds, {list(variable.bounds)}"
    return None


def variables_of(model: BlockData, used: ComponentSet | None = None) -> ComponentSet:
    """Return the variables that the model's active blocks declare, and those that it uses."""
    kinds = (pyo.Var, pyo.BooleanVar)
    found = ComponentSet(everywhere(model, kinds))
    found.update(used_variables(model) if used is None else used)
    return found


def snapshot(variables: ComponentSet) -> Snapshot:
    return [(variable, variable.value) for variable in variables]


def restore(values: Snapshot) -> None:
    for variable, value in values:
        variable.set_value(value, skip_validation=True)


def _is_empty(variable: VarData) -> bool:
    lower, upper = bounds_of(variable)
    if lower > upper or variable.is_continuous() or upper - lower == math.inf:
        return lower > upper
    first, _, step = variable.domain.get_interval()
    if step:
        return (
            math.ceil((lower - (first or 0)) / step - 1e-9) * step + (first or 0)
            > upper + 1e-9 * step
        )
    return variable.domain.isfinite() and not any(lower <= x <= upper for x in variable.domain)


def _block_faults(block: BlockData, nesting: Nesting, meter: Meter, quiet: Meter) -> Iterator[str]:
    kinds = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction)
    for part in active(block, kinds):
        if part.ctype is pyo.Constraint:
            excess, size = meter.miss(part)
            if not excess <= TOLERANCE * size and not quiet.miss(part)[0] <= TOLERANCE * size:
                yield f"constraint {part.name} is missed by {excess:.3g}"
        elif not _holds(part, meter, quiet):
            yield f"the {part.ctype.__name__} {part.name} is broken"
    for disjunct in nesting(block):
        if disjunct.indicator_var.value:
            yield from _block_faults(disjunct, nesting, meter, quiet)


def _holds(part: ComponentData, meter: Meter, quiet: Meter) -> bool:
    if part.ctype is pyo.LogicalConstraint:
        return meter.value(part.expr) == 1
    if part.ctype is Disjunction:
        chosen = sum(bool(disjunct.indicator_var.value) for disjunct in part.disjuncts)
        return chosen == 1 or (chosen > 1 and not part.xor)
    members = sorted(part.get_items(), key=lambda item: item[1])
    used = [k for k, (variable, _) in enumerate(members) if quiet.value(variable)]
    return not used or used[-1] - used[0] < part.level


def _variable_faults(variable: VarData) -> Iterator[str]:
    value = variable.value
    if value is None or not math.isfinite(value):
        yield f"{variable.name} has no value"
        return
    if variable.ctype is not pyo.Var:
        return
    lower, upper = bounds_of(variable)
    outside = max(lower - value, value - upper) > TOLERANCE * abs(value)
    if outside and not is_noise(value, lower, upper if upper > lower else lower + 1):
        yield f"{variable.name} = {value:.9g} is outside its bounds [{lower:g}, {upper:g}]"
    if not is_plain(variable):
        first, last, step = variable.domain.get_interval()
        if step:
            steps = (value - (first or last or 0)) / step
            inside = abs(steps - round(steps)) <= TOLERANCE
        elif variable.domain.isfinite():
            inside = any(math.isclose(value, x, rel_tol=1e-12) for x in variable.domain)
        else:
            inside = value in variable.domain
        if not inside:
            yield f"{variable.name} = {value:.9g} is not in its domain"
    elif variable.is_integer() and abs(value - round(value)) > TOLERANCE:
        yield f"{variable.name} = {value:.9g} is not a whole number"
