"""Closed forms under constant decay, for rates that are sums of polynomials times exponentials.

Such a function is held by the poles of its Laplace transform. Integrating adds the pole 0, decay
adds its own, and multiplying by an exponential shifts them all, so nothing is ever subtracted until
the end. There the poles r1, …, rn give the divided difference of e^(r·length) over them.
"""

import itertools
import math
from collections import Counter
from typing import Any

import sympy

from perishopt.formulations.maths.quadrature import rule_of

from .spans import span
from .terms import Terms
from .values import Value, Values

Pole = Any
"""A float, or an expression in the decisions."""
Function = list[tuple[Value, tuple[Pole, ...]]]

# Below this, a quotient of differences would lose more than five digits.
_DISTINCT = 1e-5


class NoClosedFormError(Exception):
    """Two poles that depend on the decisions may meet."""


def pole(rate: Any) -> Pole:
    return float(rate) if isinstance(rate, float) or rate.is_number else rate


def function(values: Values, terms: Terms) -> Function:
    return times(values, [(1.0, (0.0,))], terms)


def times(values: Values, first: Function, terms: Terms) -> Function:
    product: Function = []
    for term in terms:
        shifted = [
            (c * values(term.coefficient), tuple(pole(p + term.rate) for p in poles))
            for c, poles in first
        ]
        for _ in range(int(term.power)):
            # Times s is minus the transform's derivative, which repeats each pole in turn.
            shifted = [
                (c * n, (*poles, p)) for c, poles in shifted for p, n in Counter(poles).items()
            ]
        product += shifted
    return product


def convolved(first: Function, second: Function) -> Function:
    return [(a * b, left + right) for a, left in first for b, right in second]


def with_pole(first: Function, rate: Any) -> Function:
    return convolved(first, [(1.0, (pole(rate),))])


class AtLength:
    """Evaluates functions at one length, which is about `scale`. `order` is that of any series."""

    def __init__(self, values: Values, length: Value, scale: float, order: int) -> None:
        self.values, self.length, self.scale, self.order = values, length, scale, order

    def __call__(self, function: Function) -> Value:
        return sum(coefficient * self._divided(poles) for coefficient, poles in function)

    def _value(self, rate: Pole) -> Value:
        return rate if isinstance(rate, float) else self.values(rate)

    def _growth(self, rate: Pole) -> Value:
        return 1.0 if rate == 0 else self.values.exp(self._value(rate) * self.length)

    def _monomial(self, power: int) -> Value:
        return (
            self.length**power / math.factorial(power)
            if power > 1
            else self.length
            if power
            else 1.0
        )

    def _divided(self, poles: tuple[Pole, ...]) -> Value:
        counts, degree = Counter(poles), len(poles) - 1
        if len(counts) == 1:
            return self._growth(poles[0]) * self._monomial(degree)
        if all(isinstance(each, float) for each in counts):
            low, high = min(counts), max(counts)
            if ((high - low) * self.scale) ** degree < _DISTINCT:
                return self._series(poles, 0.0 if max(-low, high) < 3 * (high - low) else low)
        else:
            low, high = self._furthest_apart(list(counts))
            if len(counts) == 2 and span(sympy.sympify(high), self.values.ranges)[1] > 0:
                rule = rule_of(self.order, ((float(counts[high]), float(counts[low])),))
                base, spread = (self._value(pole(r)) * self.length for r in (low, high - low))
                mean = sum(
                    weight * self.values.exp(node * spread + base if low != 0 else node * spread)
                    for node, weight in rule
                )
                return self._monomial(degree) * mean
        upper, lower = (self._divided(_without(poles, each)) for each in (low, high))
        return (upper - lower) / self._value(pole(high - low))

    def _furthest_apart(self, poles: list[Pole]) -> tuple[Pole, Pole]:
        gaps = [
            (span(sympy.sympify(b - a), self.values.ranges)[0], a, b)
            for a, b in itertools.permutations(poles, 2)
        ]
        least, low, high = max(gaps, key=lambda gap: gap[0])
        if least < 0:
            raise NoClosedFormError
        return low, high

    def _series(self, poles: tuple[float, ...], base: float) -> Value:
        """It ends on an even power, so that far out it grows, and makes no cycle look cheap."""
        sums = [1.0] + [0.0] * (self.order + self.order % 2)
        for each in poles:
            for k in range(1, len(sums)):
                sums[k] += (each - base) * sums[k - 1]
        # Nested, its last term is seen to outgrow the others, whose signs may alternate.
        degree, total = len(poles) - 1, sums[-1]
        for k in range(len(sums) - 1, 0, -1):
            total = sums[k - 1] + self.length * total * (1 / (degree + k))
        return self._growth(base) * self._monomial(degree) * total


def _without(poles: tuple[Pole, ...], one: Pole) -> tuple[Pole, ...]:
    at = poles.index(one)
    return poles[:at] + poles[at + 1 :]
