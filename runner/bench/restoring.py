"""What a nearly feasible point is worth once it is moved onto its constraints, at 50 digits.

Where a constraint's terms cancel, a miss of 1e-11 of their size can buy 1e-4 of the objective.
"""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from perishopt.solvers.expressions.components import active_objective, bounds_of, used_variables
from perishopt.solvers.external.claim import finite

from .measuring import MP, Side, exact_folder, sides_of

Values = dict[int, Any]

_MOST_VARIABLES = 100
# The worker's own limit leaves two seconds for all that follows the solver's answer.
_SECONDS = 1.0
_STEPS = 12
_DIFFERENCE = MP.mpf("1e-20")
_MET = MP.mpf("1e-30")


def restored_objective(model: Any, point: Mapping[str, Any]) -> float | None:
    """Return the objective at a feasible point close by, or None if Newton's method finds none."""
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
            return finite(exact_folder(values)(active_objective(model).expr).number)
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


def _sides(constraints: Sequence[Any], values: Values) -> list[Side]:
    fold = exact_folder(values)
    return [side for constraint in constraints for side in sides_of(constraint, fold)]


def _shortest_step(slopes: np.ndarray, excesses: np.ndarray) -> list[float] | None:
    if not slopes.any() or not np.isfinite([*slopes.flat, *excesses]).all():
        return None
    units = abs(slopes).max(axis=1)
    units[units == 0] = 1.0
    return np.linalg.lstsq(slopes / units[:, None], -excesses / units, rcond=None)[0].tolist()


def _inside(variable: Any, value: Any) -> Any:
    if variable.fixed:
        return MP.mpf(variable.value)
    lower, upper = bounds_of(variable)
    value = MP.mpf(min(max(value, lower), upper))
    return MP.nint(value) if variable.is_integer() else value
