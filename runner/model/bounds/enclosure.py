"""Bounds that hold every good point of a changed model, whatever was changed."""

import math
from collections.abc import Mapping, Sequence

from pyomo.common.collections import ComponentMap

from perishopt.formulations.core.bounds.box import Range
from perishopt.formulations.core.bounds.region import Region

from ..session import Session

Boxes = Sequence[Mapping[str, Range]]
"""The ranges of the variables, for each region in turn."""


def enclosure(solver: Session, regions: Sequence[Region], cutoff: float | None) -> Boxes | None:
    """Return boxes that hold every feasible point at least as good as `cutoff`, or None if none is.

    The boxes come from each region's own argument, while that still applies, and from interval
    propagation on the model with its derived bounds lifted. The caller must set bounds again.
    """
    for region in regions:
        region.release()
        if cutoff is not None and region.is_intact() and region.objective is solver.objective:
            box = region.argument(cutoff)
            if box.proved and box.limit is None:
                region.restrict(box.ranges)
    # A quadrature rule is accurate only within its box, so only the integral's sign is used.
    integrals = (integral for region in regions for integral in region.integrals)
    signs = [(i.expression, (1.0, math.inf) if i.rate > 0 else (0.0, 1.0)) for i in integrals]
    implied = (
        ComponentMap()
        if any(region.frozen for region in regions)
        else solver.implied(cutoff, signs)
    )
    if implied is None:
        return None
    used = solver.used
    return [
        {
            name: (implied.get(v) or _own_range(region, name))
            if v in used
            else region.box.ranges[name]
            for name, v in region.variables.items()
        }
        for region in regions
    ]


def _own_range(region: Region, name: str) -> Range:
    variable = region.variables[name]
    low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)
