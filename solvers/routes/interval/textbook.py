"""Recognising the forms in which nearly equal terms are subtracted, such as e^u − 1 − u.

Each rewriting is an identity, made in exact fractions. It leaves a function whose range is known,
in place of terms whose enclosures would not cancel.
"""

from collections.abc import Sequence
from typing import Any

from perishopt.solvers.expressions.graph import Graph, Node

# function(u) = u^lead + sign·u^power·next(u)
_EXPANSIONS = {
    "exp": (0, 1, 0, "expm1"),
    "expm1": (1, 1, 0, "exp_excess"),
    "log1p": (1, -1, 0, "log_shortfall"),
    "grow_00": (0, 1, 1, "grow_01"),
    "wait_01": (0, -1, 1, "wait_11"),
}
# function(u) = u·ratio(u)
_RATIOS = {"expm1": "grow_00", "log1p": "wait_01"}


def recognised(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    def change(old: Node, node: Node) -> Node:
        if node.is_clocked:
            return node
        if node.kind == "log" and node.args[0].offset == 1:
            return _applied(graph, "log1p", graph.sum(node.args[0].terms))
        if node.kind == "product":
            return _with_entropy(graph, node)
        while node.kind == "sum" and (simpler := _cancelled(graph, node)) is not node:
            node = simpler
        return node

    return graph.rebuilt(roots, change)


def _applied(graph: Graph, name: str, u: Node) -> Node:
    """Where u is a product such as θ·T, take it out, so that it can cancel a divisor θ."""
    (term, _), *more = u.terms
    if (
        name in _RATIOS
        and not more
        and not u.offset
        and term.kind == "product"
        and len(u.variables) > 1
    ):
        return graph.product([(u, 1), (graph.apply(_RATIOS[name], u), 1)])
    return graph.apply(name, u)


def _cancelled(graph: Graph, node: Node) -> Node:
    """Take the leading term out of each function whose sum subtracts it again."""
    weights: dict[Node | None, Any] = {None: node.constant, **dict(node.parts)}
    changes: list[tuple[Node, Any]] = []
    for term, weight in node.parts:
        for factor, power in term.parts if term.kind == "product" else [(term, 1)]:
            if power != 1 or factor.kind not in _EXPANSIONS or weights[term] != weight:
                continue
            lead, sign, extra, name = _EXPANSIONS[factor.kind]
            [u], rest = factor.args, [(term, 1), (factor, -1)]
            leading = graph.product([*rest, (u, lead)], weight)
            parts = [(key, w) for key, w in [(None, leading.offset), *leading.terms] if w]
            if all(abs(weights.get(key, 0) + w) < abs(weights.get(key, 0)) for key, w in parts):
                for key, w in parts:
                    weights[key] += w
                remainder = graph.product([*rest, (u, extra), (_applied(graph, name, u), 1)])
                changes += [(term, -weight), (leading, 1), (remainder, sign * weight)]
                weights[term] = 0
    return graph.sum([(node, 1), *changes]) if changes else node


def _with_entropy(graph: Graph, node: Node) -> Node:
    """u·ln u is 0·∞ at u = 0 in intervals, though it has a limit there."""
    powers = dict(node.parts)
    for factor, power in node.parts:
        if factor.kind == "log" and power == 1 and powers.get(u := factor.args[0], 0) >= 1:
            return graph.product([(node, 1), (factor, -1), (u, -1), (graph.apply("entropy", u), 1)])
    return node
