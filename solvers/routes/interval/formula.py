"""A node of an `ExtendedGraph` as a Pyomo expression, which only the interval route can bound."""

import math
from collections.abc import Callable, Sequence

from pyomo.core.expr.numeric_expr import NumericExpression

from perishopt.solvers.expressions.draft import ProblemDraft
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.intervals import enclose
from perishopt.solvers.expressions.tolerance import Sized

from .edges import inside
from .extended import ExactDraft, ExtendedGraph
from .values import PreciseValues


class Formula(NumericExpression):
    """`args` are the Pyomo expressions that stand for the node's variables, in their order.

    `coarse` makes a formula that has the same value at every feasible point, and whose enclosure
    keeps its sign on wide boxes.
    """

    __slots__ = ("_args_", "_last", "coarse", "node")

    def __init__(
        self, args: tuple[object, ...], node: Node, coarse: "Callable[[], Formula] | None" = None
    ) -> None:
        self._args_ = args
        self.node, self.coarse = node, coarse
        self._last: tuple[list[float], PreciseValues] | None = None

    @property
    def args(self) -> tuple[object, ...]:
        return self._args_

    def nargs(self) -> int:
        return len(self._args_)

    def getname(self) -> str:
        return "formula"

    def create_node_with_local_data(self, args: tuple[object, ...], _: object = None) -> "Formula":
        return Formula(args, self.node)

    def _to_string(self, values: list[str], verbose: bool, smap: object) -> str:
        return f"formula({', '.join(values)})"

    def _values(self, numbers: list[float]) -> PreciseValues:
        if self._last is None or self._last[0] != numbers:
            point = dict(zip(sorted(self.node.variables), numbers, strict=True))
            self._last = numbers, PreciseValues(point.__getitem__)
        return self._last[1]

    def _apply_operation(self, numbers: Sequence[float]) -> float:
        return self._values(list(numbers))(self.node)

    def size_at(self, arguments: Sequence[Sized]) -> float:
        values, node = self._values([value for value, _ in arguments]), self.node
        while node.kind == "choose":
            node = node.args[1 if values.is_above(node.args[0]) else 2]
        return values.reach(node)

    def read_into(self, draft: ProblemDraft, args: list[Node]) -> Node:
        """To any other draft it is a number of which nothing is known."""
        if not isinstance(draft, ExactDraft):
            return draft.column(-math.inf, math.inf, False)
        assert isinstance(self.node.graph, ExtendedGraph)
        draft.graph.has_formulas, draft.graph.unit = True, self.node.graph.unit
        own = dict(zip(sorted(self.node.variables), args, strict=True))

        def change(old: Node, new: Node) -> Node:
            if old.kind == "variable":
                return own[old.index]
            return _whole_part(draft, new) if new.kind == "floor" and not new.is_clocked else new

        return draft.graph.rebuilt([self.node], change)[0]


def _whole_part(draft: ExactDraft, node: Node) -> Node:
    """Return an integer that rows hold at the floor."""
    if node not in draft.floors:
        [arg] = node.args
        low, high = draft.range(arg)
        whole = draft.floors[node] = draft.column(low - 1, high + 1, True)
        rest = arg - whole - 1
        draft.require("a floor", whole - arg, draft.always)
        ranges = enclose(ordered([rest]), draft.lower, draft.upper)
        draft.require("a floor", inside(rest, ranges), draft.always)
    return draft.floors[node]
