"""Keeping a model's derived bounds apart from its real constraints.

A global solver needs finite bounds, but those that are derived from the data hold only for the
model as it was built. The model therefore carries a record of which bounds they are, what they
assumed, and which quadrature rules depend on them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, ExpressionData, ObjectiveData, VarData
from pyomo.core.expr import ExpressionBase
from pyomo.gdp import Disjunct, Disjunction

from perishopt.formulations.maths.quadrature import REACH, Distribution, gauss_rule

from .box import Argument, Box, Range

# Keeps an optimum that an argument places exactly on a bound strictly inside the box.
_MARGIN = 1.01
_EDGE = 1e-4
_ATTRIBUTE = "_perishopt_region"
_ROWS = (
    pyo.Objective,
    pyo.Constraint,
    pyo.LogicalConstraint,
    pyo.SOSConstraint,
    Disjunction,
    Disjunct,
)


class _Integral(NamedTuple):
    expression: ExpressionData
    variable: VarData
    rate: float
    power: float
    distribution: Distribution


DERIVING = ContextVar("deriving", default=False)
"""True while bounds or a start are derived, which is no part of stating a model."""


@contextmanager
def deriving() -> Iterator[None]:
    token = DERIVING.set(True)
    try:
        yield
    finally:
        DERIVING.reset(token)


class Region:
    """The derived bounds of one model. Create it first, and `confine` the finished model."""

    def __init__(self, model: pyo.Block) -> None:
        self.model = model
        self.integrals: list[_Integral] = []
        self.capped = False
        """Whether the reach of a quadrature rule cut the latest box short."""
        self.frozen = False
        """Whether a tool has copied the rules into the model, so that they cannot be refitted."""
        self._fitted: Mapping[str, Range] = {}
        self.symbols: Mapping[str, str] = {}
        setattr(model, _ATTRIBUTE, self)

    def mean_exp(
        self, rate: float, variable: VarData, distribution: Distribution, power: float = 1.0
    ) -> ExpressionData | float:
        """Return the mean of exp(z·X) at z = rate·variable^power, as a Pyomo expression.

        The rule is chosen, and chosen again, to be accurate over the variable's bounds.
        """
        if rate == 0:
            return 1.0
        if not self.integrals:
            self.model._perishopt_integral = pyo.Expression(pyo.Any)
        self.model._perishopt_integral[len(self.integrals)] = 1.0
        expression = self.model._perishopt_integral[len(self.integrals)]
        self.integrals.append(_Integral(expression, variable, rate, power, distribution))
        return expression

    @deriving()
    def confine(self, argument: Argument, own: bool = True) -> pyo.Block:
        """Bound the variables by `argument`, note what that assumes, and return the model.

        A model of our `own` also loses its rules, which are local functions and do not pickle.
        """
        model = self.model
        model.del_component("_perishopt_bound")
        self.argument = argument
        self.box: Box = argument(None)
        if isinstance(symbols := getattr(model, "symbols", None), dict):
            self.symbols = symbols
        variables = model.component_data_objects(pyo.Var)
        by_name = {v.getname(True, relative_to=model): v for v in variables}
        self.variables = {name: by_name[name] for name in self.box.ranges}
        mutable = (param for param in model.component_objects(pyo.Param) if param.mutable)
        settings = [setting for param in mutable for setting in param.values()]
        # Pyomo's LaTeX printer needs an index set that it can list.
        sides = [(name, side) for name in self.variables for side in (0, 1)]
        model._perishopt_bound = bound = pyo.Param(sides, mutable=True, within=pyo.Any)
        self._bound = bound
        setattr(bound, _ATTRIBUTE, self)
        for name, variable in self.variables.items():
            bound[name, 0], bound[name, 1] = self.box.ranges[name]
            variable.setlb(bound[name, 0])
            variable.setub(bound[name, 1])
        self.apply(self.box.ranges)
        self.objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        self._sense = getattr(self.objective, "sense", None)
        self._domains = [(variable, variable.domain) for variable in by_name.values()]
        self._own_bounds = [(v, v.bounds) for n, v in by_name.items() if n not in self.variables]
        self.statements = [(part, statement(part)) for part in self._parts(model)]
        self._rows = _count_rows(model)
        self._settings = [(setting, setting.value) for setting in settings]
        for component in model.component_objects((*_ROWS[:2], pyo.Expression)) if own else ():
            component._rule = None
        return model

    def apply(self, ranges: Mapping[str, Range]) -> None:
        """Set the derived bounds, and fit the quadrature rules to them."""
        self.restrict(ranges)
        self.capped = False
        if self.frozen:
            inside = (a <= ranges[n][0] and ranges[n][1] <= b for n, (a, b) in self._fitted.items())
            self.capped = not all(inside)
            self.restrict(self._fitted if self.capped else ranges)
            return
        self._fitted = ranges
        self._fit()

    def _fit(self) -> None:
        for integral in self.integrals:
            self._expand(integral)

    @property
    def has_rules(self) -> bool:
        """Whether some expression is valid only within the bounds."""
        return bool(self.integrals)

    def derived(self, name: str) -> Range:
        return self._bound[name, 0].value, self._bound[name, 1].value

    def attach(self, name: str, side: int) -> None:
        """Make one side of a variable the derived one again."""
        variable = self.variables[name]
        (variable.setub if side else variable.setlb)(self._bound[name, side])

    def restrict(self, ranges: Mapping[str, Range]) -> None:
        """Set the derived bounds, leaving the quadrature rules as they are."""
        self.ranges = ranges
        for name, variable in self.variables.items():
            low, high = ranges[name]
            if variable.is_integer():
                low, high = (_whole(low, math.floor), _whole(high, math.ceil))
            elif low < high:
                low, high = _outward(low, -1), _outward(high, 1)
            # What the user has set lies inside, or the bounds alone would be infeasible.
            sides = zip(self.derived_sides(name), variable.bounds, strict=True)
            own = [None if derived else end for derived, end in sides]
            given = [variable.value if variable.fixed else None]
            low = min([low, *(end for end in (own[1], *given) if end is not None)])
            high = max([high, *(end for end in (own[0], *given) if end is not None)])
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
        domains = {id(variable): domain for variable, domain in self._domains}
        for name, variable in self.variables.items():
            if (domain := domains[id(variable)]).isdiscrete() and not variable.is_integer():
                if variable.lb == self._bound[name, 0].value:
                    variable.setlb(domain.bounds()[0])
                if variable.ub == self._bound[name, 1].value != domain.bounds()[1]:
                    variable.setub(self._bound[name, 1])

    def copied_sides(self, name: str) -> list[int]:
        """Return the sides at which a plain number has the value of the derived bound."""
        ends = zip(
            self.derived_sides(name), self.variables[name].bounds, self.derived(name), strict=True
        )
        return [side for side, (own, end, derived) in enumerate(ends) if not own and end == derived]

    def depends_on_derived(self, name: str) -> bool:
        """Whether a bound is the derived one, and is tighter than the domain's."""
        variable = self.variables[name]
        sides = zip(
            self.derived_sides(name), variable.bounds, variable.domain.bounds(), strict=True
        )
        return any(derived and end != natural for derived, end, natural in sides)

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
            self.objective is not None
            and self.objective.sense == self._sense
            and all(variable.domain is domain for variable, domain in self._domains)
            and all(variable.bounds == bounds for variable, bounds in self._own_bounds)
            and all(setting.value == value for setting, value in self._settings)
            and all(
                part.parent_block() is self._bound.parent_block()
                and getattr(part, "active", True)
                and _is_same(statement(part), expression)
                for part, expression in self.statements
            )
        )

    def is_unchanged(self, root: pyo.Block) -> bool:
        """Whether `root` is this model as built: no row added, nothing fixed or bounded by hand."""
        return (
            root is self._bound.parent_block()
            and self.is_intact()
            and _count_rows(root) == self._rows
            and not any(variable.fixed for variable, _ in self._domains)
            and all(all(self.derived_sides(name)) for name in self.variables)
        )

    def _cap(self, variable: VarData, high: float) -> None:
        name = next(name for name, each in self.variables.items() if each is variable)
        self._bound[name, 1] = high

    def _parts(self, model: pyo.Block) -> Iterator[ObjectiveData | ConstraintData | ExpressionData]:
        kinds = (pyo.Objective, pyo.Constraint, pyo.Expression)
        for part in model.component_data_objects(kinds, active=True):
            if part.parent_component().local_name != "_perishopt_integral":
                yield part

    def _expand(self, integral: _Integral) -> None:
        expression, variable, rate, power, distribution = integral
        farthest = math.exp(min(math.log(REACH / abs(rate)) / power, 700))
        high = variable.value if variable.fixed else variable.ub
        if high is None or high > farthest:
            self.capped, high = True, farthest
            self._cap(variable, farthest)
        z = variable if power == 1 else variable**power
        rule = gauss_rule(rate * high**power, distribution)
        expression.set_value(sum(weight * pyo.exp(rate * node * z) for node, weight in rule))


def region_of(block: pyo.Block) -> Region | None:
    """Return the region that was made for this block, or None."""
    return getattr(block, _ATTRIBUTE, None)


def regions_of(variables: Iterable[VarData]) -> list[Region]:
    """Return the regions that bound any of the variables, wherever those are declared."""
    found: dict[int, Region] = {}
    blocks = {}
    ids = set()
    for variable in variables:
        ids.add(id(variable))
        blocks[id(variable.parent_block())] = variable.parent_block()
        for end in (getattr(variable, "_lb", 0), getattr(variable, "_ub", 0)):
            if hasattr(end, "parent_component") and (region := region_of(end.parent_component())):
                found[id(region)] = region
    for block in blocks.values():
        while block is not None:
            if region := region_of(block):
                found[id(region)] = region
            block = block.parent_block()
    return [r for r in found.values() if any(id(v) in ids for v in r.variables.values())]


def is_as_built(model: pyo.Block, variables: Iterable[VarData]) -> bool:
    """Whether the model's derived bounds, if it has any, are still proved to hold its optimum."""
    regions = regions_of(variables)
    return all(r.is_unchanged(model) and r.box.proved and not r.capped for r in regions)


def statement(part: ObjectiveData | ConstraintData | ExpressionData) -> ExpressionBase | float:
    # `expr` wraps a number in a new object at each call, once Pyomo's cache of constants is full.
    return part.expr if part.ctype is pyo.Constraint else part.arg(0)


def _is_same(now: object, before: object) -> bool:
    # Pickling keeps the identity of expressions, but not that of numbers.
    return now is before or (type(now) is type(before) is float and now == before)


def _count_rows(model: pyo.Block) -> int:
    return sum(1 for _ in model.component_data_objects(_ROWS, active=True))


def _whole(value: float, rounding: Callable[[float], int]) -> float:
    return rounding(value) if math.isfinite(value) else value


def _outward(value: float, direction: int) -> float:
    return value * _MARGIN if value * direction > 0 else value / _MARGIN
