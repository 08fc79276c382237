"""Cells of time, and the arcs between them: boxes that hold every stretch still in doubt."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arithmetic import Array, Indices, Mask
from .stretch import OWN, Stretch

_FIRST_CELLS = 32


@dataclass(frozen=True)
class Arcs:
    """Each box has its lower ends in row 0, and its upper ends in row 1.

    Attributes:
        cells: (2, cells), in order. The first is the start of the span, and the last its end.
        tail, head: the cells in which each arc starts and ends, sorted by `tail`.
        own: (2, variables, arcs).
        shared: (2, variables), the count first.
    """

    cells: Array
    tail: Indices
    head: Indices
    own: Array
    shared: Array

    @classmethod
    def of(cls, stretch: Stretch, shared: Array) -> Self:
        """Return those that hold every schedule with the shared variables in a box."""
        if stretch.equal and shared[0, 0] == shared[1, 0]:
            ends = np.linspace(0, stretch.length, int(shared[0, 0]) + 1)
            cells, tail = ends * [[1 - 1e-15], [1 + 1e-15]], np.arange(len(ends) - 1)
            head = tail + 1
        else:
            ends = np.linspace(0, stretch.length, _FIRST_CELLS + 1)
            cells = np.array([[0, *ends], [*ends, stretch.length]])
            tail, head = (x[1:-1] for x in np.triu_indices(cells.shape[1]))
        own = np.array([stretch.low, stretch.high])[:, OWN : stretch.counter, None]
        return cls(cells, tail, head, own.repeat(len(tail), axis=2), shared)

    def __len__(self) -> int:
        return len(self.tail)

    def boxes(self) -> Array:
        """Return (2, a stretch's variables, arcs)."""
        ends = [self.cells[:, self.tail], self.cells[:, self.head], np.tile(self.tail == 0, (2, 1))]
        shared = self.shared[..., None].repeat(len(self), axis=2)
        return np.concatenate([np.stack(ends, axis=1), self.own, shared], axis=1)

    def taken(self, arcs: Indices | Mask) -> Self:
        return replace(self, tail=self.tail[arcs], head=self.head[arcs], own=self.own[..., arcs])

    def with_halved_boxes(self, places: Indices, integer: Mask) -> Self:
        """Halve each arc's own variable at a place, unless that is −1."""
        copies = 1 + (places >= 0)
        found = self.taken(np.arange(len(self)).repeat(copies))
        lower, places = (np.cumsum(copies) - 2)[places >= 0], places[places >= 0]
        below, above = cut(found.own[:, places, lower], integer[places])
        found.own[1, places, lower], found.own[0, places, lower + 1] = below, above
        return found

    def with_halved_cells(self, chosen: Mask) -> Self:
        """Cells that no arc uses go."""
        copies = np.zeros(self.cells.shape[1], int)
        copies[self.tail] = copies[self.head] = copies[[0, -1]] = 1
        copies[1:-1] *= 1 + chosen[1:-1]
        first, cells = np.cumsum(copies) - copies, self.cells.repeat(copies, axis=1)
        halved = first[copies == 2]
        cells[1, halved] = cells[0, halved + 1] = cells[:, halved].mean(axis=0)
        arcs, (early, late) = (
            np.arange(len(self)).repeat(4),
            np.tile([[0, 0, 1, 1], [0, 1, 0, 1]], len(self)),
        )
        tail, head = first[self.tail[arcs]] + early, first[self.head[arcs]] + late
        exists = (
            (early < copies[self.tail[arcs]]) & (late < copies[self.head[arcs]]) & (tail <= head)
        )
        kept = np.flatnonzero(exists)
        kept = kept[np.argsort(tail[kept], kind="stable")]
        return replace(
            self, cells=cells, tail=tail[kept], head=head[kept], own=self.own[..., arcs[kept]]
        )


@np.errstate(invalid="ignore")
def centres(boxes: Array, integer: Mask) -> Array:
    """The centre of a range without end is its other end."""
    low, high = boxes
    middle = (low + high) / 2
    if not np.isfinite(middle).all():
        ends = np.where(low > -math.inf, low, np.where(high < math.inf, high, 0.0))
        middle = np.where(np.isfinite(middle), middle, ends)
    middle[integer] = np.floor(middle[integer])
    return middle


def cut(ranges: Array, integer: Mask) -> tuple[Array, Array]:
    """Return where the lower half of each range ends, and where the upper half starts."""
    middle = centres(ranges, integer)
    outwards = (ranges[1] == math.inf) * 1.0 - (ranges[0] == -math.inf)
    middle += outwards * np.maximum(abs(middle) * np.where(integer, 1, 3), 1)
    return middle, middle + integer
