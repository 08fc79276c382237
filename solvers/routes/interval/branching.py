"""Branch and bound over one box, a batch of its parts at a time."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from perishopt.solvers.expressions.problem import LEAST_GAP, Vector, allowance_for
from perishopt.solvers.process import log

from .boxes import Layout
from .enclosures import Enclosure, Enclosures
from .kernels import clipped
from .polish import polish
from .pruning import pruned
from .tails import Tails

# Fewer boxes than this cost no less in NumPy, so they are split further.
_LEAST_BATCH, _MOST_BATCH = 160, 4096
_MOST_NUMBERS = 4_000_000
_MOST_STUCK, _MOST_BLURRED = 2000, 20_000
_FAR = 1e40
# On an endless range, the search stops at the first. Past the second, a point's terms overflow.
_BOTTOMLESS, _OVERFLOW = -1e50, -1e250
# Most tails are gone by then, and need no tape of their own.
_TAIL_ROUND = 8
_BLUR_ROUND, _LOG_ROUNDS = 20, 5
_GAP_SHARE = 0.25


class Incumbent:
    """The best point so far, with a sure upper bound on its objective."""

    def __init__(self, enclosures: Enclosures, rival: float = math.inf) -> None:
        self.enclosures = enclosures
        self.point: Vector | None = None
        self.value, self.allowance = rival, 0.0 if rival == math.inf else allowance_for(rival, 0.0)
        self.is_polished = False
        s = enclosures.statement
        self.is_endless = bool(np.isinf(s.upper - s.lower).any())

    @property
    def is_bottomless(self) -> bool:
        return self.is_endless and self.point is not None and self.value < _BOTTOMLESS

    def offer(self, found: Enclosure, polished: bool = False) -> bool:
        """Take the best centre if it is better. Return whether any is feasible."""
        costs = self.enclosures.costs(found)
        if self.is_endless:
            costs[costs < _OVERFLOW] = np.inf
        box = int(costs.argmin())
        cost = float(costs[box])
        if self.value == math.inf and cost < math.inf:
            sizes = np.abs(costs[np.isfinite(costs)])
            self.enclosures.least_gap = LEAST_GAP * min(float(sizes.max()) or 1.0, 1.0)
        # At the end of a polish the gain is below the rounding, but the point is nearer.
        slack = 1e-13 * abs(cost) if polished and cost < math.inf else 0.0
        if cost < self.value + slack:
            self.is_polished = polished or (
                self.is_polished and cost > self.value - self.allowance / 1000
            )
            self.point, self.value = found.centre[:, box].copy(), cost
            self.allowance = self.enclosures.allowance(found, box, cost)
        return cost < math.inf

    def polish(self, start: Vector, sizes: Vector) -> None:
        polish(self.enclosures, start, sizes, lambda found: self.offer(found, polished=True))


class Outcome(NamedTuple):
    """`ending` is `closed`, `time`, `far` (at `culprit`), `budget`, `stuck`, `blurred` or
    `bottomless`."""

    ending: str
    bound: float
    culprit: int = 0


class Branching:
    def __init__(self, incumbent: Incumbent, deadline: float) -> None:
        self.incumbent, self.deadline = incumbent, deadline
        self.enclosures = incumbent.enclosures
        self.statement = s = self.enclosures.statement
        self.shared = len(s.shared)
        self.layout = Layout(len(s.positions), self.shared, s.integer)
        # With private integers, a box costs as much as dozens do without.
        share = 1 + 2 * len(s.private)
        self._least, self._most = max(_LEAST_BATCH // share, 4), max(_MOST_BATCH // share, 8)
        self._most = min(
            self._most, max(_MOST_NUMBERS // 10 // (len(s.rows) + 3) // (self.shared + 1), 16)
        )
        self.boxes_done = 0
        self._rounds = self._blurred = 0
        self._tails = Tails(s)

    def run(self, lower: Vector, upper: Vector, budget: float = math.inf) -> Outcome:
        """Search the box. `budget` limits the boxes, for as long as some have no end."""
        layout = self.layout
        waiting = self._split(
            layout.root(
                lower, upper, self.statement.linear & np.isfinite(upper - lower)[: self.shared]
            ),
            np.zeros((self.shared, 1)),
        )
        stuck: list[Any] = []
        self._lowest_cutoff, self._blurred = math.inf, 0
        ending, culprit, first = "closed", 0, self.boxes_done
        while waiting.shape[1]:
            if time.monotonic() > self.deadline:
                ending = "time"
                break
            if self.incumbent.is_bottomless:
                ending = "bottomless"
                break
            batch, waiting = self._take(waiting)
            # A box that shrinks to a point here gets one more look.
            splittable = layout.can_split(batch).any(axis=0)
            alive, scores = self._examined(batch)
            if self._rounds % _LOG_ROUNDS == 1 and log.is_shown():
                self._log(np.hstack([waiting, batch[:, alive]])[-1])
            if (ended := alive & ~splittable).any():
                stuck.append(batch[:, ended])
            batch, scores = batch[:, alive & splittable], scores[:, alive & splittable]
            waiting = np.hstack([waiting, self._split(batch, scores, waiting.shape[1])])
            low, high = batch[layout.low], batch[layout.high]
            if (endless := high - low == np.inf).any():
                far = endless & ((low > _FAR) | (high < -_FAR))
                if far.any() or self.boxes_done - first > budget:
                    culprit = int((far if far.any() else endless).sum(axis=1).argmax())
                    ending = "far" if far.any() else "budget"
                    break
            if sum(part.shape[1] for part in stuck) > _MOST_STUCK:
                break
            if self._blurred > _MOST_BLURRED:
                ending = "blurred"
                break
        self._finish_polishing()
        bounds = np.concatenate([part[-1] for part in (waiting, *stuck)])
        cutoff = min(self._lowest_cutoff, self._cutoff())
        if (
            ending == "closed"
            and bounds.size
            and not bounds.min() >= self.incumbent.value - self.incumbent.allowance
        ):
            ending = "stuck"
        return Outcome(ending, float(bounds.min(initial=cutoff)), culprit)

    def _log(self, bounds: Any) -> None:
        least, best = bounds.min(initial=self.incumbent.value), self.incumbent.value
        log.say(
            f"{self.boxes_done:9} boxes, {bounds.size:7} open; minimum in [{least:.9g}, {best:.9g}]"
        )

    def _cutoff(self) -> float:
        return self.incumbent.value - _GAP_SHARE * self.incumbent.allowance

    def _take(self, waiting: Any) -> tuple[Any, Any]:
        """Take the boxes with the lowest bounds; once memory is short, the newest."""
        if waiting.shape[1] <= self._most:
            return waiting, waiting[:, :0]
        if waiting.size > _MOST_NUMBERS:
            return waiting[:, -self._most :].copy(), waiting[:, : -self._most]
        # Among equal bounds, too, the newest go first.
        order = waiting.shape[1] - 1 - np.argsort(waiting[-1, ::-1], kind="stable")
        return waiting[:, order[: self._most]], waiting[:, np.sort(order[self._most :])]

    def _split(self, boxes: Any, scores: Any, others: int = 0) -> Any:
        if not boxes.shape[1] or not self.shared:
            return boxes
        times = max(int(math.log2(max(self._least - others, 1) / boxes.shape[1]) + 0.5), 1)
        return self.layout.split(boxes, scores, times)

    def _examined(self, boxes: Any) -> tuple[Any, Any]:
        """Narrow the boxes and raise their bounds. Return which are left, and their scores."""
        layout, incumbent, shared = self.layout, self.incumbent, self.shared
        low, high = boxes[layout.low], boxes[layout.high]
        self.boxes_done += boxes.shape[1]
        self._rounds += 1
        found = self.enclosures.over(low, high, layout.centres(boxes))
        incumbent.offer(found)
        self._lowest_cutoff = min(self._lowest_cutoff, self._cutoff())
        # At infinity and at a pole there is no point, so an objective as good means no optimum.
        no_point = (high - low == np.inf).any(axis=0) | (found.values[0, 1] <= 0)
        cutoff = np.where(no_point, incumbent.value + incumbent.allowance, self._cutoff())
        alive, bound, guess, scores = pruned(
            self.statement, found, low[:shared], high[:shared], cutoff
        )
        np.fmax(boxes[-1], bound, out=boxes[-1])
        alive &= boxes[-1] < cutoff
        if not self.statement.blocks:
            self._rule_out_tails(low, high, alive, found)
        if alive.any():
            self._look_for_points(found, boxes, alive, guess)
            alive &= no_point | (boxes[-1] < self._cutoff())
        if self._rounds > _BLUR_ROUND and incumbent.value < math.inf:
            self._blurred += np.sum(alive & ~no_point & self._is_blurred(found))
        return alive, scores

    def _is_blurred(self, found: Enclosure) -> Any:
        """Where rounding hides whether the centre beats the best point, splitting is in vain."""
        (least, length, *_), (most, *_) = found.at_centre[0], -found.at_centre[1]
        value, margin = self.incumbent.value, 10 * self.incumbent.allowance
        return (least < (value - margin) * length) & (most > value * length)

    def _rule_out_tails(self, low: Any, high: Any, alive: Any, found: Enclosure) -> None:
        endless, incumbent = high == np.inf, self.incumbent
        if self._rounds < _TAIL_ROUND:
            endless &= low > _FAR
        else:  # Where terms overflow, a finite box is no better off.
            endless |= incumbent.is_endless & (found.values[0, 0] < -_FAR)
        tails = endless.any(axis=0) & np.isfinite(low).all(axis=0) & found.smooth
        if incumbent.value < math.inf and (left := alive & tails).any():
            level = incumbent.value + incumbent.allowance
            alive[left] = ~self._tails.exceed(low[:, left], high[:, left], level)
        if (left := alive & tails).any():
            alive[left] = ~self._tails.are_infeasible(low[:, left], high[:, left])

    def _look_for_points(self, found: Enclosure, boxes: Any, alive: Any, guess: Any) -> None:
        """Centres soon find an inner optimum. One on a row needs a descent from the best box."""
        incumbent, rounds = self.incumbent, self._rounds
        if not self.statement.rows:
            if rounds in (3, 6) or rounds % 12 == 0:
                self._finish_polishing()
            return
        if not (rounds in (2, 3, 4, 6, 8) or rounds % 6 == 0):
            return
        box = int(np.where(alive, np.where(boxes[-1] > -np.inf, boxes[-1], 1e300), np.inf).argmin())
        if incumbent.point is None or rounds > 8:
            box = box if rounds % 12 else int(np.flatnonzero(alive)[rounds * 7919 % alive.sum()])
        low, high = boxes[self.layout.low, box], boxes[self.layout.high, box]
        start = found.centre[:, box].copy()
        start[: self.shared] = guess[:, box]
        start = clipped(np.where(self.statement.integer, np.round(start), start), low, high)
        if incumbent.is_polished and incumbent.point is not None and rounds <= 8:
            reach = 2 * (high - low)
            if np.all(
                np.abs(start - incumbent.point) <= np.where(self.statement.integer, 0, reach)
            ):
                return
        incumbent.polish(start, self._sizes(start, high - low))

    def _finish_polishing(self) -> None:
        incumbent = self.incumbent
        if incumbent.point is not None and not incumbent.is_polished:
            incumbent.polish(
                incumbent.point, self._sizes(incumbent.point, np.zeros(len(incumbent.point)))
            )
            incumbent.is_polished = True

    def _sizes(self, point: Vector, width: Vector) -> Vector:
        """Return the scale of a step for each variable that is at zero, or may pass it."""
        s = self.statement
        spread = np.where(
            (width > 0) & (width < np.inf), width, np.minimum((s.upper - s.lower) / 100, 0.01)
        )
        return np.where((s.lower > 0) | ((s.lower == 0) & (point > 0) & (width == 0)), 0.0, spread)
