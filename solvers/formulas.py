"""What a model needs in order to say more to the interval route than Pyomo's algebra can."""

from collections.abc import Sequence

import numpy as np

from .arithmetic import Array, normal
from .expressions.graph import Node, ordered
from .expressions.intervals import enclose, singular_arguments
from .expressions.problem import ConstraintRow, Minimisation, UnsupportedError
from .routes import interval
from .routes.interval.edges import canonical
from .routes.interval.extended import ExtendedGraph
from .routes.interval.formula import Formula
from .routes.interval.integrals.panels import Rule
from .routes.interval.scopes import (
    clocked_under,
    distribution_of,
    inputs,
    is_estimated,
    outside,
    regular,
)
from .routes.interval.tape import Tape
from .routes.interval.values import PreciseValues

__all__ = [
    "ConstraintRow",
    "ExtendedGraph",
    "Formula",
    "Minimisation",
    "Node",
    "PreciseValues",
    "Rule",
    "Tape",
    "UnsupportedError",
    "canonical",
    "clocked_under",
    "distribution_of",
    "enclose",
    "has_no_point",
    "inputs",
    "is_estimated",
    "least",
    "normal",
    "ordered",
    "outside",
    "regular",
    "sampled",
    "singular_arguments",
]


def sampled(node: Node, variables: Sequence[Node], points: Array) -> Array:
    """Return about the node's value at each column of `points`."""
    ends = Tape([node], variables)(points, points, np.full(points.shape[1], 1e-7))[:, 0]
    with np.errstate(invalid="ignore"):
        return (ends[0] - ends[1]) / 2


def least(
    node: Node, variables: Sequence[Node], lower: Array, upper: Array, deadline: float
) -> tuple[list[float] | None, float, float]:
    """Minimise a node over a box. Return the best point, its value, and a bound."""
    indices = [variable.index for variable in variables]
    low, high = np.zeros((2, max(indices) + 1))
    low[indices], high[indices] = lower, upper
    problem = Minimisation(
        node.graph, node, [], low, high, np.zeros(len(low), bool), (low + high) / 2
    )
    answer = interval.solve(problem, deadline, False)
    if answer.point is None or answer.value is None:
        return None, np.inf, answer.bound
    return answer.point[indices].tolist(), answer.value, answer.bound


def has_no_point(
    nodes: Sequence[Node],
    lower: Sequence[float],
    upper: Sequence[float],
    whole: Sequence[bool],
    deadline: float,
) -> bool:
    """Whether it is proved that the nodes are nowhere in a box all at most zero.

    Points at which one has no value do not count. The first node guides the search.
    """
    graph, rows = nodes[0].graph, [ConstraintRow("a node", node, -np.inf, 0.0) for node in nodes]
    box = np.array(lower, float), np.array(upper, float), np.array(whole, bool)
    problem = Minimisation(graph, nodes[0], rows, *box, np.full(len(lower), np.nan))
    graph.deadline = deadline
    try:
        return interval.solve(problem, deadline, True).status == "infeasible"
    except (TimeoutError, ArithmeticError, ValueError, UnsupportedError):
        return False
