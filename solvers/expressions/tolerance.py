"""The one measure of a miss: its share of the size of what is compared.

A size is that of the largest term, and is the same however a row is factored: 3·(x − y) has the
size of 3·x − 3·y. So sizes pass outwards, through whatever is zero where its argument is.
The rules take floats and mpmath's numbers alike.
"""

import math
from collections.abc import Sequence

from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.numeric_expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

TOLERANCE = 1e-6
"""The share by which the check of a point lets a row or a bound be missed."""
FEASIBLE = 2e-9
"""The share that presolve and the routes allow themselves. It covers values given to ten digits."""
ROUNDING = 2e-15
"""The share by which a few operations in floating point may miss the edge of a jump."""
ON_EDGE = 4e-9
"""In a formula, a point that is nearer to an edge than this share lies on it."""
_NOISE = 1e-9

Sized = tuple[float, float]
"""A value with its size."""


def is_noise(value: float, lower: float, upper: float) -> bool:
    """Whether a variable's value may be what a solver left in place of zero."""
    return lower <= 0 <= upper and abs(value) <= _NOISE * min(upper - lower, 1.0)


def on_edges(node: NumericValue, arguments: Sequence[Sized]) -> list[float]:
    """Return the values of a jump's arguments, put on the edge if only rounding parts them from it.

    Pyomo holds Q/75 as a product, which is 7.000000000000001 at Q = 525.
    """
    values = [value for value, _ in arguments]
    if isinstance(node, RelationalExpression):
        for k in range(1, len(values)):
            size = max(arguments[k - 1][1], arguments[k][1])
            is_whole = isinstance(values[k] - values[k - 1], int)
            if not is_whole and abs(values[k] - values[k - 1]) <= ROUNDING * size < math.inf:
                values[k] = values[k - 1]
    elif is_step(node) and abs(values[0]) < math.inf:
        is_near = abs(values[0] - round(values[0])) <= ROUNDING * arguments[0][1]
        values[0] = round(values[0]) if is_near else values[0]
    return values


def is_step(node: NumericValue) -> bool:
    return isinstance(node, kinds.UnaryFunctionExpression) and node.getname() in ("floor", "ceil")


def is_jump(node: NumericValue) -> bool:
    return is_step(node) or isinstance(node, RelationalExpression)


def product_size(factors: Sequence[Sized]) -> float:
    value, size = 1.0, 0.0
    for factor, own in factors:
        value, size = value * abs(factor), max(size * abs(factor), value * own)
    return size


def power_size(base: Sized, exponent: float, value: float) -> float:
    if exponent >= 1:
        return abs(base[0]) ** (exponent - 1) * base[1]
    return base[1] ** exponent if exponent > 0 else abs(value)


def function_size(name: str, argument: Sized, value: float) -> float:
    if name == "abs":
        return argument[1]
    if name == "sqrt":
        return argument[1] ** 0.5
    return abs(value) if name in ("exp", "floor", "ceil") else max(abs(value), min(argument[1], 1))


def expression_size(node: NumericValue, arguments: Sequence[Sized], value: float) -> float:
    """Return the size of a node of Pyomo's, from its arguments and its own value."""
    if isinstance(node, kinds.SumExpression | kinds.NegationExpression):
        return max([size for _, size in arguments], default=0.0)
    if isinstance(node, kinds.ProductExpression):
        return product_size(arguments)
    if isinstance(node, kinds.DivisionExpression):
        return arguments[0][1] / abs(arguments[1][0])
    if isinstance(node, kinds.PowExpression):
        return power_size(arguments[0], arguments[1][0], value)
    if isinstance(node, kinds.UnaryFunctionExpression):
        return function_size(node.getname(), arguments[0], value)
    if isinstance(node, kinds.Expr_ifExpression):
        return arguments[1 if arguments[0][0] else 2][1]
    if isinstance(node, kinds.MinExpression | kinds.MaxExpression):
        return max([size for own, size in arguments if own == value], default=0.0)
    if hasattr(node, "size_at"):
        return node.size_at(arguments)
    return abs(value)
