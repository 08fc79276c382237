"""The stock (9)–(11), its closed forms (19)–(21) and the cost (13), as the paper prints them.

They take floats, intervals and symbols, and Pyomo's expressions if given its `exp`.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple

from perishopt.formulations.maths.arithmetic import exp, is_interval, is_symbolic, log
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.maths.quadrature import Distribution

from .integrals import Weibull
from .parameters import MisraParameters

Exp = Callable[[Number], Number]

_TERMS = 32
MOST_EXPOSURE = 3.0
"""Up to this α·t^β the series of `expanded` are right to rounding in floats."""


class ConstantDecay(NamedTuple):
    """The integrals of `Weibull` at β = 1."""

    rate: Number
    exp: Exp = exp

    def needed(self, t: Number) -> Number:
        return (self.exp(self.rate * t) - 1) / self.rate

    def held_building(self, t: Number) -> Number:
        return (self.exp(-self.rate * t) - 1 + self.rate * t) / self.rate**2

    def held_depleting(self, t: Number) -> Number:
        return (self.exp(self.rate * t) - 1 - self.rate * t) / self.rate**2


class CostTerms(NamedTuple):
    """The yearly costs in (13), less λ·c."""

    decay: Number
    holding: Number
    setup: Number


def exposure(params: MisraParameters, time: Number) -> Number:
    """Return α·t^β."""
    return params.decay_scale * time**params.decay_shape


def decay_rate(params: MisraParameters, time: Number) -> Number:
    """Return α·β·t^(β−1)."""
    return params.decay_shape * exposure(params, time) / time


def growth(params: MisraParameters, time: Number, exp: Exp = exp) -> Number:
    """Return e^(α·t^β)."""
    return exp(exposure(params, time))


def growth_integral(params: MisraParameters, time: Number, sign: int = 1) -> Number:
    """Return the integral of e^(±α·s^β) from 0 to t."""
    if not is_symbolic(params.decay_scale * time):
        return expanded(params)._replace(scale=sign * params.decay_scale).needed(time)
    from sympy import Integral, Symbol

    s = Symbol("s", positive=True)
    return Integral(growth(params, s) ** sign, (s, 0, time))


def rising_stock(
    params: MisraParameters, time: Number, integral: Number = None, exp: Exp = exp
) -> Number:
    """Return (9). A Pyomo model gives its own `growth_integral`."""
    integral = growth_integral(params, time) if integral is None else integral
    return (params.production_rate - params.demand) * integral / growth(params, time, exp)


def falling_stock(params: MisraParameters, end: Number, time: Number) -> Number:
    """Return (11) when the decay clock shows `time`, if the stock runs out at `end`."""
    remaining = growth_integral(params, end) - growth_integral(params, time)
    return params.demand * remaining / growth(params, time)


def constant_rising_stock(params: MisraParameters, time: Number, exp: Exp = exp) -> Number:
    """Return (19)."""
    surplus, decay = params.production_rate - params.demand, params.decay_scale
    return surplus / decay * (1 - exp(-decay * time))


def constant_peak(params: MisraParameters, resting: Number) -> Number:
    """Return I0, eq. (20)."""
    return params.demand * ConstantDecay(params.decay_scale).needed(resting)


def constant_resting_time(params: MisraParameters, peak: Number) -> Number:
    """Return the T2 that solves (20)."""
    return log(1 + params.decay_scale * peak / params.demand) / params.decay_scale


def constant_falling_stock(params: MisraParameters, resting: Number, time: Number) -> Number:
    """Return (21)."""
    decay = params.decay_scale
    return params.demand / decay * (exp(decay * resting) - exp(decay * time)) / exp(decay * time)


def stock_area(
    params: MisraParameters, decay: Weibull | ConstantDecay, producing: Number, resting: Number
) -> Number:
    """Return the area under (9) and (11)."""
    building = (params.production_rate - params.demand) * decay.held_building(producing)
    return building + params.demand * decay.held_depleting(resting)


def running_area(
    params: MisraParameters, decay: Weibull | ConstantDecay, producing: Number, cycle: Number
) -> Number:
    """Return the area with one clock: what the demand needs, less what is yet to be produced."""
    needed = params.demand * decay.held_depleting(cycle)
    return needed - params.production_rate * decay.held_depleting(producing)


def cost_terms(
    params: MisraParameters, lot: Number, cycle: Number, mean_stock: Number
) -> CostTerms:
    return CostTerms(
        decay=params.unit_cost * lot / cycle - params.demand * params.unit_cost,
        holding=params.holding_cost * mean_stock,
        setup=params.setup_cost / cycle,
    )


def yearly_cost(
    params: MisraParameters, producing: Number, cycle: Number, mean_stock: Number
) -> Number:
    """Return (13), less λ·c. With other mean stocks it is (15) and (22)."""
    return sum(cost_terms(params, params.production_rate * producing, cycle, mean_stock))


def expanded(params: MisraParameters) -> Weibull:
    """Return the integrals for floats and intervals, term by term as the paper proposes."""
    return Weibull(params.decay_scale, params.decay_shape, _summed_mean_exp)


def series_coefficients(distribution: Distribution) -> Iterator[Number]:
    """Yield mean(X^k)/k! from k = 1: the coefficients of mean(exp(z·X)) in z."""
    coefficient = 1.0
    for k in count():
        coefficient *= math.prod((a + k) / (a + b + k) for a, b in distribution) / (k + 1)
        yield coefficient


def _summed_mean_exp(rate: Number, t: Number, distribution: Distribution, power: Number) -> Number:
    z = rate * t**power
    # Whole shapes must become intervals too, or their quotients would be rounded as floats.
    shapes = tuple((a * z**0, b * z**0) for a, b in distribution)
    *coefficients, total = islice(series_coefficients(shapes), _TERMS)
    if is_interval(z):
        from mpmath import iv

        # Lagrange's remainder, as X lies between 0 and 1.
        total *= exp(z * iv.mpf([0, 1]))
    for coefficient in reversed([1, *coefficients]):
        total = total * z + coefficient
    return total
