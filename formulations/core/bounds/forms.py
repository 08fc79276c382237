"""What the forms other than a formulation's default share: its bounds, in their own variables."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, ExpressionData, ObjectiveData, VarData
from pyomo.core.expr.numvalue import NumericValue

from ..errors import InputError
from ..parameters import Parameters
from .box import Argument, Box
from .region import Region

MOST_CHOICES = 5000
"""The most binaries that may stand for one integer."""
Function = Callable[[NumericValue], NumericValue | float]


def require_regular(params: Parameters, *names: str) -> None:
    """Refuse the limits at which a paper's own formulas divide by zero or multiply by infinity."""
    for symbol, value in params.as_dict().items():
        slot = params.slot(symbol)
        if slot.field.name in names and value in (0, math.inf):
            raise InputError(
                f"the form `paper` is undefined where {slot} is {value:g}; use `conditioned`"
            )


class FormRegion(Region):
    """The default form's bounds, on those of its variables that this form has."""

    def confine(self, argument: Argument, own: bool = True) -> pyo.Block:
        names = {variable.getname() for variable in self.model.component_data_objects(pyo.Var)}
        return super().confine(partial(_restricted, argument, names), own)


class ChoiceRegion(FormRegion):
    """The same, with one binary for each value that the bounds leave to an integer variable.

    The binaries follow the bounds, so they cut nothing off from a model that a user has changed.
    """

    def __init__(self, model: pyo.Block, integer: VarData) -> None:
        super().__init__(model)
        self.integer = integer
        self.functions: list[Function] = []
        model._values = pyo.Set(dimen=1)
        model._chosen = pyo.Var(model._values, domain=pyo.Binary, dense=False)
        model._tabulated = pyo.Expression(pyo.Any)
        model.one_choice = pyo.Constraint(expr=self.tabulated(_one) == 1)
        model.choice = pyo.Constraint(expr=self.tabulated(operator.pos) == integer)

    def tabulated(self, function: Function) -> ExpressionData:
        """Return a function of the integer as an expression that is linear in the binaries."""
        position = len(self.functions)
        self.functions.append(function)
        self.model._tabulated[position] = function(self.integer)
        return self.model._tabulated[position]

    def confine(self, argument: Argument, own: bool = True) -> pyo.Block:
        model = super().confine(argument, own)
        if self.capped:
            symbol = model.symbols[self.integer.getname()]
            raise InputError(
                f"this form needs a binary for each {symbol}, and the data allow more than "
                f"{MOST_CHOICES} values; use the default form"
            )
        return model

    @property
    def has_rules(self) -> bool:
        return True

    def _fit(self) -> None:
        super()._fit()
        low, high = (self.integer.value,) * 2 if self.integer.fixed else self.integer.bounds
        first = math.ceil(low)
        if high is None or high - first >= MOST_CHOICES:
            self.capped, high = True, first + MOST_CHOICES - 1
        values = range(first, math.floor(high) + 1)
        self.model._values.update([value for value in values if value not in self.model._values])
        chosen = {value: self.model._chosen[value] for value in values}
        for position, function in enumerate(self.functions):
            terms = (function(value) * binary for value, binary in chosen.items())
            self.model._tabulated[position] = pyo.quicksum(terms)

    def release(self) -> None:
        super().release()
        for position, function in enumerate(self.functions):
            self.model._tabulated[position] = function(self.integer)

    def _parts(self, model: pyo.Block) -> Iterator[ObjectiveData | ConstraintData | ExpressionData]:
        parts = super()._parts(model)
        return (part for part in parts if part.parent_component().local_name != "_tabulated")


def _one(value: object) -> int:
    return 1


def _restricted(argument: Argument, names: set[str], cutoff: float | None) -> Box:
    box = argument(cutoff)
    return replace(box, ranges={name: span for name, span in box.ranges.items() if name in names})
