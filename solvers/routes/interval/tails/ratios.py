"""The sign of a sum whose terms grow without end: each negative one is set against a positive one.

In the ratio of two terms their common factors cancel, as a rising demand does between revenue and
the cost of holding. If the shares that are set against each positive term add up to less than 1,
the sum is not negative.
"""

import itertools
import math
from fractions import Fraction
from functools import reduce

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.single import Interval
from perishopt.solvers.expressions.graph import Node, Number, ordered
from perishopt.solvers.expressions.intervals import enclose

from ..extended import ExtendedGraph
from ..identities import distributed, summands, term_count
from ..scopes import outside
from ..standard import StandardForm
from ..tape import Tape
from .planes import ROUGH

_MOST_TERMS, _MOST_PAIRS = 60, 500
_ROUNDING = 1e-15


class TermRatios:
    """For numerator − cutoff·denominator. Sums that hold none of `apart` stay as factors."""

    def __init__(
        self, s: StandardForm, numerator: Node, denominator: Node, apart: set[int]
    ) -> None:
        self._standard, graph = s, s.graph
        parts = _signed(s, _without_divisors(s, numerator, denominator), apart)
        self.applies = sum(map(term_count, parts)) <= 10 * _MOST_TERMS
        if not self.applies:
            return
        own, below = (
            [t for t in summands(graph, distributed(graph, node, apart)) if not t.is_zero]
            for node in parts
        )
        self._terms, self._is_below = own + below, np.arange(len(own + below)) >= len(own)
        self.applies = 0 < len(self._terms) <= _MOST_TERMS
        if self.applies:
            self._signs = s.tape(self._terms)
            self._ratios: dict[tuple[bytes, bytes], Tape] = {}

    def holds(self, low: Array, high: Array, cutoff: float, strictly: bool) -> Mask:
        """Return the boxes on which the sum is surely not negative, or `strictly` positive."""
        rough = np.full(low.shape[1], ROUGH)
        weights = np.where(self._is_below, -cutoff, 1.0)[:, None]
        ends = self._signs(low, high, rough)
        ends = np.where(weights < 0, ends[::-1], ends) * (weights != 0)
        positive, doubtful = ends[0] >= 0, ends[0] < 0
        gains, costs = (
            np.flatnonzero(each.any(axis=1)) for each in (positive & (ends[1] < 0), doubtful)
        )
        surely = (ends[0] > 0).any(axis=0) | (not strictly)
        if not 0 < costs.size * gains.size <= _MOST_PAIRS:
            return surely & ~doubtful.any(axis=0)
        if (key := (gains.tobytes(), costs.tobytes())) not in self._ratios:
            pairs = [self._terms[j] / self._terms[i] for j in costs for i in gains]
            merged = self._standard.graph.rebuilt(pairs, _paired, merge=True)
            self._ratios[key] = self._standard.tape(merged)
        ratios = self._ratios[key](low, high, rough).reshape(2, len(costs), len(gains), -1)
        scale = weights[costs, None] / weights[None, gains]
        shares = -np.where(scale < 0, ratios[1], ratios[0]) * np.abs(scale)
        shares = np.where(positive[gains] & (shares == shares), np.maximum(shares, 0.0), math.inf)
        best, least = shares.argmin(axis=1), np.where(doubtful[costs], shares.min(axis=1), 0.0)
        spent = np.zeros((len(gains), low.shape[1]))
        np.add.at(spent, (best, np.arange(low.shape[1])), least)
        return surely & (spent < 1 - 1e-9).all(axis=0)


def _without_divisors(s: StandardForm, numerator: Node, denominator: Node) -> list[Node]:
    """Multiply both by the positive sums that divide their terms."""
    powers: dict[Node, float] = {}
    assert isinstance(s.graph, ExtendedGraph)
    for term, _ in numerator.terms + denominator.terms:
        for base, power in term.parts if term.kind == "product" else ():
            if power < 0 and base.kind == "sum" and s.graph.is_nonnegative(base):
                powers[base] = max(powers.get(base, 0), -power)
    factor = s.graph.product(powers.items())
    return [
        s.graph.sum([*((term * factor, w) for term, w in node.terms), (factor, node.offset)])
        for node in (numerator, denominator)
    ]


def _signed(s: StandardForm, roots: list[Node], apart: set[int]) -> list[Node]:
    """Count the variables `apart` from their lower limits, and give each factor a sure sign.

    Multiplied out, (T − 1)² then has no negative term, and p − 9 cancels against 9 − p.
    """
    graph, ranges = s.graph, dict[Node, Interval]()
    lower, upper = (dict(zip(s.positions, x.tolist(), strict=True)) for x in (s.lower, s.upper))
    origins = dict[int, Number]()
    for node in ordered(roots, below=outside):
        if (
            node.kind == "sum"
            and node.is_linear
            and len(node.args) == 1
            and node.variables <= apart
        ):
            index, zero = node.args[0].index, -Fraction(node.constant) / node.weights[0]
            if 0 < zero <= lower[index] * (1 + _ROUNDING):
                origins[index] = max(zero, origins.get(index, zero))

    def is_negative(base: Node) -> bool:
        if base.kind != "sum" or not base.is_linear or base.is_clocked:
            return False
        high = enclose(ordered([base], ranges), lower, upper, ranges)[base][1]
        return high <= _ROUNDING * abs(base.offset)

    def is_bounded(base: Node) -> bool:
        """Multiplied out, a season would lose its sign."""
        if base.kind != "sum" or not any(arg.kind in ("sin", "cos") for arg in base.args):
            return False
        low, high = enclose(ordered([base], ranges), lower, upper, ranges)[base]
        return low >= _ROUNDING * high and high < math.inf

    def change(old: Node, new: Node) -> Node:
        if old.kind == "variable" and old.index in origins:
            return graph.apply("ramp", old - origins[old.index]) + origins[old.index]
        if new.kind != "product" or new.is_clocked:
            return new
        product = graph.number(1)
        for base, power in new.parts:
            if power % 1 == 0 and is_negative(base):
                base, product = -base, -product if power % 2 else product
            if is_bounded(base):
                base = graph.apply("abs", base)
            factor = base**power
            if base.kind == "sum" and base.variables & apart and power in (2, 3, 4):
                factor = reduce(_multiplied_out, [base] * int(power))
            product *= factor
        return product

    return graph.rebuilt(roots, change)


def _multiplied_out(a: Node, b: Node) -> Node:
    pairs = itertools.product(summands(a.graph, a), summands(a.graph, b))
    return a.graph.sum((x * y, 1) for x, y in pairs)


def _paired(_: Node, node: Node) -> Node:
    """Set a factor against a divisor that grows or vanishes with it, as x does with x + y."""
    graph = node.graph
    if node.kind != "product" or node.is_clocked or not isinstance(graph, ExtendedGraph):
        return node
    powers, paired = dict(node.parts), []
    signed = [base for base in powers if graph.is_nonnegative(base)]
    for above, below in itertools.permutations(signed, 2):
        shared = min(powers[above], -powers[below])
        own, other = (dict(x.terms) | {graph.number(1): x.offset} for x in (above, below))
        if shared <= 0 or len(own.keys() & other.keys()) < 2:
            continue
        if all(other.get(term) for term in own if own[term]):
            most = max(Fraction(own[term]) / other[term] for term in own if own[term])
            quotient = -graph.ramp(-above / below + most) + most
        elif below.kind != "sum":
            quotient = graph.sum((term / below, weight) for term, weight in own.items())
        else:
            continue
        powers |= {above: powers[above] - shared, below: powers[below] + shared}
        paired.append((graph.apply("abs", quotient), shared))
    return graph.product([*powers.items(), *paired])
