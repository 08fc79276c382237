"""A problem while it is being stated, with the integers that stand for its cases and jumps."""

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..arithmetic.single import Interval
from .graph import Graph, Node, ordered
from .intervals import enclose, range_of, singular_arguments
from .problem import ConstraintRow, Jump, Minimisation
from .propagation import tightened
from .tolerance import ROUNDING

_PADDING = 1.01
_FINEST_STEP = 10_000


class ProblemDraft:
    """Columns and rows so far. A condition is a node whose value is 0 or 1."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.rows: list[ConstraintRow] = []
        self._integer: list[bool] = []
        self._start: list[float] = []
        self._conditional: list[tuple[str, Node, Node]] = []
        self._jumps: list[Jump] = []
        self._endless_maxima: dict[int, Sequence[Node]] = {}
        self._ranges: dict[Node, Interval] = {}
        self._made: dict[Hashable, Node] = {}
        self.always = graph.number(1)

    def column(self, lower: float, upper: float, integer: bool, start: float = math.nan) -> Node:
        node = self.graph.variable(len(self.lower), nonnegative=lower >= 0)
        self.lower.append(lower)
        self.upper.append(upper)
        self._integer.append(integer)
        self._start.append(start)
        return node

    def range(self, node: Node) -> Interval:
        enclose(ordered([node], self._ranges), self.lower, self.upper, self._ranges)
        return self._ranges[node]

    def is_whole(self, node: Node) -> bool:
        return all(self._integer[index] for index in node.variables)

    def minus(self, left: Node, right: Node) -> Node:
        return self.graph.sum([(left, 1), (right, -1)])

    def require(self, name: str, body: Node, when: Node, equal: bool = False) -> None:
        """State that body ≤ 0, or = 0, where the condition holds."""
        if when.variables:
            body = self.guarded(body, when)
            sides = (1, -1) if equal else (1,)
            self._conditional += [(name, self.graph.scaled(body, side), when) for side in sides]
        elif when.constant:
            self.rows.append(ConstraintRow(name, body, 0.0 if equal else -math.inf, 0.0))

    def holds(self, body: Node, strict: bool = False) -> Node:
        """Return the condition body ≤ 0, or body < 0."""
        if strict:
            return self.minus(self.always, self.holds(self.graph.scaled(body, -1)))
        low, high = self.range(body)
        noise = ROUNDING * abs(body.offset) * bool(body.variables)
        if high <= noise or low > noise:
            return self.graph.number(int(high <= noise))
        if body not in self._made:
            met = self._made[body] = self.column(0, 1, True)
            self._jump(body, met, strict=False)
            self._jump(self.graph.scaled(body, -1), self.minus(self.always, met), strict=True)
        return self._made[body]

    def count(self, conditions: Iterable[Node], least: float, most: float) -> Node:
        """Return the condition that between `least` and `most` of the conditions hold."""
        total = self.graph.sum((condition, 1) for condition in conditions)
        ends = [(-1, least), (1, -most)]
        met = [self.holds(self.graph.sum([(total, s)], c)) for s, c in ends if math.isfinite(c)]
        return met[0] if len(met) == 1 else self.count(met, 2, math.inf)

    def floor(self, node: Node) -> Node:
        graph = self.graph
        low, high = (math.floor(end) if math.isfinite(end) else end for end in self.range(node))
        if not node.variables:
            return graph.number(low)
        if ("floor", node) not in self._made:
            # A value that misses a whole number only by rounding lies on it.
            whole = self._made["floor", node] = self.column(low - 1, high + 1, True)
            self._jump(self.minus(whole, node), self.always, strict=False)
            self._jump(graph.sum([(node, 1), (whole, -1)], -1), self.always, strict=True)
        return self._made["floor", node]

    def choice(self, conditions: Sequence[Node], values: Sequence[Node]) -> Node:
        """Return the value whose condition holds. The others need not be defined."""
        pairs = zip(conditions, values, strict=True)
        terms = (self.graph.product([(c, 1), (self.guarded(v, c), 1)]) for c, v in pairs)
        return self.graph.sum((term, 1) for term in terms)

    def one_of(self, count: int) -> list[Node]:
        """Return new conditions, of which exactly one holds."""
        first = [self.column(0, 1, True) for _ in range(count - 1)]
        last = self.graph.sum([(each, -1) for each in first], 1)
        if count > 2:
            self.require("a choice", self.graph.scaled(last, -1), self.always)
        return [*first, last]

    def greatest(self, values: Sequence[Node]) -> Node:
        lows, highs = zip(*map(self.range, values), strict=True)
        best = values[lows.index(max(lows))]
        rivals = (v for v, high in zip(values, highs, strict=True) if v is best or high > max(lows))
        values = list(dict.fromkeys(rivals))
        if len(values) == 1:
            return best
        if (key := ("max", *values)) not in self._made:
            self._made[key] = self._greatest(values, max(lows), max(highs))
        return self._made[key]

    def _greatest(self, values: Sequence[Node], low: float, high: float) -> Node:
        result = self.column(low, high, False)
        if high == math.inf:
            self._endless_maxima[result.index] = values
        for value, chosen in zip(values, self.one_of(len(values)), strict=True):
            self.require("a maximum", self.minus(value, result), self.always)
            self.require("a maximum", self.minus(result, value), chosen)
        return result

    def guarded(self, node: Node, when: Node) -> Node:
        """Return a node that equals `node` where the condition holds, and is defined elsewhere."""
        arguments = singular_arguments(ordered([node])) if when.variables else ()
        risky = {arg for arg in arguments if self.range(arg)[0] <= 0}

        def safe(old: Node, new: Node) -> Node:
            if old not in risky:
                return new
            return self.graph.sum([(self.graph.product([(when, 1), (new, 1)]), 1), (when, -1)], 1)

        return self.graph.rebuilt([node], safe)[0] if risky else node

    def finished(self, objective: Node) -> Minimisation:
        lower, upper = np.array(self.lower, float), np.array(self.upper, float)
        integer, start = np.array(self._integer, bool), np.array(self._start, float)
        problem = Minimisation(
            self.graph, objective, self.rows, lower, upper, integer, start, self._jumps
        )
        if self._conditional:
            box = tightened(problem) or problem
            # The rows may bound the values of a maximum, but no row carries that over to it.
            for index, values in self._endless_maxima.items():
                upper[index] = max(range_of(value, box.lower, box.upper)[1] for value in values)
                box.upper[index] = min(box.upper[index], upper[index])
            ranges = enclose(ordered(row[1] for row in self._conditional), box.lower, box.upper)
            for name, body, when in self._conditional:
                high = ranges[body][1]
                if high < math.inf:
                    reach = _PADDING * max(high, 0.0)
                    switched = self.graph.sum([(body, 1), (self.minus(when, self.always), reach)])
                else:
                    switched = self.graph.product([(when, 1), (body, 1)])
                self.rows.append(ConstraintRow(name, switched, -math.inf, 0.0))
        return problem

    def _jump(self, body: Node, when: Node, strict: bool) -> None:
        """Require one side of a discontinuity. A strict side is stated with its edge."""
        if step := self._step(body):
            body = self.graph.sum([(body, 1)], step / 2 if strict else -step / 2)
        else:
            self._jumps.append(Jump(body, when, strict))
        self.require("a jump", body, when)

    def _step(self, body: Node) -> float:
        """Return the spacing of the values of a linear form in integers; 0 if there is none."""
        if not body.is_linear or not self.is_whole(body):
            return 0.0
        numbers = [body.offset, *(weight for _, weight in body.terms)]
        # 0.1·n + 0.7 is read in tenths, as it was written.
        simple = [Fraction(number).limit_denominator(_FINEST_STEP) for number in numbers]
        pairs = zip(numbers, simple, strict=True)
        if any(abs(number - near) > ROUNDING / 4 * abs(number) for number, near in pairs):
            return 0.0
        common = math.lcm(*(near.denominator for near in simple))
        return 1 / common if common <= _FINEST_STEP else 0.0
