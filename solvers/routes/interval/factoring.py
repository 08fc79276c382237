"""Taking variables that are not negative out as factors, where they can cancel."""

from collections.abc import Sequence

from perishopt.solvers.expressions.graph import Graph, Node


def factored(graph: Graph, node: Node, positive: set[Node]) -> Node:
    return graph.rebuilt([node], lambda _, new: _factored(graph, new, positive))[0]


def with_factored_roots(graph: Graph, roots: Sequence[Node], positive: set[Node]) -> list[Node]:
    """Do so under fractional powers only, where (a·T/T)^p would be ∞/∞ far out."""

    def change(_: Node, node: Node) -> Node:
        has_root = node.kind == "product" and any(p % 1 and x.args for x, p in node.parts)
        return factored(graph, node, positive) if has_root else node

    return graph.rebuilt(roots, change) if positive else list(roots)


def _factored(graph: Graph, node: Node, positive: set[Node]) -> Node:
    """Take the variables out of sums whose terms all hold them, and out of powers of products."""

    def powers(term: Node) -> dict[Node, float]:
        parts = term.parts if term.kind == "product" else [(term, 1)]
        return {base: power for base, power in parts if base in positive}

    if node.is_clocked:
        return node
    if node.kind == "sum" and len(node.args) > 1 and not node.constant:
        least = {x: min(powers(term).get(x, 0) for term in node.args) for x in powers(node.args[0])}
        inverse = [(x, -power) for x, power in least.items()]
        inner = graph.sum([(graph.product([(t, 1), *inverse]), w) for t, w in node.parts])
        return graph.product([(inner, 1), *least.items()])
    if node.kind != "product":
        return node
    factors = []
    for base, power in node.parts:
        own = powers(base.terms[0][0]) if len(base.terms) == 1 and not base.offset else {}
        rest = graph.product([(base, 1), *((x, -inner) for x, inner in own.items())])
        factors += [(rest, power), *((x, inner * power) for x, inner in own.items())]
    return graph.product(factors)
