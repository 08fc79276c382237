"""Finding the bounds that Pyomo's `fbbt` computed from derived ones.

It overwrites every bound that it sees, so what was there before can only be inferred.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.base import VarData

from perishopt.formulations.core.bounds.region import Region

_MOST_VARIABLES = 60


class Suspect(NamedTuple):
    """A bound that may be the user's own, or may follow from a derived one."""

    variable: VarData
    side: int
    value: float
    region: Region | None
    name: str

    def is_met(self) -> bool:
        found = self.variable.value
        return found is None or (found - self.value) * (1 if self.side else -1) <= 1e-9 * abs(found)


def reclaim_propagated(
    model: pyo.Block, regions: list[Region], used: ComponentSet
) -> list[Suspect] | None:
    """Take back the bounds that are surely ours. Return those in doubt; None if too many are."""
    owners = ComponentMap((v, (r, n)) for r in regions for n, v in r.variables.items() if v in used)
    overwritten = [(v, r, n) for v, (r, n) in owners.items() if not any(r.derived_sides(n))]
    # Nobody types a real variable's derived bound to the last digit.
    copies = [
        (r, n, s) for r, n in owners.values() for s in r.copied_sides(n) if r.derived(n)[s] % 1
    ]
    sure = any(not any(region.derived_sides(name)) for region, name, _ in copies)
    for region, name, side in copies:
        region.attach(name, side)
    if not overwritten:
        return []
    ours = [
        Suspect(v, side, v.bounds[side], r, n)
        for v, r, n in overwritten
        for side in (0, 1)
        if not r.derived_sides(n)[side]
    ]
    ours = [suspect for suspect in ours if suspect.value is not None]
    with lifted(ours):
        implied = _propagated(model, used)
    explained = [suspect for suspect in ours if _is_implied(suspect, implied)]
    if not sure and len(explained) < len(ours):
        return []
    others = [v for v in used if v not in owners and hasattr(v, "bounds") and not v.fixed]
    if len(others) > _MOST_VARIABLES:
        return None
    # A constraint may have changed since, so an unexplained bound is not surely the user's.
    doubtful = [suspect for suspect in ours if not sure or not _is_implied(suspect, implied)]
    for variable in others:
        own = [
            Suspect(variable, s, e, None, "")
            for s, e in enumerate(variable.bounds)
            if e is not None
        ]
        with lifted(own):
            alone = _propagated(model, used)
        doubtful += [suspect for suspect in own if _is_implied(suspect, alone)]
    for suspect in explained if sure else ():
        assert suspect.region is not None
        suspect.region.attach(suspect.name, suspect.side)
    return doubtful


@contextmanager
def lifted(suspects: list[Suspect]) -> Iterator[None]:
    """Put the derived bound, or none, in place of each suspect."""
    with ExitStack() as undo:
        for variable, side, value, region, name in suspects:
            setter = variable.setub if side else variable.setlb
            undo.callback(setter, value)
            if region is None:
                setter(None)
            else:
                region.attach(name, side)
        yield


def _is_implied(suspect: Suspect, implied: ComponentMap) -> bool:
    if suspect.region and suspect.side in suspect.region.copied_sides(suspect.name):
        return True
    end = implied.get(suspect.variable, (None, None))[suspect.side]
    return end is not None and math.isclose(end, suspect.value, rel_tol=1e-3, abs_tol=1e-9)


def _propagated(model: pyo.Block, used: ComponentSet) -> ComponentMap:
    """Return the bounds that `fbbt` gives, and leave the model as it is."""
    from pyomo.contrib.fbbt.fbbt import FBBTException, fbbt

    numeric = [variable for variable in used if hasattr(variable, "bounds")]
    before = [(variable, variable._lb, variable._ub) for variable in numeric]
    try:
        fbbt(model)
        return ComponentMap((variable, variable.bounds) for variable in numeric)
    except (InfeasibleConstraintException, FBBTException, ArithmeticError):
        return ComponentMap()
    finally:
        for variable, low, high in before:
            variable.bounds = low, high
