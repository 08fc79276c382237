"""What the enclosures prove about a batch of boxes: a bound, a smaller box, or that it can go."""

from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.batches import clipped, least_product, scaled, sum_down
from perishopt.solvers.arithmetic.functions import ULP

from .curvature import Curvature
from .enclosure import BoxEnclosure
from .simplex import multipliers
from .standard import StandardForm


class Pruned(NamedTuple):
    """For each box. `guess` is the best point of its linear model; `scores` rank its variables."""

    alive: Mask
    bound: Array
    guess: Array
    scores: Array


def pruned(
    standard: StandardForm,
    found: BoxEnclosure,
    low: Array,
    high: Array,
    cutoff: Array,
    curvature: Curvature | None = None,
) -> Pruned:
    """Keep of each box, in place, what may hold a feasible point with an objective below `cutoff`.

    `low` and `high` are the shared variables only. An infinite cutoff asks for feasible points.
    """
    values, centre = found.values, found.centre[: len(low)]
    alive = (found.objective < cutoff) & (values[0, 2:] <= 0).all(axis=0)
    known = np.isfinite(cutoff)
    level = np.where(known, cutoff, 0.0)
    # The functions are now numerator − cutoff·denominator, and the rows. All must be at most 0.
    slopes, at_centre = (_excess(part, level) for part in (found.slopes, found.at_centre))
    alive &= ~(known & (_excess(values, level)[0, 0] > 0))
    doubtful = values[1, 2:] <= 0
    alive &= _pin(standard, found, doubtful, low, high, cutoff)
    bound, guess, scores = found.objective.copy(), centre.copy(), np.zeros_like(low)
    if (left := np.flatnonzero(alive)).size:
        # Only now is it worth bounding by the mean-value form, on the boxes that are left.
        parts = (slopes, at_centre, doubtful, low, high, centre, known, found.smooth)
        some = _Boxes._make(part.take(left, axis=-1) for part in parts)
        (kept, excess, guess[:, left], scores[:, left]), weights = _by_mean_values(standard, some)
        low[:, left], high[:, left] = some.low, some.high
        level, length = level[left], values[0, 1, left]
        if curvature and (own := kept & (excess > -np.inf) & (weights[0] > 0)).any():
            # The weight of the numerator is 1, so the sum is at most its excess where rows hold.
            weights = np.insert(weights[:, own], 1, -level[own], axis=0)
            least = curvature.least(found, left[own], some.low[:, own], some.high[:, own], weights)
            excess[own], kept[own] = np.maximum(excess[own], least), least <= 0
        alive[left] = kept
        least = level + excess / length * (1 + 4 * ULP) - 2 * ULP * np.abs(level)
        bound[left] = np.fmax(bound[left], np.where(length > 0, least, -np.inf))
    return Pruned(alive, bound, guess, scores)


class _Boxes(NamedTuple):
    slopes: Array
    at_centre: Array
    doubtful: Mask
    low: Array
    high: Array
    centre: Array
    known: Mask
    smooth: Mask


def _by_mean_values(standard: StandardForm, boxes: _Boxes) -> tuple[Pruned, Array]:
    """The bound is that of numerator − cutoff·denominator. The boxes are narrowed in place.

    It also returns the weights of that and the rows, in the sum that it has bounded.
    """
    slopes, at_centre, doubtful, low, high, centre, known, smooth = boxes
    steps = np.stack([low - centre, centre - high])
    guess, weights = centre, known[None].astype(np.float64)
    if standard.rows:
        weights, guess = _weights(slopes, at_centre, doubtful, low, high, centre)
        weights[0] *= known
        combined = np.where(weights[:, None] > 0, weights[:, None] * slopes, 0.0).sum(axis=1)
        value = np.where(weights > 0, weights * at_centre[0], 0.0).sum(axis=0)
        slopes = np.concatenate([slopes, combined[:, None]], axis=1)
        at_centre = np.vstack([at_centre[0], value])
    else:
        at_centre = at_centre[0]
    at_centre[0, ~known] = -np.inf
    at_centre[:, ~smooth] = -np.inf
    terms = least_product(slopes, steps[:, None])
    least = at_centre + terms.sum(axis=1)
    alive = ~(least > 0).any(axis=0)
    best = np.fmax(least[0], np.where(weights[0] > 0, least[-1], -np.inf))
    if not alive.any():
        return Pruned(alive, best, guess, np.zeros_like(low)), weights
    if standard.rows:
        _contract(slopes, at_centre, terms, centre, low, high)
        whole = standard.integer[: len(low)]
        low[whole], high[whole] = np.ceil(low[whole]), np.floor(high[whole])
        alive &= (low <= high).all(axis=0)
    scores = _scores(standard, slopes, doubtful, high - low, -least[-1])
    return Pruned(alive, best, guess, scores), weights


def _excess(part: Array, level: Array) -> Array:
    result = part[:, 1:].copy()
    result[:, 0] = part[:, 0] + scaled(part[::-1, 1], level)
    return result


def _pin(
    standard: StandardForm,
    found: BoxEnclosure,
    doubtful: Mask,
    low: Array,
    high: Array,
    cutoff: Array,
) -> Mask:
    """Move each variable to the end of its range that neither the objective nor a row minds.

    Return False for a bounded box from which a real variable could gain by going further.
    """
    count, slopes = len(low), found.slopes
    # The objective's slope has the sign of numerator' − objective·denominator'.
    slope = slopes[:, 0]
    if standard.denominator.variables:
        ends = (scaled(slopes[::-1, 1], level) for level in (found.objective, cutoff))
        slope = slope + np.minimum(*ends)
    usable = found.whole & (found.values[0, 1] > 0)
    weak, strict = (slope >= 0) & usable, (slope > 0) & usable
    if standard.rows:
        rows, free = slopes[:, 2:], ~doubtful[:, None]
        weak &= ((rows >= 0) | free).all(axis=1)
        strict &= ((rows > 0) | free).all(axis=1)
    inside = np.stack([low > standard.lower[:count, None], high < standard.upper[:count, None]])
    leaves = (strict & inside)[:, ~standard.integer[:count]].any(axis=(0, 1))
    leaves &= np.isfinite(high - low).all(axis=0)
    flat = weak[0] & weak[1]
    np.copyto(high, low, where=weak[0] & (low > -np.inf))
    np.copyto(low, high, where=weak[1] & (high < np.inf))
    if (endless := flat & (low == -np.inf)).any():
        low[endless] = high[endless] = 0.0
    return ~leaves


def _weights(
    slopes: Array, at_centre: Array, doubtful: Mask, low: Array, high: Array, centre: Array
) -> tuple[Array, Array]:
    """Return the weights of the objective and the rows that give the best bound, and its point."""
    middle, radius = (low + high) / 2, (high - low) / 2
    mean = (slopes[0] - slopes[1]) / 2
    error = (
        -(slopes[0] + slopes[1]) / 2 * np.maximum(np.abs(high - centre), np.abs(centre - low))
    ).sum(axis=1)
    offsets = at_centre[0] + (mean * (middle - centre)).sum(axis=1) - error
    usable = np.isfinite(offsets)
    usable[1:] &= doubtful
    matrix = np.where(usable[:, None], mean * radius, 0.0).transpose(2, 0, 1)
    found, z, impossible = multipliers(
        matrix[:, 0], matrix[:, 1:], np.where(usable, -offsets, 1.0)[1:].T
    )
    guess = middle + radius * clipped(z.T, -1, 1)
    return np.vstack([~impossible, found.T]), np.where(guess == guess, guess, centre)


def _contract(
    slopes: Array, at_centre: Array, terms: Array, centre: Array, low: Array, high: Array
) -> None:
    """Solve each function's mean-value form for each variable in turn."""
    endless = terms == -np.inf
    finite = np.where(endless, 0.0, terms)
    total = at_centre + sum_down(finite.swapaxes(0, 1), len(low) * ULP)
    room = np.where(endless.sum(axis=1, keepdims=True) > endless, np.inf, finite - total[:, None])
    # Along a side on which the slope is surely positive, a step is at most room over slope.
    reach = np.maximum(room / slopes, -room / slopes[::-1])
    reach = np.where((slopes > 0) & (reach == reach), reach, np.inf).min(axis=1)
    reach += 4 * ULP * (np.abs(reach) + np.abs(centre))
    np.fmin(high, centre + reach[0], out=high)
    np.fmax(low, centre - reach[1], out=low)


def _scores(
    standard: StandardForm, slopes: Array, doubtful: Mask, width: Array, gap: Array
) -> Array:
    """Rank variables by what their widths add to the error of the bound."""
    spread = -(slopes[0] + slopes[1]) * width
    if not standard.rows:
        return np.where(width > 0, spread[0] - 0.1 * slopes[:, 0].min(axis=0) * width, 0.0)
    # An integer must be split even where it enters linearly. A real variable need not be.
    steep = np.where(standard.integer[: len(width), None], -slopes.min(axis=0) * width / 2, 0.0)
    errors = np.where(
        width > 0, np.maximum(spread + 1e-9 * slopes.min(axis=0) * width, 0.0) + steep, 0.0
    )
    totals = errors.sum(axis=1, keepdims=True)
    shares = errors / (totals + 1e-300)
    rows = np.where(doubtful[:, None], shares[1:-1], 0.0).sum(axis=0) / np.maximum(
        doubtful.sum(axis=0), 1
    )
    # Where the combined function's own error does not explain the gap, the rows' errors do.
    explained = np.fmin(totals[-1] / gap, 1.0)
    return explained * shares[-1] + (1.1 - explained) * rows + 0.03 * shares[0]
