"""The values of nodes at many points of one case, where doubles are sure of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.problem import ConstraintRow, UnsupportedError

from ..edges import Part
from ..identities import recognised, summands, with_data_as_weights
from ..scopes import outside
from ..tape import Tape

_TIGHT, _NEAR_JUMP = 1e-9, 1e-6


class Values:
    """They are NaN beside a jump that the case excludes or leaves open, which needs a warning."""

    def __init__(self, part: Part, wanted: Sequence[Node]) -> None:
        problem, graph = part.problem, part.problem.graph
        rows = [ConstraintRow("", node, -np.inf, np.inf) for node in wanted]
        if (own := Part(replace(problem, rows=rows)).on(list(part.sides.values()))) is None:
            raise UnsupportedError("a report has no value in some case")
        nodes = own.problem.roots[1:]
        given = [graph.variable(k) for k in range(len(problem.lower) - 1)]
        self._tape = Tape(recognised(graph, with_data_as_weights(graph, nodes)), given)
        jumps = [node.args[0] for node in ordered(nodes, below=outside) if node.kind == "choose"]
        jumps += [side.edge for side in part.sides.values() if side.strict]
        self._jumps = [Tape(summands(graph, edge), given) for edge in dict.fromkeys(jumps)]

    def __call__(self, points: Array) -> Array:
        low, high = self._tape(points, points)
        values = (low - high) / 2 + 0.0
        is_sure = -high - low <= _TIGHT * np.abs(values)
        for jump in self._jumps:
            terms = jump(points, points)[0]
            is_sure &= np.abs(terms.sum(axis=0)) > _NEAR_JUMP * np.abs(terms).max(axis=0) + 1e-12
        return np.where(is_sure, values, np.nan)
