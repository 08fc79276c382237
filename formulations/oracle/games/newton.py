"""Newton's method under limits, on differences of the fourth order, from many starts at once."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..scope import Array
from .trials import DecisionLimits, Trials, Value, varied

# Five nodes, of which the first is the point. Near a limit they all lie on one side of it.
_NODES = np.array([[0, 1, 2, 3, 4], [0, 1, -1, 2, -2], [0, -1, -2, -3, -4]], float)
_WEIGHTS = np.linalg.inv(_NODES[:, :, None] ** np.arange(5)) * np.array([1, 1, 2, 6, 24])[:, None]
_STRIDES = np.array([1, 3, 0.4, 0.1, 0.01])


class _Shape(NamedTuple):
    """The cost and then the slacks, by (start, [axis, [axis,]] output), in their own units."""

    here: Array
    slopes: Array
    bends: Array
    fourths: Array
    units: Array


def polished(
    value: Value,
    points: Array,
    axes: Array,
    box: DecisionLimits,
    noise: float,
    equations: int | None,
) -> tuple[Array, Array]:
    """Return where each start ends, and whether that is a smooth minimum.

    `noise` is the share of its size by which a cost is in doubt. The first slacks are `equations`;
    with None, there are no slacks to mind.
    """
    points, count, d = points.copy(), len(points), len(axes)
    live, ended, strikes = np.arange(count), np.zeros(count, bool), np.zeros(count)
    natural, shrink = np.where(points[:, axes] == 0, box.unit[axes] / 20, 0.0), np.ones(count)
    # This spacing weighs the noise against the error of the differences.
    spacing = min(noise**0.2, 8e-3)
    for turn in range(40):
        y = points[live][:, axes]
        spans = np.minimum(np.maximum(abs(y), natural[live]), box.width[axes])
        shape = _shape(
            value, points[live], live, axes, box, spans, spacing * shrink[live], equations
        )
        usable = np.isfinite(shape.bends).all((1, 2, 3))
        here, slopes, bends, fourths = (np.nan_to_num(x, posinf=0, neginf=0) for x in shape[:4])
        m = here.shape[1] - 1
        if not turn:
            prices, binding = np.zeros((count, m + 2 * d)), np.zeros((count, m + 2 * d), bool)
        ends = np.hstack([y - box.low[axes], box.high[axes] - y]) / np.tile(spans, 2)
        sides = np.broadcast_to(np.vstack([np.eye(d), -np.eye(d)]), (len(y), 2 * d, d))
        normals = np.concatenate([slopes[:, :, 1:].transpose(0, 2, 1), sides], 1)
        lengths = np.linalg.norm(normals, axis=2)
        # A limit that these decisions do not move is not theirs to mend.
        lengths[lengths < 100 * noise / spacing] = np.inf
        normals, room = normals / lengths[:, :, None], np.hstack([here[:, 1:], ends]) / lengths
        weights = np.hstack([np.ones((len(y), 1)), -(prices[live] / lengths)[:, :m]])
        bend, fourth = np.einsum("nijo,no->nij", bends, weights), fourths @ weights[:, :, None]
        curve = abs(np.diagonal(bend, axis1=1, axis2=2))
        level = (abs(slopes[:, :, 0]) < noise / spacing) & (curve < 10 * noise / spacing**2)
        slope = np.where(level, 0.0, slopes[:, :, 0])
        convex = _convex(bend, slope, normals * binding[live][:, :, None])
        step, price, active, solved = _step(convex, slope, normals, room, equations or 0)
        prices[live], binding[live] = price * solved[:, None], active
        lowest, highest = active[:, m : m + d], active[:, m + d :]
        pinned = (lowest & (ends[:, :d] == 0)) | (highest & (ends[:, d:] == 0))
        target = np.select([lowest, highest], [box.low[axes], box.high[axes]], y + step * spans)
        target = box.clipped(target, axes)
        stride = abs((target - y) / spans).max(1)

        second = curve * (spacing * shrink[live, None]) ** 2
        rough = ((abs(fourth[:, :, 0]) > 60 * spacing**2 * second + 300 * noise) & ~pinned).any(1)
        wanted = np.minimum(0.03 * spans / np.sqrt(curve + 1e-300), box.unit[axes])
        natural[live] = np.where(usable[:, None], wanted, natural[live])
        steady = ((wanted < 10 * spans) | pinned).all(1)
        near = usable & solved & (stride < 3 * spacing * shrink[live])
        idle = (abs(slope * step).sum(1) < noise) & (room.min(1) > -1e-7)
        done = near & ~rough & steady & ((stride < 1e-7) | idle)
        # A start may happen to be a peak, where no slope leads away.
        sags = (
            np.diagonal(bend, axis1=1, axis2=2) < -100 * noise / (spacing * shrink[live, None]) ** 2
        )
        peak = (sags & ~pinned).any(1) & ~active[:, :m].any(1)
        again = ~usable | (near & rough)
        far = np.flatnonzero(usable & ~near)
        if far.size:
            reach = np.maximum(3 * spans[far], 15 * box.unit[axes])
            way = (target - y)[far]
            way /= np.maximum(1, abs(way / reach).max(1, keepdims=True))
            tried = box.clipped(y[far, None] + _STRIDES[:, None] * way[:, None], axes)
            trials, rows = varied(points[live[far]], axes, tried)
            outputs = _outputs(value(trials, live[far][rows]), equations) / shape.units[far][rows]
            fines = (2 * abs(price).max(1, keepdims=True) + 1e-3) / lengths[:, :m]
            merits = _merit(outputs, fines[far][rows], equations).reshape(len(far), -1)
            choice, before = merits.argmin(1), _merit(here[far], fines[far], equations)
            gains = merits.min(1) < before
            target[far] = np.where(gains[:, None], tried[np.arange(len(far)), choice], y[far])
            again[far] |= ~gains
            strikes[live[far]] += choice > 2
        points[live[:, None], axes] = np.where(again[:, None], y, target)
        shrink[live[again]] /= 12
        ended[live[done & ~peak]] = True
        live = live[~done & (shrink[live] > 1e-3) & (strikes[live] < 5)]
        if not live.size:
            break
    return points, ended


def _outputs(trials: Trials, equations: int | None) -> Array:
    if equations is None:
        return trials.worth[:, None]
    return np.hstack([trials.cost[:, None], trials.slack])


def _merit(outputs: Array, fines: Array, equations: int | None) -> Array:
    missed = np.maximum(-outputs[:, 1:], 0)
    missed[:, :equations] = abs(outputs[:, 1:][:, :equations])
    merit = outputs[:, 0] + (fines * missed).sum(1)
    return np.where(np.isfinite(merit), merit, np.inf)


def _shape(
    value: Value,
    points: Array,
    starts: Array,
    axes: Array,
    box: DecisionLimits,
    spans: Array,
    spacings: Array,
    equations: int | None,
) -> _Shape:
    y, (count, d), step = points[:, axes], spans.shape, spacings[:, None]
    side = 1 - (y - 2 * step * spans < box.low[axes]) + (y + 2 * step * spans > box.high[axes])
    nodes, pairs = _NODES[side], list(combinations(range(d), 2))
    moves = np.zeros((count, 1 + 4 * d + 2 * len(pairs), d))
    lines = np.hstack([np.zeros((d, 1), int), 1 + np.arange(4 * d).reshape(d, 4)])
    for i in range(d):
        moves[:, lines[i], i] = nodes[:, i]
    corners = 1 + 4 * d + np.arange(2 * len(pairs)).reshape(-1, 2)
    for (i, j), corner in zip(pairs, corners, strict=True):
        moves[:, corner] = moves[:, lines[i, 1:3]] + moves[:, lines[j, 1:3]]
    stencil, rows = varied(points, axes, y[:, None] + moves * (step * spans)[:, None])
    trials = value(stencil, starts[rows])
    outputs = _outputs(trials, equations).reshape(count, moves.shape[1], -1)
    units = np.hstack([trials.size[:, None], trials.scale])[:, : outputs.shape[2]]
    units = np.fmax.reduce(units.reshape(outputs.shape), 1)
    here, rises = outputs[:, 0] / units, (outputs - outputs[:, :1]) / units[:, None]
    orders = _WEIGHTS[side] @ rises[:, lines]
    bends = np.zeros((count, d, d, outputs.shape[2]))
    bends[:, range(d), range(d)] = orders[:, :, 2]
    for (i, j), corner in zip(pairs, corners, strict=True):
        twist = rises[:, corner] - rises[:, lines[i, 1:3]] - rises[:, lines[j, 1:3]]
        areas = nodes[:, i, 1:3] * nodes[:, j, 1:3]
        bends[:, i, j] = bends[:, j, i] = (twist / areas[:, :, None]).mean(1)
    step = step[:, :, None]
    return _Shape(
        here, orders[:, :, 1] / step, bends / step[..., None] ** 2, orders[:, :, 4], units
    )


def _convex(bend: Array, slope: Array, normals: Array) -> Array:
    """Make the curvature positive, and leave it as it is along the limits that bind."""
    across = np.zeros(bend.shape)
    if (bound := normals.any((1, 2))).any():
        values, vectors = np.linalg.eigh(normals[bound].transpose(0, 2, 1) @ normals[bound])
        across[bound] = (vectors * (values > 1e-12)[:, None]) @ vectors.transpose(0, 2, 1)
    along = np.eye(slope.shape[1]) - across
    # Across those limits any curvature will do, if it is not lost in rounding.
    firm = abs(across @ bend @ across).max((1, 2)) + 1e-2 * abs(slope).max(1)
    bend = along @ bend @ along + firm[:, None, None] * across
    values, vectors = np.linalg.eigh(bend.clip(-1e100, 1e100))
    least = 1e-9 + 1e-6 * abs(along @ slope[:, :, None]).max(1)
    return (vectors * np.maximum(abs(values), least)[:, None]) @ vectors.transpose(0, 2, 1)


def _step(
    bend: Array, slope: Array, normals: Array, room: Array, equations: int
) -> tuple[Array, Array, Array, Array]:
    """Minimise a quadratic where room + normals·step ≥ 0, by changing one active limit at a time.

    Return the step, the prices of the limits, which of them bind, and whether that succeeded.
    """
    (count, d), most = slope.shape, min(slope.shape[1] + 1 + equations, room.shape[1])
    step, prices, active = np.zeros((count, d)), np.zeros(room.shape), np.zeros(room.shape, bool)
    active[:, :equations] = normals[:, :equations].any(2)
    live, solved = np.arange(count), np.zeros(count, bool)
    for _ in range(3 * d + 4):
        chosen = live[:, None], np.argsort(~active[live], axis=1, kind="stable")[:, :most]
        on, system = active[chosen], np.zeros((len(live), d + most, d + most))
        rows, size = normals[chosen] * on[:, :, None], abs(bend[live]).max((1, 2))[:, None]
        system[:, :d, :d] = bend[live] / size[:, :, None]
        system[:, :d, d:], system[:, d:, :d] = -rows.transpose(0, 2, 1), rows
        # Limits that say the same would make it singular.
        diagonal = np.where(on, 1e-13 * (on.sum(1, keepdims=True) > 1), 1.0)
        system[:, range(d, d + most), range(d, d + most)] = diagonal
        system[:, range(d), range(d)] += 1e-14
        known = np.hstack([-slope[live] / size, -room[chosen] * on])[:, :, None]
        found = np.linalg.solve(system, known)
        system[:, range(d, d + most), range(d, d + most)] -= diagonal * on
        residual = known - system @ found
        system[:, range(d, d + most), range(d, d + most)] = diagonal
        found = (found + np.linalg.solve(system, residual))[:, :, 0]
        step[live], prices[live] = found[:, :d], 0.0
        prices[chosen] = found[:, d:] * size
        left = room[live] + (normals[live] @ step[live, :, None])[:, :, 0]
        free, paid = np.where(active[live], 0, left)[:, equations:], prices[live, equations:]
        drop = paid.min(1) < 0
        add = ~drop & (free.min(1) < -1e-14)
        active[live[drop], equations + paid.argmin(1)[drop]] = False
        active[live[add], equations + free.argmin(1)[add]] = True
        solved[live] = ~drop & ~add & (left.min(1) > -1e-9)
        if not (live := live[drop | add]).size:
            break
    return step, prices, active, solved
