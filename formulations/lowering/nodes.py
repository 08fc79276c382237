"""SymPy's expressions as nodes of an exact graph, and what the limits tell of their signs."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache

import sympy
from sympy.logic.boolalg import Boolean

from perishopt.solvers.formulas import ExtendedGraph, Node, enclose, ordered

from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import Limits, Phase

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)
Clocks = Mapping[sympy.Expr, Node]
Hide = Callable[
    [tuple[Phase, Hashable], Range, Callable[[], Node], Callable[[Node], list[Node]]], Node
]
_DIGITS = 60


@lru_cache(maxsize=4096)
def fraction(number: sympy.Expr) -> Fraction:
    """Return the simple fraction that the number stands for, or else all its digits."""
    value = number if number.is_Rational or number.is_Float else number.evalf(_DIGITS)
    if not (value.is_Rational or value.is_Float):
        raise ValueError(f"{number} is no real number")
    exact = Fraction(*sympy.Rational(value).as_numer_denom())
    exact = Fraction(int(exact.numerator), int(exact.denominator))
    simple = exact.limit_denominator(10**22)
    return simple if abs(simple - exact) * 10**55 <= abs(exact) else exact


class Lowering:
    """Args:
    quantity: gives the node of a symbol that is no variable yet.
    integral: gives the integral of a node over its clock, from 0 to 1.
    """

    def __init__(
        self,
        bound: Mapping[sympy.Symbol, Limits],
        quantity: Callable[[sympy.Symbol], Node],
        integral: Callable[[Node, Node], Node],
    ) -> None:
        self.graph = ExtendedGraph()
        self.graph.has_formulas = True
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._bound, self._quantity, self._integral = bound, quantity, integral
        self._known: dict[sympy.Expr, Node] = {}
        self._ranges: dict[Node, Range] = {}
        self._depth = self._unknowns = 0
        self.decisions = 0
        """How many of the variables are decisions."""
        self.hide: Hide
        """Gives the variable for a level that only an equation defines."""
        self.valued: set[int] = set()
        """The variables that have one value under a policy."""
        self.whole: set[int] = set()
        self._symbols: dict[Node, sympy.Expr] = {}

    def symbol_of(self, node: Node) -> sympy.Expr:
        """Return an expression that stands for the node."""
        if node not in self._symbols:
            self._symbols[node] = sympy.S.Zero if node.is_zero else sympy.Dummy(real=True)
            self._known[self._symbols[node]] = node
        return self._symbols[node]

    def variable(self, ends: Range, symbol: sympy.Symbol | None = None) -> Node:
        node = self.graph.variable(len(self.lower), nonnegative=ends[0] >= 0)
        self.lower.append(ends[0])
        self.upper.append(ends[1])
        if symbol is not None:
            self._known[symbol] = node
        return node

    def range(self, node: Node) -> Range:
        ranges = self._ranges
        for each in ordered([node], ranges):
            enclose([each], self.lower, self.upper, ranges)
            # A sum that is zero but for rounding, as a − b·p is at p = a/b, counts as zero.
            if noise := 1e-15 * abs(each.offset):
                low, high = ranges[each]
                ranges[each] = low * (abs(low) > noise), high * (abs(high) > noise)
        return ranges[node]

    def is_nonnegative(self, expression: sympy.Expr) -> bool:
        if expression.is_Number:
            return bool(expression >= 0)
        return self.range(self(expression))[0] >= 0

    def __call__(self, expression: sympy.Expr, clocks: Clocks | None = None) -> Node:
        if clocks and expression in clocks:
            return clocks[expression]
        if clocks and expression.has(*clocks):
            return self._lowered(expression, clocks)
        if expression not in self._known:
            self._known[expression] = self._lowered(expression, None)
        return self._known[expression]

    def ramp(self, node: Node) -> Node:
        low, high = self.range(node := _with_common_factor(node))
        return node if low >= 0 else self.graph.ramp(node) if high > 0 else self.graph.number(0)

    def choose(self, edge: Node, above: Node, below: Node) -> Node:
        low, high = self.range(edge := _with_common_factor(edge))
        return above if low >= 0 else below if high < 0 else self.graph.choose(edge, above, below)

    def unknown(self, indices: Iterable[int], ends: Range) -> Node:
        """Return a new number within limits, which may change with those variables."""
        self._unknowns += 1
        variables = [(self.graph.variable(index), 1) for index in indices if index >= 0]
        return self.graph.within(self.graph.sum(variables, self._unknowns), *ends)

    def _lowered(self, e: sympy.Expr, clocks: Clocks | None) -> Node:
        graph = self.graph
        if e in self._bound:
            low, high = (self.range(self(end)) for end in self._bound[e])
            return self.variable((min(low[0], high[0]), max(low[1], high[1])))
        if e.is_Symbol:
            return self._quantity(e)
        if isinstance(e, Over | Slope):
            return self._binding(e)
        if e.is_number:
            return graph.number(fraction(e))
        if isinstance(e, sympy.Piecewise):
            return self._by_cases(e, clocks)
        if e.is_Pow and not e.exp.is_number:
            return graph.exp(self(e.exp, clocks) * self(sympy.log(e.base, evaluate=False), clocks))
        args = [self(arg, clocks) for arg in e.args]
        if e.is_Add:
            return _with_common_factor(graph.sum((arg, 1) for arg in args))
        if e.is_Mul:
            return graph.product((arg, 1) for arg in args)
        return args[0] ** args[1].constant if e.is_Pow else self._function(type(e).__name__, args)

    def _function(self, name: str, args: list[Node]) -> Node:
        graph, u = self.graph, args[0]
        match name:
            case "Min" | "Max":
                # Counted from the simplest, the result is seen to stay on its side of that.
                best, *others = sorted(args, key=lambda arg: len(arg.variables))
                for other in others:
                    best += self.ramp(other - best) if name == "Max" else -self.ramp(best - other)
                return best
            case "Abs":
                return self.ramp(u) + self.ramp(-u)
            case "Heaviside":
                return self.choose(u, self.choose(-u, args[1], graph.number(1)), graph.number(0))
            case "ceiling":
                return -graph.apply("floor", -u)
            case "sinh" | "cosh":
                return (graph.exp(u) + graph.exp(-u) * (1 if name == "cosh" else -1)) / 2
            case "NormalLoss":
                return graph.apply(f"normal_{args[1].constant}", u)
            case "tanh":
                return -((graph.exp(u * 2) + 1) ** -1) * 2 + 1
        return graph.exp(u) if name == "exp" else graph.apply(name, u)

    def _by_cases(self, e: sympy.Piecewise, clocks: Clocks | None) -> Node:
        def value(case: sympy.Expr) -> Node:
            try:
                return self(case, clocks)
            except (ZeroDivisionError, ValueError) as error:
                if isinstance(error, InputError) or not self.lower:
                    raise
                return self.graph.undefined(self.graph.variable(0))

        found = value(e.args[-1].expr)
        for case in reversed(e.args[:-1]):
            found = self._if(case.cond, value(case.expr), found, clocks)
        return found

    def _if(self, condition: Boolean, then: Node, otherwise: Node, clocks: Clocks | None) -> Node:
        parts = condition.args
        if condition in (sympy.true, sympy.false):
            return then if condition else otherwise
        if isinstance(condition, sympy.And):
            for part in reversed(parts):
                then = self._if(part, then, otherwise, clocks)
            return then
        if isinstance(condition, sympy.Or):
            for part in reversed(parts):
                otherwise = self._if(part, then, otherwise, clocks)
            return otherwise
        if isinstance(condition, sympy.Not):
            return self._if(parts[0], otherwise, then, clocks)
        if not isinstance(condition, sympy.Rel):
            return self._if(condition.to_nnf(simplify=False), then, otherwise, clocks)
        if condition.rel_op in ("<", ">", "!="):
            return self._if(condition.negated, otherwise, then, clocks)
        edge = self(parts[0], clocks) - self(parts[1], clocks)
        if condition.rel_op == "==":
            return self.choose(edge, self.choose(-edge, then, otherwise), otherwise)
        return self.choose(edge if condition.rel_op == ">=" else -edge, then, otherwise)

    def _binding(self, e: Over | Slope) -> Node:
        graph, body, x = self.graph, self(e.args[0]), self(e.args[1])
        low, high = map(self, self._bound[e.args[1]])
        if isinstance(e, Slope):
            for _ in range(e.args[2]):
                body = graph.derivative(body, x.index)
            return graph.replaced([body], {x: low})[0]
        self._depth += 1
        clock = graph.clock(self._depth)
        [along] = graph.replaced([body], {x: low + (high - low) * clock})
        return (high - low) * self._integral(along, clock)


def _with_common_factor(node: Node) -> Node:
    """Write T − k·T as T·(1 − k), whose sign is plain and whose powers of T can cancel."""
    if node.offset or len(node.terms) < 2 or node.is_clocked:
        return node
    factors = (set(term.parts if term.kind == "product" else [(term, 1)]) for term, _ in node.terms)
    shared = [part for part in set.intersection(*factors) if part[0].kind == "variable"]
    common = node.graph.product(shared)
    return common * node.graph.sum((term / common, weight) for term, weight in node.terms)
