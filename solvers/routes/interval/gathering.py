"""Taking shared factors out of sums. An enclosure of a·(b + c) is never wider than of a·b + a·c."""

from collections import defaultdict
from collections.abc import Sequence

from perishopt.solvers.expressions.graph import Graph, Node, Number, ordered

_Term = tuple[dict[Node, Number], Number]
"""The power of each base, and a weight."""


def gathered(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Integrals and the edges of cases stay as they are, since others know them by their form."""

    def below(node: Node) -> Sequence[Node]:
        return node.args if node.kind in ("sum", "product") and not node.is_linear else ()

    new: dict[Node, Node] = {}
    for node in ordered(roots, below=below):
        own = graph.remade(node, [new[arg] for arg in node.args]) if below(node) else node
        if own.kind == "sum" and not own.is_linear:
            own = _nested(graph, [_term(*each) for each in own.parts]) + own.constant
        new[node] = own
    return [new[root] for root in roots]


def _term(node: Node, weight: Number) -> _Term:
    """Turn 9 − p into −(p − 9), so that both are one base."""
    powers: dict[Node, Number] = defaultdict(int)
    for base, power in node.parts if node.kind == "product" else [(node, 1)]:
        if base.kind == "sum" and base.weights[0] < 0 and power % 1 == 0:
            base, weight = -base, weight * (-1) ** abs(int(power))
        powers[base] += power
    return dict(powers), weight


def _nested(graph: Graph, terms: list[_Term]) -> Node:
    parts: list[tuple[Node, Number]] = []
    while terms:
        # Powers may differ only by whole numbers, lest a new root have no slope at 0.
        groups: dict[tuple[Node, Number, bool], list[int]] = defaultdict(list)
        for k, (powers, _) in enumerate(terms):
            for base, power in powers.items():
                if power:
                    groups[base, power % 1, power > 0].append(k)
        best = max(groups, key=lambda key: (len(groups[key]), key[0].kind == "sum"), default=None)
        if best is None or len(groups[best]) < 2:
            break
        base, own = best[0], [terms[k] for k in groups[best]]
        power = min((powers[base] for powers, _ in own), key=lambda power: abs(float(power)))
        rests = [(powers | {base: powers[base] - power}, weight) for powers, weight in own]
        parts.append((graph.product([(base, power), (_nested(graph, rests), 1)]), 1))
        terms = [term for k, term in enumerate(terms) if k not in groups[best]]
    return graph.sum([*parts, *((graph.product(powers.items()), w) for powers, w in terms)])
