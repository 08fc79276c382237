"""Sequential quadratic programming on the real variables, from the tape's own gradients.

It only proposes points: each is judged by its enclosure, like the centre of any box.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.batches import clipped

from .encloser import Encloser
from .enclosure import BoxEnclosure

_MOST_STEPS = 25
_DIFFERENCE, _SURE_STEP = 1e-6, 0.01
_CONVERGED, _STILL = 1e-9, 1e-19
# Active rows give way by this share of their multipliers, so that parallel ones have a solution.
_GIVE = 1e-14


def polish(
    encloser: Encloser,
    point: Array,
    sizes: Array,
    offer: Callable[[BoxEnclosure], bool],
    deadline: float,
    descends: bool = True,
    held: Sequence[int] = (),
) -> None:
    """Descend from `point`, or only go to the rows, and `offer` each point on the way.

    `sizes` stand in for zeros.
    """
    s = encloser.standard
    count = encloser.count
    can_move = (~s.integer & (s.lower < s.upper))[:count]
    can_move[list(held)] = False
    free = can_move.nonzero()[0]
    lower, upper, width = s.lower[free], s.upper[free], len(free)
    point, duals, last = point.copy(), np.zeros(len(s.rows)), np.inf
    active: list[int] = []
    before: tuple[Array, Array] | None = None
    # An equation is its first side alone, with a multiplier of either sign.
    twins, eye = [k + 1 for k in s.equations], np.eye(width)
    for _ in range(_MOST_STEPS):
        scale = np.maximum(np.abs(point[free]), sizes[free])
        signs = np.where(point[free] + _DIFFERENCE * scale > upper, -1.0, 1.0)
        points = np.repeat(point[:, None], width + 1, axis=1)
        points[free, np.arange(1, width + 1)] += signs * _DIFFERENCE * scale
        found = encloser.at(clipped(points, s.lower[:, None], s.upper[:, None]))
        found.defined[1:] = False
        feasible = offer(found)
        if (
            not width
            or (encloser.has_integrals and (time.monotonic() > deadline or _is_rough(found)))
            or (feasible and not descends)
            or last < (_CONVERGED if feasible else _STILL)
        ):
            return
        values = (found.at_centre[0] - found.at_centre[1]) / 2
        slopes = (found.slopes[0] - found.slopes[1])[:, free] / 2 * scale[:, None]
        slopes[1] = (slopes[0] - values[0] / values[1] * slopes[1]) / values[1]
        if not np.isfinite(slopes).all():
            steep = ~np.isfinite(slopes).all(axis=(0, 2))
            # A root has no slope at its limit, but the other variables may still have to move.
            if (steep := steep & ((point[free] == lower) | (point[free] == upper))).any():
                polish(encloser, point, sizes, offer, deadline, descends, [*held, *free[steep]])
            return
        if descends and found.sizes is not None:
            now = np.append(values[0, 0] / values[1, 0], np.maximum(values[2:, 0], 0.0))
            if before and last > _SURE_STEP and _is_worse(now, before[1], duals):
                point, last = before[0] + (point - before[0]) / 3, last / 3
                continue
            before = point.copy(), now
        gradient, jacobian = slopes[1, :, 0], slopes[2:, :, 0]
        rows = np.concatenate([jacobian, eye, -eye])
        room = np.concatenate(
            [-values[2:, 0], (upper - point[free]) / scale, (point[free] - lower) / scale]
        )
        room[twins] = np.inf
        # Aim a few roundings inside, so that the point is surely feasible.
        room[: len(duals)] += (found.at_centre[0] + found.at_centre[1])[2:, 0] / 2
        norms = np.abs(rows).sum(axis=1) + 1e-300
        rows, room = rows / norms[:, None], room / norms
        if last == np.inf:
            active = [
                *s.equations,
                *(k for k in np.flatnonzero(room < 1e-9).tolist() if k not in s.equations),
            ][: width if descends else len(s.equations)]
            if near := [k for k in active if k < len(duals)]:
                duals[near] = np.linalg.lstsq(jacobian[near].T, -gradient)[0]
        lagrangian = slopes[1] + (duals @ slopes[2:].swapaxes(0, 1))
        hessian = (lagrangian[:, 1:] - lagrangian[:, :1]) * signs / _DIFFERENCE
        if not descends:
            hessian, gradient = eye, 0 * gradient
        if not np.isfinite(hessian).all():
            return
        if (solution := _quadratic(hessian, gradient, rows, room, active, s.equations)) is None:
            return
        step, weights = solution
        duals = (weights / norms)[: len(duals)]
        last = float(np.abs(step).max())
        moved = clipped(point[free] + scale * step / max(last / 0.7, 1.0), lower, upper)
        on_bound = weights[len(duals) :].reshape(2, width) > 0
        if last <= 0.7:
            moved = np.where(on_bound[0], upper, np.where(on_bound[1], lower, moved))
        point[free] = moved
        # Convergence is nearly quadratic, so the next step would be about this one's square.
        last = min(last, 10 * last * last + 1e-5 * last)


def _is_worse(now: Array, before: Array, duals: Array) -> bool:
    """Whether a step costs more, with its misses priced in, and does nothing for those.

    Each has the objective, and then the miss of each row.
    """
    is_nearer = now[1:].sum() < before[1:].sum()
    return not is_nearer and np.append(1, 2 * abs(duals)) @ (now - before) > 0


def _is_rough(found: BoxEnclosure) -> bool:
    """Whether the integrals at the point are too poorly known to show the way."""
    width = -found.at_centre[:, 0, 0].sum()
    return found.sizes is not None and not width <= 1e-5 * found.sizes[0, 0]


def _quadratic(
    hessian: Array,
    gradient: Array,
    rows: Array,
    room: Array,
    active: list[int],
    equations: list[int],
) -> tuple[Array, Array] | None:
    """Minimise the quadratic model where rows·step ≤ room, changing `active` on the way."""
    width = len(gradient)
    size = max(np.abs(hessian).max(), np.abs(gradient).max(), 1e-300)
    hessian, gradient = (hessian + hessian.T) / (2 * size), gradient / size
    for _ in range(3 * width + 3):
        held = rows[active]
        # Only the curvature along the active rows need be positive.
        stiff = 100 * held.T @ held
        curvatures, axes = np.linalg.eigh(hessian + stiff)
        system = np.zeros((width + len(active),) * 2)
        system[:width, :width] = (axes * np.maximum(np.abs(curvatures), 1e-9)) @ axes.T - stiff
        system[:width, width:], system[width:, :width] = held.T, held
        system[width:, width:] = -_GIVE * np.eye(len(active))
        try:
            solution = np.linalg.solve(system, np.concatenate([-gradient, room[active]]))
        except np.linalg.LinAlgError:
            return None
        step, duals = solution[:width], solution[width:]
        pulling = [
            (dual, k)
            for dual, k in zip(duals.tolist(), active, strict=True)
            if dual < -1e-12 and k not in equations
        ]
        excess = rows @ step - room
        excess[active] = 0.0
        if pulling:
            active.remove(min(pulling)[1])
        elif excess.max() > 1e-13:
            active.append(int(excess.argmax()))
        else:
            if equations:  # They may be missed by less than that.
                step = step - _GIVE * np.linalg.solve(system, np.append(0 * step, duals))[:width]
            weights = np.zeros(len(room))
            weights[active] = duals * size
            return (step, weights) if np.isfinite(step).all() else None
    return None
