"""Sections 4 and 5: the best T2, the best deliveries, and who gains."""

from collections.abc import Mapping
from typing import Any

from sympy import And, Derivative, Eq, Implies, Max, Or, Subs, Symbol, exp, symbols

from perishopt.formulations.core.theorem import Theorem

from . import lemmas
from .formulas import (
    AV,
    BUYERS,
    CV,
    KB,
    KV,
    T1,
    T2,
    Buyer,
    C,
    Expr,
    K,
    R,
    Setting,
    T,
    held,
    hV,
    lost,
    share,
    spare,
    thetaV,
)

U = Symbol("U", positive=True)
_EXTRAS = [b.extra for b in BUYERS]
_DEARER = [extra >= 0 for extra in _EXTRAS]


def _above_tangent() -> list[Any]:
    """Return the lemmas by which C, as a function of T, lies a parabola above each tangent."""
    s = Setting(free=[R, spare, *_EXTRAS])
    cost, cycle, run = s.full(C), s.full(T), s.full(T1)
    cost_u, cycle_u, run_u = (each.xreplace({T2: U}) for each in (cost, cycle, run))
    pace, slope, ratio, square = cycle.diff(T2), cost.diff(T2), R / spare, (U - T2) ** 2
    bend = hV * (exp(thetaV * T2) / (1 + thetaV * T2) + ratio) + CV * thetaV * (1 + ratio)
    bend *= R / (2 * pace)
    gap = cost_u - cost - slope * (cycle_u - cycle) / pace - bend * square
    parts = s.sum_of(
        gap,
        lemmas.above_tangent(hV, spare, -thetaV, run, run_u),
        lemmas.rising_level(hV * ratio * thetaV**2 * square / (2 * pace), spare, thetaV, run),
        lemmas.above_parabola(hV, R, thetaV, T2, U),
        *(
            lemmas.above_tangent(
                b.extra, b.count * b.demand, b.decay, cycle / b.count, cycle_u / b.count
            )
            for b in BUYERS
        ),
    )
    c, cu, dc, dk = symbols("c c_u c' k'", real=True)
    t, tu, dt, mu = symbols("t t_u t' mu", positive=True)
    consequences = Theorem(
        [
            dt * (cu - c) >= dc * (tu - t),
            Implies(Eq(dk, 0), c / t <= cu / tu),
        ],
        [
            cu - c - dc * (tu - t) / dt - mu * square >= 0,
            Eq(dk, (dc * t - c * dt) / t**2),
        ],
    )
    rise = s.full(K).diff(T2)
    values = {c: cost, cu: cost_u, dc: slope, dk: rise, t: cycle, tu: cycle_u, dt: pace}
    return [
        Theorem(gap >= 0, _DEARER, parts),
        s.identity(rise, (slope * cycle - cost * pace) / cycle**2),
        consequences.at(values | {mu: bend}),
    ]


def cycle_cost_convex() -> Theorem:
    pace = Derivative(T, T2)
    holds = [
        pace > 0,
        pace * (Subs(C, T2, U) - C) >= Derivative(C, T2) * (Subs(T, T2, U) - T),
        Implies(Eq(Derivative(K, T2), 0), Subs(K, T2, U) >= K),
    ]
    return Setting(free=[R, spare]).theorem(holds, _DEARER, _above_tangent())


def _neighbours(count: Expr) -> tuple[Expr, Expr]:
    return count + 1, Max(count - 1, 1)


def _meets_19(cost: Expr, count: Expr) -> Expr:
    return And(*(cost <= Subs(cost, count, beside) for beside in _neighbours(count)))


def _one_buyer(b: Buyer, other: Expr) -> Theorem:
    """A buyer's term of K lies above its tangents, so (19) gives its least value."""
    n, (k, m) = b.count, symbols("k m", positive=True)
    s = Setting(free=[T, b.extra])
    term = s.full(share(b) / T)
    slope = term.diff(n)
    touching = term.xreplace({n: k}) + slope.xreplace({n: k}) * (m - k)
    gap = term.xreplace({n: m}) - touching
    curved = lemmas.above_tangent(b.extra, m * b.demand / T, b.decay, T / k, T / m)
    tangent = Theorem(gap >= 0, b.extra >= 0, s.sum_of(gap, curved))
    # A term that does not fall from n to k does not fall beyond k either.
    u = Symbol("u", real=True)
    outward = Or(And(n < k, k <= m), And(m <= k, k < n), Eq(m, k) & Eq(n, k))
    signs = Theorem(u * (m - k) >= 0, [outward, u * (n - k) <= 0])
    beyond = Theorem(
        term <= term.xreplace({n: m}),
        [b.extra >= 0, outward, term <= term.xreplace({n: k})],
        [tangent, tangent.at({m: n}), signs.at({u: slope.xreplace({n: k})})],
    )
    steps = [beyond.at({k: j, m: other}) for j in (n, *_neighbours(n))]
    least = Implies(_meets_19(term, n), term <= term.xreplace({n: other}))
    return Theorem(least, b.extra >= 0, steps)


def search_at_fixed_time() -> Theorem:
    terms, others = symbols("g_1 g_2", real=True), symbols("m_1 m_2", positive=True, integer=True)
    counts, names = (
        [b.count for b in BUYERS],
        {g: share(b) / T for g, b in zip(terms, BUYERS, strict=True)},
    )
    names[K] = (AV + hV * held + CV * lost) / T + sum(names.values())
    s = Setting(names, free=[T, held, lost])
    holds = [
        *(Derivative(g, n, 2) >= 0 for g, n in zip(terms, counts, strict=True)),
        Implies(And(*map(_meets_19, terms, counts)), Subs(K, counts, others) >= K),
    ]
    first = _one_buyer(BUYERS[0], others[0])
    second = first.at(dict(zip(*BUYERS, strict=True)) | {others[0]: others[1]})
    return s.theorem(holds, _DEARER, [first, second])


# The costs of the integrated policy, and of the buyers' own, marked as in Tables 2–8.
_KB, _KV, _OWN_KB, _OWN_KV = symbols(r"K_B^* K_V^* K_B^\# K_V^\#", real=True)


def _of_both_policies(holds: list[Expr], where: Mapping[Expr, Expr] = {}) -> Theorem:
    chosen = [_KB + _KV <= _OWN_KB + _OWN_KV, _OWN_KB <= _KB]
    return Theorem(holds, chosen, where=where, ties=[Setting({K: KB + KV}).tie()])


def vendor_gains() -> Theorem:
    return _of_both_policies([_KV <= _OWN_KV])


def discount_exists() -> Theorem:
    paid = Symbol("d", real=True)
    return _of_both_policies([paid >= 0, _KV + paid <= _OWN_KV], {paid: _KB - _OWN_KB})
