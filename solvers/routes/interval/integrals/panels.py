"""Enclosing y' = p + q·y on panels of time, with the error of the quadrature.

An interval is held as in `batches.py`: its lower end, and its upper end negated. The axes after
that are the states, the meshes, their panels and, for values within a panel, its nodes.

If |f − c| ≤ M within the Bernstein ellipse ρ of a panel, a polynomial of degree n − 1 is within
2·M·ρ^(1 − n)/(ρ − 1) of f (Trefethen, Approximation Theory and Approximation Practice, Theorem
8.2). The weights integrate such a polynomial exactly, which bounds their error.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.batches import (
    HUGE,
    ROUNDING,
    down,
    exp,
    plus,
    times,
    times_positive,
)

from .discs import Disc, modulus

REACH = 2.9
"""The disc's radius in half panels. Below 3, a panel from s to 2s keeps clear of a root at 0."""
_RHO = REACH + np.sqrt(REACH**2 - 1)


class Rule:
    """Gauss nodes in [0, 1], and weights for the integral up to each of them and then up to 1."""

    def __init__(self, count: int) -> None:
        x, weights = legendre.leggauss(count)
        primitives = legendre.legvander(x, count) @ legendre.legint(np.eye(count), lbnd=-1)
        running = primitives @ np.linalg.inv(legendre.legvander(x, count - 1))
        self.nodes, self.weights = (x + 1) / 2, np.vstack([running, weights]).T / 2
        self._plus, self._minus = np.maximum(self.weights, 0.0), np.maximum(-self.weights, 0.0)
        degrees = np.append(np.full(count, count - 1.0), 2 * count - 1)
        self.errors = (1 + np.abs(self.weights).sum(axis=0)) * 2 * _RHO**-degrees / (_RHO - 1)
        self._barycentric = 1 / (self.nodes[:, None] - self.nodes + np.eye(count)).prod(axis=1)
        # At Gauss nodes, interpolation magnifies most at the ends.
        lebesgue = np.abs(self.interpolating(np.zeros(1))).sum()
        self.interpolation_error = (1 + lebesgue) * 2 * _RHO ** (1.0 - count) / (_RHO - 1)

    def interpolating(self, shares: Array) -> Array:
        """Return the weights of the nodes for the value at each share of a panel."""
        gaps = shares[:, None] - self.nodes
        weights = self._barycentric / np.where(gaps == 0, 1e-200, gaps)
        return weights / weights.sum(axis=1, keepdims=True)

    def integrals(self, values: Array, spread: Array, widths: Array, every: bool = True) -> Array:
        """Up to `every` node too, or only to the end. `spread` is M, which may not be finite."""
        flat, shape = values.reshape(2, -1, values.shape[-1]), (*values.shape[:-1], -1)
        # No weight is larger than twice that of its node in the whole panel.
        rounding = np.abs(flat) @ (2 * ROUNDING * self._plus[:, -1:])
        if every:
            total = (flat @ self._plus + (flat @ self._minus)[::-1] - rounding).reshape(shape)
            return (total - spread[..., None] * self.errors) * widths[..., None]
        total = (flat @ self._plus[:, -1:] - rounding).reshape(shape)
        return (total - spread[..., None] * self.errors[-1]) * widths[..., None]


class PanelSolution(NamedTuple):
    """y at the panels' edges, within each and at its nodes; y' within each; each one's error."""

    edges: Array
    ranges: Array
    nodes: Array
    slopes: Array
    errors: Array


def _one(like: Array) -> Array:
    return np.array([1.0, -1.0]).reshape(2, *[1] * (like.ndim - 1))


class Coefficient(NamedTuple):
    """At the nodes; over each panel; in its disc. On a singular panel `ranges` is its mean."""

    nodes: Array
    ranges: Array
    disc: Disc


def solve(
    rule: Rule,
    widths: Array,
    first: Array,
    source: Coefficient,
    rate: Coefficient | None,
    singular: Mask | None,
    with_nodes: bool,
) -> PanelSolution:
    """Each result is the tighter of a Gauss rule's and of one from the ranges alone.

    The integral over a whole panel is far more accurate than those up to its nodes, which only
    later states and tables read.
    """
    if rate is None:
        growth, crude = None, down(np.where(source.ranges == 0, 0.0, source.ranges * widths))
        crude[..., widths == 0] = 0.0
        spread = source.disc[1]
        added = rule.integrals(source.nodes, spread, widths, with_nodes)
        gain = np.fmax(crude, added[..., -1])
        sums = np.cumsum(gain, axis=-1) - gain.shape[-1] * 2e-16 * np.cumsum(abs(gain), axis=-1)
        edges = _from(first, plus(first, sums))
        start = edges[..., :-1]
        ranges = plus(start, np.minimum(crude, 0.0))
        nodes = plus(start[..., None], added[..., :-1])
        errors = np.fmin(
            spread * widths * rule.errors[0 if with_nodes else -1], -(crude[0] + crude[1])
        )
        slopes = source.ranges
    else:
        exposure = down(np.where((rate.ranges == 0) | (widths == 0), 0.0, rate.ranges * widths))
        rough = exp(exposure)
        ever = np.minimum(rough, _one(rough))
        lasting = _lasting(rate.ranges, exposure, widths)
        if singular is not None:
            lasting = np.where(singular, ever * widths, lasting)
        crude = times_positive(source.ranges, lasting)
        exposed = rule.integrals(rate.nodes, rate.disc[1], widths)
        grown = exp(exposed)
        reach = (REACH + 1) / 2 * widths * modulus(rate.disc)
        spread = source.disc[1] * np.exp(reach) + np.abs(source.disc[0]) * np.expm1(reach)
        kept = np.stack([-1 / grown[1, ..., :-1], -1 / grown[0, ..., :-1]])
        added = rule.integrals(times_positive(source.nodes, kept), spread, widths, with_nodes)
        growth = np.fmax(rough, grown[..., -1])
        edges = _scan(first, growth, np.fmax(crude, times_positive(added[..., -1], grown[..., -1])))
        start = edges[..., :-1]
        # Under constant rates a level moves one way, if it has the sign of its source.
        steady = np.minimum(start, plus(times_positive(start, rough), crude))
        ranges = plus(
            times_positive(start, ever), np.minimum(times_positive(source.ranges, lasting), 0.0)
        )
        alike = ~(start * source.ranges < 0)
        ranges = np.where(alike if singular is None else alike & ~singular, steady, ranges)
        nodes = added[..., :0]
        if with_nodes:
            nodes = times_positive(plus(start[..., None], added[..., :-1]), grown[..., :-1])
        size = np.abs(start).min(axis=0)
        tight = (spread + size * rate.disc[1]) * widths * rule.errors[0]
        errors = np.fmin(tight, -(crude[0] + crude[1]) - size * (rough[0] + rough[1]))
        slopes = plus(source.ranges, times(rate.ranges, ranges))
        if with_nodes:
            stepped = np.fmin(tight, -(slopes[0] + slopes[1]) * widths)
            errors = stepped if singular is None else np.where(singular, errors, stepped)
    # Where y only rises or only falls, it lies between its values at the edges.
    if singular is not None:
        slopes = np.where(singular, np.where((slopes >= 0) & (rate is None), 0.0, -np.inf), slopes)
    monotone = (slopes >= 0).any(axis=0)
    ranges = np.fmax(ranges, np.where(monotone, np.minimum(start, edges[..., 1:]), -np.inf))
    if with_nodes:  # Far from a spike, the slope tells more than the disc.
        nodes = np.fmax(
            nodes, plus(start[..., None], down((slopes * widths)[..., None] * rule.nodes))
        )
    return PanelSolution(edges, ranges, np.fmax(nodes, ranges[..., None]), slopes, errors)


def _lasting(rates: Array, exposure: Array, widths: Array) -> Array:
    """Enclose (e^(q·h) − 1)/q, which rises with q."""
    sign = _one(rates)
    found = np.where(exposure == 0, widths, np.expm1(exposure * sign) / (rates * sign))
    found = np.where(found == found, found, np.where(sign > 0, 0.0, np.inf))
    return down(found * sign)


def _from(first: Array, later: Array) -> Array:
    return np.concatenate([np.broadcast_to(first, (*later.shape[:-1], 1)), down(later)], axis=-1)


def _scan(first: Array, growth: Array, gain: Array) -> Array:
    """Run y ← growth·y + gain over the panels, by composing runs of doubling length."""
    step = 1
    while step < gain.shape[-1]:
        later = growth[..., step:]
        gain[..., step:] = plus(times_positive(gain[..., :-step], later), gain[..., step:])
        growth[..., step:] = times_positive(growth[..., :-step], later)
        growth[1] = np.minimum(growth[1], -1 / HUGE)
        step *= 2
    return _from(first, plus(times_positive(first, growth), gain))
