"""Run a vectorised kernel over many instances, a cache-sized chunk at a time."""

import math
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

from ..maths.numbers import Number
from .parameters import Parameters

# Small enough that a kernel's temporaries stay in the processor's cache.
CHUNK = 32768


def in_chunks(kernel: Callable[..., tuple[Number, ...]], params: Parameters) -> list[Number]:
    """Return the arrays that `kernel` gives, each in the shape of `params`.

    The kernel sees the parameters as one-dimensional arrays, under their descriptive names.
    """
    size = math.prod(params.shape)
    columns = {
        name: np.broadcast_to(getattr(params, name), params.shape).reshape(-1)
        for name in params.fields
    }
    results: list[Number] = []
    with np.errstate(all="ignore"):
        for start in range(0, max(size, 1), CHUNK):
            part = slice(start, start + CHUNK)
            pieces = kernel(SimpleNamespace(**{name: c[part] for name, c in columns.items()}))
            results = results or [np.empty(size, piece.dtype) for piece in pieces]
            for result, piece in zip(results, pieces, strict=True):
                result[part] = piece
    return [result.reshape(params.shape) for result in results]


def whole(count: Number) -> Number:
    """Return whole-numbered floats as integers, unless one is too large. NaN becomes 0."""
    known = np.where(np.isfinite(count), count, 0)
    return known.astype(np.int64) if np.all(known < 2.0**63) else known
