"""The edges of ramps and choices, and the part of a problem on given sides of some of them.

Two edges that differ by less than `MARGIN` of their size count as one, so that a price break which
is written in two ways leaves no sliver in which neither price holds, or both.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.single import Interval
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.intervals import enclose
from perishopt.solvers.expressions.problem import UNDEFINED, ConstraintRow, Minimisation
from perishopt.solvers.expressions.tolerance import ON_EDGE

from .scopes import unconditional
from .values import PreciseValues

MARGIN = Fraction(1, 10**8)
"""How far a point keeps from an edge that its case excludes."""
BESIDE_ZERO = Fraction(1, 10**15)
"""An edge such as x > 0 has no size, and so gets this margin."""
_FEW_CASES = 6


class Side(NamedTuple):
    """edge ≥ 0 if `above`, and else edge ≤ 0, or edge < 0 if `strict`."""

    edge: Node
    above: bool
    strict: bool = False


def canonical(edge: Node) -> tuple[Node, Fraction, int]:
    """Return a form, a level and a sign: the edge is a positive multiple of sign·(form − level)."""
    lead = Fraction(edge.terms[0][1])
    form = edge.graph.sum((term, weight / lead) for term, weight in edge.terms)
    return form, -Fraction(edge.offset) / lead, 1 if lead > 0 else -1


def are_few(edges: Iterable[Node]) -> bool:
    """Whether their sides make so few cases that each is best solved by itself."""
    forms = Counter(form for form, _ in {canonical(edge)[:2] for edge in edges})
    return math.prod(count + 1 for count in forms.values()) <= _FEW_CASES


def _switches(roots: Sequence[Node]) -> list[Node]:
    """Return the ramps and choices that hold no other in their edge, nor lie in a case."""
    nested: set[Node] = set()
    found = []
    for node in ordered(roots, below=unconditional):
        is_switch = node.kind in ("ramp", "choose")
        holds_one = not nested.isdisjoint(unconditional(node))
        if is_switch or holds_one:
            nested.add(node)
        if is_switch and not holds_one:
            found.append(node)
    return found


def inside(edge: Node, ranges: Mapping[Node, Interval]) -> Node:
    """Return what is at most 0 where the edge is surely below 0."""
    sizes = [
        (term, MARGIN / 2 * abs(weight) * ((ranges[term][0] >= 0) - (ranges[term][1] <= 0)))
        for term, weight in edge.terms
    ]
    constant = MARGIN / 2 * abs(edge.offset) or BESIDE_ZERO
    return edge.graph.sum([(edge, 1), *sizes], constant)


@dataclass(frozen=True)
class Part:
    """A problem on some `sides`, with the ramps and choices that these settle taken out.

    Attributes:
        sides: the tightest for each form and direction. `stated` has them as rows.
    """

    problem: Minimisation
    sides: Mapping[tuple[Node, int], Side] = field(default_factory=dict)

    def on(self, sides: Sequence[Side]) -> "Part | None":
        """Return the part on these sides too; None if it is plainly empty."""
        known = dict(self.sides)
        for side in sides:
            form, _, sign = canonical(side.edge)
            key = form, sign if side.above else -sign
            if key not in known or _reach(side, key[1]) > _reach(known[key], key[1]):
                known[key] = side
        try:
            return replace(self, sides=known)._settled()
        except UNDEFINED:  # The case that is taken has no value.
            return None

    def _settled(self) -> "Part":
        problem, graph = self.problem, self.problem.graph
        ranges = self._ranges()

        def change(_: Node, node: Node) -> Node:
            if node.kind not in ("ramp", "choose") or node.is_clocked:
                return node
            edge = node.args[0]
            enclose(ordered([edge], ranges), problem.lower, problem.upper, ranges)
            above = self._side_of(edge, ranges[edge], node.kind == "choose")
            if above is None:
                return node
            return (node.args[1:] or (edge, graph.number(0)))[0 if above else 1]

        settled, before = problem.with_roots(graph.rebuilt(problem.roots, change)), problem.coarse
        coarse = before and (lambda: graph.rebuilt([before()], change)[0])
        return replace(self, problem=replace(settled, coarse=coarse))

    def _ranges(self) -> dict[Node, Interval]:
        """The ranges of the forms that the sides limit, of which others may be made."""
        problem, ranges = self.problem, dict[Node, Interval]()
        for (form, direction), side in sorted(self.sides.items(), key=lambda x: x[0][0].serial):
            enclose(ordered([form], ranges), problem.lower, problem.upper, ranges)
            (low, high), level = ranges[form], float(canonical(side.edge)[1])
            ranges[form] = (max(low, level), high) if direction > 0 else (low, min(high, level))
        return ranges

    def _side_of(self, edge: Node, ends: Interval, jumps: bool) -> bool | None:
        """Whether the edge is at least 0 all over the part, or nowhere; else None."""
        near = ON_EDGE * abs(edge.offset) if jumps else 0.0
        if ends[0] >= -near:
            return True
        if ends[1] < -near or (ends[1] <= 0 and not jumps):
            return False
        form, level, sign = canonical(edge)
        blur = Fraction(ON_EDGE) * abs(level) * jumps
        if (side := self.sides.get((form, sign))) and _reach(side, sign) >= sign * level - blur:
            return True
        if side := self.sides.get((form, -sign)):
            beyond = _reach(side, -sign) + sign * level
            if beyond > blur or (beyond >= 0 and not jumps):
                return False
        return None

    def stated(self) -> Minimisation:
        """Return the problem with its sides, and the domains of its functions, as rows."""
        problem, ranges = self.problem, self._ranges()
        edges = [side.edge for side in self.sides.values()]
        domains = list(_domains([*problem.roots, *edges]))
        enclose(ordered([*edges, *domains], ranges), problem.lower, problem.upper, ranges)
        bodies = [
            -edge if above else inside(edge, ranges) if strict else edge
            for edge, above, strict in self.sides.values()
        ]
        bodies += [-base for base in domains if ranges[base][0] < -1e-15 * abs(base.offset)]
        taken = {
            canonical(row.body - row.upper)
            for row in problem.rows
            if row.body.variables and row.upper < math.inf
        }
        rows = {canonical(body): ConstraintRow("a case", body, -math.inf, 0.0) for body in bodies}
        return replace(problem, rows=[*problem.rows, *(rows[k] for k in rows if k not in taken)])

    def edges(self) -> dict[Node, bool]:
        """Return the edges that are open in it, and whether each is a jump."""
        found = _switches(self.problem.roots)
        jumps = {node.args[0] for node in found if node.kind == "choose"}
        return {node.args[0]: node.args[0] in jumps for node in found}

    def is_beside_edge(self, point: Array) -> bool:
        """Whether the point lies at an edge that the part may come near, but not reach."""
        for edge, _, strict in self.sides.values():
            if strict and not all(self.problem.integer[index] for index in edge.variables):
                values = PreciseValues(point)
                if values(edge) >= -3 * (MARGIN * values.size(edge) + BESIDE_ZERO):
                    return True
        return False


def _reach(side: Side, direction: int) -> Fraction:
    """The higher, the tighter."""
    level = canonical(side.edge)[1]
    return direction * level + side.strict * (MARGIN * abs(level) or BESIDE_ZERO)


def _domains(roots: Sequence[Node]) -> Iterator[Node]:
    """Yield what must not be negative, whichever cases are taken."""
    for node in ordered(roots, below=unconditional):
        if node.kind == "log":
            yield node.args[0]
        elif node.kind == "product":
            yield from (base for base, power in node.parts if power % 1)
