"""Expressions as a graph in which equal subexpressions are one node and like terms collect."""

import math
import time
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from ..arithmetic import Array

Number: TypeAlias = Fraction | float
Operand: TypeAlias = "Node | Number"
Point: TypeAlias = Sequence[float] | Mapping[int, float] | Array
"""One number for each variable, by its index."""

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "abs": abs,
}


class Node:
    """A variable, a function of one node, a weighted sum or a product of powers.

    A sum is `constant + Σ weights[k]·args[k]` and a product is `Π args[k]**weights[k]`.
    A number is a sum with no terms. Arithmetic on nodes makes new ones in the same graph.
    """

    __slots__ = ("args", "constant", "graph", "kind", "parts", "serial", "variables", "weights")

    def __init__(
        self,
        graph: "Graph",
        serial: int,
        kind: str,
        args: tuple["Node", ...],
        weights: tuple[float, ...],
        constant: float,
    ) -> None:
        self.graph = graph
        self.serial = serial
        self.kind = kind
        self.args = args
        self.weights = weights
        self.parts = list(zip(args, weights, strict=False))
        self.constant = constant
        self.variables: frozenset[int] = (
            frozenset([int(constant)])
            if kind in ("variable", "clock")
            else frozenset().union(*[arg.variables for arg in args])
        )

    def _other(self, other: Operand) -> "Node":
        return other if isinstance(other, Node) else self.graph.number(other)

    def __add__(self, other: Operand) -> "Node":
        return self.graph.sum([(self, 1), (self._other(other), 1)])

    def __sub__(self, other: Operand) -> "Node":
        return self.graph.sum([(self, 1), (self._other(other), -1)])

    def __neg__(self) -> "Node":
        return self.graph.sum([(self, -1)])

    def __mul__(self, other: Operand) -> "Node":
        return self.graph.product([(self, 1), (self._other(other), 1)])

    def __truediv__(self, other: Operand) -> "Node":
        return self.graph.product([(self, 1), (self._other(other), -1)])

    def __pow__(self, power: Fraction | float) -> "Node":
        return self.graph.product([(self, self.graph.coerce(power))])

    @property
    def is_clocked(self) -> bool:
        """Whether it lies inside an integral. The clocks of those have negative indices."""
        return min(self.variables, default=0) < 0

    @property
    def is_zero(self) -> bool:
        return not self.variables and not self.constant

    @property
    def index(self) -> int:
        """The position of a variable."""
        return int(self.constant)

    @property
    def terms(self) -> list[tuple["Node", float]]:
        """The node read as a sum: its terms and their weights, without `offset`."""
        return self.parts if self.kind == "sum" else [(self, 1)]

    @property
    def offset(self) -> float:
        return self.constant if self.kind == "sum" else 0

    @property
    def is_linear(self) -> bool:
        return all(term.kind == "variable" for term, _ in self.terms)


class Graph:
    """The factory of nodes. A node's arguments always have lower serial numbers than it has."""

    coerce: Callable[[Number], float] = float
    """Makes a number of the kind that this graph computes with."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}
        self._derivatives: dict[tuple[Node, int], Node] = {}
        self._nonnegative: set[Node] = set()
        self.data: frozenset[int] = frozenset()
        """The variables that stand for data: each box of a search has one value for them."""
        self.deadline = math.inf
        """Past this time it raises TimeoutError: the derivatives of a large model can take long."""

    def number(self, value: Fraction | float) -> Node:
        return self._node("sum", (), (), self.coerce(value))

    def variable(self, index: int, nonnegative: bool = False) -> Node:
        node = self._node("variable", (), (), index)
        if nonnegative:
            self._nonnegative.add(node)
        return node

    def sum(self, terms: Iterable[tuple[Node, Number]], constant: Number = 0) -> Node:
        exact, collected = self.coerce, dict[Node, float]()
        constant = exact(constant)
        for node, weight in terms:
            plain, weight = weight == 1, exact(weight)
            if node.kind == "sum" and node.constant:
                constant += node.constant if plain else weight * node.constant
            for term, inner in node.parts if node.kind == "sum" else [(node, None)]:
                own = weight if inner is None else inner if plain else weight * inner
                collected[term] = collected[term] + own if term in collected else own
        args, weights = _sorted(collected)
        if not constant and weights == (1,):
            return args[0]
        return self._node("sum", args, weights, constant)

    def scaled(self, node: Node, factor: Number) -> Node:
        return node if factor == 1 else self.sum([(node, factor)])

    def product(self, factors: Iterable[tuple[Node, Number]], coefficient: Number = 1) -> Node:
        collected: dict[Node, float] = {}
        coefficient = self.coerce(coefficient)
        pending = [(node, self.coerce(power)) for node, power in factors]
        while pending:
            node, power = pending.pop()
            whole = power == int(power)
            if not node.variables:
                coefficient *= self._power(node.constant, power)
            elif node.kind == "sum" and (size := self._common_factor(node, whole)) != 1:
                # Keeps the units of the model out of the inner sums, which a solver bounds too.
                coefficient *= self._power(size, power)
                inner = (
                    node.args[0] if _is_multiple(node) else self.scaled(node, self._power(size, -1))
                )
                pending.append((inner, power))
            elif node.kind == "product" and (whole or self._has_signed_factors(node)):
                pending.extend((base, inner * power) for base, inner in node.parts)
            else:
                collected[node] = collected.get(node, 0) + power
        args, powers = _sorted(collected)
        if not args or coefficient == 0:
            return self.number(coefficient)
        node = args[0] if powers == (1,) else self._node("product", args, powers, 0)
        return self.scaled(node, coefficient)

    def _has_signed_factors(self, product: Node) -> bool:
        """Whether no base is negative, so that a root may be taken of each."""
        return self._nonnegative.issuperset(product.args)

    def _power(self, base: Number, exponent: Number) -> float:
        return math.pow(base, exponent)

    def _common_factor(self, node: Node, whole: bool) -> Number:
        """Return the number to take out of a sum that is raised to a power; 1 to leave it."""
        if _is_multiple(node):
            return node.weights[0] if whole or node.weights[0] > 0 else 1
        return power_of_two(max(map(abs, (node.constant, *node.weights))))

    def apply(self, function: str, node: Node) -> Node:
        if not node.variables:
            return self.number(FUNCTIONS[function](node.constant))
        if function == "log" and node.kind == "exp":
            return node.args[0]
        result = self._node(function, (node,), (), 0.0)
        if function in ("exp", "abs"):
            self._nonnegative.add(result)
        return result

    def value(self, node: Node, point: Point) -> float:
        """Return the value of a node of a kind that only a subclass has."""
        raise NotImplementedError(node.kind)

    def rebuilt(
        self, roots: Sequence[Node], change: Callable[[Node, Node], Node], merge: bool = False
    ) -> list[Node]:
        """Build `roots` again here, from any graph. `change` gets each node and its new self."""
        new: dict[Node, Node] = {}
        for node in ordered(roots):
            new[node] = change(node, self.remade(node, [new[arg] for arg in node.args], merge))
        return [new[root] for root in roots]

    def remade(self, node: Node, args: list[Node], merge: bool = False) -> Node:
        """Return a node like this one, on other arguments."""
        if node.kind == "variable":
            return self.variable(node.index)
        if node.kind == "sum":
            return self.sum(zip(args, node.weights, strict=True), node.constant)
        if node.kind == "product":
            multiply = self._product_of_exponentials if merge else self.product
            return multiply(zip(args, node.weights, strict=True))
        return self.apply(node.kind, args[0])

    def substitute(self, roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
        """Return `roots` with some variables replaced by other nodes."""
        return self.rebuilt(roots, replacements.get, merge=True)

    def derivative(self, node: Node, index: int) -> Node:
        """Return the exact partial derivative by variable `index`."""
        if index not in node.variables:
            return self.number(0)
        known, pending = self._derivatives, [node]
        while pending:
            if ((top := pending[-1]), index) in known:
                pending.pop()
            elif lacking := [
                a for a in top.args if index in a.variables and (a, index) not in known
            ]:
                pending += lacking
            else:
                known[pending.pop(), index] = self._differentiate(top, index)
        return known[node, index]

    def _differentiate(self, node: Node, index: int) -> Node:
        if node.kind == "variable":
            return self.number(1.0)
        if node.kind in ("sum", "product"):
            active = [(arg, weight) for arg, weight in node.parts if index in arg.variables]
            if node.kind == "sum":
                return self.sum((self.derivative(arg, index), weight) for arg, weight in active)
            # Lowered in place: as a divisor, a base may be scaled, and then no longer cancel.
            lowered = (([(u, p - (u is arg)) for u, p in node.parts], arg, p) for arg, p in active)
            return self.sum(
                (
                    self.product([*(f for f in rest if f[1]), (self.derivative(arg, index), 1)]),
                    power,
                )
                for rest, arg, power in lowered
            )
        arg = node.args[0]
        inner = (self.derivative(arg, index), 1)
        if node.kind == "exp":
            return self.product([(node, 1), inner])
        if node.kind == "log":
            return self.product([(arg, -1), inner])
        if node.kind == "abs":
            return self.product([(arg, 1), (node, -1), inner])
        other, sign = ("cos", 1.0) if node.kind == "sin" else ("sin", -1.0)
        return self.product([(self.apply(other, arg), 1), inner], sign)

    def _product_of_exponentials(self, factors: Iterable[tuple[Node, float]]) -> Node:
        """Multiply, merging exponentials: e^a·e^b is better enclosed as e^(a+b)."""
        rest, exponent = [], []
        for node, power in factors:
            if node.kind == "exp":
                exponent.append((node.args[0], power))
            else:
                rest.append((node, power))
        return self.product([*rest, (self.apply("exp", self.sum(exponent)), 1)])

    def _key(self, weights: tuple[float, ...], constant: float) -> Hashable:
        return weights, constant

    def _node(
        self, kind: str, args: tuple[Node, ...], weights: tuple[float, ...], constant: float
    ) -> Node:
        if time.monotonic() > self.deadline:
            raise TimeoutError
        key = (kind, args, self._key(weights, constant))
        node = self._nodes.get(key)
        if node is None:
            node = self._nodes[key] = Node(self, len(self._nodes), kind, args, weights, constant)
        return node


def ordered(
    roots: Iterable[Node],
    known: Container[Node] = (),
    below: Callable[[Node], Iterable[Node]] | None = None,
) -> list[Node]:
    """Return every node under `roots` that is not `known`, each after its arguments.

    `below` gives the nodes to go on to, where those are not all the arguments.
    """
    seen: set[Node] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node not in seen and node not in known:
            seen.add(node)
            pending.extend(below(node) if below else node.args)
    return sorted(seen, key=lambda node: node.serial)


def power_of_two(size: float) -> float:
    """Round a scale so that dividing by it is exact."""
    return 2.0 ** round(math.log2(size)) if 1e-300 < size < 1e300 else 1.0


def _is_multiple(node: Node) -> bool:
    return node.kind == "sum" and len(node.args) == 1 and node.constant == 0


def _sorted(collected: dict[Node, float]) -> tuple[tuple[Node, ...], tuple[float, ...]]:
    args = tuple(sorted([n for n, w in collected.items() if w], key=lambda node: node.serial))
    return args, tuple([collected[node] for node in args])
