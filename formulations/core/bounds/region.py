"""Keeping a model's derived bounds apart from its real constraints.

A global solver needs finite bounds, but those that are derived from the data hold only for the
model as it was built. The model therefore carries a record of which bounds they are, what they
assumed, and which quadrature rules depend on them.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from perishopt.formulations.maths.quadrature import REACH, Distribution, gauss_rule

from .box import Argument, Box, Range

# Keeps an optimum that an argument places exactly on a bound strictly inside the box.
_MARGIN = 1.01
_EDGE = 1e-4


class _Integral(NamedTuple):
    expression: Any
    variable: Any
    rate: float
    power: float
    distribution: Distribution


class Region:
    """The derived bounds of one model. Create it first, and `confine` the finished model."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.integrals: list[_Integral] = []
        self.capped = False
        """Whether the reach of a quadrature rule cut the latest box short."""
        model.region = self

    def mean_exp(
        self, rate: float, variable: Any, distribution: Distribution, power: float = 1.0
    ) -> Any:
        """Return the mean of exp(z·X) at z = rate·variable^power, as a Pyomo expression.

        The rule is chosen, and chosen again, to be accurate over the variable's bounds.
        """
        if rate == 0:
            return 1.0
        if not self.integrals:
            self.model._integral = pyo.Expression(pyo.Any)
        self.model._integral[len(self.integrals)] = 1.0
        expression = self.model._integral[len(self.integrals)]
        self.integrals.append(_Integral(expression, variable, rate, power, distribution))
        return expression

    def confine(self, argument: Argument) -> Any:
        """Bound the variables by `argument`, note what that assumes, and return the model."""
        model = self.model
        model.del_component("_derived_bound")
        self.argument = argument
        self.box: Box = argument(None)
        by_name = {v.getname(): v for v in model.component_data_objects(pyo.Var)}
        self.variables = {name: by_name[name] for name in self.box.ranges}
        mutable = (param for param in model.component_objects(pyo.Param) if param.mutable)
        settings = [setting for param in mutable for setting in param.values()]
        model._derived_bound = bound = pyo.Param(pyo.Any, mutable=True, within=pyo.Any)
        self._bound = bound
        for name, variable in self.variables.items():
            bound[name, 0], bound[name, 1] = self.box.ranges[name]
            variable.setlb(bound[name, 0])
            variable.setub(bound[name, 1])
        self.apply(self.box.ranges)
        self.objective = next(model.component_data_objects(pyo.Objective, active=True))
        self._sense = self.objective.sense
        self._domains = [(variable, variable.domain) for variable in by_name.values()]
        self._own_bounds = [(v, v.bounds) for n, v in by_name.items() if n not in self.variables]
        self._statements = [(part, _statement(part)) for part in self._parts(model)]
        self._rows = _count_rows(model)
        self._settings = [(setting, setting.value) for setting in settings]
        return model

    def apply(self, ranges: Mapping[str, Range]) -> None:
        """Set the derived bounds, and fit the quadrature rules to them."""
        self.restrict(ranges)
        self.capped = False
        for integral in self.integrals:
            self._expand(integral)

    def restrict(self, ranges: Mapping[str, Range]) -> None:
        """Set the derived bounds, leaving the quadrature rules as they are."""
        self.ranges = ranges
        for name, variable in self.variables.items():
            low, high = ranges[name]
            if variable.is_integer():
                low, high = (_whole(low, math.floor), _whole(high, math.ceil))
            elif low < high:
                low, high = _outward(low, -1), _outward(high, 1)
            if variable.fixed:
                low, high = min(low, variable.value), max(high, variable.value)
            self._bound[name, 0], self._bound[name, 1] = low, high

    def release(self) -> None:
        """Lift the derived bounds."""
        self.restrict(dict.fromkeys(self.variables, (-math.inf, math.inf)))

    def derived_sides(self, name: str) -> tuple[bool, bool]:
        """Whether the variable's lower and upper bounds are still the derived ones."""
        variable, bound = self.variables[name], self._bound
        # The public accessors wrap a bound together with the domain's, which hides its identity.
        return variable._lb is bound[name, 0], variable._ub is bound[name, 1]

    def reclaim(self) -> None:
        """Take back the bounds that relaxing an integer copied into plain numbers."""
        for variable, domain in self._domains:
            name = variable.getname()
            if name in self.variables and domain.isdiscrete() and not variable.is_integer():
                if variable.lb == self._bound[name, 0].value:
                    variable.setlb(domain.bounds()[0])
                if variable.ub == self._bound[name, 1].value != domain.bounds()[1]:
                    variable.setub(self._bound[name, 1])

    def has_derived_value(self, name: str) -> bool:
        """Whether a bound equals the derived one, be it that or a copy, and not the domain's."""
        variable = self.variables[name]
        ends = zip(variable.bounds, variable.domain.bounds(), strict=True)
        return any(end == self._bound[name, i].value != own for i, (end, own) in enumerate(ends))

    def was_rewritten(self) -> bool:
        """Whether a tool has replaced derived bounds, so that they now pass for the user's own.

        Nobody types a real variable's derived bound to the last digit, or renames the variable.
        """
        for name, variable in self.variables.items():
            if variable.getname() != name:
                return True
            for side, derived in enumerate(self.derived_sides(name)):
                end = variable.bounds[side]
                if end and not derived and end % 1 and end == self._bound[name, side].value:
                    return True
        return False

    def on_edge(self) -> list[str]:
        """Name the free variables that sit on a derived bound which their domain does not share."""
        names = []
        for name, variable in self.variables.items():
            sides = zip(
                self.derived_sides(name), variable.bounds, variable.domain.bounds(), strict=True
            )
            edges = [
                end for derived, end, natural in sides if derived and end not in (None, natural)
            ]
            if (
                variable.value is not None
                and not variable.fixed
                and any(math.isclose(variable.value, edge, rel_tol=_EDGE) for edge in edges)
            ):
                names.append(variable.name)
        return names

    def is_intact(self) -> bool:
        """Whether the objective, constraints and domains are as built, whatever was added."""
        return (
            self.objective.sense == self._sense
            and all(variable.domain is domain for variable, domain in self._domains)
            and all(variable.bounds == bounds for variable, bounds in self._own_bounds)
            and all(setting.value == value for setting, value in self._settings)
            and all(
                part.parent_block() is self.model
                and getattr(part, "active", True)
                and _statement(part) is expression
                for part, expression in self._statements
            )
        )

    def is_unchanged(self, root: Any) -> bool:
        """Whether `root` is this model as built: no row added, nothing fixed or bounded by hand."""
        return (
            root is self.model
            and self.is_intact()
            and _count_rows(root) == self._rows
            and not any(variable.fixed for variable, _ in self._domains)
            and all(all(self.derived_sides(name)) for name in self.variables)
        )

    def _parts(self, model: Any) -> Iterator[Any]:
        kinds = (pyo.Objective, pyo.Constraint, pyo.Expression)
        for part in model.component_data_objects(kinds, active=True):
            if part.parent_component().local_name != "_integral":
                yield part

    def _expand(self, integral: _Integral) -> None:
        expression, variable, rate, power, distribution = integral
        farthest = math.exp(min(math.log(REACH / abs(rate)) / power, 700))
        high = variable.value if variable.fixed else variable.ub
        if high is None or high > farthest:
            self.capped, high = True, farthest
            self._bound[variable.getname(), 1] = farthest
        z = variable if power == 1 else variable**power
        rule = gauss_rule(rate * high**power, distribution)
        expression.set_value(sum(weight * pyo.exp(rate * node * z) for node, weight in rule))


def regions_of(model: Any) -> list[Region]:
    found = (getattr(block, "region", None) for block in model.block_data_objects(active=True))
    return [region for region in found if isinstance(region, Region)]


def is_as_built(model: Any) -> bool:
    """Whether the model's derived bounds, if it has any, are still proved to hold its optimum."""
    return all(r.is_unchanged(model) and r.box.proved and not r.capped for r in regions_of(model))


def _statement(part: Any) -> Any:
    # `expr` wraps a number in a new object at each call, once Pyomo's cache of constants is full.
    return part.expr if part.ctype is pyo.Constraint else part.arg(0)


def _count_rows(model: Any) -> int:
    return sum(
        1 for _ in model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
    )


def _whole(value: float, rounding: Any) -> float:
    return rounding(value) if math.isfinite(value) else value


def _outward(value: float, direction: int) -> float:
    return value * _MARGIN if value * direction > 0 else value / _MARGIN
