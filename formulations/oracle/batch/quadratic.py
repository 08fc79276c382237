"""Many small quadratic programs at once."""

import numpy as np

from ..scope import Array


def inverse_of_convex(hessians: Array) -> Array:
    """Invert each matrix, with every direction made to curve upwards."""
    values, vectors = np.linalg.eigh(hessians)
    return vectors / np.maximum(abs(values), 1e-8)[:, None] @ vectors.transpose(0, 2, 1)


def steps(
    inverses: Array, gradients: Array, slacks: Array, slopes: Array, equal: Array
) -> tuple[Array, Array]:
    """Return the steps d with slacks + slopes·d ≥ 0, or = 0 where `equal`, and the multipliers.

    Each pass lets go of the most negative multiplier, or else takes in the worst violation.
    """
    free = -(inverses @ gradients[:, :, None])[:, :, 0]
    found, multipliers, active = free.copy(), np.zeros_like(slacks), equal.copy()
    at_free = slacks + (slopes @ free[:, :, None])[:, :, 0]
    todo = np.arange(len(free))
    for _ in range(3 * free.shape[1] + 4):
        if (used := np.flatnonzero(active[todo].any(0))).size:
            own = active[todo][:, used]
            normals = slopes[todo][:, used] * own[:, :, None]
            moves = inverses[todo] @ normals.transpose(0, 2, 1)
            matrix, diagonal = normals @ moves, np.arange(used.size)
            matrix[:, diagonal, diagonal] *= 1 + 1e-12
            matrix[:, diagonal, diagonal] += ~own + 1e-100
            weights = np.linalg.solve(matrix, -(at_free[todo][:, used] * own)[:, :, None])
            found[todo], multipliers[todo] = free[todo] + (moves @ weights)[:, :, 0], 0.0
            multipliers[todo[:, None], used] = weights[:, :, 0]
        else:
            found[todo], multipliers[todo] = free[todo], 0.0
        left = slacks[todo] + (slopes[todo] @ found[todo][:, :, None])[:, :, 0]
        left[active[todo]] = 0.0
        signed = np.where(equal[todo], 0.0, multipliers[todo])
        drops = signed.min(1) < 0
        adds = ~drops & (left.min(1) < -1e-12)
        active[todo[drops], signed.argmin(1)[drops]] = False
        active[todo[adds], left.argmin(1)[adds]] = True
        if not (todo := todo[drops | adds]).size:
            break
    return found, multipliers
