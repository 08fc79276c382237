"""Closed forms under constant decay, for rates that are sums of polynomials times exponentials.

Such a function is held by the poles of its Laplace transform. Integrating adds the pole 0, decay
adds its own, and multiplying by an exponential shifts them all, so nothing is ever subtracted until
the end. There the poles r1, …, rn give the divided difference of e^(r·length) over them.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from perishopt.solvers.formulas import Node

from .nodes import Lowering
from .terms import Terms

Function = list[tuple[Node, tuple[Node, ...]]]

# Below this, a quotient of differences would lose more than five digits.
_DISTINCT, _WIDE = 1e-5, 2e-2


class NoClosedFormError(Exception):
    """Some poles may meet, and no formula at hand keeps its digits there."""


def function(terms: Terms) -> Function:
    graph = terms[0].rate.graph
    return times([(graph.number(1), (graph.number(0),))], terms)


def times(first: Function, terms: Terms) -> Function:
    product: Function = []
    for term in terms:
        shifted = [
            (c * term.coefficient, tuple(p + term.rate for p in poles)) for c, poles in first
        ]
        for _ in range(int(term.power)):
            # Times s is minus the transform's derivative, which repeats each pole in turn.
            shifted = [
                (c * n, (*poles, p)) for c, poles in shifted for p, n in Counter(poles).items()
            ]
        product += shifted
    return product


def with_pole(first: Function, rate: Node) -> Function:
    return [(coefficient, (*poles, rate)) for coefficient, poles in first]


class AtLength:
    """Evaluates functions at one length. `is_short` says if that is typically below a given one."""

    def __init__(self, lowering: Lowering, length: Node, is_short: Callable[[float], bool]) -> None:
        self.graph, self._range = lowering.graph, lowering.range
        self._alone = lowering.decisions == 1
        self.length, self._is_short = length, is_short

    def __call__(self, function: Function) -> Node:
        return self.graph.sum((weight * self._divided(poles), 1) for weight, poles in function)

    def _leading(self, rate: Node, degree: int) -> Node:
        return self.graph.exp(rate * self.length) * self.length**degree / math.factorial(degree)

    def _divided(self, poles: tuple[Node, ...]) -> Node:
        counts, degree = Counter(poles), len(poles) - 1
        if len(counts) == 1:
            return self._leading(poles[0], degree)
        pairs = itertools.permutations(counts, 2)
        low, high = max(pairs, key=lambda pair: self._range(pair[1] - pair[0])[0])
        if (least := self._range(gap := high - low)[0]) < 0:
            raise NoClosedFormError
        # The interval route knows e^u − 1 and e^u − 1 − u. In other forms the terms do not cancel
        # in an enclosure, which costs too many boxes if there are several decisions.
        is_known = [n for pole, n in counts.items() if not pole.is_zero] == [1] and degree <= 2
        apart = _DISTINCT if self._alone or is_known else _WIDE
        is_fixed = gap.variables <= self.graph.data and least > 0
        may_meet = not is_fixed or self._is_short(apart ** (1 / degree) / least)
        if may_meet and len(counts) > 2:
            raise NoClosedFormError
        if may_meet:
            shapes = Fraction(counts[high]), Fraction(counts[low])
            return self._leading(low, degree) * self.graph.mean(gap * self.length, (shapes,))
        upper, lower = (self._divided(_without(poles, each)) for each in (low, high))
        return (upper - lower) / gap


def _without(poles: tuple[Node, ...], one: Node) -> tuple[Node, ...]:
    at = poles.index(one)
    return poles[:at] + poles[at + 1 :]
