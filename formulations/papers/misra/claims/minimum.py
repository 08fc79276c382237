"""Claims on the minimum of the exact cost (13): whether there is one, and where."""

import numpy as np
from sympy import (
    And,
    Derivative,
    Eq,
    Equivalent,
    Expr,
    Implies,
    Limit,
    Subs,
    exp,
    expand_log,
    log,
    oo,
    symbols,
)
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import LemmaUse, Theorem
from perishopt.formulations.maths import arithmetic
from perishopt.formulations.maths.numbers import Number

from .. import oracles
from ..parameters import MisraParameters
from .hypotheses import finite_rate
from .symbols import (
    DECAYING,
    FASTER,
    I0,
    RESTING,
    T1,
    A,
    K,
    N,
    T,
    alpha,
    built_up,
    c,
    c1,
    c3,
    carrying_cost,
    exact_cost,
    exact_tie,
    lam,
    psi,
    resting_after,
    t,
)


def setup_limit(params: MisraParameters) -> Number:
    """Return the c3 from which, with β = 1, no finite cycle is optimal."""
    rate, decay = params.production_rate, params.decay_scale
    return carrying_cost(params) * rate * arithmetic.log(rate / params.demand) / decay**2


def _saturates(params: MisraParameters) -> bool:
    return params.decay_shape == 1 and finite_rate(params) and params.decay_scale > 0


def _past_limit(params: MisraParameters, _: np.random.Generator) -> dict[str, float]:
    limited = finite_rate(params) and params.decay_scale > 0
    return {"c3": 2 * setup_limit(params)} if limited else {}


def _has_minimum(params: MisraParameters) -> bool:
    return bool(oracles.exact(params).solved)


_x, _y, _k, _l = symbols("x y k l", positive=True)
_a, _b, _d, _e = symbols("a b d e", real=True)
_CYCLE = {I0: built_up(T1), RESTING: resting_after(I0)} | exact_cost(T1, RESTING)
_CARRYING, _SLOPE = carrying_cost(DECAYING), Derivative(K, T1)
_SURVIVING, _GROWN = exp(-alpha * T1), 1 + alpha * built_up(T1) / lam
_LENGTHENING = 1 + (psi - lam) * _SURVIVING / (lam * _GROWN)  # dT/dT1
_SAME_SIGN = Theorem(
    [Equivalent(_d < 0, _a < _b), Equivalent(_d > 0, _a > _b)], given=Eq(_d, _k * (_a - _b))
)
_LOG = Theorem([log(_y) > 0, T1 + log(_y) / alpha > 0], given=_y > 1)
_RANGES = Theorem(
    [_SURVIVING < 1, _GROWN > 1, log(_GROWN) > 0, T1 + log(_GROWN) / alpha > 0],
    given=FASTER,
    lemmas=[_SURVIVING < 1, _GROWN > 1, _LOG.at({_y: _GROWN})],
)


def _by_algebra(
    relations: list[Boolean], names: dict[Expr, Expr], times: list[Expr]
) -> list[LemmaUse]:
    """Prove relations with plain symbols for e^(−α·T1) and α·T2, which Z3 does much faster."""
    for name, value in reversed(names.items()):
        relations = [each.xreplace({name: value}) for each in relations]
    relations = [each.doit() for each in relations]
    lemmas, given = [], [FASTER]
    meanings: dict[Expr, Expr] = {}
    for time in times:
        u, w = symbols(f"u_{time} w_{time}", positive=True)
        surviving, grown = _SURVIVING.subs(T1, time), _GROWN.subs(T1, time)
        relations = [each.xreplace({log(grown): w}).subs(surviving, u) for each in relations]
        lemmas.append(_RANGES.at({T1: time}))
        given.append(u < 1)
        meanings |= {u: surviving, w: log(grown)}
    return [*lemmas, Theorem(relations, given).at(meanings)]


def _convex() -> Theorem:
    """Convexity is stated as a supporting line at each cycle, against any other with T1 = t."""

    def other(value: Expr) -> Expr:
        return Subs(value, T1, t)

    marginal, scale = _CARRYING * I0, _LENGTHENING / T
    line = N + marginal * (other(T) - T)
    exp_gap = exp(-_x) * (_y - _x) - exp(-_x) + exp(-_y)
    log_gap = _y - _x - _x * (log(_y) - log(_x))
    times, growths = {_x: alpha * T1, _y: alpha * t}, {_x: _GROWN, _y: _GROWN.subs(T1, t)}
    gaps = {_a: exp_gap.xreplace(times), _b: log_gap.xreplace(growths)}
    gaps |= {_k: _CARRYING * (psi - lam) / alpha**2, _l: _CARRYING * lam / alpha**2}
    weighted = _k * _a + _l * _b
    summed = Theorem(_d >= _e, given=[_a >= 0, _b >= 0, Eq(_d - _e, weighted)])
    least = Theorem(
        Implies(Eq(_d, 0), And(_b / _y >= _a / _x, Eq(_a / _x, _e))),
        given=[_b >= _a + _e * (_y - _x), Eq(_d, _k * (_e - _a / _x))],
    )
    cycles = {_a: N, _b: other(N), _x: T, _y: other(T)}
    steps = [
        *(each > 0 for each in (gaps[_k], scale)),
        Eq(other(N) - line, weighted.xreplace(gaps)),
        Eq(_SLOPE, scale * (marginal - K)),
    ]
    return Theorem(
        [other(N) >= line, Implies(Eq(_SLOPE, 0), And(other(K) >= K, Eq(K, marginal)))],
        given=FASTER,
        where=_CYCLE,
        lemmas=[
            *_by_algebra(steps, _CYCLE, [T1, t]),
            Theorem(exp_gap >= 0).at(times),
            Theorem(log_gap >= 0).at(growths),
            summed.at(gaps | {_d: other(N), _e: line}),
            least.at(cycles | {_d: _SLOPE, _e: marginal, _k: scale}),
        ],
        ties=[exact_tie(T1, RESTING)],
    )


def _turning() -> Theorem:
    G, L = symbols("G L", real=True)
    names = _CYCLE | {G: _CARRYING * (T * I0 - A), L: expand_log(setup_limit(DECAYING))}
    ends, gap = {_x: _GROWN, _y: psi / lam}, _y * log(_y) - _x * log(_x)
    # L − G is a sum of two positive terms.
    terms = {_k: _CARRYING * lam / alpha**2, _x: gap.xreplace(ends)}
    terms[_y] = _CARRYING * (psi - lam) * _SURVIVING * T1 / alpha
    scale = _LENGTHENING / T**2
    # G never falls. As one derivative it would cancel in floats, and give the search false alarms.
    rises = Derivative(T * I0, T1) >= Derivative(A, T1)
    steps = [
        *(each > 0 for each in (psi / lam - _GROWN, terms[_y], scale)),
        Eq(L - G, (_k * _x + _y).xreplace(terms)),
        rises,
        Eq(_SLOPE, scale * (G - c3)),
    ]
    return Theorem(
        [
            Equivalent(_SLOPE < 0, c3 > G),
            Equivalent(_SLOPE > 0, c3 < G),
            Eq(Subs(G, T1, 0), 0),
            rises,
            Eq(Limit(G, T1, oo), L),
            Implies(c3 >= L, _SLOPE < 0),
            Eq(Limit(K, T1, oo), (psi - lam) * (c + c1 / alpha)),
        ],
        given=FASTER,
        where=names,
        lemmas=[
            *_by_algebra(steps, names, [T1]),
            _SAME_SIGN.at({_d: _SLOPE, _k: scale, _a: G, _b: c3}),
            Theorem(gap > 0, given=[_x > 1, _y > _x]).at(ends),
            Theorem(_d < _e, given=Eq(_e - _d, _k * _x + _y)).at(terms | {_d: G, _e: L}),
        ],
        ties=[exact_tie(T1, RESTING)],
    )


CLAIMS = [
    Claim(
        id="misra.convex_cycle_cost",
        kind="beyond",
        source="after eq. (13)",
        statement="With β = 1 and α > 0 the cost of a cycle is convex in T, so a point where the "
        "derivative of (13) vanishes is the global minimum. There K = (c1 + c·α)·I0, net of λ·c.",
        formulation="misra.quadratic",
        theorem=_convex,
    ),
    Claim(
        id="misra.finite_optimum",
        kind="beyond",
        source="after eq. (13)",
        statement="The cost (13), with T1 and T2 tied by (12), has a minimum that setting its "
        "derivative to zero finds. This is tried with constant decay.",
        formulation="misra.exact",
        given=_saturates,
        holds=_has_minimum,
        failure="every larger lot costs less, so that none is optimal",
        reading="The paper takes a minimum for granted, and does not say that there always is one.",
        boundaries=[_past_limit],
        certificate=lambda exact, _: (exact.setup_cost, ">", setup_limit(exact)),
        optima=["misra.exact"],
    ),
    Claim(
        id="misra.finite_optimum_condition",
        repairs="misra.finite_optimum",
        source="after eq. (13)",
        statement="Let β = 1 and α > 0, A be the area under the stock, and G = (c1 + c·α)·(T·I0 − "
        "A). As T1 grows, (13) falls where G < c3 and rises where G > c3, and G goes from 0 toward "
        "L = (c1 + c·α)·ψ·ln(ψ/λ)/α² without falling. If c3 ≥ L, (13) less λ·c only falls, toward "
        "(c + c1/α)·(ψ − λ), the cost of never stopping production.",
        formulation="misra.quadratic",
        theorem=_turning,
    ),
]
