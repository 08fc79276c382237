"""Many searches along one decision at once: a grid, and a zoom on its best local minima.

A batch holds an array for each name. Its `key` is complex, since NumPy orders complex numbers by
the real part, here the cost, and then by the imaginary part, which breaks ties.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .game import Decision

Batch = dict[str, np.ndarray]
Valuation = Callable[[Batch], Batch]

ZOOM = np.array([0, -1, 1, -2, 2, -3, 3]) / 4
TIED = 1e-13


class Effort(NamedTuple):
    points: int
    minima: int
    zooms: int


def taken(batch: Batch, rows: np.ndarray) -> Batch:
    return {name: column[rows] for name, column in batch.items()}


def _tried(batch: Batch, name: str, moves: np.ndarray, value: Valuation) -> Batch:
    """Value each row of the batch with each move in its row of `moves`."""
    wide = {n: np.repeat(column, moves.shape[1]) for n, column in batch.items()}
    return value(wide | {name: moves.ravel()})


def _grid(d: Decision, points: int) -> np.ndarray:
    if d.whole:
        return np.arange(d.low, d.high + 1.0)
    spaced = np.geomspace if d.high > 20 * d.low > 0 else np.linspace
    return np.union1d(spaced(d.low, d.high, points), d.marks)


def minima(d: Decision, batch: Batch, value: Valuation, effort: Effort) -> tuple[np.ndarray, Batch]:
    """Return the best local minima, and the row of the batch to which each belongs."""
    count, grid = len(batch["broken"]), _grid(d, effort.points)
    coarse = _tried(batch, d.name, np.tile(grid, (count, 1)), value)
    if d.whole:
        return np.repeat(np.arange(count), len(grid)), coarse

    def keys(part: Batch, moves: np.ndarray) -> np.ndarray:
        return _tried(part, d.name, moves, value)["key"].reshape(moves.shape)

    rows, at, lean = _starts(coarse["key"].reshape(count, -1), effort.minima)
    gaps = np.pad(np.diff(grid), 1)
    part, x, width = taken(batch, rows), grid[at], np.maximum(gaps[at], gaps[at + 1])
    for _ in range(effort.zooms):
        moves = np.clip(x[:, None] + width[:, None] * ZOOM, d.low, d.high)
        key = keys(part, moves)
        if lean.any():
            key = np.where(lean[:, None], key.real - 1j * lean[:, None] * moves, key)
        x, width = moves[np.arange(len(x)), key.argmin(1)], width / 4
    x = _polished(d, x, lambda moves: keys(part, moves).real)
    return rows, value(part | {d.name: x})


def _starts(key: np.ndarray, most: int) -> np.ndarray:
    """Return the row and the column from which each zoom starts, and which way it leans in a tie.

    The ends of a lasting tie are sought too: a limit may be broken only in a sliver there.
    """
    padded = np.pad(key, ((0, 0), (1, 1)), constant_values=np.inf)
    left, right = padded[:, :-2], padded[:, 2:]
    lows = np.where((key < left) & (key <= right), key, np.inf)
    order = np.argsort(lows, axis=1)[:, :most]
    rows, ranks = np.nonzero(np.isfinite(np.take_along_axis(lows, order, 1)))
    starts = [(rows, order[rows, ranks], np.zeros_like(rows))]
    is_least = key.real == key.real.min(1, keepdims=True)
    for lean, inner, outer in ((-1, right, left), (1, left, right)):
        is_end = (inner.real == key.real) & (outer.real > key.real) & np.isfinite(outer)
        rows, at = np.nonzero(is_least & is_end)
        starts.append((rows, at, np.full_like(rows, lean)))
    found = np.hstack(starts)
    return found[:, np.argsort(found[0], kind="stable")]


def _polished(d: Decision, x: np.ndarray, costs: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Take a Newton step where the minimum is smooth.

    Comparing values finds only half of its digits, and each stage before would halve them again.
    """
    step = 3e-4 * np.maximum(np.abs(x), (d.high - d.low) / 100)
    moves = x[:, None] + step[:, None] * np.arange(-4, 5)
    near = costs(np.clip(moves, d.low, d.high))
    here, shift = near[:, 4], np.zeros_like(x)
    # Beside a limit or a kink only one side is smooth. The middle five come last, and prevail.
    for first in (0, 4, 2):
        five = slice(first, first + 5)
        _, slope, bend, *higher = np.linalg.solve(
            np.vander(np.arange(-4.0, 5)[five], increasing=True), near[:, five].T - here
        )
        is_smooth = (np.abs(higher).sum(0) < bend / 1000) & (np.abs(slope) < bend)
        is_smooth &= (moves[:, first] >= d.low) & (moves[:, first + 4] <= d.high)
        np.divide(slope, 2 * bend, out=shift, where=is_smooth)
    polished = np.clip(x - step * shift, d.low, d.high)
    is_as_good = costs(polished[:, None])[:, 0] <= here + 1e-10 * np.abs(here)
    return np.where(is_as_good, polished, x)


def chosen(rows: np.ndarray, found: Batch) -> Batch:
    """Return the best of each row's candidates."""
    cost, starts = found["key"].real, np.flatnonzero(np.diff(rows, prepend=-1))
    if len(starts) == len(rows):
        return found
    least = np.minimum.reduceat(cost, starts)[rows]
    is_worse = cost > least + TIED * np.abs(least)
    return taken(found, np.lexsort((found["key"].imag, is_worse, rows))[starts])
