"""Operations on single intervals, for work that goes from node to node.

Functions and powers take the rules of `batches.py`. Sums, products and reciprocals are made in
floats, since a call of NumPy costs ten of them. They round only a result that is not exact, so that
n − 1 is 0 at n = 1, and a condition stays 0 or 1.
"""

import math
from fractions import Fraction
from functools import lru_cache
from math import inf, nextafter

import numpy as np

from . import batches

Interval = tuple[float, float]
EVERYTHING: Interval = (-inf, inf)
_SPLITTER = 2.0**27 + 1
# Below this, the error of a product may itself underflow.
_SMALL = 1e-280


def around(number: Fraction | float) -> Interval:
    """Return the doubles on both sides of a number, or the one that equals it."""
    if isinstance(number, float):
        return number, number
    try:
        near = float(number)
    except OverflowError:
        return (batches.HUGE, inf) if number > 0 else (-inf, -batches.HUGE)
    (p, q), (r, s) = near.as_integer_ratio(), number.as_integer_ratio()
    excess = p * s - r * q
    return (
        nextafter(near, -inf) if excess > 0 else near,
        nextafter(near, inf) if excess < 0 else near,
    )


def negated(x: Interval) -> Interval:
    return 0.0 - x[1], 0.0 - x[0]


def plus(a: Interval, b: Interval) -> Interval:
    return _sum_down(a[0], b[0]), 0.0 - _sum_down(-a[1], -b[1])


def times(a: Interval, b: Interval) -> Interval:
    (low, high), (least, most) = a, b
    if low >= 0 and least >= 0:
        return _product_down(low, least), 0.0 - _product_down(-high, most)
    if low < 0 and high <= 0:
        return negated(times(negated(a), b))
    if least < 0 and most <= 0:
        return negated(times(a, negated(b)))
    return (
        min(_product_down(low, most), _product_down(high, least)),
        0.0 - min(_product_down(-low, least), _product_down(-high, most)),
    )


def scaled(x: Interval, weight: Fraction | float) -> Interval:
    if not isinstance(weight, float):
        return x if weight == 1 else times(around(weight), x)
    low, high = x if weight > 0 else x[::-1]
    return _product_down(low, weight), 0.0 - _product_down(high, -weight)


def reciprocal(x: Interval) -> Interval:
    low, high = x
    if low < 0:
        return EVERYTHING if high > 0 else negated(reciprocal(negated(x)))
    return _inverse(high, 0.0), _inverse(low, inf)


def power(x: Interval, exponent: Fraction | float) -> Interval:
    """Under a fractional exponent, the base is cut at zero."""
    if exponent == 1:
        return x
    if not (exponent := float(exponent)) % 1 and exponent < 0:
        return reciprocal(power(x, -exponent))
    if exponent % 2 == 0 and x[0] < 0:
        x = image("abs", x)
    if exponent == 2:
        return times(x, x)
    above, below = x[0] >= 1, x[1] <= 1
    sides = (above, below) if exponent > 0 else (below, above)
    return _beside_one(_as_batch(exponent, x), *sides)


def image(function: str, x: Interval) -> Interval:
    found = _as_batch(function, x)
    if function == "normal_0":  # A probability.
        return _beside_one(found, False, True)
    return _beside_one(found, x[0] >= 0, x[1] <= 0) if function == "exp" else found


def _beside_one(x: Interval, above: bool, below: bool) -> Interval:
    """e^0 and 1^p are exact, and so e^u − 1 keeps the sign of u."""
    return max(x[0], 1.0) if above else x[0], min(x[1], 1.0) if below else x[1]


@lru_cache(maxsize=4096)
def _as_batch(rule: str | float, x: Interval) -> Interval:
    """Apply the function of that name, or the power with that exponent."""
    batch, underflows = np.array([[[x[0]]], [[-x[1]]]], float), list[object]()
    with np.errstate(all="ignore", under="call", call=lambda *flag: underflows.append(flag)):
        if isinstance(rule, str):
            ends, error = batches.function(rule, batch)
        else:
            ends, error = batches.power(batch, np.array(rule))
        ends = batches.down(ends, error)
    if underflows:
        batches.mend_underflow(ends, np.signbit(ends))
    return ends.item(0) + 0.0, 0.0 - ends.item(1)


def _sum_down(a: float, b: float) -> float:
    """Knuth's two-sum gives the exact error. Where that is NaN, the sum is not finite."""
    total = a + b
    part = total - a
    if (a - (total - part)) + (b - part) >= 0:
        return total
    return nextafter(total, -inf) if total == total else -inf


def _product_down(a: float, b: float) -> float:
    """Dekker's halves give the exact error. An infinite end is never attained: 0 times it is 0."""
    if not a or not b:
        return 0.0
    product = a * b
    if a == 1 or b == 1 or b == -1:
        return product
    if -_SMALL < product < _SMALL:
        return 0.0 if (a > 0) == (b > 0) else -_SMALL
    u, v = _SPLITTER * a, _SPLITTER * b
    u, v = u - (u - a), v - (v - b)
    error = (a - u) * (b - v) - (((product - u * v) - (a - u) * v) - u * (b - v))
    return product if 0 <= error < inf else nextafter(product, -inf)


def _inverse(x: float, towards: float) -> float:
    """For x ≥ 0. Only a power of two has an exact one."""
    if not x:
        return inf
    return 1 / x if math.frexp(x)[0] in (0.5, inf) and x > _SMALL else nextafter(1 / x, towards)
