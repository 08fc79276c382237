"""Operations that take floats, arrays, intervals and symbols alike."""

import numpy as np

from .numbers import Number


def root(value: Number) -> Number:
    """Return the square root of a float, an array, an interval or a symbol."""
    # Dividing the value's own one by two keeps the exponent exact for a symbol.
    return np.sqrt(value) if isinstance(value, float | np.ndarray) else value ** (value**0 / 2)
