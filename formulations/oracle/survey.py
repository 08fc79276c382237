"""The global part of the search: where to start the local solver."""

import numpy as np

from .landscape import Landscape, Valuation
from .scope import Array


def snapped(problem: Landscape, points: Array) -> Array:
    points = np.clip(
        points, *np.clip([problem.low, problem.high], -problem.horizon, problem.horizon)
    )
    return np.where(problem.integer, np.round(points), points)


def drawn(problem: Landscape, count: int, random: np.random.Generator) -> Array:
    """Draw points on every scale. Half have one scale throughout, as the times of a cycle do."""
    shape = count, len(problem.free)
    even = (random.permuted(np.indices(shape)[0], axis=0) + random.random(shape)) / count
    powers = problem.smallest + (problem.largest - problem.smallest) * even
    shared = (random.random((count, 1)) < 0.5) & (random.random(shape) < 0.8)
    powers = np.where(shared, powers[:, :1] + random.normal(0, 0.4, shape), powers)
    steps = np.where(problem.integer, 10 ** (5 * even**3) - 1, 10**powers)
    low, high, kind = problem.low, problem.high, random.random(shape)
    side = np.select([np.isfinite(low), np.isfinite(high)], [1, -1], random.choice([-1, 1], shape))
    points = problem.origin + side * steps
    width = high - low
    between = np.select(
        [kind < 0.2, (kind < 0.7) & (steps < width)],
        [high - width * 10 ** (-3 * random.random(shape)), points],
        low + width * random.random(shape),
    )
    points = np.where(np.isfinite(width), between, points)
    points = np.where(kind > 0.96, problem.origin, points)
    return snapped(problem, np.where((kind < 0.04) & np.isfinite(high), high, points))


def repaired(
    problem: Landscape, points: Array, steps: int, fineness: int = 0, held: Array | bool = False
) -> Array:
    """Move points towards the equalities, by Newton steps in logarithms."""
    moving = np.flatnonzero(~(problem.integer | held))
    if not problem.equalities or not moving.size or not len(points):
        return points
    points, todo = points.copy(), np.arange(len(points))
    nudges = 1 + 1e-6 * np.vstack([np.zeros(points.shape[1]), np.eye(points.shape[1])[moving]])
    for _ in range(steps):
        away = points[todo] - problem.origin
        stencil = (problem.origin + away[:, None] * nudges).reshape(-1, points.shape[1])
        gaps, sizes = (
            part.reshape(len(todo), len(nudges), -1) for part in problem.gaps(stencil, fineness)
        )
        # Of a = b this is half the logarithm of a/b, which is nearly linear in these steps.
        ratios = np.arctanh(gaps / sizes)
        ratios = np.where(np.isfinite(ratios).all(1, keepdims=True), ratios, gaps / sizes[:, :1])
        ratios = np.nan_to_num(ratios, posinf=0, neginf=0).clip(-1e3, 1e3)
        slopes = (ratios[:, 1:] - ratios[:, :1]) / 1e-6
        normal = slopes.transpose(0, 2, 1) @ slopes
        normal += np.eye(problem.equalities) * (1e-12 * normal.max((1, 2), keepdims=True) + 1e-20)
        step = -(slopes @ np.linalg.solve(normal, ratios[:, 0, :, None]))[:, :, 0]
        away[:, moving] *= np.exp(step / np.maximum(1, abs(step).max(1, keepdims=True) / 4))
        points[todo] = snapped(problem, problem.origin + away)
        todo = todo[abs(ratios[:, 0]).max(1) > (1e-8 if fineness else 3e-3)]
        if not todo.size:
            break
    return points


def cells(problem: Landscape, points: Array) -> Array:
    """Number the ranges in which the points lie, a line for each decision."""
    away, width = points - problem.origin, problem.high - problem.low
    fine = 6 if len(problem.free) == 1 else 2
    own = np.sign(away) * np.floor(fine * np.log10(1 + abs(away) * 10.0 ** (1 - problem.smallest)))
    own += np.where(np.isfinite(width) & (width > 0), np.floor(5 * fine * away / width), 0)
    return np.where(problem.integer & (abs(away) < 8), away, own).T


class Samples:
    """The best point in each cell, where a cell is a range of one decision or a side of a wall.

    Breeding from every cell keeps a wide plateau, such as never ordering, from crowding out a
    narrow valley.
    """

    def __init__(self, problem: Landscape) -> None:
        self.problem, self.random = problem, np.random.default_rng(0)
        count = len(problem.free)
        self.points, self.branches = np.empty((0, count)), np.empty(0)
        self.cost, self.violation = np.empty(0), np.empty(0)
        batch = 90 if problem.equalities else 60 + 50 * count
        self._add(drawn(problem, 3 * batch, self.random), 6)
        for _ in range(2 if count == 1 else 4 if problem.equalities else 5 + count):
            self._add(self._children(batch), 4)

    def _add(self, points: Array, repairs: int) -> None:
        points = repaired(self.problem, points, repairs)
        values = self.problem(points, 0)
        loose = 1e-3 if self.problem.equalities else 1e-9
        violation = np.where(values.violation < loose, 0, values.violation)
        new = points, branches(values), values.cost, violation
        old = self.points, self.branches, self.cost, self.violation
        joined = [np.concatenate(pair) for pair in zip(old, new, strict=True)]
        order = np.lexsort(joined[2:])
        order = order[np.isfinite(joined[3][order])]
        self.points, self.branches, self.cost, self.violation = (part[order] for part in joined)

    def elite(self) -> Array:
        """Return the positions of the best point of each cell, best first."""
        keys = (*cells(self.problem, self.points), self.branches)
        return np.unique(np.concatenate([np.unique(k, return_index=True)[1] for k in keys]))

    def _children(self, count: int) -> Array:
        random, problem = self.random, self.problem
        fresh = drawn(problem, count, random)
        if not len(self.points):
            return fresh
        elite = self.elite()
        parents, mates = self.points[
            elite[(len(elite) * random.random((2, count)) ** 2).astype(int)]
        ]
        spread = 10 ** random.uniform(-1.7, 0.2, (count, 1))
        steps = random.normal(size=parents.shape) * (random.random(parents.shape) < 0.7)
        steps += random.normal(size=(count, 1)) * (random.random((count, 1)) < 0.3)
        children = problem.origin + (parents - problem.origin) * np.exp(spread * steps)
        children += problem.integer * random.choice([-1, 0, 0, 1], parents.shape)
        kind = random.random(parents.shape) * max(len(problem.free), 2)
        return snapped(problem, np.select([kind < 0.3, kind < 0.5], [fresh, mates], children))

    def starts(self) -> list[Array]:
        """Return the bottoms of the valleys along each decision, and of each branch, best first."""
        if not len(self.points):
            return []
        chosen = set(np.unique(self.branches, return_index=True)[1])
        own = cells(self.problem, self.points)
        for axis in own:
            ranks = np.unique(axis, return_index=True)[1]
            padded = np.r_[np.inf, ranks, np.inf]
            chosen |= set(ranks[(ranks < padded[:-2]) & (ranks < padded[2:])])
        kept: list[int] = []
        for k in sorted(chosen):
            # Points of one plateau, or of one valley, would all end alike.
            if not any(
                self.branches[k] == self.branches[j]
                and self.violation[k] == self.violation[j]
                and (
                    abs(self.cost[k] - self.cost[j]) <= 1e-5 * abs(self.cost[j])
                    or abs(own[:, k] - own[:, j]).max() <= 1
                )
                for j in kept
            ):
                kept.append(k)
        # One start is of moderate size, in case that all the best lie far out on a plateau.
        moderate = np.flatnonzero(abs(self.points - self.problem.origin).max(1) < 30)
        return [self.points[k] for k in dict.fromkeys([*kept[:4], *moderate[:1]])]


def branches(values: Valuation) -> Array:
    """Return a number for each point that differs between the sides of any wall."""
    total = np.zeros((len(values.cost), 1))
    for k, wall in enumerate(values.walls):
        total = total + np.nan_to_num(wall.state * np.log(k + 2.5))
    return total[:, 0]
