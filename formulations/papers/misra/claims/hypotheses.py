"""The hypotheses that several claims share, and the cycles at which they are tried."""

import math
from collections.abc import Callable

from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..equations import MOST_EXPOSURE, exposure
from ..parameters import MisraParameters


def conventional_times(params: MisraParameters) -> tuple[Number, Number]:
    """Return T1c and T2c, at which claims about any cycle are tried."""
    return method.conventional_producing_time(params), method.conventional_resting_time(params)


def conventional_exposure(params: MisraParameters) -> Number:
    """Return α·T^β for the cycle of the conventional lot."""
    return exposure(params, method.conventional_lot(params) / params.demand)


def finite_rate(params: MisraParameters) -> bool:
    return math.isfinite(params.production_rate)


def moderate(params: MisraParameters) -> bool:
    """Whether production takes time, and the series cover the conventional cycle."""
    return finite_rate(params) and conventional_exposure(params) <= MOST_EXPOSURE


def constant_decay(params: MisraParameters) -> bool:
    """Whether the closed forms (19)–(21) apply, with enough decay to keep their digits."""
    return params.decay_shape == 1 and moderate(params) and conventional_exposure(params) > 1e-3


def has_moderate_optimum(formulation: str, params: MisraParameters) -> bool:
    if not moderate(params):
        return False
    cycle = getattr(oracles, formulation)(params).variables["T"]
    return cycle is not None and exposure(params, cycle) <= MOST_EXPOSURE


def changed(params: MisraParameters, **values: Number) -> MisraParameters:
    """Return the parameters with some replaced, by symbol, by values of any type."""
    return params.generic(params.as_dict() | values)


def slope(function: Callable[[Number], Number], at: Number, step: Number) -> Number:
    """Return the five-point derivative, which is exact for polynomials of degree four or less."""
    near, far = (function(at + n * step) - function(at - n * step) for n in (1, 2))
    return (8 * near - far) / (12 * step)
