"""What a point is worth, recomputed at 50 digits and apart from any solver.

A paper's own form can cancel in floating point, as exp(x) − 1 − x does for a small x.
"""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import mpmath
import numpy as np
import pyomo.environ as pyo
from mpmath import mpf
from numpy.typing import NDArray
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.base import ExpressionBase

from perishopt.solvers.expressions.components import active_objective, bounds_of, used_variables
from perishopt.solvers.expressions.fold import Fold
from perishopt.solvers.expressions.tolerance import expression_size
from perishopt.solvers.external.claim import finite

# A context of our own leaves the caller's precision alone.
MP = mpmath.MPContext()
MP.dps = 50
# Beyond this a value counts as undefined, before a further exp takes for ever.
_HUGE = MP.mpf("1e400")

_MOST_VARIABLES = 100
# The worker's own limit leaves two seconds for all that follows the solver's answer.
_SECONDS = 1.0
_STEPS = 12
_DIFFERENCE = MP.mpf("1e-20")
_MET = MP.mpf("1e-30")

Values = Mapping[int, "mpf | float"]
"""The variables' values by their ids."""
_Fold = Callable[[object], "_Value"]


class Measures(NamedTuple):
    """The objective at a point, and by how much the point misses the model at worst.

    Attributes:
        objective: None if the model has no value at the point.
        violation: as solvers measure it: absolute, or relative to a size above 1.
        relative_violation: relative to the size, however small that is.
        violated: the bound, integer or constraint that is missed most.
    """

    objective: float | None
    violation: float
    relative_violation: float
    violated: str


class _Value(NamedTuple):
    number: mpf
    size: mpf


class _Gap(NamedTuple):
    """One comparison of a constraint: its left side less its right, and the size of their terms."""

    excess: mpf
    size: mpf
    equality: bool

    @property
    def miss(self) -> mpf:
        return abs(self.excess) if self.equality else self.excess


class _Miss(NamedTuple):
    what: str
    excess: mpf
    size: mpf


def measured(model: pyo.ConcreteModel, point: Mapping[str, float | None]) -> Measures:
    """Measure a point, given by the variables' names, on a model that no solver has touched."""
    variables = list(used_variables(model))
    values: dict[int, float] = {}
    for variable in variables:
        if (value := point.get(variable.name)) is None:
            return Measures(None, 1.0, 1.0, f"{variable.name}, which has no finite value")
        values[id(variable)] = value
    misses = [miss for v in variables for miss in _variable_misses(v, values[id(v)])]
    # Just outside a bound of zero, a root has no value. The bound itself then stands in.
    inside = {id(v): sorted([*bounds_of(v), values[id(v)]])[1] for v in variables}
    for candidate in (values, inside):
        objective, rows = _evaluated(model, candidate)
        undefined = [row.what for row in rows if MP.isnan(row.excess)]
        undefined += ["the objective"] * (objective is None)
        if not undefined:
            return _worst(objective, [miss for miss in (*misses, *rows) if miss.excess > 0])
    return Measures(None, 1.0, 1.0, f"{undefined[0]}, which has no value there")


def _worst(objective: float | None, misses: list[_Miss]) -> Measures:
    if not misses:
        return Measures(objective, 0.0, 0.0, "")
    violation, what = max((miss.excess / max(miss.size, 1), miss.what) for miss in misses)
    relative = max(miss.excess / max(miss.size, miss.excess) for miss in misses)
    return Measures(objective, float(min(violation, 1e300)), float(relative), what)


def _variable_misses(variable: VarData, value: float) -> Iterator[_Miss]:
    lower, upper = (variable.value,) * 2 if variable.fixed else bounds_of(variable)
    yield _Miss(f"the bounds of {variable.name}", max(lower - value, value - upper), abs(value))
    if variable.is_integer():
        yield _Miss(f"the integrality of {variable.name}", abs(value - round(value)), 1.0)


def _exact_folder(values: Values) -> _Fold:
    """Return a function that evaluates expressions at these values."""

    def leaf(node: object) -> _Value:
        number = MP.mpf(values[id(node)] if id(node) in values else float(pyo.value(node)))
        return _Value(number, abs(number) if MP.isfinite(number) else 0)

    return Fold(leaf, _applied)


def _sides_of(constraint: ConstraintData, fold: _Fold) -> list[_Gap]:
    parts = [fold(part) for part in constraint.expr.args]
    size = max(part.size for part in parts)
    pairs = itertools.pairwise(parts)
    return [_Gap(left.number - right.number, size, constraint.equality) for left, right in pairs]


def _evaluated(model: pyo.ConcreteModel, values: Values) -> tuple[float | None, list[_Miss]]:
    fold = _exact_folder(values)
    rows = [
        _Miss(f"the constraint {constraint.name}", side.miss, side.size)
        for constraint in model.component_data_objects(pyo.Constraint, active=True)
        for side in _sides_of(constraint, fold)
    ]
    return finite(fold(active_objective(model).expr).number), rows


def _applied(node: ExpressionBase, arguments: list[_Value]) -> _Value:
    numbers = [argument.number for argument in arguments]
    if isinstance(node, kinds.Expr_ifExpression):
        return arguments[1 if numbers[0] else 2]
    try:
        if isinstance(node, kinds.UnaryFunctionExpression):
            name = node.getname()
            number = getattr(MP, "fabs" if name == "abs" else name)(*numbers)
        elif isinstance(node, kinds.ExternalFunctionExpression):
            number = node._apply_operation([float(each) for each in numbers])
        else:
            number = node._apply_operation(numbers)
        number = MP.mpf(number)
    except (ArithmeticError, TypeError, ValueError):  # A complex number is the TypeError.
        number = MP.nan
    if not abs(number) < _HUGE:
        return _Value(MP.nan, 0)
    return _Value(number, expression_size(node, arguments, number))


def restored_objective(model: pyo.ConcreteModel, point: Mapping[str, float | None]) -> float | None:
    """Return the objective at a feasible point close by, or None if Newton's method finds none.

    Where a constraint's terms cancel, a miss of 1e-11 of their size can buy 1e-4 of the objective.
    """
    variables = list(used_variables(model))
    moving = [v for v in variables if not v.fixed and not v.is_integer()]
    if len(moving) > _MOST_VARIABLES:
        return None
    deadline = time.monotonic() + _SECONDS
    values = {id(v): _inside(v, MP.mpf(point[v.name])) for v in variables}
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    held: set[int] = set()
    for _ in range(_STEPS):
        sides = _sides(constraints, values)
        if any(MP.isnan(side.excess) for side in sides):
            return None
        missed = {k for k, side in enumerate(sides) if side.miss > _MET * side.size}
        if not missed:
            return finite(_exact_folder(values)(active_objective(model).expr).number)
        held |= missed | {k for k, side in enumerate(sides) if side.equality}
        rows, columns = sorted(held), []
        scales = [abs(values[id(v)]) or MP.mpf(1) for v in moving]
        for variable, scale in zip(moving, scales, strict=True):
            if time.monotonic() > deadline:
                return None
            near = values | {id(variable): values[id(variable)] + _DIFFERENCE * scale}
            there = _sides(constraints, near)
            columns.append([float((there[k].excess - sides[k].excess) / _DIFFERENCE) for k in rows])
        step = _shortest_step(np.array(columns).T, np.array([float(sides[k].excess) for k in rows]))
        if step is None:
            return None
        wanted = [values[id(v)] + s * x for v, s, x in zip(moving, scales, step, strict=True)]
        values |= {id(v): _inside(v, x) for v, x in zip(moving, wanted, strict=True)}
        # A variable that a bound has stopped stays there.
        moving = [v for v, x in zip(moving, wanted, strict=True) if values[id(v)] == x]
    return None


def _sides(constraints: Sequence[ConstraintData], values: Values) -> list[_Gap]:
    fold = _exact_folder(values)
    return [side for constraint in constraints for side in _sides_of(constraint, fold)]


def _shortest_step(
    slopes: NDArray[np.float64], excesses: NDArray[np.float64]
) -> list[float] | None:
    if not slopes.any() or not np.isfinite([*slopes.flat, *excesses]).all():
        return None
    units = abs(slopes).max(axis=1)
    units[units == 0] = 1.0
    return np.linalg.lstsq(slopes / units[:, None], -excesses / units, rcond=None)[0].tolist()


def _inside(variable: VarData, value: mpf) -> mpf:
    if variable.fixed:
        return MP.mpf(variable.value)
    lower, upper = bounds_of(variable)
    value = MP.mpf(min(max(value, lower), upper))
    return MP.nint(value) if variable.is_integer() else value
