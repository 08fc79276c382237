"""The multipliers of a model's constraints at its present point, whichever solver found that.

With the integers held, the objective's gradient is a combination of those of the constraints and
bounds that are tight. Each weight is the change of the objective per unit of that limit.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numeric_expr import NumericValue

from ..arithmetic import Array, Indices
from ..expressions.components import Nesting, active, active_objective, bounds_of, used_variables
from ..expressions.fold import Fold
from ..expressions.tolerance import is_step
from .points import Meter
from .slopes import gradient

_TIGHT = 2e-6
# The share of the gradient that may be left over, since a point is optimal only to the gap.
_RESIDUAL = 0.02
_MOST_DENSE = 250_000


def multipliers(model: BlockData, least: bool = False) -> ComponentMap | None:
    """Return each active constraint's; None if the point has none, as at a cusp.

    Tight limits that depend on each other share a price in many ways. With `least`, each
    inequality gets its smallest share, which is what easing it alone gains.
    """
    meter, objective = Meter(), active_objective(model)
    blocks = list(_in_force(model, Nesting(model)))
    found = ComponentMap((row, 0.0) for block in blocks for row in active(block, pyo.Constraint))
    if any(math.isnan(meter.value(row.body)) for row in found):
        return None
    tight = [(row, side) for row in found if (side := _tight_side(row, meter)) is not None]
    if not tight:
        return found
    gradients = [gradient(row.body) for row, _ in tight]
    if not any(gradients):
        return found
    # Across a kink the slope is anything between those of its sides, as if an equation held there.
    kinks = _kinks([objective.expr, *(row.body for row, _ in tight)], meter)
    kinks += [
        x for block in blocks for each in active(block, pyo.SOSConstraint) for x in _idle(each)
    ]
    gradients += map(gradient, kinks)
    sides = [side for _, side in tight] + [0] * len(kinks)
    variables = ComponentMap((v, None) for each in gradients for v in each)
    sense, own = int(objective.sense), gradient(objective.expr)
    for variable in variables:
        if ends := _tight_bounds(variable):
            gradients.append(ComponentMap([(variable, 1.0)]))
            sides.append(sum(ends))
    target = np.array([sense * own.get(variable, 0.0) for variable in variables])
    size = abs(meter.sized(objective)[1])
    weights = _weights(gradients, sides, list(variables), target, size, len(tight) * least)
    if weights is None:
        return None
    for (row, _), weight in zip(tight, weights.tolist(), strict=False):
        found[row] = sense * weight + 0.0
    return found


def reduced_costs(model: BlockData, duals: ComponentMap) -> ComponentMap:
    """Return the objective's slope in each free variable, less what the constraints account for."""
    found = ComponentMap(
        (v, 0.0) for v in used_variables(model) if v.ctype is pyo.Var and not v.fixed
    )
    weighted = [(row.body, -price) for row, price in duals.items() if price]
    for expression, weight in ((active_objective(model).expr, 1.0), *weighted):
        for variable, slope in gradient(expression, integers=True).items():
            if not variable.is_continuous() or _tight_bounds(variable):
                found[variable] += weight * slope
    return found


def _in_force(block: BlockData, nesting: Nesting) -> Iterator[pyo.Block]:
    yield block
    for disjunct in nesting(block):
        yield from _in_force(disjunct, nesting) if disjunct.indicator_var.value else ()


def _idle(ordered_set: SOSConstraintData) -> list[VarData]:
    """Return the members that it holds at zero: all but one run of neighbours."""
    members = [x for x, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]
    quiet, level = Meter(quiet=True), ordered_set.level
    first = next((k for k, x in enumerate(members) if quiet.value(x)), 0)
    first = max(min(first, len(members) - level), 0)
    return members[:first] + members[first + level :]


def _tight_side(row: ConstraintData, meter: Meter) -> int | None:
    """Return the sign of its multiplier in a minimisation, 0 for either; None if it has slack."""
    if row.equality:
        return 0
    value, (_, size) = meter.value(row.body), meter.miss(row)
    limits = ((1, row.lb), (-1, row.ub))
    ends = [s for s, end in limits if end is not None and s * (value - end) <= _TIGHT * (size or 1)]
    return sum(ends) if ends else None


def _kinks(expressions: list[NumericValue], meter: Meter) -> list[NumericValue]:
    """Return what is zero at each kink that the point lies on."""
    switches = []

    def note(node: ExpressionBase, _: list[None]) -> None:
        if isinstance(node, kinds.AbsExpression):
            switches.append(node.args[0])
        elif is_step(node) and math.isfinite(value := meter.value(node.args[0])):
            switches.append(node.args[0] - round(value))
        elif isinstance(node, kinds.MinExpression | kinds.MaxExpression):
            taken = min(node.args, key=lambda arg: abs(meter.value(arg) - meter.value(node)))
            switches.extend(arg - taken for arg in node.args if arg is not taken)
        elif isinstance(node, kinds.Expr_ifExpression):
            switches.extend(a - b for a, b in pairwise(getattr(node.args[0], "args", ())))

    fold = Fold(lambda _: None, note)
    for expression in expressions:
        fold(expression)
    sized = ((switch, *meter.sized(switch)) for switch in switches)
    return [switch for switch, value, size in sized if abs(value) <= _TIGHT * size + 1e-12]


def _tight_bounds(variable: VarData) -> list[int]:
    low, high = bounds_of(variable)
    floor = 1e-9 * min(high - low, 1.0)
    limits = ((1, low), (-1, high))
    return [
        side
        for side, end in limits
        if math.isfinite(end) and side * (variable.value - end) <= _TIGHT * abs(end) + floor
    ]


def _weights(
    gradients: list[ComponentMap],
    sides: list[int],
    variables: list[VarData],
    target: Array,
    size: float,
    least: int,
) -> Array | None:
    """Solve for the weights by least squares, in units in which no variable or row dominates.

    Each of the first `least` weights is then made as small as the others allow.
    """
    position = ComponentMap((variable, k) for k, variable in enumerate(variables))
    entries = [(position[v], k, x) for k, each in enumerate(gradients) for v, x in each.items()]
    rows, columns, values = (np.array(part) for part in zip(*entries, strict=True))
    if not np.isfinite(np.r_[values, target]).all():
        return None
    units = np.array([abs(variable.value) for variable in variables], float)
    # A variable at zero is measured by the step that would change the objective by its size.
    units = np.where(units > 1e-9, units, (size or 1.0) / np.where(target, abs(target), np.inf))
    units[units == 0] = 1.0
    values, target = values * units[rows], target * units
    scales = np.sqrt(np.bincount(columns, values**2, len(sides)))
    scales[scales == 0] = 1.0
    signs, shape = np.array(sides), (len(variables), len(sides))
    entries_at = values / scales[columns], (rows, columns)
    if shape[0] * shape[1] <= _MOST_DENSE:
        matrix = np.zeros(shape)
        matrix[entries_at[1]] = entries_at[0]
        weights = np.linalg.lstsq(matrix, target)[0]
    else:
        from scipy.sparse import csr_array

        matrix, weights = csr_array(entries_at, shape), None
    noise = 1e-7 * (size or 1.0)
    if weights is None or (signs * weights < -noise).any():
        from scipy.optimize import lsq_linear

        limits = np.where(signs > 0, 0, -np.inf), np.where(signs < 0, 0, np.inf)
        method = "trf" if weights is None else "bvls"
        weights = lsq_linear(matrix, target, limits, method, tol=1e-13).x
    left_over = np.abs(matrix @ weights - target).max()
    if left_over > _RESIDUAL * max(np.abs(target).max(), size):
        return None
    if least and isinstance(matrix, np.ndarray):
        weights = _smallest(matrix, signs, weights, least)
    return np.where(abs(weights) > noise / 100, weights, 0.0) / scales


def _smallest(matrix: Array, signs: Indices, weights: Array, count: int) -> Array:
    _, spread, directions = np.linalg.svd(matrix)
    free = directions[np.count_nonzero(spread > 1e-9 * spread[0]) :].T
    smallest, sizes = weights.copy(), np.maximum(signs * weights, 0.0)
    for k in np.flatnonzero(sizes[:count] * abs(free[:count]).sum(1) > 1e-9 * sizes[:count]):
        from scipy.optimize import linprog

        moves = signs[:, None] * free
        best = linprog(moves[k], -moves, sizes / sizes[k], bounds=(None, None))
        if best.success:
            smallest[k] *= 1 + best.fun if best.fun > -1 + 1e-7 else 0.0
    return smallest
