"""The integrals of decay as sums of exponentials, with a bound on the error.

Every integral that the models need is the mean of exp(z·X), where X is a product of independent
Beta variables. A Gauss rule for the distribution of X absorbs the singularity of t^β at zero, and
its weights are positive, so nothing cancels when decay is slow.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Distribution = tuple[tuple[float, float], ...]
"""The shape parameters of the Beta variables whose product is X."""
Rule = tuple[tuple[float, float], ...]
"""Nodes with their weights."""

UNIFORM: Distribution = ((1.0, 1.0),)
"""The mean of exp(z·X) is (e^z − 1)/z."""
TRIANGULAR: Distribution = ((1.0, 2.0),)
"""The mean of exp(z·X) is 2(e^z − 1 − z)/z²."""

RELATIVE_ERROR = 1e-11
REACH = 100.0
"""The largest |z| that a model may range over: about 70 nodes."""


def mean_exp(z: float, distribution: Distribution) -> float:
    """Return the mean of exp(z·X) for a number z."""
    return sum(weight * math.exp(z * node) for node, weight in gauss_rule(z, distribution))


def gauss_rule(farthest: float, distribution: Distribution) -> Rule:
    """Return a rule that meets `RELATIVE_ERROR` for every z between 0 and `farthest`.

    With N nodes on [0, 1] the error is at most 4·(|z|/4)^(2N)·max(1, e^z)/(2N)!, and by Jensen's
    inequality the integral is at least exp(z·mean(X)).
    """
    mean = math.prod(a / (a + b) for a, b in distribution)
    allowed = math.log(RELATIVE_ERROR / 4) + farthest * mean - max(farthest, 0.0)
    quarter = math.log(max(abs(farthest) / 4, 1e-300))
    count = 1
    while 2 * count * quarter - math.lgamma(2 * count + 1) > allowed:
        count += 1
    return rule_of(count, distribution)


@lru_cache(maxsize=4096)
def rule_of(count: int, distribution: Distribution) -> Rule:
    """Return the Gauss rule with so many nodes."""
    nodes, weights = _beta_rule(count, *distribution[0])
    for shape in distribution[1:]:
        more_nodes, more_weights = _beta_rule(count, *shape)
        pairs = np.outer(nodes, more_nodes).ravel(), np.outer(weights, more_weights).ravel()
        nodes, weights = _compressed(count, *pairs)
    return tuple(zip(nodes.tolist(), weights.tolist(), strict=True))


def _beta_rule(count: int, a: float, b: float) -> tuple[NDArray, NDArray]:
    """Gauss–Jacobi on [0, 1], from the continued fraction of the Beta distribution."""
    k = np.arange(1, count)
    odd = np.append(a / (a + b), (k + a) * (k + a + b - 1) / (2 * k + a + b) / (2 * k + a + b - 1))
    even = k * (k + b - 1) / (2 * k + a + b - 1) / (2 * k + a + b - 2)
    return _from_recurrence(odd + np.append(0.0, even), np.sqrt(odd[:-1] * even))


def _compressed(count: int, nodes: NDArray, weights: NDArray) -> tuple[NDArray, NDArray]:
    """Return the Gauss rule of a discrete distribution, by the Lanczos process."""
    basis = [np.sqrt(weights)]
    diagonal, beside = [basis[0] @ (nodes * basis[0])], []
    for _ in range(1, count):
        known, vector = np.array(basis), nodes * basis[-1]
        for _ in range(2):
            vector = vector - (known @ vector) @ known
        beside.append(np.linalg.norm(vector))
        basis.append(vector / beside[-1])
        diagonal.append(basis[-1] @ (nodes * basis[-1]))
    return _from_recurrence(np.array(diagonal), np.array(beside))


def _from_recurrence(diagonal: NDArray, beside: NDArray) -> tuple[NDArray, NDArray]:
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return nodes, vectors[0] ** 2
