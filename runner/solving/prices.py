"""The prices of a solved model's constraints, in the result and in its `dual` Suffix."""

from contextlib import ExitStack
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from perishopt.formulations.core.review import reviews
from perishopt.solvers.checking.multipliers import multipliers
from perishopt.solvers.expressions.components import BLOCKS

from .symbols import is_private


def clear_duals(model: Any) -> None:
    """What an earlier solve imported, as `dual` or `rc`, would be taken for this one's."""
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.import_enabled() and (
            suffix.local_name in ("dual", "rc") or not suffix.export_enabled()
        ):
            suffix.clear_all_values()


def true_multipliers(model: pyo.Block, least: bool = False) -> ComponentMap:
    """They are those of a cycle's integrals, and not of the rules that stand in for them."""
    with ExitStack() as stack:
        for review in reviews(model.component_data_objects(pyo.Var, descend_into=BLOCKS)):
            stack.enter_context(review.tangent())
        return multipliers(model, least)


def prices(model: Any) -> dict[str, float]:
    """Return them by name, and fill in the Suffix if the model has one."""
    suffix = model.component("dual")
    is_wanted = isinstance(suffix, pyo.Suffix) and suffix.import_enabled()
    rows = model.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS)
    if not is_wanted and all(map(is_private, rows)):
        return {}
    found = true_multipliers(model)
    if is_wanted:
        suffix.update(found)
    return {row.name: price for row, price in found.items() if not is_private(row)}
