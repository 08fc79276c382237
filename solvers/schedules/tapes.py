"""Functions with their first and second derivatives, enclosed over many boxes at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arithmetic import Array, Mask
from ..expressions.graph import Node
from ..expressions.problem import UnsupportedError
from ..routes.interval.enclosure import Guards
from ..routes.interval.extended import ExtendedGraph
from ..routes.interval.identities import gathered, with_means
from ..routes.interval.tape import Tape

_ROUNDING = 1e-14


class Jets(NamedTuple):
    """Lower and upper ends: `values` is (2, functions, boxes), and `slopes` has the variables too.

    Attributes:
        bends: (2, functions, curved variables, curved variables, boxes).
        smooth: where the functions are continuous, and `twice_smooth` where their slopes are too.
    """

    values: Array
    slopes: Array
    bends: Array
    smooth: Mask
    twice_smooth: Mask


class StretchTapes:
    """`curved` has the places of the variables by which there are second derivatives.

    `settled` rids nodes of the cases that cannot occur.
    """

    def __init__(
        self,
        graph: ExtendedGraph,
        functions: Sequence[Node],
        variables: Sequence[Node],
        curved: list[int],
        settled: Callable[[Sequence[Node]], list[Node]],
    ) -> None:
        def without_abs(_: Node, node: Node) -> Node:
            return (
                graph.ramp(node.args[0]) + graph.ramp(-node.args[0]) if node.kind == "abs" else node
            )

        functions = gathered(graph, with_means(graph, graph.rebuilt(functions, without_abs)))
        slopes = [
            settled([graph.derivative(node, x.index) for x in variables]) for node in functions
        ]
        try:
            bends = [
                graph.derivative(own[min(i, j)], variables[max(i, j)].index)
                for own in slopes
                for i in curved
                for j in curved
            ]
        except UnsupportedError:  # A kink moves inside an integral.
            bends, curved = [], []
        self.curved, self._shape = curved, (len(functions), len(variables))
        self._guards = (
            Guards(graph, functions),
            Guards(graph, [own[k] for own in slopes for k in curved]),
        )
        parts = (
            functions,
            [x for own in slopes for x in own],
            settled(bends),
            *(x.nodes for x in self._guards),
        )
        self._cuts = np.cumsum([len(part) for part in parts])[:-1]
        self._at = Tape([*parts[0], *parts[1]], variables)
        self._over = Tape([node for part in parts for node in part], variables)
        self.has_integrals = self._at.has_integrals

    def at(self, low: Array, high: Array, tolerance: Array | None = None) -> tuple[Array, Array]:
        """Return the values and the slopes, as in `Jets`."""
        values, slopes = np.split(_rounded(self._at(low, high, tolerance)), self._cuts[:1], axis=1)
        return values, slopes.reshape(2, *self._shape, -1)

    def over(self, boxes: Array) -> Jets:
        values, slopes, bends, *guards = np.split(self._over(*boxes), self._cuts, axis=1)
        smooth, twice = (each.hold(ends) for each, ends in zip(self._guards, guards, strict=True))
        count, size = boxes.shape[-1], len(self.curved)
        return Jets(
            _rounded(values),
            _rounded(slopes).reshape(2, *self._shape, count),
            _rounded(bends).reshape(2, self._shape[0], size, size, count),
            smooth,
            smooth & twice & bool(size),
        )


def _rounded(ends: Array) -> Array:
    """Widen them for the sums that follow, and give the upper ends their own sign."""
    ends = ends - _ROUNDING * np.minimum(abs(ends), 1e300)
    ends[1] *= -1
    return ends
