"""The closed forms on which the oracle of `shinn.taylor` rests. None of them is the paper's."""

from functools import partial

import sympy
from sympy import And, Eq, Expr, Implies, Max, Min, Or, Piecewise
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem, Use

from . import envelope
from .envelope import early, late
from .lemmas import compared, in_order, more_free, toward_peak, within
from .notation import (
    Argument,
    S,
    T,
    U,
    alpha,
    feasible,
    i,
    j,
    lower,
    n,
    net,
    order,
    peak,
    profit,
    taylor_tie,
    upper,
)

_best = sympy.Symbol("B", positive=True)


def _is_clipped(index: Expr) -> Boolean:
    """Say that B is T_j moved into what is feasible of interval j, or else its lower end."""
    moved = Min(Max(peak(index), lower(index)), upper(index), lower(n + 1))
    return Eq(_best, Piecewise((moved, net(index) > 0), (lower(index), True)))


def _best_in_interval() -> Theorem:
    return Argument(
        [feasible(j, _best), profit(j, T) <= profit(j, _best)],
        [alpha < 1, _is_clipped(j), feasible(j, T)],
        [within().at(), within().at({T: _best}), toward_peak().at({S: _best})],
    ).tied(taylor_tie())


def _below_and_touching(*counts: Expr) -> list[Use]:
    """E is below the cost at (j, T), and is the cost at each of these whole numbers of bundles."""
    below = envelope.below_cost().as_lemma()
    return [
        below.at(),
        *in_order(*((0, count) for count in counts)),
        *(compared(lower(count + 1), count) for count in counts),
        *(below.at({j: count + 1, T: lower(count + 1)}) for count in counts),
    ]


def _among_candidates() -> Theorem:
    start, following, limit = lower(i), lower(i + 1), lower(n + 1)
    earned, shape = profit(j, T), envelope.shape().as_lemma()
    by_next = And(i <= n, earned <= profit(i + 1, following))
    holds_minimum = [i <= n + 1, order(S) >= (i - 1) * U, Or(Eq(i, n + 1), order(S) < i * U)]
    return Argument(
        [Or(earned <= profit(i, _best), by_next, earned <= profit(n + 1, limit))],
        [alpha < 1, *envelope.is_local_minimum(), *holds_minimum, _is_clipped(i), feasible(j, T)],
        [
            within().at(),
            *_below_and_touching(i - 1, i, n),
            # Before interval i, E falls to its start.
            compared(S, i - 1),
            *in_order((j - alpha, i - 1), (i - 1, i - alpha), (i - 1, n)),
            shape.at({early: T, T: start, late: start}),
            toward_peak().at({j: i, T: start, S: _best}),
            # In it, B is best.
            *in_order((i - 1, j - 1), (j - alpha, i - alpha)),
            more_free().at({i: j, j: i}),
            toward_peak().at({j: i, S: _best}),
            # After it, E is least at an end.
            compared(S, i),
            *in_order((i, j - 1), (n, j - 1)),
            shape.at({early: following, late: limit}),
        ],
    ).tied(taylor_tie())


def _at_limit() -> Theorem:
    falls, limit = envelope.only_falls(), lower(n + 1)
    is_falling = Implies(late >= T, And(*falls.holds))
    only_falls = falls.as_lemma()
    return Argument(
        [is_falling, Implies(feasible(j, T), profit(j, T) <= profit(n + 1, limit))],
        envelope.is_falling_inflection(),
        [only_falls.at(), only_falls.at({late: limit}), compared(T, n), *_below_and_touching(n)],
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
        theorem=lambda: envelope.below_cost().tied(taylor_tie()),
    ),
    _claim(
        id="shinn.envelope_shape",
        statement="The envelope falls up to a local minimum S. After S it may rise and then fall, "
        "so that on any later stretch it is least at an end.",
        theorem=lambda: envelope.shape().tied(),
    ),
    _claim(
        id="shinn.envelope_slope",
        statement="T³·E″(T) never rises, which is to say that the envelope's slope is concave in "
        "1/T².",
        theorem=envelope.slope_is_concave,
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
