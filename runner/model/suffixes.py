"""The importing Suffixes `dual`, `rc` and `slack`, as Pyomo's own solvers fill them."""

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from perishopt.solvers.checking.multipliers import reduced_costs
from perishopt.solvers.checking.points import Meter
from perishopt.solvers.expressions.components import BLOCKS

NAMES = ("dual", "rc", "slack")


def importing(model: pyo.Block) -> dict[str, pyo.Suffix]:
    """Return those of the three that the model asks for. Any other Suffix is the user's own."""
    found = {name: model.component(name) for name in NAMES}
    return {
        name: suffix
        for name, suffix in found.items()
        if isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled()
    }


def clear(model: pyo.Block) -> None:
    """What an earlier solve imported would be taken for this one's."""
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.import_enabled() and (suffix.local_name in NAMES or not suffix.export_enabled()):
            suffix.clear_all_values()


def fill(model: pyo.Block, duals: ComponentMap | None) -> None:
    """`duals` is None where the point has no prices."""
    for name, suffix in importing(model).items():
        if name == "slack":
            suffix.update(_slacks(model))
        elif duals is not None:
            suffix.update(duals if name == "dual" else reduced_costs(model, duals))


def _slacks(model: pyo.Block) -> ComponentMap:
    """The nearer limit less the body."""
    meter, found = Meter(), ComponentMap()
    for row in model.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS):
        if gaps := [end - meter.value(row.body) for end in (row.lb, row.ub) if end is not None]:
            found[row] = min(gaps, key=abs)
    return found
