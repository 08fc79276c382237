"""Steps that several proofs share. Each is cached, so that one proof checks it once."""

from functools import cache

import sympy
from sympy import And, Equivalent, Expr, Implies, Or
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.theorem import LemmaUse, Theorem

from .. import method
from .notation import (
    D,
    Derivation,
    S,
    T,
    U,
    abstracted,
    alpha,
    area,
    carrying,
    exact_profit,
    feasible,
    i,
    j,
    lam,
    lasting,
    lemma,
    lower,
    n,
    net,
    order,
    peak,
    plain,
    profit,
    upper,
)

_q, _r, _t = sympy.symbols("q r t", nonnegative=True)
_x, _y = sympy.Symbol("x", real=True), sympy.Symbol("y", positive=True)


def _alike(a: Expr, b: Expr, x: Expr, y: Expr) -> Boolean:
    """Say that a compares with b as x does with y."""
    return Or(And(a < b, x < y), And(a <= b, a >= b, x <= y, x >= y), And(a > b, x > y))


def _follows(a: Expr, b: Expr, x: Expr, y: Expr) -> Boolean:
    """Say half of that, which is quicker to chain."""
    return Or(a > b, x < y, And(a >= b, x <= y))


@cache
def _inverse() -> Theorem:
    """`lasting` inverts Q. The exponential and the logarithm are met apart from the algebra."""
    power, log = sympy.symbols("E L", real=True)
    growth = lam * _q * U / D + 1
    size = abstracted(order(_t), {sympy.exp(lam * _t): power})
    cycle = abstracted(lasting(_q), {sympy.log(growth): log})
    algebra = Theorem(_alike(size, _q * U, _t, cycle), _alike(power, growth, lam * _t, log))
    return lemma(
        [_alike(order(_t), _q * U, _t, lasting(_q))],
        steps=[
            Theorem(_alike(sympy.exp(_x), _y, _x, sympy.log(_y))).at({_x: lam * _t, _y: growth}),
            algebra.at({power: sympy.exp(lam * _t), log: sympy.log(growth)}),
        ],
    )


def compared(cycle: Expr, count: Expr) -> LemmaUse:
    """The order for a cycle compares with so many bundles as the cycle does with theirs."""
    return _inverse().at({_t: cycle, _q: count})


@cache
def _longer() -> Theorem:
    first, second = sympy.symbols("L M", real=True)
    small, large = (lam * count * U / D + 1 for count in (_q, _r))
    logs = {first: sympy.log(small), second: sympy.log(large)}
    rising = Theorem(_follows(S, T, sympy.log(S), sympy.log(T)))
    cycles = (abstracted(lasting(count), {log: x for x, log in logs.items()}) for count in (_q, _r))
    algebra = Theorem(_follows(_q, _r, *cycles), _follows(small, large, first, second))
    return lemma(
        [_follows(_q, _r, lasting(_q), lasting(_r))],
        steps=[rising.at({S: small, T: large}), algebra.at(logs)],
    )


def in_order(*pairs: tuple[Expr, Expr]) -> list[LemmaUse]:
    """Of each pair of counts of bundles, the first lasts less long if it is the smaller."""
    return [_longer().at({_q: first, _r: second}) for first, second in pairs]


@cache
def within() -> Theorem:
    """The model's constraints on Q are the paper's on T."""
    ends = And(lower(j) <= T, upper(j) >= T, lower(n + 1) >= T)
    return lemma(
        [Equivalent(feasible(j, T), ends)],
        [alpha < 1],
        [compared(T, count) for count in (j - 1, j - alpha, n)],
    )


@cache
def peak_exists() -> Theorem:
    return lemma([peak(j) > 0], [net(j) > 0])


@cache
def peaks_in_order() -> Theorem:
    """Where T_j exists, so does each earlier one, and that is no shorter."""
    first, second = sympy.symbols("N M", real=True)
    rate = sympy.Symbol("h", positive=True)
    early, late = (method.stationary_cycle(plain(x, rate), j) for x in (first, second))
    roots = Theorem(Implies(second > 0, late <= early), second <= first)
    return lemma(
        [Implies(net(j) > 0, And(net(i) > 0, peak(j) <= peak(i)))],
        [i <= j],
        [net(j) <= net(i), roots.at({first: net(i), second: net(j), rate: carrying})],
    )


@cache
def toward_peak() -> Theorem:
    """Π_j gains by a move from T to S that nears T_j without passing it."""
    fixed, rate = sympy.Symbol("N", real=True), sympy.Symbol("h", positive=True)

    def gains(cost: Expr, top: Expr, before: Expr, after: Expr) -> Boolean:
        up, down = And(cost > 0, T <= S, top >= S), And(S <= T, Or(cost <= 0, top <= S))
        same = And(T <= S, S <= T)
        return Implies(
            Or(up, down, same), Or(before < after, And(same, before <= after, before >= after))
        )

    before, after = (method.taylor_profit(plain(fixed, rate), j, x) for x in (T, S))
    general = Theorem(gains(fixed, method.stationary_cycle(plain(fixed, rate), j), before, after))
    return lemma(
        [gains(net(j), peak(j), profit(j, T), profit(j, S))],
        steps=[general.at({fixed: net(j), rate: carrying})],
    )


@cache
def more_free() -> Theorem:
    return lemma([profit(i, T) <= profit(j, T)], [i <= j])


def series_is_less() -> Derivation:
    """(11) overstates (9), by at most the next term of the series times e^(λT)."""
    x = sympy.Symbol("x", nonnegative=True)
    power, stock, fixed = sympy.symbols("E I N", real=True)
    rate = sympy.Symbol("h", positive=True)

    def remainder(decay: Expr, value: Expr) -> list[Boolean]:
        rest = value - 1 - decay - decay**2 / 2
        return [rest >= 0, rest <= decay**3 * value / 6]

    def between(held: Expr) -> Boolean:
        return And(held >= D * T**2 / 2, held <= D * T**2 / 2 + D * lam * T**3 * power / 6)

    held = abstracted(area(T), {sympy.exp(lam * T): power})
    series = method.taylor_profit(plain(fixed, rate), j, T)
    exact = method.profit_at(plain(fixed, rate), j, T, stock / T)
    gap = And(exact <= series, series - exact <= rate * D * lam * T**2 * power / 6)
    growth, error = sympy.exp(lam * T), profit(j, T) - exact_profit(j, T)
    return Derivation(
        [error >= 0, error <= carrying * D * lam * T**2 * growth / 6],
        steps=[
            Theorem(remainder(x, sympy.exp(x))).at({x: lam * T}),
            Theorem(between(held), remainder(lam * T, power)).at({power: growth}),
            Theorem(gap, between(stock)).at(
                {power: growth, stock: area(T), fixed: net(j), rate: carrying}
            ),
        ],
    )
