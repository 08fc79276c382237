"""Ruling out boxes without end, where an enclosure of a whole sum would be ∞ − ∞."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from perishopt.solvers.expressions.graph import Graph, Node

from .dominance import Dominance
from .factoring import factored
from .planes import Planes
from .statement import Statement, distributed

_MOST_TERMS = 600
_MOST_ROWS = 6


class Tails:
    """Both tests need functions that are continuous on the boxes, and a finite `low`."""

    def __init__(self, statement: Statement) -> None:
        self.statement = s = statement
        self._endless = {s.shared[k]: k for k in range(len(s.shared)) if s.upper[k] == np.inf}
        self._made: dict[Any, Any] = {}

    def exceed(self, low: Any, high: Any, cutoff: float) -> Any:
        """Return the boxes on which numerator − cutoff·denominator is surely positive."""
        return _any_positive(self._of_objective(), low, high, cutoff)

    def are_infeasible(self, low: Any, high: Any) -> Any:
        """Return the boxes on which some row is surely broken."""
        s = self.statement
        rows = [row for row in s.rows if not row.is_linear][:_MOST_ROWS]
        tests = (test for row in rows for test in self._planes(*self._once(s.as_quotient, row)))
        return _any_positive(tests, low, high, 0.0)

    def _once(self, make: Any, *args: Any) -> Any:
        """The tests are costly to make, and most are never needed."""
        if (key := (make, *args)) not in self._made:
            self._made[key] = make(*args)
        return self._made[key]

    def _of_objective(self) -> Iterator[Any]:
        s = self.statement
        yield from self._planes(s.numerator, s.denominator)
        numerator, denominator = self._once(s.as_quotient, s.written)
        for form in self._once(self._forms, numerator)[1:2]:
            for position in self._endless.values():
                if (test := self._once(Dominance, s, form, denominator, position)).applies:
                    yield test

    def _planes(self, numerator: Node, denominator: Node) -> Iterator[Any]:
        for form in dict.fromkeys(self._once(self._forms, numerator)):
            yield self._once(Planes, self.statement, form, denominator)

    def _forms(self, node: Node) -> list[Node]:
        """Multiplying out shows more factors, but can also hide a sign. Any form may do."""
        graph, endless = self.statement.graph, set(self._endless)
        if _count(node) > _MOST_TERMS:
            return [node]
        whole = distributed(graph, node, set(self.statement.shared))
        apart = factored(graph, node, self.statement.endless)
        return [node, whole, _collected(graph, distributed(graph, apart, endless), endless)]


def _any_positive(tests: Iterator[Any], low: Any, high: Any, cutoff: float) -> Any:
    left = np.ones(low.shape[1], bool)
    for test in tests:
        left[left] = ~(test.least(low[:, left], high[:, left], cutoff) > 0)
        if not left.any():
            break
    return ~left


def _collected(graph: Graph, node: Node, endless: set[int]) -> Node:
    """Add up the terms that differ only in their factors without an endless variable."""
    groups: dict[Node, list[tuple[Node, float]]] = {}
    for term, weight in node.terms:
        parts = term.parts if term.kind == "product" else [(term, 1)]
        growing = graph.product([part for part in parts if part[0].variables & endless])
        rest = graph.product([part for part in parts if not part[0].variables & endless])
        groups.setdefault(growing, []).append((rest, weight))
    terms = [(graph.product([(f, 1), (graph.sum(own), 1)]), 1) for f, own in groups.items()]
    return graph.sum(terms, node.offset)


def _count(node: Node) -> float:
    """Return the number of terms that multiplying out would give."""
    if node.kind == "sum":
        return sum(map(_count, node.args)) + bool(node.constant)
    factors = node.parts if node.kind == "product" else ()
    return float(np.prod([_count(base) for base, power in factors if power == 1]))
