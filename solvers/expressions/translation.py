"""From a Pyomo model to a scaled `Problem`, and from its points back to the model."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import numeric_expr as kinds

from .evaluation import largest_term, values_at
from .graph import FUNCTIONS, Graph, Node, ordered, power_of_two
from .intervals import enclose
from .problem import Problem, Row, UnsupportedError, Vector

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


class Translation:
    """A model's `problem`, with the scales that lead back to the model's own units.

    Solvers' tolerances are absolute. Dividing each variable by its typical size, and each row by
    its largest term, makes them relative, so that the choice of units does not matter.

    Args:
        model: a model with one active objective.
        opaque: named expressions to read as unknown non-negative numbers.
        objective_size: the size of the objective near its optimum, if that is known.
    """

    def __init__(
        self, model: Any, opaque: Iterable[Any] = (), objective_size: float | None = None
    ) -> None:
        refuse_other_components(model)
        self.graph = graph = Graph()
        self.variables: list[Any] = []
        self.scales: list[float] = []
        self._columns: list[tuple[float, float, bool, float]] = []
        self._pinned: list[Any] = []
        self._seen: dict[int, Node] = {}
        for expression in opaque:
            self._seen[id(expression)] = self._column(None, 0.0, math.inf, False, 1.0)

        objective = active_objective(model)
        cost = self.node(objective.expr)
        rows = [self._row(c) for c in model.component_data_objects(pyo.Constraint, active=True)]
        lower, upper, integer, start = np.array(self._columns, float).reshape(-1, 4).T
        size, *row_sizes = _sizes([cost, *(row.body for row in rows)], start)
        sign = 1 if objective.sense == pyo.minimize else -1
        self.objective_scale = sign * power_of_two(objective_size or size)
        self.problem = Problem(
            graph,
            graph.scaled(cost, 1 / self.objective_scale),
            list(map(self._scaled, rows, map(power_of_two, row_sizes))),
            lower.copy(),
            upper.copy(),
            integer.astype(bool),
            start.copy(),
        )

    def load(self, point: Vector) -> None:
        """Give the model's variables the values of a point of the problem."""
        for variable, value, scale in zip(self.variables, point.tolist(), self.scales, strict=True):
            variable.set_value(
                round(value) if variable.is_integer() else value * scale, skip_validation=True
            )
        for variable in self._pinned:
            variable.set_value(variable.lb, skip_validation=True)

    def current_point(self) -> Vector:
        """Return the values that the model's variables have now, as a point of the problem."""
        return np.array([variable.value for variable in self.variables], float) / self.scales

    def node(self, expression: Any) -> Node:
        if type(expression) in native_numeric_types or not expression.is_potentially_variable():
            if math.isnan(number := float(pyo.value(expression))):
                raise ValueError(f"the model holds a NaN: {expression}")
            return self.graph.number(number)
        if id(expression) not in self._seen:
            self._seen[id(expression)] = self._translate(expression)
        return self._seen[id(expression)]

    def _translate(self, expression: Any) -> Node:
        graph = self.graph
        if expression.is_variable_type():
            return self._variable(expression)
        if expression.is_named_expression_type():
            return self.node(expression.expr)
        if isinstance(expression, kinds.SumExpression):
            return graph.sum([(self.node(arg), 1.0) for arg in expression.args])
        if isinstance(expression, kinds.NegationExpression):
            return graph.scaled(self.node(expression.args[0]), -1.0)
        if isinstance(expression, kinds.UnaryFunctionExpression):
            return self._function(expression.getname(), self.node(expression.args[0]))
        binary = (kinds.ProductExpression, kinds.DivisionExpression, kinds.PowExpression)
        if not isinstance(expression, binary):
            raise UnsupportedError(f"{expression.getname()} expressions are not supported")
        left, right = (self.node(arg) for arg in expression.args)
        if isinstance(expression, kinds.ProductExpression):
            return graph.product([(left, 1), (right, 1)])
        if isinstance(expression, kinds.DivisionExpression):
            return graph.product([(left, 1), (right, -1)])
        if not right.variables:
            return graph.product([(left, right.constant)])
        lower, upper = ([column[end] for column in self._columns] for end in (0, 1))
        if enclose(ordered([left]), lower, upper)[left][0] < 0:
            raise UnsupportedError("a variable exponent needs a base that cannot be negative")
        return graph.apply("exp", graph.product([(right, 1), (graph.apply("log", left), 1)]))

    def _function(self, name: str, arg: Node) -> Node:
        graph = self.graph
        if name in FUNCTIONS:
            return graph.apply(name, arg)
        if name == "sqrt":
            return graph.product([(arg, 0.5)])
        if name == "log10":
            return graph.scaled(graph.apply("log", arg), 1 / math.log(10))
        if name == "tan":
            return graph.product([(graph.apply("sin", arg), 1), (graph.apply("cos", arg), -1)])
        if name not in ("sinh", "cosh", "tanh"):
            raise UnsupportedError(f"the function {name} is not supported")
        up, down = graph.apply("exp", arg), graph.apply("exp", graph.scaled(arg, -1))
        sinh, cosh = (graph.sum([(up, 0.5), (down, half)]) for half in (-0.5, 0.5))
        return {"sinh": sinh, "cosh": cosh, "tanh": graph.product([(sinh, 1), (cosh, -1)])}[name]

    def _variable(self, variable: Any) -> Node:
        if variable.fixed:
            if variable.value is None:
                raise UnsupportedError(f"{variable.name} is fixed but has no value")
            return self.graph.number(float(variable.value))
        integer = variable.is_integer()
        if not integer and not variable.is_continuous():
            raise UnsupportedError(f"the domain of {variable.name} is not an interval")
        lower, upper = bounds_of(variable)
        if lower == upper and not integer:
            self._pinned.append(variable)
            return self.graph.number(lower)
        return self._column(variable, lower, upper, integer, typical_value(variable))

    def _column(
        self, variable: Any, lower: float, upper: float, integer: bool, typical: float
    ) -> Node:
        scale = 1.0 if integer else power_of_two(abs(typical))
        node = self.graph.variable(len(self.variables), nonnegative=lower >= 0)
        self.variables.append(variable)
        self.scales.append(scale)
        self._columns.append((lower / scale, upper / scale, integer, typical / scale))
        return self.graph.scaled(node, scale)

    def _row(self, constraint: Any) -> Row:
        # Reading the sides directly avoids temporary expressions, whose ids could be reused.
        sides = [self.node(side) for side in constraint.expr.args]
        if len(sides) == 3:
            if sides[0].variables or sides[2].variables:
                raise UnsupportedError(f"{constraint.name} has a variable limit: state it as two")
            return Row(constraint.name, sides[1], sides[0].constant, sides[2].constant)
        if any(math.isinf(side.offset) for side in sides):
            holds = sides[0].offset <= sides[1].offset
            return Row(constraint.name, self.graph.number(0.0 if holds else 1.0), -math.inf, 0.0)
        body = self.graph.sum([(sides[0], 1.0), (sides[1], -1.0)])
        return Row(constraint.name, body, 0.0 if constraint.equality else -math.inf, 0.0)

    def _scaled(self, row: Row, size: float) -> Row:
        body = self.graph.scaled(row.body, 1 / size)
        return Row(row.name, body, row.lower / size, row.upper / size)


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise UnsupportedError(f"a model needs exactly one active objective; this one has: {names}")
    return objectives[0]


def bounds_of(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def typical_value(variable: Any) -> float:
    """Return a value within the bounds that shows the variable's order of magnitude."""
    lower, upper = bounds_of(variable)
    # An earlier solve leaves noise such as 1e-12 in a variable that it drove to zero.
    noise = 1e-6 * min(max(-lower, upper), 1.0)
    if variable.value and lower <= variable.value <= upper and abs(variable.value) > noise:
        return float(variable.value)
    if 0 < lower <= upper < math.inf:
        return math.sqrt(lower) * math.sqrt(upper)
    if lower < 1 < upper:
        return 1.0
    if -math.inf < lower < 0 < upper:
        return max(lower, upper, key=abs) / 2  # The midpoint may be zero but for rounding.
    return (lower + upper) / 2 if math.isfinite(lower + upper) else min(max(1.0, lower), upper)


def _sizes(roots: list[Node], start: Vector) -> list[float]:
    """Return each root's largest term at `start`, or next to it where it happens to vanish."""
    nudged = start * (1 + 0.01 * np.cos(np.arange(len(start))))
    here, beside = values_at(roots, start), values_at(roots, nudged)
    pairs = ((largest_term(root, here), largest_term(root, beside)) for root in roots)
    return [size if size > 1e-3 * other or math.isnan(other) else other for size, other in pairs]


def refuse_other_components(model: Any) -> None:
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        if issubclass(kind, ActiveComponent):
            raise UnsupportedError(
                f"{kind.__name__} components are not supported: transform them to constraints "
                "first, for example with TransformationFactory('gdp.bigm')"
            )
