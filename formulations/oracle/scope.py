"""The values of symbols under many policies, one a row, and the side of each switch they are on."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray
"""Numbers, truths or states, one row a policy. What no policy changes may be a NumPy scalar."""
States: TypeAlias = Mapping[Hashable, Array]
"""The side of each switch."""
TIE = 1e-9
"""The two sides of a comparison are equal if they differ by at most this share."""
INSIDE = 6 * TIE
"""By what share a point keeps off an edge that is excluded."""


class Wall(NamedTuple):
    """Where a switch leaves its `state` for the one `beyond`: when `slack` turns negative.

    Attributes:
        gap: what the switch tests. Unlike the slack, it is continuous across the wall.
        excluded: whether the wall itself belongs to the state beyond. None at a mere kink.
    """

    switch: Hashable
    state: Array
    beyond: Array
    slack: Array
    size: Array
    gap: Array
    excluded: Array | bool | None = None

    @property
    def blurred(self) -> Array:
        """Whether a point is so near the rim of a tie that two writings of one edge may differ."""
        distance = abs(self.slack)
        return (distance > TIE / 4 * self.size) & (distance < 4 * TIE * self.size)


class Scope(dict):
    """Values by symbol. That of `TIME` is a pair, an anchor and the offset from it.

    A switch in `frozen` keeps that state whatever its arguments, which makes the result smooth.
    """

    def __init__(
        self, values: Mapping[Hashable, Array], frozen: Mapping[Hashable, Array] | None = None
    ) -> None:
        super().__init__(values)
        self.frozen = dict(frozen or {})
        self.walls: dict[Hashable, Wall] = {}

    def above(self, switch: Hashable, a: Array, b: Array) -> Array:
        """Note the kink between a ≥ b and a < b, and return the side that counts."""
        state = self.frozen.get(switch, a >= b)
        slack, size = np.where(state, a - b, b - a), abs(a) + abs(b)
        self.walls[switch] = Wall(switch, state, np.logical_not(state), slack, size, a - b)
        return state

    def positive(self, switch: Hashable, gap: Array, size: Array, strict: bool) -> Array:
        """Note the jump between gap > 0 and gap < 0. A tie is positive unless `strict`."""
        size = np.where(np.isfinite(size), size, 0.0)
        state = self.frozen.get(switch, gap > TIE * size if strict else gap >= -TIE * size)
        slack = np.where(state, gap, -gap)
        beyond = np.logical_not(state)
        self.walls[switch] = Wall(switch, state, beyond, slack, size, gap, state == strict)
        return state

    def floor(self, switch: Hashable, a: Array, size: Array) -> Array:
        whole = np.round(a)
        tied = abs(a - whole) <= np.minimum(TIE * size, 1e-3)
        state = self.frozen.get(switch, np.where(tied, whole, np.floor(a)))
        size = np.minimum(size, 1e-3 / TIE)
        self.walls[switch, -1] = Wall(switch, state, state - 1, a - state, size, a, False)
        self.walls[switch, 1] = Wall(switch, state, state + 1, state + 1 - a, size, a, True)
        return state


def picked(value: Array, rows: Array) -> Array:
    """Return some rows of a value, which may be one number for all."""
    return value[rows] if np.ndim(value) else value
