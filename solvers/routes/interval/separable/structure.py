"""Finding the blocks of a problem, the variables that they share, and the rows that couple them."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from perishopt.solvers.expressions.evaluation import values_at
from perishopt.solvers.expressions.graph import Node, Number, ordered
from perishopt.solvers.expressions.intervals import range_of
from perishopt.solvers.expressions.problem import UNDEFINED, ConstraintRow, Minimisation

from ..elimination import Definitions, eliminated

HUB = 0
"""The block of the terms that hold only shared variables."""
_LEAST_VARIABLES, _LEAST_BLOCKS = 5, 3
MOST_SHARED, _MOST_COUPLING = 3, 8
_MOST_REAL, _MOST_OWN, _SHORT_EQUATION = 3, 6, 4
_Group = frozenset[int]


class Block(NamedTuple):
    """`parts` are its terms in the objective, and then in each coupling row."""

    variables: list[int]
    parts: list[Node]
    rows: list[ConstraintRow]


@dataclass(frozen=True)
class Separation:
    """`problem` is `original` without the variables that `definitions` give, and with its sums."""

    original: Minimisation
    problem: Minimisation
    definitions: Definitions
    shared: list[int]
    coupling: list[ConstraintRow]
    blocks: list[Block]


def separation(original: Minimisation) -> Separation | None:
    """Return None if the problem has few variables, or no such structure."""
    ranges = original.upper - original.lower
    # A binary mostly switches rows on and off, which the plain search does quickly.
    if np.sum(np.where(original.integer & (ranges == 1), 0.2, ranges > 0)) < _LEAST_VARIABLES:
        return None
    try:
        problem, definitions = _reduced(original)
        if found := _separated(original, problem, definitions):
            return found
        lifted = _with_sums_named(problem)
        return _separated(original, lifted, definitions) if lifted else None
    except UNDEFINED:
        return None


def _reduced(problem: Minimisation) -> tuple[Minimisation, Definitions]:
    """A long equation would tie all its blocks together, unless it only names a total."""
    terms = (term for root in problem.roots for term, _ in root.terms)
    curved = {index for term in terms if term.kind != "variable" for index in term.variables}

    def defined_by(row: ConstraintRow) -> _Group:
        own = row.body.variables
        own = own if len(own) <= _SHORT_EQUATION else own - curved
        return own if len(own) <= _SHORT_EQUATION else frozenset()

    return eliminated(problem, defined_by)


def _separated(
    original: Minimisation, problem: Minimisation, definitions: Definitions
) -> Separation | None:
    used = frozenset().union(*(root.variables for root in problem.roots))
    if len(used) < _LEAST_VARIABLES:
        return None
    groups = {group for root in problem.roots for group in _groups(root)}
    if max(map(len, groups)) > _MOST_OWN + MOST_SHARED:
        return None
    short = {r.body.variables for r in problem.rows if len(r.body.variables) <= _SHORT_EQUATION}
    pairs = {(a, b) for group in groups | short for a in group for b in group}
    ranked = [index for index, _ in Counter(a for a, _ in sorted(pairs)).most_common(MOST_SHARED)]
    options = []
    for count, ties in itertools.product(range(len(ranked) + 1), (groups, groups | short)):
        shared = frozenset(ranked[:count])
        members = _blocks(problem, used - shared, ties)
        place = {index: k for k, own in enumerate(members) for index in own}
        rows = sum(len({place[k] for k in row if k in place}) > 1 for row in short)
        widest = max(map(len, members), default=0)
        real = max((sum(not problem.integer[k] for k in own) for own in members), default=0)
        if len(members) >= _LEAST_BLOCKS and real <= _MOST_REAL and widest <= _MOST_OWN:
            options.append((widest + 1.5 * count + 0.6 * rows, sorted(shared), members))
    if not options:
        return None
    _, chosen, members = min(options)
    place = {index: k for k, own in enumerate(members, HUB + 1) for index in own}
    blocks = [Block(own, [], []) for own in ([], *members)]
    coupling = []
    for row in problem.rows:
        homes = {place[index] for index in row.body.variables if index in place}
        if len(homes) == 1 or not row.body.variables:
            blocks[min(homes, default=HUB)].rows.append(row)
        else:
            coupling.append(row)
    for root in (problem.objective, *(row.body for row in coupling)):
        terms = _by_block(root, place)
        for k, block in enumerate(blocks):
            block.parts.append(problem.graph.sum(terms.get(k, ())))
    return Separation(original, problem, definitions, chosen, coupling, blocks)


def _groups(node: Node) -> set[_Group]:
    """Return the variables of each term, as they would be with the widest sums multiplied out."""
    found: set[_Group] = set()
    pending: list[tuple[Node, _Group]] = [(node, frozenset())]
    seen = set(pending)
    while pending:
        each, beside = pending.pop()
        inner = []
        if len(each.variables) > 1 and each.kind == "sum":
            inner = [(term, beside) for term in each.args]
            found.add(beside)
        elif len(each.variables) > 1 and (factor := _widest_sum(each)):
            others = (arg.variables for arg in each.args if arg is not factor)
            inner = [(factor, beside.union(*others))]
        else:
            found.add(each.variables | beside)
        pending += [pair for pair in inner if pair not in seen]
        seen.update(inner)
    return found


def _widest_sum(node: Node) -> Node | None:
    factors = node.parts if node.kind == "product" else []
    sums = [base for base, power in factors if base.kind == "sum" and power == 1]
    return max(sums, key=lambda base: len(base.variables), default=None)


def _blocks(problem: Minimisation, own: _Group, groups: Iterable[_Group]) -> list[list[int]]:
    """Join the variables that share a term; then those that share a row, until few rows couple."""
    home = {index: [index] for index in sorted(own)}

    def join(group: _Group) -> None:
        for index in (inside := sorted(group & own))[1:]:
            if (large := home[inside[0]]) is not (small := home[index]):
                large, small = (small, large) if len(small) > len(large) else (large, small)
                large += small
                home.update(dict.fromkeys(small, large))

    for group in groups:
        join(group)
    rows = [row.body.variables & own for row in problem.rows if row.body.variables]
    while len(rows := [r for r in rows if len({id(home[k]) for k in r}) != 1]) > _MOST_COUPLING:
        if not (shortest := min((len(row) for row in rows if row), default=0)):
            return []
        for row in rows:
            if len(row) == shortest:
                join(row)
    return sorted(map(sorted, {id(members): members for members in home.values()}.values()))


def _by_block(root: Node, place: dict[int, int]) -> dict[int, list[tuple[Node, Number]]]:
    graph = root.graph
    terms: dict[int, list[tuple[Node, Number]]] = defaultdict(list)
    pending: list[tuple[Node, list[tuple[Node, float]], Number]] = [(root, [], 1)]
    while pending:
        node, beside, weight = pending.pop()
        variables = node.variables.union(*(base.variables for base, _ in beside))
        homes = {place[index] for index in variables if index in place}
        # A block's own sum may hold terms of the hub, whose tails only close when all are together.
        is_mixed = node.kind == "sum" and not any(
            x in place for b, _ in beside for x in b.variables
        )
        if len(homes) <= 1 and not (homes and is_mixed and node.args):
            term = graph.product([(node, 1), *beside]) if beside else node
            terms[min(homes, default=HUB)].append((term, weight))
        elif node.kind == "sum":
            parts = [*node.parts, *[(graph.number(1), node.constant)] * bool(node.constant)]
            pending += [(term, beside, weight * inner) for term, inner in parts]
        else:
            factor = _widest_sum(node)
            assert factor is not None
            pending.append((factor, beside + [x for x in node.parts if x[0] is not factor], weight))
    return terms


def _with_sums_named(problem: Minimisation) -> Minimisation | None:
    """Give a variable and an equation to each long sum of which a function is taken."""
    graph, count = problem.graph, len(problem.lower)
    sums = list(dict.fromkeys(_inner_sums(problem.roots)))
    if not 0 < len(sums) <= MOST_SHARED or any(node.is_clocked for node in sums):
        return None
    names = {node: graph.variable(count + k) for k, node in enumerate(sums)}
    named = problem.with_roots(graph.rebuilt(problem.roots, names.get))
    rows = [ConstraintRow("a sum", node - name, 0.0, 0.0) for node, name in names.items()]
    lower, upper = zip(*(range_of(x, problem.lower, problem.upper) for x in sums), strict=True)
    start = values_at(sums, problem.start)
    return replace(
        named,
        rows=[*named.rows, *rows],
        lower=np.append(problem.lower, lower),
        upper=np.append(problem.upper, upper),
        integer=np.append(problem.integer, [False] * len(sums)),
        start=np.append(problem.start, [start[node] for node in sums]),
        names={**problem.names, **{x.index: "a sum over the items" for x in names.values()}},
    )


def _inner_sums(roots: Sequence[Node]) -> Iterable[Node]:
    def is_long(node: Node) -> bool:
        return len(node.variables) > _MOST_OWN

    for node in ordered(roots, below=lambda node: node.args if is_long(node) else ()):
        if node.kind != "sum" and is_long(node):
            for arg in node.args:
                is_flat = arg.kind == "sum" and not any(map(is_long, arg.args))
                if is_flat and is_long(arg) and arg is not _widest_sum(node):
                    yield arg
