"""Branch and bound over the shared variables, with a lattice of arcs for each of their boxes.

Each round drops the arcs that no better schedule can use, and halves what loosens the bound most.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .. import console
from ..arithmetic import Array, Indices
from ..expressions.problem import UnsupportedError
from .arcs import Arcs, cut
from .bounds import NONE, ArcBounds, ArcRanges, Potential
from .descent import PricedSchedule
from .incumbent import BestSchedule
from .lattice import Lattice, Passes
from .stretch import END, FIRST, OWN, START, Stretch

_MOST_NUMBERS, _FEW_ARCS = 2e7, 20_000
_MOST_LAYERS, _ARCS_OF_ALL_COUNTS, _BLIND_ROUNDS = 400, 3000, 12
_MOST_STRETCHES = 2000
_MANY = f"schedules of more than {_MOST_STRETCHES} cycles are not searched"
_TIME = "the time limit was reached"
_ROOM = "the bounds stay too loose to drop enough of the schedules"
_PRICED = "a price on what is summed leaves a gap"
_NONLINEAR = "no bound is known where a sum enters other than linearly"
_ENDLESS = "a cycle of no length costs nothing or less, so there may be no optimum: limit n"


@dataclass(order=True)
class _Part:
    """`weights` are those of the summed functions, and `near` is the latest local optimum.

    `gap` is the one before its cells were halved, if they have just been.
    """

    bound: float
    arcs: Arcs = field(compare=False)
    weights: Array = field(compare=False)
    near: PricedSchedule | None = field(default=None, compare=False)
    gap: float = field(default=math.inf, compare=False)


class _Bounded(NamedTuple):
    passes: Passes
    spreads: Array


class ScheduleSearch:
    """After `run`, `bound` is valid, and `doubt` says why it misses the incumbent, if it does."""

    def __init__(self, stretch: Stretch, deadline: float) -> None:
        self._stretch, self._deadline = stretch, deadline
        self.incumbent = BestSchedule(stretch, deadline)
        self.bound, self.doubt = -math.inf, ""
        self._given_up: list[tuple[float, str]] = []
        self._walked_from: PricedSchedule | None = None

    def run(self) -> None:
        s = self._stretch
        if s.low[s.counter] > _MOST_STRETCHES:
            raise UnsupportedError(_MANY)
        whole = Arcs.of(s, np.array([s.low, s.high])[:, s.counter :])
        parts = [_Part(-math.inf, whole, np.eye(s.summed)[0])] if (s.low <= s.high).all() else []
        rounds = itertools.count()
        while parts and parts[0].bound < self.incumbent.cutoff:
            part = heapq.heappop(parts)
            if s.defined and next(rounds) > _BLIND_ROUNDS and self.incumbent.points:
                self._given_up.append((part.bound, _NONLINEAR))
                break
            if part.arcs.shared[0, 0] > _MOST_STRETCHES:
                self._given_up.append((part.bound, _MANY))
                continue
            try:
                for child in list(self._examined(part)):
                    heapq.heappush(parts, child)
            except TimeoutError:
                self._given_up.append((part.bound, _TIME))
                break
        self.bound, self.doubt = min([(self.incumbent.cutoff, ""), *self._given_up])

    def _examined(self, part: _Part) -> Iterator[_Part]:
        s, incumbent = self._stretch, self.incumbent
        ranges = ArcRanges(s, part.arcs, self._deadline)
        arcs = ranges.arcs
        fewest, most = arcs.shared[:, 0]
        is_far = most == s.high[s.counter] > max(_MOST_LAYERS, fewest)
        lattice = Lattice(
            arcs.tail, arcs.head, arcs.cells.shape[1], fewest, math.inf if is_far else most
        )
        guessed = self._guessed(ranges, lattice, part.weights)
        if not guessed.path.size:
            return
        self._polish(part, ranges, guessed.path)
        potentials = [ranges.potential(part.weights, guessed.through)]
        held = {id(x): x for x in (part.near, incumbent.timetable) if x and x.is_feasible}
        potentials += [_along(timetable, arcs) for timetable in held.values()]
        tried = [self._bounded(ranges, lattice, part.weights, each) for each in potentials]
        (_, path), spreads = max(tried, key=lambda each: each.passes.least)
        through = np.array([each.passes.through for each in tried]).max(axis=0)
        least = float(through.min()) if through.min() > -NONE / 2 else -math.inf
        part.bound = max(part.bound, least)
        if -math.inf < least < incumbent.cutoff:
            self._polish(part, ranges, path)
        kept = through < incumbent.cutoff
        if part.near and not part.near.is_feasible and part.near.weights[1:].any():
            # Whatever it costs, a path must keep the sums, and so any mix of them.
            weights = np.r_[0.0, part.near.weights[1:] / part.near.weights[1:].max()]
            potential = ranges.potential(weights, self._guessed(ranges, lattice, weights).through)
            kept &= self._bounded(ranges, lattice, weights, potential).passes.through <= 0
        console.say(
            f"perishopt: {len(arcs)} arcs, {kept.sum()} kept, {len(path)} stretches in "
            f"{arcs.shared.T.tolist()}, bound {part.bound:.9g}, best {incumbent.cost:.9g}"
        )
        if not kept.any():
            return
        is_free = (arcs.tail == arcs.head) & (ranges.guesses(part.weights) <= 0)
        is_free &= (ranges.at_centre[s.summed :] <= 0).all(axis=0)
        is_fine = len(arcs) > (_FEW_ARCS if s.is_counted else _ARCS_OF_ALL_COUNTS)
        if least == -math.inf and lattice.is_open and is_free.any() and is_fine:
            self._given_up.append((part.bound, _ENDLESS))
            return
        gap, counts = incumbent.cutoff - least, (len(path), len(guessed.path))
        is_slow = math.inf > gap > part.gap / 3 and kept.sum() > _ARCS_OF_ALL_COUNTS
        part = replace(part, arcs=arcs.taken(kept))
        if is_slow and counts[0] != counts[1]:
            # The slopes that suit one count leave a gap of the first order for the others.
            middle = min((sum(counts) - 1) // 2, most - 1)
            yield from self._with_halved_box(part, 0, (middle, middle + 1))
        else:
            yield from self._halves(
                replace(part, gap=math.inf), gap, spreads[:, kept], spreads[:, path]
            )

    def _guessed(self, ranges: ArcRanges, lattice: Lattice, weights: Array) -> Passes:
        costs, arcs = ranges.guesses(weights), ranges.arcs
        return lattice(np.where(arcs.tail == arcs.head, np.maximum(costs, 0.0), costs))

    def _polish(self, part: _Part, ranges: ArcRanges, path: Indices) -> None:
        """Descend from a path, unless it lies beside the optimum that the last descent found."""
        s, arcs, points, near = self._stretch, ranges.arcs, ranges.centre[:, path], part.near
        if near and near.points.shape == points.shape:
            whole, shared = s.integer[: s.counter], near.points[s.counter + 1 :, 0]
            lengths = near.points[END] - near.points[START]
            if (
                (abs(near.points[END] - points[END]) <= 0.05 * lengths.mean()).all()
                and (near.points[: s.counter][whole] == points[: s.counter][whole]).all()
                and (
                    abs(near.points - points)[OWN : s.counter]
                    <= 0.3 * abs(points[OWN : s.counter]) + 0.1
                ).all()
                and (np.clip(shared, *arcs.shared[:, 1:]) == shared).all()
            ):
                return
        part.near = self.incumbent.polished(points, arcs.shared)
        if part.near.is_feasible:
            part.weights = part.near.weights
        start = self.incumbent.timetable or self._walked_from or part.near
        if start is not self._walked_from:
            self.incumbent.try_counts(start, min(2 * arcs.cells.shape[1], _MOST_STRETCHES))
            self._walked_from = self.incumbent.timetable or start

    def _bounded(
        self, ranges: ArcRanges, lattice: Lattice, weights: Array, potential: Potential
    ) -> _Bounded:
        s, loops = self._stretch, ranges.arcs.tail == ranges.arcs.head

        def gains(bounds: ArcBounds) -> Array:
            costs = bounds.costs[loops] + bounds.corners @ bounds.tilts[:, loops]
            return -costs.min(axis=0)

        bounds = ranges.bounds(weights, potential)
        if (
            lattice.is_open
            and 0 < (gain := gains(bounds).max(initial=0)) < NONE
            and s.holds[0, s.counter]
        ):
            bounds = ranges.bounds(weights, potential, toll=1.01 * gain)
        if lattice.is_open and (gains(bounds) > 0).any():  # A path could go round for ever.
            path = np.flatnonzero(loops)[[gains(bounds).argmax()]]
            return _Bounded(Passes(np.full(len(loops), -math.inf), path), bounds.spreads)
        each = [lattice(bounds.costs + corner @ bounds.tilts) for corner in bounds.corners]
        path = min(each, key=lambda passes: passes.least).path
        return _Bounded(
            Passes(np.array([x.through for x in each]).min(axis=0), path), bounds.spreads
        )

    def _halves(self, part: _Part, gap: float, spreads: Array, on_path: Array) -> Iterator[_Part]:
        s, arcs, count = self._stretch, part.arcs, on_path.shape[1]
        losses, is_wide = on_path.sum(axis=1), arcs.shared[0] < arcs.shared[1]
        shared = losses[s.counter :] * is_wide
        is_roomy = 8 * len(arcs) * s.holds.size < _MOST_NUMBERS
        is_stuck = gap > 4 * losses.sum() and (gap < math.inf or len(arcs) > _FEW_ARCS)
        if is_stuck or not is_roomy:
            is_whole = is_wide & s.integer[s.counter :]
            is_whole[0] &= s.is_counted or count > arcs.shared[1, 0]
            shared[is_whole] = math.inf
        if shared.max() > losses[: s.counter].sum() / 2 or (shared.any() and not is_roomy):
            place = len(shared) - 1 - int(shared[::-1].argmax())
            below, above = cut(arcs.shared[:, [place]], s.integer[[s.counter + place]])
            yield from self._with_halved_box(part, place, (below[0], above[0]))
        elif s.summed > 1 and math.inf > gap > 50 * losses.sum():
            self._given_up.append((part.bound, _PRICED))
        elif not is_roomy or not losses.sum() > 1e-15 * np.nan_to_num(abs(part.bound), posinf=0.0):
            self._given_up.append((part.bound, _ROOM))
        else:
            is_timely = bool(losses[:FIRST].sum() >= losses[OWN : s.counter].sum() / 2)
            arcs = self._refined(arcs, spreads, losses[: s.counter].sum() / (8 * count), is_timely)
            yield replace(part, arcs=arcs, gap=gap if is_timely else math.inf)

    def _with_halved_box(
        self, part: _Part, place: int, edges: tuple[float, float]
    ) -> Iterator[_Part]:
        s = self._stretch
        for side, edge in zip((1, 0), edges, strict=True):
            half = part.arcs.shared.copy()
            half[side, place] = edge
            is_settled = s.equal and place == 0 and half[0, 0] == half[1, 0]
            yield replace(
                part, arcs=Arcs.of(s, half) if is_settled else replace(part.arcs, shared=half)
            )

    def _refined(self, arcs: Arcs, spreads: Array, least: float, is_timely: bool) -> Arcs:
        """Halve what loses at least that much; cells only if it `is_timely`."""
        s, own = self._stretch, slice(OWN, self._stretch.counter)
        widest = np.zeros(arcs.cells.shape[1])
        np.maximum.at(widest, arcs.tail, spreads[START])
        np.maximum.at(widest, arcs.head, spreads[END])
        if s.counter > OWN:
            worst = spreads[own].max(axis=0)
            pays = (
                (worst > 0)
                & (worst >= spreads[:FIRST].sum(axis=0) / 2)
                & (worst >= least / (s.counter - OWN))
            )
            arcs = arcs.with_halved_boxes(
                np.where(pays, spreads[own].argmax(axis=0), -1), s.integer[own]
            )
        return arcs.with_halved_cells((widest >= least) & is_timely)


def _along(timetable: PricedSchedule, arcs: Arcs) -> Potential:
    """Only a local optimum's own multipliers flatten all its arcs at once."""
    times, ends = arcs.cells.mean(axis=0), timetable.ends
    places = np.searchsorted(ends[1:-1], (times[arcs.tail] + times[arcs.head]) / 2)
    return Potential(np.interp(times, ends, timetable.slopes), timetable.multipliers[:, places])
