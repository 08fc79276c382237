"""The bounds on a Pyomo model's variables that its constraints and a cutoff imply."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap

from ..expressions.intervals import Interval
from ..expressions.problem import UnsupportedError
from ..expressions.propagation import tightened
from ..expressions.translation import Translation


def implied_bounds(
    model: Any, cutoff: float | None, unknowns: Sequence[tuple[Any, Interval]]
) -> Any:
    """Map variables to ranges that hold every point as good as `cutoff`; None if none is.

    Of each named expression in `unknowns`, only the non-negative range beside it is used.
    """
    try:
        translation = Translation(model, [expression for expression, _ in unknowns])
    except UnsupportedError:
        return ComponentMap()
    lower, upper = translation.problem.lower.copy(), translation.problem.upper.copy()
    for column, (_, ends) in enumerate(unknowns):
        lower[column], upper[column] = ends
    scaled = math.inf if cutoff is None else cutoff / translation.objective_scale
    problem = tightened(translation.problem.within(lower, upper), scaled)
    if problem is None:
        return None
    columns = zip(
        translation.variables, problem.lower, problem.upper, translation.scales, strict=True
    )
    return ComponentMap(
        (variable, (float(low * scale), float(high * scale)))
        for variable, low, high, scale in columns
        if variable is not None
    )
