"""Whether the best policy found is only a point on the way to a limit that none attains."""

from typing import NamedTuple

import numpy as np

from .landscape import Landscape
from .local import LocalOptimum
from .mesh import STEEPEST
from .scope import Array
from .survey import repaired


class RunOff(NamedTuple):
    """How the decisions run off, and the cost that is approached: NaN if it is not finite."""

    how: str
    cost: float


def settled(problem: Landscape, best: LocalOptimum) -> LocalOptimum:
    """Bring back from afar each decision that makes no difference."""
    for k in np.flatnonzero(abs(best.point - problem.origin) > 1e3):
        point = best.point.copy()
        point[k] = problem.origin[k] + np.sign(point[k] - problem.origin[k])
        if (cost := problem.costs(point[None])[0]) <= best.cost + 1e-13 * abs(best.cost):
            best = LocalOptimum(cost, point)
    return best


def limit(problem: Landscape, best: LocalOptimum) -> RunOff | None:
    point, away = best.point, best.point - problem.origin
    endless = np.where(away > 0, problem.high == np.inf, problem.low == -np.inf) & (away != 0)
    running = endless & (abs(away) > problem.horizon / 100)
    for k in np.flatnonzero(endless & ~running):
        axis = np.arange(len(point)) == k
        nearer, further, furthest = problem.costs(_scaled(problem, point, axis, [1e-6, 10, 1e3]))
        noise = 1e-13 * abs(best.cost)
        running[k] = max(further, furthest) <= best.cost + noise < nearer
    if running.any():
        return RunOff(
            _words(problem, running, "without limit"), _approached(problem, best, running)
        )
    for k in np.flatnonzero(endless):
        # The search ends where a level outgrows the mesh, though the cost still falls steeply.
        axis = np.arange(len(point)) == k
        values = problem(_scaled(problem, point, axis, [0.5, 1.5]))
        nearer, further = values.cost
        running[k] = np.isnan(further) and abs(best.cost) > np.exp(STEEPEST / 8) * abs(nearer) > 0
        # It also ends where the seasons become too many.
        running[k] |= values.beyond[1] and nearer > best.cost
    if running.any():
        return RunOff(_words(problem, running, "without limit"), np.nan)
    tiny = (abs(away) < 1e-7) & (away != 0)
    if tiny.any() and not np.isfinite(problem(_scaled(problem, point, tiny, [0])).cost[0]):
        closer = problem(_scaled(problem, point, tiny, [0.1])).cost[0]
        if closer <= best.cost + 1e-9 * abs(best.cost):
            return RunOff(_words(problem, tiny, ""), _approached(problem, best, tiny, 10))
    return None


def _scaled(problem: Landscape, point: Array, chosen: Array, factors: list[float]) -> Array:
    scaled = problem.origin + (point - problem.origin) * np.array(factors)[:, None]
    points = np.where(chosen, np.where(problem.integer, np.round(scaled), scaled), point)
    return repaired(problem, points, 12, problem.fineness, held=chosen)


def _approached(problem: Landscape, best: LocalOptimum, chosen: Array, back: float = 0.1) -> float:
    """Extrapolate the costs of three points on the way, if their differences shrink."""
    factors = [back**2, back, 1 / back]
    first, second, ahead = problem(_scaled(problem, best.point, chosen, factors)).cost
    early, late = first - second, second - best.cost
    # At the horizon there is no point ahead.
    onward = abs(ahead - best.cost) if abs(best.point).max() < problem.horizon / 2 else np.inf
    if min(abs(late), onward) <= 1e-12 * abs(best.cost):
        return best.cost
    if not 0 < late < 0.95 * early:
        return best.cost if abs(late) < 1e-6 * abs(best.cost) else np.nan
    cost = best.cost - late**2 / (early - late)
    return 0.0 if abs(cost) < 0.05 * abs(best.cost) else cost


def _words(problem: Landscape, chosen: Array, growth: str) -> str:
    names = [d.symbol.name for d, each in zip(problem.free, chosen, strict=True) if each]
    names = [name for name in names if not name.startswith("_")] or names
    ending = "s" * (len(names) == 1)
    ends = ", ".join(dict.fromkeys(f"{end:g}" for end in problem.origin[chosen]))
    verb = f"grow{ending} {growth}" if growth else f"shrink{ending} to {ends}"
    return f"{' and '.join(names)} {verb}"
