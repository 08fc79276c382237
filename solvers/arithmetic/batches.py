"""Interval operations on arrays of shape (2, nodes, boxes).

An interval is held as its lower end and its upper end negated. Both then round downwards, and a
sign is changed by swapping them. An operation that gives `Unrounded` leaves the rounding to its
caller, who can then do it for many at once.
"""

import math

import numpy as np

from . import Array, Mask
from .functions import FUNCTIONS, LIBRARY_ERROR, RATIOS, ULP
from .means import mean_ends

SIGNS = np.array([1.0, -1.0]).reshape(2, 1, 1)
HUGE = 1e290
"""No lower end is above this, so that a sum of them cannot overflow."""
ROUNDING = 4e-15
"""The relative error of a few operations and a function."""
_TINY = 1e-300
# The closed forms of the ratios give 0 from 1e90 on, where they are below this.
_RATIO_TINY = 1e-85
_LEAST_EXP = math.exp(-600.0)

Unrounded = tuple[Array, Array | float]
"""A result, and its relative error."""


def clipped(x: Array, low: Array | float, high: Array | float) -> Array:
    """`np.clip`, which takes several times as long on small arrays."""
    return np.minimum(np.maximum(x, low), high)


def down(x: Array, error: Array | float = ROUNDING) -> Array:
    """Round outwards. What is NaN becomes unknown."""
    x = np.minimum(x, HUGE)
    size = np.abs(x)
    size *= error
    x -= size
    return np.fmax(x, -np.inf, out=x)


def mend_underflow(x: Array, can_be_negative: Mask) -> None:
    """What is too small to hold has become zero, or nearly. A sure sign stays sure."""
    x[can_be_negative & (np.abs(x) < _TINY)] = -_TINY
    x[(x > 0) & (x < _TINY)] = 0.0


def plus(a: Array, b: Array) -> Array:
    return a + b - ROUNDING / 8 * (np.abs(a) + np.abs(b))


def sum_down(parts: Array, error: float = 6 * ULP) -> Array:
    """Add along the first axis. Each part has this relative `error` already."""
    return np.add.reduce(parts) - (len(parts) * ULP + error) * np.add.reduce(np.abs(parts))


def weighted_sum(x: Array, weights: Array, careful: bool) -> Array:
    """As `sum_down`, in the place of `x`. No weight is negative: a caller swaps the ends."""
    x *= weights
    if careful:
        np.minimum(x, HUGE, out=x)
    if len(x) == 1:
        return x[0] - 2 * ULP * np.abs(x[0])
    result = np.add.reduce(x)
    result -= (len(x) + 2) * ULP * np.add.reduce(np.abs(x, out=x))
    return result


def scaled(x: Array, factor: Array) -> Array:
    """Multiply by numbers, where zero times an infinite end is zero. It is not rounded."""
    result = np.where(factor < 0, x[::-1], x) * np.abs(factor)
    return np.where(result == result, result, 0.0)


def product(a: Array, b: Array, careful: bool) -> Unrounded:
    like, unlike = a * b, a * b[::-1]
    if careful:
        # An infinite end is never attained, so zero times it is zero.
        like[np.isnan(like)] = 0.0
        unlike[np.isnan(unlike)] = 0.0
    result = np.empty_like(a)
    np.minimum(np.minimum(like[0], like[1]), -np.maximum(unlike[0], unlike[1]), out=result[0])
    np.minimum(np.minimum(unlike[0], unlike[1]), -np.maximum(like[0], like[1]), out=result[1])
    return result, 2 * ULP


def least_product(a: Array, b: Array) -> Array:
    """The lower end of `product`, in half its time. It is not rounded."""
    like, unlike = a * b, a * b[::-1]
    least = np.fmin(np.fmin(like[0], like[1]), -np.fmax(unlike[0], unlike[1]))
    return np.where(least == least, least, 0.0)


def times(a: Array, b: Array) -> Array:
    if a.shape != b.shape:
        a, b = np.broadcast_arrays(a, b)
    return down(product(a, b, True)[0])


def times_positive(a: Array, factor: Array) -> Array:
    result = a * np.where(a < 0, -factor[1], factor[0])
    return down(np.where(a == 0, 0.0, result) if np.isnan(result).any() else result)


def can_be_negative(a: Array, b: Array) -> Mask:
    """Whether the product can be below zero, and whether it can be above."""
    return np.stack([((a < 0) & (b[::-1] < 0)).any(axis=0), ((a < 0) & (b < 0)).any(axis=0)])


def choice(edge: Array, above: Array, below: Array) -> Array:
    return np.where(edge[0] >= 0, above, np.where(edge[1] > 0, below, np.minimum(above, below)))


def reciprocal(x: Array) -> Unrounded:
    result = -1 / (x[::-1] + 0.0)
    np.copyto(result, -np.inf, where=(x[0] < 0) & (x[1] < 0))
    return result, 2 * ULP


def power(x: Array, exponents: Array) -> Unrounded:
    """For a positive odd exponent, or a fractional one on a base that is cut at zero."""
    ends = x * SIGNS
    ends = np.where(exponents % 1 == 0, ends, np.maximum(ends, 0.0) + 0.0)
    values = np.power(ends, exponents)
    # The exponent is rounded too, and a logarithm is at most 745.
    return np.where(exponents > 0, values, values[::-1]) * SIGNS, LIBRARY_ERROR + 745 * ULP * (
        exponents % 1 != 0
    )


def function(name: str, x: Array) -> Unrounded:
    if name == "sign":
        return np.where(x > 0, 1.0, -1.0), 0.0
    if name in ("sin", "cos"):
        return _wave(name, x * SIGNS), 0.0
    evaluate, shape, error, least, bottom = FUNCTIONS[name]
    ends = x * SIGNS
    if least > -math.inf:
        np.maximum(ends, least, out=ends)
    values = evaluate(ends)
    if shape == "valley":
        lowest = np.minimum(values[0], values[1])
        np.maximum(values[0], values[1], out=values[1])
        # Each valley's value at its bottom, which is 0 or 1/e, is the negative of that.
        values[0] = np.where((ends[0] <= bottom) & (bottom <= ends[1]), 0.0 - bottom, lowest)
    result = (values[::-1] if shape == "falling" else values) * SIGNS
    if name in RATIOS:
        result[1] -= _RATIO_TINY
    return result, error


def exp(x: Array) -> Array:
    """For any number of axes. The upper end never underflows."""
    ends = function("exp", x.reshape(2, 1, -1))[0]
    np.minimum(ends[1], -_LEAST_EXP, out=ends[1])
    return down(ends).reshape(x.shape)


def mean(z: Array, moments: Array) -> Array:
    below, above = mean_ends(z * SIGNS, moments)
    return np.stack([below[0], -above[1]])


def _wave(name: str, ends: Array) -> Array:
    tame = np.abs(ends).max(axis=0) < 1e9
    ends = np.where(tame, ends, 0.0)
    values = getattr(np, name)(ends)
    turns = ends / (2 * np.pi) - (0.25 if name == "sin" else 0.0)
    slack = 1e-14 * (1 + np.abs(turns).max(axis=0))
    result = np.stack([values.min(axis=0), -values.max(axis=0)])
    result -= LIBRARY_ERROR * np.abs(result)
    for side, shift in ((0, 0.5), (1, 0.0)):
        peak = np.floor(turns[1] - shift + slack) >= turns[0] - shift - slack
        result[side][peak | ~tame] = -1.0
    return result
