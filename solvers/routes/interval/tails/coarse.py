"""Ruling out wide boxes by a form of the objective that is slower to enclose, but keeps its signs.

A closed form such as (e^(a·T) − e^(b·T))/(a − b) is ∞ − ∞ far out, where the integral that it
stands for plainly grows.
"""

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.graph import Node, ordered

from ..enclosure import Guards
from ..identities import distributed, summands, term_count
from ..standard import StandardForm
from .planes import ROUGH, Planes
from .ratios import TermRatios

_MOST_TERMS = 200


class Coarse:
    def __init__(self, standard: StandardForm, objective: Node, is_row: bool = False) -> None:
        self._is_row = is_row
        self._standard = s = standard
        numerator, self._denominator = s.as_quotient(objective)
        endless = {index for index in s.shared if s.graph.variable(index) in s.endless}
        if term_count(numerator) <= _MOST_TERMS:
            numerator = distributed(s.graph, numerator, endless)
        numerator = _without_excess(s, numerator)
        self._numerator, self._endless = numerator, endless
        self._guards = Guards(s.graph, [numerator, self._denominator])
        self._tape = s.tape([objective, numerator, self._denominator, *self._guards.nodes])
        self._planes: Planes | None = None
        self._sums: dict[int | None, TermRatios] = {}

    def exceeds(self, low: Array, high: Array, cutoff: float, thorough: bool = True) -> Mask:
        """Return the boxes on which every feasible point has an objective above the cutoff."""
        ends = self._tape(low, high, np.full(low.shape[1], ROUGH))
        least = ends[0, 1] + (cutoff * ends[1, 2] if cutoff > 0 else -cutoff * ends[0, 2])
        found = (ends[0, 0] > cutoff) | (least > 1e-12 * np.abs(ends[0, 1]))
        smooth, high = self._guards.hold(ends[:, 3:]), high.copy()
        for index in (None, *self._endless) if thorough else ():
            left = smooth & ~found
            if index is not None:
                # Where the sum only rises along a variable, the face at its start will do.
                k = self._standard.positions.index(index)
                left &= high[k] > 2 * low[k]
                if left.any():
                    left[left] = self._holds(index, low[:, left], high[:, left], cutoff)
                high[k, left] = low[k, left]
            if left.any():
                s = self._standard
                self._planes = self._planes or Planes(s, self._numerator, self._denominator)
                found[left] = self._planes.least(low[:, left], high[:, left], cutoff) > 0
            if (left := ~found if index is None else left & ~found).any():
                found[left] = self._holds(None, low[:, left], high[:, left], cutoff)
        return found

    def _holds(self, index: int | None, low: Array, high: Array, cutoff: float) -> Mask:
        """Whether the sum is positive or, with an `index`, does not fall along that variable."""
        if index not in self._sums:
            s, parts = self._standard, [self._numerator, self._denominator]
            if index is not None:
                parts = [s.graph.derivative(part, index) for part in parts]
            apart = self._endless if index is None else {index}
            self._sums[index] = TermRatios(s, parts[0], parts[1], apart)
        if not self._sums[index].applies:
            return np.zeros(low.shape[1], bool)
        return self._sums[index].holds(low, high, cutoff, self._is_row and index is None)


def _without_excess(s: StandardForm, node: Node) -> Node:
    """Leave out the terms that are only known not to be negative: they have no slope to go by."""
    terms = summands(s.graph, node)
    unknown = [
        t for t in terms if any(n.kind == "within" and not n.weights[0] for n in ordered([t]))
    ]
    if not unknown:
        return node
    ends = s.tape(unknown)(s.lower[:, None], s.upper[:, None], np.array([ROUGH]))[0, :, 0]
    dropped = {term for term, least in zip(unknown, ends, strict=True) if least >= 0}
    return s.graph.sum((term, 1) for term in terms if term not in dropped)
