"""What compiled programs call. Each takes NumPy's numbers and arrays alike, and NaN is no value."""

import math
from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from perishopt.solvers.expressions.tolerance import ON_EDGE

Array = NDArray[np.float64]
Numbers: TypeAlias = Array | np.float64
Truths: TypeAlias = NDArray[np.bool_] | np.bool_

# This near to where an edge's own side ends, rounding would decide the case.
_UNSURE = 2e-10
_MOST_STEPS = 120
_RESOLUTION = 1e-15
_STEPS_INWARD = (1e-12, 1e-6, 1e-2, 0.2, 0.5, 0.5, 0.5)


def pick(holds: Truths, one: Numbers | float, other: Numbers | float) -> Numbers:
    if isinstance(holds, np.ndarray):
        return np.where(holds, one, other)
    chosen = one if holds else other
    return np.float64(chosen) if type(chosen) is float else np.asarray(chosen)[()]


def size(*terms: Numbers) -> Numbers | float:
    if any(isinstance(term, np.ndarray) for term in terms):
        return reduce(np.maximum, map(np.abs, terms))
    return max(map(math.fabs, terms), default=0.0)


def case(edge: Numbers, extent: Numbers, above: Numbers, below: Numbers) -> Numbers:
    """As a cycle reads its cases: a point all but on the edge is on it."""
    margin, band = edge + ON_EDGE * extent, _UNSURE * extent
    return pick(margin >= band, above, pick(margin < -band, below, np.nan))


def whole_part(value: Numbers, extent: Numbers) -> Numbers:
    low, high = (np.floor(value + (ON_EDGE + x) * extent) for x in (-_UNSURE, _UNSURE))
    return pick((low == high) | (_UNSURE * extent > 1e-3), low, np.nan)


def mean(rules: tuple[tuple[float, Array, Array], ...], rate: Numbers) -> Numbers:
    """Return the mean of exp(rate·X), by the first Gauss rule that reaches that far."""
    farthest = abs(rate).max() if isinstance(rate, np.ndarray) else abs(rate)
    _, nodes, weights = next((rule for rule in rules if farthest <= rule[0]), rules[-1])
    return np.exp(np.multiply.outer(rate, nodes)) @ weights


def looked_up(table: Array, place: Numbers) -> Numbers:
    return table.take(place.astype(int), mode="clip")


def root(residual: Callable[[Numbers], Numbers], low: float, high: float) -> Numbers:
    """Return a zero between the ends, by Chandrupatla's method, or else the nearer end."""
    a, at_a = _defined(residual, np.float64(low), np.float64(high))
    b, at_b = _defined(residual, np.float64(high), np.float64(low))
    found = pick(np.abs(at_a) < np.abs(at_b), a, b)
    is_open, share = np.sign(at_a) * np.sign(at_b) < 0, pick(np.True_, 0.5, 0.5)
    for _ in range(_MOST_STEPS):
        if not (is_open.any() if is_open.ndim else is_open):
            break
        at_x = residual(x := a + share * (b - a))
        same = (at_x > 0) == (at_a > 0)
        c, at_c = pick(same, a, b), pick(same, at_a, at_b)
        a, at_a, b, at_b = x, at_x, pick(same, b, a), pick(same, at_b, at_a)
        found = pick(is_open, pick(np.abs(at_a) < np.abs(at_b), a, b), found)
        least = _RESOLUTION * (np.abs(a) + np.abs(b)) / np.abs(b - a)
        is_open = is_open & (least < 0.5) & (np.abs(at_a) > 0)
        way, rise = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
        share = share + (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        share = pick((rise * rise < way) & ((1 - rise) ** 2 < 1 - way), share, 0.5)
        share = pick(share < least, least, pick(share > 1 - least, 1 - least, share))
    return found


def _defined(
    residual: Callable[[Numbers], Numbers], end: Numbers, other: Numbers
) -> tuple[Numbers, Numbers]:
    """Move an end inward until the residual has a value there."""
    value = residual(end)
    for share in _STEPS_INWARD:
        if not (lacks := value != value).any():
            break
        end = pick(lacks, end + share * (other - end), end)
        value = residual(end)
    return end, value
