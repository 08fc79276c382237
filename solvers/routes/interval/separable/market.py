"""The bound that prices on the coupling rows give, and the plan that they call forth.

The sum of each block's least cell is concave in the shared variables, and so is least at a corner
of their box. Any prices that are not negative give a valid bound, as do any for a cell's own rows.
"""

import itertools
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.arithmetic.batches import sum_down

from ..simplex import multipliers
from .cells import LARGE, Cells
from .pieces import Pieces


class Plan(NamedTuple):
    """A point in one cell of each block.

    Attributes:
        place: (variables, blocks), from 0 at a cell's lower end to 1 at its upper end.
        terms: (functions, blocks), of the objective and the coupling rows.
    """

    cell: Indices
    place: Array
    terms: Array


class Quote(NamedTuple):
    """Bounds on each cell's terms, added up with `weights`.

    Attributes:
        values: (corners, cells), at each corner of the shared box.
        natural: a constant one.
        errors: (variables, cells), about what each width takes from the values.
    """

    weights: Array
    values: Array
    natural: Array
    errors: Array


class Market:
    """Cells of every block.

    Attributes:
        has_price: a row has none while some block's term in it has no lower bound anywhere.
        is_known: the cells that have a lower bound in all the other functions.
    """

    def __init__(self, pieces: Pieces, cells: Cells) -> None:
        self.cells, self.block = cells, (block := pieces.block[cells.piece])
        self._width, self._priced = width, priced = pieces.width, pieces.priced
        self.firsts = np.flatnonzero(np.append(True, block[1:] != block[:-1]))
        self._corners = np.array(list(itertools.product((0.0, 1.0), repeat=len(cells.low) - width)))
        known = cells.base[:priced] >= -LARGE
        self.has_price = np.logical_or.reduceat(known[1:], self.firsts, 1).all(axis=1)
        counts = np.append(True, self.has_price)[:, None]
        self.is_known = (known | ~counts).all(axis=0)
        self._base = np.where(counts, cells.base[:priced], -1.0)
        self._ends = cells.ends[:, :, :priced] * counts
        self._hard = np.flatnonzero(cells.doubtful.any(axis=0))
        self._rows = _OwnRows(cells.only(self._hard), width, priced) if self._hard.size else None

    def least(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.firsts, axis=-1)

    def best(self, values: Array) -> Indices:
        """Return each block's cell with the least value."""
        places = np.where(values <= self.least(values)[self.block], np.arange(len(values)), 2**62)
        return np.minimum.reduceat(places, self.firsts)

    def sparing(self, mask: Mask) -> Mask:
        """Return the mask, but for the blocks that it covers whole."""
        return mask & ~np.logical_and.reduceat(mask, self.firsts)[self.block]

    def quote(self, prices: Array, objective: float = 1.0) -> Quote:
        weights, cells = np.append(objective, prices * self.has_price), self.cells
        values, _, own = self._values(weights)
        errors = weights @ cells.errors[:, : self._priced]
        if self._rows:
            errors[:, self._hard] += self._rows.errors(weights, own)
        return Quote(weights, values, weights @ cells.natural[: self._priced], errors)

    def plan(self, prices: Array, barred: Mask) -> Plan:
        values, places, _ = self._values(weights := np.append(1.0, prices))
        values[:, barred] = np.inf
        corner = int(self.least(values).sum(axis=1).argmin()) if len(values) > 1 else 0
        cell = self.best(values[corner])
        place, ends = places[:, cell], self._ends[..., cell]
        place[self._width :] = self._corners[corner, :, None]
        terms = self._base[:, cell] + (ends[0] + place[:, None] * (ends[1] - ends[0])).sum(axis=0)
        if self._rows:
            terms[0] += values[corner, cell] - weights @ terms
        return Plan(cell, place, terms)

    def _values(self, weights: Array) -> tuple[Array, Array, Array]:
        """Also return where in each cell they are least, and the prices of the cells' own rows."""
        width, base, ends = self._width, weights @ self._base, weights @ self._ends
        places, own = (ends[1] < ends[0]) * 1.0, np.empty(0)
        if rows := self._rows:
            own, places[:width, self._hard] = rows.prices(weights)
            base[self._hard] += (own * rows.base).sum(axis=0)
            ends[..., self._hard] += (own * rows.ends).sum(axis=2)
        values = base + np.minimum(ends[0, :width], ends[1, :width]).sum(axis=0)
        if len(self._corners) == 1:
            return values[None], places, own
        shared = self._corners @ ends[1, width:] + (1 - self._corners) @ ends[0, width:]
        return values + shared, places, own


class _OwnRows:
    """The cells in which a row of their own may bind. A tiny linear programme prices it."""

    def __init__(self, cells: Cells, width: int, priced: int) -> None:
        self.base, self.ends = cells.base[priced:], cells.ends[:, :, priced:]
        tilts = (cells.ends[1] - cells.ends[0]) / 2
        self._sizes, self._tilts = abs(cells.base[:priced]), tilts[:width, :priced]
        self._usable = usable = cells.doubtful & (self.base >= -LARGE)
        self._matrix = np.where(usable, tilts[:width, priced:], 0.0).transpose(2, 1, 0)
        self._spans = abs(tilts[:, priced:]).sum(axis=0)
        room = -self.base - self.ends.sum(axis=(0, 1)) / 2
        # A row that binds anywhere in the shared box is priced as it is there.
        play = abs(tilts[width:, priced:]).sum(axis=0)
        self._room = np.where(usable, room - np.clip(room, -play, play), 1.0).T
        self._errors = cells.errors[:, priced:] * cells.doubtful

    def prices(self, weights: Array) -> tuple[Array, Array]:
        """Return them as (rows, cells), and the places at which the cells are then least."""
        cost = weights @ self._tilts
        found, z, impossible = multipliers(cost.T, self._matrix, self._room)
        own = np.where(self._usable, found.T, 0.0)
        if impossible.any():  # Rows that cannot hold together put the cell far above any other.
            reach, spans = weights @ self._sizes + abs(cost).sum(axis=0), (own * self._spans).sum(0)
            own *= np.where(impossible & (spans > 0), 1e6 * (reach + 1.0) / spans, 1.0)
        return np.where((own > 1e-30) & (own < 1e30), own, 0.0), np.clip(z.T / 2 + 0.5, 0.0, 1.0)

    def errors(self, weights: Array, own: Array) -> Array:
        """Where a row is poorly known, so is how near the cell's best corner can be approached."""
        blur = self._errors / (self._errors.sum(axis=0) + self._spans + 1e-300)
        steep = abs(weights @ self._tilts).sum(axis=0)
        return np.maximum(blur.max(axis=1) * steep, (own * self._errors).sum(axis=1))


def totals(least: Array) -> Array:
    """Add up the blocks at each corner, rounding down."""
    found = sum_down(least.T)
    return np.where(found >= -LARGE, found, -np.inf)
