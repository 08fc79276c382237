"""Over which values a decision is plotted, and where along them the objective breaks."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..policies.pricing import Array
from ..policies.section import CrossSection, Heights

Range = tuple[float, float]
_BELOW, _ABOVE = 0.6, 1.2
"""By default, the shares of the optimum on each side. A lot size's cost rises alike at both."""
_STEEPER = 2.5
"""No side rises more than so many times as much as the flattest."""
_SHARES = np.geomspace(0.02, 1, 18)
_FAR = {-1: 1 - np.geomspace(1, 0.2, 25)[1:], 1: np.geomspace(1, 4, 25)[1:] - 1}
"""Where other cases are looked for."""


class _Side(NamedTuple):
    """`rises` are those of the cost at the `_SHARES` of the `reach`, which may be `cut` short."""

    reach: float
    rises: Array
    cut: bool
    least: float


def default_ranges(section: CrossSection) -> list[Range]:
    """Show the optimum's neighbourhood and the nearby cases, with no side far steeper."""
    axes = [k for k, name in enumerate(section.names) if not section.best.is_whole(name)]
    sides = {(k, way): _side(section, k, way) for k in axes for way in (-1, 1)}
    full = [x.rises[-1] for x in sides.values() if not x.cut and x.rises[-1] > 0]
    highest = _STEEPER * min(full, default=math.inf)
    reaches = {}
    for key, side in sides.items():
        too_high = np.flatnonzero(side.rises > highest)
        reaches[key] = max(side.reach * _SHARES[too_high[0] if too_high.size else -1], side.least)
    found = []
    for k, (name, centre) in enumerate(zip(section.names, section.centre, strict=True)):
        if k in axes:
            found.append((centre - reaches[k, -1], centre + reaches[k, 1]))
            continue
        low, high = section.best.limits(name)
        below, above = max(4, round(_BELOW * abs(centre))), max(4, round(0.8 * abs(centre)))
        if len(section.names) > 1:
            below = min(centre - low, 2 if centre >= high else 1)
            above = 3 - below
        found.append((max(centre - below, math.ceil(low)), min(centre + above, high)))
    return found


def _side(section: CrossSection, k: int, way: int) -> _Side:
    centre, (low, high) = section.centre[k], section.best.limits(section.names[k])

    def along(distances: Array) -> Heights:
        points = np.tile(section.centre, (len(distances) + 1, 1))
        points[1:, k] += way * distances
        values, states = section.direct(points)
        return Heights(section.sign * (values[1:] - values[0]), states)

    size, room = abs(centre), high - centre if way > 0 else centre - low
    if size < 1e-7 * min(high - low, 1):  # At 0 only the objective can give a scale.
        steps = np.geomspace(1e-4, 1e7, 34)
        rises = along(steps).values / abs(section.best.values[section.subject] or 1)
        size = min(next(iter(steps[rises > 0.1]), 1.0), high - low)
    reach = min(wanted := size * (_ABOVE if way > 0 else _BELOW), room)
    if low < 0 < centre and way < 0:
        room = centre
    least, far = 0.0, (size * _FAR[way])[size * _FAR[way] < room]
    if section.best.cases and far.size:
        states = along(far).states
        if (edges := np.flatnonzero((np.diff(states) != 0) & (states[1:] > 0))).size:
            edge = far[edges[:3][-1]]
            least = min(edge + (0.25 * (size - edge) if way < 0 else 0.2 * (size + edge)), room)
    rises = along(reach * _SHARES).values
    if section.is_direct and np.isnan(rises[-1]):  # A little of what is infeasible is enough.
        last = max(_SHARES[np.isfinite(rises)], default=0.0)
        if (shorter := 1.25 * last * reach + 0.25 * size) < reach:
            rises = along((reach := shorter) * _SHARES).values
    return _Side(reach, rises, reach < wanted, least)


def whole_numbers(ends: Range, centre: float, most: int) -> Array:
    """They keep the optimum, and equal steps."""
    low, high = math.ceil(ends[0]), math.floor(ends[1])
    step = max(math.ceil((high - low) / max(most - 1, 1)), 1)
    return np.arange(low + (round(centre) - low) % step, high + 1, step, dtype=float)


class Curve(NamedTuple):
    """A NaN stands between the sides of a jump."""

    places: Array
    values: Array
    states: NDArray[np.int_]


def traced(heights: Callable[[Array], Heights], places: Array, halvings: int) -> Curve:
    """Close in on each change of state, and on each step that may be a jump."""
    values, states = heights(places)
    widths, steps = np.diff(places), np.diff(values)
    slopes = _usual(steps / widths)
    spread = np.ptp(values[np.isfinite(values)]) if np.isfinite(values).any() else 0.0
    is_odd = abs(steps - slopes * widths) > np.maximum(1e-3 * spread, 0.5 * abs(slopes) * widths)
    at = np.flatnonzero(is_odd | (np.diff(states) != 0))
    if not at.size:
        return Curve(places, values, states)
    x, y, state = (np.array([own[at], own[at + 1]]) for own in (places, values, states))
    for _ in range(halvings):
        value, own = heights(middle := x.mean(0))
        misses = abs(np.array([value - y[0], y[1] - value]) - slopes[at] * (x[1] - x[0]) / 2)
        is_left = np.where(state[0] != state[1], own != state[0], misses[0] >= misses[1])
        end = is_left.astype(int), np.arange(len(at))
        x[end], y[end], state[end] = middle, value, own
    sizes = np.pad(np.nan_to_num(abs(steps)), 1)
    smooth = 8 * np.max([sizes[at + k] for k in range(3)], 0) / 2**halvings
    jumps = abs(y[1] - y[0]) > np.maximum(smooth, 1e-4 * spread)
    every = np.r_[places, x.ravel(), x.mean(0)[jumps]]
    order = np.unique(every, return_index=True)[1]
    values = np.r_[values, y.ravel(), np.full(jumps.sum(), np.nan)]
    return Curve(every[order], values[order], np.r_[states, state.ravel(), state[0, jumps]][order])


def beside_jumps(values: Array) -> NDArray[np.bool_]:
    """Mark the points of a grid that lie on the higher side of a jump."""
    found, spread = np.zeros(values.shape, bool), np.nanmax(values) - np.nanmin(values)
    for own, marks in ((values, found), (values.T, found.T)):
        steps = np.diff(own, axis=0)
        around = np.pad(np.nan_to_num(abs(steps)), ((1, 1), (0, 0)), "reflect")
        is_jump = abs(steps) > 3 * np.maximum(around[:-2], around[2:]) + 2e-3 * spread
        marks[1:] |= is_jump & (steps > 0)
        marks[:-1] |= is_jump & (steps < 0)
    return found


def _usual(slopes: Array) -> Array:
    """The middle one of each slope and its two neighbours."""
    own = np.pad(np.nan_to_num(slopes), 1, "reflect" if len(slopes) > 1 else "edge")
    return np.array(np.median([own[:-2], own[1:-1], own[2:]], axis=0))
