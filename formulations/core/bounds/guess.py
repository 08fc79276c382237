"""Bounds on a user's model: a guess, or those that follow from the user's own argument."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from ..errors import InputError
from .box import Box, Range
from .region import Region, region_of

Ranges = Callable[[float | None], Mapping[str, Range]]


def guess_bounds(model: pyo.ConcreteModel, **ranges: Range) -> pyo.ConcreteModel:
    """Give variables the finite bounds that global solvers need, as no part of the problem.

    `solve` widens them if the answer lies on one, and says `optimal` only once it has shown that
    they cut nothing off. Give a (low, high) for each variable by name.
    Returns the model.
    """
    _require_no_region(model)
    each: dict[str, Range] = {}
    for name, span in ranges.items():
        variable = model.component(name)
        if variable is None or variable.ctype is not pyo.Var:
            raise InputError(f"the model has no variable {name!r}")
        for entry in variable.values():
            _check(entry, name, span)
            each[entry.getname()] = span
    return Region(model).confine(Guess(Box(each, proved=False)), own=False)


def derive_bounds(model: pyo.ConcreteModel, ranges: Ranges | None = None) -> pyo.ConcreteModel:
    """Bound a finished model by an argument of your own, which `solve` takes as proved.

    `ranges(cutoff)` gives a (low, high) for each variable by name, as in `"n[1]"`. They must hold
    every feasible point whose objective is at least as good as `cutoff`; given None, they need
    only hold an optimum. If the model is changed later, `solve` asks again.

    Without `ranges`, you vouch that what you have added to a built model cuts off none of its
    optima, so that its own bounds still hold.
    Returns the model.
    """
    if ranges is None:
        return _renewed(model)
    _require_no_region(model)
    variables = model.component_data_objects(pyo.Var)
    by_name = {variable.getname(True, relative_to=model): variable for variable in variables}
    for name, span in ranges(None).items():
        if name not in by_name:
            raise InputError(f"the model has no variable {name!r}")
        _check(by_name[name], name, span)
    return Region(model).confine(partial(_argued, ranges), own=False)


class Guess:
    """The argument that gives one box whatever the cutoff."""

    def __init__(self, box: Box) -> None:
        self.box = box

    def __call__(self, cutoff: float | None) -> Box:
        return self.box


def _argued(ranges: Ranges, cutoff: float | None) -> Box:
    return Box(ranges(cutoff))


def _renewed(model: pyo.ConcreteModel) -> pyo.ConcreteModel:
    if (region := region_of(model)) is None:
        raise InputError("this model has no derived bounds to keep: give `ranges`")
    if not (region.is_intact() and all(all(region.derived_sides(n)) for n in region.variables)):
        raise InputError("a part of this model has changed, so its bounds cannot be kept")
    return region.confine(region.argument, own=False)


def _require_no_region(model: pyo.ConcreteModel) -> None:
    if region_of(model):
        raise InputError("this model has derived bounds already: put it in a block of a new one")


def _check(variable: VarData, name: str, span: Range) -> None:
    low, high = span
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"the bounds of {name} must be finite and in order; got {low}, {high}")
    if variable.bounds != variable.domain.bounds():
        raise InputError(f"{name} has bounds of its own: state those as constraints")
