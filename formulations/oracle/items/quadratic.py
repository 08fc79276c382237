"""Convex quadratic programs whose items share only a few variables and rows, many at once."""

from typing import NamedTuple

import numpy as np

from ..scope import Array

PENALTY = 1e5
"""What a unit of a row's shortfall costs. So every program has a solution."""


class Programs(NamedTuple):
    """Each minimises Σ slope·p + p·curvature·p/2 over its items, with rows·p + slacks ≥ 0.

    The first axis is the program and the second the item. The `joint` rows are sums over the
    items. The variables from `own` on are the same for all items. `equal` marks equalities, among
    the rows of all items and then the joint ones.
    """

    slope: Array
    curvature: Array
    rows: Array
    slacks: Array
    joint: Array
    joint_slacks: Array
    equal: Array
    own: int


def solved(q: Programs) -> tuple[Array, Array, Array]:
    """Return the steps, and the multipliers of both kinds of rows, by interior points."""
    count, items, width = q.slacks.shape
    cut = items * width
    slacks = np.hstack([q.slacks.reshape(count, cut), q.joint_slacks])

    def applied(step: Array) -> Array:
        own = (q.rows @ step[..., None]).reshape(count, cut)
        return np.hstack([own, np.einsum("pikn,pin->pk", q.joint, step)])

    step, prices = np.zeros(q.slope.shape), np.where(q.equal, 0.0, 1.0)
    room, headroom = prices + PENALTY * q.equal, PENALTY - prices
    excess, shortfall = (1 + abs(slacks)) / room, (1 + abs(slacks)) / headroom
    for _ in range(60):
        gap = (excess * room + shortfall * headroom).mean(1, keepdims=True) / 2
        if not (open_ := gap > 1e-12).any():
            break
        target = gap / 10
        miss = target / room - target / headroom - applied(step) - slacks
        give = excess / room + shortfall / headroom + 1e-11
        pull = (prices + miss / give)[:, :cut].reshape(q.slacks.shape)
        side = (pull[..., None, :] @ q.rows)[..., 0, :] - q.slope
        side += np.einsum("pikn,pk->pin", q.joint, prices[:, cut:])
        side -= (q.curvature @ step[..., None])[..., 0]
        stiff = q.rows / give[:, :cut].reshape(*q.slacks.shape, 1)
        matrix = q.curvature + stiff.swapaxes(2, 3) @ q.rows
        move, joint = _eliminated(q, matrix, side, give[:, cut:], miss[:, cut:])
        change = np.hstack([((miss - applied(move)) / give)[:, :cut], joint])
        more = (target - excess * change) / room - excess
        less = (target + shortfall * change) / headroom - shortfall
        shares = np.hstack([change / room, -change / headroom, more / excess, less / shortfall])
        length = open_ * 0.995 / np.maximum(-shares.min(1, keepdims=True), 0.995)
        step = step + length[..., None] * move
        prices, room, headroom = (
            prices + length * change,
            room + length * change,
            headroom - length * change,
        )
        excess, shortfall = excess + length * more, shortfall + length * less
    return step, prices[:, :cut].reshape(q.slacks.shape), prices[:, cut:]


def _eliminated(
    q: Programs, matrix: Array, side: Array, give: Array, miss: Array
) -> tuple[Array, Array]:
    """Solve Newton's equations item by item, around a small system in what is shared."""
    own, size = q.own, matrix.shape[-1]
    shared, limits = size - own, np.arange(size, size + give.shape[1])
    whole = np.zeros((*side.shape[:2], size + len(limits), size + len(limits) + 1))
    whole[..., :size, :size], whole[..., :size, -1] = matrix * (1 + 1e-14 * np.eye(size)), side
    whole[..., size:, :size], whole[..., :size, size:-1] = q.joint, -q.joint.swapaxes(2, 3)
    whole[:, 0, limits, limits], whole[:, 0, limits, -1] = give, miss
    block, rest = whole[..., :own, :own], whole[..., :own, own:]
    inner = rest / block if own == 1 else np.linalg.solve(block, rest)
    small = (whole[..., own:, own:] - whole[..., own:, :own] @ inner).sum(1)
    square = small[..., :-1] * (1 + 1e-13 * np.eye(small.shape[1]))
    common = np.linalg.solve(square, small[..., -1:])[:, None]
    each = inner[..., -1] - (inner[..., :-1] @ common)[..., 0]
    alike = np.broadcast_to(common[..., :shared, 0], (*each.shape[:2], shared))
    return np.concatenate([each, alike], 2), common[:, 0, shared:, 0]
