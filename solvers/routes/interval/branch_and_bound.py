"""Branch and bound over one box, a batch of its parts at a time."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from perishopt.solvers import console, effort
from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.batches import clipped

from .boxes import BoxLayout
from .contractors import pruned
from .curvature import Curvature
from .enclosure import BoxEnclosure
from .extended import has_formulas
from .grids import Grids
from .incumbent import Incumbent, merits, starts
from .sizes import descend, step_sizes, typical_point
from .tails.screen import MANY_VARIABLES, Screen

# Fewer boxes than this cost no less in NumPy, so they are split further.
_LEAST_BATCH, _MOST_BATCH = 160, 4096
_FEWEST, _ROUND_SECONDS = 48, 0.25
_POLISH_SECONDS, _FIRST_EXPLORATION = 0.15, 0.4
_MOST_NUMBERS = 4_000_000
_MOST_STUCK, _MOST_BLURRED = 2000, 20_000
_AT_POLE, _MOST_RAYS = 1e-6, 32
_BLUR_ROUND, _LOG_ROUNDS = 20, 5
_GAP_SHARE = 0.25


class Outcome(NamedTuple):
    """`ending` is `closed`, `time`, `far` (at `culprit`), `budget`, `stuck`, `unsettled`,
    `blurred` or `bottomless`."""

    ending: str
    bound: float
    culprit: int = 0


class BranchAndBound:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.deadline = incumbent, math.inf
        self.encloser = incumbent.encloser
        self.standard = s = self.encloser.standard
        self.shared = len(s.shared)
        self.layout = BoxLayout(s, self.encloser.has_integrals)
        # With private integers, a box costs as much as dozens do without.
        share = 1 + 2 * len(s.private)
        self._least, self._most = max(_LEAST_BATCH // share, 4), max(_MOST_BATCH // share, 8)
        self._most = min(
            self._most, max(_MOST_NUMBERS // 10 // (len(s.rows) + 3) // (self.shared + 1), 16)
        )
        if not self.encloser.shares_meshes:
            self._least = self._most = _FEWEST
        self._next_exploration = time.monotonic() + _FIRST_EXPLORATION
        self.boxes_done = 0
        self._rounds = self._blurred = 0
        self._curvature = Curvature(s)
        self._screen = Screen(incumbent, self.layout)
        self._is_coarse = has_formulas(s.graph)
        self._is_large = self._is_coarse and self.shared >= MANY_VARIABLES
        self._grids, self._graded_at = Grids(s, self.layout), math.inf

    def allow(self, deadline: float, rival: float) -> None:
        self.deadline, self.incumbent.last_moment = deadline, deadline + _POLISH_SECONDS
        self.incumbent.yield_to(rival)

    def root(self, lower: Array, upper: Array) -> Array:
        """Return the first boxes of a new search."""
        self._lowest_cutoff, self._blurred, self._first = math.inf, 0, self.boxes_done
        s = self.standard
        is_first = self._is_large and not self._rounds
        if is_first and (point := typical_point(self.incumbent, self.deadline)) is not None:
            self.layout.fit_to(point)
        late = (s.linear | s.idle) & np.isfinite(upper - lower)[: self.shared]
        box = self.layout.root(lower, upper, late)
        if self._grids.suit:
            return self._grids.over(box)
        return self._split(box, np.zeros((self.shared, 1)))

    def run(
        self,
        waiting: Array,
        budget: float = math.inf,
        is_enough: Callable[[Array, Array], bool] | None = None,
    ) -> Outcome:
        """Search some boxes. `budget` limits their number, for as long as some have no end.

        It also stops if those that wait are `is_enough`. Afterwards, all that lies outside the
        boxes `open` is at least `cutoff`.
        """
        layout = self.layout
        if self.encloser.has_integrals and self.incumbent.value == math.inf:
            self.descend_from(self.standard.start)
        stuck: list[Array] = []
        ending, culprit = "closed", 0
        while waiting.shape[1]:
            if time.monotonic() > self.deadline or (
                is_enough
                and self._rounds > 3
                and is_enough(waiting[layout.low], waiting[layout.high])
            ):
                ending = "time"
                break
            if self.incumbent.is_bottomless:
                ending = "bottomless"
                break
            batch, waiting = self._take(waiting)
            started = time.monotonic()
            # A box that shrinks to a point here gets one more look.
            splittable = layout.can_split(batch).any(axis=0)
            try:
                with self._in_time():
                    alive, scores = self._examined(batch)
                    rays = self._open_rays(batch[:, alive])
                    self._explore()
            except TimeoutError:
                waiting, ending = np.hstack([waiting, batch]), "time"
                break
            self._pace(batch.shape[1], time.monotonic() - started)
            if self._rounds % _LOG_ROUNDS == 1 and console.shows_logs():
                self._log(np.hstack([waiting, batch[:, alive]])[-1])
            if (ended := alive & ~splittable).any():
                stuck.append(batch[:, ended])
            batch, scores = batch[:, alive & splittable], scores[:, alive & splittable]
            waiting = np.hstack([waiting, self._split(batch, scores, waiting.shape[1])])
            if (far := layout.are_far(rays)).any():
                ending, culprit = "far", int(far.sum(axis=1).argmax())
                break
            endless = layout.are_endless(batch)
            if endless.any() and self.boxes_done - self._first > budget:
                ending, culprit = "budget", int(endless.sum(axis=1).argmax())
                break
            if sum(part.shape[1] for part in stuck) > _MOST_STUCK:
                break
            if self._blurred > _MOST_BLURRED:
                ending = "blurred"
                break
        self._finish_polishing()
        self.open = np.hstack([waiting, *stuck])
        bounds, self.cutoff = self.open[-1], min(self._lowest_cutoff, self._cutoff())
        if (
            ending == "closed"
            and bounds.size
            and not bounds.min() >= self.incumbent.value - self.incumbent.allowance
        ):
            ending = "stuck" if self._is_drawn_to(self.open) else "unsettled"
        return Outcome(ending, float(bounds.min(initial=self.cutoff)), culprit)

    def _open_rays(self, boxes: Array) -> Array:
        """A far tail may yet fall to splits of the other variables, unless a ray in it stands."""
        far = boxes[:, self.layout.are_far(boxes).any(axis=0)][:, :_MOST_RAYS]
        if not far.size:
            return far
        rays = self.layout.rays(far, self.layout.are_far(far))
        return rays[:, self._examined(rays)[0]]

    def _is_drawn_to(self, boxes: Array) -> bool:
        """Whether the best point lies at these boxes, as it does if it improves towards a pole."""
        if (point := self.incumbent.point) is None or not self._is_coarse:
            return True
        gaps = np.abs(boxes[self.layout.low] - point[:, None]) / self.layout.scales[:, None]
        return bool((gaps < _AT_POLE).all(axis=0).any())

    @contextmanager
    def _in_time(self) -> Iterator[None]:
        """One round can take long where it first makes a test for tails, or has many integrals."""
        self.standard.graph.deadline = self.deadline + _POLISH_SECONDS
        try:
            yield
        finally:
            self.standard.graph.deadline = math.inf

    def _explore(self) -> None:
        """A search that drags on may never close, and so should not be left with a poor point."""
        if self._is_coarse and time.monotonic() > self._next_exploration:
            started = time.monotonic()
            incumbent = self.incumbent
            for start in starts(self.encloser, incumbent.point, self._rounds):
                self.descend_from(start)
                if time.monotonic() - started > _FIRST_EXPLORATION:
                    break
            self._next_exploration = (now := time.monotonic()) + 8 * (now - started) + 1.0

    def _pace(self, boxes: int, seconds: float) -> None:
        """Where integrals make boxes dear, take so few that a round keeps to the time limit."""
        if self.encloser.has_integrals:
            self._most = int(np.clip(_ROUND_SECONDS * boxes / seconds, _FEWEST, _MOST_BATCH))
            self._least = min(self._least, self._most)

    def _log(self, bounds: Array) -> None:
        least, best = bounds.min(initial=self.incumbent.value), self.incumbent.value
        console.say(
            f"{self.boxes_done:9} boxes, {bounds.size:7} open; minimum in [{least:.9g}, {best:.9g}]"
        )

    def _cutoff(self) -> float:
        return self.incumbent.value - _GAP_SHARE * self.incumbent.allowance

    def _take(self, waiting: Array) -> tuple[Array, Array]:
        """Take the boxes with the lowest bounds; once memory is short, the newest."""
        if waiting.shape[1] <= self._most:
            return waiting, waiting[:, :0]
        if waiting.size > _MOST_NUMBERS:
            return waiting[:, -self._most :].copy(), waiting[:, : -self._most]
        # Among equal bounds, too, the newest go first.
        order = waiting.shape[1] - 1 - np.argsort(waiting[-1, ::-1], kind="stable")
        return waiting[:, order[: self._most]], waiting[:, np.sort(order[self._most :])]

    def _split(self, boxes: Array, scores: Array, others: int = 0) -> Array:
        if not boxes.shape[1] or not self.shared:
            return boxes
        best, grids = self.incumbent, self._grids
        if self._is_large and best.point is not None:
            self.layout.fit_to(best.point)
        is_new = grids.suit and best.is_polished and best.value < self._graded_at - best.allowance
        point = best.point if is_new else None
        if point is not None and (near := grids.are_near(boxes, point)) is not None:
            self._graded_at = best.value
            rest = self._split(boxes[:, ~near], scores[:, ~near], others + self._least // 2)
            return np.hstack([grids.towards(boxes[:, near], point), rest])
        times = max(int(math.log2(max(self._least - others, 1) / boxes.shape[1]) + 0.5), 1)
        return self.layout.split(boxes, scores, times)

    def _examined(self, boxes: Array) -> tuple[Mask, Array]:
        """Narrow the boxes and raise their bounds. Return which are left, and their scores."""
        layout, incumbent, shared = self.layout, self.incumbent, self.shared
        low, high = boxes[layout.low], boxes[layout.high]
        self.boxes_done += boxes.shape[1]
        effort.report("nodes", boxes.shape[1])
        self._rounds += 1
        found = self.encloser.over(low, high, layout.centres(boxes))
        incumbent.offer(found)
        self._lowest_cutoff = min(self._lowest_cutoff, self._cutoff())
        # At infinity and at a pole there is no point, so an objective as good means no optimum.
        no_point = (high - low == np.inf).any(axis=0) | (found.values[0, 1] <= 0)
        cutoff = np.where(no_point, incumbent.value + incumbent.allowance, self._cutoff())
        alive, bound, guess, scores = pruned(
            self.standard, found, low[:shared], high[:shared], cutoff, self._curvature
        )
        np.fmax(boxes[-1], bound, out=boxes[-1])
        alive &= boxes[-1] < cutoff
        if not self.standard.blocks:
            self._screen.rule_out(boxes, alive, found)
            self._screen.rank(boxes, alive, scores)
        if alive.any():
            self._look_for_points(found, boxes, alive, guess)
            alive &= no_point | (boxes[-1] < self._cutoff())
        if self._rounds > _BLUR_ROUND and incumbent.value < math.inf:
            self._blurred += np.sum(alive & ~no_point & self._is_blurred(found))
        return alive, scores

    def _is_blurred(self, found: BoxEnclosure) -> Mask:
        """Where rounding hides whether the centre beats the best point, splitting is in vain."""
        (least, length, *_), (most, *_) = found.at_centre[0], -found.at_centre[1]
        value, margin = self.incumbent.value, 10 * self.incumbent.allowance
        return (least < (value - margin) * length) & (most > value * length)

    def _look_for_points(
        self, found: BoxEnclosure, boxes: Array, alive: Mask, guess: Array
    ) -> None:
        """Centres soon find an inner optimum. One on a row needs a descent from the best box."""
        incumbent, rounds = self.incumbent, self._rounds
        if incumbent.is_spent:
            return
        is_early = self._grids.suit and rounds == 1
        if not self.standard.rows:
            if is_early or rounds in (3, 6) or rounds % 12 == 0:
                self._finish_polishing()
            return
        is_dear = self.encloser.has_integrals and incumbent.value < math.inf
        if not (is_early or rounds in ((3,) if is_dear else (2, 3, 4, 8)) or rounds % 6 == 0):
            return
        box = int(np.where(alive, np.where(boxes[-1] > -np.inf, boxes[-1], 1e300), np.inf).argmin())
        if incumbent.point is None or rounds > 8:
            box = box if rounds % 12 else int(np.flatnonzero(alive)[rounds * 7919 % alive.sum()])
        if found.sizes is not None and (incumbent.point is None or rounds % 12 == 6):
            box = int(np.where(alive, merits(found), np.inf).argmin())
        low, high = boxes[self.layout.low, box], boxes[self.layout.high, box]
        start = found.centre[:, box].copy()
        start[: self.shared] = guess[:, box]
        start = clipped(np.where(self.standard.integer, np.round(start), start), low, high)
        if incumbent.is_polished and incumbent.point is not None and rounds <= 8:
            reach = 2 * (high - low)
            if np.all(np.abs(start - incumbent.point) <= np.where(self.standard.integer, 0, reach)):
                return
        incumbent.polish(start, step_sizes(self.standard, start, high - low))

    def descend_from(self, start: Array) -> None:
        descend(self.incumbent, start)

    def _finish_polishing(self) -> None:
        incumbent = self.incumbent
        if incumbent.point is not None and not incumbent.is_polished:
            descend(incumbent, incumbent.point)
            incumbent.is_polished = True
