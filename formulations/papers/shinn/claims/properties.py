"""Section 3: the shape of each Π_j, and Properties 1 to 3, which leave a list of candidates."""

from functools import partial

import sympy
from sympy import Eq, Expr, Implies, Ne, Or
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem

from .. import method
from .lemmas import compared, in_order, more_free, peak_exists, peaks_in_order, toward_peak, within
from .notation import (
    A,
    D,
    Derivation,
    H,
    S,
    T,
    alpha,
    derivative,
    exact_profit,
    exact_tie,
    feasible,
    i,
    is_last,
    j,
    lam,
    lemma,
    lower,
    m,
    n,
    net,
    order,
    p,
    peak,
    profit,
    reaches,
    taylor_tie,
    upper,
)

_LIMIT = method.concavity_limit(p)
_BELOW_LIMIT = Or(Eq(alpha, 0), j < _LIMIT)
_CLOSED = "The intervals are closed, so ε = 0, and m is at most the number n of bundles."


def _net_is_positive() -> Theorem:
    return lemma([net(j) > 0], [_BELOW_LIMIT])


def _rising() -> Theorem:
    holds = [earned(j, T) < earned(j + 1, T) for earned in (profit, exact_profit)]
    return Derivation(holds, [alpha > 0]).tied(taylor_tie(), exact_tie())


def _concave() -> Theorem:
    x = sympy.Symbol("x", nonnegative=True)
    series = Theorem(sympy.exp(x) * (x**2 - 2 * x + 2) >= 2).at({x: lam * T})
    holds = [derivative(earned(j, T), T, 2) < 0 for earned in (profit, exact_profit)]
    return Derivation(holds, [_BELOW_LIMIT], [_net_is_positive().at(), series]).tied(
        taylor_tie(), exact_tie()
    )


def _one_maximiser() -> Theorem:
    return Derivation(
        [peak(j) > 0, Implies(Ne(T, peak(j)), profit(j, T) < profit(j, peak(j)))],
        [_BELOW_LIMIT],
        [_net_is_positive().at(), peak_exists().at(), toward_peak().at({S: peak(j)})],
    ).tied(taylor_tie())


def _classical_order() -> Theorem:
    holds = Eq(order(peak(j)), sympy.sqrt(2 * A * D / H))
    return Derivation([holds], [Eq(alpha, 0), Eq(lam, 0)]).tied(taylor_tie())


def _peaks_fall() -> Theorem:
    return Derivation([peak(j + 1) < peak(j)], [alpha > 0, j + 1 < _LIMIT]).tied()


def _falling() -> Theorem:
    return Derivation([derivative(profit(j, T), T) < 0], [alpha > 0, j >= _LIMIT]).tied(
        taylor_tie()
    )


def _first_reaches() -> Theorem:
    holds = [reaches(1), profit(1, T) <= profit(1, peak(1))]
    return Derivation(holds, steps=[toward_peak().at({j: 1, S: peak(1)})]).tied(taylor_tie())


def _later_intervals() -> Theorem:
    start = lower(j)
    return Derivation(
        [feasible(j, start), start <= T, Implies(start < T, profit(j, T) < profit(j, start))],
        [*is_last(m), j > m, feasible(j, T)],
        [
            within().at(),
            within().at({T: start}),
            *in_order((0, j - 1), (m, j - 1), (n, j - 1)),
            peaks_in_order().at({i: m + 1}),
            toward_peak().at({S: start}),
        ],
    ).tied(taylor_tie())


def _own_interval(best: Expr, case: Boolean) -> Theorem:
    """`best` is feasible, is not beaten in interval m, and beats each shorter feasible cycle."""
    earned, most = profit(j, T), profit(m, best)
    return Derivation(
        [feasible(m, best), Implies(Eq(j, m), earned <= most), Implies(best > T, earned < most)],
        [*is_last(m), case, feasible(j, T)],
        [
            compared(T, j - 1),
            compared(T, j - alpha),
            within().at({j: m, T: best}),
            *in_order((0, m - alpha), (m - 1, m - alpha), (m - alpha, n)),
            *in_order((j - alpha, m - alpha), (m - alpha, j - 1)),
            peak_exists().at({j: m}),
            more_free().at({i: j, j: m}),
            toward_peak().at({j: m, S: best}),
        ],
    ).tied(taylor_tie())


def _peak_beyond() -> Theorem:
    return _own_interval(upper(m), peak(m) > upper(m))


def _peak_inside() -> Theorem:
    return _own_interval(peak(m), peak(m) <= upper(m))


_claim = partial(Claim, formulation="shinn.taylor")
_property = partial(_claim, kind="theorem", reading=_CLOSED)

CLAIMS = [
    _claim(
        id="shinn.rises_with_bundles",
        source="after eq. (11)",
        statement="If α > 0, then at any fixed T the profit Π_j rises strictly with j.",
        theorem=_rising,
    ),
    _claim(
        id="shinn.concavity",
        source="before eq. (12)",
        statement="For j < 1 + A/(C·α·U), Π_j is concave in T, both in (11) and in (9).",
        reading="The paper says so of (11). With α = 0, every j is below the limit.",
        theorem=_concave,
    ),
    _claim(
        id="shinn.stationary_cycle",
        source="eq. (12)",
        statement="For j < 1 + A/(C·α·U), the T_j of (12) is the one maximiser of Π_j in (11).",
        theorem=_one_maximiser,
    ),
    _claim(
        id="shinn.classical_order",
        kind="beyond",
        source="eq. (12)",
        statement="With no decay and no free addition, (12) gives the classical economic order.",
        theorem=_classical_order,
    ),
    _claim(
        id="shinn.stationary_cycles_fall",
        source="eq. (13)",
        statement="If α > 0, T_j falls strictly as j rises, as long as it exists.",
        theorem=_peaks_fall,
    ),
    _claim(
        id="shinn.falling_profit",
        source="after eq. (13)",
        statement="For j ≥ 1 + A/(C·α·U), Π_j in (11) falls as T rises.",
        theorem=_falling,
    ),
    _property(
        id="shinn.property_1",
        source="Property 1",
        statement="At least one j has T_j ≥ I_j^L: the maximiser T_1 of Π_1 exists, and does.",
        reading="",
        theorem=_first_reaches,
    ),
    _property(
        id="shinn.property_2",
        source="Property 2",
        statement="Let m be the last j with T_j ≥ I_j^L. In each later interval, (11) is greatest "
        "at the lower end I_j^L.",
        theorem=_later_intervals,
    ),
    _property(
        id="shinn.property_3_end",
        source="Property 3 (i)",
        statement="If T_m lies beyond interval m, (11) is greatest in that interval at its upper "
        "end, and the best cycle of all is no shorter.",
        theorem=_peak_beyond,
    ),
    _property(
        id="shinn.property_3_inside",
        source="Property 3 (ii)",
        statement="If T_m lies in interval m, (11) is greatest in that interval at T_m, and the "
        "best cycle of all is no shorter.",
        theorem=_peak_inside,
    ),
]
