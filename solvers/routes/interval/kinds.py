"""The exact graph with what Pyomo's algebra cannot say: cases, and integrals with no closed form.

ramp(u)           max(u, 0)
choose(u, a, b)   a where u ≥ 0, and else b. The case that is not taken need have no value.
floor(u)
normal_k(u)       the standard normal's tail beyond u, and for k = 1, 2 its loss functions
within(u)         a number of which only two limits are known, and which may differ with u
mean(z)           the mean of e^(z·X), where X is a product of independent Beta variables
state(p, q)       y(s) on a clock s ≥ 0, where y' = p + q·y. p and q may hold earlier states.
own(s)            in the p of an estimated state, that state itself. It is then not enclosed.
at(y, length)     that state when its clock shows `length`; below 0, its first value
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from perishopt.solvers.arithmetic import normal
from perishopt.solvers.arithmetic.means import Distribution, mean_value
from perishopt.solvers.expressions.graph import Node, Number, Point, ordered
from perishopt.solvers.expressions.problem import UNDEFINED
from perishopt.solvers.expressions.tolerance import ON_EDGE

from .exact import ExactGraph
from .integrals.estimates import Estimates
from .integrals.meshes import Integrals
from .integrals.table import StateTable
from .scopes import distribution_of, is_estimated
from .values import PreciseValues

_WIDE = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)
_FAINT, _FURTHEST = 600, 2e4
_MOST_BITS, _CANCELLING = 330, 50


class FormulaGraph(ExactGraph):
    def __init__(self) -> None:
        super().__init__()
        self.has_formulas = False
        """Whether a `Formula` has been read, which may have brought any of these kinds."""
        self._slopes: set[Node] = set()
        self.unit = 1.0
        """A typical length of the integrals, at which their meshes begin."""
        self._integrals: dict[tuple[Node, ...], Integrals | Estimates] = {}
        self._tables: dict[Node, StateTable] = {}

    def apply(self, function: str, node: Node) -> Node:
        if function == "ramp":
            return self.ramp(node)
        if function == "floor" and not node.variables:
            return self.number(math.floor(node.constant))
        if function == "exp" and not node.variables and _FAINT < abs(node.constant) < _FURTHEST:
            return self.number(Fraction(_WIDE.exp(_decimal(node.constant))))
        if function in normal.ORDERS:
            self._nonnegative.add(made := super().apply(function, node))
            return made if node.variables else self.number(PreciseValues(())(made))
        return super().apply(function, node)

    def sum(self, terms: Iterable[tuple[Node, Number]], constant: Number = 0) -> Node:
        """SymPy writes e^(3·t − 900) as 1e-391·e^(3·t), and neither factor is a double."""
        node = super().sum(terms, constant)
        if node.kind != "sum" or not any(map(_is_extreme, node.weights)):
            return node
        return super().sum((self._absorbed(*part) for part in node.parts), node.constant)

    def _absorbed(self, term: Node, weight: Number) -> tuple[Node, Number]:
        parts = term.parts if term.kind == "product" else [(term, 1)]
        exponents = [(base.args[0], power) for base, power in parts if base.kind == "exp"]
        if not exponents or not _is_extreme(weight):
            return term, weight
        exponent = self.sum(exponents, Fraction(_WIDE.ln(_decimal(weight).copy_abs())))
        others = [part for part in parts if part[0].kind != "exp"]
        return self.product([*others, (self.apply("exp", exponent), 1)]), 1 if weight > 0 else -1

    def exp(self, node: Node) -> Node:
        """e^(k·ln u) becomes u^k, whose singularity at 0 an integral can then take out."""
        logs = [(term, weight) for term, weight in node.terms if term.kind == "log"]
        rest = self.sum([(node, 1), *((term, -weight) for term, weight in logs)]) if logs else node
        powers = [(term.args[0], weight) for term, weight in logs]
        return self.product([(self.apply("exp", rest), 1), *powers])

    def ramp(self, node: Node) -> Node:
        if not node.variables:
            return self.number(max(node.constant, 0))
        if self.is_nonnegative(node):
            return node
        self._nonnegative.add(made := self._node("ramp", (node,), (), 0))
        return made

    def choose(self, edge: Node, above: Node, below: Node) -> Node:
        if above is below or self.is_nonnegative(edge):
            return above
        if not edge.variables:
            return below
        return self._node("choose", (self._uncancelled(edge), above, below), (), 0)

    def _uncancelled(self, edge: Node) -> Node:
        """A jump's margin is a share of its terms, and those of D/θ·(e^(θT) − 1) dwarf the lot."""
        powers = [(term, weight) for term, weight in edge.terms if term.kind == "exp"]
        level = edge.offset + sum(weight for _, weight in powers)
        if not powers or _CANCELLING * abs(level) >= abs(edge.offset):
            return edge
        flat = ((Fraction(1), Fraction(1)),)
        rises = ((x.args[0] * self.mean(x.args[0], flat) + 1 - x, weight) for x, weight in powers)
        return self.sum([(edge, 1), *rises])

    def mean(self, z: Node, distribution: Distribution) -> Node:
        if not z.variables:
            return self.number(mean_value(float(z.constant), distribution))
        shapes = tuple(self.coerce(shape) for pair in distribution for shape in pair)
        self._nonnegative.add(made := self._node("mean", (z,), shapes, 0))
        return made

    def within(self, node: Node, low: float, high: float) -> Node:
        if not node.variables:
            raise ValueError("an unknown number would pass for 0")
        made = self._node("within", (node,), (low, high), 0)
        self._nonnegative.update([made] * (low >= 0))
        return made

    def clock(self, depth: int = 0) -> Node:
        """An integral over integrals needs a greater depth than they have."""
        self._nonnegative.add(made := self._node("clock", (), (), -1 - depth))
        return made

    def state(self, source: Node, rate: Node, clock: Node, first: int = 0) -> Node:
        """`first` is 0 or 1."""
        if source.is_zero and (rate.is_zero or not first):
            return self.number(first)
        return self._node("state", (source, rate, clock), (), first)

    def estimated(self, source: Callable[[Node], Node], clock: Node) -> Node:
        """Return y on the clock, where y' = source(y) from 0."""
        own = self._node("own", (clock,), (), len(self._nodes))
        return self._node("state", (source(own), self.number(0), clock, own), (), 0)

    def at(self, node: Node, clock: Node, length: Node) -> Node:
        """Return any function of a clock and its states, where the clock shows `length`."""
        return self._at_all([node], clock, length)[0]

    def undefined(self, like: Node) -> Node:
        """Return a node that has no value, whatever that of `like` is."""
        return (-(like**2) - 1) ** Fraction(1, 2)

    def is_nonnegative(self, node: Node) -> bool:
        """Whether its form alone shows that."""
        if node.kind == "sum":
            signed = (weight > 0 and self.is_nonnegative(term) for term, weight in node.parts)
            return node.constant >= 0 and all(signed)
        if node.kind == "product":
            return all(map(self.is_nonnegative, node.args))
        return node in self._nonnegative

    def _has_signed_factors(self, product: Node) -> bool:
        if not self.has_formulas:
            return super()._has_signed_factors(product)
        return all(power % 1 or self.is_nonnegative(base) for base, power in product.parts)

    def _common_factor(self, node: Node, whole: bool) -> Number:
        """In formulas the root of a weight is rounded, so that the roots of a time can cancel."""
        if self.has_formulas and len(node.args) == 1 and not node.constant and node.weights[0] > 0:
            return node.weights[0]
        return super()._common_factor(node, whole)

    def replaced(self, roots: Sequence[Node], values: Mapping[Node, Node]) -> list[Node]:
        return self.rebuilt(roots, values.get)

    def rebuilt(
        self, roots: Sequence[Node], change: Callable[[Node, Node], Node], merge: bool = False
    ) -> list[Node]:
        """A part that has lost its value raises its error only if no case leaves it out."""
        new: dict[Node, Node] = {}
        errors: dict[Node, Exception] = {}
        for node in ordered(roots):
            try:
                if node.kind in ("choose", "floor") and (edge := new.get(node.args[0])):
                    new[node.args[0]] = edge if edge.variables else self._snapped(node, new)
                args = self._arguments(node, new, errors) if errors else [new[a] for a in node.args]
                # Making a node again is the greater part of the work, and most stay as they are.
                same = node.graph is self and not merge and args == list(node.args)
                new[node] = change(node, node if same else self.remade(node, args, merge))
            except (ArithmeticError, ValueError) as error:
                errors[node] = error
        for root in errors.keys() & roots:
            raise errors[root]
        return [new[root] for root in roots]

    def _snapped(self, switch: Node, new: Mapping[Node, Node]) -> Node:
        """Put a fixed value on an edge that it misses only by rounding, as `PreciseValues` does."""
        old, edge = switch.args[0], new[switch.args[0]]
        size = max([abs(old.offset), *(abs(w * new[term].offset) for term, w in old.terms)])
        nearest = round(edge.constant) if switch.kind == "floor" else 0
        return self.number(nearest) if abs(edge.constant - nearest) <= ON_EDGE * size else edge

    def _arguments(
        self, node: Node, new: dict[Node, Node], errors: dict[Node, Exception]
    ) -> list[Node]:
        needed = node.args
        if node.kind == "choose" and (edge := new.get(node.args[0])):
            if edge.variables and all(
                isinstance(errors.get(a, ValueError()), UNDEFINED) for a in needed
            ):
                return [new.get(arg) or self.undefined(edge) for arg in node.args]
            if not edge.variables:
                needed = (node.args[0], *[node.args[1 if edge.constant >= 0 else 2]] * 2)
        for arg in errors.keys() & needed:
            raise errors[arg]
        return [new[arg] for arg in needed]

    def remade(self, node: Node, args: list[Node], merge: bool = False) -> Node:
        match node.kind:
            case "choose":
                return self.choose(*args)
            case "mean":
                return self.mean(args[0], distribution_of(node))
            case "within":
                return self.within(args[0], *node.weights)
            case "clock":
                return self.clock(-1 - node.index)
            case "own" | "state" if len(args) != 3:
                return self._node(node.kind, tuple(args), (), node.constant)
            case "state":
                return self.state(args[0], args[1], args[2], int(node.constant))
            case "at":
                return self._at(*args)
            case "exp" if args[0].is_clocked:
                return self.exp(args[0])
        return super().remade(node, args, merge)

    def _at(self, state: Node, length: Node) -> Node:
        if state.kind != "state":
            return state
        if not length.variables and length.constant <= 0:
            return self.number(state.constant)
        made = self._node("at", (state, length), (), 0)
        made.variables = (state.variables - state.args[2].variables) | length.variables
        if made.variables:
            return made
        return self.number(self.integrals([state]).at((float(length.constant),)))

    def integrals(self, states: Sequence[Node]) -> Integrals | Estimates:
        if (key := tuple(states)) not in self._integrals and is_estimated(states):
            self._integrals[key] = Estimates(states)
        elif key not in self._integrals:
            self._integrals[key] = Integrals(states, self._tables, self.unit, self._slopes)
        return self._integrals[key]

    def value(self, node: Node, point: Point) -> float:
        return math.nan if node.is_clocked else PreciseValues(point)(node)

    def _at_all(self, roots: Sequence[Node], clock: Node, length: Node) -> list[Node]:
        def below(node: Node) -> Sequence[Node]:
            return () if node.kind == "state" or clock.index not in node.variables else node.args

        new: dict[Node, Node] = {}
        for node in ordered(roots, below=below):
            if node is clock:
                new[node] = length
            elif clock.index not in node.variables:
                new[node] = node
            elif node.kind == "state" and node.args[2] is clock:
                new[node] = self._at(node, length)
            elif node.kind == "state":
                parts = self._at_all(node.args[:2], clock, length)
                new[node] = self.remade(node, [*parts, *node.args[2:]])
            else:
                new[node] = self.remade(node, [new[arg] for arg in node.args])
        return [new[root] for root in roots]


def _decimal(number: Number) -> Decimal:
    return _WIDE.divide(*number.as_integer_ratio())


def _is_extreme(weight: Number) -> bool:
    if type(weight) is float:  # Only an infinite one is no fraction.
        return False
    above, below = weight.as_integer_ratio()
    return abs(above.bit_length() - below.bit_length()) > _MOST_BITS
