"""What intervals prove of an expression within the limits: its range, and which way it moves."""

import math
import time
from collections.abc import Iterator, Mapping
from functools import cache

import sympy
from sympy import Expr, Symbol

from perishopt.solvers.formulas import Node, has_no_point, ordered, singular_arguments

from ..calculus.forms import change_of
from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT
from ..transforms.variants import Variants
from .dynamics import Dynamics
from .laws import Law
from .nodes import ANY, Lowering, Range
from .terms import Expansion

_SEARCH_SECONDS, _POSITIVE = 5.0, (0.0, math.inf)
Mover = tuple[Node, int | None]
"""A variable that stands for a quantity or a clock, and the way that this moves."""


class Trends:
    """It follows a statement that is still growing, and writes each quantity out."""

    def __init__(self, variants: Variants) -> None:
        self._variants, self._lower = (
            variants,
            Lowering(variants.bound, self._quantity, self._integral),
        )
        self._graph, self._terms = (
            self._lower.graph,
            Expansion(self._lower, self._lower.graph.clock()),
        )
        for symbol, low, high, *_ in variants.source.decisions:
            self._lower.variable((float(low), float(high)), symbol)
        self._lower.decisions = len(variants.source.decisions)
        self._phase = cache(self._dynamics)

    def range(self, expr: Expr, within: Mapping[Symbol, Range] | None = None) -> Range:
        if expr.is_Number:
            return float(expr), float(expr)
        own = {x: self._lower.variable(ends) for x, ends in (within or {}).items() if expr.has(x)}
        try:
            return self._lower.range(self._lower(expr, own))
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            return ANY

    def trend(self, expr: Expr, x: Symbol, searches: bool = False) -> str:
        """Return `rises`, `falls` or `linear`; or nothing, if none of them is proved.

        If it `searches`, the ranges are split where they are too wide to show the slope's sign.
        """
        if way := self._way(expr, x, {}):
            return "rises" if way > 0 else "falls"
        node, index = self._lower(expr), self._lower(x).index
        if any(self._breaks(node, index)):
            return ""
        slope = self._graph.derivative(node, index)
        for name, falling in (("rises", -slope), ("falls", slope)):
            if self._lower.range(falling)[1] <= 0 or (searches and self._is_positive(-falling)):
                return name
        return "" if index in slope.variables else "linear"

    def _way(self, expr: Expr, x: Symbol, inner: Mapping[Symbol, Mover]) -> int | None:
        """Return 1 if it never falls with x, −1 if it never rises, and 0 if it stays."""
        own = expr.free_symbols & self._variants.quantities.keys()
        movers = {**inner, **{symbol: self._mover(symbol, x) for symbol in sorted(own, key=str)}}
        node, ways = (
            self._lower(expr, {s: each for s, (each, _) in movers.items()}),
            list[int | None](),
        )
        for variable, way in (*movers.values(), (self._lower(x), 1)):
            if way != 0 and variable.index in node.variables:
                if way is None or any(self._breaks(node, variable.index)):
                    return None
                low, high = self._lower.range(self._graph.derivative(node, variable.index))
                ways.append(way if low >= 0 else -way if high <= 0 else None)
        return _agreed(ways)

    def _mover(self, symbol: Symbol, x: Symbol) -> Mover:
        """Two levels cannot cross, so one moves as its rate of change and its known end do."""
        variants, lower = self._variants, self._lower
        phase = variants.phases[(quantity := variants.quantities[symbol]).phase]
        variable = lower.variable(ANY if quantity.kind == "integral" else _POSITIVE)
        if x not in variants.held(symbol):
            return variable, 0
        if any(
            x in variants.held(t) for t in (phase.start, phase.end, quantity.start, quantity.end)
        ):
            return variable, None
        first, last = self.range(phase.start)[0], self.range(phase.end)[1]
        spans = {TIME: (first, max(first, last)), WAIT: _POSITIVE, LEVEL: _POSITIVE}
        clocks: dict[Symbol, Mover] = {s: (lower.variable(ends), 0) for s, ends in spans.items()}
        sign, known = (-1, phase.final) if phase.initial is None else (1, phase.initial)
        way = _agreed([self._way(sign * change_of(phase), x, clocks), self._way(known, x, {})])
        if quantity.integrand is None:
            return variable, way
        return variable, self._way(quantity.integrand, x, clocks | {LEVEL: (clocks[LEVEL][0], way)})

    def _breaks(self, node: Node, index: int) -> Iterator[bool]:
        """A slope says nothing across a jump or a pole."""
        nodes = ordered([node])
        yield from (index in x.args[0].variables for x in nodes if x.kind in ("choose", "floor"))
        for base in singular_arguments(nodes, roots=False):
            low, high = self._lower.range(base)
            yield index in base.variables and low < 0 < high

    def _is_positive(self, node: Node) -> bool:
        own = [k in node.variables for k in range(len(self._lower.lower))]
        lower, upper = (
            [end if is_own else 0.0 for end, is_own in zip(ends, own, strict=True)]
            for ends in (self._lower.lower, self._lower.upper)
        )
        deadline = time.monotonic() + _SEARCH_SECONDS
        found = has_no_point([node], lower, upper, [False] * len(own), deadline)
        self._graph.deadline = math.inf
        return found

    def _dynamics(self, index: int) -> Dynamics:
        phase = self._variants.phases[index]
        # Forms without a quotient, which a short phase gets, show their signs.
        return Dynamics(phase, self._lower, self._terms, lambda _: True)

    def _quantity(self, symbol: sympy.Symbol) -> Node:
        if not (quantity := self._variants.quantities.get(symbol)):
            return self._lower.variable(ANY)
        phase = self._variants.phases[quantity.phase]
        node, length = (
            self._phase(quantity.phase).value(quantity),
            self._lower(phase.end - phase.start),
        )
        # Under a valid policy, no phase ends before it starts.
        return self._graph.replaced([node], {length: self._lower.ramp(length)})[0]

    def _integral(self, body: Node, clock: Node) -> Node:
        one, zero = self._graph.number(1), self._graph.number(0)
        return Law(self._lower, Expansion(self._lower, clock), one, zero, lambda x: x > 1).single(
            body
        )


def _agreed(ways: list[int | None]) -> int | None:
    moving = set(ways) - {0}
    return None if len(moving) > 1 else next(iter(moving), 0)
