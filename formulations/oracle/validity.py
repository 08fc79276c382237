"""The conditions under which a phase is valid at every time, as slacks with their sizes."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import sympy
from numpy import ndarray

from ..statement import LEVEL, TIME, Phase
from ..uncertainty import Discrete
from .calculus import Sampled, lowest
from .dynamics import Policies, Trajectory
from .equations import clocked, law
from .expressions import line
from .mesh import Mesh
from .summaries import spread_of

Condition = tuple[ndarray, ndarray]
_INTERPOLATION_ERROR = 1e-9


@lru_cache(256)
def _rates(phase: Phase) -> list[sympy.Expr]:
    shares = [] if phase.share is None else [phase.share, 1 - phase.share]
    own = phase.demand, phase.decay, phase.production, phase.growth
    return [clocked(rate, phase) for rate in (*own, *shares)]


def signs(phase: Phase) -> list[sympy.Expr]:
    """Return what must not be negative, and is the same at every time."""
    steady = [rate for rate in _rates(phase) if not rate.has(TIME, LEVEL)]
    known = phase.final if phase.initial is None else phase.initial
    return [phase.end - phase.start, known, *steady]


@lru_cache(256)
def _varying(phase: Phase) -> list[sympy.Expr]:
    return [rate for rate in _rates(phase) if rate.has(TIME, LEVEL)]


def conditions(policies: Policies, index: int) -> list[Condition]:
    """Return those that `signs` leaves; for a phase that holds a bound symbol, all of them."""
    held = policies.holdings.of_all(policies.instance.phases[index])
    if not held:
        return list(_along_path(policies, index))
    return _at_worst(policies, index, [x for x in policies.instance.bound if x in held])


def _at_worst(policies: Policies, index: int, symbols: Sequence[sympy.Symbol]) -> list[Condition]:
    """Return each condition at the values of the bound symbols where it is nearest to failing."""
    if not symbols:
        steady = [policies.sized(each) for each in signs(policies.instance.phases[index])]
        column = np.zeros((policies.rows, 1))
        return [(a + column, b + column) for a, b in (*steady, *_along_path(policies, index))]
    symbol, count = symbols[0], policies.rows
    low, high = policies.limits(symbol)

    def at(rows: ndarray, shares: ndarray) -> list[Condition]:
        values = policies.placed(symbol, rows, shares)
        return _at_worst(policies.bound_to(symbol, rows, values), index, symbols[1:])

    rows = np.arange(count)
    spread = spread_of(policies.instance, symbol)
    if spread is None and len(set(policies.instance.bound[symbol])) == 1:
        return at(rows, np.zeros(count))
    # A rate may be singular at the very end.
    edge = 1e-13 if np.isfinite(high - low).all() else 1e-2
    # Each uncertain symbol multiplies the work, so several are tried at fewer values.
    is_alone = spread is None or len(policies.holdings.of_all(policies.instance.phases[index])) == 1
    samples = (33 if policies.fineness else 5) if is_alone else 3
    shares = np.linspace(
        edge, 1 - edge, len(spread.outcomes) if isinstance(spread, Discrete) else samples
    )
    found = []
    for k, pair in enumerate(at(rows.repeat(shares.size), np.tile(shares, count))):
        slacks, sizes = (part.reshape(count, -1) for part in pair)
        worst = slacks.argmin(1)
        slack, size = slacks[rows, worst, None], sizes[rows, worst, None]
        ends = slacks[:, [0, -1]].min(1, keepdims=True)
        if policies.fineness and (inside := np.flatnonzero(slack < ends - 1e-9 * size)).size:

            def own(chosen: ndarray, x: ndarray, k: int = k, inside: ndarray = inside) -> ndarray:
                return at(inside[chosen], x)[k][0]

            bottom = lowest(own, shares[worst[inside] - 1], shares[worst[inside] + 1], 5)
            slack[inside] = own(np.arange(inside.size), bottom)
        found.append((slack, size))
    return found


def _along_path(policies: Policies, index: int) -> Iterator[Condition]:
    phase = policies.instance.phases[index]
    for rate in _varying(phase):
        least, size = _least_rate(policies, policies.path(index), rate)
        # A share is measured against 1: rounding in 1 − share is no violation.
        yield least, size + (phase.share is not None) * 1e-4
    forward = phase.initial is not None
    drains = (phase.demand if forward else phase.production) != 0
    if phase.share is None and drains and not law(phase).empties:
        # Under steady production and demand, a level that has passed 0 does not come back.
        unsteady = phase.demand.has(TIME) or phase.production.has(TIME)
        yield _least_level(policies.path(index), forward, unsteady and policies.fineness > 0)


def _least_rate(policies: Policies, path: Trajectory, rate: sympy.Expr) -> Condition:
    mesh = path.mesh
    values = np.broadcast_to(policies.along(path, rate), path.levels.shape)
    # The mean gives the size, since the ends may be singular.
    size = np.nan_to_num(mesh.integral(abs(values)) / mesh.cuts[:, -1:], posinf=0, neginf=0)
    if mesh.pieces > 1 or mesh.empty is not None:
        # Between two writings of one time there is no time. A phase of no length has its one.
        slivers = mesh.at_nodes(abs(np.diff(mesh.cuts)) <= 1e-12 * abs(mesh.cuts[:, 1:]))
        instant = (mesh.cuts[:, -1:] == 0) & ~np.isnan(values)
        values = np.where(slivers & ~instant, np.inf, values)
    least = values.min(1, keepdims=True)
    if policies.fineness and not _is_monotone(rate):

        def at(rows: ndarray, places: ndarray) -> ndarray:
            return policies.at_places(path, rows, places, rate)

        rows, _, bottoms = _dips(mesh, values, size, at)
        np.fmin.at(least[:, 0], rows, bottoms)
    return least, size + abs(least)


@lru_cache(256)
def _is_monotone(rate: sympy.Expr) -> bool:
    """Whether it plainly is, between its cuts."""
    return not rate.has(LEVEL) and line(rate, TIME) is not None


def _least_level(path: Trajectory, forward: bool, may_dip: bool) -> Condition:
    mesh, size = path.mesh, abs(path.levels).max(1, keepdims=True)
    # Dividing by the way gone keeps a level that starts at 0 from always binding.
    way = mesh.way(forward)
    least = np.where(way > 0, path.at_edges / way, np.inf).min(1, keepdims=True)
    least = np.minimum(least, path.at_edges[:, -1:] if forward else path.at_edges[:, :1])
    if may_dip:

        def at(rows: ndarray, places: ndarray) -> ndarray:
            return mesh.interpolated(path.levels, rows, places)

        rows, panels, bottoms = _dips(mesh, mesh.where_sharp(path.levels), size, at)
        gone = np.maximum(way[rows, panels], way[rows, panels + 1])
        np.fmin.at(least[:, 0], rows, bottoms / gone + _INTERPOLATION_ERROR * size[rows, 0])
    return least, size


def _vertex(times: ndarray, values: ndarray) -> ndarray:
    """Return the least value of the parabola through each three points."""
    steps = np.diff(times)
    slopes = np.diff(values) / steps
    bend = (slopes[:, 1] - slopes[:, 0]) / steps.sum(1)
    return values[:, 1] - (slopes[:, 0] + bend * steps[:, 0]) ** 2 / (4 * bend)


def _dips(
    mesh: Mesh, values: ndarray, size: ndarray, at: Sampled
) -> tuple[ndarray, ndarray, ndarray]:
    """Return the row, the panel and the bottom of each dip that might reach below 0."""
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    rows, nodes = np.nonzero((here < before) & (here <= after))
    rise = np.maximum(before[rows, nodes], after[rows, nodes]) - here[rows, nodes]
    real = (rise > 1e-12 * size[rows, 0]) & (rise < np.inf)
    rows, nodes, rise = rows[real], nodes[real], rise[real]
    if not rows.size:
        return rows, rows, np.empty(0)
    left, right = mesh.places(nodes), mesh.places(nodes + 2)
    trio = rows[:, None], nodes[:, None] + np.arange(3)
    least = _vertex(mesh.base[trio] + mesh.offset[trio], values[trio]) - rise / 8
    # A dip matters if it comes near 0, and no node is far below it.
    near, worst = 1e-3 * size[rows, 0], values.min(1)[rows]
    matters = ~(least > np.where(worst < -near, worst, near))
    matters &= mesh.piece_at(rows, left) == mesh.piece_at(rows, right)
    rows, left, right = rows[matters], left[matters], right[matters]
    if not rows.size:
        return rows, rows, left
    places = lowest(lambda chosen, x: at(rows[chosen], x), left, right, 5)
    return rows, places.astype(int), np.ravel(at(rows, places))
