"""The orders of magnitude of variables without bounds, read from the coefficients."""

import math

import numpy as np

from .graph import Node, ordered
from .problem import Problem, Vector

# Settles what the coefficients leave open, and hardly moves the rest.
_PULL_TO_ONE = 1e-4
_MOST_DENSE = 300

_Form = dict[int, float]
"""The logarithm of a size, as weights on the unknowns. The key −1 holds the constant."""


def balanced(problem: Problem, known: Vector) -> Vector:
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


def _least_squares(equations: list[_Form], count: int) -> Vector:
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
