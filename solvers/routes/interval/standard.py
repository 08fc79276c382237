"""A problem as the search takes it: few variables, a quotient as objective, and rows h ≤ 0.

An average cost is a numerator over a length. It is at least λ where numerator − λ·length ≥ 0, and
that difference has no pole at a length of zero, and no ∞/∞ at an infinite one.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.intervals import enclose, range_of, singular_arguments
from perishopt.solvers.expressions.problem import ConstraintRow, Minimisation
from perishopt.solvers.expressions.tolerance import FEASIBLE

from .elimination import eliminated, restored, with_implied_ends
from .extended import has_formulas
from .far_forms import cleared, with_saturations
from .identities import distributed, recognised, with_data_as_weights, with_factored_roots
from .scopes import outside, unconditional
from .tape import Tape

_ROUNDING = 1e-14
_LEAST_BLOCKS = 3


def sides_of(row: ConstraintRow, body: Node, integer: Mask) -> Iterator[tuple[Node, int]]:
    """Yield what is at most 0 where the row holds, with the sign that its body has there."""
    graph = body.graph
    # Integers alone cannot take up the rounding of the data, so they get the tolerance.
    share = FEASIBLE if all(integer[index] for index in body.variables) else _ROUNDING
    for sign, end in ((1, row.upper), (-1, -row.lower)):
        if end < math.inf:
            limit = graph.coerce(end) + graph.coerce(share * abs(float(sign * body.offset) - end))
            yield graph.sum([(body, sign)], -limit), sign


class StandardForm:
    """Boxes hold the variables `shared`, then the integers `private`, and then any data.

    A private integer appears beside no other, so its best value can be found apart from theirs.

    Attributes:
        numerator, denominator: the objective's, without the terms in private integers.
        rows: those without private integers. `equations` has the first of each pair of sides.
        blocks: for each private integer, its terms of the numerator and its rows.
        endless: the variables that are not negative and have no upper bound.
        written: the objective before its textbook forms are recognised.
        linear: the shared real variables that enter only linearly.
        idle: those that only rows hold, unless the objective is linear and so holds little.
        poles: the divisors of the model as it was written, where it has no value.
    """

    def __init__(self, problem: Minimisation) -> None:
        self.original = problem
        reduced, self._definitions = eliminated(problem)
        reduced = with_implied_ends(reduced)
        self._names = reduced.names
        self.graph = graph = problem.graph
        integer = problem.integer
        with np.errstate(invalid="ignore"):
            self._lower = np.where(integer, np.ceil(reduced.lower), reduced.lower)
            self._upper = np.where(integer, np.floor(reduced.upper), reduced.upper)
        written = set(singular_arguments(ordered(reduced.roots, below=unconditional), roots=False))
        rising = np.flatnonzero((self._lower >= 0) & (self._upper == math.inf))
        self.endless = {graph.variable(index) for index in rising.tolist()}
        roots = with_factored_roots(graph, with_data_as_weights(graph, reduced.roots), self.endless)
        self.written = roots[0]
        if has_formulas(graph) and self.endless:
            roots = with_saturations(graph, roots, self.endless)
        self.objective, *bodies = recognised(graph, roots)
        nodes = ordered([self.objective, *bodies], below=outside)
        self.poles = sorted(
            written - set(singular_arguments(nodes, roots=False)), key=lambda n: n.serial
        )
        self.is_empty = bool(np.any(self._lower > self._upper))
        if has_formulas(graph):  # A case may hold nothing but a pole.
            ranges = enclose(ordered(written), self._lower, self._upper)
            self.is_empty |= any(ranges[pole] == (0, 0) for pole in written)
        sides = []
        for row, body in zip(reduced.rows, bodies, strict=True):
            if not body.variables:
                self.is_empty |= not row.lower <= body.constant <= row.upper
                continue
            sides += [(x, row.lower == row.upper, sign) for x, sign in sides_of(row, body, integer)]
        used = sorted(self.objective.variables.union(*(side[0].variables for side in sides)))
        self._used = used
        numerator, self.denominator = self.as_quotient(self.objective)
        self.blocks = self._separated(numerator, [side[0] for side in sides], used)
        if not self.blocks:
            self.numerator = numerator
        self.private = sorted(self.blocks)
        self.shared = [index for index in used if index not in self.blocks.keys() | graph.data]
        sides = [side for side in sides if not side[0].variables & self.blocks.keys()]
        self.rows = [side[0] for side in sides]
        self.equations = [k for k, (_, equal, sign) in enumerate(sides) if equal and sign == 1]
        self.positions = [*self.shared, *self.private, *sorted(graph.data)]
        self.lower, self.upper = self._lower[self.positions], self._upper[self.positions]
        self.integer = integer[self.positions]
        # Only a model that has formulas is known to start at a point of typical sizes.
        start = reduced.start if has_formulas(graph) else np.full(len(integer), np.nan)
        self.start = np.clip(start[self.positions], self.lower, self.upper)
        parts = [
            self.numerator,
            *self.rows,
            *(n for t, rows in self.blocks.values() for n in (t, *rows)),
        ]
        curved = {
            i for node in parts for t, _ in node.terms if t.kind != "variable" for i in t.variables
        }
        curved |= self.denominator.variables
        self.linear = np.array([i not in curved and not integer[i] for i in self.shared], bool)
        idle = set() if self.objective.is_linear else set(used) - self.objective.variables
        self.idle = np.array([i in idle and not integer[i] for i in self.shared], bool)

    def tape(self, outputs: Sequence[Node], positions: Sequence[int] | None = None) -> Tape:
        given = map(self.graph.variable, self.positions if positions is None else positions)
        return Tape(outputs, list(given), (self._lower, self._upper))

    def name(self, position: int) -> str:
        return (
            str(self._names.get(self.positions[position], "a variable")) if self.positions else ""
        )

    def whole_point(self, point: Array) -> Array:
        """Return the values of all the problem's variables."""
        whole = np.clip(0.0, self._lower, self._upper)
        whole[self.positions] = point
        return restored(self.original, self._definitions, whole)

    def in_own_terms(self, nodes: Sequence[Node]) -> list[Node]:
        """Return nodes of the original problem in the variables that are left."""
        for definitions in self._definitions:
            values = {self.graph.variable(index): node for index, node in definitions.items()}
            nodes = self.graph.rebuilt(nodes, values.get)
        return list(nodes)

    def coarse_objective(self) -> Node | None:
        """Return the problem's `coarse` objective in the variables that are left, if it has one."""
        try:
            nodes = self.in_own_terms([self.original.coarse()] if self.original.coarse else [])
            held = np.flatnonzero(self._lower == self._upper).tolist()
            values = {self.graph.variable(k): self.graph.number(self._lower[k]) for k in held}
            nodes = self.graph.rebuilt(nodes, values.get)
        except (ArithmeticError, ValueError):
            return None
        return next((node for node in nodes if node.variables <= set(self.positions)), None)

    def as_quotient(self, node: Node) -> tuple[Node, Node]:
        """Return a numerator, and a denominator that is nowhere negative."""
        denominator = self._denominator(node, self._used)
        return cleared(self.graph, node, denominator), denominator

    def _denominator(self, node: Node, used: list[int]) -> Node:
        """Choose the divisors that share their variables with what they divide."""
        scores: Counter[Node] = Counter()
        # A bounded integer is no pole and has no tail.
        counts = {i for i in used if self.original.integer[i] and self._upper[i] < math.inf}
        counts |= self.graph.data
        for term, _ in node.terms:
            for divisor, power in term.parts if term.kind == "product" else ():
                beside = [
                    arg
                    for arg in term.args
                    if arg is not divisor and arg.variables & divisor.variables
                ]
                if power == -1 and beside and not divisor.variables <= counts:
                    scores[divisor] += sum(len(arg.terms) for arg in beside)
        chosen = [each for each, score in scores.items() if 2 * score > max(scores.values())]
        if not chosen or self.is_empty:
            return self.graph.number(1)
        ends = self.tape(chosen, used)(self._lower[used, None], self._upper[used, None])[:, :, 0]
        if has_formulas(self.graph):  # 1 − e^(−r·T) passes zero only by the rounding of e^0.
            ends += _ROUNDING * np.array([abs(float(each.offset)) for each in chosen])
            for k, each in enumerate(chosen):  # So does a mean of ln(1 + θ·q), but not in floats.
                if each.kind == "at":
                    ends[0, k] = max(ends[0, k], range_of(each, self._lower, self._upper)[0])
        signed = zip(chosen, ends[0] >= 0, ends[1] >= 0, strict=True)
        factors = [
            self.graph.scaled(each, 1 if up else -1) for each, up, down in signed if up or down
        ]
        return self.graph.product([(factor, 1) for factor in factors])

    def _separated(
        self, numerator: Node, rows: list[Node], used: list[int]
    ) -> dict[int, tuple[Node, list[Node]]]:
        integer = self.original.integer
        free = {i for i in used if integer[i] and math.isfinite(self._upper[i] - self._lower[i])}
        # A binary mostly switches rows on and off, and is better branched on.
        free -= {i for i in free if (self._lower[i], self._upper[i]) == (0, 1)}
        free -= self.denominator.variables
        for row in rows:
            if len(row.variables & free) > 1:
                free -= row.variables
        if len(free) < _LEAST_BLOCKS:
            return {}
        numerator = distributed(self.graph, numerator, free)
        for term, _ in numerator.terms:
            if len(term.variables & free) > 1:
                free -= term.variables
        if len(free) < _LEAST_BLOCKS or len(free) == len(used):
            return {}
        terms: dict[int | None, list[tuple[Node, float]]] = {index: [] for index in (None, *free)}
        own_rows: dict[int | None, list[Node]] = {index: [] for index in terms}
        for term, weight in numerator.terms:
            terms[min(term.variables & free, default=None)].append((term, weight))
        for row in rows:
            own_rows[min(row.variables & free, default=None)].append(row)
        self.numerator = self.graph.sum(terms[None], numerator.offset)
        return {index: (self.graph.sum(terms[index]), own_rows[index]) for index in free}
