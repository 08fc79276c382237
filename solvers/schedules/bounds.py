"""Lower bounds on arcs whose error is of the second order in their widths, or less.

A potential that is linear in each cell is added at an arc's start and taken off at its end. It
cancels along a path, and with the right slopes it leaves each arc's cost flat near a best schedule.
Multipliers do the same for rows. Any slopes and any multipliers from 0 give a valid bound.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from ..arithmetic import Array, Indices, Mask
from ..routes.interval.integrals.system import FINEST
from .arcs import Arcs, centres
from .quadratics import least_on_cube
from .stretch import END, FIRST, OWN, START, Stretch
from .tapes import Jets

NONE = 1e200
"""Stands for infinity in costs, so that sums of them are numbers."""
_CHUNK = 8192
_MOST_TILTED = 4


class Potential(NamedTuple):
    """A slope for each cell, and perhaps a guess at the multipliers, (rows, arcs)."""

    slopes: Array
    multipliers: Array | None = None


class ArcBounds(NamedTuple):
    """An arc costs at least `costs` + `tilts`·(the shared variables' step from their centre).

    Attributes:
        corners: (corners, shared variables), the steps at which the least over paths is least.
        spreads: (variables, arcs), about what each variable's width takes off the bound.
    """

    costs: Array
    tilts: Array
    corners: Array
    spreads: Array


class ArcRanges:
    """What is known of a stretch's functions over the arcs that a best schedule may use.

    Attributes:
        centre: (variables, arcs). `at_centre` is (functions, arcs).
    """

    @np.errstate(all="ignore")
    def __init__(self, stretch: Stretch, arcs: Arcs, deadline: float) -> None:
        self._stretch, boxes, parts = stretch, arcs.boxes(), []
        size = _CHUNK // 8 if stretch.tapes.has_integrals else _CHUNK
        for first in range(0, len(arcs), size):
            if time.monotonic() > deadline:
                raise TimeoutError
            parts.append(self._enclosed(boxes[..., first : first + size]))
        kept, boxes, *found = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
        self.centre, self._blurs, self.at_centre, self._tangents, self._doubtful, *jets = found
        self.arcs, self._jets, self._widths = arcs.taken(kept), Jets(*jets), boxes[1] - boxes[0]
        self._is_endless = self._endless(boxes)
        self._below, self._above = np.where(self._is_endless, 0.0, abs(boxes - self.centre))
        self._radii = np.maximum(self._below, self._above)
        self._middle = np.nan_to_num(self._tangents.mean(axis=0), posinf=0.0, neginf=0.0)

    def _enclosed(self, boxes: Array) -> tuple[Array | Mask, ...]:
        s, jets = self._stretch, self._stretch.tapes.over(boxes)
        doubtful = ~(jets.values[1, s.summed :] < 0)
        kept = ~(jets.values[0, s.summed :] > 0).any(axis=0)
        boxes, doubtful, jets = (
            boxes[..., kept],
            doubtful[:, kept],
            Jets._make(x[..., kept] for x in jets),
        )
        centre, values, tangents = centres(boxes, s.integer), jets.values, jets.slopes
        if kept.any():
            widths = (boxes[1] - boxes[0])[:FIRST].max(axis=0)
            shares = widths / (boxes[1, END] - boxes[0, START])
            low, high = np.where(self._endless(boxes), boxes, centre)
            values, tangents = s.tapes.at(low, high, np.fmax(1e-5 * shares**2, FINEST))
            self._narrow(jets, tangents, abs(boxes - centre).max(axis=0))
        useful = ~(jets.smooth & self._can_improve(boxes, jets.slopes, doubtful))
        kept[kept] = useful
        found = boxes, centre, values[1] - values[0], values[0], tangents, doubtful, *jets
        return kept, *(x[..., useful] for x in found)

    def _narrow(self, jets: Jets, tangents: Array, radii: Array) -> None:
        """A slope is also the one at the centre, and what the bends can add to that."""
        s, curved = self._stretch, self._stretch.tapes.curved
        is_held = ~(radii[s.integer & s.holds.any(axis=0)] > 0).any(axis=0)
        reach = (abs(jets.bends).max(axis=0) * radii[curved]).sum(axis=2) * (1 + 1e-12)
        reach[..., ~(jets.twice_smooth & is_held)] = math.inf
        low, high = jets.slopes
        low[:, curved] = np.fmax(low[:, curved], tangents[0][:, curved] - reach)
        high[:, curved] = np.fmin(high[:, curved], tangents[1][:, curved] + reach)

    def _endless(self, boxes: Array) -> Mask:
        """Such a range has no centre, and stays a range. The count has one, for its toll."""
        found = boxes[1] - boxes[0] == math.inf
        found[self._stretch.counter] = False
        return found

    def _can_improve(self, boxes: Array, slopes: Array, doubtful: Mask) -> Mask:
        """Whether a step in one of its own variables lowers the cost, and harms no limit."""
        s, own = self._stretch, slice(OWN, self._stretch.counter)
        is_idle = np.concatenate([np.zeros((s.summed - 1, doubtful.shape[1]), bool), ~doubtful])
        is_idle = is_idle[:, None] | ~s.holds[1:, own, None]
        down = (slopes[0, 0, own] > 0) & (boxes[0, own] > s.low[own, None])
        up = (slopes[1, 0, own] < 0) & (boxes[1, own] < s.high[own, None])
        down &= (is_idle | (slopes[0, 1:, own] > 0)).all(axis=0)
        up &= (is_idle | (slopes[1, 1:, own] < 0)).all(axis=0)
        return ((down | up) & ~s.integer[own, None]).any(axis=0)

    @np.errstate(all="ignore")
    def guesses(self, weights: Array) -> Array:
        """Return about what each arc costs."""
        found = _times(weights[:, None], self.at_centre[: len(weights)]).sum(axis=0)
        return np.where(abs(found) < NONE, found, NONE)

    def potential(self, weights: Array, through: Array) -> Potential:
        """Give each cell the mean of the slopes that would flatten its best arcs in and out."""
        cells, arcs = self.arcs.cells.shape[1], self.arcs
        slopes = np.zeros((2, cells))
        for place, ends, sign in ((START, arcs.tail, -1), (END, arcs.head, 1)):
            least = np.full(cells, math.inf)
            np.minimum.at(least, ends, through)
            best = np.flatnonzero(through == least[ends])
            slopes[place, ends[best]] = (
                sign * weights @ self._middle[: len(weights), place][:, best]
            )
        return Potential(slopes.mean(axis=0))

    @np.errstate(all="ignore")
    def bounds(self, weights: Array, potential: Potential, toll: float = 0.0) -> ArcBounds:
        """Each arc pays the `toll`, and the first gets it back as many times as the count says."""
        s, arcs = self._stretch, self.arcs
        shift, is_first = np.zeros(self.centre.shape), self.centre[FIRST] == 1
        shift[START], shift[END] = potential.slopes[arcs.tail], -potential.slopes[arcs.head]
        shift[s.counter] = -toll * is_first
        value = toll + shift[s.counter] * self.centre[s.counter]
        size = abs(value) + (abs(shift[:FIRST]) * self.centre[:FIRST]).sum(axis=0)
        plain = value - self._losses(shift, shift).sum(axis=0)
        slopes, tangents = np.array([[shift, shift]] * 2)
        bends, jets = np.zeros_like(self._jets.bends[:, 0]), self._jets
        prices = np.vstack(
            [np.tile(weights[:, None], len(arcs)), self._multipliers(weights, shift, potential)]
        )
        for k, price in enumerate(prices):
            at = slice(None) if price.all() else np.flatnonzero(price)
            value[at] += price[at] * self.at_centre[k, at]
            size[at] += price[at] * abs(self.at_centre[k, at])
            plain[at] += price[at] * jets.values[0, k, at] if k < s.summed else 0.0
            for total, part in (
                (slopes, jets.slopes),
                (tangents, self._tangents),
                (bends, jets.bends),
            ):
                total[..., at] += price[at] * part[:, k][..., at]
        spreads = _times(slopes[1] - slopes[0], self._radii) / 2
        tilted, corners = self._corners()
        tilts = np.nan_to_num(tangents[:, tilted].mean(axis=0), posinf=0.0, neginf=0.0)
        slopes[:, tilted] -= tilts
        tangents[:, tilted] -= tilts
        losses = self._losses(*slopes) * (1 + 1e-12)
        self._sharpen(losses, spreads, tangents, bends)
        value -= losses.sum(axis=0)
        is_plain = ~(jets.smooth & (value > plain))
        tilts[:, is_plain] = 0.0
        costs = np.where(is_plain, plain, value) - 1e-13 * np.nan_to_num(size, posinf=0.0)
        if self._is_endless.any():
            blurs = (tangents[1] - tangents[0]) * self._radii
            blurs = _times(prices, self._blurs).sum(axis=0) + np.nansum(blurs, axis=0)
            spreads = np.where(self._is_endless, blurs, spreads)
        if (rough := ~jets.smooth | ~(spreads.sum(axis=0) < NONE)).any():
            missed = np.fmin(abs(self.guesses(weights) - costs), size[size < NONE].max(initial=1.0))
            spreads[:, rough] = (
                self._shares(rough) * np.maximum(missed, 1e-3 * np.fmin(size, 1e30))[rough]
            )
        # The bound takes a whole number for a real one, and its slopes do not show what that loses.
        wholes = slice(OWN, s.counter)
        is_open = s.integer[wholes, None] & (self._widths[wholes] > 0)
        spreads[wholes] += is_open * (spreads.sum(axis=0) + 1e-4 * np.fmin(size, 1e30))
        return ArcBounds(np.clip(np.fmax(costs, -NONE), None, NONE), tilts, corners, spreads)

    def _sharpen(self, losses: Array, spreads: Array, tangents: Array, bends: Array) -> None:
        """Where Taylor's form of the second order loses less, put it in the mean value's place."""
        curved = self._stretch.tapes.curved
        radii = self._radii[curved] * (1 + 1e-15)
        tangents, bends = tangents[:, curved] * radii, bends * radii * radii[:, None]
        sizes = abs(tangents).sum(axis=(0, 1)) + abs(bends).sum(axis=(0, 1, 2))
        if not (at := np.flatnonzero(self._jets.twice_smooth & (sizes < 1e100))).size:
            return
        least, errors = least_on_cube(tangents[..., at], bends[..., at])
        # Nothing ties the two arcs at a cell to one time, which costs some of their curvature.
        errors[:FIRST] += abs(bends[0, [START, END], [START, END]][:, at]) / 8
        gains = -least < losses[curved][:, at].sum(axis=0)
        places = np.ix_(curved, at[gains])
        losses[places], spreads[places] = -least[gains] / len(curved), errors[:, gains]

    def _corners(self) -> tuple[Indices, Array]:
        first = self._stretch.counter
        steps = np.array([-self._below[first:, 0], self._above[first:, 0]])
        widths = steps[1] - steps[0]
        tilted = np.flatnonzero(
            (widths > 0) & (widths < math.inf) & self._stretch.holds[:, first:].any(axis=0)
        )
        tilted = tilted[:_MOST_TILTED]
        sides = np.arange(2 ** len(tilted))[:, None] >> np.arange(len(tilted)) & 1
        return first + tilted, steps[sides, tilted]

    def _shares(self, arcs: Mask) -> Array:
        """Where slopes say nothing, the widest variable is to blame, and a whole number first."""
        s, widths = self._stretch, self._widths[:, arcs]
        sizes = np.fmin(
            (s.high - s.low)[:, None], abs(self.centre[:, arcs]) + abs(s.typical[:, None])
        )
        sizes[:FIRST] = (self.centre + self._above)[END, arcs] - (self.centre - self._below)[
            START, arcs
        ]
        shares = np.nan_to_num(np.minimum(widths / sizes, 1.0))
        shares[OWN : s.counter] *= 1 + 9 * s.integer[OWN : s.counter, None]
        shares[OWN:] *= s.holds[:, OWN:, None].any(axis=0)
        return shares / (shares.sum(axis=0) + 1e-300)

    def _losses(self, low: Array, high: Array) -> Array:
        return np.maximum(
            _times(np.maximum(high, 0), self._below), _times(np.maximum(-low, 0), self._above)
        )

    def _multipliers(self, weights: Array, shift: Array, potential: Potential) -> Array:
        """The bound is concave and piecewise linear in each, so try the kinks of each in turn."""
        s, local = self._stretch, slice(self._stretch.counter)
        found = np.zeros(self._doubtful.shape)
        if potential.multipliers is not None:
            found = potential.multipliers * self._doubtful
        at = np.flatnonzero(self._doubtful.any(axis=0) & self._jets.smooth)
        middle, prices = self._middle[:, local][..., at], found[:, at]
        radii = np.minimum(self._radii[local][:, at], 1e30)
        total = shift[local, at] + np.tensordot(weights, middle[: s.summed], 1)
        total += (prices[:, None] * middle[s.summed :]).sum(axis=0)
        for row, k in enumerate(range(s.summed, len(middle))):
            own = np.flatnonzero(self._doubtful[row, at])
            slope, arcs, reach = middle[k][:, own], at[own], radii[:, own]
            rest = total[:, own] - prices[row, own] * slope
            blur = _times(np.diff(self._jets.slopes[:, k, local][..., arcs], axis=0)[0], reach).sum(
                axis=0
            )
            kinks = np.nan_to_num(-rest / slope, posinf=0.0, neginf=0.0)[s.holds[k, local]]
            tried = np.vstack([np.zeros(len(own)), np.maximum(kinks, 0.0)])
            gains = tried * (self.at_centre[k, arcs] - blur / 2)
            gains -= (abs(rest + tried[:, None] * slope) * reach).sum(axis=1)
            prices[row, own] = tried[
                np.nan_to_num(gains, nan=-NONE).argmax(axis=0), np.arange(len(own))
            ]
            total[:, own] = rest + prices[row, own] * slope
        found[:, at] = prices
        return found


def _times(a: Array, b: Array) -> Array:
    """0·∞ is 0."""
    return np.where((a == 0) | (b == 0), 0.0, a * b)
