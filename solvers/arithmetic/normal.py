"""The tail of the standard normal Z and its loss functions: normal_k(u) = E[(Z − u)^k; Z > u].

Each is positive and falls, and normal_k′ = −k·normal_(k−1). They are found at |u| from Mills'
ratio, and reflected by identities that lose at most one bit.
"""

import math

import numpy as np

from . import Array

ORDERS = {f"normal_{k}": k for k in range(3)}
# Below `_FAR` the closed forms magnify erfcx's error, assumed to be 8 units in the last place, by
# less than 800. From there on the continued fraction, whose terms are positive, is within 1e-17.
# The rounding of u²/2 costs the density at most 800 units more.
ERROR = 2e-12
_FAR, _DEPTH, _UNDERFLOW = 6.0, 28, 40.0


def density(u: Array, imaginary: Array | float = 0.0) -> Array:
    """Its modulus, off the real axis."""
    return np.exp((imaginary * imaginary - u * u) / 2) / math.sqrt(2 * math.pi)


def loss(order: int, u: Array) -> Array:
    from scipy.special import erfcx

    size = np.minimum(np.abs(u), _UNDERFLOW)
    ratio = erfcx(size / math.sqrt(2)) * math.sqrt(math.pi / 2)
    if order:
        near = 1 - size * ratio if order == 1 else (1 + size * size) * ratio - size
        if (is_far := size > _FAR).any():
            near = np.where(is_far, ratio * _quotient(order, np.maximum(size, _FAR)), near)
        ratio = near
    tail = density(size) * ratio
    return np.where(u >= 0, tail, tail - u if order == 1 else (1 + u * u if order else 1) - tail)


def _quotient(order: int, u: Array) -> Array:
    """normal_order/normal_0, as r_k = normal_k/normal_(k−1) obeys r_k = k/(u + r_(k+1))."""
    ratio = np.zeros_like(u)
    for k in range(_DEPTH, 1, -1):
        ratio = k / (u + ratio)
    return (ratio if order == 2 else 1) / (u + ratio)
