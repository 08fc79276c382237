"""Exact rewritings of terms that would be 0·∞ or ∞/∞ far out, or beside a pole."""

from collections.abc import Sequence

from perishopt.solvers.expressions.graph import Graph, Node, ordered

PLAIN_MEANS: dict[tuple[float, ...], str] = {(1, 1): "grow_00", (1, 2): "grow_01"}
"""A mean with these shapes is its second shape times this ratio."""


def with_fading_means(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """e^−z times a mean at z is a mean at −z. That falls, where the two factors would be 0·∞."""

    def change(_: Node, node: Node) -> Node:
        for base, power in node.parts if node.kind == "product" and not node.is_clocked else ():
            if base.kind == "mean" and power == 1 and base.weights[::-1] in PLAIN_MEANS:
                fading = graph.apply("exp", -base.args[0])
                if (fading, 1) in node.parts:
                    ratio = graph.apply(PLAIN_MEANS[base.weights[::-1]], -base.args[0])
                    factors = [(node, 1), (base, -1), (fading, -1), (ratio, 1)]
                    return graph.product(factors, base.weights[0])
        return node

    has_means = any(node.kind == "mean" for node in ordered(roots))
    return graph.rebuilt(roots, change) if has_means else list(roots)


def with_saturations(graph: Graph, roots: Sequence[Node], positive: set[Node]) -> list[Node]:
    """x/(a + x) is ∞/∞ far out, where as one function it plainly stays below 1."""

    def change(_: Node, node: Node) -> Node:
        parts = node.parts if node.kind == "product" and not node.is_clocked else []
        for base, power in parts:
            if power == -1 and base.kind == "sum" and len(base.args) == 1 and base.constant > 0:
                [(x, weight)] = base.parts
                if weight > 0 and (x, 1) in parts and x in positive:
                    share = graph.apply("saturation", x * weight / base.constant)
                    return graph.product([(node, 1), (x, -1), (base, 1), (share, 1)]) / weight
        return node

    return graph.rebuilt(roots, change)


def cleared(graph: Graph, node: Node, denominator: Node) -> Node:
    """Multiply by it term by term, and within a factor if it cancels there, as in tax·(E/T + e)."""
    divisors = set(denominator.args if denominator.kind == "product" else [denominator])

    def is_divided(term: Node) -> bool:
        return term.kind == "product" and any(x in divisors and p < 0 for x, p in term.parts)

    def divided_factor(term: Node) -> Node | None:
        parts = term.parts if term.kind == "product" and not is_divided(term) else ()
        sums = (x for x, power in parts if power == 1 and x.kind == "sum")
        return next(
            (x for x in sums if any(is_divided(t) or divided_factor(t) for t in x.args)), None
        )

    terms = [
        (term / inner * cleared(graph, inner, denominator), weight)
        if (inner := divided_factor(term))
        else (term * denominator, weight)
        for term, weight in node.terms
    ]
    return graph.sum([*terms, (denominator, node.offset)])
