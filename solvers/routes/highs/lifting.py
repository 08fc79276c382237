"""A problem restated as linear rows over columns, plus equations `column = f(one linear form)`.

A positive continuous variable is replaced by its logarithm, and a product of powers by the
exponential of a sum of logarithms. Most inventory models become convex this way; what stays
nonconvex is confined to functions of one argument, which piecewise-linear cuts can enclose.
"""

import math
from dataclasses import dataclass

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.single import Interval
from perishopt.solvers.expressions.evaluation import values_at
from perishopt.solvers.expressions.graph import Graph, Node, ordered
from perishopt.solvers.expressions.intervals import enclose, range_of
from perishopt.solvers.expressions.problem import (
    ConstraintRow,
    Minimisation,
    UnsupportedError,
)

ENUMERATED = 64
"""An integer with at most this many values gets a binary for each: its functions are then exact."""


@dataclass(frozen=True)
class Link:
    """The equation `x[result] = function(x[argument])`; `function` has `argument` as variable."""

    result: int
    argument: int
    function: Node


class Lifting:
    """The lifted form of `problem`. Its first columns are the problem's variables or their logs."""

    def __init__(self, problem: Minimisation) -> None:
        self.problem = problem
        self.graph = Graph()
        self.graph.deadline = problem.graph.deadline
        self._ranges = enclose(ordered(problem.roots), problem.lower, problem.upper)
        terms = (term for root in problem.roots for term, _ in root.terms)
        nonlinear = {i for term in terms if term.kind != "variable" for i in term.variables}
        self.logged = np.array(
            [i in nonlinear and low > 0 for i, low in enumerate(problem.lower)], bool
        )
        self.logged &= ~problem.integer
        self.lower: list[float] = self._inward(problem.lower).tolist()
        self.upper: list[float] = self._inward(problem.upper).tolist()
        self.links: list[Link] = []
        self.rows: list[ConstraintRow] = []
        self._typical: list[float] = self._inward(problem.start).tolist()
        self._definitions: list[Node] = []
        self._lifted: dict[Node, Node] = {}
        self.objective = self._linear(problem.objective)
        for row in problem.rows:
            self._add_row(row)

    def lift(self, point: Array) -> Array:
        """Return the values of all columns at a point of the problem."""
        values = self._inward(np.clip(point, self.problem.lower, self.problem.upper)).tolist()
        for definition in self._definitions:
            values.append(values_at([definition], values)[definition])
        return np.array(values)

    def project(self, columns: Array) -> Array:
        point = columns[: len(self.logged)].copy()
        return np.exp(point, out=point, where=self.logged)

    def _inward(self, point: Array) -> Array:
        return np.log(point, out=point.copy(), where=self.logged)

    def _add_row(self, row: ConstraintRow) -> None:
        source = self.problem.graph
        sides: list[list[tuple[Node, float]]] = [[], []]
        for term, weight in [*row.body.terms, (source.number(1.0), row.body.offset)]:
            if weight:
                sides[weight < 0].append((term, abs(weight)))
        if (
            {row.lower, row.upper} <= {0.0, -math.inf, math.inf}
            and any(self.logged[index] for index in row.body.variables)
            and all(self._is_positive(term) for side in sides for term, _ in side)
            and all(0 < len(self._groups(source.sum(side))) <= 2 for side in sides)
        ):
            left, right = (self._logarithm(source.sum(side)) for side in sides)
            self.rows.append(row._replace(body=self.graph.sum([(left, 1), (right, -1)])))
        else:
            self.rows.append(row._replace(body=self._linear(row.body)))

    def _linear(self, node: Node) -> Node:
        """Return a linear form in the columns that equals a node of the problem."""
        source, graph = self.problem.graph, self.graph
        if node.kind == "sum":
            return graph.sum([(self._linear(arg), w) for arg, w in node.parts], node.constant)
        if len(node.variables) == 1:
            return self._column(self._univariate(node))
        if node.kind != "product":
            return self._function(node.kind, self._linear(node.args[0]))
        for factor, power in node.parts:
            mixed = len(factor.variables) > 1 or not self._is_positive(factor)
            if factor.kind == "sum" and power == 1 and mixed:
                terms = [*factor.parts, (source.number(1.0), factor.constant)]
                expanded = [
                    (source.product([(node, 1), (factor, -1), (t, 1)]), w) for t, w in terms
                ]
                return self._linear(source.sum(expanded))
        if all(map(self._is_positive, node.args)):
            return self._function("exp", self._logarithm(node))
        (first, power), *others = node.parts
        if not others:
            return self._power(self._linear(first), power)
        # x·y = ((x + y)² − (x − y)²)/4
        x, y = (self._linear(source.product(part)) for part in ([(first, power)], others))
        squares = [self._power(graph.sum([(x, 1), (y, sign)]), 2) for sign in (1, -1)]
        return graph.sum(zip(squares, (0.25, -0.25), strict=True))

    def _logarithm(self, node: Node) -> Node:
        """Return a linear form in the columns that equals the logarithm of a positive node."""
        graph = self.graph
        if not node.variables:
            return graph.number(math.log(node.constant))
        if node.kind == "variable":
            column = graph.variable(node.index)
            logged = self.logged[node.index]
            return column if logged else self._column(graph.apply("log", column), rescale=False)
        if node.kind == "exp":
            return self._linear(node.args[0])
        if node.kind == "product" and all(map(self._is_positive, node.args)):
            return graph.sum([(self._logarithm(arg), power) for arg, power in node.parts])
        if node.kind == "sum" and len(node.args) == 1 and not node.constant and node.weights[0] > 0:
            return graph.sum([(self._logarithm(node.args[0]), 1)], math.log(node.weights[0]))
        if len(node.variables) == 1:
            return self._column(graph.apply("log", self._univariate(node)), rescale=False)
        groups = self._groups(node)
        if len(groups) == 2 and all(map(self._is_positive, groups)):
            # ln(u + v) = ln v + ln(1 + u/v), and ratios vary far less than their terms.
            first, second = map(self._logarithm, groups)
            ratio = graph.apply("exp", self._column(graph.sum([(first, 1), (second, -1)])))
            share = self._column(graph.apply("log", graph.sum([(ratio, 1)], 1.0)), rescale=False)
            return graph.sum([(second, 1), (share, 1)])
        return self._function("log", self._linear(node))

    def _groups(self, node: Node) -> list[Node]:
        """Split a sum into its multivariate terms and one part for each single variable."""
        source = self.problem.graph
        groups: dict[object, list[tuple[Node, float]]] = {}
        for term, weight in node.terms:
            key = term.variables if len(term.variables) == 1 else term
            groups.setdefault(key, []).append((term, weight))
        constant = [source.number(node.offset)] if node.offset else []
        return [*map(source.sum, groups.values()), *constant]

    def _univariate(self, node: Node) -> Node:
        """Restate a function of one variable in terms of that variable's column."""
        graph, (index,) = self.graph, node.variables
        column = graph.variable(index, nonnegative=self.lower[index] >= 0)
        own = graph.apply("exp", column) if self.logged[index] else column
        low, high = self.problem.lower[index], self.problem.upper[index]
        if self.problem.integer[index] and 0 < low < high - ENUMERATED and node.kind != "variable":
            # As functions of ln n, the likes of ln(n − 1) are nearly straight.
            own = graph.apply("exp", self._logarithm(self.problem.graph.variable(index)))
        return graph.substitute([node], {self.problem.graph.variable(index): own})[0]

    def _function(self, name: str, argument: Node) -> Node:
        graph = self.graph
        if name == "exp" and argument.offset:
            shifted = graph.sum([(argument, 1)], -argument.offset)
            return graph.scaled(self._function(name, shifted), math.exp(argument.offset))
        return self._column(graph.apply(name, self._column(argument)), rescale=name != "log")

    def _power(self, argument: Node, power: float) -> Node:
        return self._column(self.graph.product([(self._column(argument), power)]))

    def _column(self, definition: Node, rescale: bool = True) -> Node:
        """Return the column that stands for a linear form or for a function of one column."""
        if definition.kind == "variable" or not definition.variables:
            return definition
        if definition not in self._lifted:
            graph, index = self.graph, len(self.lower)
            size = abs(values_at([definition], self._typical)[definition])
            low, high = range_of(definition, self.lower, self.upper)
            if low <= 0 <= high and math.isfinite(high - low):
                # A term that can vanish may happen to do so at the start.
                size = max(size, 1e-3 * (high - low))
            if definition.is_linear or not rescale or not 1e-100 < size < 1e100:
                size = 1.0
            scaled = graph.scaled(definition, 1 / size)
            column = graph.variable(index)
            self._lifted[definition] = graph.scaled(column, size)
            self._define(column, scaled)
        return self._lifted[definition]

    def _define(self, column: Node, definition: Node) -> None:
        low, high = range_of(definition, self.lower, self.upper)
        self._definitions.append(definition)
        self.lower.append(low)
        self.upper.append(high)
        self._typical.append(values_at([definition], self._typical)[definition])
        if definition.is_linear:
            self.rows.append(
                ConstraintRow("", self.graph.sum([(column, 1), (definition, -1)]), 0.0, 0.0)
            )
            return
        (argument,) = definition.variables
        if not math.isfinite(self.upper[argument] - self.lower[argument]):
            raise UnsupportedError("highs needs finite bounds on every nonlinear term")
        self.links.append(Link(column.index, argument, definition))

    def _is_positive(self, node: Node) -> bool:
        return self._range(node)[0] > 0

    def _range(self, node: Node) -> Interval:
        if node not in self._ranges:
            self._ranges |= enclose(ordered([node]), self.problem.lower, self.problem.upper)
        return self._ranges[node]
