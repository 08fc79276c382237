"""Guessed bounds on a user's model."""

import math

import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from ..errors import InputError
from .box import Box, Range
from .region import Region, region_of


def guess_bounds(model: pyo.ConcreteModel, **ranges: Range) -> pyo.ConcreteModel:
    """Give variables the finite bounds that global solvers need, as no part of the problem.

    `solve` widens them if the answer lies on one, and says `optimal` only once it has shown that
    they cut nothing off. Give a (low, high) for each variable by name.
    Returns the model.
    """
    if region_of(model):
        raise InputError("this model has derived bounds already: put it in a block of a new one")
    each: dict[str, Range] = {}
    for name, span in ranges.items():
        variable = model.component(name)
        if variable is None or variable.ctype is not pyo.Var:
            raise InputError(f"the model has no variable {name!r}")
        for entry in variable.values():
            _check(entry, name, span)
            each[entry.getname()] = span
    return Region(model).confine(Guess(Box(each, proved=False)), own=False)


class Guess:
    """The argument that gives one box whatever the cutoff."""

    def __init__(self, box: Box) -> None:
        self.box = box

    def __call__(self, cutoff: float | None) -> Box:
        return self.box


def _check(variable: VarData, name: str, span: Range) -> None:
    low, high = span
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"the bounds of {name} must be finite and in order; got {low}, {high}")
    if variable.bounds != variable.domain.bounds():
        raise InputError(f"{name} has bounds of its own: state those as constraints")
