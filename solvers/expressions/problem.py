"""A model as the solver routes see it: a minimisation over a graph of expressions."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ..arithmetic import Array, Mask
from ..result import Status
from .evaluation import largest_term, sizes_of, values_at
from .graph import Graph, Node

GAP = 1e-6
"""A point is optimal when a valid bound lies within this share of its objective."""
CANCELLATION = 1e-2
"""Where the objective's terms cancel, the gap is measured against this share of the largest,
but against no more than 1 in the model's units."""
LEAST_GAP = 1e-12
"""Zero has no relative gap. This one is in the model's units, or less if its terms are below 1."""
OPEN_EDGE = (
    "the point lies just beside a jump: the objective comes near the bound, without reaching it"
)

# Pyomo's interfaces and writers refuse with these a model that is too nonlinear for them.
_REFUSALS = (
    "DegreeError",
    "IncompatibleModelError",
    "InvalidConstraintError",
    "InvalidExpressionError",
)


class ConstraintRow(NamedTuple):
    """The constraint `lower <= body <= upper`."""

    name: str
    body: Node
    lower: float
    upper: float


class Jump(NamedTuple):
    """One side of a discontinuity: body ≤ 0, or < 0, where the condition `when` is 1."""

    body: Node
    when: Node
    strict: bool


@dataclass(frozen=True)
class Minimisation:
    """Minimise `objective` subject to `rows`.

    Attributes:
        start: where a local search begins; NaN where the model does not say.
        jumps: the rows admit the edges of these, where the model itself takes only one side.
        names: the model's variables by position, for messages.
        unit: what 1 in the model's objective is here.
        least_gap: the gap that is allowed to an objective of zero.
        coarse: gives another form of the objective, which keeps its signs on wide boxes. It need
            hold only at feasible points.
    """

    graph: Graph
    objective: Node
    rows: list[ConstraintRow]
    lower: Array
    upper: Array
    integer: Mask
    start: Array
    jumps: Sequence[Jump] = ()
    names: Mapping[int, object] = field(default_factory=dict)
    unit: float = 1.0
    least_gap: float = LEAST_GAP
    coarse: Callable[[], Node] | None = None

    @property
    def roots(self) -> list[Node]:
        return [self.objective, *(row.body for row in self.rows)]

    @property
    def is_linear(self) -> bool:
        return all(root.is_linear for root in self.roots)

    def within(self, lower: Array, upper: Array) -> Self:
        return replace(self, lower=lower, upper=upper, start=np.clip(self.start, lower, upper))

    def with_roots(self, roots: Sequence[Node]) -> Self:
        """Return the problem with another objective and other bodies of its rows."""
        objective, *bodies = roots
        rows = [row._replace(body=body) for row, body in zip(self.rows, bodies, strict=True)]
        return replace(self, objective=objective, rows=rows)

    def fixing(self, indices: Sequence[int], values: Sequence[float]) -> Self:
        """Return the problem with some variables replaced by numbers, and simplified."""
        graph, lower, upper = self.graph, self.lower.copy(), self.upper.copy()
        lower[list(indices)] = upper[list(indices)] = values
        number = {
            graph.variable(i): graph.number(float(x)) for i, x in zip(indices, values, strict=True)
        }
        return self.within(lower, upper).with_roots(graph.rebuilt(self.roots, number.get))

    def rounded(self, point: Array) -> Array:
        """Return the nearest point that is within the bounds and whole where it must be."""
        return np.clip(np.where(self.integer, np.round(point), point), self.lower, self.upper)

    def value(self, point: Array) -> float:
        return values_at([self.objective], point)[self.objective]

    def allowance(self, point: Array) -> float:
        """Return how far a bound may lie below the objective at `point` for it to be optimal."""
        values = values_at([self.objective], point)
        size = largest_term(self.objective, values)
        return allowance_for(values[self.objective], size, self.unit, self.least_gap)

    def size(self, point: Array) -> float:
        """Return the size of the objective's largest term at `point`."""
        return largest_term(self.objective, values_at([self.objective], point))

    def violation(self, point: Array, floor: float = 1e-3) -> float:
        """Return the worst excess over a row's limits, as a share of its size or of `floor`."""
        values = values_at(self.roots, point)
        if not all(math.isfinite(values[root]) for root in self.roots):
            return math.inf
        excesses = [(r, max(r.lower - values[r.body], values[r.body] - r.upper)) for r in self.rows]
        missed = [(row.body, excess) for row, excess in excesses if excess > 0]
        sizes = sizes_of(values) if missed else {}
        return max([0.0, *(excess / max(sizes[body], floor, excess) for body, excess in missed)])


@dataclass(frozen=True)
class Answer:
    """What a route found, in the problem's terms.

    `status` is `solved` when the route ran to its end; whether that makes the point optimal is
    decided afterwards, from `bound`. `no_optimum` is "infeasible or unbounded". Otherwise it is one
    of a result's statuses.
    """

    status: str
    point: Array | None = None
    bound: float = -math.inf
    note: str = ""
    leak: tuple[int, int] | None = None
    """An integer that the solver left just off a whole number, and that number."""
    value: float | None = None
    """The objective at the point, from a route that knows it better than floating point does."""
    is_beside_edge: bool = False
    """Whether the point is held back only by an edge that its case excludes."""
    timed_out: bool = False
    within: tuple[str, ...] = ()
    """The limits that the search added, if it has ruled out a better point only within them."""


def open_note(unsettled: Sequence[Answer], best: Answer | None) -> str:
    """Say why parts of a problem are open. The best point may come from another part."""
    if not unsettled or not all(answer.within for answer in unsettled):
        return next((a.note for a in unsettled if a.note and not a.within), "")
    if best is not None and all(answer.within == best.within for answer in unsettled):
        return best.note
    limits = ", ".join(dict.fromkeys(limit for answer in unsettled for limit in answer.within))
    return f"no better point has {limits}, but nothing is proved beyond"


class UnsupportedError(Exception):
    """The route cannot take this model. The message says what is in the way."""


UNDEFINED = (ZeroDivisionError, ValueError)
"""What a constant raises where it has no value. One that overflows has an unknown value."""


class NumericalError(ArithmeticError):
    """A solver broke down on the numbers that it was given."""


def allowance_for(
    objective: float, size: float, unit: float = 1.0, least: float = LEAST_GAP
) -> float:
    """Return the gap that is allowed to an objective whose largest term has this size."""
    return max(GAP * abs(objective), GAP * min(CANCELLATION * size, unit), least)


def failure(error: Exception) -> tuple[Status, str]:
    """Return the status and the one line that stand for an exception in a solve."""
    if isinstance(error, UnsupportedError):
        return "unsupported", str(error)
    if isinstance(error, TimeoutError):
        return "limit", "the time limit was reached while the model was being prepared"
    if isinstance(error, OverflowError):
        return "limit", "a term of the model is beyond the range of floating point"
    if isinstance(error, NumericalError):
        return "limit", str(error)
    refused = type(error).__name__ in _REFUSALS
    message = " ".join(f"{type(error).__name__}: {error}".split())
    return "unsupported" if refused else "error", message[:300]
