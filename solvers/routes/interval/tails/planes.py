"""A lower bound on a sum over a box without end, from a plane under each term.

A term is a factor times the rest. From the box's lowest corner, the factor lies between two planes,
of its least and its greatest slopes; and if it is not negative, the term is at least the factor
times the least of the rest. Each term takes the plane that is highest far out, and these are added.
"""

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.batches import sum_down
from perishopt.solvers.arithmetic.functions import ULP
from perishopt.solvers.expressions.graph import Graph, Node

from ..identities import summands
from ..standard import StandardForm

ROUGH = 1e-3
"""The relative error in integrals that will do for a tail."""
_FAR_OUT, _HUGE = 1e6, 1e200


class Planes:
    """`least` bounds numerator − cutoff·denominator from below."""

    def __init__(self, s: StandardForm, numerator: Node, denominator: Node) -> None:
        graph = s.graph
        own, below = (summands(graph, node) for node in (numerator, denominator))
        splits = [_splits(graph, term) for term in own + below]
        sizes = [len(each) for each in splits]
        factors, rests = zip(*(split for each in splits for split in each), strict=True)
        self._is_below = (np.arange(len(factors)) >= sum(sizes[: len(own)]))[:, None]
        self._is_whole = np.array([rest is graph.number(1) for rest in rests])[:, None]
        # One row a term, filled up with its last split.
        first, most = np.cumsum([0, *sizes[:-1]])[:, None], np.array(sizes)[:, None] - 1
        self._choices = first + np.minimum(np.arange(max(sizes)), most)
        slopes = [graph.derivative(factor, index) for factor in factors for index in s.shared]
        self._corner, self._shared = s.tape(factors), len(s.shared)
        self._tape = s.tape([*factors, *rests, *slopes])

    def least(self, low: Array, high: Array, cutoff: float) -> Array:
        count, width = len(self._is_below), (high - low)[: self._shared] * (1 + 2 * ULP)
        rough = np.full(low.shape[1], ROUGH)
        factors, rests, slopes = np.split(self._tape(low, high, rough), [count, 2 * count], axis=1)
        slopes, corner = slopes.reshape(2, count, len(width), -1), self._corner(low, low, rough)
        rests = np.where(self._is_whole, np.array([1.0, -1.0])[:, None, None], rests)
        below = abs(cutoff) * rests[int(cutoff > 0)] if cutoff else np.zeros_like(rests[0])
        weight = np.where(self._is_below, below, rests[0])
        usable = (factors[0] >= 0) | self._is_whole
        heights = np.abs(weight) * np.where(weight < 0, corner[1], corner[0])
        tilts = np.abs(weight)[:, None] * np.where((weight < 0)[:, None], slopes[1], slopes[0])
        tilts = np.where((width > 0) & (weight != 0)[:, None], tilts, 0.0)
        heights, tilts = np.minimum(heights, _HUGE), np.minimum(tilts, _HUGE)
        reach = _FAR_OUT * (1 + np.abs(low[: self._shared]))
        far_out = heights + (tilts * np.minimum(width, reach)).sum(axis=1)
        usable &= far_out > -np.inf
        ranks = np.where(usable, far_out, -np.inf)[self._choices].argmax(axis=1)
        best = np.take_along_axis(self._choices, ranks, 1)
        height = sum_down(np.take_along_axis(np.where(usable, heights, -np.inf), best, 0))
        tilt = sum_down(np.take_along_axis(tilts, best[:, None], 0))
        return sum_down(np.vstack([height, np.where(tilt >= 0, 0.0, tilt * width)]))


def _splits(graph: Graph, summand: Node) -> list[tuple[Node, Node]]:
    """Return the ways to write a summand as a factor times the rest."""
    one = graph.number(1)
    found = [(one, summand), (summand, one)]
    for term, _ in summand.terms:
        parts = term.parts if term.kind == "product" else [(term, 1)]
        found += [(b, graph.product([(summand, 1), (b, -1)])) for b, power in parts if power >= 1]
    return found
