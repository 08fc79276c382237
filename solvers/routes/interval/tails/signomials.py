"""A function multiplied out into a sum of products of powers, whose bases are nowhere negative.

Each term then has the sign of its weight. A length is taken out of what vanishes with it, as in
ln(1 + δ·t) = δ·t·wait_01(δ·t), so that it cancels in the ratio of two terms.
"""

import itertools
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic.functions import RATIOS
from perishopt.solvers.expressions.graph import Node, Number, ordered

from ..far_forms import PLAIN_MEANS, with_fading_means
from ..identities import QUOTIENTS
from ..scopes import outside
from ..signed_factors import sign_by_row
from ..standard import StandardForm
from .planes import ROUGH

_MOST_TERMS, _HIGHEST_POWER, _SHORT_SUM = 300, 4, 20


class Base(NamedTuple):
    """The node itself or, if `is_exponent`, its exponential."""

    node: Node
    is_exponent: bool = False


Monomial = frozenset[tuple[Base, Number]]
Signomial = dict[Monomial, Number]
_ONE: Monomial = frozenset()


class TooLongError(Exception):
    pass


def combined(parts: Iterable[tuple[Signomial, Number]]) -> Signomial:
    total: Signomial = {}
    for part, factor in parts:
        for monomial, weight in part.items():
            total[monomial] = total.get(monomial, 0) + weight * factor
    if len(total) > _MOST_TERMS:
        raise TooLongError
    return {monomial: weight for monomial, weight in total.items() if weight}


def quotient(above: Monomial, below: Monomial, sign: int = -1) -> Monomial:
    """With `sign` 1 it is their product."""
    powers = dict(above)
    for base, power in below:
        powers[base] = powers.get(base, 0) + sign * power
    return frozenset(each for each in powers.items() if each[1])


def times(a: Signomial, b: Signomial) -> Signomial:
    pairs = itertools.product(a.items(), b.items())
    return combined(({quotient(x, y, 1): u}, w) for (x, u), (y, w) in pairs)


def _single(node: Node, power: Number = 1, weight: Number = 1) -> Signomial:
    return {frozenset([(Base(node), power)]): weight}


def _is_plain_exponential(node: Node) -> bool:
    return node.kind == "exp" and all(1e-100 < abs(w) < 1e100 for _, w in node.args[0].terms)


def _is_polynomial(node: Node) -> bool:
    if node.kind == "product":
        return all(power > 0 and power % 1 == 0 for power in node.weights)
    return node.kind in ("variable", "sum", "exp")


def vanishing(row: Signomial) -> dict[Base, list[set[Base]]]:
    """Return parts of sums, and the products that are 0 where such a part is not, if the row holds.

    A stock (P − D)·t·f that must not be negative leaves D > P only with t = 0.
    """
    costs = [dict(monomial) for monomial, weight in row.items() if weight < 0]
    gains = [
        {
            x
            for x, power in monomial
            if power > 0 and not x.is_exponent and x.node.kind not in RATIOS
        }
        for monomial, weight in row.items()
        if weight > 0
    ]
    parts = sorted(
        {x for own in gains for x in own if x.node.kind == "ramp"}, key=lambda x: x.node.serial
    )
    return {
        part: [own | {part} for own in gains]
        for part in parts
        if all(
            own.get(Base(part.node.graph.apply("ramp", -part.node.args[0])), 0) > 0 for own in costs
        )
    }


def without(terms: Signomial, zeros: list[set[Base]]) -> Signomial:
    """Leave out the terms that hold a product that is 0."""
    held = {monomial: {base for base, power in monomial if power > 0} for monomial in terms}
    return {x: weight for x, weight in terms.items() if not any(z <= held[x] for z in zeros)}


class Signomials:
    """Call it on a node. The result has the same value at every feasible point.

    A sum without a sure sign is multiplied out, or if it is `parted`, taken by its two parts.
    """

    def __init__(self, standard: StandardForm, parted: Iterable[Node] = ()) -> None:
        self._parted = {x * sign for x in parted for sign in (1, -1)}
        self.standard, self._graph = standard, standard.graph
        self._of, self._range = cache(self._expanded), cache(self._range_of)
        self.sign = cache(self._sign_of)
        self._origins: dict[Node, Node] = {}
        for node in ordered([standard.numerator, standard.denominator], below=outside):
            for base in node.args if node.kind == "product" else ():
                # With t − td as a base, t is counted from td.
                if base.kind == "sum" and base.is_linear and len(base.args) == 1:
                    line, [x] = base / base.weights[0], base.args
                    if line.offset < 0 and self._range(line)[0] >= 0:
                        self._origins[x] = line

    def __call__(self, node: Node) -> Signomial:
        return self._terms(with_fading_means(self._graph, [node])[0])

    def _terms(self, node: Node) -> Signomial:
        parts = [(self._of(term), weight) for term, weight in node.terms]
        return combined([*parts, ({_ONE: 1}, node.offset)])

    def _range_of(self, node: Node) -> tuple[float, float]:
        s = self.standard
        if node.kind == "variable":
            return s.lower[k := s.positions.index(node.index)], s.upper[k]
        ends = s.tape([node])(s.lower[:, None], s.upper[:, None], np.array([ROUGH]))[:, 0, 0]
        return ends[0], -ends[1]

    def _sign_of(self, node: Node) -> int:
        """Return 1 or −1 if the limits or a row give it that sign, and else 0."""
        low, high = self._range(node)
        if low >= 0 or high <= 0:
            return 1 if low >= 0 else -1
        if node.kind != "sum":
            return 0
        for row in self.standard.rows:
            if sign := sign_by_row(node, row):
                return sign
        return next((sign for sign in (1, -1) if self._rises_from_zero(node * sign)), 0)

    def _rises_from_zero(self, node: Node) -> bool:
        """At a limit its terms may collect, as those of n·(1 − D/P) − 1 + 2·D/P do at n = 1."""
        graph, nodes = self._graph, ordered([node])
        if len(nodes) > _SHORT_SUM or not all(map(_is_polynomial, nodes)):
            return False
        for x in map(graph.variable, sorted(node.variables)):
            least = self._range(x)[0]
            if least > -np.inf and self._range(graph.derivative(node, x.index))[0] >= 0:
                [first] = graph.rebuilt([node], {x: graph.number(float(least))}.get)
                if self._range(first)[0] >= 0:
                    return True
        return False

    def capped(self, terms: Signomial) -> Signomial:
        """Return a sum that is nowhere greater, without the products y·(u − b·y) in its costs.

        Such a revenue is at most u²/4b, which is known where the price y has no end.
        """
        parts = []
        for monomial, weight in terms.items():
            bases = [base.node for base, power in monomial if power >= 1 and not base.is_exponent]
            own: Signomial = {monomial: 1}
            for line, y in itertools.permutations(bases if weight < 0 else (), 2):
                slope = dict(line.terms).get(y, 0) if y in self.standard.endless else 0
                if slope < 0:
                    pair = frozenset([(Base(line), 1), (Base(y), 1)])
                    most = self._terms(line - y * slope)
                    own = times({quotient(monomial, pair): -1 / Fraction(4 * slope)}, most)
                    own = times(own, most)
                    break
            parts.append((own, weight))
        return combined(parts)

    def _expanded(self, node: Node) -> Signomial:
        graph = self._graph
        if node in self._origins:
            return _single(line := self._origins[node]) | {_ONE: -line.offset}
        if node.kind == "product":
            return reduce(times, itertools.starmap(self._raised, node.parts))
        if node.kind == "sum" and node not in self._parted:
            terms = self._terms(node)
            is_mixed = len({weight > 0 for weight in terms.values()}) > 1
            is_tame = len(node.variables) == 1 and np.isfinite(self._range(node)).all()
            return self._whole(node) if (is_mixed or is_tame) and self.sign(node) else terms
        if _is_plain_exponential(node):
            [u] = node.args
            parts = [*u.terms, (graph.number(1), u.offset)]
            return {frozenset((Base(x, True), weight) for x, weight in parts if weight): 1}
        if node.kind == "mean" and (name := PLAIN_MEANS.get(node.weights)):
            return self._terms(graph.apply(name, node.args[0]) * node.weights[1])
        if node.kind in QUOTIENTS or node.kind == "grow_00":
            [u] = node.args
            sign = self.sign(u)
            if node.kind == "grow_00" and sign > 0:
                return self._terms(u * graph.apply("grow_01", u) + 1)
            if node.kind != "grow_00" and (sign > 0 or (sign and node.kind.startswith("exp"))):
                order, name = QUOTIENTS[node.kind]
                return self._terms(u**order * graph.apply(name, u))
        return self._whole(node)

    def _whole(self, node: Node) -> Signomial:
        if sign := self.sign(node):
            return _single(node * sign, 1, sign)
        above, below = (self._graph.apply("ramp", node * sign) for sign in (1, -1))
        return combined([(_single(above), 1), (_single(below), -1)])

    def _raised(self, base: Node, power: Number) -> Signomial:
        is_whole = power % 1 == 0
        if _is_plain_exponential(base):
            [monomial] = self._of(base)
            return {frozenset((each, own * power) for each, own in monomial): 1}
        if is_whole and 0 < power <= _HIGHEST_POWER and (power == 1 or self.sign(base)):
            return reduce(times, [self._of(base)] * int(power))
        if not is_whole:  # It has no value, or is read as 0, where its base is negative.
            return _single(base, power)
        if sign := self.sign(base):
            return _single(base * sign, power, sign ** abs(int(power)))
        if power % 2 == 0:
            return _single(self._graph.apply("abs", base), power)
        return self._whole(base**power)
