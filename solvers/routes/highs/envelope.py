"""Piecewise-linear enclosures of a function of one argument, refined where they are too loose.

Curvature comes from interval enclosures of the second derivative, so a cut is valid whatever the
function's shape: no one has to declare a model convex.
"""

import bisect
import itertools
import math
from collections.abc import Iterator

from perishopt.solvers.arithmetic.single import EVERYTHING, Interval
from perishopt.solvers.expressions.evaluation import compiled
from perishopt.solvers.expressions.graph import Graph, ordered
from perishopt.solvers.expressions.intervals import enclose, range_of, singular_arguments
from perishopt.solvers.expressions.problem import UnsupportedError

from .lifting import Link

Line = tuple[float, float]
"""A line over a piece, by its values at the two ends."""

_CURVATURE_CELLS = 4
_LADDER = (0.05, 0.15, 0.35, 0.65)
# Arguments are logarithms, or are scaled to a size near 1.
_LADDER_REACH = 4.0
_NEGLIGIBLE_ERROR = 2e-10
_NARROWEST_PIECE = 1e-6


class LinkEnvelope:
    """The breakpoints and points of tangency of one link."""

    def __init__(self, graph: Graph, link: Link) -> None:
        if any(node.kind == "abs" for node in ordered([link.function])):
            raise UnsupportedError("highs needs smooth functions, which abs is not")
        self.link = link
        slope = graph.derivative(link.function, link.argument)
        self._bend = graph.derivative(slope, link.argument)
        self._bend_nodes = ordered([self._bend])
        self._evaluate = compiled([link.function, slope])
        # Apart from the slope, which a root lacks at zero.
        self._value = compiled([link.function])
        self._singular = list(singular_arguments(ordered([link.function])))
        self._curvatures: dict[Interval, Interval] = {}
        self._breakpoints: list[float] = []
        self._tangencies: list[float] = []
        self._ladder: list[float] = []

    def value(self, z: float) -> float:
        return self._value({self.link.argument: z})[0]

    def pieces(self, low: float, high: float) -> list[Interval]:
        inner = (
            z for z in self._breakpoints if low + _NARROWEST_PIECE < z < high - _NARROWEST_PIECE
        )
        return list(itertools.pairwise([low, *inner, high]))

    def lines(self, piece: Interval, side: int) -> Iterator[Line]:
        """Yield lines that lie below the function over the piece (`side` 1) or above it (−1)."""
        low, high = piece
        least, most = sorted(side * end for end in self._curvature(piece))
        if most <= 0 or high == low:
            yield self.value(low), self.value(high)
            return
        if least == -math.inf:
            index, function = self.link.argument, self.link.function
            level = range_of(function, {index: low}, {index: high})[side < 0]
            yield level, level
            return
        # Adding a parabola that is zero at both ends makes the function convex, and no larger.
        bend = side * max(-least, 0.0) / 2
        touching = (z for z in (*self._tangencies, *self._ladder) if low < z < high)
        for z in (low, (low + high) / 2, high, *touching):
            value, slope = self._evaluate({self.link.argument: z})
            value += bend * (z - low) * (z - high)
            slope += bend * (2 * z - low - high)
            yield value + slope * (low - z), value + slope * (high - z)

    def touch(self, z: float) -> None:
        """Add a tangent at `z`."""
        if all(abs(z - known) > 1e-7 for known in self._tangencies):
            self._tangencies.append(z)

    def surround(self, z: float, low: float, high: float) -> None:
        """Move a ladder of tangents to `z`, the best point: masters would add them one by one."""
        ends = (max(low, z - _LADDER_REACH), min(high, z + _LADDER_REACH))
        self._ladder = [z + (end - z) * share for end in ends for share in _LADDER]

    def needs_split(self, z: float, estimate: float, low: float, high: float) -> bool:
        """Whether a tangent at `z` would leave the point (z, estimate) inside the enclosure."""
        error = self.value(z) - estimate
        if not abs(error) > _NEGLIGIBLE_ERROR:
            return False
        least, most = self._curvature(self._piece_at(z, low, high))
        return least < 0 if error > 0 else most > 0

    def split(self, z: float, low: float, high: float) -> None:
        """Put breakpoints around `z`, so that its piece becomes a quarter as wide."""
        start, end = self._piece_at(z, low, high)
        for point in (z - (end - start) / 8, z + (end - start) / 8):
            if start + (end - start) / 16 < point < end - (end - start) / 16:
                bisect.insort(self._breakpoints, point)

    def _piece_at(self, z: float, low: float, high: float) -> Interval:
        """Return the piece that holds `z`; at a breakpoint, the wider one."""
        pieces = self.pieces(low, high)
        holding = [piece for piece in pieces if piece[0] - 1e-9 <= z <= piece[1] + 1e-9]
        return max(holding or pieces, key=lambda piece: piece[1] - piece[0])

    def _curvature(self, piece: Interval) -> Interval:
        if piece not in self._curvatures:
            low, high = piece
            if self._may_break(low, high):
                return EVERYTHING
            known = (c for (a, b), c in self._curvatures.items() if a <= low and high <= b)
            definite = next((c for c in known if c[0] >= 0 or c[1] <= 0), None)
            found = definite or self._enclosed(low, high, 1)
            if found[0] < 0 < found[1]:
                found = self._enclosed(low, high, _CURVATURE_CELLS)
            self._curvatures[piece] = found
        return self._curvatures[piece]

    def _may_break(self, low: float, high: float) -> bool:
        """Whether a pole or a gap may lie inside: 1/z² is convex on each side, but not across."""
        index = self.link.argument
        ranges = enclose(ordered(self._singular), {index: low}, {index: high})
        return any(
            ranges[arg][0] < 0 < ranges[arg][1] or (0 in ranges[arg] and not arg.is_linear)
            for arg in self._singular
        )

    def _enclosed(self, low: float, high: float, cells: int) -> Interval:
        index, least, most = self.link.argument, math.inf, -math.inf
        for k in range(cells):
            start, end = ({index: low + (high - low) * step / cells} for step in (k, k + 1))
            cell = enclose(self._bend_nodes, start, end)[self._bend]
            least, most = min(least, cell[0]), max(most, cell[1])
        return least, most
