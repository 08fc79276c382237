"""Noticing that a Pyomo transformation has built derived bounds into a model for good."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from .region import Region

BAKED = (
    "a transformation has copied bounds that were derived for the original model, so they cannot "
    "be widened and may cut off the optimum; set your own with setlb and setub before transforming"
)


def has_baked_bounds(model: Any, regions: Sequence[Region]) -> bool:
    if hasattr(model, "component_scaling_factor_map") or any(r.was_rewritten() for r in regions):
        return True
    # The big-M and hull rows of a disjunction are computed from its variables' bounds.
    inner = (pyo.Block, Disjunct)
    disjuncts = model.component_data_objects(Disjunct, descend_into=inner)
    rows = (
        row
        for disjunct in disjuncts
        if not disjunct.active
        for row in disjunct.component_data_objects(pyo.Constraint, descend_into=inner)
    )
    used = ComponentSet(variable for row in rows for variable in identify_variables(row.expr))
    return any(
        variable in used and region.has_derived_value(name)
        for region in regions
        for name, variable in region.variables.items()
    )
