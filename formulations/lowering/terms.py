"""Functions of a clock as sums of simple terms."""

import math
from fractions import Fraction
from typing import NamedTuple

from perishopt.solvers.formulas import Node

from .nodes import Lowering

_MOST_EXPANDED, _MOST_TERMS = 6, 60
_LARGEST_EXPONENT = 200


class ClockTerm(NamedTuple):
    """coefficient · s^power · e^(rate·s) · rest, where only `rest` holds the clock s."""

    coefficient: Node
    power: Fraction
    rate: Node
    rest: Node

    @property
    def is_monomial(self) -> bool:
        return self.rate.is_zero and not self.rest.variables

    @property
    def is_exponential(self) -> bool:
        return not self.rest.variables and self.power >= 0 and self.power % 1 == 0


Terms = tuple[ClockTerm, ...]


class Expansion:
    def __init__(self, lowering: Lowering, clock: Node) -> None:
        self.graph = graph = lowering.graph
        self.clock, self._range = clock, lowering.range
        self._unit = ClockTerm(graph.number(1), Fraction(0), graph.number(0), graph.number(1))
        self._known: dict[Node, Terms] = {}

    def varies(self, node: Node) -> bool:
        return self.clock.index in node.variables

    def __call__(self, node: Node) -> Terms:
        if node not in self._known:
            found = self._expanded(node)
            self._known[node] = found if len(found) <= _MOST_TERMS else self._whole(node)
        return self._known[node]

    def line(self, node: Node) -> tuple[Node, Node] | None:
        """Return a and b if the node is a + b·s."""
        weights = {term.power: term.coefficient for term in self(node) if term.is_monomial}
        if len(weights) < len(self(node)) or weights.keys() - {0, 1}:
            return None
        return weights.get(Fraction(0), self._unit.rate), weights.get(Fraction(1), self._unit.rate)

    def shape(self, term: ClockTerm) -> Node:
        """Return a term without its coefficient."""
        return self.clock**term.power * self.graph.exp(term.rate * self.clock) * term.rest

    def _whole(self, node: Node) -> Terms:
        return (self._unit._replace(rest=node),)

    def _expanded(self, node: Node) -> Terms:
        unit = self._unit
        if not self.varies(node):
            return () if node.is_zero else (unit._replace(coefficient=node),)
        if node is self.clock:
            return (unit._replace(power=Fraction(1)),)
        if node.kind == "sum":
            scaled = [
                term._replace(coefficient=term.coefficient * weight)
                for arg, weight in node.parts
                for term in self(arg)
            ]
            return _collected([*scaled, *self(self.graph.number(node.constant))])
        if node.kind == "exp" and (line := self.line(node.args[0])):
            # Apart, the two factors of e^(3·(s − 300)) would underflow and overflow.
            if any(
                _LARGEST_EXPONENT < abs(x) < math.inf
                for x in (line[0].offset, *self._range(line[0]))
            ):
                return self._whole(node)
            return (unit._replace(coefficient=self.graph.exp(line[0]), rate=line[1]),)
        if node.kind in ("sin", "cos") and (line := self.line(node.args[0])) and line[0].variables:
            sine, cosine = (self.graph.apply(name, line[0]) for name in ("sin", "cos"))
            weights = (cosine, sine) if node.kind == "sin" else (-sine, cosine)
            waves = (self.graph.apply(name, line[1] * self.clock) for name in ("sin", "cos"))
            pairs = zip(weights, waves, strict=True)
            return tuple(unit._replace(coefficient=weight, rest=wave) for weight, wave in pairs)
        if node.kind != "product":
            return self._whole(node)
        product: Terms = (unit,)
        for base, power in node.parts:
            for factor in self._raised(base, Fraction(power)):
                product = _collected([_times(a, b) for a in product for b in factor])
        return product

    def _raised(self, base: Node, power: Fraction) -> list[Terms]:
        own = self(base)
        if len(own) == 1 and (power % 1 == 0 or not own[0].rest.variables):
            coefficient, degree, rate, rest = own[0]
            return [(ClockTerm(coefficient**power, degree * power, rate * power, rest**power),)]
        if power % 1 == 0 and 0 < power <= _MOST_EXPANDED:
            return [own] * int(power)
        return [self._whole(base**power)]


def _times(a: ClockTerm, b: ClockTerm) -> ClockTerm:
    rest = a.rest * b.rest
    coefficient = a.coefficient * b.coefficient
    if not rest.variables:  # The two have cancelled.
        coefficient, rest = coefficient * rest, rest.graph.number(1)
    return ClockTerm(coefficient, a.power + b.power, a.rate + b.rate, rest)


def _collected(found: list[ClockTerm]) -> Terms:
    totals: dict[tuple[Fraction, Node, Node], Node] = {}
    for coefficient, power, rate, rest in found:
        key = power, rate, rest
        totals[key] = totals[key] + coefficient if key in totals else coefficient
    return tuple(ClockTerm(total, *key) for key, total in totals.items() if not total.is_zero)
