"""The mean of e^(z·X), where X in [0, 1] is a product of independent Beta variables.

It is the series of X's moments, whose terms are all positive where z is.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from . import Array

Distribution = tuple[tuple[Fraction, Fraction], ...]
"""The two shapes of each Beta variable."""

# Up to each reach, the terms that are left out are below 1e-17 of the sum.
_NEAR, _NEAR_TERMS, _FAR, _FAR_TERMS = 2.0, 26, 64.0, 170
_LEAST = -8.0
_ERROR = 4e-16


@lru_cache(maxsize=1024)
def moments(distribution: Distribution) -> Array:
    k = np.arange(_FAR_TERMS, dtype=float)
    ratios = [(float(a) + k) / (float(a + b) + k) for a, b in distribution]
    return np.cumprod(np.prod(ratios, axis=0))


def mean_ends(z: Array, table: Array) -> tuple[Array, Array]:
    """Return numbers below and above it. z is (…, nodes, boxes), and `table` has their moments."""
    with np.errstate(all="ignore"):
        if (np.abs(z) <= _NEAR).all():
            return _series(z, table[:, None, :_NEAR_TERMS])
        # Beyond the series' reach, Jensen's inequality bounds it below, and X ≤ 1 above.
        jensen = np.exp(np.minimum(z * table[:, :1], 600.0)) * (1 - 1e-12)
        first, last = (_series(np.full((len(table), 1), x), table[:, None]) for x in (_LEAST, _FAR))
        low = np.where(z > _FAR, np.maximum(last[0], jensen), jensen)
        high = np.where(z < _LEAST, first[1], np.exp(z))
        near = np.abs(z) <= _NEAR
        for own, count in ((near, _NEAR_TERMS), (~near & (z >= _LEAST) & (z <= _FAR), _FAR_TERMS)):
            low[own], high[own] = _series(z[own], table[np.nonzero(own)[-2], :count])
        return low, high


def _series(z: Array, table: Array) -> tuple[Array, Array]:
    count = table.shape[-1]
    terms = np.cumprod(z[..., None] / np.arange(1, count + 1), axis=-1) * table
    total = 1 + terms.sum(axis=-1)
    # Each term is a product of up to ten roundings for each power of z.
    error = _ERROR * (8 + np.abs(terms) @ (8 + 5.0 * np.arange(1, count + 1)))
    return total - error, total + error


def mean_value(z: float, distribution: Distribution) -> float:
    low, high = (
        float(end[0, 0]) for end in mean_ends(np.array([[z]]), moments(distribution)[None])
    )
    if not high - low <= 1e-9 * low:
        raise OverflowError(f"the exponent {z:g} is too large")
    return (low + high) / 2
