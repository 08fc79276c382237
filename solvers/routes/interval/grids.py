"""The cuts of a small, bounded problem, each made at once where halving would take many passes."""

import math

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask

from .boxes import BoxLayout
from .extended import has_formulas
from .standard import StandardForm

# By the number of variables that are cut.
_PIECES = {1: 64, 2: 18, 3: 7}
_DISTANCES = {1: 1e-4 * 1.4 ** np.arange(22), 2: 1e-4 * 3.0 ** np.arange(8)}
_MOST_NEAR = 16


class Grids:
    """One grid over the whole box, and then one that grows finer towards the best point."""

    def __init__(self, s: StandardForm, layout: BoxLayout) -> None:
        self._layout, self._integer = layout, s.integer
        self._cut: list[int] = np.flatnonzero(~s.linear).tolist()
        self._curved = [row for row in self._cut if not s.integer[row]]
        self.suit = (
            len(self._cut) in _PIECES
            and len(self._curved) <= max(_DISTANCES)
            and not (s.private or s.idle[self._cut].any())
            and not has_formulas(s.graph)
            and bool(np.isfinite(s.upper - s.lower).all())
        )

    def over(self, root: Array) -> Array:
        layout, boxes = self._layout, root
        for row in self._cut:
            low, high = (float(root[side][row, 0]) for side in (layout.low, layout.high))
            whole = bool(self._integer[row])
            cuts = _spaced(low, high, _PIECES[len(self._cut)], whole)
            boxes[layout.splits][row] += math.log2(len(cuts) + 1)
            boxes = self._divided(boxes, row, np.array(cuts))
        return boxes

    def are_near(self, boxes: Array, point: Array) -> Mask | None:
        """Return the few boxes that have the point's integers and lie within their width of it."""
        low, high, at = boxes[self._layout.low], boxes[self._layout.high], point[:, None]
        width = high - low
        close, same = (low - width <= at) & (at <= high + width), (low == at) & (high == at)
        near = close[self._curved].all(axis=0) & same[self._integer].all(axis=0)
        return near if point[self._curved].any() and 0 < near.sum() <= _MOST_NEAR else None

    def towards(self, boxes: Array, point: Array) -> Array:
        shares = _DISTANCES[len(self._curved)]
        offsets = np.concatenate([-shares[::-1], shares])
        for row in self._curved:
            if at := point[row]:
                boxes = self._divided(boxes, row, at + abs(at) * offsets)
        return boxes

    def _divided(self, boxes: Array, row: int, cuts: Array) -> Array:
        """The cuts rise. An integer's cut is the first value of the next piece."""
        upper = self._layout.high.start + row
        edges = np.concatenate([[-np.inf], cuts, [np.inf]])
        low = np.maximum(boxes[row, :, None], edges[:-1])
        high = np.minimum(boxes[upper, :, None], edges[1:] - self._integer[row])
        parts = np.nonzero(low <= high)
        boxes = boxes[:, parts[0]]
        boxes[row], boxes[upper] = low[parts], high[parts]
        return boxes


def _spaced(low: float, high: float, pieces: int, whole: bool) -> list[float]:
    """Return cuts at equal ratios, or at equal steps if the range reaches zero."""
    shares = [k / pieces for k in range(1, pieces)]
    if low > 0:
        cuts = [low ** (1 - share) * high**share for share in shares]
    else:
        cuts = [low + (high - low) * share for share in shares]
    if whole:
        cuts = [max(float(math.ceil(cut)), low + k) for k, cut in enumerate(cuts, 1)]
    return sorted({cut for cut in cuts if low < cut < high + whole})
