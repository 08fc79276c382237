"""Boxes of the blocks' own variables, each with functions that lie under the block's terms."""

from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.arithmetic.functions import ULP

from ..boxes import cut_of
from ..integrals.system import FINEST
from .pieces import Pieces

LARGE, _UNKNOWN = 1e100, -1e200
"""No number in a cell is beyond the first. The second stands for −∞, which a price of 0 spoils."""
_THINNEST = 1e-100


class Cells(NamedTuple):
    """The last axis counts cells, in the order of their pieces. Every number is rounded down.

    On a cell, a function is at least `base` plus one concave term for each variable, of which
    `ends` has the values at that variable's two ends.

    Attributes:
        low, high: (variables, cells). All cells agree in the shared variables.
        base, natural: (functions, cells). The second is a constant that lies under the function.
        ends: (2, variables, functions, cells).
        errors: (variables, functions, cells), about what each width takes from the bound.
        doubtful: (own rows, cells), where a row may be broken.
    """

    piece: Indices
    low: Array
    high: Array
    base: Array
    natural: Array
    ends: Array
    errors: Array
    doubtful: Mask

    def only(self, chosen: Mask | Indices) -> "Cells":
        return Cells._make(part[..., chosen] for part in self)

    def joined(self, other: "Cells") -> "Cells":
        both = Cells._make(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True))
        return both.only(np.argsort(both.piece, kind="stable"))


def centres(low: Array, high: Array) -> Array:
    middle = low / 2 + high / 2
    return np.clip(np.where(np.isfinite(middle), middle, 0.0), low, high)


def shares(low: Array, high: Array, scales: Array) -> Array:
    """Return the widths as shares of the variables' sizes."""
    found = (high - low) / (np.maximum(abs(low), abs(high)) + scales / 64)
    return np.where(found == found, found, 1.1)


def can_split(low: Array, high: Array) -> Mask:
    return high - low > np.minimum(1e-14 * np.abs(high) + _THINNEST, 1e300)


def enclosed(pieces: Pieces, piece: Indices, low: Array, high: Array) -> Cells:
    """Return the cells on these boxes, but for those that break a row of their own."""
    centre, wide = centres(low, high), shares(low, high, pieces.scales[:, piece])
    rough = np.maximum(1e-2 * np.minimum(wide.max(axis=0), 1.0) ** 2, FINEST)
    box, middle = pieces.over(piece, low, high, rough), pieces.over(piece, centre, centre, rough)
    steps = np.stack([centre - low, high - centre])[:, :, None]
    ends = np.where(steps > 0, box.slopes[::-1] * steps, 0.0)
    errors = -(ends[0] + ends[1]) / 2
    natural, base = box.values[0], middle.values[0]
    is_flat = ~(box.smooth & (base - errors.sum(axis=0) >= natural) & (abs(base) < LARGE))
    is_flat |= ~(abs(ends) < LARGE).all(axis=(0, 1))
    # What a constant loses is laid at the door of the widest variables.
    blame = wide[:, None] ** 2 * ((box.slopes != 0).any(axis=0) | ~box.smooth)
    lost = np.fmin(np.where(middle.smooth, abs(base - natural), np.inf), LARGE)
    errors = np.where(
        is_flat, lost * blame / (blame.sum(axis=0) + 1e-300), 2 * np.maximum(errors, 0.0)
    )
    base, ends = np.where(is_flat, natural, base), np.where(is_flat, 0.0, ends)
    # This covers the rounding of the steps, and of any weighted sum of a cell's numbers.
    padding = (2 * pieces.height + len(low) + 12) * ULP
    base, natural = (np.where(x >= -LARGE, np.minimum(x, LARGE), _UNKNOWN) for x in (base, natural))
    base, natural, ends = (x - padding * abs(x) for x in (base, natural, ends))
    own = slice(pieces.priced, None)
    cells = Cells(piece, low, high, base, natural, ends, errors, box.values[1, own] < 0)
    least = np.maximum(natural[own], base[own] + ends[:, :, own].min(axis=0).sum(axis=0))
    alive = np.flatnonzero((least <= 0).all(axis=0))
    return cells.only(alive[np.argsort(piece[alive], kind="stable")])


def halved(
    pieces: Pieces, piece: Indices, low: Array, high: Array, scores: Array, times: int
) -> tuple[Indices, Array, Array]:
    """Halve each box so many times, along the variables with the highest scores above 0."""
    scores = scores.copy()
    for _ in range(times):
        ranks = np.where(can_split(low, high), scores, 0.0)
        boxes = np.flatnonzero(ranks.max(axis=0) > 0)
        axis = ranks.argmax(axis=0)[boxes]
        scale, whole = pieces.scales[axis, piece[boxes]], pieces.integer[axis, piece[boxes]]
        first, last = low[axis, boxes], high[axis, boxes]
        cut = scale * cut_of(first / scale, last / scale, np.full(len(boxes), 1e6))
        cut = np.where(whole, np.clip(np.floor(cut), first, last - 1), cut)
        scores[axis, boxes] /= 4
        new = len(piece) + np.arange(len(boxes))
        piece = np.append(piece, piece[boxes])
        low, high, scores = (np.hstack([x, x[:, boxes]]) for x in (low, high, scores))
        high[axis, boxes], low[axis, new] = cut, cut + whole
    return piece, low, high
