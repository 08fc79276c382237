"""The whole search of many rows: survey, descend, look again around each best, and check it."""

import numpy as np

from ..landscape import TOLERANCE
from ..scope import Array
from ..survey import snapped
from . import starts
from .descent import Descent, Ends
from .terrain import Terrain

_MOST_ROUNDS = 8
_ROUGH = 3e-3
"""By what share the coarse mesh may miss a cost. Rivals within thrice that are valued finely."""


def best_policies(terrain: Terrain) -> tuple[Array, Array]:
    """Return the best points, and their costs, of the rows in which nothing is in doubt."""
    points, sides = starts.surveyed(terrain)
    if not len(points):
        return points, np.empty(0)
    doubtful = ~terrain.plain
    ends = _explored(terrain, Descent(terrain, points, sides).run(), doubtful)
    rough = ends.least(terrain.count)
    is_close = ends.cost <= (rough + 3 * _ROUGH * abs(rough))[ends.rows]
    is_close &= np.isfinite(ends.cost)
    # A descent that was cut short may have been on its way to something better.
    doubtful[ends.rows[~is_close & (ends.hope < rough[ends.rows])]] = True
    rivals = _distinct(terrain, ends.chosen(is_close & ~doubtful[ends.rows]))
    found = [(points[:0], np.empty(0))]
    for fineness in (1, 2, 3):
        if not len(rivals.cost):
            break
        rivals = Descent(terrain, rivals.points, rivals.sides, fineness, rivals.scales).run()
        if not len((best := _checked(terrain, rivals, fineness)).cost):
            break
        best = best.chosen(abs(best.cost - rough[best.rows]) <= _ROUGH * abs(best.cost))
        if not len(best.cost):
            break
        finer = terrain.outputs(best.points, fineness + 1).values[:, 0]
        is_exact = abs(finer - best.cost) <= 1e-9 * abs(best.cost)
        found.append((best.points[is_exact], best.cost[is_exact]))
        rivals = rivals.chosen(np.isin(rivals.rows, best.rows[~is_exact]))
    return np.vstack([points for points, _ in found]), np.concatenate([x for _, x in found])


def _explored(terrain: Terrain, ends: Ends, doubtful: Array) -> Ends:
    """Add descents from around each row's best while that pays, and mark what stays `doubtful`."""
    seen = set(zip(ends.rows.tolist(), ends.sides.tolist(), strict=True))
    new, best = ends, ends.best()
    for _ in range(_MOST_ROUNDS):
        found = [starts.across_walls(terrain, new, seen)]
        if len(best.cost):
            on_lines, flat = starts.on_lines(terrain, best)
            doubtful[flat] = True
            found += [on_lines, starts.beside_integers(terrain, best)]
        points, sides = map(np.concatenate, zip(*found, strict=True))
        if not (is_due := ~doubtful[points[:, -1].astype(int)]).any():
            return ends
        before = ends.least(terrain.count)
        new = Descent(terrain, points[is_due], sides[is_due]).run(before)
        ends, best = ends.joined(new), new.best()
        best = best.chosen(best.cost + 1e-7 * abs(best.cost) < before[best.rows])
    doubtful[new.rows] = True
    return ends


def _distinct(terrain: Terrain, ends: Ends) -> Ends:
    """Leave out those that are at the bottom of one valley with a better one."""
    kept = ends.best()
    latest = kept
    while len(latest.cost):
        other = latest.chosen(np.searchsorted(latest.rows, ends.rows))
        is_near = abs(ends.points - other.points) <= 1e-2 * other.scales * ~terrain.integer
        ends = ends.chosen(~is_near.all(1) | (ends.sides != other.sides))
        kept = kept.joined(latest := ends.best())
    return kept


def _checked(terrain: Terrain, rivals: Ends, fineness: int) -> Ends:
    """Return each row's best, if it is a valid policy at the very bottom of its valley."""
    cost = _costs(terrain, rivals.points, fineness)
    best = rivals._replace(cost=cost).best()
    if not len(best.cost):
        return best
    least = best.least(terrain.count)
    # A rival may have ended short of its bottom, or just outside the valid policies.
    is_open = rivals.hope < (least - 1e-7 * abs(least))[rivals.rows]
    is_sure = ~np.isin(best.rows, rivals.rows[is_open]) & (best.gain == 0)
    # A cut cannot be frozen, so differences straddle its kink.
    is_sure &= best.touched & int(terrain.cuts @ 2 ** np.arange(terrain.cuts.size)) == 0
    away = abs(best.points - terrain.origin)
    is_sure &= ((away == 0) | ((away > 1e-7) & (away < 10.0 ** (terrain.largest - 1)))).all(1)
    axes = np.eye(away.shape[1])[~terrain.integer]
    if len(axes) and not terrain.equalities:
        moves = 1e-6 * best.scales[:, None] * np.vstack([axes, -axes])
        around = snapped(terrain, best.points[:, None] + moves).reshape(-1, away.shape[1])
        lowest = _costs(terrain, around, fineness).reshape(len(away), -1).min(1)
        is_sure &= lowest >= best.cost - 1e-11 * abs(best.cost)
    return best.chosen(is_sure)


def _costs(terrain: Terrain, points: Array, fineness: int) -> Array:
    found = terrain.outputs(points, fineness)
    return np.where(found.violation <= TOLERANCE, found.values[:, 0], np.inf)
