"""Proving that two solutions of a system are one, as its Jacobian is regular between them."""

import time
from collections.abc import Sequence

import numpy as np

from ..arithmetic import Array, Mask
from ..expressions.graph import Node
from ..expressions.problem import UNDEFINED, UnsupportedError
from ..routes.interval.enclosure import Guards
from ..routes.interval.identities import gathered, with_means
from ..routes.interval.tape import Tape
from .branches import Pairs
from .conditions import jacobian
from .space import EmptyError, Point, Posed, Space

_BATCH, _MOST_BOXES = 1500, 200_000
_PADDING = 1e-12
_MOST_RADIUS = 0.999


def is_regular(space: Space, pairs: Pairs, held: Point, start: Point, deadline: float) -> bool:
    """Whether it is proved for every pair that meets the rows."""
    try:
        with np.errstate(all="ignore"):
            return _Cover(space, pairs, held, start).closes(deadline)
    except EmptyError:
        return True
    except (*UNDEFINED, OverflowError, UnsupportedError):
        return False


class _Cover:
    def __init__(self, space: Space, pairs: Pairs, held: Point, start: Point) -> None:
        rows, (equations, unknowns), names = pairs
        entries = [entry for row in jacobian(space, equations, unknowns) for entry in row]
        posed = Posed(space, [*entries, *unknowns], rows, held, start, pins=False)
        draft, self._size = posed.draft, len(unknowns)
        graph, entries = draft.graph, list(map(posed.read, entries))
        bodies = [
            (row.body - end) * sign
            for row in draft.rows
            for sign, end in ((1, row.upper), (-1, row.lower))
            if np.isfinite(end)
        ]
        bodies = gathered(graph, with_means(graph, bodies))
        guards = Guards(graph, [*map(posed.read, equations), *entries]), Guards(graph, bodies)
        columns = [graph.variable(k) for k in range(len(draft.lower))]
        slopes = [graph.derivative(body, x.index) for body in bodies for x in columns]

        def tape(nodes: Sequence[Node]) -> Tape:
            return Tape([*nodes, graph.number(0)], columns)

        self._guards, self._count = guards, len(bodies)
        self._matrix = tape([*gathered(graph, entries), *guards[0].nodes])
        self._rows, self._slopes = tape(bodies), tape([*bodies, *slopes, *guards[1].nodes])
        both = [(posed.columns.get(x), posed.columns.get(names.get(x, x))) for x in unknowns]
        self._twins = np.array([(a.index, b.index) for a, b in both if a and b], int).reshape(-1, 2)
        self._box = np.array([draft.lower, draft.upper], float)[:, :, None]
        self._whole = np.array([draft.is_whole(x) for x in columns], bool)

    def closes(self, deadline: float) -> bool:
        waiting = self._box
        while waiting.shape[2]:
            if time.monotonic() > deadline or waiting.shape[2] > _MOST_BOXES:
                return False
            (low, high), waiting = waiting[:, :, -_BATCH:].copy(), waiting[:, :, :-_BATCH]
            left = ~self._is_regular(low, high)
            if left.any():
                low, high = low[:, left], high[:, left]
                alive, scores = self._narrowed(low, high)
                low, high, scores = low[:, alive], high[:, alive], scores[:, alive]
                if (
                    (high - low <= 1e-9 * (abs(low) + abs(high)))[:, np.isfinite(high - low).all(0)]
                    .all(0)
                    .any()
                ):
                    return False
                waiting = np.concatenate([waiting, self._halves(low, high, scores)], axis=2)
        return True

    def _is_regular(self, low: Array, high: Array) -> Mask:
        """Beeck's test: all matrices within C ± R are regular if |C⁻¹|·R has a radius below 1."""
        (first, second), size = self._twins.T, self._size
        low, high = low.copy(), high.copy()
        low[first], high[first] = (
            np.minimum(low[first], low[second]),
            np.maximum(high[first], high[second]),
        )
        ends = self._matrix(low, high)
        least, most = (
            x.T.reshape(-1, size, size) for x in (ends[0, : size**2], -ends[1, : size**2])
        )
        found = self._guards[0].hold(ends[:, size**2 : -1]) & np.isfinite(most - least).all((1, 2))
        middle = np.where(found[:, None, None], (least + most) / 2, np.eye(size))
        found &= np.linalg.det(middle) != 0
        inverse = np.linalg.inv(middle[found])
        radius = (most - least)[found] / 2 + _PADDING * abs(middle[found])
        spread = abs(np.eye(size) - inverse @ middle[found]) + abs(inverse) @ radius
        spread = np.nan_to_num(spread, nan=1e100, posinf=1e100)
        found[found] = abs(np.linalg.eigvals(spread)).max(axis=1, initial=0) < _MOST_RADIUS
        return found

    def _narrowed(self, low: Array, high: Array) -> tuple[Mask, Array]:
        """Solve each row's mean-value form for each variable, in place. Also rank the variables."""
        count, centre = self._count, _centres(low, high)
        ends, value = self._slopes(low, high), self._rows(centre, centre)[0, :count]
        slopes = ends[:, count : count * (len(low) + 1)].reshape(2, count, len(low), -1)
        smooth = self._guards[1].hold(ends[:, count * (len(low) + 1) : -1])
        least, most, steps = slopes[0], -slopes[1], (low - centre, high - centre)
        corners = [np.where(x * y == x * y, x * y, 0.0) for x in (least, most) for y in steps]
        terms = np.where(smooth, np.minimum.reduce(corners), -np.inf)
        total = value + terms.sum(axis=1) * (1 + _PADDING) - _PADDING * abs(value)
        alive = ~((ends[0, :count] > 0) | (total > 0)).any(axis=0)
        smears = np.maximum(abs(least), abs(most)) * (high - low)
        smears = np.nan_to_num(smears, nan=0.0, posinf=1e200) * (ends[1, :count] < 0)[:, None]
        scores = (smears / (smears.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
        room = terms - total[:, None]  # What slope·step may be at most.
        up = np.where(least > 0, np.maximum(room / least, room / most), np.inf)
        down = np.where(most < 0, np.minimum(room / least, room / most), -np.inf)
        up, down = np.fmin.reduce(up, initial=np.inf), np.fmax.reduce(down, initial=-np.inf)
        np.fmin(high, centre + up + _PADDING * (abs(centre) + abs(up)), out=high)
        np.fmax(low, centre + down - _PADDING * (abs(centre) + abs(down)), out=low)
        low[self._whole], high[self._whole] = np.ceil(low[self._whole]), np.floor(high[self._whole])
        # What no row minds may still widen the matrix.
        shares = np.nan_to_num((high - low) / (abs(low) + abs(high)), nan=0.0) + np.isinf(
            high - low
        )
        return alive & (low <= high).all(axis=0), (scores + 0.3) * shares**0.5

    def _halves(self, low: Array, high: Array, scores: Array) -> Array:
        at = scores.argmax(axis=0), np.arange(low.shape[1])
        middle, is_whole = _centres(low, high)[at], self._whole[at[0]]
        below, above = np.stack([low, high]), np.stack([low, high])
        below[1][at] = np.where(is_whole, np.floor(middle), middle)
        above[0][at] = np.where(is_whole, np.floor(middle) + 1, middle)
        return np.concatenate([below, above], axis=2)


def _centres(low: Array, high: Array) -> Array:
    outwards = np.where(np.isfinite(low), low + 3 * abs(low) + 1, high - 3 * abs(high) - 1)
    middle = np.where(np.isfinite(high - low), (low + high) / 2, outwards)
    return np.where(np.isfinite(middle), middle, 0.0)
