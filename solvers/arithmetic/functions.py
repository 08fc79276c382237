"""The functions of one argument that the tape encloses, with their shapes and their errors.

NumPy's exp, expm1, log, log1p, power, sin and cos are assumed to be within four units in the last
place. The ratios are means over s in [0, 1], which have no 0/0 at u = 0:

    grow_ab(u) = ∫ s^a·(1 − s)^b·e^(us) ds    grow_00 = (e^u − 1)/u,  grow_01 = (e^u − 1 − u)/u²
    wait_an(u) = ∫ s^a/(1 + us)^n ds          wait_01 = ln(1 + u)/u,  wait_11 = (u − ln(1 + u))/u²
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from . import Array, normal

ULP = 2.0**-52
LIBRARY_ERROR = 8 * ULP
# The closed forms below lose at most three digits where they take over from the Gauss rule, whose
# own error there is below 1e-17.
_RATIO_ERROR = 2e-12
_roots, _weights = np.polynomial.legendre.leggauss(9)
_NODES, _WEIGHTS = (_roots + 1) / 2, _weights / 2
_FAR = 1e90

_Map = Callable[[Array], Array]


class Function(NamedTuple):
    """`shape` is `rising`, `falling` or `valley`, which falls up to `bottom` and then rises."""

    evaluate: _Map
    shape: str
    error: float = LIBRARY_ERROR
    least_argument: float = -math.inf
    bottom: float = 0.0


def _ratio(kernel: _Map, closed: _Map, reach: float, a: int, b: int = 0) -> _Map:
    weights = _WEIGHTS * _NODES**a * (1 - _NODES) ** b

    def evaluate(u: Array) -> Array:
        near = np.abs(u) < reach
        if near.all():
            return kernel(u[..., None] * _NODES) @ weights
        result = np.empty_like(u)
        result[near] = kernel(u[near][:, None] * _NODES) @ weights
        far = u[~near]
        values = closed(np.clip(far, -_FAR, _FAR))
        # Further out each is infinite, or is its limit 0 but for what counts as underflow.
        result[~near] = np.where((np.abs(far) > _FAR) & (values < 1), 0.0, values)
        return result

    return evaluate


def _grow(a: int, b: int, closed: _Map) -> Function:
    return Function(_ratio(np.exp, closed, 1.0, a, b), "rising", _RATIO_ERROR)


def _wait(a: int, n: int, closed: _Map) -> Function:
    def finite(u: Array) -> Array:
        return np.where(u == -1, np.inf, closed(u))

    return Function(_ratio(lambda z: (1 + z) ** -n, finite, 0.25, a), "falling", _RATIO_ERROR, -1.0)


def _beyond_log(u: Array, weight: int) -> Array:
    share = u / (1 + u)
    return share * (weight + share / 2)


RATIOS = {
    "grow_00": _grow(0, 0, lambda u: np.expm1(u) / u),
    "grow_01": _grow(0, 1, lambda u: (np.expm1(u) - u) / u**2),
    "grow_10": _grow(1, 0, lambda u: (np.exp(u) * (u - 1) + 1) / u**2),
    "grow_11": _grow(1, 1, lambda u: (np.exp(u) * (u - 2) + u + 2) / u**3),
    "grow_20": _grow(2, 0, lambda u: (np.exp(u) * ((u - 1) ** 2 + 1) - 2) / u**3),
    "grow_21": _grow(2, 1, lambda u: (np.exp(u) * ((u - 2) ** 2 + 2) - 2 * u - 6) / u**2 / u**2),
    "wait_01": _wait(0, 1, lambda u: np.log1p(u) / u),
    "wait_11": _wait(1, 1, lambda u: (u - np.log1p(u)) / u**2),
    "wait_12": _wait(1, 2, lambda u: (np.log1p(u) - u / (1 + u)) / u**2),
    "wait_22": _wait(2, 2, lambda u: (u + u / (1 + u) - 2 * np.log1p(u)) / u**3),
    "wait_23": _wait(2, 3, lambda u: (np.log1p(u) - _beyond_log(u, 1)) / u**3),
    "wait_33": _wait(3, 3, lambda u: (u - 3 * np.log1p(u) + _beyond_log(u, 2)) / u**2 / u**2),
}


def _excess(ratio: str, direct: _Map) -> _Map:
    def evaluate(u: Array) -> Array:
        near = np.clip(u, -0.2, 0.2)
        far = np.where(u == np.inf, u, direct(u))
        return np.where(near == u, near * near * RATIOS[ratio].evaluate(near), far)

    return evaluate


FUNCTIONS = RATIOS | {
    "exp": Function(np.exp, "rising"),
    "expm1": Function(np.expm1, "rising"),
    "exp_excess": Function(_excess("grow_01", lambda u: np.expm1(u) - u), "valley", _RATIO_ERROR),
    "log": Function(np.log, "rising", least_argument=0.0),
    "log1p": Function(np.log1p, "rising", least_argument=-1.0),
    "log_shortfall": Function(
        _excess("wait_11", lambda u: u - np.log1p(u)), "valley", _RATIO_ERROR, -1.0
    ),
    "saturation": Function(
        lambda u: np.where(u == np.inf, 1.0, u / (1 + u)), "rising", least_argument=-1.0
    ),
    "entropy": Function(
        lambda u: u * np.log(np.where(u == 0, 1.0, u)),
        "valley",
        least_argument=0.0,
        bottom=1 / math.e,
    ),
    "ramp": Function(lambda u: np.maximum(u, 0.0), "rising", 0.0),
    "floor": Function(np.floor, "rising", 0.0),
    "abs": Function(np.abs, "valley", 0.0),
    "square": Function(np.square, "valley", 2 * ULP),
}
FUNCTIONS |= {
    name: Function(partial(normal.loss, order), "falling", normal.ERROR)
    for name, order in normal.ORDERS.items()
}

SLOPES = {
    "normal_1": ("normal_0", -1, 0),
    "normal_2": ("normal_1", -2, 0),
    "exp": ("exp", 1, 0),
    "expm1": ("exp", 1, 0),
    "exp_excess": ("expm1", 1, 0),
    "log_shortfall": ("saturation", 1, 0),
    "grow_00": ("grow_10", 1, 0),
    "grow_01": ("grow_11", 1, 0),
    "grow_10": ("grow_20", 1, 0),
    "grow_11": ("grow_21", 1, 0),
    "wait_12": ("wait_23", -2, 0),
    "wait_22": ("wait_33", -2, 0),
    "wait_01": ("wait_12", -1, 0),
    "wait_11": ("wait_22", -1, 0),
    "entropy": ("log", 1, 1),
    "abs": ("sign", 1, 0),
    "sin": ("cos", 1, 0),
    "cos": ("sin", -1, 0),
}
"""Each derivative, as a number times another function, plus a constant."""
