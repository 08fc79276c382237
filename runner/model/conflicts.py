"""Which constraints of an infeasible model cannot be met together."""

import time
from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData

_MOST_NAMED = 12


def conflict(
    model: pyo.Block, is_infeasible: Callable[[pyo.Block, float], bool], seconds: float
) -> list[str]:
    """Drop constraints from a copy, at first many at a time, while it stays proved infeasible."""
    deadline = time.monotonic() + seconds
    kept = _constraints(model)
    if len(kept) > 1:
        model = model.clone()
        kept = _constraints(model)
    size = len(kept) // 2
    while size and time.monotonic() < deadline:
        for part in [kept[k : k + size] for k in range(0, len(kept), size)]:
            if (left := deadline - time.monotonic()) > 0 and len(part) < len(kept):
                for row in part:
                    row.deactivate()
                if not is_infeasible(model, min(left, seconds / 4)):
                    for row in part:
                        row.activate()
                kept = [row for row in kept if row.active]
        size //= 2
    if not kept:
        return []
    names = ", ".join(row.name for row in kept[:_MOST_NAMED])
    names += f" and {len(kept) - _MOST_NAMED} more" if len(kept) > _MOST_NAMED else ""
    what = "these constraints conflict" if len(kept) > 1 else "this constraint cannot be met"
    return [f"within the variables' bounds, {what}: {names}"]


def _constraints(model: pyo.Block) -> list[ConstraintData]:
    """A cycle's own rows, whose names start with `_`, are part of what its cases mean."""
    every = model.component_data_objects(pyo.Constraint, active=True)
    return [row for row in every if not row.parent_component().local_name.startswith("_")]
