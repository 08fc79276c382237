"""Exact rewritings of a node, after which its enclosure is narrower or its sign shows."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from perishopt.solvers.expressions.graph import Graph, Node, Number, ordered

from .extended import ExtendedGraph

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
# function(u) = u^order·quotient(u)
QUOTIENTS = {name: (1, ratio) for name, ratio in _RATIOS.items()} | {
    "exp_excess": (2, "grow_01"),
    "log_shortfall": (2, "wait_11"),
}
_MEANS: dict[tuple[float, ...], str] = {(1, 1): "expm1", (1, 2): "exp_excess"}
_MOST_TERMS = 80
_Term = tuple[dict[Node, Number], Number]
"""The power of each base, and a weight."""


def recognised(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Find the textbook forms in which nearly equal terms are subtracted, such as e^u − 1 − u.

    Each becomes a function whose range is known, where the terms' enclosures would not cancel.
    """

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


def with_means(graph: ExtendedGraph, roots: Sequence[Node]) -> list[Node]:
    """As `recognised`, but in means of exponentials, which have derivatives of every order."""
    flat, falling = ((Fraction(1), Fraction(1)),), ((Fraction(1), Fraction(2)),)
    forms: dict[str, Callable[[Node], Node]] = {
        "grow_00": lambda u: graph.mean(u, flat),
        "grow_01": lambda u: graph.mean(u, falling) / 2,
        "expm1": lambda u: u * graph.mean(u, flat),
        "exp_excess": lambda u: u * u * graph.mean(u, falling) / 2,
        "log1p": lambda u: graph.apply("log", u + 1),
        "log_shortfall": lambda u: u - graph.apply("log", u + 1),
        "wait_01": lambda u: graph.apply("log", u + 1) / u,
        "wait_11": lambda u: (u - graph.apply("log", u + 1)) / u**2,
        "entropy": lambda u: u * graph.apply("log", u),
    }

    def change(_: Node, node: Node) -> Node:
        return forms[node.kind](node.args[0]) if node.kind in forms else node

    return graph.rebuilt(recognised(graph, roots), change)


def without_means(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Put the textbook forms in the place of their means, which are poorly known far out."""

    def change(_: Node, node: Node) -> Node:
        if node.kind != "product" or node.is_clocked:
            return node
        factors, powers = list(node.parts), dict(node.parts)
        for base, power in node.parts:
            if base.kind != "mean" or power != 1:
                continue
            z, shapes, others = base.args[0], base.weights, [(base, -1)]
            if shapes == (2, 1) and powers.get(fading := graph.apply("exp", -z)) == 1:
                z, shapes, others = -z, (1, 2), [(base, -1), (fading, -1)]
            term, more = z.terms[0][0], z.terms[1:]
            if name := _MEANS.get(shapes):
                order = QUOTIENTS[name][0]
                if not more and not z.offset and powers.get(term, 0) >= order:
                    powers[term] -= order
                    factors += [*others, (graph.apply(name, z), 1), (z, -order)]
                    factors.append((graph.number(order), 1))
        return graph.product(factors) if len(factors) > len(node.args) else node

    has_means = any(node.kind == "mean" for node in ordered(roots))
    return graph.rebuilt(roots, change) if has_means else list(roots)


def without_cancellation(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """As `recognised`, with each divisor cancelled where it can be: (e^x − 1)/x is one function."""

    def divided(term: Node) -> Node:
        factors = list(term.parts) if term.kind == "product" else [(term, 1)]
        divisors = {base for base, power in factors if power < 0}
        for base, power in list(factors):
            if base.kind in QUOTIENTS and len((u := base.args[0]).terms) == 1 and not u.offset:
                (order, name), inner = QUOTIENTS[base.kind], u.terms[0][0]
                if not divisors.isdisjoint((inner, *inner.args)):
                    factors += [(base, -power), (u, order * power), (graph.apply(name, u), power)]
        return graph.product(factors) if len(factors) > len(term.args) and divisors else term

    def change(node: Node) -> Node:
        factors = (x for term, _ in node.terms if term.kind == "product" for x in term.parts)
        apart = {
            k for base, power in factors if power < 0 and base.is_linear for k in base.variables
        }
        if not apart or term_count(node) > _MOST_TERMS:
            return node
        node = recognised(graph, [distributed(graph, node, apart)])[0]
        return graph.sum([(divided(term), weight) for term, weight in node.terms], node.offset)

    return gathered(graph, list(map(change, recognised(graph, without_means(graph, roots)))))


def _applied(graph: Graph, name: str, u: Node) -> Node:
    """Where u is a product such as θ·T, take it out, so that it can cancel a divisor θ."""
    (term, _), *more = u.terms
    if (
        name in _RATIOS
        and not more
        and not u.offset
        and term.kind == "product"
        and len(u.variables - graph.data) > 1
    ):
        return graph.product([(u, 1), (graph.apply(_RATIOS[name], u), 1)])
    return graph.apply(name, u)


def _cancelled(graph: Graph, node: Node) -> Node:
    """Take the leading term out of each function whose sum subtracts it again."""
    weights: dict[Node | None, float] = {None: node.constant, **dict(node.parts)}
    changes: list[tuple[Node, Number]] = []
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


def factored(graph: Graph, node: Node, positive: set[Node]) -> Node:
    """Take variables that are not negative out as factors, where they can cancel."""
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


def gathered(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Take shared factors out of sums: a·(b + c) is never enclosed wider than a·b + a·c is.

    Integrals and the edges of cases stay as they are, since others know them by their form.
    """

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


def distributed(graph: Graph, node: Node, apart: set[int]) -> Node:
    """Multiply out the sums that hold any of the variables `apart`."""
    done: list[tuple[Node, float]] = [(graph.number(node.offset), 1)]
    pending = list(node.terms)
    while pending:
        term, weight = pending.pop()
        factors = term.parts if term.kind == "product" else ()
        wide = (f for f, power in factors if f.kind == "sum" and power == 1 and f.variables & apart)
        if (factor := next(wide, None)) is None:
            done.append((term, weight))
            continue
        rest = graph.product([(term, 1), (factor, -1)], weight)
        for part, inner in [*factor.parts, (graph.number(1), factor.constant)]:
            piece = graph.product([(rest, 1), (part, 1)], inner)
            done.append((graph.number(piece.offset), 1))
            pending += piece.terms
    return graph.sum(done)


def with_data_as_weights(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Multiply out a sum whose other factors are data, as it would be if they were numbers."""

    def below(node: Node) -> Sequence[Node]:
        is_open = node.kind in ("sum", "product") and not node.variables <= graph.data
        return node.args if is_open else ()

    new: dict[Node, Node] = {}
    for node in ordered(roots, below=below) if graph.data else ():
        own = graph.remade(node, [new[arg] for arg in node.args]) if below(node) else node
        if own.kind == "product":
            moving = [part for part in own.parts if not part[0].variables <= graph.data]
            if len(moving) == 1 and moving[0][0].kind == "sum" and moving[0][1] == 1:
                weight = graph.product([part for part in own.parts if part not in moving])
                own = graph.sum((term * weight, 1) for term in summands(graph, moving[0][0]))
        new[node] = own
    return [new.get(root, root) for root in roots]


def term_count(node: Node) -> float:
    """Return the number of terms that multiplying out would give."""
    counts: dict[Node, float] = {}
    for each in ordered([node], below=lambda n: n.args if n.kind in ("sum", "product") else ()):
        if each.kind == "sum":
            counts[each] = sum(counts[arg] for arg in each.args) + bool(each.constant)
        else:
            factors = each.parts if each.kind == "product" else ()
            counts[each] = math.prod([counts[u] for u, power in factors if power == 1], start=1.0)
    return counts[node]


def summands(graph: Graph, node: Node) -> list[Node]:
    return [graph.number(node.offset), *(graph.scaled(t, weight) for t, weight in node.terms)]


def collected(graph: Graph, node: Node, endless: set[int]) -> Node:
    """Add up the terms that differ only in their factors without an endless variable."""
    groups: dict[Node, list[tuple[Node, float]]] = {}
    for term, weight in node.terms:
        parts = term.parts if term.kind == "product" else [(term, 1)]
        growing = graph.product([part for part in parts if part[0].variables & endless])
        rest = graph.product([part for part in parts if not part[0].variables & endless])
        groups.setdefault(growing, []).append((rest, weight))
    terms = [(graph.product([(f, 1), (graph.sum(own), 1)]), 1) for f, own in groups.items()]
    return graph.sum(terms, node.offset)
