"""A model as the solver routes see it: a scaled minimisation over a graph of expressions."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..result import Status
from .evaluation import largest_term, values_at
from .graph import Graph, Node

Vector = NDArray[np.float64]

GAP = 1e-6
"""A point is optimal when a valid bound lies within this share of its objective."""
CANCELLATION = 1e-2
"""Where the objective's terms cancel, the gap is measured against this share of the largest."""
NEAR_ZERO = 1e-3
"""The least size that a scaled objective is taken to have: zero has no relative gap."""

# Pyomo's interfaces and writers refuse with these a model that is too nonlinear for them.
_REFUSALS = (
    "DegreeError",
    "IncompatibleModelError",
    "InvalidConstraintError",
    "InvalidExpressionError",
)


class Row(NamedTuple):
    """The constraint `lower <= body <= upper`."""

    name: str
    body: Node
    lower: float
    upper: float


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` subject to `rows`. Variables and rows are scaled to a size near 1."""

    graph: Graph
    objective: Node
    rows: list[Row]
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    start: Vector

    @property
    def roots(self) -> list[Node]:
        return [self.objective, *(row.body for row in self.rows)]

    @property
    def is_linear(self) -> bool:
        return all(root.is_linear for root in self.roots)

    def within(self, lower: Vector, upper: Vector) -> Self:
        return replace(self, lower=lower, upper=upper, start=np.clip(self.start, lower, upper))

    def fixing(self, index: int, value: float) -> Self:
        """Return the problem with one variable replaced by a number, and simplified."""
        graph, lower, upper = self.graph, self.lower.copy(), self.upper.copy()
        lower[index] = upper[index] = value
        number = {graph.variable(index): graph.number(float(value))}
        objective, *bodies = graph.substitute(self.roots, number)
        rows = [row._replace(body=body) for row, body in zip(self.rows, bodies, strict=True)]
        return replace(self.within(lower, upper), objective=objective, rows=rows)

    def rounded(self, point: Vector) -> Vector:
        """Return the nearest point that is within the bounds and whole where it must be."""
        return np.clip(np.where(self.integer, np.round(point), point), self.lower, self.upper)

    def value(self, point: Vector) -> float:
        return values_at([self.objective], point)[self.objective]

    def allowance(self, point: Vector) -> float:
        """Return how far a bound may lie below the objective at `point` for it to be optimal."""
        return max(allowance_for(self.value(point), self.size(point)), GAP * NEAR_ZERO)

    def size(self, point: Vector) -> float:
        """Return the size of the objective's largest term at `point`."""
        return largest_term(self.objective, values_at([self.objective], point))

    def violation(self, point: Vector) -> float:
        """Return the worst excess over a row's limits, relative to that row's largest term."""
        values = values_at(self.roots, point)
        if not all(math.isfinite(values[root]) for root in self.roots):
            return math.inf
        excesses = (
            max(row.lower - values[row.body], values[row.body] - row.upper)
            / max(largest_term(row.body, values), 1e-3)
            for row in self.rows
        )
        return max([0.0, *excesses])


@dataclass(frozen=True)
class Answer:
    """What a route found, in the problem's scaled terms.

    `status` is `solved` when the route ran to its end; whether that makes the point optimal is
    decided afterwards, from `bound`. `no_optimum` is "infeasible or unbounded". Otherwise it is one
    of a result's statuses.
    """

    status: str
    point: Vector | None = None
    bound: float = -math.inf
    note: str = ""


class UnsupportedError(Exception):
    """The route cannot take this model. The message says what is in the way."""


def allowance_for(objective: float, size: float) -> float:
    """Return the gap that is allowed to an objective whose largest term has this size."""
    return GAP * max(abs(objective), CANCELLATION * size, NEAR_ZERO**2)


def failure(error: Exception) -> tuple[Status, str]:
    """Return the status and the one line that stand for an exception in a solve."""
    if isinstance(error, UnsupportedError):
        return "unsupported", str(error)
    if isinstance(error, TimeoutError):
        return "limit", "the time limit was reached while the model was being prepared"
    refused = type(error).__name__ in _REFUSALS
    message = " ".join(f"{type(error).__name__}: {error}".split())
    return "unsupported" if refused else "error", message[:300]
