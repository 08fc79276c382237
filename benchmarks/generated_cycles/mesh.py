"""Gauss rules on panels, for many intervals at once.

Arrays have the axes (policy, panel, node), so a number for each policy has the shape (N, 1, 1).
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Resolution(NamedTuple):
    nodes: int
    gradings: int  # panels on the way to a singularity, each a quarter of the last
    most_panels: int


ROUGH = Resolution(6, 3, 24)
FINE = Resolution(12, 12, 100)
FINER = Resolution(14, 14, 10_000)
FINEST = Resolution(19, 17, 15_000)


@cache
def _rule(count: int) -> tuple[Array, Array, Array]:
    """Return nodes, weights, and the matrix that integrates from −1 up to each node."""
    nodes, weights = legendre.leggauss(count)
    basis = np.linalg.inv(legendre.legvander(nodes, count - 1))
    running = legendre.legval(nodes, legendre.legint(basis, lbnd=-1))
    return nodes, weights, np.asarray(running, dtype=np.float64)


class Mesh:
    def __init__(
        self, start: Array, end: Array, cuts: Sequence[Array | float], panels: int, nodes: int
    ) -> None:
        even = start + (end - start) * np.linspace(0, 1, panels + 1)[:-1, None]
        table = np.empty((len(end), len(cuts), 1))
        for k, cut in enumerate(cuts):
            table[:, k : k + 1] = cut
        inside = ((table > start) & (table < end)).any(axis=(0, 2))
        edges = np.concatenate([even, np.clip(table[:, inside], start, end), end], axis=1)
        edges.sort(axis=1)
        points, self._weights, self._running = _rule(nodes)
        self.ends, self._half = edges[:, 1:], np.diff(edges, axis=1) / 2
        self.t = edges[:, :-1] + self._half * (1 + points)

    def _scaled(self, values: Array) -> Array:
        # An empty panel may sit on a singularity.
        return np.where(self._half > 0, values * self._half, 0.0)

    def by_panel(self, values: Array) -> Array:
        return (self._scaled(values) @ self._weights)[..., None]

    def total(self, values: Array) -> Array:
        return self.by_panel(values).sum(axis=1, keepdims=True)

    def so_far(self, values: Array) -> Array:
        """Integrate from the start to each node."""
        return self._accumulated(self._scaled(values))

    def to_come(self, values: Array) -> Array:
        """Integrate from each node to the end, without the cancellation of total − so far."""
        return self._accumulated(self._scaled(values)[:, ::-1, ::-1])[:, ::-1, ::-1]

    def _accumulated(self, scaled: Array) -> Array:
        flat = scaled.reshape(-1, scaled.shape[2])
        running = (flat @ self._running).reshape(scaled.shape)
        whole = (flat @ self._weights).reshape(len(scaled), -1, 1)
        running[:, 1:] += whole[:, :-1].cumsum(axis=1)
        return running
