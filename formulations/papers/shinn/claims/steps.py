"""The theorems on the six steps of Section 4."""

from collections.abc import Callable
from functools import cache

import sympy
from sympy import And, Eq, Expr, Implies, Or
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import symbolic
from perishopt.formulations.core.theorem import LemmaUse, Theorem, Tie

from .. import method
from ..parameters import ShinnParameters
from .lemmas import in_order, more_free, peaks_in_order, series_is_less, toward_peak, within
from .notation import (
    A,
    C,
    Derivation,
    S,
    T,
    U,
    abstracted,
    alpha,
    area,
    carrying,
    exact_profit,
    exact_tie,
    feasible,
    i,
    j,
    k,
    lam,
    lemma,
    lower,
    m,
    misses,
    n,
    named,
    net,
    order,
    peak,
    plain,
    profit,
    reaches,
    taylor_tie,
    upper,
)

_l = sympy.Symbol("l", positive=True, integer=True)
# With α = 0 every j is below the limit of Step 2, and l bounds nothing.
_STEPS_1_AND_2 = [peak(1) < lower(k + 1), Or(Eq(alpha, 0), _l >= A / (C * alpha * U))]


@named(r"G(%s)")
def _marginal(cycle: Expr) -> Expr:
    """Return T²·(the slope of the cost of stock in (9)). Π_j rises where it is below N_j."""
    return carrying * (cycle * order(cycle) - area(cycle))


def _in_range() -> Derivation:
    return Derivation(
        [j <= k, Implies(alpha > 0, j <= _l)],
        [*_STEPS_1_AND_2, reaches(j)],
        [peaks_in_order().at({i: 1}), *in_order((k, j - 1)), _before_limit().at()],
    )


def search_range() -> Theorem:
    return _in_range().tied(taylor_tie())


def _before_limit() -> Theorem:
    return lemma([j <= _l], [alpha > 0, _l >= A / (C * alpha * U), net(j) > 0])


def _candidates_cover(earned: Expr, valued: Callable[..., Expr]) -> list[Boolean]:
    """Say that the candidates are feasible, and that one is worth what any feasible order earns.

    Step 4's is (m, S), and Step 5's are the lower ends of the later intervals.
    """
    is_listed = And(j > m, j <= n + 1)
    by_step_4 = And(j <= m, earned <= valued(m, S))
    by_step_5 = And(is_listed, earned <= valued(j, lower(j)))
    return [
        Implies(Eq(j, m), feasible(m, S)),
        Implies(is_listed, feasible(j, lower(j))),
        Implies(feasible(j, T), Or(by_step_4, by_step_5)),
    ]


def _on_intervals() -> list[LemmaUse]:
    start, end = j - 1, m - alpha
    return [
        *(within().at({j: a, T: b}) for a, b in ((j, T), (m, S), (j, lower(j)))),
        *in_order((m - 1, end), (j - alpha, end), (end, n), (0, start), (m, start)),
        *in_order((start, j - alpha), (start, n), (n, start)),
    ]


def _steps_1_to_4() -> list[Boolean]:
    """m reaches, and the next j misses or is outside the search."""
    ends = Or(Eq(m, n), Eq(m, k), And(alpha > 0, Eq(m, _l)), misses(m + 1))
    step_4 = Eq(S, sympy.Min(peak(m), upper(m)))
    return [alpha < 1, *_STEPS_1_AND_2, m <= n, reaches(m), ends, step_4]


def _optimal() -> Derivation:
    return Derivation(
        _candidates_cover(profit(j, T), profit),
        _steps_1_to_4(),
        [
            *_on_intervals(),
            _in_range().as_lemma().at({j: m + 1}),
            peaks_in_order().at({i: m + 1}),
            more_free().at({i: j, j: m}),
            toward_peak().at({j: m}),
            toward_peak().at({S: lower(j)}),
        ],
    )


@cache
def steps_optimal() -> Theorem:
    return _optimal().tied(taylor_tie())


def steps_bracket() -> Theorem:
    return Derivation(
        _candidates_cover(exact_profit(j, T), profit),
        _steps_1_to_4(),
        [*_optimal().steps, series_is_less().as_lemma().at()],
    ).tied(exact_tie(), taylor_tie())


@cache
def _tangent() -> Theorem:
    """I is convex, with the slope Q."""
    x, y = sympy.symbols("x y", real=True)
    start, end = sympy.symbols("E F", positive=True)
    convex = Theorem(sympy.exp(y) >= sympy.exp(x) * (1 + y - x))
    powers = {sympy.exp(lam * S): start, sympy.exp(lam * T): end}
    first, second, slope = (abstracted(x, powers) for x in (area(S), area(T), order(S)))
    algebra = Theorem(second >= first + slope * (T - S), end >= start * (1 + lam * T - lam * S))
    return lemma(
        [area(T) >= area(S) + order(S) * (T - S)],
        steps=[
            convex.at({x: lam * S, y: lam * T}),
            algebra.at({start: sympy.exp(lam * S), end: sympy.exp(lam * T)}),
        ],
    )


def _by_tangents(claim: Callable[..., Boolean]) -> Theorem:
    """Prove a claim on N_j, G and (9) at S and T from no more than the convexity of I."""
    fixed, a, b, q, r = sympy.symbols("N a b q r", real=True)
    rate = sympy.Symbol("h", positive=True)
    profits = (method.profit_at(plain(fixed, rate), j, t, x / t) for x, t in ((b, S), (a, T)))
    holds = claim(fixed, rate * (S * r - b), rate * (T * q - a), *profits)
    values = {fixed: net(j), rate: carrying, a: area(T), b: area(S), q: order(T), r: order(S)}
    # Equal cycles take equal orders, which the tangents alone do not say.
    tangents = [a >= b + r * (T - S), b >= a + q * (S - T), Or(S < T, S > T, Eq(q, r))]
    steps = [_tangent().at(), _tangent().at({S: T, T: S}), _same_order().at()]
    return lemma([holds.xreplace(values)], steps=[*steps, Theorem(holds, tangents).at(values)])


@cache
def _same_order() -> Theorem:
    return lemma([Or(S < T, S > T, Eq(order(S), order(T)))])


def _marginal_rises() -> Theorem:
    return _by_tangents(lambda _, at_s, at_t, *__: Implies(S <= T, at_s <= at_t))


def _toward_exact_peak() -> Theorem:
    """(9) gains by a move from T to S that nears the root of G = N_j without passing it."""

    def gains(fixed: Expr, at_s: Expr, _: Expr, after: Expr, before: Expr) -> Boolean:
        return Implies(And(Or(S <= T, at_s <= fixed), Or(S >= T, at_s >= fixed)), before <= after)

    return _by_tangents(gains)


def exact_steps() -> Theorem:
    root, following, start = sympy.Symbol("t_m", positive=True), lower(m + 1), lower(j)
    is_root = [Eq(_marginal(root), net(m)), root >= lower(m)]
    next_misses = Or(Eq(m, n), _marginal(following) >= net(m + 1))
    nears, rises = _toward_exact_peak(), _marginal_rises()
    return Derivation(
        _candidates_cover(exact_profit(j, T), exact_profit),
        [alpha < 1, m <= n, *is_root, next_misses, Eq(S, sympy.Min(root, upper(m)))],
        [
            *_on_intervals(),
            *in_order((0, m)),
            *(rises.at({S: a, T: b}) for a, b in ((S, root), (root, S), (following, start))),
            lemma([net(j) <= net(i)], [i <= j]).at({i: m + 1}),
            lemma([exact_profit(j, T) <= exact_profit(m, T)], [j <= m]).at(),
            nears.at({j: m}),
            nears.at({S: start}),
        ],
    ).tied(exact_tie())


def limit_needed() -> Theorem:
    positive = {name: sympy.Symbol(name, positive=True) for name in ("alpha", "lambda")}
    p = ShinnParameters.generic(symbolic(ShinnParameters).as_dict() | positive)
    full = sympy.Symbol("x", positive=True)
    earned = method.taylor_profit(p, full + 1, method.lower_end(p, full + 1))
    tie = Tie("shinn.taylor", {"j": j, "T": T}, method.taylor_profit(p, j, T))
    return Theorem(Eq(sympy.Limit(earned, full, sympy.oo), sympy.oo, evaluate=False), ties=[tie])
