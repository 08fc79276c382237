"""A graph whose coefficients are exact fractions, so that collecting terms loses nothing."""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from perishopt.solvers.arithmetic.functions import SLOPES
from perishopt.solvers.expressions.graph import FUNCTIONS, Graph, Node, Number

_BITS = 1024


def _exactly(value: Number) -> Any:
    """A fraction stands wherever a node has a float, which no type can say."""
    if type(value) in (int, Fraction) or not math.isfinite(value):
        return value
    return int(value) if value == int(value) else Fraction(value)


def _shortened(value: Number) -> Any:
    """Give a number one form. A long chain of products is cut, at a relative error of 2^−1000."""
    if type(value) is not Fraction:
        return value
    if value.denominator.bit_length() < 4 * _BITS:
        return value.numerator if value.denominator == 1 else value
    shift = max(_BITS + value.denominator.bit_length() - value.numerator.bit_length(), 0)
    return Fraction((value.numerator << shift) // value.denominator, 1 << shift)


class ExactGraph(Graph):
    """It also knows the functions of `functions.py`. Only a function of a constant is rounded."""

    coerce = staticmethod(_exactly)

    def apply(self, function: str, node: Node) -> Node:
        if function in FUNCTIONS:
            return super().apply(function, node)
        return self._node(function, (node,), (), 0)

    def _key(self, weights: tuple[Number, ...], constant: Number) -> Hashable:
        # Pairs of integers are hashed far sooner than fractions.
        return tuple(
            [x.as_integer_ratio() if type(x) is Fraction else x for x in (*weights, constant)]
        )

    def _node(
        self, kind: str, args: tuple[Node, ...], weights: tuple[float, ...], constant: float
    ) -> Node:
        if kind == "sum":
            constant = _shortened(constant)
        return super()._node(kind, args, tuple(map(_shortened, weights)), constant)

    def _power(self, base: Number, exponent: Number) -> float:
        if exponent == 1:
            return _exactly(base)
        if exponent == int(exponent) and -100 < exponent < 100 and type(base) is not float:
            return _exactly(Fraction(base) ** int(exponent))
        return _exactly(math.pow(base, exponent))

    def _common_factor(self, node: Node, whole: bool) -> Number:
        if not whole:
            return 1
        return (
            node.weights[0] if len(node.args) == 1 and not node.constant else abs(node.weights[0])
        )

    def _differentiate(self, node: Node, index: int) -> Node:
        if node.kind == "sum":
            return self._differentiate_sum(node, index)
        if node.kind in ("variable", "product"):
            return super()._differentiate(node, index)
        return self.product([(self._slope(node), 1), (self.derivative(node.args[0], index), 1)])

    def _differentiate_sum(self, node: Node, index: int) -> Node:
        """Take out what the chain rule gives many terms alike, as it does in a Gauss rule."""
        shared: dict[Node, list[tuple[Node, Number]]] = {}
        terms = []
        for arg, weight in node.parts:
            if index not in arg.variables:
                continue
            if arg.kind in ("variable", "product"):
                terms.append((self.derivative(arg, index), weight))
                continue
            inner = self.derivative(arg.args[0], index)
            if len(inner.terms) == 1 and not inner.offset:
                [(inner, factor)] = inner.terms
                weight *= factor
            shared.setdefault(inner, []).append((self._slope(arg), weight))
        terms += [
            (self.product([(self.sum(outer), 1), (inner, 1)]), 1) for inner, outer in shared.items()
        ]
        return self.sum(terms)

    def _slope(self, node: Node) -> Node:
        """Return a function's derivative by its own argument."""
        [arg] = node.args
        if node.kind in ("log", "log1p"):
            return self.product([(self.sum([(arg, 1)], int(node.kind == "log1p")), -1)])
        if node.kind == "saturation":
            return (arg + 1) ** -2
        name, sign, constant = SLOPES[node.kind]
        return self.sum([(self.apply(name, arg), sign)], constant)
