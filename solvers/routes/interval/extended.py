"""The graph that a search reads a model into: the kinds of `kinds.py`, with their derivatives."""

import math
from collections.abc import Sequence
from fractions import Fraction

from perishopt.solvers.expressions.draft import ProblemDraft
from perishopt.solvers.expressions.graph import Graph, Node
from perishopt.solvers.expressions.problem import UnsupportedError

from .kinds import FormulaGraph
from .scopes import clocked_under, distribution_of, is_estimated

_BELL = Fraction("0.3989422804014326779399460599343818684759")  # 1/√(2π)


class ExtendedGraph(FormulaGraph):
    def __init__(self) -> None:
        super().__init__()
        self.is_searched = False
        """Whether its derivatives serve a search, and are no part of a problem."""

    def _differentiate(self, node: Node, index: int) -> Node:
        if node.kind == "clock":
            return self.number(1)
        if node.kind not in ("choose", "state", "at"):
            return super()._differentiate(node, index)
        if node.kind != "choose" and is_estimated([node]):
            return self._difference(node, index)
        first, second, *more = (self.derivative(arg, index) for arg in node.args)
        if node.kind == "choose":
            return self.choose(node.args[0], second, more[0])
        if node.kind == "state":
            source, rate, clock = node.args
            if index == clock.index:
                return source + rate * node
            _refuse_moving_jumps(node, index)
            count = len(self._nodes)
            slope = self.state(first + second * node, rate, clock)
            self._slopes.update([slope] * (slope.serial >= count and self.is_searched))
            return slope
        state, length = node.args
        inside = self._at(first, length)
        if second.is_zero:
            return inside
        clock = state.args[2]
        rate = self.at(self.derivative(state, clock.index), clock, self.ramp(length))
        return inside + self.choose(length, rate * second, self.number(0))

    def _difference(self, node: Node, index: int) -> Node:
        """The slope of an estimate is an estimate too."""
        if index < 0 or node.kind == "state":
            return self.undefined(node)
        x = self.variable(index)
        step = (x**2 + 1e-6) ** Fraction(1, 2) * 1e-4
        above, below = (self.replaced([node], {x: x + step * sign})[0] for sign in (1, -1))
        return (above - below) / (step * 2)

    def _differentiate_sum(self, node: Node, index: int) -> Node:
        apart = [(arg, weight) for arg, weight in node.parts if len(arg.args) != 1]
        if all(arg.kind in ("variable", "product") for arg, _ in apart):
            return super()._differentiate_sum(node, index)
        return self.sum((self.derivative(arg, index), weight) for arg, weight in node.parts)

    def _slope(self, node: Node) -> Node:
        [arg] = node.args
        if node.kind == "ramp":
            return self.choose(arg, self.number(1), self.number(0))
        if node.kind == "within":
            return self.within(arg, -math.inf, math.inf)
        if node.kind == "floor":
            return self.number(0)
        if node.kind == "normal_0":
            return self.apply("exp", -(arg**2) / 2) * -_BELL
        if node.kind == "mean":
            shapes = distribution_of(node)
            first_moment = math.prod(Fraction(a) / (a + b) for a, b in shapes)
            return self.mean(arg, tuple((a + 1, b) for a, b in shapes)) * first_moment
        return super()._slope(node)


def _refuse_moving_jumps(state: Node, index: int) -> None:
    """The derivative of such an integral has a term at the jump, which no state has."""
    both = {index, state.args[2].index}
    for node in clocked_under([state]):
        if node.kind in ("floor", "choose") and both <= node.args[0].variables:
            raise UnsupportedError(
                "an integral across a jump that a decision moves is not supported"
            )


class ExactDraft(ProblemDraft):
    graph: ExtendedGraph

    def __init__(self) -> None:
        super().__init__(ExtendedGraph())
        self.graph.is_searched = True
        self.floors: dict[Node, Node] = {}

    def _greatest(self, values: Sequence[Node], low: float, high: float) -> Node:
        """As a choice among the values, which spares the search a real variable."""
        cases = self.one_of(len(values))
        for value, chosen in zip(values, cases, strict=True):
            for other in values:
                if other is not value:
                    self.require("a maximum", self.minus(other, value), chosen)
        return self.choice(cases, values)


def has_formulas(graph: Graph) -> bool:
    return isinstance(graph, ExtendedGraph) and graph.has_formulas
