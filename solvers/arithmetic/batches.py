"""Interval operations on arrays of shape (2, nodes, boxes).

An interval is held as its lower end and its upper end negated. Both then round downwards, and a
sign is changed by swapping them. Each kernel returns its result with its relative error.
"""

import math
from typing import Any

import numpy as np

from .functions import FUNCTIONS, LIBRARY_ERROR, ULP

SIGNS = np.array([1.0, -1.0]).reshape(2, 1, 1)
Rounded = tuple[Any, Any]


def clipped(x: Any, low: Any, high: Any) -> Any:
    """`np.clip`, which takes several times as long on small arrays."""
    return np.minimum(np.maximum(x, low), high)


def product(a: Any, b: Any, careful: bool) -> Rounded:
    like, unlike = a * b, a * b[::-1]
    if careful:
        # An infinite end is never attained, so zero times it is zero.
        like[np.isnan(like)] = 0.0
        unlike[np.isnan(unlike)] = 0.0
    result = np.empty_like(a)
    np.minimum(np.minimum(like[0], like[1]), -np.maximum(unlike[0], unlike[1]), out=result[0])
    np.minimum(np.minimum(unlike[0], unlike[1]), -np.maximum(like[0], like[1]), out=result[1])
    return result, 2 * ULP


def can_be_negative(a: Any, b: Any) -> Any:
    """Whether the product can be below zero, and whether it can be above."""
    return np.stack([((a < 0) & (b[::-1] < 0)).any(axis=0), ((a < 0) & (b < 0)).any(axis=0)])


def choice(edge: Any, above: Any, below: Any) -> Any:
    return np.where(edge[0] >= 0, above, np.where(edge[1] > 0, below, np.minimum(above, below)))


def reciprocal(x: Any) -> Rounded:
    result = -1 / (x[::-1] + 0.0)
    np.copyto(result, -np.inf, where=(x[0] < 0) & (x[1] < 0))
    return result, 2 * ULP


def power(x: Any, exponents: Any) -> Rounded:
    """For a positive odd exponent, or a fractional one on a base that is cut at zero."""
    ends = x * SIGNS
    ends = np.where(exponents % 1 == 0, ends, np.maximum(ends, 0.0) + 0.0)
    values = np.power(ends, exponents)
    # The exponent is rounded too, and a logarithm is at most 745.
    return np.where(exponents > 0, values, values[::-1]) * SIGNS, LIBRARY_ERROR + 745 * ULP * (
        exponents % 1 != 0
    )


def function(name: str, x: Any) -> Rounded:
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
    return (values[::-1] if shape == "falling" else values) * SIGNS, error


def _wave(name: str, ends: Any) -> Any:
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
