"""Branch and bound over the cycle T in (0, ∞), for many instances at once."""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.numbers import Floats, Indices, Mask

from .envelope import Envelope, Tangents
from .horizon import Horizon

_GAP = 1e-10  # a span is dropped once it cannot improve the cost by this share
_BATCH = 2**14  # terms (spans × buyers) worked on at a time
_WORK_LIMIT = 10**8  # terms evaluated for one instance before it is given up
_MOST_CANCELLATION = 2e6  # terms this much larger than their sum leave it under nine digits
_ROOT_STEPS = 100


class BestCycle(NamedTuple):
    """The least cost a year and its cycle: NaN where there is none, or it is out of range."""

    cost: Floats
    cycle: Floats
    deliveries: Floats
    horizon: Horizon


def minimise(envelope: Envelope) -> BestCycle:
    """Return the global minimum of C(T)/T. The caller silences floating-point warnings."""
    horizon = Horizon.of(envelope)
    cost, cycle = np.full((2, envelope.setup_cost.size), np.nan)
    deliveries = np.full_like(envelope.weight, np.nan)
    bounded = np.flatnonzero(~(horizon.falls | horizon.levels_off))
    chunk = max(_BATCH // (len(deliveries) + 1), 1)
    for start in range(0, bounded.size, chunk):
        part = bounded[start : start + chunk]
        search = _ChunkSearch(envelope.take(part), horizon.take(part))
        cost[part], cycle[part], deliveries[:, part] = search.run()
    return BestCycle(cost, cycle, deliveries, horizon)


class Points(NamedTuple):
    """Values of T with the tangents there, and whether `Horizon.convex_from` holds."""

    cycle: Floats
    convex: Mask
    deliveries: Floats
    intercept: Floats
    slope: Floats

    def take(self, columns: Indices) -> "Points":
        return Points._make(value.take(columns, axis=-1) for value in self)

    def join(self, other: "Points") -> "Points":
        return Points(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))


class Spans(NamedTuple):
    """Intervals of T, each of the instance `owner`. They may start at 0 and end at infinity."""

    owner: Indices
    left: Points
    right: Points

    def take(self, columns: Indices) -> "Spans":
        return Spans(self.owner[columns], self.left.take(columns), self.right.take(columns))

    def middle(self) -> Floats:
        low, high = self.left.cycle, self.right.cycle
        inside = np.where(low == 0, high / 2, np.sqrt(low) * np.sqrt(high))
        return np.where(np.isinf(high), 2 * low, inside)

    def split(self, middle: Points) -> "Spans":
        owner = np.concatenate([self.owner, self.owner])
        return Spans(owner, self.left.join(middle), middle.join(self.right))

    def bound(self, floor: Floats) -> tuple[Floats, Mask]:
        """Return a lower bound on C/T, and whether C is one convex function over the span.

        `floor` has a row a term: the least that it can cost a year, or −inf.
        """
        left, right = self.left, self.right
        low, high = left.cycle, right.cycle
        # The best n never falls as T grows, so one that is the same at both ends is settled.
        steps = right.deliveries - left.deliveries
        convex = (steps == 0) & (left.convex | (right.slope >= 0))

        # A concave term, or the lesser of two convex ones, lies above this chord.
        start = np.minimum(left.intercept + left.slope * low, right.intercept + right.slope * low)
        end = np.minimum(left.intercept + left.slope * high, right.intercept + right.slope * high)
        chord = (steps <= 1) & (start + end > floor * (low + high))
        slope = np.where(chord, (end - start) / (high - low), floor)
        intercept = np.where(chord, start - slope * low, 0.0)

        # That leaves two lines below C, each exact in the convex terms at its own end.
        (first, first_slope), (second, second_slope) = (
            (
                np.where(convex, side.intercept, intercept).sum(axis=0),
                np.where(convex, side.slope, slope).sum(axis=0),
            )
            for side in (left, right)
        )
        crossing = np.fmax(np.fmin((first - second) / (second_slope - first_slope), high), low)
        # A line divided by T is monotone, so its least value is at an end.
        bound = np.minimum(first / low, first / crossing) + first_slope
        return np.fmin(bound, second / high + second_slope), convex.all(axis=0)


def yearly(lines: Tangents | Points, cycle: Floats) -> Floats:
    """Return the cost a year, C/T."""
    return lines.intercept.sum(axis=0) / cycle + lines.slope.sum(axis=0)


def trend(lines: Tangents | Points, cycle: Floats) -> Floats:
    """Return the derivative of C/T, scaled to lie between −1 and 1."""
    intercept = lines.intercept.sum(axis=0)
    return -intercept / (np.abs(lines.intercept) + np.abs(lines.slope) * cycle).sum(axis=0)


class _ChunkSearch:
    """The best cycle found so far for each instance of one chunk."""

    def __init__(self, envelope: Envelope, horizon: Horizon) -> None:
        self.envelope, self.horizon = envelope, horizon
        self.size = envelope.setup_cost.size
        self.concave = (envelope.weight < 0).any(axis=0)
        self.floor = np.concatenate([envelope.floor, np.full((1, self.size), -np.inf)])
        self.batch = max(_BATCH // len(self.floor), 8)
        self.cost, self.cycle = np.full(self.size, np.inf), np.full(self.size, np.nan)
        self.work = np.zeros(self.size)
        self.lost = np.zeros(self.size, dtype=bool)

    def run(self) -> tuple[Floats, Floats, Floats]:
        whole = self._whole_axis()
        stack = [self._split(whole, self._first_guess())]
        valleys: list[Spans] = []
        while stack:
            spans = stack.pop()
            bound, convex = spans.bound(self.floor.take(spans.owner, axis=1))
            best, alive = self.cost[spans.owner], ~self.lost[spans.owner]
            # Where C is convex, C/T has one minimum, and it is inside if the ends slope inward.
            falling, rising = (trend(side, side.cycle) for side in (spans.left, spans.right))
            simple = convex & (spans.left.cycle > 0) & np.isfinite(rising)
            inside = alive & simple & (falling < 0) & (rising > 0) & ~(bound > best)
            if inside.any():
                valleys.append(spans.take(np.flatnonzero(inside)))
            # Beyond a point where a convex cost overflows there is nothing to find.
            alive &= np.isfinite(falling) & ~simple & ~(bound >= best - _GAP * np.abs(best))
            remaining = np.flatnonzero(alive)
            for start in range(0, remaining.size, self.batch):
                part = spans.take(remaining[start : start + self.batch])
                stack.append(self._split(part, part.middle()))
            if valleys and (not stack or sum(v.owner.size for v in valleys) > self.batch):
                self._descend(valleys)
                valleys = []
        return self._checked()

    def _whole_axis(self) -> Spans:
        envelope, owner = self.envelope, np.arange(self.size)
        zero, ones = np.zeros(self.size), np.ones_like(self.floor)
        fixed_costs = ones * envelope.order_cost
        fixed_costs[-1] = envelope.setup_cost
        origin = Points(zero, self._convex(owner, zero, envelope), ones, fixed_costs, 0 * ones)
        deliveries = np.where(np.isneginf(self.floor), 1.0, np.inf)
        far = Points(zero + np.inf, origin.convex, deliveries, ones * np.nan, ones * np.nan)
        return Spans(owner, origin, far)

    def _first_guess(self) -> Floats:
        """Return a cycle of about the right size, from the square-root formula."""
        envelope, vendor = self.envelope, self.envelope.vendor
        own = vendor.carrying_cost * vendor.demand * vendor.slack
        weight, single = np.maximum(envelope.weight, 0), envelope.single
        together = (envelope.setup_cost + len(weight) * envelope.order_cost) / (own + weight.sum(0))
        apart = envelope.setup_cost / (own + (weight * single).sum(axis=0))
        fastest = np.maximum(vendor.decay, (envelope.decay * single).max(axis=0))
        return np.minimum(np.sqrt(2 * np.maximum(together, apart)), 4 / fastest)

    def _convex(self, owner: Indices, cycle: Floats, envelope: Envelope) -> Mask:
        if not self.concave.any():
            return np.ones(owner.size, dtype=bool)
        return self.horizon.take(owner).convex_from(cycle, envelope)

    def _split(self, spans: Spans, cycle: Floats) -> Spans:
        owner, envelope = spans.owner, self.envelope.take(spans.owner)
        lines = envelope.tangents(cycle, envelope.best_deliveries(cycle))
        middle = Points(cycle, self._convex(owner, cycle, envelope), *lines)
        cost = yearly(middle, cycle)
        self._offer(owner, cycle, cost)
        self.work += np.bincount(owner, minlength=self.size) * len(self.floor)
        stuck = ~((spans.left.cycle < cycle) & (cycle < spans.right.cycle))
        overflows = self.concave[owner] & ~np.isfinite(cost)
        self.lost[owner[stuck | overflows | (self.work[owner] > _WORK_LIMIT)]] = True
        return spans.split(middle)

    def _offer(self, owner: Indices, cycle: Floats, cost: Floats) -> None:
        np.fmin.at(self.cost, owner, cost)
        best = cost == self.cost[owner]
        self.cycle[owner[best]] = cycle[best]

    def _descend(self, valleys: list[Spans]) -> None:
        """Find the stationary point in each span, by the Anderson–Björck secant method."""
        columns = [
            (owner, a.deliveries[:-1], a.cycle, b.cycle, trend(a, a.cycle), trend(b, b.cycle))
            for owner, a, b in valleys
        ]
        owner, deliveries, old, new, old_trend, new_trend = (
            np.concatenate(parts, axis=-1) for parts in zip(*columns, strict=True)
        )
        envelope = self.envelope.take(owner)
        for _ in range(_ROOT_STEPS):
            cycle = new + (old - new) * (new_trend / (new_trend - old_trend))
            lines = envelope.tangents(cycle, deliveries)
            found = trend(lines, cycle)
            crossed = (found > 0) != (new_trend > 0)
            damping = np.maximum(1 - found / new_trend, 0.25)
            old = np.where(crossed, new, old)
            old_trend = np.where(crossed, new_trend, old_trend * damping)
            new, new_trend = cycle, found
            done = (np.abs(found) < 1e-14) | (np.abs(new - old) < 1e-14 * new)
            if done.any():
                cost = yearly(lines, cycle)
                self._offer(owner[done], cycle[done], cost[done])
                if done.all():
                    return
                rest = np.flatnonzero(~done)
                envelope = envelope.take(rest)
                owner, deliveries, old, new, old_trend, new_trend = (
                    value.take(rest, axis=-1)
                    for value in (owner, deliveries, old, new, old_trend, new_trend)
                )
        self.lost[owner] = True

    def _checked(self) -> tuple[Floats, Floats, Floats]:
        """Return the answers, less those that overflow or cancellation puts in doubt."""
        deliveries = self.envelope.best_deliveries(self.cycle)
        nearby = self.cycle * (1 + 1e-3)
        lines = self.envelope.tangents(nearby, deliveries)
        size = np.abs(lines.intercept / nearby + lines.slope).sum(axis=0)
        sound = ~self.lost & (size / _MOST_CANCELLATION < np.abs(self.cost))
        sound &= deliveries.max(axis=0) < 2**53
        cost, cycle, deliveries = (
            np.where(sound, value, np.nan) for value in (self.cost, self.cycle, deliveries)
        )
        return cost, cycle, deliveries
