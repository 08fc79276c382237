"""Derivatives and the paper's integrals, for floats and intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np

from perishopt.formulations.maths.numbers import Number

from ..parameters import MisraParameters

_TERMS = 32
MOST_EXPOSURE = 3.0
"""Up to this α·t^β the series below are right to rounding in floats."""


def functions_for(value: Number) -> Any:
    """Return the namespace whose `exp` and `log` take this float or interval."""
    if hasattr(value, "_mpi_"):
        from mpmath import iv

        return iv
    return np


def changed(params: MisraParameters, **values: Number) -> MisraParameters:
    """Return the parameters with some replaced, by symbol, by values of any type."""
    return params.generic(params.as_dict() | values)


def slope(function: Callable[[Number], Number], at: Number, step: Number) -> Number:
    """Return the five-point derivative, which is exact for polynomials of degree four or less."""
    near, far = (function(at + n * step) - function(at - n * step) for n in (1, 2))
    return (8 * near - far) / (12 * step)


def exposure(params: MisraParameters, time: Number) -> Number:
    """Return α·t^β."""
    return params.decay_scale * time**params.decay_shape


def decay_rate(params: MisraParameters, time: Number) -> Number:
    """Return α·β·t^(β−1)."""
    return params.decay_shape * exposure(params, time) / time


def growth(params: MisraParameters, time: Number) -> Number:
    """Return e^(α·t^β)."""
    return functions_for(x := exposure(params, time)).exp(x)


def growth_integral(params: MisraParameters, time: Number, sign: int = 1) -> Number:
    """Return the integral of e^(±α·s^β) from 0 to t."""
    return time * _series(sign * exposure(params, time), 0, params.decay_shape, 1)


def filling_area(params: MisraParameters, time: Number) -> Number:
    """Return the area from 0 to t under the stock (9) that a unit inflow builds up."""
    shape = params.decay_shape
    return time**2 * _series(-exposure(params, time), 1 / shape, shape, 2)


def peak_stock(params: MisraParameters, producing: Number) -> Number:
    """Return the stock (9) after producing for this long."""
    surplus = params.production_rate - params.demand
    return surplus * growth_integral(params, producing) / growth(params, producing)


def _series(x: Number, shift: Number, shape: Number, offset: int) -> Number:
    """Sum xⁿ/((1 + shift)⋯(n + shift)·(n·β + offset)). An interval includes the tail."""
    total, term = 0, 1
    for n in range(_TERMS):
        total += term / (n * shape + offset)
        term = term * x / (n + 1 + shift)
    functions = functions_for(x)
    if functions is np:
        return total
    # The k-th term of the tail is at most |term|·|x|^k/k!.
    return total + functions.mpf([-1, 1]) * abs(term) * functions.exp(abs(x))
