"""All the items as rows, each valued at its own point: its decisions, and then the shared ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...transforms.items import numbered
from ..dynamics import Policies
from ..landscape import Landscape, table
from ..scope import INSIDE, Array
from ..survey import repaired
from .blocks import ItemSeparation, Kin


class Terms(NamedTuple):
    """What each row adds to the sums, and its own conditions, which end with its walls.

    Attributes:
        weights: the sizes of the `sums`, as `sizes` are those of the `slacks`.
        states: the side of each wall that it is on; `beyond` is the other.
    """

    sums: Array
    weights: Array
    slacks: Array
    sizes: Array
    states: Array
    beyond: Array
    violation: Array


class _KinLandscape(Landscape):
    """Its first coordinates are `given`: the data, and the shared decisions."""

    def __init__(self, kin: Kin, shared: int) -> None:
        self.kin, self.given, decisions = kin, kin.data.shape[1] + shared, kin.instance.decisions
        # No equality eliminates an integer.
        kept = (d._replace(integer=d.integer or k < self.given) for k, d in enumerate(decisions))
        super().__init__(replace(kin.instance, decisions=tuple(kept)), {})
        self.held = np.arange(len(self.free)) < self.given
        self.integer[self.held], self.low[self.held], self.high[self.held] = False, -np.inf, np.inf
        self.origin[self.held], self.horizon, self.contradictory = 0.0, np.inf, False
        self.own = len(self.free) - self.given
        policies = self.policies(np.ones((1, len(self.free))), 0)
        self.terms(policies)
        self.conditions, self.walls = self.valued(policies).slacks.shape[1], dict(policies.walls)

    def terms(self, policies: Policies) -> list[tuple[Array, Array]]:
        return [policies.sized(x, as_ratio=True) for x in self.instance.reports.values()]


class Stack:
    """A row is an item, or what exists only once. All have as many columns as the widest needs.

    Attributes:
        shared: which coordinates are the shared decisions.
        equal: which of a row's conditions are equalities; `tied` says it of the shared limits.
        switch: for each wall of a row, a number that the walls of one switch share.
        reach: how many powers of ten the data lie from 1.
    """

    def __init__(self, separation: ItemSeparation) -> None:
        count, self.fineness = len(separation.shared), 1
        self._kins = kins = [_KinLandscape(kin, count) for kin in separation.kins()]
        self.own, self.walls = max(x.own for x in kins), max(len(x.walls) for x in kins)
        self._conditions = max(x.conditions for x in kins)
        self.shared = np.arange(self.own + count) >= self.own
        self.tied = np.array([each == "==" for each in separation.relations], bool)
        self._strict = np.array([False, *(each == "<" for each in separation.relations)])
        self.kin = np.repeat(np.arange(len(kins)), [len(x.kin.items) for x in kins])
        self._place = np.concatenate([np.arange(len(x.kin.items)) for x in kins])
        self.count, self.rugged = len(self.kin), any(x.rugged for x in kins)
        self.low, self.high = np.zeros((2, self.count, len(self.shared)))
        self.integer = np.zeros(self.low.shape, bool)
        self.equal = np.zeros((self.count, self._conditions + self.walls), bool)
        self.switch = np.full((self.count, self.walls), -1)
        for number, each in enumerate(kins):
            self._describe(self.kin == number, each, count)
        self.low = np.where(self.integer, np.ceil(self.low - 1e-9), self.low)
        self.high = np.where(self.integer, np.floor(self.high + 1e-9), self.high)
        ends = [self.low, self.high]
        self.origin = np.select([np.isfinite(end) for end in ends], ends, 0.0)
        powers = [
            np.nan_to_num(abs(np.log10(abs(x.kin.data))), posinf=0).max(initial=0) for x in kins
        ]
        self.reach = int(min(max(powers + [x.largest - 1 for x in kins]), 14))

    def _describe(self, rows: Array, each: _KinLandscape, shared: int) -> None:
        decisions = each.kin.instance.decisions[each.given - shared : each.given]
        places = [*enumerate(each.free[each.given :]), *enumerate(decisions, self.own)]
        for k, d in places:
            low, high = each.kin.limits.get(d.symbol, (-np.inf, np.inf))
            self.low[rows, k] = np.maximum(low, float(d.low))
            self.high[rows, k] = np.minimum(high, float(d.high))
            self.integer[rows, k] = d.integer
        self.equal[rows, : each.equalities] = True
        switches = [wall.switch for wall in each.walls.values()]
        self.switch[rows, : len(switches)] = [switches.index(x) for x in switches]

    def __call__(
        self, rows: Array, points: Array, states: Array | None = None, fineness: int | None = None
    ) -> Terms:
        """Value points of any shape, which `rows` and `states` are broadcast to."""
        shape = points.shape[:-1]
        count, width = int(np.prod(shape)), self.equal.shape[1]
        rows, points = np.broadcast_to(rows, shape).ravel(), points.reshape(count, -1)
        if states is not None:
            states = np.broadcast_to(states, (*shape, self.walls)).reshape(count, self.walls)
        sums, sides = np.zeros((2, count, len(self._strict))), np.zeros((2, count, self.walls))
        found = Terms._make([*sums, *np.ones((2, count, width)), *sides, np.zeros(count)])
        for each, at in self._batches(rows):
            frozen = None
            if states is not None:
                frozen = {x.switch: states[at, k, None] for k, x in enumerate(each.walls.values())}
            own = self.fineness if fineness is None else fineness
            policies = each.policies(self._columns(each, rows[at], points[at]), own, frozen)
            self._fill(found, at, each, policies)
        found.sums[:] += INSIDE * self._strict * found.weights
        found.violation[~np.isfinite(found.sums).all(1)] = np.inf
        return Terms(*(part.reshape(*shape, *part.shape[1:]) for part in found))

    def _fill(self, found: Terms, at: Array, each: _KinLandscape, policies: Policies) -> None:
        found.sums[at], found.weights[at] = table(each.terms(policies), len(at))
        # A descent holds the side of every wall, so it is not drawn into a sliver between two.
        values = each.valued(policies, has_slivers=False)
        values.slacks[:, each.strict] -= INSIDE * values.sizes[:, each.strict]
        found.slacks[at, : each.conditions] = values.slacks
        found.sizes[at, : each.conditions] = values.sizes
        found.violation[at] = values.violation
        found.sums[at, 0] = values.cost
        for k, wall in enumerate(map(policies.walls.get, each.walls)):
            if wall is not None:
                margin = 1e-11 if wall.excluded is None else INSIDE * wall.excluded
                # A wall within a case that is not taken need not be a number.
                slack = np.where(np.isfinite(wall.slack), wall.slack - margin * wall.size, 1.0)
                place = at[:, None], self._conditions + k
                found.slacks[place], found.sizes[place] = slack, np.nan_to_num(wall.size) + 1e-300
                found.states[at[:, None], k], found.beyond[at[:, None], k] = wall.state, wall.beyond

    def joined(self, rows: Array, points: Array) -> Array:
        """Move each item's own decisions towards its own equalities."""
        rows = np.broadcast_to(rows, points.shape[:-1]).ravel()
        moved = points.reshape(len(rows), -1).copy()
        for each, at in self._batches(rows) if self.equal.any() else ():
            found = repaired(each, self._columns(each, rows[at], moved[at]), 6, held=each.held)
            moved[at, : each.own] = found[:, each.given :]
        return moved.reshape(points.shape)

    def agreed(self, points: Array) -> Array:
        """Move the shared decisions towards the equalities among them."""
        once, moved = self._kins[0], points.copy()
        held = np.r_[self.integer[0, self.shared], np.zeros(once.own, bool)]
        found = repaired(
            once, self._columns(once, np.zeros(len(points), int), points), 12, held=held
        )
        moved[:, self.shared] = found[:, : once.given]
        return moved.clip(self.low[0], self.high[0])

    def decisions(self, points: Array) -> dict[str, float]:
        """Return the decisions of a policy, which has a point for every row, by their names."""
        found = {}
        for each, at in self._batches(np.arange(self.count)):
            policies = each.policies(self._columns(each, at, points[at]), 3)
            items = each.kin.items[self._place[at]].tolist()
            first = each.given if items[0] else each.kin.data.shape[1]
            for d in each.kin.instance.decisions[first:]:
                values = np.ravel(policies.of(d.symbol) + np.zeros((len(at), 1))).tolist()
                for item, value in zip(items, values, strict=True):
                    name = numbered(d.symbol.name, item) if item else d.symbol.name
                    found[name] = round(value) if d.integer else value
        return found

    def _batches(self, rows: Array) -> Iterator[tuple[_KinLandscape, Array]]:
        """Small batches stay in the processor's cache."""
        kins = self.kin[rows]
        for number in np.unique(kins):
            each, at = self._kins[number], np.flatnonzero(kins == number)
            size = 20_000 if not each.instance.phases else 100 if each.rugged else 600
            yield from ((each, at[start : start + size]) for start in range(0, len(at), size))

    def _columns(self, each: _KinLandscape, rows: Array, points: Array) -> Array:
        data = each.kin.data[self._place[rows]]
        return np.hstack([data, points[:, self.shared], points[:, : each.own]])
