"""A lower bound on a sum of terms rest·x^power·e^(rate·x), where x has no end.

Divided by the term that grows fastest, each of the others falls from some x on. So it lies between
zero and its value at the start of the box.
"""

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.batches import sum_down
from perishopt.solvers.expressions.graph import Graph, Node, Number

from ..identities import summands
from ..standard import StandardForm
from .planes import ROUGH, Planes

# Further out, a power would overflow before its exponential brought it down.
_FURTHEST, _HUGE = 1e12, 1e100


class Dominance:
    """`least` bounds numerator − cutoff·denominator from below. x is at `position`."""

    def __init__(self, s: StandardForm, numerator: Node, denominator: Node, position: int) -> None:
        graph, index = s.graph, s.shared[position]
        parts = [summands(graph, node) for node in (numerator, denominator)]
        own, below = ([term for term in part if index in term.variables] for part in parts)
        others = (graph.sum([(t, 1) for t in part if index not in t.variables]) for part in parts)
        self._others, self._position = Planes(s, *others), position
        x, found = graph.variable(index), [_split(graph, term, index) for term in own + below]
        rate, power = max(((r, p) for r, p, _ in found), default=(0, 0))
        self.applies = rate > 0 and power >= 0

        def growth(r: Number, p: Number) -> Node:
            return graph.product([(x, p), (graph.apply("exp", graph.scaled(x, r)), 1)])

        self._is_below = (np.arange(len(found)) >= len(own))[:, None]
        self._is_leading = np.array([(r, p) == (rate, power) for r, p, _ in found])[:, None]
        turns = [(p - power) / (rate - r) for r, p, _ in found if r < rate]
        self._start = 2 * float(max([1, *turns]))
        self._rests = s.tape([rest for *_, rest in found] or [x])
        self._ratios = s.tape(
            [growth(rate, power), *(growth(r - rate, p - power) for r, p, _ in found)]
        )

    def least(self, low: Array, high: Array, cutoff: float) -> Array:
        start = np.minimum(low, _FURTHEST)
        rough = np.full(low.shape[1], ROUGH)
        rests, ratios = self._rests(low, high, rough), self._ratios(start, start)
        below = abs(cutoff) * rests[int(cutoff > 0)] if cutoff else np.zeros_like(rests[0])
        weights = np.where(self._is_below, below, rests[0])
        shares = np.where(weights < 0, weights * -ratios[1, 1:], 0.0)
        share = sum_down(np.where(self._is_leading, weights, shares))
        valid = (share > 0) & (start[self._position] >= self._start)
        own = np.where(valid, np.minimum(share * ratios[0, 0], _HUGE), -np.inf)
        return sum_down(np.stack([own, self._others.least(low, high, cutoff)]))


def _split(graph: Graph, summand: Node, index: int) -> tuple[Number, Number, Node]:
    """Return the rate, the power and the rest."""
    [(term, weight)], x = summand.terms, graph.variable(index)
    rate: Number = 0
    power: Number = 0
    rest = []
    for base, exponent in term.parts if term.kind == "product" else [(term, 1)]:
        inner = base.args[0] if base.kind == "exp" else base
        slope = dict(inner.terms).get(x)
        others = graph.sum([(inner, 1), (x, -slope)]) if slope else inner
        if index in others.variables or not slope:
            rest.append((base, exponent))
        elif base.kind == "exp":
            rate += slope * exponent
            rest.append((graph.apply("exp", others), exponent))
        else:
            power += exponent
            rest.append((graph.sum([(graph.product([(others, 1), (x, -1)]), 1)], slope), exponent))
    return rate, power, graph.product(rest, weight)
