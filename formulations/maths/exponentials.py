"""Ratios of exponentials that the oracles need, free of cancellation near zero.

An interval or a symbol gets the plain formula, as rounding cannot make that wrong.
"""

import math

import numpy as np

from .arithmetic import exp, is_interval, is_symbolic, log
from .numbers import Number

_NEAR_ZERO = 1e-4
_SERIES_REACH = 0.25
# At |x| = 0.25 the first term left out is below 1e-17 of the sum.
_SERIES = [1 / math.factorial(power + 2) for power in reversed(range(12))]


def growth_ratio(x: Number) -> Number:
    """Return (e^x − 1)/x, which is 1 at x = 0."""
    if _is_exact(x):
        return x + 1 if x == 0 else (exp(x) - 1) / x
    with np.errstate(all="ignore"):
        return np.where(x == 0, 1.0, np.expm1(x) / x)


def excess_ratio(x: Number) -> Number:
    """Return (e^x − 1 − x)/x², which is 1/2 at x = 0."""
    if is_interval(x) and abs(x).a < _NEAR_ZERO:
        from mpmath import iv

        # The plain formula would magnify the width by 1/x. The ratio rises, so its ends enclose it.
        return iv.mpf([_plain_excess(x.a).a, _plain_excess(x.b).b])
    if _is_exact(x):
        return _plain_excess(x)
    with np.errstate(all="ignore"):
        direct = (np.expm1(x) - x) / np.square(x)
        return np.where(np.abs(x) < _SERIES_REACH, np.polyval(_SERIES, x), direct)


def log_ratio(x: Number) -> Number:
    """Return ln(1 + x)/x, which is 1 at x = 0."""
    if _is_exact(x):
        return x + 1 if x == 0 else log(1 + x) / x
    with np.errstate(all="ignore"):
        return np.where(x == 0, 1.0, np.log1p(x) / x)


def _plain_excess(x: Number) -> Number:
    return (x + 1) / 2 if x == 0 else (exp(x) - 1 - x) / x**2


def _is_exact(x: Number) -> bool:
    return is_interval(x) or is_symbolic(x)
