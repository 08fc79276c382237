"""Dividing one block's cells in two, where prices cannot choose between them."""

import math
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask

from .cells import Cells, centres, enclosed
from .market import Market
from .pieces import Pieces
from .prices import Mixture


class Division(NamedTuple):
    """A block is either in `piece` or not; or, with an `axis`, on either side of `cut`."""

    block: int
    piece: int
    axis: int | None = None
    cut: float = 0.0
    is_discrete: bool = True

    def halves(self, pieces: Pieces, cells: Cells) -> list[Cells]:
        inside = pieces.block[cells.piece] == self.block
        if self.axis is None:
            return [cells.only(~inside | ((cells.piece == self.piece) == x)) for x in (True, False)]
        below, above, axis = cells.high.copy(), cells.low.copy(), self.axis
        below[axis, inside] = np.minimum(below[axis, inside], self.cut)
        above[axis, inside] = np.maximum(above[axis, inside], self.cut + self.is_discrete)
        halves = []
        for low, high in ((cells.low, below), (above, cells.high)):
            same = (low[axis] == cells.low[axis]) & (high[axis] == cells.high[axis])
            half = cells.only(same)
            if (cut := ~same & (low[axis] <= high[axis])).any():
                half = half.joined(enclosed(pieces, cells.piece[cut], low[:, cut], high[:, cut]))
            halves.append(half)
        return halves


def points_in(cells: Cells, cell: Indices, place: Array) -> Array:
    low, high = cells.low[:, cell], cells.high[:, cell]
    return np.where(high - low < np.inf, low + place * (high - low), centres(low, high))


def division(pieces: Pieces, market: Market, mixture: Mixture, prices: Array) -> Division | None:
    """Choose a block of which the mixture takes points that lie apart, if there is one."""
    cells, width, plans = market.cells, pieces.width, [plan for _, plan in mixture]
    if len(plans) < 2:
        return None
    cell = np.array([plan.cell for plan in plans])
    piece, low, high = cells.piece[cell], cells.low[:width, cell], cells.high[:width, cell]
    points = np.round(points_in(cells, cell, np.stack([x.place for x in plans], 1)))[:width]
    whole: Mask = pieces.integer[:width, piece[0]]
    apart = np.where(whole, np.ptp(points, axis=1), low.max(axis=1) - high.min(axis=1))
    jumps = (np.ptp(piece, axis=0) > 0) | (whole & (apart > 0)).any(axis=0)
    shares, terms = np.array([x for x, _ in mixture]), np.array([x.terms[1:] for x in plans])
    deviations = abs(terms - np.tensordot(shares, terms, 1))
    spread = (prices + 1e-30) @ np.tensordot(shares, deviations, 1) + 1e-300
    stakes = spread * (jumps | ((apart > 0).any(axis=0) & (spread > spread.max() / 4)))
    if not stakes[block := int(stakes.argmax())] > 0:
        return None
    first = int(piece[0, block])
    if np.ptp(piece[:, block]):
        return Division(block, first)
    if jumps[block]:
        axis = int((apart * whole)[:, block].argmax())
        ends = points[axis, :, block]
        return Division(block, first, axis, min(math.floor(shares @ ends), ends.max() - 1))
    axis = int((apart[:, block] / pieces.scales[:width, first]).argmax())
    cut = (high[axis, :, block].min() + low[axis, :, block].max()) / 2
    return Division(block, first, axis, cut, False)


def any_division(pieces: Pieces, cells: Cells) -> Division | None:
    """Part two cells of a block that differ in their case or in a whole number."""
    block, whole = pieces.block[cells.piece], pieces.integer[:, cells.piece[1:]]
    apart = whole & (
        (cells.low[:, 1:] > cells.high[:, :-1]) | (cells.low[:, :-1] > cells.high[:, 1:])
    )
    differ = cells.piece[1:] != cells.piece[:-1]
    for k in np.flatnonzero((block[1:] == block[:-1]) & (differ | apart.any(axis=0)))[:1].tolist():
        axis = int(apart[:, k].argmax())
        cut = cells.high[axis, k : k + 2].min()
        return Division(int(block[k]), int(cells.piece[k]), None if differ[k] else axis, cut)
    return None
