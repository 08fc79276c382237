"""Sequential quadratic programming from many points at once, each with its own data.

It only proposes points: each is judged by its enclosure.
"""

from contextlib import suppress

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.arithmetic.batches import clipped

from ..encloser import Encloser

_MOST_STEPS = 40
_DIFFERENCE, _LONGEST, _CONVERGED = 1e-6, 0.7, 1e-9
_IDLE = 1e30


def descended(encloser: Encloser, starts: Array, sizes: Array) -> tuple[Array, Mask]:
    """Return where each column ends, and whether it has converged. `sizes` stand in for zeros."""
    s, points = encloser.standard, starts.copy()
    free = np.flatnonzero((~s.integer & (s.lower < s.upper))[: encloser.count])
    width, count, height = len(free), points.shape[1], len(s.rows)
    converged = np.full(count, not width)
    lower, upper, eye = s.lower[free, None], s.upper[free, None], np.eye(width)
    active = np.zeros((count, height + 2 * width), bool)
    active[:, s.equations] = True
    duals, last = np.zeros((count, height)), np.zeros((count, width))
    radius, live = np.full(count, _LONGEST), np.flatnonzero(~converged)
    for _ in range(_MOST_STEPS):
        if not live.size:
            break
        x = points[free][:, live]
        scale = np.maximum(np.abs(x), sizes[free, None])
        gradient, jacobian, curvatures, slack = _models(encloser, points[:, live], free, scale)
        hessian = curvatures[:, 0] + np.einsum("kr,krij->kij", duals[live], curvatures[:, 1:])
        limits = np.broadcast_to(np.vstack([eye, -eye]), (live.size, 2 * width, width))
        rows = np.concatenate([jacobian, limits], axis=1)
        room = np.hstack([slack, ((upper - x) / scale).T, ((x - lower) / scale).T])
        # An equation is its first side alone, with a multiplier of either sign.
        room[:, [k + 1 for k in s.equations]] = np.inf
        norms = np.abs(rows).sum(axis=2) + 1e-300
        room = clipped(room / norms, -_IDLE, _IDLE)
        step, weights, active[live] = _quadratic(
            hessian, gradient, rows / norms[..., None], room, active[live], s.equations
        )
        duals[live], length = (weights / norms)[:, :height], np.abs(step).max(axis=1)
        # With no line search, it is a long step that turns back that shortens the next.
        radius[live] /= 1 + (((step * last[live]).sum(axis=1) < 0) & (length > radius[live]))
        last[live], is_whole = step, length <= radius[live]
        moved = clipped(x + scale * step.T / np.maximum(length / radius[live], 1.0), lower, upper)
        at_upper, at_lower = (weights[:, height:].T > 0).reshape(2, width, -1) & is_whole
        moved = np.where(at_upper, upper, np.where(at_lower, lower, moved))
        points[np.ix_(free, live)] = np.where(np.isfinite(length), moved, x)
        converged[live] = length < _CONVERGED
        live = live[length >= _CONVERGED]
    return points, converged


def _models(
    encloser: Encloser, points: Array, free: Indices, scale: Array
) -> tuple[Array, Array, Array, Array]:
    """Return the gradient, the rows' slopes, the Hessians of all, and the room in the rows."""
    s, (width, count) = encloser.standard, scale.shape
    signs = np.where(points[free] + _DIFFERENCE * scale > s.upper[free, None], -1.0, 1.0)
    beside = np.repeat(points[:, None], width + 1, axis=1)
    beside[free, np.arange(1, width + 1)] += signs * _DIFFERENCE * scale
    found = encloser.at(beside.reshape(len(points), -1))
    ends = found.at_centre.reshape(2, -1, width + 1, count)
    values = (ends[0] - ends[1]) / 2
    slopes = (found.slopes[0] - found.slopes[1])[:, free] / 2
    slopes = slopes.reshape(-1, width, width + 1, count) * scale[:, None]
    slopes[1] = (slopes[0] - values[0] / values[1] * slopes[1]) / values[1]
    curvatures = (slopes[1:, :, 1:] - slopes[1:, :, :1]) * signs / _DIFFERENCE
    # Aim a few roundings inside, so that the point is surely feasible.
    room = ends[1, 2:, 0].T
    jacobian = slopes[2:, :, 0].transpose(2, 0, 1)
    return slopes[1, :, 0].T, jacobian, curvatures.transpose(3, 0, 1, 2), room


def _quadratic(
    hessian: Array, gradient: Array, rows: Array, room: Array, active: Mask, equations: list[int]
) -> tuple[Array, Array, Mask]:
    """Minimise each quadratic model where rows·step ≤ room. The step is NaN where that fails."""
    count, height, width = rows.shape
    size = np.maximum(np.abs(hessian).max(axis=(1, 2)), np.abs(gradient).max(axis=1))[:, None]
    hessian, gradient = (hessian + hessian.swapaxes(1, 2)) / (2 * size[..., None]), gradient / size
    steps, weights = np.full((count, width), np.nan), np.zeros((count, height))
    total = hessian.sum(axis=(1, 2)) + gradient.sum(axis=1) + rows.sum(axis=(1, 2))
    left = np.flatnonzero(np.isfinite(total + room.sum(axis=1)))
    with suppress(np.linalg.LinAlgError):
        for _ in range(3 * width + 3):
            if not left.size:
                break
            own, every = active[left], np.arange(left.size)
            held = rows[left] * own[..., None]
            step, duals = _on_rows(hessian[left], gradient[left], held, room[left] * own, own)
            pulls = np.where(own, duals, 0.0)
            pulls[:, equations] = 0.0
            excess = np.where(own, 0.0, (rows[left] @ step[..., None])[..., 0] - room[left])
            drops = pulls.min(axis=1) < -1e-12
            changes = drops | (excess.max(axis=1) > 1e-13)
            turned = np.where(drops, pulls.argmin(axis=1), excess.argmax(axis=1))
            active[left, turned] = own[every, turned] ^ changes
            done, left = left[~changes], left[changes]
            steps[done], weights[done] = step[~changes], duals[~changes]
    return steps, weights * size, active


def _on_rows(
    hessian: Array, gradient: Array, held: Array, room: Array, active: Mask
) -> tuple[Array, Array]:
    """Return the best step that meets the active rows exactly, and their multipliers."""
    count, height, width = held.shape
    # Only the curvature along the active rows need be positive.
    stiff = 100 * held.swapaxes(1, 2) @ held
    curvatures, axes = np.linalg.eigh(hessian + stiff)
    system = np.zeros((count, width + height, width + height))
    convex = axes * np.maximum(np.abs(curvatures), 1e-9)[:, None]
    system[:, :width, :width] = convex @ axes.swapaxes(1, 2) - stiff
    system[:, :width, width:], system[:, width:, :width] = held.swapaxes(1, 2), held
    diagonal = np.arange(width, width + height)
    system[:, diagonal, diagonal] = np.where(active, -1e-14, 1.0)
    solution = np.linalg.solve(system, np.hstack([-gradient, room])[..., None])[..., 0]
    return solution[:, :width], solution[:, width:]
