"""Properties 1 to 3, which narrow the search for the maximum of (11) to a list of candidates."""

from functools import partial

from sympy import Eq, Expr, Implies
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem

from .lemmas import compared, in_order, more_free, peak_exists, peaks_in_order, toward_peak, within
from .notation import (
    Argument,
    S,
    T,
    alpha,
    feasible,
    i,
    is_last,
    j,
    lower,
    m,
    n,
    peak,
    profit,
    reaches,
    taylor_tie,
    upper,
)

_CLOSED = "The intervals are closed, so ε = 0, and m is at most the number n of bundles."


def _first_reaches() -> Theorem:
    holds = [reaches(1), profit(1, T) <= profit(1, peak(1))]
    return Argument(holds, steps=[toward_peak().at({j: 1, S: peak(1)})]).tied(taylor_tie())


def _later_intervals() -> Theorem:
    start = lower(j)
    return Argument(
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
    return Argument(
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


_claim = partial(Claim, formulation="shinn.taylor", kind="theorem", reading=_CLOSED)

CLAIMS = [
    _claim(
        id="shinn.property_1",
        source="Property 1",
        statement="At least one j has T_j ≥ I_j^L: the maximiser T_1 of Π_1 exists, and does.",
        reading="",
        theorem=_first_reaches,
    ),
    _claim(
        id="shinn.property_2",
        source="Property 2",
        statement="Let m be the last j with T_j ≥ I_j^L. In each later interval, (11) is greatest "
        "at the lower end I_j^L.",
        theorem=_later_intervals,
    ),
    _claim(
        id="shinn.property_3_end",
        source="Property 3 (i)",
        statement="If T_m lies beyond interval m, (11) is greatest in that interval at its upper "
        "end, and the best cycle of all is no shorter.",
        theorem=_peak_beyond,
    ),
    _claim(
        id="shinn.property_3_inside",
        source="Property 3 (ii)",
        statement="If T_m lies in interval m, (11) is greatest in that interval at T_m, and the "
        "best cycle of all is no shorter.",
        theorem=_peak_inside,
    ),
]
