"""The prices of a solved model's constraints, in the result and in its `dual` Suffix."""

from typing import Any

import pyomo.environ as pyo

from perishopt.solvers.checking.multipliers import multipliers

from .symbols import is_private


def clear_duals(model: Any) -> None:
    """What an earlier solve imported, as `dual` or `rc`, would be taken for this one's."""
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.import_enabled() and (
            suffix.local_name in ("dual", "rc") or not suffix.export_enabled()
        ):
            suffix.clear_all_values()


def prices(model: Any) -> dict[str, float]:
    """Return them by name, and fill in the Suffix if the model has one."""
    found = multipliers(model)
    suffix = model.component("dual")
    if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
        suffix.update(found)
    return {row.name: price for row, price in found.items() if not is_private(row)}
