"""Restating a problem so that its variables, rows and objective have sizes near 1.

Solvers' tolerances are absolute, and this makes them relative. The scales come from the bounds and
the coefficients, which change with the units, and never from the model's initial values.
"""

import math
from dataclasses import replace

import numpy as np

from ..arithmetic import Array
from ..arithmetic.single import Interval
from .evaluation import largest_term, sizes_of, values_at
from .graph import Graph, Node, ordered, power_of_two
from .intervals import enclose
from .problem import GAP, LEAST_GAP, ConstraintRow, Minimisation

# A coefficient that matters is kept above this, if the largest can stay below its inverse.
_FAINTEST = 2.0**-17
# Where a row binds its two sides balance, so the smaller one limits its size.
_IMBALANCE = 128.0
_GAP_AT_ZERO = 3e-8
# Settles what the coefficients leave open, and hardly moves the rest.
_PULL_TO_ONE = 1e-4
_MOST_DENSE = 300

_Form = dict[int, float]
"""The logarithm of a size, as weights on the unknowns. The key −1 holds the constant."""


class Scaled:
    """`problem` is `raw` in other units. With a `focus`, the sizes are those at that point.

    Args:
        box: `raw` within the narrowest bounds that are known.
        least_gap: the gap allowed to an objective of zero, in the units of `raw`.
    """

    def __init__(
        self,
        raw: Minimisation,
        box: Minimisation,
        focus: Array | None = None,
        least_gap: float = 0.0,
    ) -> None:
        typical = typical_point(box)
        if focus is not None:
            typical = np.where(focus != 0, focus, _felt(raw, focus, typical))
        self.scales = np.where(raw.integer, 1.0, [power_of_two(abs(x)) for x in typical.tolist()])
        graph = Graph()
        graph.deadline = raw.graph.deadline
        lower, upper = box.lower / self.scales, box.upper / self.scales
        scales, signs = self.scales.tolist(), (raw.lower >= 0).tolist()

        def in_new_units(old: Node, new: Node) -> Node:
            if old.kind != "variable":
                return new
            return graph.scaled(graph.variable(old.index, signs[old.index]), scales[old.index])

        roots = graph.rebuilt(raw.roots, in_new_units)
        centre = (typical if focus is None else focus) / self.scales
        # Beside the point too, where a term may happen to vanish.
        beside = typical / self.scales * (1 + 0.01 * np.cos(np.arange(len(centre))))
        readings = [_Reading(roots, point) for point in (centre, beside)]
        ranges = enclose(ordered(roots), lower, upper)
        cost, *bodies = roots
        size = _first_size([largest_term(cost, each.values) for each in readings])
        self.least_gap = least_gap or LEAST_GAP * min(size, 1.0)
        if focus is not None:
            # Where terms cancel, the solver must resolve what is left of them.
            size = min(size, 16 / GAP * replace(raw, least_gap=self.least_gap).allowance(focus))
        self.objective_scale = _divisor(cost, max(size, self.least_gap / _GAP_AT_ZERO), ranges)
        rows = []
        for row, body in zip(raw.rows, bodies, strict=True):
            size = _divisor(
                body, _first_size([each.binding_size(body) for each in readings]), ranges
            )
            rows.append(
                ConstraintRow(
                    row.name, graph.scaled(body, 1 / size), row.lower / size, row.upper / size
                )
            )
        self.problem = Minimisation(
            graph,
            graph.scaled(cost, 1 / self.objective_scale),
            rows,
            lower,
            upper,
            raw.integer,
            np.clip(centre, lower, upper),
            unit=1 / self.objective_scale,
            least_gap=self.least_gap / self.objective_scale,
        )
        self._raw = raw

    def loose(self) -> Minimisation:
        """Return the problem without the implied bounds of its real variables.

        They repeat the constraints, which an interior-point method dislikes.
        """
        problem, raw = self.problem, self._raw
        lower = np.where(raw.integer, problem.lower, raw.lower / self.scales)
        upper = np.where(raw.integer, problem.upper, raw.upper / self.scales)
        return replace(problem, lower=lower, upper=upper)


def typical_point(box: Minimisation) -> Array:
    """Return a point of the box whose values show the variables' orders of magnitude."""
    lower, upper = box.lower, box.upper
    with np.errstate(all="ignore"):
        far = np.where(upper >= -lower, upper, lower)
        one_sign = (lower > 0) | (upper < 0)
        geometric = np.sign(far) * np.sqrt(abs(lower)) * np.sqrt(abs(upper))
        point = np.where(one_sign, geometric, far / 2)
    # An implied bound can be far from anything that matters.
    unknown = ~(abs(point) < 1e30) | (one_sign & (abs(point) < 1e-30))
    if unknown.any():
        point = np.where(
            unknown, np.sign(far) * _balanced(box, np.where(unknown, math.nan, point)), point
        )
    return np.clip(point, lower, upper)


def _felt(raw: Minimisation, point: Array, typical: Array) -> Array:
    """Shrink `typical` to the values at which the variables' terms match the rest at `point`."""
    reading, sizes = _Reading(raw.roots, point), np.abs(typical)
    for root in raw.roots:
        for term, weight in root.terms if reading.sizes[root] > 0 else ():
            if term.kind == "variable":
                sizes[term.index] = min(sizes[term.index], reading.sizes[root] / abs(weight))
    return np.copysign(sizes, typical)


class _Reading:
    def __init__(self, roots: list[Node], point: Array) -> None:
        self.values = values_at(roots, point)
        self.sizes = sizes_of(self.values)

    def binding_size(self, body: Node) -> float:
        terms = [(body.offset, abs(body.offset))]
        terms += [(w * self.values[term], abs(w) * self.sizes[term]) for term, w in body.terms]
        sides = [
            max([s for value, s in terms if sign * value > 0], default=0.0) for sign in (1, -1)
        ]
        return min(self.sizes[body], _IMBALANCE * min(sides) or math.inf)


def _first_size(sizes: list[float]) -> float:
    return next((size for size in sizes if 1e-300 < size < 1e300), 1.0)


def _divisor(root: Node, size: float, ranges: dict[Node, Interval]) -> float:
    """Return about `size`, or less if a term that can matter would fall below the solvers' zero."""
    weights = [(abs(w), max(map(abs, ranges[term]))) for term, w in root.terms]
    faintest = min([w for w, reach in weights if w * reach > _FAINTEST * size], default=size)
    largest = max([w for w, _ in weights], default=size)
    return power_of_two(min(size, max(faintest / _FAINTEST, largest * _FAINTEST)))


def _balanced(problem: Minimisation, known: Array) -> Array:
    """Return sizes for the variables that are NaN in `known`, by least squares on logarithms.

    They make the terms of each sum alike in size, and the arguments of exp and sin near 1.
    """
    count = len(known)
    levels: dict[Node, _Form] = {}
    equations: list[_Form] = []
    for node in ordered(problem.roots):
        level: _Form = {}
        if node.kind == "variable":
            size = abs(known[node.index])
            level = {node.index: 1.0} if math.isnan(size) else {-1: math.log(size or 1.0)}
        elif node.kind == "sum":
            level, count = {count: 1.0}, count + 1
            terms = [(levels[arg], weight) for arg, weight in node.parts]
            for term, weight in [*terms, ({}, node.constant)]:
                if 0 < abs(weight) < math.inf:
                    equations.append(
                        _combined([(term, 1), (level, -1), ({-1: math.log(abs(weight))}, 1)])
                    )
        elif node.kind == "product":
            level = _combined([(levels[arg], power) for arg, power in node.parts])
        elif node.kind == "abs":
            level = levels[node.args[0]]
        elif node.kind != "log":
            equations.append(levels[node.args[0]])
        levels[node] = level
    equations += [{index: _PULL_TO_ONE} for index in range(len(known))]
    return np.exp(np.clip(_least_squares(equations, count)[: len(known)], -200, 200))


def _combined(parts: list[tuple[_Form, float]]) -> _Form:
    total: _Form = {}
    for form, factor in parts:
        for key, weight in form.items():
            total[key] = total.get(key, 0.0) + factor * weight
    return total


def _least_squares(equations: list[_Form], count: int) -> Array:
    target = np.array([-form.get(-1, 0.0) for form in equations])
    cells = [(i, k, w) for i, form in enumerate(equations) for k, w in form.items() if k >= 0]
    rows, columns, weights = map(np.array, zip(*cells, strict=True))
    if count <= _MOST_DENSE:
        matrix = np.zeros((len(equations), count))
        matrix[rows, columns] = weights
        return np.linalg.lstsq(matrix, target)[0]
    from scipy.sparse import csr_array, linalg

    sparse = csr_array((weights, (rows, columns)), (len(equations), count))
    return linalg.lsqr(sparse, target, iter_lim=300)[0]
