"""Boxes as the columns of one array, and how they are split."""

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask

from .standard import StandardForm

_WIDE_RATIO, _TAIL = 8.0, 1000.0
_THINNEST = 1e-100
FAR = 1e40
"""A range without end that begins beyond this is cut no further."""


class BoxLayout:
    """The rows of the array: lower ends, upper ends, how often each was split, and the bound."""

    def __init__(self, s: StandardForm, has_integrals: bool = False) -> None:
        # An integral's slope can be enclosed so loosely that its variable would take every turn.
        self._fairness = 0.6 if has_integrals else 0.05
        count, shared, integer, typical = len(s.positions), len(s.shared), s.integer, s.start
        self._limits = s.lower[:, None], s.upper[:, None]
        # Powers of two, so that they round nothing.
        self.scales = 2.0 ** np.ceil(np.log2(np.where(np.abs(typical) > 1e-12, abs(typical), 1.0)))
        self._first_scales = self.scales
        self._tails_from = np.where(typical == typical, _TAIL * self.scales, -np.inf)
        # Integrals lose more than closed forms once they overflow, so the tail is entered slowly.
        self._steady = np.where(typical == typical, _TAIL**2, 0.0)
        self._thin = np.where(typical == typical, self.scales / _TAIL, 0.0)[:, None]
        self.low, self.high = slice(0, count), slice(count, 2 * count)
        self.splits = slice(2 * count, 2 * count + shared)
        self._count, self._shared, self._integer = count, shared, integer

    def fit_to(self, point: Array) -> None:
        """A start that is far off would slice each variable needlessly, or not where it matters."""
        first, own = self._first_scales, np.abs(point)
        sizes = np.clip(own, first, _TAIL**2 * first)
        sizes = np.where(
            first > _TAIL * np.maximum(own, 1.0), np.where(own > 1e-6, own, 1.0), sizes
        )
        self.scales = 2.0 ** np.ceil(np.log2(sizes))
        self._tails_from, self._thin = _TAIL * self.scales, self.scales[:, None] / _TAIL

    def root(self, lower: Array, upper: Array, late: Mask) -> Array:
        """The variables that are `late` get their first turn after the others have had several."""
        return np.concatenate([lower, upper, 8.0 * late, [-np.inf]])[:, None]

    def centres(self, boxes: Array) -> Array:
        low, high = boxes[self.low], boxes[self.high]
        centre = low / 2 + high / 2
        if not np.isfinite(centre).all():
            centre = np.where(np.isfinite(centre), centre, np.clip(0.0, low, high))
        # A row such as x² ≤ 0 holds only at a limit, which no midpoint reaches.
        for end, limit in zip((low, high), self._limits, strict=True):
            centre = np.where((end == limit) & (high - low < self._thin), end, centre)
        centre[self._integer] = np.floor(centre[self._integer])
        return np.minimum(np.maximum(centre, low), high)

    def can_split(self, boxes: Array) -> Mask:
        low, high = boxes[: self._shared], boxes[self._count : self._count + self._shared]
        width = high - low
        is_wide = width > np.minimum(1e-15 * np.abs(high) + _THINNEST, 1e300)
        return is_wide & ((width < np.inf) | (np.maximum(low, -high) <= FAR))

    def are_endless(self, boxes: Array) -> Mask:
        return boxes[self.high] - boxes[self.low] == np.inf

    def are_far(self, boxes: Array) -> Mask:
        return self.are_endless(boxes) & (np.maximum(boxes[self.low], -boxes[self.high]) > FAR)

    def rays(self, boxes: Array, kept: Mask) -> Array:
        """Return their centres, but for the ranges that are `kept`."""
        rays, centres = boxes.copy(), self.centres(boxes)
        for ends in (self.low, self.high):
            rays[ends] = np.where(kept, boxes[ends], centres)
        return rays

    def turns(self, boxes: Array) -> Array:
        """Return 1 for the variables that have been split least, and less for the others."""
        return 4.0 ** (np.minimum.reduce(boxes[self.splits]) - boxes[self.splits])

    def split(self, boxes: Array, scores: Array, times: int) -> Array:
        """Halve each box so many times. Without finite scores, its variables take turns."""
        turns = self.turns(boxes)
        # A typical size tells little of where a tail begins, so that is looked for first.
        low, high = boxes[: self._shared], boxes[self.high][: self._shared]
        early = (high == np.inf) & (low < self._tails_from[: self._shared, None])
        turns = np.where(early, 4.0 + turns, turns)
        total = np.add.reduce(scores)
        known = (total > 0) & (total < np.inf)
        scores = np.where(
            known, scores / total * turns**self._fairness + 1e-4 * turns, turns + 1e-300
        )
        boxes = np.concatenate([boxes, scores])
        while times:
            # Two halvings of one variable cost little more than one.
            depth = 2 if times > 2 else 1
            boxes, times = self._divided(boxes, depth), times - depth
        return boxes[: -self._shared]

    def _divided(self, boxes: Array, depth: int) -> Array:
        """Cut each box's best variable into 2^depth parts. The scores are the last rows."""
        count, ranks = self._count, len(boxes) - self._shared
        able = self.can_split(boxes)
        rows, columns = (
            np.where(able, boxes[ranks:], -1.0).argmax(axis=0),
            np.arange(boxes.shape[1]),
        )
        boxes[2 * count + rows, columns] += depth
        boxes[ranks + rows, columns] /= 3**depth
        low, high, whole = boxes[rows, columns], boxes[count + rows, columns], self._integer[rows]
        for _ in range(depth):
            scales = self.scales[rows]
            cut = scales * cut_of(low / scales, high / scales, self._steady[rows])
            cut = np.where(whole, np.minimum(np.floor(cut), high - 1), cut)
            parts = able[rows, columns] & (low < high)
            low = np.concatenate([low, (cut + whole)[parts]])
            high = np.concatenate([np.where(parts, cut, high), high[parts]])
            rows, columns = (np.concatenate([x, x[parts]]) for x in (rows, columns))
            whole = self._integer[rows]
        boxes, columns = boxes[:, columns], np.arange(len(columns))
        boxes[rows, columns], boxes[count + rows, columns] = low, high
        return boxes


def cut_of(low: Array, high: Array, steady: Array) -> Array:
    """Return the midpoint; of a range over orders of magnitude, the midpoint of those."""
    near, far = np.minimum(np.abs(low), np.abs(high)), np.maximum(np.abs(low), np.abs(high))
    middle = low / 2 + high / 2
    if (far < _WIDE_RATIO * near).all():
        return middle
    side = np.where(high >= -low, 1.0, -1.0)
    across = (low < 0) & (high > 0)
    # Towards infinity and towards zero, the steps grow.
    outward = np.maximum(4 * near, np.minimum(near, 1e100) ** 1.5 * (near > steady))
    cut = np.where(far == np.inf, np.where(near > 1e-6, outward, 1.0), np.sqrt(near) * np.sqrt(far))
    cut = np.where((near == 0) & (far < np.inf), far / 4, cut)
    wide = np.where(across, 0.0, side * cut)
    return np.where((far > _WIDE_RATIO * near) | (far == np.inf), wide, middle)
