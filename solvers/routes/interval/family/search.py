"""Branch and bound on one smooth case, over the boxes of many instances at once.

A box holds its instance's data as ranges of no width, and is set against that instance's best
point. The enclosures, the pruning and the tests of tails are those of a single search.
"""

import time
from copy import copy
from dataclasses import replace

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.expressions.problem import UnsupportedError

from ..boxes import FAR, BoxLayout
from ..contractors import pruned
from ..curvature import Curvature
from ..encloser import Encloser
from ..standard import StandardForm
from ..tails.proofs import Tails
from ..tails.screen import FAR_OUT, sieve_at_zero
from .descent import descended
from .incumbents import Incumbents, least_of_each

_BATCH, _LEAST_BATCH = 4096, 256
_FIRST_DESCENT, _LAGGING = 512, 6
_TAIL_FROM, _HOPELESS = 8.0, 1e12
# The last rows of a box, after those of its layout.
_OWNER, _BOUND = -2, -1


class CaseOfMany:
    """The problem's last variable is spare. In a tail it holds the level that must be exceeded."""

    def __init__(self, number: int, standard: StandardForm) -> None:
        self.standard = s = standard
        self._number, self._shared = number, len(s.shared)
        own = [s.graph.variable(k) for k in range(min(s.graph.data))]
        own = s.in_own_terms(own)
        if s.blocks or not s.shared or any(x.variables - set(s.positions) for x in own):
            raise UnsupportedError("a decision is not searched")
        self._whole = s.tape(own)
        self._plain = [
            (k, s.positions.index(x.index)) for k, x in enumerate(own) if not x.args and x.variables
        ]
        self._encloser = Encloser(s)
        self._layout = BoxLayout(s, self._encloser.has_integrals)
        self._sizes = np.where(np.abs(s.start) > 1e-12, np.abs(s.start), 0.1)
        self._most_boxes = min(1000 * 4**self._shared, 200_000)
        self._curvature = Curvature(s)
        self._tails = Tails(excess := _above_level(s), self._encloser.has_integrals)
        self._sieve = None if self._encloser.has_integrals else sieve_at_zero(excess)

    def start(self, best: Incumbents, data: Array) -> None:
        """Descend from the problem's start, under each column of data."""
        starts = self._with_data(self.standard.start, data)
        self._descend(best, np.arange(data.shape[1]), starts)

    def search(self, best: Incumbents, data: Array, deadline: float) -> None:
        """Rule out all that is below each instance's cutoff, or mark the instance as open.

        The deadline is in CPU time, so that a busy machine does not send rows to single solves.
        """
        layout, waiting = self._layout, self._roots(data)
        before, due = best.boxes.copy(), best.boxes + _FIRST_DESCENT
        while waiting.shape[1] and time.thread_time() < deadline:
            boxes, waiting = self._taken(best, waiting, best.boxes - before)
            if not boxes.size:
                continue
            owners, splittable = boxes[_OWNER].astype(int), layout.can_split(boxes).any(axis=0)
            best.boxes += np.bincount(owners, minlength=len(due))
            alive, scores = self._examined(best, boxes, owners, due)
            is_far = (boxes[layout.low] > _HOPELESS * self._sizes[:, None])[: self._shared].any(
                axis=0
            )
            is_lost = ~splittable | is_far | (best.boxes[owners] > self._most_boxes)
            best.is_open[owners[alive & is_lost]] = True
            if alive.any():
                times = 1 + (alive.sum() + waiting.shape[1] < _LEAST_BATCH)
                parts = layout.split(boxes[:, alive], scores[:, alive], times)
                waiting = np.hstack([waiting, parts])
        best.is_open[waiting[_OWNER].astype(int)] = True

    def _taken(self, best: Incumbents, waiting: Array, used: Indices) -> tuple[Array, Array]:
        """Return the next boxes, and the rest. An instance without an optimum holds up no other."""
        owners = waiting[_OWNER].astype(int)
        is_done = np.bincount(owners, minlength=len(used)) == 0
        if 2 * is_done.sum() > len(used):
            most = max(_LAGGING * np.median(used[is_done]), 4 * _FIRST_DESCENT)
            best.is_open |= ~is_done & (used > most)
        left = np.flatnonzero(~best.is_open[owners])
        left = left[np.argsort(used[owners[left]], kind="stable")]
        usual = np.median(used[np.unique(owners[left])]) if left.size else 0
        count = min(np.searchsorted(used[owners[left]], 2 * usual, "right"), _BATCH)
        return waiting[:, left[:count]], waiting[:, left[count:]]

    def _with_data(self, point: Array, data: Array) -> Array:
        own = np.repeat(point[: self._shared, None], data.shape[1], axis=1)
        return np.vstack([own, data, np.zeros(data.shape[1])])

    def _roots(self, data: Array) -> Array:
        """Each instance's whole space, with the tail of each variable cut off."""
        s, count = self.standard, data.shape[1]
        low, high = (self._with_data(end, data) for end in (s.lower, s.upper))
        splits, bounds = np.zeros((self._shared, count)), np.full(count, -np.inf)
        boxes = np.vstack([low, high, splits, np.arange(count), bounds])
        for k in np.flatnonzero(s.upper[: self._shared] == np.inf):
            near, far = boxes, boxes.copy()
            cut = max(s.lower[k], 0.0) + _TAIL_FROM * self._sizes[k]
            near[len(low) + k] = far[k] = np.ceil(cut) if s.integer[k] else cut
            boxes = np.hstack([near, far])
        return boxes[:, np.argsort(boxes[_OWNER], kind="stable")]

    def _examined(
        self, best: Incumbents, boxes: Array, owners: Indices, due: Indices
    ) -> tuple[Mask, Array]:
        """Narrow the boxes and raise their bounds. Return which are left, and their scores."""
        layout, shared = self._layout, self._shared
        low, high = boxes[layout.low], boxes[layout.high]
        found = self._encloser.over(low, high, layout.centres(boxes))
        costs = self._encloser.costs(found)
        if (better := least_of_each(owners, costs, best.gains(owners, costs))).size:
            centres = found.centre[:, better]
            best.take(self._number, owners[better], self._points(centres), costs[better], False)
            self._descend(best, owners[better], centres)
        # At infinity and at a pole there is no point, so an objective as good means no optimum.
        is_endless = layout.are_endless(boxes).any(axis=0)
        level = best.value[owners] + best.allowance(owners)
        cutoff = np.where(is_endless | (found.values[0, 1] <= 0), level, best.cutoff[owners])
        alive, bound, guess, scores = pruned(
            self.standard, found, low[:shared], high[:shared], cutoff, self._curvature
        )
        np.fmax(boxes[_BOUND], bound, out=boxes[_BOUND])
        alive &= boxes[_BOUND] < cutoff
        # Where terms overflow or cancel, as beside a pole, a finite box is no better off.
        is_tail = (high == np.inf).any(axis=0) | (found.values[0, 0] < -FAR)
        is_tail |= (low[:shared] > FAR_OUT * self._sizes[:shared, None]).any(axis=0)
        is_tail |= self._sieve is not None
        is_tail &= np.isfinite(low).all(axis=0) & (level < np.inf)
        if (left := alive & is_tail).any():
            alive[left] = ~self._exceed(
                low[:, left], high[:, left], level[left], found.smooth[left]
            )
        # A search that drags on may lack a point on a row, which no centre reaches.
        is_due = alive & ~is_endless & (best.boxes > due)[owners]
        if self.standard.rows and (late := least_of_each(owners, boxes[_BOUND], is_due)).size:
            due[owners[late]] = 2 * best.boxes[owners[late]]
            starts = found.centre[:, late]
            starts[:shared] = np.where(
                self.standard.integer[:shared, None], starts[:shared], guess[:, late]
            )
            self._descend(best, owners[late], starts)
        return alive, scores

    def _exceed(self, low: Array, high: Array, level: Array, smooth: Mask) -> Mask:
        low[-1] = high[-1] = level
        if self._sieve:
            return self._sieve.rules_out(low, high)
        found = self._tails.are_infeasible(low, high, smooth)
        if (left := ~found).any():
            found[left] = self._tails.exceed(low[:, left], high[:, left], 0.0, smooth[left])
        return found

    def _descend(self, best: Incumbents, owners: Indices, starts: Array) -> None:
        s = self.standard
        starts = np.clip(starts, s.lower[:, None], s.upper[:, None])
        points, converged = descended(self._encloser, starts, self._sizes / 10)
        costs = self._encloser.costs(self._encloser.at(points))
        if (won := best.gains(owners, costs, converged)).any():
            best.take(
                self._number, owners[won], self._points(points[:, won]), costs[won], converged[won]
            )

    def _points(self, points: Array) -> Array:
        """Return them in the problem's own variables."""
        low, high = self._whole(points, points)
        whole = (low - high) / 2
        for k, position in self._plain:
            whole[k] = points[position]
        return whole


def _above_level(standard: StandardForm) -> StandardForm:
    """Return it with the spare variable taken off its objective, so that every cutoff is 0."""
    s, level = copy(standard), standard.graph.variable(standard.positions[-1])
    s.objective, s.written = s.objective - level, s.written - level
    s.numerator -= level * s.denominator
    coarse = s.original.coarse
    s.original = replace(s.original, coarse=coarse and (lambda: coarse() - level))
    return s
