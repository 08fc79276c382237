"""Which cases and integers each item takes, while the shared decisions are held.

Under any prices of the shared limits, no policy costs less than the sum of its items' least priced
costs. Each set of prices so rules choices out. Those that are left are polished, which gives new
prices, until none is left that could beat the best policy.
"""

import numpy as np

from ..landscape import TOLERANCE
from ..scope import Array
from .descent import Plans, alone, polished
from .sampling import best_prices
from .stack import Stack

GAP = 1e-7
_MOST_ROUNDS = 14
_BEAM = 3000


def chosen(
    stack: Stack, best: Plans, points: Array, states: Array, prices: Array
) -> tuple[Plans, bool]:
    """Return the best plan, and whether no choice is left open. `points` are some for each item."""
    options = _Options(stack, prices)
    rows = np.arange(stack.count)
    options.add(rows, best.points[0], best.states[0])
    for k in range(points.shape[1]):
        options.add(rows, points[:, k], states[:, k])
    tried, unused, limits = set[bytes](), dict[bytes, Array](), np.eye(1 + len(prices))
    for turn in range(_MOST_ROUNDS):
        is_grown = options.grow(best.costs[0])
        if turn == 0 and options.alive(best.costs[0]).any():
            prices = options.prices(prices)
            near = [np.r_[1, share * prices] for share in (1, 0.8, 1.25)]
            options.weigh([*near, *limits, *-limits[1:][stack.tied]], best.costs[0])
        picks, is_whole = options.picks(best.costs[0])
        keys = [options.keys[pick].tobytes() for pick in picks]
        fresh = [k for k, key in enumerate(keys) if key not in tried][: 1 + 100 // stack.count]
        # A choice that was tried and is still left needs its own prices to rule it out.
        due = [key for key in keys if key in unused][:6]
        if not (fresh or due) and (is_grown or keys):
            return best, is_whole and not keys
        if fresh:
            starts = options.starts()[picks[fresh]], options.states[picks[fresh]]
            plans = polished(stack, *starts, stack.integer | stack.shared)
            best = (
                plans.taken([int(plans.costs.argmin())])
                if plans.costs.min() < best.costs[0]
                else best
            )
            tried.update(keys[k] for k in fresh)
            unused |= {keys[k]: x for k, x in zip(fresh, plans.prices, strict=True)}
            due += [keys[fresh[k]] for k in np.argsort(plans.costs, kind="stable")[:2]]
        options.weigh([np.r_[1, unused.pop(key)] for key in due], best.costs[0])
    return best, False


def nearby(stack: Stack, best: Plans) -> Plans:
    """Polish the choices that a plan's own prices rank next, with the shared decisions free."""
    options = _Options(stack, best.prices[0])
    options.add(np.arange(stack.count), best.points[0], best.states[0])
    options.grow(np.inf)
    picks = options.picks(np.inf)[0][: 2 + 3000 // stack.count]
    if not len(picks):
        return best
    return polished(stack, options.starts()[picks], options.states[picks], stack.integer)


class _Options:
    """An option is an item with its cases and integers. It has a point for each set of weights."""

    def __init__(self, stack: Stack, prices: Array) -> None:
        self.stack, self.weights = stack, np.r_[1, prices][None]
        self.rows, self.states = np.empty(0, int), np.empty((0, stack.walls))
        self.keys = np.empty(0, int)
        self._points = np.empty((0, 1, len(stack.shared)))
        self._sums = np.empty((0, 1, 1 + len(prices)))
        self._seen, self._grown, self._passes = set[bytes](), np.empty(0, bool), 0

    def add(self, rows: Array, points: Array, states: Array) -> None:
        keys = np.hstack([rows[:, None], states, points * self.stack.integer[rows]]) + 0.0
        new = [k for k, key in enumerate(keys) if not self._is_known(key.tobytes())]
        if new:
            starts = points[new, None].repeat(len(self.weights), 1)
            found, sums = self._valued(rows[new], starts, states[new], self.weights)
            self.rows, self.states = np.r_[self.rows, rows[new]], np.r_[self.states, states[new]]
            self._points, self._sums = np.r_[self._points, found], np.r_[self._sums, sums]
            self.keys = np.r_[self.keys, len(self._seen) - np.arange(len(new))]
            self._grown = np.r_[self._grown, np.zeros(len(new), bool)]

    def _is_known(self, key: bytes) -> bool:
        known = key in self._seen
        self._seen.add(key)
        return known

    def _valued(
        self, rows: Array, starts: Array, states: Array, weights: Array
    ) -> tuple[Array, Array]:
        """Descend under each set of weights. An end that is not valid has no sums."""
        count = len(weights)
        each = rows.repeat(count), starts.reshape(len(rows) * count, -1), states.repeat(count, 0)
        points = alone(self.stack, *each, np.tile(weights, (len(rows), 1))).reshape(starts.shape)
        terms = self.stack(rows[:, None], points, states[:, None])
        valid = (terms.violation <= 10 * TOLERANCE) & (terms.slacks >= -1e-9 * terms.sizes).all(2)
        return points, np.where(valid[..., None], terms.sums, np.nan)

    def weigh(self, weights: list[Array], cost: float) -> None:
        """Value the options that are still alive under more weights, and drop the others."""
        kept = self.alive(cost) | self._is_cheapest()
        for each in weights:
            if not np.isclose(self.weights, each, 1e-9, 0).all(1).any():
                self.weights = np.r_[self.weights, each[None]]
        self.rows, self.states, self._grown = self.rows[kept], self.states[kept], self._grown[kept]
        self._points, self._sums, self.keys = self._points[kept], self._sums[kept], self.keys[kept]
        if len(new := self.weights[self._sums.shape[1] :]) and kept.any():
            nearest = self._priced(new).argmin(1)
            starts = np.take_along_axis(self._points, nearest[..., None], 1)
            points, sums = self._valued(self.rows, starts, self.states, new)
            self._points, self._sums = (
                np.hstack([self._points, points]),
                np.hstack([self._sums, sums]),
            )

    def grow(self, cost: float) -> bool:
        """Add the neighbours of options: across a wall, or an integer away. Say if none is left."""
        stack = self.stack
        for _ in range(8 if cost < np.inf else 2):
            # At first all valid ones are followed, as a dear case may lie before a cheap one.
            wanted = self.alive(cost) | self._is_cheapest()
            wanted |= np.isfinite(self._costs()[:, 0]) & (self._passes < 2 * bool(stack.walls))
            if not (at := np.flatnonzero(wanted & ~self._grown)).size:
                return True
            self._grown[at], self._passes = True, self._passes + 1
            rows, points, states = self.rows[at], self.starts()[at], self.states[at]
            beyond, switch = stack(rows, points, states, 0).beyond, stack.switch[rows]
            new = [
                (points, np.where(switch == switch[:, k, None], beyond[:, k, None], states))
                for k in range(stack.walls)
            ]
            for axis in np.eye(points.shape[1])[stack.integer.any(0) & ~stack.shared]:
                for step in (axis * stack.integer[rows], -axis * stack.integer[rows]):
                    moved = np.clip(points + step, stack.low[rows], stack.high[rows])
                    new += [(moved, states), (moved, stack(rows, moved, fineness=0).states)]
            if new:
                self.add(np.tile(rows, len(new)), *map(np.concatenate, zip(*new, strict=True)))
        return False

    def _priced(self, weights: Array) -> Array:
        return np.nan_to_num(self._sums @ weights.T, nan=np.inf, posinf=np.inf)

    def _costs(self) -> Array:
        return self._priced(self.weights).min(1)

    def _least(self, costs: Array) -> Array:
        least = np.full((self.stack.count, costs.shape[1]), np.inf)
        np.minimum.at(least, self.rows, costs)
        return least

    def _is_cheapest(self) -> Array:
        costs = self._costs()[:, :1]
        return ((costs == self._least(costs)[self.rows]) & np.isfinite(costs))[:, 0]

    def starts(self) -> Array:
        return self._points[
            np.arange(len(self.rows)), self._priced(self.weights[:1]).argmin(1)[:, 0]
        ]

    def _regrets(self, cost: float) -> tuple[Array, Array, Array]:
        """Return what each option adds to the bounds, these, and how much they may rise."""
        least = self._least(costs := self._costs())
        most = np.where(
            self.weights[:, 0] > 0, cost - GAP * abs(cost) if cost < np.inf else cost, 0
        )
        most = most + TOLERANCE * abs(least).sum(0)
        return costs - least[self.rows], least.sum(0), most - least.sum(0)

    def alive(self, cost: float) -> Array:
        regrets, _, room = self._regrets(cost)
        return ((regrets <= room) & np.isfinite(regrets)).all(1)

    def prices(self, start: Array) -> Array:
        """Return those that give the highest bound among the points at hand."""
        order, counts = np.argsort(self.rows, kind="stable"), np.bincount(self.rows)
        table = np.full((len(counts), counts.max(), *self._sums.shape[1:]), np.nan)
        table[np.arange(counts.max()) < counts[:, None]] = self._sums[order]
        table = np.where(np.isnan(table), np.r_[np.inf, 0 * start], table)
        sums = table.reshape(1, len(counts), -1, 1 + len(start))
        return best_prices(sums, self.stack.tied, start[None], 24)[0]

    def picks(self, cost: float) -> tuple[Array, bool]:
        """Return the choices that no prices rule out, best first, and whether these are all."""
        regrets, bounds, room = self._regrets(cost)
        own: list[list[int]] = [[] for _ in range(self.stack.count)]
        for option in np.flatnonzero(self.alive(cost)).tolist():
            own[self.rows[option]].append(option)
        if not all(own):
            return np.empty((0, len(own)), int), True
        priced = self.weights[:, 0] > 0
        tightest = np.where(priced, bounds, -np.inf).argmax()
        # The items whose choice is clearest come first, which keeps the tree narrow.
        clarity = [np.sort(np.r_[regrets[x, tightest], np.inf])[1] for x in own]
        order = np.argsort(clarity, kind="stable")[::-1]
        rises, trail, is_whole = np.zeros((1, len(bounds))), [], True
        for row in order:
            rises = (rises[:, None] + regrets[own[row]]).reshape(-1, len(bounds))
            kept = np.flatnonzero((rises <= room).all(1))
            is_whole &= len(kept) <= _BEAM
            kept = kept[np.argsort((rises + bounds)[kept][:, priced].max(1), kind="stable")[:_BEAM]]
            rises = rises[kept]
            trail.append(kept)
        at = np.arange(min(len(rises), 200))
        picks = np.empty((len(at), len(own)), int)
        for row, kept in zip(order[::-1], trail[::-1], strict=True):
            at, which = np.divmod(kept[at], len(own[row]))
            picks[:, row] = np.array(own[row])[which]
        return picks, is_whole
