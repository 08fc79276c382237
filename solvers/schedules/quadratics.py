"""Lower bounds on many small quadratics, each over the cube from −1 to 1."""

import numpy as np

from ..arithmetic import Array

_SWEEPS = 3
_ROUNDING = 1e-12


def least_on_cube(slopes: Array, bends: Array) -> tuple[Array, Array]:
    """Bound g·z + z·H·z/2 for all g in `slopes`, (2, k, cases), and H in `bends`, (2, k, k, cases).

    Also return what each coordinate adds to the bound's error. All numbers must be finite.
    """
    slope, bend = slopes.mean(axis=0), bends.mean(axis=0)
    values, vectors = np.linalg.eigh(bend.transpose(2, 0, 1))
    concave = np.einsum("aik,ak,ajk->ija", vectors, np.maximum(-values, 0.0), vectors)
    errors = (abs(concave) + (bends[1] - bend)).sum(axis=1) / 2 + (slopes[1] - slope)
    errors += _ROUNDING * (abs(bends).sum(axis=(0, 2)) + abs(slopes).sum(axis=0))
    bend += concave
    point, there = np.zeros(slope.shape), slope.copy()
    for k in list(range(len(slope)))[::-1] * _SWEEPS:
        step = np.clip(point[k] - there[k] / (abs(bend[k, k]) + 1e-300), -1, 1) - point[k]
        point[k] += step
        there += bend[:, k] * step
    # What is left is convex, and so lies above its tangent at that point.
    errors += there * point + abs(there)
    return ((slope + there) * point).sum(axis=0) / 2 - errors.sum(axis=0), errors
