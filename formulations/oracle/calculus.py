"""Integrals and derivatives of a function of one variable, for many rows at once."""

from collections.abc import Callable
from functools import cache
from math import factorial

import numpy as np
from numpy import ndarray
from numpy.polynomial import chebyshev

Sampled = Callable[[ndarray, ndarray], ndarray]
"""From the positions of rows, and a value of the variable for each, to a line of results each."""

_DEGREE = 16
_MOST_PANELS = 256
_RUNGS, _STRIDE = 14, 2.0**8
_NOISE = 2e-15


def between(low: ndarray, high: ndarray, share: ndarray) -> tuple[ndarray, ndarray]:
    """Map a share of the way to a value, and give the slope of that map. Ends may be infinite."""
    if np.isfinite(low).all() and np.isfinite(high).all():
        return np.where(share == 1, high, low + (high - low) * share), high - low + 0 * share
    first, last = np.arctan(low), np.arctan(high)
    value = np.tan(first + (last - first) * share)
    value = np.where(share == 0, low, np.where(share == 1, high, value))
    return value, (last - first) * (1 + value**2)


@cache
def _clenshaw_curtis() -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """Return nodes, weights, the map to the last coefficients, and that to the ends' values.

    The nodes hold the ends, so that no kink can hide beyond the outermost one.
    """
    x = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
    series = np.linalg.inv(chebyshev.chebvander(x, _DEGREE))
    moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)]
    inner = np.linalg.inv(chebyshev.chebvander(x[1:-1], _DEGREE - 2))
    ends = chebyshev.chebvander(x[[0, -1]], _DEGREE - 2) @ inner
    return (x + 1) / 2, moments @ series, series[-3:], ends


def integral(
    function: Sampled, low: ndarray, high: ndarray, tolerance: float, panels: int
) -> ndarray:
    """Start from some panels, and quarter each whose error is not a small share of the whole."""
    nodes, weights, tail, ends = _clenshaw_curtis()
    rows, width = np.repeat(np.arange(len(low)), panels), 1 / panels
    starts = np.tile(np.arange(panels) * width, len(low))
    total = mass = np.zeros((len(low), 1))

    def by_row(values: ndarray) -> ndarray:
        sums = np.zeros((len(low), values.shape[1]))
        np.add.at(sums, rows, values)
        return sums

    while rows.size:
        x, stretch = between(low[rows, None], high[rows, None], starts[:, None] + width * nodes)
        values = function(np.repeat(rows, nodes.size), x.ravel()).reshape(*x.shape, -1)
        values = values * (width * stretch)[:, :, None]
        # At an end the integrand may be 0/0.
        outer = values[:, [0, -1]]
        values[:, [0, -1]] = np.where(np.isfinite(outer), outer, ends @ values[:, 1:-1])
        masses = weights @ abs(values)
        rough = abs(tail @ values).max(1) > tolerance * (mass + by_row(masses))[rows]
        rough = rough.any(1) & (width > 1e-13)
        rough &= np.bincount(rows, rough)[rows] <= _MOST_PANELS / 4
        total = total + by_row(np.where(rough[:, None], 0.0, weights @ values))
        mass = mass + by_row(np.where(rough[:, None], 0.0, masses))
        width /= 4
        rows = np.repeat(rows[rough], 4)
        starts = (starts[rough, None] + width * np.arange(4)).ravel()
    return total


@cache
def _differences(order: int) -> tuple[ndarray, ndarray, ndarray]:
    """Return a ladder of steps, rules on runs of its rungs, and the same rules one rung down.

    Beside a kink or the end of the domain, only the rules on one side hold.
    """
    rungs = 0.5 ** np.arange(_RUNGS)
    steps, pairs = np.r_[rungs, -rungs], []
    for sides, length in (((0, 1), 4 + (order - 1) // 2), ((0,), 5 + order), ((1,), 5 + order)):
        rules = np.zeros((_RUNGS - length + 1, steps.size))
        for first, rule in enumerate(rules):
            chosen = [side * _RUNGS + first + k for side in sides for k in range(length)]
            for k in chosen:
                # The coefficient of Lagrange's polynomial, which is 1 here and 0 at the centre.
                others = np.r_[0.0, [steps[j] for j in chosen if j != k]]
                rule[k] = np.poly(others)[-1 - order] / np.prod(steps[k] - others)
        pairs.append((rules[:-1] * factorial(order), rules[1:] * factorial(order)))
    coarse, fine = zip(*pairs, strict=True)
    return steps, np.vstack(coarse), np.vstack(fine)


def derivative(function: Sampled, x: ndarray, centre: ndarray, order: int) -> ndarray:
    """Return the differences that their neighbours on the ladder of steps bear out best."""
    steps, coarse, fine = _differences(order)

    def estimate(rows: ndarray, reach: ndarray) -> tuple[ndarray, ndarray]:
        points = x[rows, None] + reach[:, None] * steps
        values = function(np.repeat(rows, steps.size), points.ravel()).reshape(*points.shape, -1)
        usable = np.isfinite(values)
        values = np.where(usable, values, 0.0)
        rises = values - centre[rows, None]
        found = coarse @ rises
        noise = _NOISE * abs(coarse) @ (abs(values) + abs(centre[rows, None]))
        errors = abs(found - fine @ rises) + noise
        errors[(abs(coarse) + abs(fine)) @ ~usable > 0] = np.inf
        best, unit = errors.argmin(1)[:, None], reach[:, None] ** order
        found, errors = (np.take_along_axis(each, best, 1)[:, 0] / unit for each in (found, errors))
        return np.where(np.isfinite(errors), found, np.nan), errors

    # A power of two keeps the steps exact.
    reach = 2.0 ** np.floor(np.log2(np.where(x == 0, 1e-9, abs(x) / 2)))
    rows = np.arange(len(x))
    found, errors = estimate(rows, reach)
    # A value near 0 says nothing of the function's scale, so longer steps get their turn.
    for _ in range(8):
        rows = rows[(errors[rows] > 1e-11 * abs(found[rows])).any(1)]
        if not rows.size:
            break
        reach = reach * _STRIDE
        new, smaller = estimate(rows, reach[rows])
        gains = (smaller < errors[rows] / 4) & (abs(new - found[rows]) < 4 * errors[rows])
        found[rows] = np.where(gains, new, found[rows])
        errors[rows] = np.where(gains, smaller, errors[rows])
        rows = rows[gains.any(1)]
    return found


def lowest(function: Sampled, left: ndarray, right: ndarray, rounds: int) -> ndarray:
    """Return where each row is least in its bracket. A round narrows that eightfold."""
    rows, shares = np.arange(len(left)), np.linspace(0, 1, 17)
    for _ in range(rounds):
        grid = left[:, None] + (right - left)[:, None] * shares
        values = function(np.repeat(rows, shares.size), grid.ravel()).reshape(grid.shape)
        best = np.where(np.isnan(values), np.inf, values).argmin(1)
        left, right = (grid[rows, np.clip(best + k, 0, shares.size - 1)] for k in (-1, 1))
    return grid[rows, best]
