"""Where the descents of each row start."""

import numpy as np

from ..scope import Array
from ..survey import Samples, cells, repaired
from .descent import ROUGHLY_VALID, Descent, Ends
from .terrain import Terrain

Starts = tuple[Array, Array]
"""Points, and their sides of the walls."""

_FEWEST_PILOTS, _ROWS_A_PILOT, _MOST_VALLEYS = 4, 100, 4
_SHARES = np.array([0.01, 0.1, 0.3, 0.55, 0.8])
_FACTORS = np.array([0, 1e-4, 1e-2, 0.1, 0.3, 0.6, 1, 1.6, 3, 10, 1e2, 1e4, 1e7, 1e12])


def surveyed(terrain: Terrain) -> Starts:
    """Survey a few spread rows in full. Try every row on the best points of each scale in those."""
    pilots, nearest = _spread(terrain)
    surveys = [Samples(terrain.alone(row)) for row in pilots]
    starts = [np.r_[x, row] for row, s in zip(pilots, surveys, strict=True) for x in s.starts()]
    if not starts:
        return np.empty((0, terrain.origin.size)), np.empty(0, int)
    points = np.array(starts)
    ends = Descent(terrain, points, terrain.outputs(points, 0).sides).run()
    bottoms = ends.points[np.isfinite(ends.cost), :-1]
    bottoms = bottoms[np.unique(np.round(np.log(abs(bottoms)), 1), True, axis=0)[1]]
    found = [(ends.points, ends.sides)]
    for k, survey in enumerate(surveys):
        pool = np.vstack([bottoms, survey.points[survey.elite()]])
        if (rows := np.flatnonzero(terrain.plain & (nearest == k))).size and len(pool):
            found.append(_valleys(terrain, rows, pool, len(bottoms)))
    return np.vstack([points for points, _ in found]), np.concatenate([s for _, s in found])


def _spread(terrain: Terrain) -> tuple[list[int], Array]:
    """Return the most central row, then each time the furthest; and each row's nearest of these."""
    data = np.array([np.zeros(terrain.count), *terrain.data.values()]).T
    places = np.nan_to_num(np.log(abs(data)), posinf=0, neginf=0)
    places = np.hstack([places, np.sign(data)])
    off_centre = np.linalg.norm(places - np.median(places[terrain.plain], 0), axis=1)
    pilots, distances = [int(np.where(terrain.plain, off_centre, np.inf).argmin())], []
    for _ in range(max(_FEWEST_PILOTS, terrain.count // _ROWS_A_PILOT)):
        distances.append(np.linalg.norm(places - places[pilots[-1]], axis=1))
        pilots.append(int(np.where(terrain.plain, np.min(distances, 0), -1).argmax()))
    return pilots[:-1], np.argmin(distances, 0)


def _ranked(terrain: Terrain, points: Array) -> tuple[Array, Array, Array, Array]:
    """Return the points nearer to the equalities, with their costs, violations and sides."""
    shape = points.shape
    points = repaired(terrain, terrain.within(points).reshape(-1, shape[-1]), 4)
    found = terrain.outputs(points, 0)
    loose = ROUGHLY_VALID if terrain.equalities else 1e-9
    violation = np.where(found.violation < loose, 0.0, found.violation)
    cost, violation, sides = (
        part.reshape(shape[:-1]) for part in (found.values[:, 0], violation, found.sides)
    )
    return points.reshape(shape), cost, violation, sides


def _valleys(terrain: Terrain, rows: Array, pool: Array, bottoms: int) -> Starts:
    """Return each row's lowest points of the valleys along each decision, and of each branch.

    The pool starts with some `bottoms` of valleys in other rows.
    """
    points = np.empty((len(rows), len(pool), pool.shape[1] + 1))
    points[:, :, :-1], points[:, :, -1] = pool, rows[:, None]
    points, cost, violation, sides = _ranked(terrain, points)
    order, line = np.lexsort((cost, violation)), np.arange(len(rows))[:, None]
    ranks, places = order.argsort(1), cells(terrain.alone(0), pool)
    points, cost, violation, sides = (x[line, order] for x in (points, cost, violation, sides))
    left, kept = np.zeros((2, *order.shape), bool)
    for axis in places:
        along = axis.argsort()
        firsts = np.unique(axis[along], return_index=True)[1]
        least = np.minimum.reduceat(ranks[:, along], firsts, 1)
        padded = np.pad(least, ((0, 0), (1, 1)), constant_values=len(pool))
        row, cell = np.nonzero((least < padded[:, :-2]) & (least < padded[:, 2:]))
        left[row, least[row, cell]] = True
    left &= violation == 0
    places = places.T[order]
    for _ in range(_MOST_VALLEYS):
        k = left.argmax(1)[:, None]
        kept[line, k] = True
        # Points of one plateau, or of one valley, would all end alike.
        is_level = abs(cost - cost[line, k]) <= 1e-5 * abs(cost[line, k])
        is_near = abs(places - places[line, k]).max(2) <= 1
        left &= ~((sides == sides[line, k]) & (is_level | is_near))
    is_alike = (sides == sides[:, :1]) & ((points == points[:, :1]) | ~terrain.integer).all(2)
    row, k = np.nonzero(kept & is_alike & (order >= bottoms) & (cost > cost[:, :1]))
    if row.size and not terrain.equalities:
        # A gap in the pool looks like a valley too, but has no hill between it and the best.
        way = points[row, k, None] + (points[row, 0] - points[row, k])[:, None] * _SHARES[:, None]
        _, between, missed, _ = _ranked(terrain, way)
        falls = np.diff(np.c_[cost[row, k], between, cost[row, 0]]) < 0
        kept[row, k] = ~falls.all(1) | missed.any(1)
    for branch in np.unique(sides):
        kept[line[:, 0], (sides == branch).argmax(1)] = True
    # A bottom that lies on a limit in another row may be just beyond it in this one.
    is_beyond = (order < bottoms) & (violation > 0)
    kept[line[:, 0], is_beyond.argmax(1)] |= is_beyond.any(1)
    kept &= np.isfinite(violation)
    return points[kept], sides[kept]


def on_lines(terrain: Terrain, best: Ends) -> tuple[Starts, Array]:
    """Return the other valleys on lines through each point: along an axis, or to scale.

    Also return the rows in which the cost stays the same far along an axis.
    """
    count, origin = len(terrain.free), terrain.origin
    away, lines = best.points - origin, []
    for k in range(count):
        inwards = best.scales[:, k] * (1 if np.isfinite(terrain.low[k]) else -1)
        values = origin[k] + np.where(away[:, k] == 0, inwards, away[:, k])[:, None] * _FACTORS
        width = terrain.high[k] - terrain.low[k]
        if np.isfinite(width):
            values[:, -4:] = origin[k] + width * np.array([0.25, 0.5, 0.75, 1])
        elif terrain.low[k] == -terrain.high[k]:
            values[:, 1:3] = values[:, [6, 9]] * -1
        lines.append(best.points[:, None].repeat(_FACTORS.size, 1))
        lines[-1][:, :, k] = np.sort(values, 1)
    if (~terrain.integer).sum() > 1:
        lines.append(origin + away[:, None] * _FACTORS[:, None] ** ~terrain.integer)
    points, cost, violation, sides = _ranked(terrain, np.stack(lines, 1))
    cost, least = np.where(violation == 0, cost, np.inf), best.cost[:, None, None]
    distance = abs(points - best.points[:, None, None]) / (best.scales[:, None, None] + 1e-300)
    is_other = distance.max(3) > 0.2
    padded = np.pad(cost, ((0, 0), (0, 0), (1, 1)), constant_values=np.inf)
    is_bottom = (cost + 1e-6 * abs(cost) < padded[:, :, :-2]) & (cost <= padded[:, :, 2:])
    is_lower = (cost < least) & (cost == cost.min((1, 2), keepdims=True))
    rivals = np.where(is_other & (is_bottom | is_lower), cost, np.inf).reshape(len(cost), -1)
    line, order = np.arange(len(cost))[:, None], rivals.argsort(1)[:, :_MOST_VALLEYS]
    kept = np.isfinite(rivals[line, order])
    starts = points.reshape(*rivals.shape, -1)[line, order][kept]
    is_flat = (is_other & (abs(cost - least) <= 1e-11 * abs(least))).any((1, 2))
    return (starts, sides.reshape(rivals.shape)[line, order][kept]), best.rows[is_flat]


def beside_integers(terrain: Terrain, best: Ends) -> Starts:
    """Round each relaxed optimum, and step each integer and each pair of them."""
    axes = np.eye(terrain.origin.size)[terrain.integer][:-1]
    if not len(axes):
        return best.points[:0], best.sides[:0]
    pairs = [a + sign * b for k, a in enumerate(axes) for b in axes[:k] for sign in (1, -1)]
    moves = np.array([*axes, *(pairs if len(axes) <= 3 else [])])
    relaxed = Descent(terrain, best.points, best.sides, 0, best.scales, relaxed=True).run().points
    points = np.hstack([relaxed[:, None], best.points[:, None] + np.vstack([moves, -moves])])
    points = terrain.within(points)
    points = points[((points != best.points[:, None]) & terrain.integer).any(2)]
    return points, terrain.outputs(points, 0).sides if len(points) else best.sides[:0]


def across_walls(terrain: Terrain, ends: Ends, seen: set[tuple[int, int]]) -> Starts:
    """Return each point on every branch next to its own that its row has not `seen`.

    One edge that is written in two ways can be crossed only in both at once.
    """
    places, branches = [], []
    for k in np.flatnonzero(np.isfinite(ends.cost)) if terrain.movable else ():
        row, side, touched = int(ends.points[k, -1]), int(ends.sides[k]), int(ends.touched[k])
        for flip in {touched, *(2**wall for wall in terrain.movable)} - {0}:
            if (row, side ^ flip) not in seen:
                seen.add((row, side ^ flip))
                places.append(k)
                branches.append(side ^ flip)
    return ends.points[np.array(places, int)], np.array(branches, int)
