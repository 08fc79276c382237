"""Gauss panels on the pieces of a phase, and linear differential equations on them."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .expressions import Array

STEEPEST = 60.0
"""A level that grows by more than e to this power is beyond the mesh, and is not a number."""


class Rule(NamedTuple):
    """Nodes on [0, 1], each as an offset from the nearer end, which `late` says."""

    late: Array
    offsets: Array
    stretch: Array
    weights: Array
    running: Array
    ending: Array


@cache
def rule(fineness: int, singular: bool) -> Rule:
    """Grade panels towards both ends, in the logarithm of the distance: there a power is smooth.

    Fineness 0 serves to rank policies. Each step beyond 1 halves the panels.
    """
    order = 10 if fineness else 4
    x, weights = legendre.leggauss(order)
    integrals = legendre.legvander(x, order) @ legendre.legint(np.eye(order), lbnd=-1)
    to_series = np.linalg.inv(legendre.legvander(x, order - 1))
    running, ending = integrals @ to_series / 2, to_series.sum(0)
    x, weights = (x + 1) / 2, weights / 2
    if fineness:
        depths = [0, 0.5, 1.2, 2.5, 4.5, 8, 14, 24] + singular * [40, 70, 128, 256]
    else:
        depths = [0, 1.2, 3.5, 8] + singular * [20, 50]
    parts = 2 ** max(fineness - 1, 0)
    edges = np.interp(np.arange((len(depths) - 1) * parts + 1) / parts, range(len(depths)), depths)
    last = np.exp(-edges[-1]) / 2
    offsets, stretch = [last * x], [np.full(order, last)]
    for deep, shallow in pairwise(edges[::-1]):
        offsets.append(np.exp(-deep + (deep - shallow) * x) / 2)
        stretch.append(offsets[-1] * (deep - shallow))
    half, scale = np.concatenate(offsets), np.concatenate(stretch)
    late = np.repeat([0, 1], half.size)
    return Rule(late, np.r_[half, -half[::-1]], np.r_[scale, scale[::-1]], weights, running, ending)


class Mesh:
    """The nodes of a phase, one policy a row. `cuts` are its pieces' ends, counted from `start`."""

    def __init__(self, start: Array, cuts: Array, rule: Rule) -> None:
        self.cuts, self.rule, self.rows = cuts, rule, len(cuts)
        self.pieces, self.order = cuts.shape[1] - 1, rule.weights.size
        lengths = (cuts[:, 1:] - cuts[:, :-1])[:, :, None]
        self.base = cuts[:, (np.arange(self.pieces)[:, None] + rule.late).ravel()]
        self.offset = (lengths * rule.offsets).reshape(self.rows, -1)
        self.stretch = (lengths * rule.stretch).reshape(self.rows, -1)
        self.clock = start + self.base, self.offset
        self.empty = None if lengths.all() else self.stretch == 0

    def weighted(self, rate: Array) -> Array:
        """Return a rate per unit of each panel. On a piece of no length it need not be finite."""
        values = rate * self.stretch
        return values if self.empty is None else np.where(self.empty, 0.0, values)

    def integrals(self, rate: Array) -> Array:
        """Return the integral over each piece."""
        panels = self.weighted(rate).reshape(-1, self.order) @ self.rule.weights
        return panels.reshape(self.rows, self.pieces, -1).sum(2)

    def solve(self, source: Array, loss: Array, known: Array, forward: bool) -> tuple[Array, Array]:
        """Solve y' = source − loss·y from one end. Return y at the nodes, and at the cuts."""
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
        edges = edges[:, :: (edges.shape[1] - 1) // self.pieces]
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
