"""Operations that take floats, arrays, `mpmath.iv` intervals and SymPy expressions alike."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import numpy as np

from .numbers import Number


def is_interval(value: object) -> bool:
    return hasattr(value, "_mpi_")


def is_symbolic(value: object) -> bool:
    return hasattr(value, "free_symbols")


def root(value: Number) -> Number:
    # Dividing the value's own one by two keeps the exponent exact for a symbol.
    return np.sqrt(value) if isinstance(value, float | np.ndarray) else value ** (value**0 / 2)


def exp(value: Number) -> Number:
    return _applied("exp", value)


def log(value: Number) -> Number:
    return _applied("log", value)


def minimum(one: Number, other: Number) -> Number:
    """Return the lesser. Python's `min` would pick one of two intervals that overlap."""
    if is_interval(one) or is_interval(other):
        interval = import_module("mpmath").iv.mpf
        one, other = interval(one), interval(other)
        return interval([min(one.a, other.a), min(one.b, other.b)])
    if is_symbolic(one) or is_symbolic(other):
        return import_module("sympy").Min(one, other, evaluate=False)
    return np.minimum(one, other)


@contextmanager
def interval_precision(bits: int) -> Iterator[None]:
    """Round the ends of intervals to so many bits, and then restore mpmath's own setting."""
    from mpmath import iv

    before, iv.prec = iv.prec, bits
    try:
        yield
    finally:
        iv.prec = before


def _applied(function: str, value: Number) -> Number:
    if is_interval(value):
        return getattr(import_module("mpmath").iv, function)(value)
    return getattr(import_module("sympy") if is_symbolic(value) else np, function)(value)
