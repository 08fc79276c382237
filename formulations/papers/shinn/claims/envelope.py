"""The envelope E of the cost in (11), and the closed forms that the oracle draws from its shape.

None of this is the paper's.
"""

from functools import cache, partial

import sympy
from sympy import And, Eq, Expr, Implies, Max, Min, Or, Piecewise
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import LemmaUse, Theorem

from .. import method
from .lemmas import compared, in_order, more_free, toward_peak, within
from .notation import (
    A,
    C,
    D,
    Derivation,
    P,
    S,
    T,
    U,
    abstracted,
    alpha,
    carrying,
    derivative,
    feasible,
    i,
    j,
    lam,
    lemma,
    lower,
    n,
    named,
    net,
    order,
    peak,
    plain,
    profit,
    spelled,
    taylor_tie,
    upper,
)

early, late = sympy.symbols("a b", positive=True)
_best = sympy.Symbol("B", positive=True)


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


def _is_falling_inflection() -> list[Boolean]:
    """Say that the second derivative of T·E is zero at S, and that E does not rise there."""
    return [Eq(2 * _slope(S) + S * _bend(S), 0), _slope(S) <= 0]


def _below_cost() -> Derivation:
    size, rate = sympy.Symbol("q", real=True), sympy.Symbol("h", positive=True)
    full = (j - 1) * U

    def touches(cost: Expr, smooth: Expr, size: Expr) -> list[Boolean]:
        return [smooth <= cost, Implies(Eq(size, full), Eq(smooth, cost))]

    cost = D * (P - C) - method.taylor_profit(plain(spelled(net(j)), rate), j, T)
    general = Theorem(touches(cost, _curves(T, size, rate)[0], size), size >= full)
    return Derivation(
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


def _between(*pairs: tuple[Expr, Expr]) -> list[LemmaUse]:
    return [_two_points().at({S: first, T: second}) for first, second in pairs]


def _shape() -> Derivation:
    _, slope, bend = _curves(S, order(S))
    first, middle, last = envelope(early), envelope(T), envelope(late)
    return Derivation(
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


def _only_falls() -> Derivation:
    _, slope, bend = _curves(S, order(S))
    return Derivation(
        [envelope(late) <= envelope(T)],
        [*_is_falling_inflection(), late >= T],
        [
            lemma([Eq(bend, 0), slope <= 0], _is_falling_inflection()).at(),
            *_between((T, late), (T, S), (S, late), (late, S), (S, T)),
        ],
    )


def _slope_is_concave() -> Theorem:
    return Derivation([derivative(T**3 * _bend(T), T) <= 0]).tied()


def _is_clipped(index: Expr) -> Boolean:
    """Say that B is T_j moved into what is feasible of interval j, or else its lower end."""
    moved = Min(Max(peak(index), lower(index)), upper(index), lower(n + 1))
    return Eq(_best, Piecewise((moved, net(index) > 0), (lower(index), True)))


def _best_in_interval() -> Theorem:
    return Derivation(
        [feasible(j, _best), profit(j, T) <= profit(j, _best)],
        [alpha < 1, _is_clipped(j), feasible(j, T)],
        [within().at(), within().at({T: _best}), toward_peak().at({S: _best})],
    ).tied(taylor_tie())


def _below_and_touching(*counts: Expr) -> list[LemmaUse]:
    """E is below the cost at (j, T), and is the cost at each of these whole numbers of bundles."""
    below = _below_cost().as_lemma()
    return [
        below.at(),
        *in_order(*((0, count) for count in counts)),
        *(compared(lower(count + 1), count) for count in counts),
        *(below.at({j: count + 1, T: lower(count + 1)}) for count in counts),
    ]


def _among_candidates() -> Theorem:
    start, following, limit = lower(i), lower(i + 1), lower(n + 1)
    earned, shaped = profit(j, T), _shape().as_lemma()
    by_next = And(i <= n, earned <= profit(i + 1, following))
    holds_minimum = [i <= n + 1, order(S) >= (i - 1) * U, Or(Eq(i, n + 1), order(S) < i * U)]
    return Derivation(
        [Or(earned <= profit(i, _best), by_next, earned <= profit(n + 1, limit))],
        [alpha < 1, *is_local_minimum(), *holds_minimum, _is_clipped(i), feasible(j, T)],
        [
            within().at(),
            *_below_and_touching(i - 1, i, n),
            # Before interval i, E falls to its start.
            compared(S, i - 1),
            *in_order((j - alpha, i - 1), (i - 1, i - alpha), (i - 1, n)),
            shaped.at({early: T, T: start, late: start}),
            toward_peak().at({j: i, T: start, S: _best}),
            # In it, B is best.
            *in_order((i - 1, j - 1), (j - alpha, i - alpha)),
            more_free().at({i: j, j: i}),
            toward_peak().at({j: i, S: _best}),
            # After it, E is least at an end.
            compared(S, i),
            *in_order((i, j - 1), (n, j - 1)),
            shaped.at({early: following, late: limit}),
        ],
    ).tied(taylor_tie())


def _at_limit() -> Theorem:
    falls, limit = _only_falls(), lower(n + 1)
    is_falling = Implies(late >= T, And(*falls.holds))
    falling = falls.as_lemma()
    return Derivation(
        [is_falling, Implies(feasible(j, T), profit(j, T) <= profit(n + 1, limit))],
        _is_falling_inflection(),
        [falling.at(), falling.at({late: limit}), compared(T, n), *_below_and_touching(n)],
    ).tied(taylor_tie())


_claim = partial(Claim, formulation="shinn.taylor", kind="beyond", source="the oracle")

CLAIMS = [
    _claim(
        id="shinn.best_in_interval",
        statement="The best feasible cycle B of interval j by (11) is T_j, moved into the interval "
        "and within the limit of n bundles. If there is no T_j, it is the lower end.",
        theorem=_best_in_interval,
    ),
    _claim(
        id="shinn.envelope_below",
        statement="The envelope E(T) = (A − C·α·Q)/T + (H + C·λ)·D·T/2 is never above the cost "
        "D·(P − C) − Π_j of (11), and equals it where the order is j − 1 full bundles.",
        theorem=lambda: _below_cost().tied(taylor_tie()),
    ),
    _claim(
        id="shinn.envelope_shape",
        statement="The envelope falls up to a local minimum S. After S it may rise and then fall, "
        "so that on any later stretch it is least at an end.",
        theorem=lambda: _shape().tied(),
    ),
    _claim(
        id="shinn.envelope_slope",
        statement="T³·E″(T) never rises, which is to say that the envelope's slope is concave in "
        "1/T².",
        theorem=_slope_is_concave,
    ),
    _claim(
        id="shinn.oracle_candidates",
        statement="Let the envelope have a local minimum S, whose order fills i − 1 of the n "
        "bundles. By (11), no feasible order beats all of these: the best cycle B of interval i, "
        "i full bundles if so many are on offer, and n full bundles.",
        theorem=_among_candidates,
    ),
    _claim(
        id="shinn.oracle_limit",
        statement="If the envelope does not rise at the inflection S of T·E(T), it rises nowhere, "
        "and no feasible order beats n full bundles by (11).",
        reading="This is the case that shinn.oracle_candidates leaves: by continuity, an envelope "
        "with no local minimum has such an S.",
        theorem=_at_limit,
    ),
]
