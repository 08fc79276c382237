"""New starts for the local solver, from lines through the best policy so far."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from .landscape import Landscape
from .local import LocalOptimum, better
from .ridge import Ridge
from .scope import INSIDE
from .survey import repaired, snapped

_MOST_VALLEYS = 16


def starts(problem: Landscape, best: LocalOptimum) -> Iterator[ndarray]:
    """Yield any better point, and the best rivals in other valleys and at the edges of cases."""
    if (point := _on_every_scale(problem, best)) is not None:
        yield point
    jumps = any(wall.excluded is not None for wall in problem(best.point[None], 0).walls)
    alone = len(problem.free) == 1
    for line in _ridges(problem, best.point) if jumps or problem.rugged else ():
        rivals = [_edges(line)] if jumps else []
        rivals += [_valleys(line, 10 if alone else 3)] if problem.rugged else []
        if not (values := np.unique(np.concatenate(rivals))).size:
            continue
        points, costs = line.at(values)
        # With other decisions free to follow, a rival that is worse on the line may still win.
        for k in np.argsort(costs)[: 1 if alone else 3]:
            if better(LocalOptimum(costs[k], points[k]), best) or (not alone and costs[k] < np.inf):
                yield points[k]


def _ridges(problem: Landscape, point: ndarray) -> Iterator[Ridge]:
    """Move each decision alone, and then stretch the whole cycle."""
    for axis in np.flatnonzero(problem.low < problem.high):
        yield Ridge(problem, point, int(axis), np.zeros(len(point), bool))
    times = problem.timing & ~problem.integer & (point > 0)
    if problem.rugged and times.sum() > 1:
        yield Ridge(problem, point, int(np.argmax(point * times)), times)


def _on_every_scale(problem: Landscape, best: LocalOptimum) -> ndarray | None:
    """Return a better point on a line through the best: along an axis, or to scale."""
    count, away = len(best.point), best.point - problem.origin
    near = np.geomspace(1e-4, 0.5, 6)
    factors = np.r_[1 + near, 1 - near, np.geomspace(0.1, 10, 10), 1e-4, 1e-2, 1e2, 1e4, 1e7]
    directions = np.vstack([np.eye(count), ~problem.integer])[: count + (count > 1)]
    lines = [problem.origin + away * factors[:, None] ** each for each in directions]
    steps = 10.0 ** np.arange(problem.smallest + 1, problem.largest)
    for k in range(count):
        side = 1 if np.isfinite(problem.low[k]) else -1
        values = np.r_[problem.origin[k] + side * steps, -np.inf, np.inf]
        lines.append(np.where(np.arange(count) == k, values[:, None], best.point))
    points = snapped(problem, np.vstack(lines))
    if problem.equalities:
        points = repaired(problem, points, 4)
        rough = problem(points, 0)
        chosen = np.argsort(np.where(rough.violation < 1e-3, rough.cost, np.inf))[:8]
        points = repaired(problem, points[chosen], 3, problem.fineness)
    costs = problem.costs(points)
    found = LocalOptimum(costs.min(), points[costs.argmin()])
    return found.point if better(found, best, 1e-10) else None


def _values(line: Ridge, widths: list[float], count: int, more: ndarray) -> ndarray:
    """Return values of the line's decision in order: around its own, and between its limits."""
    problem, k = line.problem, line.axis
    origin, low, high = problem.origin[k], problem.low[k], problem.high[k]
    factors = np.exp(np.outer(widths, np.linspace(-1, 1, count))).ravel()
    values = np.r_[origin + (line.point[k] - origin) * factors, origin + more, origin - more]
    if np.isfinite(high - low):
        values = np.r_[values, np.linspace(low, high, 2 * count - 1)]
    return np.unique(snapped(problem, np.where(line.moves, values[:, None], line.point))[:, k])


def _valleys(line: Ridge, halvings: int) -> ndarray:
    """Return the bottoms of the lowest valleys. Those next to the best are its closest rivals."""
    values = _values(line, [2.0, 0.6, 0.15, 0.03, 0.006], 41, np.empty(0))
    costs, ends = np.r_[np.inf, line.at(values)[1], np.inf], np.r_[values[0], values, values[-1]]
    lows = 1 + np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
    lows = lows[np.argsort(costs[lows])[:_MOST_VALLEYS]]
    left, middle, right, least = ends[lows - 1], ends[lows], ends[lows + 1], costs[lows]
    rows = np.arange(lows.size)
    for _ in range(halvings if lows.size > 1 else 0):
        grid = np.array([left, (left + middle) / 2, middle, (middle + right) / 2, right])
        three = np.vstack([least, line.at(grid[1::2].T.ravel())[1].reshape(-1, 2).T])
        at, least = np.array([2, 1, 3])[three.argmin(0)], three.min(0)
        left, middle, right = (grid[at + k, rows] for k in (-1, 0, 1))
    return middle


def _edges(line: Ridge) -> ndarray:
    """Return the values at which a case changes, and those just beside them."""
    problem = line.problem
    values = _values(line, [2.3], 21, 10.0 ** np.arange(problem.smallest, problem.largest + 1))
    gaps, states, stepped = _jumps(line, values, 0)
    walls, after = np.nonzero((states[:, 1:] != states[:, :-1]) & ~np.isnan(np.diff(gaps)))
    if not walls.size:
        return values[:0]
    # The gap of a floor passes a whole number, and any other gap passes 0.
    level = stepped[walls] * np.maximum(states[walls, after], states[walls, after + 1])
    a, b = values[after], values[after + 1]
    at_a, at_b = gaps[walls, after] - level, gaps[walls, after + 1] - level
    for _ in range(12):
        # The Illinois form of false position.
        new = b - at_b * (b - a) / (at_b - at_a)
        new = np.where((new - a) * (new - b) <= 0, new, (a + b) / 2)
        if (abs(new - b) <= 1e-14 * abs(b)).all():
            break
        at_new = _jumps(line, new, problem.fineness)[0][walls, np.arange(new.size)] - level
        crossed = at_new * at_b < 0
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        b, at_b = new, at_new
    sides = np.array([[-1], [0], [1]])
    if problem.integer[line.axis]:
        return (np.round(b) + sides).ravel()
    return (b + sides * 2 * INSIDE * np.where(b == 0, values[after + 1] - values[after], b)).ravel()


def _jumps(line: Ridge, values: ndarray, fineness: int) -> tuple[ndarray, ndarray, ndarray]:
    """Return the gaps and the states, a row for each jump, and which jumps are floors."""
    walls = [w for w in line.followed(values, fineness)[1].walls if w.excluded is not None]
    table = np.empty((2, len(walls), values.size))
    for k, wall in enumerate(walls):
        table[0, k], table[1, k] = np.ravel(wall.gap), np.ravel(wall.state)
    return table[0], table[1], np.array([np.asarray(w.state).dtype != bool for w in walls])
