"""A bound of the second order, from the slopes at a box's centre and the curvature over the box.

Around an optimum the mean-value form errs by as much as the objective rises, so that many boxes of
every size stay open, and more with each variable. Taylor's form errs by the cube of the width.
"""

from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices
from perishopt.solvers.arithmetic.batches import clipped, least_product, scaled
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.problem import UnsupportedError

from .enclosure import BoxEnclosure, Guards
from .extended import has_formulas
from .far_forms import with_fading_means
from .identities import gathered
from .scopes import is_estimated, outside
from .standard import StandardForm

_MOST_VARIABLES, _MOST_NODES = 12, 1500
_NOT_TWICE_SMOOTH = {"abs", "sign", "floor", "within"}
# A short search is over before the second derivatives would be made.
_PATIENCE = 400
_WORTHWHILE, _LONGEST_PAUSE = 0.08, 8
_SWEEPS, _ROUGH = 6, 1e-7
_ROUNDING = 1e-13


class Curvature:
    """Bounds weighted sums of a standard form's numerator, denominator and rows, where it pays."""

    def __init__(self, standard: StandardForm) -> None:
        self._standard, self._seen = standard, 0
        self._pause = self._paused = 0

    def least(
        self, found: BoxEnclosure, chosen: Indices, low: Array, high: Array, weights: Array
    ) -> Array:
        """`weights` has a row for each function. It and the ends hold the `chosen` boxes alone."""
        self._seen, self._paused = self._seen + len(chosen), self._paused + 1
        if self._seen < _PATIENCE or self._paused <= self._pause or not self._form:
            return np.full(len(chosen), -np.inf)
        least = self._form.least(found, chosen, low, high, weights)
        pays = np.mean(least > 0) >= _WORTHWHILE
        self._paused, self._pause = 0, 0 if pays else min(self._pause + 1, _LONGEST_PAUSE)
        return least

    @cached_property
    def _form(self) -> "TaylorForm | None":
        try:
            return TaylorForm(self._standard)
        except UnsupportedError:
            return None


class TaylorForm:
    def __init__(self, s: StandardForm) -> None:
        graph, self._count = s.graph, len(s.shared)
        functions = [s.numerator, s.denominator, *s.rows]
        is_large = self._count > _MOST_VARIABLES or len(ordered(functions)) > _MOST_NODES
        if s.blocks or is_large or is_estimated(functions):
            raise UnsupportedError("its second derivatives would cost more than they save")

        def tightened(nodes: list[Node]) -> list[Node]:
            return gathered(graph, nodes) if has_formulas(graph) else nodes

        functions = tightened(with_fading_means(graph, functions))
        slopes = [[graph.derivative(node, index) for index in s.shared] for node in functions]
        flat = [node for own in slopes for node in own]
        moving = (
            x for x in ordered([*functions, *flat], below=outside) if x.variables - graph.data
        )
        if any(node.kind in _NOT_TWICE_SMOOTH for node in moving):
            raise UnsupportedError("a slope may jump where no guard shows it")
        self._bends = [
            (k, i, j, node)
            for k, own in enumerate(slopes)
            for i, j in combinations_with_replacement(range(self._count), 2)
            if not (node := graph.derivative(own[i], s.shared[j])).is_zero
        ]
        bends = tightened([node for *_, node in self._bends])
        self._guards = Guards(graph, [*flat, *bends])
        self._at_centre, self._over = s.tape(flat), s.tape([*bends, *self._guards.nodes])

    def least(
        self, found: BoxEnclosure, chosen: Indices, low: Array, high: Array, weights: Array
    ) -> Array:
        """As `Curvature.least`, on boxes where the functions are continuous."""
        count, centre = self._count, found.centre[:, chosen]
        # The box may have shrunk away from its centre, and the way between them counts too.
        first, last = centre.copy(), centre.copy()
        first[:count], last[:count] = np.minimum(low, first[:count]), np.maximum(high, last[:count])
        ends = self._over(first, last)
        value = _summed(found.at_centre[..., chosen], weights)[0]
        slopes = self._at_centre(centre, centre, np.full(len(value), _ROUGH)).reshape(
            2, len(weights), count, -1
        )
        slopes = _summed(slopes, weights[:, None])
        bends = np.zeros((2, count, count, len(value)))
        for place, (k, i, j, _) in enumerate(self._bends):
            part = scaled(ends[:, place], weights[k])
            bends[:, i, j] += part - _ROUNDING * np.abs(part)
            bends[:, j, i] = bends[:, i, j]
        steps = np.stack([low - centre[:count], centre[:count] - high])
        least = value + least_quadratic(slopes, bends, steps - _ROUNDING * np.abs(steps))
        is_sure = self._guards.hold(ends[:, len(self._bends) :]) & (least == least)
        return np.where(is_sure, least - _ROUNDING * np.abs(value), -np.inf)


def _summed(parts: Array, weights: Array) -> Array:
    terms = scaled(parts, weights)
    return terms.sum(axis=1) - _ROUNDING * np.abs(terms).sum(axis=1)


def least_quadratic(slopes: Array, bends: Array, steps: Array) -> Array:
    """Bound g·d + d·H·d/2 from below, for g, H and d in intervals. The last axis is the boxes."""
    unit = np.abs(steps).max(axis=0)
    steps = np.where(unit > 0, steps / unit - _ROUNDING, 0.0)
    slopes, bends = slopes * unit, bends * (unit[:, None] * unit)
    is_finite = np.isfinite(bends).all(axis=(0, 1, 2)) & np.isfinite(slopes).all(axis=(0, 1))
    slopes, bends = np.where(is_finite, slopes, 0.0), np.where(is_finite, bends, 0.0)
    size = np.abs(bends).sum(axis=(0, 1, 2)) + np.abs(slopes).sum(axis=(0, 1))
    # As 2·|x·y| ≤ x² + y², what is unknown of each row of H can be taken off its diagonal.
    matrix, diagonal = (bends[0] - bends[1]) / 2, np.arange(len(unit))
    matrix[diagonal, diagonal] += (bends[0] + bends[1]).sum(axis=1) / 2
    # What it lacks of being convex is added, and taken off again at the chord's height.
    lack = np.maximum(-np.linalg.eigvalsh(matrix.transpose(2, 0, 1))[:, 0], 0.0) + _ROUNDING * size
    matrix[diagonal, diagonal] += lack
    low, high = steps[0], -steps[1]
    linear = (slopes[0] - slopes[1] - lack * (low + high)) / 2
    constant = (lack * low * high + slopes[0] + slopes[1]).sum(axis=0) / 2
    z = (low + high) / 2
    for k in np.tile(diagonal, _SWEEPS):
        slope = linear[k] + (matrix[k] * z).sum(axis=0)
        z[k] = clipped(z[k] - slope / (matrix[k, k] + 1e-300), low[k], high[k])
    # A convex function lies above its tangent plane, wherever that touches it.
    pull = (matrix * z).sum(axis=1)
    tangent = least_product(np.stack([linear + pull, -linear - pull]), steps)
    least = constant + (tangent - z * pull / 2).sum(axis=0)
    return np.where(is_finite, least - 100 * _ROUNDING * size, -np.inf)
