"""The pricing of a model that a builder writes in Pyomo, by Pyomo's own evaluation."""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import SumExpression
from pyomo.gdp import Disjunction

from perishopt.formulations.core.bounds.region import region_of
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..model.symbols import by_symbol
from .pricing import OBJECTIVE, Array, Limit, Priced, Pricing


class BuiltPricing(Pricing):
    """Bounds that were derived from the data are no limits: they only enclose the optimum."""

    def __init__(self, formulation: Formulation, params: Parameters) -> None:
        self._formulation, self._params = formulation, params
        self._model = model = self.model()
        for kind in (Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint):
            for part in model.component_objects(kind, active=True):
                raise InputError(
                    f"cannot price the {kind.__name__} {part.name} of "
                    f"{formulation.id}: state the cases with binary variables, or as a Cycle"
                )
        self._parts = dict(by_symbol(model))
        self.shown = list(self._parts)
        symbols = {id(part): name for name, part in self._parts.items()}
        self._variables = [x for x in model.component_data_objects(pyo.Var) if not x.fixed]
        self.names = [symbols.get(id(x), x.name) for x in self._variables]
        self._region = region_of(model)
        self._covered = dict(self._region.ranges) if self._region else {}
        if self._region:
            self._region.release()
        self.low = np.array([-math.inf if x.lb is None else x.lb for x in self._variables], float)
        self.high = np.array([math.inf if x.ub is None else x.ub for x in self._variables], float)
        self.integer = np.array([x.is_integer() for x in self._variables], bool)
        starts = [1.0 if x.value is None else x.value for x in self._variables]
        self.origin = np.clip(np.array(starts, float), self.low, self.high)
        self._parts[OBJECTIVE] = next(model.component_data_objects(pyo.Objective, active=True))
        self.sign = int(self._parts[OBJECTIVE].sense)
        self._rows = [
            (row, sign, end)
            for row in model.component_data_objects(pyo.Constraint, active=True)
            for sign, end in ((1, row.lb), (-1, row.ub))[: 1 if row.equality else 2]
            if end is not None
        ]

    def model(self) -> pyo.ConcreteModel:
        return self._formulation.build(self._params)

    def _priced(self, points: Array, wanted: Sequence[str]) -> Priced:
        values, slacks = (
            np.empty((len(points), len(wanted))),
            np.empty((len(points), len(self._rows))),
        )
        for k, point in enumerate(points.tolist()):
            for variable, x in zip(self._variables, point, strict=True):
                variable.set_value(x, skip_validation=True)
            self._cover()
            values[k] = [_value(self._parts[name]) for name in wanted]
            slacks[k] = [sign * _share(row.body, end) for row, sign, end in self._rows]
        limits = [Limit(f"the constraint {row.name}", row.equality) for row, *_ in self._rows]
        return Priced(values, slacks, limits)

    def _cover(self) -> None:
        """A rule of quadrature is accurate only within the bounds that it was fitted to."""
        if not (region := self._region) or not region.has_rules:
            return
        beyond = {
            name: (low, 2 * x)
            for name, (low, high) in self._covered.items()
            if high < (x := region.variables[name].value or 0) < math.inf
        }
        if beyond:
            self._covered |= beyond
            region.apply(self._covered)
            region.release()


def _share(body: object, end: float) -> float:
    terms = [_value(x) for x in (body.args if isinstance(body, SumExpression) else [body])]
    return (sum(terms) - end) / ((sum(map(abs, terms)) + abs(end) if end or terms[1:] else 0) or 1)


def _value(part: object) -> float:
    try:
        found = part() if callable(part) else part
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
    return float(found) if isinstance(found, int | float | np.number) else math.nan
