"""Integers that meet only the shared variables, such as each buyer's deliveries in a common cycle.

They are never branched on. Over a box of the shared variables, the least of a block's terms over
its integer is one function, whose slopes lie among those of the values that can be the least.
"""

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.batches import sum_down

from .enclosure import BoxEnclosure, Guards
from .standard import StandardForm
from .tape import Tape

_PIECES = 8
_MOST_PASSES = 4


class PrivateIntegers:
    def __init__(self, standard: StandardForm, guards: Guards) -> None:
        s = standard
        self._shared, self._count, self._guards = len(s.shared), len(s.private), guards
        terms = [s.blocks[index][0] for index in s.private]
        self._width = max(len(rows) for _, rows in s.blocks.values())
        met = [s.graph.number(-1)] * self._width
        rows = [row for index in s.private for row in [*s.blocks[index][1], *met][: self._width]]
        slopes = [s.graph.derivative(term, index) for term in terms for index in s.shared]
        self._plain = s.tape([*terms, *rows, *guards.nodes])
        self._full = s.tape([*terms, *rows, *guards.nodes, *slopes])

    def add(self, found: BoxEnclosure, low: Array, high: Array, padding: float) -> None:
        """Add the blocks to the numerator, narrow their integers, and choose them at the centre."""
        shared = self._shared
        reach = np.maximum(
            high[:shared] - found.centre[:shared], found.centre[:shared] - low[:shared]
        )
        pieces = _PIECES
        for _ in range(_MOST_PASSES):
            first, last = _pieces(low[shared:], high[shared:], pieces)
            values, rows, smooth, slopes = self._over(self._full, low, high, first, last)
            middle, middle_rows, defined, _ = self._over(
                self._plain, found.centre, found.centre, first, last
            )
            possible = (rows[0] <= 0).all(axis=1) & (first <= last)
            sure = (rows[1] >= 0).all(axis=1) & (first <= last)
            # A piece goes if a sure one is better all over the box.
            rival = np.where(sure, -middle[1], np.inf)
            best = rival.argmin(axis=1)[:, None]
            own = np.take_along_axis(slopes, best[None, :, None], axis=3)
            apart = -np.minimum(slopes[0] + own[1], slopes[1] + own[0])
            drift = np.where(reach[:, None] > 0, apart * reach[:, None], 0.0).sum(axis=1) * (
                1 + padding
            )
            beaten = smooth & (middle[0] - drift > rival.min(axis=1, keepdims=True))
            beaten |= values[0] > np.where(sure, -values[1], np.inf).min(axis=1, keepdims=True)
            alive = possible & ~beaten
            before = high[shared:] - low[shared:]
            some = alive.any(axis=1)
            low[shared:] = np.where(some, np.where(alive, first, np.inf).min(axis=1), low[shared:])
            high[shared:] = np.where(
                some, np.where(alive, last, -np.inf).max(axis=1), high[shared:]
            )
            coarse = (alive & (first < last)).any(axis=1)
            if not coarse.any():
                break
            if np.any(coarse & (high[shared:] - low[shared:] > 0.7 * before)):
                pieces *= 2

        def total(ends: Array) -> Array:
            return sum_down(ends.swapaxes(0, 1), padding)

        found.values[:, 0] += total(np.where(alive, values, np.inf).min(axis=2))
        found.slopes[:, 0] += total(np.where(alive[:, None], slopes, np.inf).min(axis=3))
        # The upper end at the centre is that of a policy: the first value of the best piece.
        upper = np.where(
            (middle_rows[1] >= 0).all(axis=1) & (first <= last) & defined, -middle[1], np.inf
        )
        found.centre[shared:] = np.take_along_axis(first, upper.argmin(axis=1)[:, None], axis=1)[
            :, 0
        ]
        ends = np.stack([np.where(alive, middle[0], np.inf).min(axis=1), -upper.min(axis=1)])
        found.at_centre[:, 0] += total(ends)
        found.smooth = found.smooth & smooth.all(axis=0)
        found.whole = found.smooth & (sure | ~alive).all(axis=(0, 1))
        numerator, shortest, longest = found.values[0, 0], found.values[0, 1], -found.values[1, 1]
        natural = np.fmin(numerator / shortest, numerator / longest)
        found.objective = np.where(
            some.all(axis=0), np.where(natural == natural, natural, -np.inf), np.inf
        )

    def _over(
        self, tape: Tape, low: Array, high: Array, first: Array, last: Array
    ) -> tuple[Array, Array, Mask, Array]:
        """Return the terms, rows, guards and slopes, with pieces and boxes as the last axes."""
        count, pieces, boxes = first.shape
        ends = [
            np.vstack([np.tile(shared[: self._shared], pieces), own.reshape(count, -1)])
            for shared, own in ((low, np.minimum(first, last)), (high, last))
        ]
        cuts = np.cumsum([count, count * self._width, len(self._guards.nodes)])
        terms, rows, guards, slopes = np.split(tape(*ends), cuts, axis=1)
        return (
            terms.reshape(2, count, pieces, boxes),
            rows.reshape(2, count, self._width, pieces, boxes),
            self._guards.hold(guards).reshape(pieces, boxes),
            slopes.reshape(2, count, slopes.shape[1] // count, pieces, boxes),
        )


def _pieces(low: Array, high: Array, most: int) -> tuple[Array, Array]:
    """Cut each range into pieces that grow from its lower end. Some may be empty."""
    count = int(min((high - low).max() + 1, most))
    steps = np.arange(count + 1.0)[:, None]
    start, span = np.maximum(low, 1.0)[:, None], (high - low + 1)[:, None]
    offsets = np.minimum(
        np.maximum(np.floor(start * (1 + span / start) ** (steps / count) - start), steps), span
    )
    offsets[:, -1] = span[:, 0]
    return low[:, None] + offsets[:, :-1], low[:, None] + offsets[:, 1:] - 1
