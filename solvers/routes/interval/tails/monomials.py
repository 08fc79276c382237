"""The sign of a sum of products of powers, in any direction, towards −∞ too.

Each negative term is set against a positive one, or against the geometric mean of two, which is at
most half their sum. So x⁶ + y² outweighs x·y, where x is large and y is anything.
"""

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.graph import Node

from ..identities import summands
from ..standard import StandardForm

_MOST_TERMS = 16
# Far more than the rounding of the logarithms can lose.
_MARGIN = 1e-6


class Monomials:
    """For numerator − cutoff·denominator. Any node that is no product counts as a base."""

    def __init__(self, s: StandardForm, numerator: Node, denominator: Node) -> None:
        own, below = (
            [term for term in summands(s.graph, node) if not term.is_zero]
            for node in (numerator, denominator)
        )
        terms = own + below
        factors, weights = zip(*map(_factors, terms), strict=True)
        bases = list(dict.fromkeys(base for each in factors for base in each))
        powers = np.array([[float(each.get(base, 0)) for base in bases] for each in factors])
        self._weights = np.array(weights)
        # Halves of such powers are exact, so a base that seems to cancel does.
        is_exact = bool(np.all(powers * 64 % 1 == 0) and np.all(abs(powers) < 100))
        self.applies = len(terms) <= _MOST_TERMS and is_exact and self._weights.min() > 1e-150
        if self.applies:
            self._is_below = np.arange(len(terms)) >= len(own)
            self._tape, self._powers = s.tape([*terms, *bases]), powers
            self._pairs = np.triu_indices(len(terms))

    def exceeds(self, low: Array, high: Array, cutoff: float) -> Mask:
        """Return the boxes on which the sum is surely positive."""
        terms, bases = np.split(self._tape(low, high), [len(self._powers)], axis=1)
        scales = np.where(self._is_below, -cutoff, 1.0)
        least = np.where(scales[:, None] < 0, terms[1], terms[0])
        least[scales == 0] = 0.0
        sizes = np.log(self._weights) + np.log(abs(scales))
        nearest, furthest = np.log(np.maximum(bases.max(axis=0), 0.0)), np.log(-bases.min(axis=0))
        first, second = self._pairs
        are_gains = (least[first] >= 0) & (least[second] >= 0)
        spent, boxes = np.zeros_like(least), np.arange(low.shape[1])
        for k in np.flatnonzero((least < 0).any(axis=1)):
            excess = self._powers[k] - (self._powers[first] + self._powers[second]) / 2
            logs = (sizes[k] - (sizes[first] + sizes[second]) / 2)[:, None] + np.zeros(len(boxes))
            for power, near, far in zip(excess.T[..., None], nearest, furthest, strict=True):
                logs += np.where(power == 0, 0.0, power * np.where(power > 0, far, near))
            shares = np.where(are_gains & (logs == logs), np.exp(logs), np.inf)
            best, share = shares.argmin(axis=0), np.where(least[k] < 0, shares.min(axis=0), 0.0)
            spent[first[best], boxes] += share / 2
            spent[second[best], boxes] += share / 2
        return (least > 0).any(axis=0) & (spent < 1 - _MARGIN).all(axis=0)


def _factors(summand: Node) -> tuple[dict[Node, float], float]:
    """Return the power of each base, and the size of the weight."""
    if not summand.terms:
        return {}, abs(float(summand.offset))
    [(term, weight)] = summand.terms
    return dict(term.parts if term.kind == "product" else [(term, 1)]), abs(float(weight))
