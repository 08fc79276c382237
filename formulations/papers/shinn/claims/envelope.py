"""The envelope E of the cost in (11), and its shape. The oracle rests on both."""

from functools import cache

import sympy
from sympy import And, Eq, Expr, Implies, Or
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.theorem import Theorem, Use

from .. import method
from .notation import (
    A,
    Argument,
    C,
    D,
    P,
    S,
    T,
    U,
    abstracted,
    alpha,
    carrying,
    derivative,
    j,
    lam,
    lemma,
    named,
    net,
    order,
    plain,
    profit,
    spelled,
)

early, late = sympy.symbols("a b", positive=True)


def _curves(cycle: Expr, size: Expr, rate: Expr = carrying) -> tuple[Expr, Expr, Expr]:
    """Return E, its slope times T², and the second derivative of T·E, given Q and H + C·λ."""
    rebate, growth = C * alpha, D + lam * size
    return (
        (A - rebate * size) / cycle + rate * D * cycle / 2,
        rate * D * cycle**2 / 2 - A - rebate * (cycle * growth - size),
        rate * D - rebate * lam * growth,
    )


@named(r"E(%s)")
def envelope(cycle: Expr) -> Expr:
    """Return the cost in (11), less C·D, were the share α of every unit free."""
    return _curves(cycle, order(cycle))[0]


@named(r"E'(%s)")
def _slope(cycle: Expr) -> Expr:
    return derivative(envelope(cycle), cycle)


@named(r"E''(%s)")
def _bend(cycle: Expr) -> Expr:
    return derivative(envelope(cycle), cycle, 2)


def is_local_minimum() -> list[Boolean]:
    return [Eq(_slope(S), 0), _bend(S) >= 0]


def is_falling_inflection() -> list[Boolean]:
    """Say that the second derivative of T·E is zero at S, and that E does not rise there."""
    return [Eq(2 * _slope(S) + S * _bend(S), 0), _slope(S) <= 0]


def below_cost() -> Argument:
    size, rate = sympy.Symbol("q", real=True), sympy.Symbol("h", positive=True)
    full = (j - 1) * U

    def touches(cost: Expr, smooth: Expr, size: Expr) -> list[Boolean]:
        return [smooth <= cost, Implies(Eq(size, full), Eq(smooth, cost))]

    cost = D * (P - C) - method.taylor_profit(plain(spelled(net(j)), rate), j, T)
    general = Theorem(touches(cost, _curves(T, size, rate)[0], size), size >= full)
    return Argument(
        touches(D * (P - C) - profit(j, T), envelope(T), order(T)),
        [order(T) >= full],
        [general.at({size: order(T), rate: carrying})],
    )


def _growth_bounds(first: Expr, second: Expr) -> list[Boolean]:
    """Bound Q(T) − Q(S) by a Taylor series from each end, and by the trapezoid rule."""
    gain, gap, start, end = second - first, T - S, D + lam * first, D + lam * second
    return [
        gain >= start * (gap + lam * gap**2 / 2),
        gain >= end * (gap - lam * gap**2 / 2),
        2 * gain <= (start + end) * gap,
    ]


def _order_grows() -> Theorem:
    x, y = sympy.symbols("x y", real=True)
    z = sympy.Symbol("z", nonnegative=True)
    first, second = sympy.symbols("E F", positive=True)

    def bounds(a: Expr, b: Expr, u: Expr) -> Boolean:
        both = And(b - a >= a * (u + u**2 / 2), b - a >= b * (u - u**2 / 2))
        return And(both, 2 * (b - a) <= (a + b) * u)

    from_zero = Theorem(bounds(1, sympy.exp(z), z)).at({z: y - x})
    shifted = Theorem(
        Implies(x <= y, bounds(sympy.exp(x), sympy.exp(y), y - x)), lemmas=[from_zero]
    )
    powers = {sympy.exp(lam * S): first, sympy.exp(lam * T): second}
    sizes = (abstracted(order(cycle), powers) for cycle in (S, T))
    algebra = Theorem(_growth_bounds(*sizes), bounds(first, second, lam * T - lam * S))
    return lemma(
        [Implies(S <= T, And(*_growth_bounds(order(S), order(T))))],
        steps=[
            Theorem(lam * S <= lam * T, S <= T).at(),
            shifted.at({x: lam * S, y: lam * T}),
            algebra.at({first: sympy.exp(lam * S), second: sympy.exp(lam * T)}),
        ],
    )


@cache
def _two_points() -> Theorem:
    """What the signs of the slope and the bend at S ≤ T say of E between them.

    T·E is convex and then concave. Its bend at the two ends bounds how far it is from a tangent.
    """

    def tangents(*curves: Expr) -> list[Boolean]:
        first, slope, bend, second, later_slope, later_bend = curves
        gap, rise = T - S, second - first
        ahead, behind = T * rise - slope * gap / S, later_slope * gap / T - S * rise
        return [later_bend * gap**2 / 2 <= behind, behind <= ahead, ahead <= bend * gap**2 / 2]

    def signs(*curves: Expr) -> Boolean:
        first, slope, bend, second, later_slope, later_bend = curves
        convex = And(slope <= later_slope, Or(later_slope > 0, second <= first))
        concave = And(later_slope <= slope, Or(slope > 0, second <= first))
        rises = Or(slope < 0, later_slope < 0, first <= second)
        return And(later_bend <= bend, Or(later_bend < 0, convex), Or(bend > 0, concave), rises)

    q, r = sympy.symbols("q r", real=True)
    rate = sympy.Symbol("h", positive=True)
    free = sympy.symbols("e g k E G K", real=True)
    in_sizes = *_curves(S, q, rate), *_curves(T, r, rate)
    own = *_curves(S, order(S)), *_curves(T, order(T))
    sizes = {q: order(S), r: order(T), rate: carrying}
    same = [Eq(x, y) for x, y in zip(in_sizes[:3], in_sizes[3:], strict=True)]
    from_tangents = Theorem(Implies(S < T, signs(*free)), tangents(*free))
    general = Theorem(
        Implies(S <= T, signs(*in_sizes)),
        _growth_bounds(q, r),
        [
            *tangents(*in_sizes),
            Implies(Eq(S, T), And(*same)),
            from_tangents.at(dict(zip(free, in_sizes, strict=True))),
        ],
    )
    return lemma([Implies(S <= T, signs(*own))], steps=[_order_grows().at(), general.at(sizes)])


def _between(*pairs: tuple[Expr, Expr]) -> list[Use]:
    return [_two_points().at({S: first, T: second}) for first, second in pairs]


def shape() -> Argument:
    _, slope, bend = _curves(S, order(S))
    first, middle, last = envelope(early), envelope(T), envelope(late)
    return Argument(
        [
            Implies(T <= S, middle <= first),
            Implies(early >= S, Or(middle >= first, middle >= last)),
        ],
        [*is_local_minimum(), early <= T, late >= T],
        [
            lemma([Eq(slope, 0), bend >= 0], is_local_minimum()).at(),
            *_between((early, T), (T, S), (S, early), (S, T), (T, late)),
        ],
    )


def only_falls() -> Argument:
    _, slope, bend = _curves(S, order(S))
    return Argument(
        [envelope(late) <= envelope(T)],
        [*is_falling_inflection(), late >= T],
        [
            lemma([Eq(bend, 0), slope <= 0], is_falling_inflection()).at(),
            *_between((T, late), (T, S), (S, late), (late, S), (S, T)),
        ],
    )


def slope_is_concave() -> Theorem:
    return Argument([derivative(T**3 * _bend(T), T) <= 0]).tied()
