"""The dual simplex method on many tiny linear programmes at once.

Its multipliers only guide the bounds, which hold for any that are not negative. So neither its
rounding nor an early stop can make a proof false.
"""

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.batches import clipped

_VIOLATED, _PIVOT = 1e-9, 1e-9


def multipliers(cost: Array, rows: Array, limits: Array) -> tuple[Array, Array, Mask]:
    """Minimise cost·z subject to rows·z ≤ limits and |z| ≤ 1. The first axis counts programmes.

    Returns the rows' multipliers, the best z, and where there is none. The multipliers are then
    those of a combination of rows that cannot hold.
    """
    count, height, width = rows.shape
    every, eye = np.arange(count), np.eye(width)
    scale = np.abs(rows).sum(axis=2) + 1e-300
    matrix = np.empty((count, height + 2 * width, width))
    matrix[:, :height], matrix[:, height:] = rows / scale[:, :, None], np.concatenate([eye, -eye])
    right = np.ones((count, height + 2 * width))
    right[:, :height] = clipped(limits / scale, -2.0, 2.0)
    z = np.where(cost > 0, -1.0, 1.0)
    basis = height + np.arange(width) + width * (cost > 0)
    inverse, duals = z[:, :, None] * eye, np.abs(cost)
    impossible = np.zeros(count, bool)
    ray = np.zeros_like(right)
    for _ in range(2 * width + 2):
        excess = (matrix @ z[:, :, None])[:, :, 0] - right
        entering = excess.argmax(axis=1)
        worst = excess[every, entering]
        moving = np.flatnonzero((worst > _VIOLATED) & ~impossible)
        if not moving.size:
            break
        shares = (matrix[moving, entering[moving]][:, None] @ inverse[moving])[:, 0]
        ratios = np.where(shares > _PIVOT, duals[moving] / shares, np.inf)
        leaving, step = ratios.argmin(axis=1), ratios.min(axis=1)
        if (stuck := step == np.inf).any():
            ended = moving[stuck]
            impossible[ended] = True
            ray[ended[:, None], basis[ended]] = -shares[stuck]
            ray[ended, entering[ended]] = 1.0
            moving, shares, leaving, step = (
                each[~stuck] for each in (moving, shares, leaving, step)
            )
        column = inverse[moving, :, leaving] / shares[every[: len(moving)], leaving][:, None]
        z[moving] -= column * worst[moving][:, None]
        duals[moving] -= step[:, None] * shares
        inverse[moving] -= column[:, :, None] * shares[:, None]
        inverse[moving, :, leaving], duals[moving, leaving] = column, step
        basis[moving, leaving] = entering[moving]
    weights = np.zeros_like(right)
    weights[every[:, None], basis] = duals
    weights = np.where(impossible[:, None], ray, weights)[:, :height] / scale
    return np.where((weights > 0) & (weights < 1e200), weights, 0.0), z, impossible
