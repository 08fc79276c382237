"""Ruling out boxes without end, where an enclosure of a whole sum would be ∞ − ∞.

A term is a factor times the rest. From a box's lowest corner, the factor lies between two planes,
of its least and its greatest slopes; and if it is not negative, the term is at least the factor
times the least of the rest. Each term takes the plane that is highest far out, and these are added.
"""

from functools import cached_property
from typing import Any

import numpy as np

from perishopt.solvers.expressions.graph import Graph, Node

from .functions import ULP
from .statement import Statement, distributed

_MOST_TERMS = 600
_MOST_ROWS = 6
_FAR_OUT, _HUGE = 1e6, 1e200


class Tails:
    """Both tests need functions that are continuous on the boxes, and a finite `low`."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement

    def exceed(self, low: Any, high: Any, cutoff: float) -> Any:
        """Return the boxes on which numerator − cutoff·denominator is surely positive."""
        return _any_positive(self._objective, low, high, cutoff)

    def are_infeasible(self, low: Any, high: Any) -> Any:
        """Return the boxes on which some row is surely broken."""
        return _any_positive(self._rows, low, high, 0.0)

    @cached_property
    def _objective(self) -> list["_Planes"]:
        return self._forms(self.statement.numerator, self.statement.denominator)

    @cached_property
    def _rows(self) -> list["_Planes"]:
        s = self.statement
        rows = [row for row in s.rows if not row.is_linear][:_MOST_ROWS]
        return [planes for row in rows for planes in self._forms(*s.as_quotient(row))]

    def _forms(self, numerator: Node, denominator: Node) -> list["_Planes"]:
        """Multiplying out shows more factors, but can also hide a sign. Either may do."""
        s = self.statement
        forms = [numerator]
        if _count(numerator) <= _MOST_TERMS:
            forms.append(distributed(s.graph, numerator, set(s.shared)))
        return [_Planes(s, form, denominator) for form in dict.fromkeys(forms)]


def _any_positive(sums: list["_Planes"], low: Any, high: Any, cutoff: float) -> Any:
    proved = np.zeros(low.shape[1], bool)
    for planes in sums:
        if (left := ~proved).any():
            proved[left] = planes.least(low[:, left], high[:, left], cutoff) > 0
    return proved


class _Planes:
    def __init__(self, s: Statement, numerator: Node, denominator: Node) -> None:
        graph = s.graph
        own, below = (_summands(graph, node) for node in (numerator, denominator))
        splits = [_splits(graph, term) for term in own + below]
        sizes = [len(each) for each in splits]
        factors, rests = zip(*(split for each in splits for split in each), strict=True)
        self._is_below = (np.arange(len(factors)) >= sum(sizes[: len(own)]))[:, None]
        self._is_whole = np.array([rest is graph.number(1) for rest in rests])[:, None]
        # One row a term, filled up with its last split.
        first, most = np.cumsum([0, *sizes[:-1]])[:, None], np.array(sizes)[:, None] - 1
        self._choices = first + np.minimum(np.arange(max(sizes)), most)
        slopes = [graph.derivative(factor, index) for factor in factors for index in s.shared]
        self._corner = s.tape(factors)
        self._tape = s.tape([*factors, *rests, *slopes])

    def least(self, low: Any, high: Any, cutoff: float) -> Any:
        count, width = len(self._is_below), (high - low) * (1 + 2 * ULP)
        factors, rests, slopes = np.split(self._tape(low, high), [count, 2 * count], axis=1)
        slopes, corner = slopes.reshape(2, count, len(low), -1), self._corner(low, low)
        rests = np.where(self._is_whole, np.array([1.0, -1.0])[:, None, None], rests)
        below = abs(cutoff) * rests[int(cutoff > 0)] if cutoff else np.zeros_like(rests[0])
        weight = np.where(self._is_below, below, rests[0])
        usable = (factors[0] >= 0) | self._is_whole
        heights = np.abs(weight) * np.where(weight < 0, corner[1], corner[0])
        tilts = np.abs(weight)[:, None] * np.where((weight < 0)[:, None], slopes[1], slopes[0])
        tilts = np.where((width > 0) & (weight != 0)[:, None], tilts, 0.0)
        heights, tilts = np.minimum(heights, _HUGE), np.minimum(tilts, _HUGE)
        far_out = heights + (tilts * np.minimum(width, _FAR_OUT * (1 + np.abs(low)))).sum(axis=1)
        usable &= far_out > -np.inf
        ranks = np.where(usable, far_out, -np.inf)[self._choices].argmax(axis=1)
        best = np.take_along_axis(self._choices, ranks, 1)
        height = _sum_down(np.take_along_axis(np.where(usable, heights, -np.inf), best, 0))
        tilt = _sum_down(np.take_along_axis(tilts, best[:, None], 0))
        return _sum_down(np.vstack([height, np.where(tilt >= 0, 0.0, tilt * width)]))


def _sum_down(parts: Any) -> Any:
    """The margin also covers three roundings within each part."""
    return parts.sum(axis=0) - (len(parts) + 6) * ULP * np.abs(parts).sum(axis=0)


def _summands(graph: Graph, node: Node) -> list[Node]:
    return [graph.number(node.offset), *(graph.scaled(t, weight) for t, weight in node.terms)]


def _splits(graph: Graph, summand: Node) -> list[tuple[Node, Node]]:
    """Return the ways to write a summand as a factor times the rest."""
    one = graph.number(1)
    found = [(one, summand), (summand, one)]
    for term, _ in summand.terms:
        parts = term.parts if term.kind == "product" else [(term, 1)]
        found += [(b, graph.product([(summand, 1), (b, -1)])) for b, power in parts if power >= 1]
    return found


def _count(node: Node) -> float:
    """Return the number of terms that multiplying out would give."""
    if node.kind == "sum":
        return sum(map(_count, node.args)) + bool(node.constant)
    factors = node.parts if node.kind == "product" else ()
    return float(np.prod([_count(base) for base, power in factors if power == 1]))
