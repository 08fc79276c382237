"""SymPy derivations of the shared formulas, for all positive D, L, k1, k2, a and b.

Each starts from the costs of the model, and yields what must be zero or true.
"""

from collections.abc import Iterator
from typing import Any

import sympy

from .. import method
from ..chain import Chain, buyer_cost, economic_order, free_order, vendor_cost

D, L, k1, k2, a, b, p2, K, Q, x = sympy.symbols("D L k1 k2 a b p2 K Q x", positive=True)
d = sympy.Symbol("d", real=True)
n = 1 + sympy.Symbol("u", nonnegative=True)
"""Any multiple from 1 up; x is the multiple where it is differentiated."""
CHAIN = Chain(D, L, k1, k2, a, b)


def convex_in_m() -> Iterator[Any]:
    yield sympy.diff(method.uncoordinated_cost(CHAIN, x), x, 2) > 0


def least_discount() -> Iterator[Any]:
    yield sympy.diff(_objective(), d) > 0
    yield _binding_discount() - method.discount(CHAIN, K, p2)


def coordination_pays() -> Iterator[Any]:
    """Every policy of (1) is one of (4), with K = 1 and d = 0, and costs the same there."""
    yield _binding_discount().subs(K, 1)
    yield _objective().subs({K: 1, d: 0}) - method.uncoordinated_cost(CHAIN, n)


def order_factor() -> Iterator[Any]:
    yield sympy.simplify(sympy.diff(_binding_discount(), K, 2)) > 0
    yield sympy.simplify(sympy.diff(_cost(), K, 2)) > 0
    yield sympy.diff(_cost(), K).subs(K, method.order_factor(CHAIN, n))


def shelf_life_margin() -> Iterator[Any]:
    """g is a positive multiple of L² − (n·K*·t0)²."""
    slack = L**2 - (n * _stationary(_cost(), K) * method.buyer_cycle(CHAIN)) ** 2
    yield sympy.factor(method.shelf_life_margin(CHAIN, n) / slack) > 0


def reduced_cost() -> Iterator[Any]:
    yield _by_radicals(_cost().subs(K, _stationary(_cost(), K)) - method.reduced_cost(CHAIN, n))


def squared_objective() -> Iterator[Any]:
    joint = method.reduced_cost(CHAIN, n) + method.buyer_optimum(CHAIN)
    yield sympy.factor(joint) > 0
    yield joint**2 / 2 - D * (k1 * a + k1 * (b - a) / n + n * k2 * a + k2 * (b - a))


def curvature() -> Iterator[Any]:
    yield sympy.factor(sympy.diff(method.reduced_square(CHAIN, x), x, 2) / (b - a)) > 0
    yield sympy.diff(method.shelf_life_margin(CHAIN, x), x, 2) < 0


def neighbours() -> Iterator[Any]:
    step = method.reduced_square(CHAIN, n + 1) - method.reduced_square(CHAIN, n)
    excess = (n + sympy.S.Half) ** 2 - method.coordinated_ratio(CHAIN) - sympy.Rational(1, 4)
    yield sympy.factor(step / excess) > 0


def margin_roots() -> Iterator[Any]:
    larger, smaller = method.margin_roots(CHAIN)
    yield sympy.expand(method.shelf_life_margin(CHAIN, x) + k2 * (x - larger) * (x - smaller))


def smaller_root() -> Iterator[Any]:
    """With b ≥ a the roots' product is not positive, so they are real and one is at most 0."""
    surplus = sympy.Symbol("surplus", nonnegative=True)
    larger, smaller = method.margin_roots(CHAIN._replace(buyer_rate=a + surplus))
    yield sympy.expand(larger * smaller) <= 0


def falling_factor() -> Iterator[Any]:
    square = sympy.factor(method.order_factor(CHAIN, x) ** 2)
    yield sympy.factor(sympy.factor(sympy.diff(square, x)).subs(x, n)) < 0
    yield square.subs(x, 1) - (k1 + k2) / k2


def system_identity() -> Iterator[Any]:
    joint = _joint()
    order, factor = _stationary(joint, Q), _stationary(_cost(), K)
    yield sympy.diff(joint, Q, 2) > 0
    yield _by_radicals(order - free_order(CHAIN, n))
    yield factor * economic_order(CHAIN) - order
    yield _by_radicals(joint.subs(Q, order) - method.joint_cost(CHAIN, n))
    yield _by_radicals(joint.subs(Q, order) - _cost().subs(K, factor) - method.buyer_optimum(CHAIN))


def system_optimum() -> Iterator[Any]:
    """With Q = K·Q0 the two problems have one constraint, and costs that differ by a constant."""
    order = K * economic_order(CHAIN)
    yield n * K * method.buyer_cycle(CHAIN) - n * order / D
    yield _joint().subs(Q, order) - _cost() - method.buyer_optimum(CHAIN)


def _by_radicals(expression: Any) -> Any:
    """Factor under each root, so that equal roots look alike, and put all over one denominator."""
    alike = expression.replace(
        lambda part: part.is_Pow and not part.exp.is_Integer,
        lambda part: sympy.factor(part.base) ** part.exp,
    )
    return sympy.factor(sympy.together(alike))


def _objective() -> Any:
    """Return (3)."""
    return vendor_cost(CHAIN, n, K * economic_order(CHAIN)) + p2 * D * d


def _binding_discount() -> Any:
    """Solve the participation constraint of (4) as an equation."""
    alone = economic_order(CHAIN)
    loss = buyer_cost(CHAIN, K * alone) - buyer_cost(CHAIN, alone)
    [discount] = sympy.solve(loss - p2 * D * d, d)
    return sympy.expand(discount)


def _cost() -> Any:
    return _objective().subs(d, _binding_discount())


def _joint() -> Any:
    return vendor_cost(CHAIN, n, Q) + buyer_cost(CHAIN, Q)


def _stationary(cost: Any, variable: Any) -> Any:
    """Return the positive zero of the derivative, which is linear in the variable's square."""
    square = sympy.Dummy()
    slope = sympy.expand(sympy.diff(cost, variable) * variable**2).subs(variable**2, square)
    [solution] = sympy.solve(slope, square)
    return sympy.sqrt(sympy.factor(solution))
