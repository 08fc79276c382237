"""Bounds that hold every good point of a changed model, whatever was changed."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap

from ..formulations.box import Range
from ..formulations.region import Region
from ..solvers.problem import UnsupportedError
from ..solvers.propagation import tightened
from ..solvers.translation import Translation, active_objective, bounds_of

Boxes = Sequence[Mapping[str, Range]]
"""The ranges of the variables, for each region in turn."""


def enclosure(model: Any, regions: Sequence[Region], cutoff: float | None) -> Boxes | None:
    """Return boxes that hold every feasible point at least as good as `cutoff`, or None if none is.

    The boxes come from each region's own argument, while that still applies, and from interval
    propagation on the model with its derived bounds lifted. The caller must set bounds again.
    """
    for region in regions:
        region.release()
        if (
            cutoff is not None
            and region.is_intact()
            and region.objective is active_objective(model)
        ):
            box = region.argument(cutoff)
            if box.proved and box.limit is None:
                region.restrict(box.ranges)
    implied = _propagated(model, regions, cutoff)
    if implied is None:
        return None
    return [
        {name: implied.get(v) or _own_range(region, name) for name, v in region.variables.items()}
        for region in regions
    ]


def _own_range(region: Region, name: str) -> Range:
    variable = region.variables[name]
    return (variable.value, variable.value) if variable.fixed else bounds_of(variable)


def _propagated(model: Any, regions: Sequence[Region], cutoff: float | None) -> Any:
    # A quadrature rule is accurate only within its box, so only the integral's sign is used.
    integrals = [integral for region in regions for integral in region.integrals]
    try:
        translation = Translation(model, [integral.expression for integral in integrals])
    except UnsupportedError:
        return ComponentMap()
    lower, upper = translation.problem.lower.copy(), translation.problem.upper.copy()
    for column, integral in enumerate(integrals):
        lower[column], upper[column] = (1.0, math.inf) if integral.rate > 0 else (0.0, 1.0)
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
