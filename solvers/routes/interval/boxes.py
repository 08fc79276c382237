"""Boxes as the columns of one array, and how they are split."""

from typing import Any

import numpy as np

_WIDE_RATIO = 8.0
_THINNEST = 1e-100


class Layout:
    """The rows of the array: lower ends, upper ends, how often each was split, and the bound."""

    def __init__(self, count: int, shared: int, integer: Any) -> None:
        self.low, self.high = slice(0, count), slice(count, 2 * count)
        self.splits = slice(2 * count, 2 * count + shared)
        self._count, self._shared, self._integer = count, shared, integer

    def root(self, lower: Any, upper: Any) -> Any:
        return np.concatenate([lower, upper, np.zeros(self._shared), [-np.inf]])[:, None]

    def centres(self, boxes: Any) -> Any:
        low, high = boxes[self.low], boxes[self.high]
        centre = low / 2 + high / 2
        if not np.isfinite(centre).all():
            centre = np.where(np.isfinite(centre), centre, np.clip(0.0, low, high))
        centre[self._integer] = np.floor(centre[self._integer])
        return np.clip(centre, low, high)

    def can_split(self, boxes: Any) -> Any:
        low, high = boxes[: self._shared], boxes[self._count : self._count + self._shared]
        return high - low > np.clip(1e-15 * np.minimum(np.abs(low), np.abs(high)), _THINNEST, 1e300)

    def split(self, boxes: Any, scores: Any, times: int) -> Any:
        """Halve each box so many times. Without finite scores, its variables take turns."""
        shared, count = self._shared, self._count
        turns = 4.0 ** (boxes[self.splits].min(axis=0) - boxes[self.splits])
        total = scores.sum(axis=0)
        scores = np.where(
            np.isfinite(total) & (total > 0), scores / total + 1e-4 * turns, turns + 1e-300
        )
        boxes = np.vstack([boxes, scores])
        ranks = slice(len(boxes) - shared, None)
        for _ in range(times):
            open_scores = np.where(self.can_split(boxes), boxes[ranks], -1.0)
            columns = np.flatnonzero(open_scores.max(axis=0) >= 0)
            rows = open_scores.argmax(axis=0)[columns]
            low, high, whole = (
                boxes[rows, columns],
                boxes[count + rows, columns],
                self._integer[rows],
            )
            cut = _cut(low, high)
            cut = np.where(whole, np.clip(np.floor(cut), low, high - 1), cut)
            boxes[2 * count + rows, columns] += 1
            boxes[ranks.start + rows, columns] /= 3
            upper = boxes[:, columns]
            upper[rows, np.arange(len(rows))] = cut + whole
            boxes[count + rows, columns] = cut
            boxes = np.hstack([boxes, upper])
        return boxes[: ranks.start]


def _cut(low: Any, high: Any) -> Any:
    """Return the midpoint; of a range over orders of magnitude, the midpoint of those."""
    near, far = np.minimum(np.abs(low), np.abs(high)), np.maximum(np.abs(low), np.abs(high))
    middle = low / 2 + high / 2
    if (far < _WIDE_RATIO * near).all():
        return middle
    side = np.where(high >= -low, 1.0, -1.0)
    across = (low < 0) & (high > 0)
    # Towards infinity and towards zero, the steps grow.
    outward = np.maximum(4 * near, np.minimum(near, 1e100) ** 1.5)
    cut = np.where(far == np.inf, np.where(near > 0, outward, 1.0), np.sqrt(near) * np.sqrt(far))
    cut = np.where((near == 0) & (far < np.inf), far / 4, cut)
    wide = np.where(across, 0.0, side * cut)
    return np.where((far > _WIDE_RATIO * near) | (far == np.inf), wide, middle)
