"""Cutting deep expressions, for the solvers whose interfaces recurse."""

from dataclasses import replace

import numpy as np

from .evaluation import values_at
from .graph import Node, ordered, power_of_two
from .intervals import enclose
from .problem import ConstraintRow, Minimisation

_DEEPEST = 40
_MOST_COPIES = 100_000


def shallow(problem: Minimisation) -> Minimisation:
    """Return the problem with a new variable, after its own, for each node that lies too deep."""
    nodes = ordered(problem.roots)
    cuts: set[Node] = set()
    depth: dict[Node, int] = {}
    # SCIP's interface writes a shared node out once for each use.
    written: dict[Node, int] = {}
    for node in nodes:
        depth[node] = 1 + max([depth[arg] for arg in node.args], default=0)
        written[node] = 1 + sum([written[arg] for arg in node.args])
        if depth[node] > _DEEPEST or (depth[node] > 8 and written[node] > _MOST_COPIES):
            cuts.add(node)
            depth[node] = written[node] = 1
    if not cuts:
        return problem
    graph, rows = problem.graph, []
    ranges, values = (
        enclose(nodes, problem.lower, problem.upper),
        values_at(problem.roots, problem.start),
    )
    columns = np.array([problem.lower, problem.upper, problem.start]).T.tolist()

    def named(old: Node, new: Node) -> Node:
        if old not in cuts:
            return new
        size, column = power_of_two(abs(values[old])), graph.variable(len(columns))
        low, high = (end / size for end in ranges[old])
        columns.append([low, high, np.clip(np.nan_to_num(values[old] / size), low, high)])
        rows.append(
            ConstraintRow("a deep term", graph.sum([(column, 1), (new, -1 / size)]), 0.0, 0.0)
        )
        return graph.scaled(column, size)

    cut = problem.with_roots(graph.rebuilt(problem.roots, named))
    lower, upper, start = np.array(columns).T.copy()
    integer = np.append(problem.integer, np.zeros(len(cuts), bool))
    rows += cut.rows
    return replace(cut, rows=rows, lower=lower, upper=upper, start=start, integer=integer)
