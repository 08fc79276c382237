"""The best valid policy that a dense grid and local polish can find."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from .coordinates import axes, cycle_axis, policy_at
from .mesh import FINE, FINEST, ROUGH, Array, Resolution
from .model import Model
from .valuation import ACCURACY, Valuation, size, value, value_one

ROUNDING = 1e-12
# A polished point keeps this far from an edge, so that a finer mesh finds it on the same side.
CLEARANCE = 3e-10
STARTS_PER_CASE = 4
CHUNK = 250
STEP = 1e-6


class Best(NamedTuple):
    """In natural units. The cost is infinite if no valid policy was found."""

    cost: float
    policy: dict[str, float]
    ran_off: bool


def search(model: Model) -> Best:
    return _Search(model).best()


class _Search:
    def __init__(self, model: Model) -> None:
        self.model, self.axes = model, axes(model)
        self.low = np.array([axis.grid[0] for axis in self.axes])
        self.high = np.array([axis.grid[-1] for axis in self.axes])
        self.far = np.array([axis.far for axis in self.axes])

    def best(self) -> Best:
        grid = np.array(list(product(*(axis.grid for axis in self.axes))))
        found = self.explore(grid)
        if found and len(self.axes) > 1:
            # The grid is too thin along the length for a monthly season, or for many steps.
            lengths = cycle_axis(self.model, 600).grid
            line = np.tile(found[0], (len(lengths), 1))
            line[:, 0] = lengths
            found = self.ranked([*found, *self.explore(line, known=found)])
        if found:
            found.insert(0, self.zoomed(found[0]))
        ran_off = bool(found) and self.is_far(found[0])
        for point in found:
            policy = {name: x.item() for name, x in self.policy(point[None], FINEST).items()}
            valuation, settled = value_one(self.model, policy)
            if settled and valuation.violation <= ROUNDING and valuation.mismatch <= ACCURACY:
                cost = valuation.cost.item()
                return Best(cost, policy, ran_off or abs(cost) > 1e6 * self.model.turnover)
        return Best(math.inf, {}, ran_off)

    def is_far(self, point: Array) -> bool:
        return bool((point > self.far).any())

    def policy(self, points: Array, resolution: Resolution) -> dict[str, Array]:
        at = {axis.name: points[:, k] for k, axis in enumerate(self.axes)}
        return policy_at(self.model, at, resolution)

    def value(
        self, points: Array, resolution: Resolution, sides: Mapping[str, bool] | None = None
    ) -> Valuation:
        return value(self.model, self.policy(points, resolution), resolution, sides)

    def costs(self, points: Array) -> Array:
        """Return accurate costs, infinite where a policy is invalid."""
        valuation = self.value(points, FINE)
        valid = (valuation.violation <= ROUNDING) & (valuation.mismatch <= ACCURACY)
        return np.where(valid & np.isfinite(valuation.cost), valuation.cost, np.inf)

    def ranked(self, points: Sequence[Array]) -> list[Array]:
        """Return the valid points, the best first."""
        costs = [self.costs(point[None]).item() for point in points]
        return [points[k] for k in np.argsort(costs) if costs[k] < np.inf]

    def explore(self, points: Array, known: Sequence[Array] = ()) -> list[Array]:
        starts = [
            start
            for start in self.starts(points)
            if not any(abs(start[0] - point[0]) < 0.01 for point in known)
        ]
        return self.ranked([*starts, *map(self.polished, starts)])

    def starts(self, points: Array) -> Iterator[Array]:
        """Yield the best valleys along the first axis, in each case of the cost."""
        parts = [self.value(points[k : k + CHUNK], ROUGH) for k in range(0, len(points), CHUNK)]
        cost = np.concatenate([part.cost for part in parts])
        violation = np.concatenate([part.violation for part in parts])
        cases = np.concatenate([_case_numbers(part) for part in parts])
        # Far out the rough mesh may mislead, so those points must not crowd out the near ones.
        cases = 2 * cases + (points > self.far).any(axis=1)
        for case in np.unique(cases[np.isfinite(cost)]):
            members = np.flatnonzero((cases == case) & np.isfinite(cost))
            valid = members[violation[members] <= ROUNDING]
            if not len(valid):
                # The valid part of a case may be too thin for the grid.
                if violation[nearest := members[violation[members].argmin()]] < 0.3:
                    yield points[nearest]
                continue
            by_cost = valid[cost[valid].argsort()]
            profile = by_cost[np.unique(points[by_cost, 0], return_index=True)[1]]
            if not self.model.horizon:
                padded = np.r_[np.inf, cost[profile], np.inf]
                profile = profile[(cost[profile] <= padded[:-2]) & (cost[profile] < padded[2:])]
            yield from points[profile[cost[profile].argsort()][:STARTS_PER_CASE]]

    def free_axes(self, point: Array) -> list[int]:
        model = self.model
        spares_a_fee = model.fee and model.fee.on == "shortage" and point[1] == 1
        held = ("n", "share") if spares_a_fee else ("n",)
        return [k for k, axis in enumerate(self.axes) if axis.name not in held]

    def polished(self, start: Array) -> Array:
        """Return a local optimum within the case that the start lies in."""
        free = self.free_axes(start)
        if not free or self.is_far(start):
            return start
        first = self.value(start[None], FINE)
        sides = {name: bool(side.item()) for name, side in first.sides.items()}
        scale = 0.1 * min(size(self.model, first.cost.item()), self.model.turnover)
        low, high, count = self.low[free], self.high[free], len(free)
        stencil = STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])

        @lru_cache(maxsize=1)
        def with_slopes(x: tuple[float, ...]) -> tuple[Array, Array]:
            """Return the cost and then the constraints, and their gradients."""
            points = np.tile(start, (len(stencil), 1))
            points[:, free] = moved = np.clip(x + stencil, low, high)
            valuation = self.value(points, FINE, sides)
            rows = np.array([valuation.cost / scale, *_constraints(valuation, sides)])
            rows[0, ~np.isfinite(rows[0])] = 1e9
            rows = np.clip(np.nan_to_num(rows, nan=-1.0), -1e9, 1e9)
            widths = np.maximum(np.diag(moved[1 : count + 1] - moved[count + 1 :]), STEP)
            return rows[:, 0], (rows[:, 1 : count + 1] - rows[:, count + 1 :]) / widths

        with warnings.catch_warnings(action="ignore"):
            result = minimize(
                lambda x: with_slopes(tuple(x))[0][0],
                start[free],
                jac=lambda x: with_slopes(tuple(x))[1][0].copy(),
                bounds=list(zip(low, high, strict=True)),
                constraints={
                    "type": "ineq",
                    "fun": lambda x: with_slopes(tuple(x))[0][1:],
                    "jac": lambda x: with_slopes(tuple(x))[1][1:],
                },
                method="SLSQP",
                options={"ftol": 1e-10, "maxiter": 35},
            )
        point = start.copy()
        point[free] = np.clip(result.x, low, high)
        # It may have stopped just outside what is valid, so try some way back as well.
        way_back = point + (start - point) * np.r_[0, np.geomspace(1e-9, 0.3, 15)][:, None]
        return way_back[self.costs(way_back).argmin()]

    def zoomed(self, point: Array) -> Array:
        """Shrink a small grid about a point, since gradients stall at a kink."""
        free = self.free_axes(point)
        if not free or self.is_far(point):
            return point
        offsets = np.vstack([np.eye(len(point))[free] * step for step in (-1, -0.3, 0.3, 1)])
        cost, radius = self.costs(point[None]).item(), 1e-2
        for _ in range(25):
            around = np.clip(point + radius * offsets, self.low, self.high)
            costs = self.costs(around)
            if costs.min() < cost - 1e-10 * abs(cost):
                point, cost = around[costs.argmin()], costs.min()
            elif (radius := radius / 8) < 1e-8:
                break
        return point


def _case_numbers(valuation: Valuation) -> Array:
    numbers = np.zeros_like(valuation.cost)
    for side in valuation.sides.values():
        numbers = 2 * numbers + side
    return numbers


def _constraints(valuation: Valuation, sides: Mapping[str, bool]) -> Iterator[Array]:
    """Yield what must not be negative. What a side of the box can make 0 gets no clearance."""
    for name, margin in valuation.margins.items():
        curved = name in ("room", "life", "most Q", "most t1", "most t2")
        yield margin - (CLEARANCE if curved else -ROUNDING / 2)
    for name, past in valuation.edges.items():
        if name not in ("shortage", "many orders"):
            yield (past if sides[name] else -past) - CLEARANCE
