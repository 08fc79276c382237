"""Ratios of exponentials that the oracles need, free of cancellation near zero."""

import math

import numpy as np

from .numbers import Number

_SERIES_REACH = 0.25
# At |x| = 0.25 the first term left out is below 1e-17 of the sum.
_SERIES = [1 / math.factorial(power + 2) for power in reversed(range(12))]


def growth_ratio(x: Number) -> Number:
    """Return (e^x − 1)/x, which is 1 at x = 0."""
    with np.errstate(all="ignore"):
        return np.where(x == 0, 1.0, np.expm1(x) / x)


def excess_ratio(x: Number) -> Number:
    """Return (e^x − 1 − x)/x², which is 1/2 at x = 0."""
    with np.errstate(all="ignore"):
        direct = (np.expm1(x) - x) / np.square(x)
        return np.where(np.abs(x) < _SERIES_REACH, np.polyval(_SERIES, x), direct)


def log_ratio(x: Number) -> Number:
    """Return ln(1 + x)/x, which is 1 at x = 0."""
    with np.errstate(all="ignore"):
        return np.where(x == 0, 1.0, np.log1p(x) / x)
