"""A schedule's problem as functions of one stretch, smooth over a box of its variables."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arithmetic import Array
from ..expressions.graph import Node, ordered
from ..games.space import Space
from ..routes.interval.scopes import outside
from .tapes import StretchTapes

START, END, FIRST, OWN = range(4)
"""The places of a stretch's variables. `FIRST` is 1 in the first, which bears what exists once."""


class ScheduleProblem(NamedTuple):
    """Minimise `objective` within `rows` ≤ 0. The other fields are as in `Schedule`."""

    space: Space
    objective: Node
    rows: Sequence[Node]
    length: float
    number: Node
    own: Sequence[Node]
    shared: Sequence[Node]
    sums: Mapping[Node, Node]
    equal: bool


class Stretch:
    """Minimise the sum of the first function, with the sums of the next at most 0.

    The rest are rows that are at most 0 in each stretch. The variables are the ends, `FIRST`, the
    stretch's own, the count and the shared ones.

    Attributes:
        summed: how many functions are summed, with the cost.
        counter: the place of the count.
        defined: for the place of each shared variable that stands for a sum, that of its function.
        margins: by what share of its size a point keeps off each row that is the edge of a case.
        is_counted: whether more than the count's limits depends on it.
    """

    def __init__(self, stated: ScheduleProblem) -> None:
        self.stated, self._space, self.graph = stated, stated.space, stated.space.graph
        self.length, self.equal = stated.length, stated.equal
        start, end, *own = stated.own
        self._first = self._space.variable(0, 1, True, 0, "")
        self._own, self._kept, self._shares = own, list[Node](), list[Node]()
        self._switches: dict[Node, Node] = {}
        self._duration = self._space.variable(0, self.length, False, 0, "")
        self._ranges = {
            x: self._space.range(x) for x in (*stated.own, stated.number, *stated.shared)
        }
        for term in stated.sums.values():
            self._keeping_sums(term)
        local = {x.index for x in stated.own}
        rows = [row for row in stated.rows if not self._taken_as_limit(row)]
        once = [stated.objective, *(row for row in rows if not row.variables & local)]
        rows = [self._keeping_sums(row) for row in rows if row.variables & local]
        sums = list(map(self._by_stretch, self._with_shared_cases(once)))
        defined = {}
        for x in self._kept:
            defined[x] = len(sums)
            gap = stated.sums[x] - self._once(x)
            sums += [gap, -gap]
        rows += [start - end, *[end - start - stated.number**-1 * self.length] * self.equal]
        self.summed, self._originals = len(sums), list(own)
        sums, rows = self._in_shares(sums, rows)
        rows = [row for row in dict.fromkeys(rows) if row.variables or row.constant > 0]
        functions, edges = self._without_cases(self._settled([*sums, *rows]))
        self.functions = [*functions, *edges]
        self.margins = np.r_[np.zeros(len(rows)), np.full(len(edges), 2e-8)]
        self.counter = OWN + len(self._own)
        self.variables = [start, end, self._first, *self._own, stated.number, *stated.shared]
        self.variables += [*self._switches, *self._kept]
        self.defined = {self.variables.index(x): k for x, k in defined.items()}
        ranges = [self._ranges.get(x) or self._space.range(x) for x in self.variables]
        self.low, self.high = np.array(ranges, float).T.copy()
        self.integer = np.array([self._space.is_whole(x) for x in self.variables])
        self.low[self.integer] = np.ceil(self.low[self.integer] - 1e-9)
        self.high[self.integer] = np.floor(self.high[self.integer] + 1e-9)
        self.low[self.counter] = max(self.low[self.counter], 1)
        self.typical = np.clip(
            [self._space.value(x, {}) for x in self.variables], self.low, self.high
        )
        self.typical[list(self.defined)] = 0.0
        self.is_counted = self.summed > 1 or any(
            stated.number.index in node.variables for node in self.functions
        )
        self.holds = np.array(
            [[x.index in f.variables for x in self.variables] for f in self.functions]
        )
        self.tapes = StretchTapes(
            self.graph,
            self.functions,
            self.variables,
            np.flatnonzero(~self.integer).tolist(),
            self._settled,
        )

    def original(self, points: Array) -> list[dict[Node, float]]:
        """Return the stated variables of each stretch, from a column of these."""
        found = [dict(zip(self.variables, column, strict=True)) for column in points.T.tolist()]
        for point in found:
            values = self._space.at(dict(point))
            point |= zip(self.stated.own[2:], map(values, self._originals), strict=True)
        return found

    def _taken_as_limit(self, row: Node) -> bool:
        if not row.is_linear or len(row.terms) != 1 or row.terms[0][0] in self.stated.own[:2]:
            return False
        [(x, weight)] = row.terms
        if x not in self._ranges:
            return False
        (low, high), edge = self._ranges[x], float(-row.offset / weight)
        self._ranges[x] = (low, min(high, edge)) if weight > 0 else (max(low, edge), high)
        return True

    def _once(self, node: Node) -> Node:
        return self.graph.choose(self._first - 0.5, node, self.graph.number(0))

    def _keeping_sums(self, node: Node) -> Node:
        self._kept += [
            x for x in self.stated.sums if x.index in node.variables and x not in self._kept
        ]
        return node

    def _with_shared_cases(self, nodes: list[Node]) -> list[Node]:
        """Give each case that a sum decides a shared switch, and add the rows that tie them."""
        graph, indices = self.graph, {x.index for x in self.stated.sums}

        def change(_: Node, node: Node) -> Node:
            if (
                node.kind not in ("choose", "ramp")
                or node.is_clocked
                or not node.args[0].variables & indices
            ):
                return node
            switch = self._space.variable(0, 1, True, 0, "")
            edge, *cases = node.args
            self._switches[switch] = graph.choose(switch - 0.5, -edge, edge)
            return graph.choose(switch - 0.5, *(cases or [edge, graph.number(0)]))

        return [*graph.rebuilt(nodes, change), *self._switches.values()]

    def _by_stretch(self, node: Node) -> Node:
        """Return what adds up to it. A sum that does not enter linearly stays a variable."""
        graph, sums, count = self.graph, self.stated.sums, self.stated.number
        indices = {x.index for x in sums}
        held = [x for x in sums if x.index in node.variables]
        weights = [graph.derivative(node, x.index) for x in held]
        is_cut = any(
            each.kind in ("choose", "floor") and each.args[0].variables & indices
            for each in ordered([node])
        )
        if is_cut or any(weight.variables & indices for weight in weights):
            return self._once(self._keeping_sums(node))
        terms = [(weight * sums[x], 1.0) for x, weight in zip(held, weights, strict=True)]
        [rest] = graph.replaced([node], dict.fromkeys(held, graph.number(0)))
        for term, weight in rest.terms:
            if count.index in term.variables and count.index not in (term / count).variables:
                terms.append((term / count, weight))
                rest -= term * weight
        return graph.sum(terms) + self._once(rest)

    def _in_shares(self, sums: list[Node], rows: list[Node]) -> tuple[list[Node], list[Node]]:
        """Let a variable between two linear limits be its share of the way from one to the other.

        Its box then has no part outside them, and does not move with the stretch.
        """
        graph = self.graph
        for place, x in reversed(list(enumerate(self._own))):
            low, high = self._ranges[x]
            plain = [graph.number(low) - x] if low > -math.inf else []
            plain += [x - high] if high < math.inf else []
            later = {y.index for y in self._own[place + 1 :]}
            sides = {
                weight > 0: (row, x - row / weight)
                for row in (*plain, *rows)
                if row.is_linear and not row.variables & later
                for term, weight in row.terms
                if term is x
            }
            used = [row for row, _ in sides.values()]
            if self._space.is_whole(x) or len(sides) < 2 or set(used) <= set(plain):
                continue
            least, most = sides[False][1], sides[True][1]
            share = self._own[place] = self._space.variable(0, 1, False, 0.5, self._space.name(x))
            self._shares.append(share)
            rows = [row for row in (*rows, *plain) if row not in used] + [least - most]
            value = {x: least + share * (most - least)}
            rows = [row for row in rows if not (row.is_linear and self._is_implied(row, used))]
            sums, rows, self._originals = (
                graph.replaced(nodes, value) for nodes in (sums, rows, self._originals)
            )
        return sums, rows

    def _is_implied(self, row: Node, others: Sequence[Node]) -> bool:
        return any(self._space.range(row - other)[1] <= 0 for other in others)

    def _settled(self, nodes: Sequence[Node]) -> list[Node]:
        """Take the one case that holds wherever a stretch does not end before it starts.

        That set is convex and holds each arc's centre, so Taylor's forms stay valid on it.
        """
        start, end = self.stated.own[:2]

        def change(_: Node, node: Node) -> Node:
            if node.kind not in ("choose", "ramp") or node.is_clocked:
                return node
            [edge] = self.graph.replaced(node.args[:1], {end: start + self._duration})
            return node.args[node.kind == "choose"] if self._is_nonnegative(edge) else node

        return self.graph.rebuilt(nodes, change)

    def _is_nonnegative(self, node: Node) -> bool:
        """What is linear in a share is least at one of its ends."""
        graph = self.graph
        if any(each.kind not in ("variable", "sum", "product") for each in ordered([node])):
            return False
        for x in (x for x in self._shares if x.index in node.variables):
            if x.index not in graph.derivative(node, x.index).variables:
                ends = (graph.replaced([node], {x: graph.number(k)})[0] for k in (0, 1))
                return all(map(self._is_nonnegative, ends))
        return self._space.range(node)[0] >= 0

    def _without_cases(self, functions: list[Node]) -> tuple[list[Node], list[Node]]:
        """Give each case and each floor a whole number of its own, which rows tie to its edge."""
        graph, edges, wholes = self.graph, list[Node](), dict[tuple[str, Node], Node]()
        reached = set(ordered(functions, below=outside))

        def change(old: Node, node: Node) -> Node:
            if old not in reached or node.kind not in ("choose", "floor") or node.is_clocked:
                return node
            if (edge := node.args[0]) + 0.5 in (self._first, *self._switches):
                return node
            if (key := (node.kind, edge)) not in wholes:
                low, high = self._space.range(edge) if node.kind == "floor" else (1, 1)
                whole = wholes[key] = self._space.variable(low - 1, high, True, 0, "")
                self._own.append(whole)
                if node.kind == "floor":
                    edges.extend([whole - edge, edge - whole - 1])
                else:
                    edges.append(graph.choose(whole - 0.5, -edge, edge))
            if node.kind == "floor":
                return wholes[key]
            return graph.choose(wholes[key] - 0.5, *node.args[1:])

        return graph.rebuilt(functions, change), edges
