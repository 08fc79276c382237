"""Claims on the shape of each Π_j in Section 3: its order in j, its concavity and its peak T_j."""

from functools import partial

import sympy
from sympy import Eq, Implies, Ne, Or

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem

from .. import method
from .lemmas import peak_exists, toward_peak
from .notation import (
    A,
    Argument,
    D,
    H,
    S,
    T,
    alpha,
    derivative,
    exact_profit,
    exact_tie,
    j,
    lam,
    lemma,
    net,
    order,
    p,
    peak,
    profit,
    taylor_tie,
)

_LIMIT = method.concavity_limit(p)
_BELOW_LIMIT = Or(Eq(alpha, 0), j < _LIMIT)


def _net_is_positive() -> Theorem:
    return lemma([net(j) > 0], [_BELOW_LIMIT])


def _rising() -> Theorem:
    holds = [earned(j, T) < earned(j + 1, T) for earned in (profit, exact_profit)]
    return Argument(holds, [alpha > 0]).tied(taylor_tie(), exact_tie())


def _concave() -> Theorem:
    x = sympy.Symbol("x", nonnegative=True)
    series = Theorem(sympy.exp(x) * (x**2 - 2 * x + 2) >= 2).at({x: lam * T})
    holds = [derivative(earned(j, T), T, 2) < 0 for earned in (profit, exact_profit)]
    return Argument(holds, [_BELOW_LIMIT], [_net_is_positive().at(), series]).tied(
        taylor_tie(), exact_tie()
    )


def _one_maximiser() -> Theorem:
    return Argument(
        [peak(j) > 0, Implies(Ne(T, peak(j)), profit(j, T) < profit(j, peak(j)))],
        [_BELOW_LIMIT],
        [_net_is_positive().at(), peak_exists().at(), toward_peak().at({S: peak(j)})],
    ).tied(taylor_tie())


def _classical_order() -> Theorem:
    holds = Eq(order(peak(j)), sympy.sqrt(2 * A * D / H))
    return Argument([holds], [Eq(alpha, 0), Eq(lam, 0)]).tied(taylor_tie())


def _peaks_fall() -> Theorem:
    return Argument([peak(j + 1) < peak(j)], [alpha > 0, j + 1 < _LIMIT]).tied()


def _falling() -> Theorem:
    return Argument([derivative(profit(j, T), T) < 0], [alpha > 0, j >= _LIMIT]).tied(taylor_tie())


_claim = partial(Claim, formulation="shinn.taylor")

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
]
