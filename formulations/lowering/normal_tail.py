"""The normal's tail and loss functions in Pyomo's algebra, which has no error function.

The tail is 1/2 − tanh(g)/2, where g is odd and smooth. Like a Gauss rule, it only stands in.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from pyomo.core.expr.numeric_expr import NumericValue

from perishopt.solvers.formulas import normal

_DEGREE, _KNEE, _REACH = 12, 24.0, 7.0


@cache
def _weights() -> list[float]:
    """Those of g/u as a polynomial in u²/(u² + knee), fitted for the least error in the tail."""
    u = np.linspace(0.01, _REACH, 400)
    tail = normal.loss(0, u)
    g = (np.log1p(-tail) - np.log(tail)) / 2
    return np.polyfit(u * u / (u * u + _KNEE), g / u, _DEGREE, w=u * tail**0.6).tolist()


def plain_loss(
    order: int, u: NumericValue, apply: Callable[[str, NumericValue], NumericValue]
) -> NumericValue:
    first, *others = _weights()
    share, ratio = 1 - _KNEE / (u**2 + _KNEE), first
    for weight in others:
        ratio = ratio * share + weight
    tail = (1 - apply("tanh", u * ratio)) / 2
    bell = apply("exp", -(u**2) / 2) / math.sqrt(2 * math.pi)
    return (tail, bell - u * tail, (1 + u**2) * tail - u * bell)[order]
