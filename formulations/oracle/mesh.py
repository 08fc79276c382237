"""Gauss panels on the pieces of a phase, and linear differential equations on them."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .scope import Array

STEEPEST = 60.0
"""A level that grows by more than e to this power is beyond the mesh, and is not a number."""
_GOLDEN = (5**0.5 - 1) / 2


class Gauss(NamedTuple):
    """A rule on [0, 1], with the maps from values to running integrals, the end and the series."""

    nodes: Array
    weights: Array
    running: Array
    ending: Array
    series: Array


@cache
def _gauss(order: int) -> Gauss:
    x, weights = legendre.leggauss(order)
    integrals = legendre.legvander(x, order) @ legendre.legint(np.eye(order), lbnd=-1)
    series = np.linalg.inv(legendre.legvander(x, order - 1))
    return Gauss((x + 1) / 2, weights / 2, integrals @ series / 2, series.sum(0), series)


class Grade(NamedTuple):
    """Fineness 0 serves to rank policies. Each step beyond 1 halves the panels."""

    fineness: int
    singular: bool
    tame: bool

    @property
    def order(self) -> int:
        return 10 if self.fineness else 4 if self.tame else 8


class Panels(NamedTuple):
    """Each lies in a half of a piece, between two shares of the piece's length from that end.

    It is even in the logarithm of the share, where a power is smooth, unless it touches the end.
    """

    half: Array
    first: Array
    last: Array

    def at(self, x: Array) -> tuple[Array, Array]:
        """Return the signed share at `x` in [0, 1], and by how much it grows with `x`."""
        touching, depth = self.first * self.last == 0, np.log(self.last / self.first)
        even = self.first + (self.last - self.first) * x
        share = np.where(touching, even, self.first * np.exp(depth * x))
        stretch = np.where(touching, self.last - self.first, share * depth)
        return np.where(self.half % 2, -share, share), abs(stretch)


def _panels(halves: Array, firsts: Array) -> Panels:
    """Let each panel end where the next starts, or else with its half."""
    goes_on = np.roll(halves, -1, 1) == halves
    lasts = np.where(goes_on, np.roll(firsts, -1, 1), np.where(halves % 2, 0.0, 0.5))
    return Panels(halves, firsts, lasts)


def _nodes(panels: Panels, order: int) -> tuple[Array, Array]:
    shares = Panels(*(part[:, :, None] for part in panels)).at(_gauss(order).nodes)
    return shares[0], shares[1]


@lru_cache(64)
def _graded(grade: Grade, pieces: int) -> tuple[Panels, tuple[Array, Array]]:
    """Return panels that crowd both ends of every piece, and their nodes."""
    if grade.fineness:
        depths = [0, 0.5, 1.2, 2.5, 4.5, 8, 14, 24] + grade.singular * [40, 70, 128, 256]
    else:
        depths = [0, 1.2, 3.5, 8] + grade.singular * [20, 50]
    parts = 2 ** max(grade.fineness - 1, 0)
    edges = np.interp(np.arange((len(depths) - 1) * parts + 1) / parts, range(len(depths)), depths)
    shares = np.exp(-edges) / 2
    firsts = np.tile(np.r_[0.0, shares[:0:-1], shares], pieces)
    panels = _panels(np.arange(2 * pieces).repeat(shares.size)[None], firsts[None])
    return panels, _nodes(panels, grade.order)


def _divided(panels: Panels, cuts: Array, times: Array) -> Panels:
    """Divide the panels at more times. A row that has fewer than others gets some to spare."""
    rows, spare = np.arange(len(cuts))[:, None], (1 + np.arange(times.shape[1])) * _GOLDEN % 1
    ways = np.nan_to_num(cuts / cuts[:, -1:])
    way = np.where(np.isnan(times), spare, times / cuts[:, -1:])
    piece = np.searchsorted((ways + 2 * rows).ravel(), way + 2 * rows) - rows * cuts.shape[1] - 1
    piece = piece.clip(0, cuts.shape[1] - 2)
    share = (way - ways[rows, piece]) / (ways[rows, piece + 1] - ways[rows, piece])
    share = np.where((share > 0) & (share < 1), share, spare)
    halves = np.hstack([panels.half.repeat(len(cuts), 0), 2 * piece + (share > 0.5)])
    # A time at the very middle would double the edge that is there.
    firsts = np.hstack([panels.first.repeat(len(cuts), 0), np.minimum(share, 1 - share)])
    firsts[:, -times.shape[1] :][abs(share - 0.5) < 1e-9] = 0.45
    order = np.lexsort((np.where(halves % 2, -firsts, firsts), halves))
    return _panels(halves[rows, order], firsts[rows, order])


def _taken(values: Array, columns: Array) -> Array:
    """Return each row's own columns. One row of them serves for all."""
    return values[:, columns[0]] if len(columns) == 1 else np.take_along_axis(values, columns, 1)


class Mesh:
    """The nodes of a phase, one policy a row. `cuts` are its pieces' ends, counted from `start`.

    A place in a row is the number of a panel plus the part of that panel gone by.
    """

    def __init__(self, start: Array, cuts: Array, grade: Grade, times: Array | None) -> None:
        self.start, self.cuts, self.rows, self.pieces = start, cuts, len(cuts), cuts.shape[1] - 1
        self.order, self.rule = grade.order, _gauss(grade.order)
        self.panels, (shares, stretch) = _graded(grade, self.pieces)
        if times is not None and times.size:
            self.panels = _divided(self.panels, cuts, times)
            shares, stretch = _nodes(self.panels, self.order)
        self._lengths = cuts[:, 1:] - cuts[:, :-1]
        lengths = _taken(self._lengths, self.panels.half // 2)[:, :, None]
        self.base = _taken(cuts, (self.panels.half + 1) // 2).repeat(self.order, 1)
        self.offset = (lengths * shares).reshape(self.rows, -1)
        self.stretch = (lengths * stretch).reshape(self.rows, -1)
        self.clock = start + self.base, self.offset
        self.empty = None if self._lengths.all() else self.stretch == 0

    def at_nodes(self, by_piece: Array) -> Array:
        return _taken(by_piece, self.panels.half // 2).repeat(self.order, 1)

    def at_cuts(self, by_edge: Array) -> Array:
        """Pick the values at the cuts from those at the edges of the panels."""
        if len(self.panels.half) == 1 and self.rows > 1:
            return by_edge[:, :: (by_edge.shape[1] - 1) // self.pieces]
        starts = np.diff(self.panels.half // 2, prepend=-1, append=self.pieces) > 0
        return by_edge[starts].reshape(self.rows, -1)

    def way(self, forward: bool) -> Array:
        """Return the share of the phase that lies between each edge of a panel and one end."""
        _, first, last = self.panels
        widths = _taken(self._lengths, self.panels.half // 2) * abs(last - first)
        way = np.zeros((self.rows, widths.shape[1] + 1))
        np.cumsum(widths if forward else widths[:, ::-1], 1, out=way[:, 1:])
        return (way if forward else way[:, ::-1]) / self.cuts[:, -1:]

    def where_sharp(self, values: Array) -> Array:
        """Put infinity in the panels that span too many scales for a level to be interpolated."""
        _, first, last = self.panels
        wide = (first * last > 0) & (abs(np.log(last / first)) > 2.1)
        return np.where(wide.repeat(self.order, 1), np.inf, values)

    def places(self, nodes: Array) -> Array:
        return nodes // self.order + self.rule.nodes[nodes % self.order]

    def _panels_at(self, rows: Array, places: Array) -> Panels:
        own = rows % len(self.panels.half), places.astype(int)
        return Panels(*(part[own] for part in self.panels))

    def piece_at(self, rows: Array, places: Array) -> Array:
        return self._panels_at(rows, places).half // 2

    def clock_at(self, rows: Array, places: Array) -> tuple[Array, Array]:
        panels = self._panels_at(rows, places)
        anchor = (self.start + self.cuts)[rows, (panels.half + 1) // 2]
        offset = self._lengths[rows, panels.half // 2] * panels.at(places % 1)[0]
        return anchor[:, None], offset[:, None]

    def interpolated(self, values: Array, rows: Array, places: Array) -> Array:
        own = values.reshape(self.rows, -1, self.order)[rows, places.astype(int)]
        basis = legendre.legvander(2 * (places % 1) - 1, self.order - 1)
        return (own @ self.rule.series.T * basis).sum(1, keepdims=True)

    def weighted(self, rate: Array) -> Array:
        """Return a rate per unit of each panel. On a piece of no length it need not be finite."""
        values = rate * self.stretch
        return values if self.empty is None else np.where(self.empty, 0.0, values)

    def integral(self, rate: Array, pieces: Array | None = None) -> Array:
        """Return the integral over the phase, or over the pieces that a mask chooses."""
        panels = self.weighted(rate).reshape(-1, self.order) @ self.rule.weights
        panels = panels.reshape(self.rows, -1)
        if pieces is not None:
            panels = np.where(_taken(pieces, self.panels.half // 2), panels, 0.0)
        return panels.sum(1, keepdims=True)

    def solve(self, source: Array, loss: Array, known: Array, forward: bool) -> tuple[Array, Array]:
        """Solve y' = source − loss·y from one end. Return y at the nodes and panels' edges."""
        lossless = np.ndim(loss) == 0 and loss == 0
        source, loss = self.weighted(source), self.weighted(loss)
        if not forward:
            source, loss = -source[:, ::-1], -loss[:, ::-1]
        if lossless:
            nodes, edges = (known + part for part in self._running(source))
        else:
            inner, outer = self._running(loss)
            factor = np.exp(np.clip(inner, -300, 300))
            nodes, edges = self._running(source * factor)
            nodes = (known + nodes) / factor
            edges = (known + edges) * np.exp(-np.clip(outer, -300, 300))
            if (stiff := outer.max(1) > 8).any():
                first = np.broadcast_to(known, (self.rows, 1))[stiff, 0]
                nodes[stiff], edges[stiff] = self._collocated(source[stiff], loss[stiff], first)
            if (steep := outer.min(1) < -STEEPEST).any():
                steep &= edges.any(1)
                nodes[steep] = edges[steep] = np.nan
        return (nodes, edges) if forward else (nodes[:, ::-1], edges[:, ::-1])

    def _running(self, values: Array) -> tuple[Array, Array]:
        """Return the integral up to each node, and up to each edge of a panel."""
        panels = values.reshape(-1, self.order)
        totals = (panels @ self.rule.weights).reshape(self.rows, -1)
        edges = np.zeros((self.rows, totals.shape[1] + 1))
        np.cumsum(totals, 1, out=edges[:, 1:])
        nodes = panels @ self.rule.running.T + edges[:, :-1].reshape(-1, 1)
        return nodes.reshape(self.rows, -1), edges

    def _collocated(self, source: Array, loss: Array, known: Array) -> tuple[Array, Array]:
        """Take implicit Gauss steps, which stay stable where the level settles quickly."""
        source, loss = (part.reshape(len(known), -1, self.order) for part in (source, loss))
        matrices = np.eye(self.order) + self.rule.running * loss[:, :, None, :]
        sides = np.stack([np.ones_like(source), source @ self.rule.running.T], -1)
        stages = np.linalg.solve(matrices, sides)
        free, forced = stages[..., 0], stages[..., 1]
        kept = 1 - (loss * free) @ self.rule.weights
        added = (source - loss * forced) @ self.rule.weights
        # Gauss steps never damp an error. Over a very stiff panel, extrapolating the stages does.
        stiff = loss @ self.rule.weights > 30
        kept = np.where(stiff, free @ self.rule.ending, kept)
        added = np.where(stiff, forced @ self.rule.ending, added)
        edges = np.empty((len(known), kept.shape[1] + 1))
        edges[:, 0] = known
        for k in range(kept.shape[1]):
            edges[:, k + 1] = kept[:, k] * edges[:, k] + added[:, k]
        return (free * edges[:, :-1, None] + forced).reshape(len(known), -1), edges
