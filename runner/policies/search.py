"""Searches among the policies whose decisions and reports lie in given ranges."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

from .pricing import OBJECTIVE, TOLERANCE, Array, Pricing, Ranges

_STEP = 2e-6
_SAMPLES = 24
_FAR = 1e3
"""The miss of what has no value."""


class _FoundError(Exception):
    pass


class PolicyBox:
    """The policies within the `ranges`; if it `is_limited`, only those that are feasible.

    Whole numbers stay as they are at the start of a search, unless they are `relaxed`.
    """

    def __init__(
        self, pricing: Pricing, ranges: Ranges, is_limited: bool = True, relaxed: bool = False
    ) -> None:
        self._pricing, self._is_limited = pricing, is_limited
        self._whole = pricing.integer & (not relaxed)
        ends = [ranges.get(name, (-np.inf, np.inf)) for name in pricing.names]
        low: Array = np.array([x[0] for x in ends], float)
        high: Array = np.array([x[1] for x in ends], float)
        # Where a range and the limits do not meet, the search stays in the range.
        own = np.clip(pricing.low, low, high), np.clip(pricing.high, low, high)
        self.low, self.high = own if is_limited else (low, high)
        self._wanted = [name for name in ranges if name not in pricing.names]
        self._ends = np.array([ranges[name] for name in self._wanted], float).reshape(-1, 2).T
        self._sizes = abs(self._ends).max(0, initial=1e-300)

    def _rows(self, points: Array) -> tuple[Array, Array, Array]:
        """Return each point's cost, what must be 0, and what must not be negative."""
        priced = self._pricing(points, [*self._wanted, OBJECTIVE])
        values, (low, high) = priced.values[:, :-1], self._ends
        inside = np.hstack([(values - low) / self._sizes, (high - values) / self._sizes])
        inside = np.nan_to_num(inside, nan=-_FAR, posinf=_FAR, neginf=-_FAR)
        equal = np.array([limit.is_equality for limit in priced.limits], bool)
        kept = [x & self._is_limited for x in (equal, ~equal)]
        cost = self._pricing.sign * priced.values[:, -1]
        return cost, priced.slacks[:, kept[0]], np.hstack([inside, priced.slacks[:, kept[1]]])

    def misses(self, points: Array) -> Array:
        _, equal, signs = self._rows(points)
        return np.hstack([abs(equal), -signs]).max(1, initial=-1.0)

    def holds(self, point: Array) -> bool:
        return bool(self.misses(point[None])[0] <= TOLERANCE)

    def clipped(self, points: Array) -> Array:
        inside = np.clip(points, self.low, self.high)
        return np.where(self._pricing.integer & self._whole, np.round(inside), inside)

    def nearest(self, starts: Sequence[Array], tries: int = 3) -> Array:
        """Return a policy of the box, or else the one found that misses it least."""
        points = self.spread(self.clipped(np.array(starts)))
        misses = self.misses(points)
        if (inside := np.flatnonzero(misses <= TOLERANCE)).size:
            return np.array(points[inside[0]])
        order = [*np.argsort(misses)[: tries - 1], *range(min(len(starts), tries))]
        least, best = misses.min(), points[misses.argmin()]
        for k in dict.fromkeys(order):
            point = self.approached(points[k])
            if (miss := self.misses(point[None])[0]) < least:
                least, best = miss, point
            if least <= TOLERANCE:
                break
        return np.array(best)

    def member(self, starts: Sequence[Array], tries: int = 3) -> Array | None:
        point = self.nearest(starts, tries)
        return point if self.holds(point) else None

    def spread(self, starts: Array) -> Array:
        """Add other whole numbers, and corners and inner points, which may lie beyond a jump."""
        random, first = np.random.default_rng(0), starts[0]
        is_narrow = np.isfinite(self.high - self.low) & ~self._whole
        shares = random.random((_SAMPLES, len(first)))
        shares[::2] = shares[::2].round()
        low, high = (np.where(is_narrow, end, first) for end in (self.low, self.high))
        axes = np.eye(len(first))[self._whole & (self.low < self.high)][:8]
        others = [first + step * axis for axis in axes for step in (-3, -2, -1, 1, 2, 3)]
        # At an optimum the slope is 0, and a search for a worse value would stay there.
        is_open = ~np.isfinite(self.high - self.low) & ~self._whole
        others += [first * np.where(is_open, factor, 1) for factor in (0.5, 0.9, 1.1, 2)]
        points = self.clipped(np.vstack([low + shares * (high - low), *others]))
        return np.vstack([starts, np.unique(points, axis=0)])

    def on_equalities(self, start: Array) -> Array:
        """Take Newton's shortest steps to them, and to each report that has one value."""
        local = _Local(self, start)
        pinned = np.flatnonzero(self._ends[0] == self._ends[1])
        z, last = np.zeros(local.count), np.inf
        for _ in range(20 * bool(local.count)):
            _, equal, signs = local.values(z)
            gaps = np.r_[equal, signs[pinned]]
            if not TOLERANCE / 100 < (miss := abs(gaps).max(initial=0.0)) < last:
                break
            _, equal, signs = local.slopes(z)
            step = np.linalg.lstsq(np.vstack([equal, signs[pinned]]), gaps)[0]
            step /= max(abs(step).max() / 0.7, 1)  # So that what is positive stays so.
            z, last = np.clip(z - step, *np.transpose(local.bounds)), miss
        return local.point(z)

    def approached(self, start: Array, steps: int = 30) -> Array:
        """Minimise the largest miss, which is the last variable."""
        found = [(miss := self.misses(start[None])[0], start)]
        local = _Local(self, start)

        def rows(z: Array, slopes: bool = False) -> Array:
            _, equal, signs = local.slopes(z[:-1]) if slopes else local.values(z[:-1])
            both = np.concatenate([equal, -equal, signs])
            if slopes:
                return np.hstack([both, np.ones((len(both), 1))])
            found.append((-both.min(initial=1.0), local.point(z[:-1])))
            if found[-1][0] <= TOLERANCE / 10:
                raise _FoundError
            return np.array(both + z[-1])

        if local.count:
            goal = np.r_[np.zeros(local.count), 1.0]
            constraint = {"type": "ineq", "fun": rows, "jac": lambda z: rows(z, True)}
            with suppress(_FoundError):
                bounds = [*local.bounds, (-1e-4, np.inf)]
                _solved(lambda z: z[-1], lambda _: goal, goal * miss, bounds, [constraint], steps)
        return min(found, key=lambda each: each[0])[1]

    def descended(self, start: Array) -> Array:
        """Return the best policy of the box that a local descent meets, or else its start."""
        local, found = _Local(self, start := self.clipped(start)), [(np.inf, start)]
        first = local.values(origin := np.zeros(local.count))
        size = abs(first[0][0]) or 1.0
        if not local.count or not np.isfinite(size):
            return start

        def cost(z: Array) -> float:
            (value,), equal, signs = local.values(z)
            if np.r_[abs(equal), -signs].max(initial=0.0) <= TOLERANCE and np.isfinite(value):
                found.append((value, local.point(z)))
            return float(np.nan_to_num((value - first[0][0]) / size, nan=_FAR, posinf=_FAR))

        constraints = [
            {
                "type": kind,
                "fun": lambda z, k=k: local.values(z)[k],
                "jac": lambda z, k=k: local.slopes(z)[k],
            }
            for k, kind in ((1, "eq"), (2, "ineq"))
            if first[k].size
        ]
        _solved(cost, lambda z: local.slopes(z)[0][0] / size, origin, local.bounds, constraints, 60)
        return min(found, key=lambda each: each[0])[1]


class _Local:
    """A box's rows as functions of the coordinates that can move, each in shares of its size."""

    def __init__(self, box: PolicyBox, start: Array) -> None:
        self._box, self._start = box, start
        self._moving = moving = np.flatnonzero(~box._whole & (box.low < box.high))
        own, (low, high) = start[moving], (box.low[moving], box.high[moving])
        self._sizes = np.where(abs(own) > 1e-9, abs(own), np.minimum(high - low, 1.0))
        self.count = len(moving)
        self.bounds = list(zip((low - own) / self._sizes, (high - own) / self._sizes, strict=True))
        self._known: dict[tuple[bool, bytes], list[Array]] = {}

    def point(self, z: Array) -> Array:
        point = self._start.copy()
        point[self._moving] += z * self._sizes
        return np.clip(point, self._box.low, self._box.high)

    def values(self, z: Array) -> list[Array]:
        if (key := (False, z.tobytes())) not in self._known:
            cost, equal, signs = self._box._rows(self.point(z)[None])
            self._known[key] = [cost, equal[0], signs[0]]
        return self._known[key]

    def slopes(self, z: Array) -> list[Array]:
        if (key := (True, z.tobytes())) not in self._known:
            point, pricing = self.point(z), self._box._pricing
            steps = _STEP * np.eye(len(point))[self._moving] * self._sizes[:, None]
            low, high = np.minimum(pricing.low, point), np.maximum(pricing.high, point)
            above, below = (np.clip(point + sign * steps, low, high) for sign in (1, -1))
            spans = np.maximum((above - below).sum(1) / self._sizes, 1e-300)
            rows = (
                x.reshape(2, self.count, x[0].size)
                for x in self._box._rows(np.vstack([above, below]))
            )
            self._known[key] = [
                np.nan_to_num((x - y).T / spans, posinf=0, neginf=0) for x, y in rows
            ]
        return self._known[key]


@np.errstate(all="ignore")
def _solved(
    goal: Callable[[Array], float],
    slope: Callable[[Array], Array],
    start: Array,
    bounds: list[tuple[float, float]],
    constraints: Sequence[object],
    steps: int,
) -> None:
    """The callers keep the best point that they see, whatever SLSQP ends with."""
    options = {"maxiter": steps, "ftol": 1e-14}
    minimize(
        goal,
        start,
        jac=slope,
        bounds=bounds,
        constraints=constraints,
        method="SLSQP",
        options=options,
    )
