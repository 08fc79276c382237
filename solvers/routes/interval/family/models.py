"""The proved optima of Pyomo models that differ only in their numbers, from one search.

It covers a box that holds the bounds of them all. That relaxes each model, so its bound is valid,
and its point is optimal if it lies within the model's own bounds.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.checking.points import real_value, violations
from perishopt.solvers.expressions.components import active_objective
from perishopt.solvers.expressions.draft import ProblemDraft
from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import GAP, Minimisation, UnsupportedError
from perishopt.solvers.expressions.shapes import Reading, Step
from perishopt.solvers.expressions.tolerance import FEASIBLE

from ..extended import ExtendedGraph
from ..identities import with_data_as_weights
from .entry import Family


def optima(
    models: Sequence[BlockData], readings: Sequence[Reading], start: Sequence[float], seconds: float
) -> Iterator[tuple[int, float, float]]:
    """Yield the position, objective and bound of each that is proved, with its point in place.

    The readings have the same steps. Each model may take about `seconds`.
    """
    problem, data = _stated(readings, start)
    count, sign = len(start), 1 if readings[0].steps[-1][0] == "min" else -1
    family = Family(problem, [problem.objective, *map(problem.graph.variable, range(count))])
    for settled, bounds, values in family.optima(data, seconds):
        for k, bound, (cost, *point) in zip(
            settled.tolist(), bounds.tolist(), values.T.tolist(), strict=True
        ):
            if _takes(models[k], readings[k], point):
                objective = real_value(active_objective(models[k]))
                if math.isclose(objective, sign * cost, rel_tol=GAP / 10):
                    yield k, objective, sign * bound


def _takes(model: BlockData, reading: Reading, point: list[float]) -> bool:
    for variable, x, (low, high) in zip(reading.variables, point, reading.bounds, strict=True):
        if not low <= (x := round(x) if variable.is_integer() else x) <= high:
            return False
        variable.set_value(x, skip_validation=True)
    return not violations(model, ComponentSet(reading.variables))


def _stated(readings: Sequence[Reading], start: Sequence[float]) -> tuple[Minimisation, Array]:
    """Each number that differs is a variable, and those that are always equal are the same one."""
    draft = ProblemDraft(graph := ExtendedGraph())
    graph.has_formulas = True  # As for a cycle, the start then sets the scale of the search.
    ends = np.array([each.bounds for each in readings])
    box = zip(ends[..., 0].min(axis=0).tolist(), ends[..., 1].max(axis=0).tolist(), strict=True)
    variables = [
        draft.column(*limits, variable.is_integer(), x)
        for limits, variable, x in zip(box, readings[0].variables, start, strict=True)
    ]
    columns = list(zip(*(each.numbers for each in readings), strict=True))
    data = {
        own: draft.column(min(own), max(own), False, own[0])
        for own in dict.fromkeys(columns)
        if min(own) < max(own)
    }
    spare = draft.column(-math.inf, math.inf, False, 0.0)
    graph.data = frozenset(node.index for node in (*data.values(), spare))
    leaves = {
        "variable": iter(variables),
        "number": (data.get(own) or graph.number(own[0]) for own in columns),
    }
    nodes: list[Node] = []
    for step in readings[0].steps:
        args = [nodes[place] for place in step[1]]
        nodes.append(next(leaves[step[0]]) if step[0] in leaves else _made(draft, step, args))
    return draft.finished(nodes[-1]), np.array(list(data)).reshape(len(data), len(readings))


def _made(draft: ProblemDraft, step: Step, args: list[Node]) -> Node:
    (kind, _, exponent), graph = step, draft.graph
    if (kind == "log" or exponent % 1) and draft.range(args[0])[0] < 0:
        raise UnsupportedError("a function's domain would be a row")
    match kind:
        case "sum":
            return graph.sum((arg, 1) for arg in args)
        case "product":
            return args[0] * args[1]
        case "quotient":
            return args[0] / args[1]
        case "power":
            return args[0] ** exponent
        case "min":
            return args[0]
        case "negative" | "max":
            return -args[0]
        case "<=" | "==":
            body = _tolerant(draft, args[0] - args[1], kind == "==")
            draft.require("a row", body, draft.always, equal=kind == "==")
            return body
    return graph.apply(kind, args[0])


def _tolerant(draft: ProblemDraft, body: Node, equal: bool) -> Node:
    """As in a single solve, a row of integers alone may be missed by a share of its constant."""
    graph = draft.graph
    decisions = body.variables - graph.data
    if not draft.is_whole(graph.sum((graph.variable(k), 1) for k in decisions)):
        return body
    if equal or not decisions:
        raise UnsupportedError("whether a row holds may be a matter of rounding")
    [body] = with_data_as_weights(graph, [body])
    constant = graph.sum([x for x in body.terms if x[0].variables <= graph.data], body.offset)
    return body - graph.apply("abs", constant) * FEASIBLE * bool(body.variables & graph.data)
