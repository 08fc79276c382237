"""Newton's method under conditions from many starts at once, each on its own smooth branch."""

from typing import NamedTuple

import numpy as np

from ..landscape import TOLERANCE
from ..scope import Array
from .quadratic import inverse_of_convex, steps
from .terrain import Terrain

ROUGHLY_VALID = 1e-3
_MOST_STEPS, _PATIENCE = 40, 6
_FELT = 1e-3
"""A coordinate's scale is at least the step that changes the cost by this share."""
_NEVER_CATCHES_UP = 300
"""A descent is given up when it lies this many of its last gains behind its row's best."""


class Ends(NamedTuple):
    """Where descents have ended. The cost is infinite where no valid policy was reached.

    Attributes:
        gain: by how much the last step was to lower the cost; 0 once a descent has converged.
        touched: a bit for each wall that holds the point.
    """

    points: Array
    sides: Array
    cost: Array
    gain: Array
    touched: Array
    scales: Array

    @property
    def rows(self) -> Array:
        return self.points[:, -1].astype(int)

    @property
    def hope(self) -> Array:
        """The least cost that going on might bring."""
        return self.cost - _NEVER_CATCHES_UP * self.gain

    def chosen(self, which: Array) -> "Ends":
        return Ends(*(part[which] for part in self))

    def joined(self, other: "Ends") -> "Ends":
        return Ends(*map(np.concatenate, zip(self, other, strict=True)))

    def best(self) -> "Ends":
        """Return the best of each row that has a valid one."""
        order = np.argsort(self.cost, kind="stable")[: np.isfinite(self.cost).sum()]
        return self.chosen(order[np.unique(self.rows[order], return_index=True)[1]])

    def least(self, count: int) -> Array:
        found = np.full(count, np.inf)
        np.fmin.at(found, self.rows, self.cost)
        return found


class Descent:
    """Fineness 0 serves to find the bottom of a valley roughly. Integers move if `relaxed`."""

    def __init__(
        self,
        terrain: Terrain,
        points: Array,
        sides: Array,
        fineness: int = 0,
        scales: Array | None = None,
        relaxed: bool = False,
    ) -> None:
        self.terrain, self.fineness, self.points, self.sides = terrain, fineness, points + 0, sides
        moves = (~terrain.integer | relaxed) & (terrain.low < terrain.high)
        self.moving = moving = np.flatnonzero(moves[:-1])
        self.low, self.high = np.clip(
            [terrain.low[moving], terrain.high[moving]], -terrain.horizon, terrain.horizon
        )
        away = abs(points - terrain.origin)
        self.scales = np.where(away > 0, away, 1e-2) if scales is None else scales + 0
        self.values, self.sizes, self.margins, *_ = terrain.outputs(points, fineness, sides)
        count, width = self.values.shape
        self.equal = (np.arange(width) > 0) & (np.arange(width) <= terrain.equalities)
        # A condition such as x² ≥ 0 would only hinder, so each is left out until it is missed.
        self.watched = np.tile(self.equal, (count, 1))
        self.watched[:, width - len(terrain.walls) :] = True
        self.watched |= self._missed(self.values, self.sizes) > 1e-12
        self.multipliers, self.held = np.zeros((count, width)), np.zeros((count, moving.size), bool)
        self.gain = np.full(count, np.inf if moving.size else 0.0)

    def run(self, known: Array | None = None) -> Ends:
        """`known` is the least cost that each row has already."""
        todo = np.flatnonzero(np.isfinite(self.values).all(1) & (self.gain > 0))
        for count in range(_MOST_STEPS):
            if count >= _PATIENCE:
                ends = self._ends()
                least = np.minimum(
                    ends.least(self.terrain.count), np.inf if known is None else known
                )
                is_behind = np.isfinite(ends.cost) & (ends.hope > least[ends.rows])
                todo = todo[~is_behind[todo]]
            if not todo.size:
                break
            todo = todo[self._step(todo)]
        return self._ends()

    def _missed(self, values: Array, sizes: Array) -> Array:
        missed = np.where(self.equal, abs(values), -values) / sizes
        missed[:, 0] = 0.0
        return missed

    def _ends(self) -> Ends:
        is_valid = self._missed(self.values, self.sizes).max(1) < ROUGHLY_VALID
        cost = np.where(is_valid & np.isfinite(self.values[:, 0]), self.values[:, 0], np.inf)
        count = len(self.terrain.walls)
        touched = (self.multipliers[:, self.values.shape[1] - count :] > 0) @ 2 ** np.arange(count)
        return Ends(self.points, self.sides, cost, self.gain, touched, self.scales)

    def _derivatives(self, todo: Array, scales: Array) -> tuple[Array, Array]:
        """Return every output's slopes, and the curvature of the Lagrangian, per scale."""
        n, x, centre = self.moving.size, self.points[todo][:, self.moving], self.values[todo]
        away = abs(x - self.terrain.origin[self.moving])
        h = (3e-5 if self.fineness else 1e-4) * np.clip(away, 0.1 * scales, scales)
        first = np.where(x + 2 * h > self.high, -h, h)
        second = np.where((x - first < self.low) | (x - first > self.high), 2 * first, -first)
        axes, (i, j) = np.eye(self.points.shape[1])[self.moving], np.triu_indices(n, 1)
        along = first[:, :, None] * axes
        moves = np.hstack([along, second[:, :, None] * axes, along[:, i] + along[:, j]])
        stencil = (self.points[todo, None] + moves).reshape(-1, self.points.shape[1])
        found = self.terrain.outputs(stencil, self.fineness, self.sides[todo].repeat(len(moves[0])))
        rises = found.values.reshape(*moves.shape[:2], -1) - centre[:, None]
        # A condition that sits at 0, as 1 − share does, has rounding for a slope.
        is_idle = abs(rises).max(1) <= 1e-12 * self.sizes[todo]
        is_idle[:, 0] = False
        rises *= ~is_idle[:, None]
        a, b = (first / scales)[:, :, None], (second / scales)[:, :, None]
        bends = 2 * (rises[:, :n] / a - rises[:, n : 2 * n] / b) / (a - b)
        mixed = (rises[:, 2 * n :] - rises[:, i] - rises[:, j]) / (a[:, i] * a[:, j])
        weights = -self.multipliers[todo, :, None]
        weights[:, 0] = 1.0
        hessians = (bends @ weights) * np.eye(n)
        hessians[:, i, j] = hessians[:, j, i] = (mixed @ weights)[:, :, 0]
        return (rises[:, :n] / a - bends * a / 2).transpose(0, 2, 1), hessians

    def _step(self, todo: Array) -> Array:
        """Take one step from each point. Return which go on."""
        moving, n = self.moving, self.moving.size
        x, scales = self.points[todo][:, moving], self.scales[todo][:, moving]
        scales = np.minimum(scales, self.high - self.low)
        slopes, hessians = self._derivatives(todo, scales)
        is_sound = np.isfinite(slopes).all((1, 2)) & np.isfinite(hessians).all((1, 2))
        slopes[~is_sound] = hessians[~is_sound] = 0.0
        values, felt = self.values[todo], _FELT * self.sizes[todo, :1]
        reach = np.fmin(felt / abs(slopes[:, 0]), np.sqrt(felt / abs(hessians.diagonal(0, 1, 2))))
        units = self.sizes[todo] + abs(slopes).sum(2)
        units[:, 0] = np.maximum(abs(slopes[:, 0]).max(1), abs(hessians).max((1, 2)))
        units[:, 0] += 1e-10 * self.sizes[todo, 0]
        slopes, hessians = slopes / units[:, :, None], hessians / units[:, :1, None]
        counts = self.watched[todo] & slopes.any(2)
        counts[:, 0] = False
        slacks = np.where(counts, values / units - self.margins[todo], 1.0)
        normals = slopes * counts[:, :, None]
        # Across what holds a point, any curvature will do. So that along it is kept as it is.
        across = normals * (self.multipliers[todo] != 0)[:, :, None]
        across /= np.linalg.norm(across, axis=2, keepdims=True) + 1e-100
        hessians += 10 * (across.transpose(0, 2, 1) @ across + self.held[todo, None] * np.eye(n))
        room = np.hstack([x - self.low, self.high - x]) / np.tile(scales, 2)
        box = np.broadcast_to(np.vstack([np.eye(n), -np.eye(n)]), (len(todo), 2 * n, n))
        step, weights = steps(
            inverse_of_convex(hessians),
            slopes[:, 0],
            np.hstack([slacks, np.minimum(room, 2.0)]),
            np.hstack([normals, box]),
            np.hstack([counts & self.equal, np.zeros_like(room, bool)]),
        )
        weights, at_limit = weights[:, : -2 * n], (weights[:, -2 * n :] > 0) & (room <= 2)
        target = np.clip(x + np.nan_to_num(step).clip(-2, 2) * scales, self.low, self.high)
        target = np.select([at_limit[:, :n], at_limit[:, n:]], [self.low, self.high], target)
        step, price = (target - x) / scales, 2 * abs(weights).max(1) + 1e-6
        self.held[todo] = at_limit[:, :n] | at_limit[:, n:]
        self.multipliers[todo] = weights * (price < 1e6)[:, None] * units[:, :1] / units

        def misses(own: Array, values: Array) -> Array:
            gaps = values / units[own] - self.margins[todo[own]]
            return (np.where(self.equal, abs(gaps), (-gaps).clip(0)) * counts[own]).sum(1)

        size, own = abs(step).max(1), np.flatnonzero(is_sound)
        before = misses(np.arange(len(todo)), values)
        merit = values[:, 0] / units[:, 0] + price * before
        goes_on, is_whole = np.zeros((2, len(todo)), bool)
        for share in (1, 0.5, 0.15, 0.03, 0.003):
            if not own.size:
                break
            points = self.points[todo[own]]
            points[:, moving] = target[own] if share == 1 else (x + share * (target - x))[own]
            new = self.terrain.outputs(points, self.fineness, self.sides[todo[own]])
            is_finite, after = np.isfinite(new.values).all(1), misses(own, new.values)
            fresh = (self._missed(new.values, new.sizes) > TOLERANCE / 10) & ~self.watched[
                todo[own]
            ]
            fresh &= is_finite[:, None]
            self.watched[todo[own]] |= fresh
            pays = new.values[:, 0] / units[own, 0] + price[own] * after < merit[own]
            is_taken = is_finite & ~fresh.any(1) & (pays | (size[own] < 0.02))
            is_stuck = (price[own] >= 1e6) & (after > ROUGHLY_VALID) & (after > 0.99 * before[own])
            goes_on[own] = fresh.any(1) | (is_taken & ~is_stuck)
            is_whole[own] = is_taken & (share == 1)
            taken = todo[own[is_taken]]
            self.points[taken], self.values[taken] = points[is_taken], new.values[is_taken]
            self.sizes[taken] = new.sizes[is_taken]
            own = own[~(is_taken | fresh.any(1))]
        away = abs(self.points[todo] - self.terrain.origin)[:, moving]
        fitting = np.maximum(away, scales * reach.clip(0.01, 30))
        fitting = np.minimum(fitting, np.minimum(self.high - self.low, self.terrain.horizon))
        self.scales[todo[:, None], moving] = fitting
        is_done = is_whole & (size < (3e-6 if self.fineness else 1e-2))
        is_done &= (abs(np.log(fitting / scales)) < 2).all(1) | (size == 0)
        gain = abs((slopes[:, 0] * step).sum(1)) * units[:, 0] + 1e-300
        # Without slopes, a valley is taken to be up to three times as deep as its cost.
        unknown = 3 / _NEVER_CATCHES_UP * self.sizes[todo, 0]
        self.gain[todo] = np.where(is_done, 0.0, np.where(is_sound, gain, unknown))
        return goes_on & ~is_done
