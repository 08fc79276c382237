"""The integrals that solve dI/ds = −outflow − decay·I over one smooth piece of a phase.

With G the integral of decay, every linear quantity is made of three: `growth`, `single` and
`double`. Each is a closed form if decay is constant, a Gauss rule in one exponent if it is a power
of time, and a product of graded Gauss rules otherwise.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.maths.quadrature import UNIFORM, Distribution, Rule, rule_of

from ..statement import Expr
from . import poles
from .terms import SINCE, ZERO, Terms, antiderivative, linear, terms
from .values import Value, Values


@dataclass
class Law:
    """`decay` and the integrands are expressions in `SINCE`. `scale` is a typical `length`."""

    values: Values
    length: Value
    decay: Expr
    scale: float
    order: int

    def growth(self, sign: int) -> Value:
        """Return e^(sign·G) at the end."""
        return self.values.exp(sign * self._exposure(1.0))

    def single(self, integrand: Expr, sign: int, to_end: bool = False) -> Value:
        """Return the integral of integrand·e^(sign·G), with G from the start, or up to the end."""
        f = _integrable(integrand)
        if not f:
            return 0.0
        if self._is_exponential(f):
            with suppress(poles.NoClosedFormError):
                own, rate = poles.function(self.values, f), sign * self.decay
                if to_end:
                    return self._at_length(poles.with_pole(own, rate))
                return self._at_length(
                    poles.with_pole(
                        poles.function(self.values, terms(integrand * sympy.exp(rate * SINCE))), 0.0
                    )
                )
        if self.decay == 0 and (closed := self._antiderivative(integrand)) is not None:
            return self.at(closed, 1.0)
        if shape := self._weibull_shape(f):
            pairs = (((term.power + 1) / shape, 1.0) for term in f)
            shapes = [(pair[::-1] if to_end else pair,) for pair in pairs]
            return sum(
                self._moment(t.coefficient, t.power + 1) * self._mean(sign, s)
                for t, s in zip(f, shapes, strict=True)
            )
        whole = self._exposure(1.0) if to_end else 0.0
        return sum(
            weight
            * self._scaled(f, x)
            * self.values.exp(sign * (whole - self._exposure(x) if to_end else self._exposure(x)))
            for x, weight in self.rule(integrand)
        )

    def double(self, outer: Expr, inner: Expr, sign: int) -> Value:
        """Return the integral of outer(u)·inner(t)·e^(sign·(G(u) − G(t))) over t ≤ u."""
        f, g = _integrable(outer), _integrable(inner)
        if not f or not g:
            return 0.0
        if self._is_exponential(f + g):
            with suppress(poles.NoClosedFormError):
                carried = poles.with_pole(poles.function(self.values, g), sign * self.decay)
                return self._at_length(poles.with_pole(poles.times(self.values, carried, f), 0.0))
        if self.decay == 0 and (closed := self._antiderivative(inner)) is not None:
            return self.single(outer * closed, sign)
        if self.decay == 0 and (closed := self._antiderivative(outer)) is not None:
            return self.at(closed, 1.0) * self.single(inner, sign) - self.single(
                inner * closed, sign
            )
        if shape := self._weibull_shape(f + g):
            return sum(
                self._moment(a.coefficient * b.coefficient, a.power + b.power + 2)
                / (b.power + 1)
                * self._mean(
                    sign, (((a.power + b.power + 2) / shape, 1.0), (1.0, (b.power + 1) / shape))
                )
                for a in f
                for b in g
            )
        rule, total = self.rule(outer, inner), 0.0
        for x, weight in rule:
            upper = self._exposure(x)
            within = sum(
                v * self._scaled(g, x * y) * self.values.exp(sign * (upper - self._exposure(x * y)))
                for y, v in rule
            )
            total += weight * x * self._scaled(f, x) * within
        return total

    def at(self, expression: Expr, share: float) -> Value:
        """Return an expression's value after a share of the length."""
        return self._scaled(terms(expression), share, 0)

    def rule(self, *integrands: Expr, blunt_end: bool = False) -> Rule:
        """Return nodes in (0, 1), which crowd towards an end where an integrand is not smooth."""
        every = [term for each in (self.decay, *integrands) for term in terms(each)]
        rough = [term.power + 1 for term in every if term.power % 1]
        roots = [
            power
            for term in every
            for power in term.rest.atoms(sympy.Pow)
            if not power.exp.is_integer
        ]
        lines = [line for power in roots if (line := linear(power.base)) and line[1] != 0]
        if any(power.base.xreplace({SINCE: ZERO}).is_zero for power in roots):
            rough.append(1.0)
        return _graded(self.order, _grade(rough) if rough else 2.0 if lines else 1.0, blunt_end)

    def _at_length(self, function: poles.Function) -> Value:
        return poles.AtLength(self.values, self.length, self.scale, self.order)(function)

    def _is_exponential(self, every: Terms) -> bool:
        return not self.decay.has(SINCE) and all(term.is_exponential for term in every)

    def _antiderivative(self, integrand: Expr) -> Expr | None:
        return None if self.is_slight(integrand) else antiderivative(integrand)

    def is_slight(self, integrand: Expr) -> bool:
        """Whether it holds a power of a + b·s that changes too little for a closed form."""
        lines = [linear(term.rest.base) for term in terms(integrand) if term.rest.is_Pow]
        slopes = [line[1] / line[0] for line in lines if line]
        return any(slope.is_number and abs(slope) * self.scale < 3e-3 for slope in slopes)

    def _weibull_shape(self, every: Terms) -> float:
        """Return β if G is a multiple of s^β and the integrands are sums of powers; else 0."""
        own = terms(self.decay)
        return (
            own[0].power + 1 if len(own) == 1 and all(t.is_monomial for t in own + every) else 0.0
        )

    def _moment(self, coefficient: Expr, power: float) -> Value:
        return self.values(coefficient) * self.length**power / power

    def _mean(self, sign: int, distribution: Distribution) -> Value:
        exposure = self._exposure(1.0)
        return sum(
            w * self.values.exp(sign * x * exposure) for x, w in rule_of(self.order, distribution)
        )

    def _scaled(self, every: Terms, share: float, extra: int = 1) -> Value:
        """Return the terms at a share of the length, times length^extra: finite at 0."""
        total = 0.0
        for coefficient, power, rate, rest in every:
            value = self.values(coefficient) * share**power
            if power + extra:
                value = value * (
                    self.length if power + extra == 1 else self.length ** (power + extra)
                )
            if rate != 0:
                value = value * self.values.exp(share * (self.values(rate) * self.length))
            if rest != 1:
                value = value * self.values(
                    rest, {SINCE: self.length if share == 1 else share * self.length}
                )
            total += value
        return total

    def _exposure(self, share: float) -> Value:
        """Return G after a share of the length."""
        own = _integrable(self.decay)
        if (closed := antiderivative(self.decay)) is not None:
            return self.at(closed, share)
        return share * sum(weight * self._scaled(own, share * x) for x, weight in self.rule())


def _integrable(expression: Expr) -> Terms:
    found = terms(expression)
    if any(term.power <= -1 for term in found):
        raise InputError(
            "a rate has a singularity at the start of its phase whose integral is infinite"
        )
    return found


def _grade(powers: list[float]) -> float:
    """Return g such that in s = y^g, both s and its powers are whole or high powers of y."""
    least = min(powers)
    if least == 1:  # A root of an unknown kind.
        return 3.0
    if whole := [g for g in (2, 3, 4, 5) if all(g * power % 1 == 0 for power in powers)]:
        return whole[0]
    return math.ceil(4 / least) if least > 1 else math.ceil(4.5 * least) / least


@lru_cache(maxsize=256)
def _graded(order: int, grade: float, blunt_end: bool) -> Rule:
    rule = rule_of(order, UNIFORM)
    if blunt_end:
        rule = tuple((1 - (1 - y) ** 3, 3 * (1 - y) ** 2 * weight) for y, weight in rule)
    return tuple((y**grade, grade * y ** (grade - 1) * weight) for y, weight in rule)
