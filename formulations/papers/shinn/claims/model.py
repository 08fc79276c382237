"""Claims on the model of Section 2 and its Taylor form, under both signs in e^(±λT)."""

from functools import partial

import sympy
from sympy import Eq, Expr, Implies, exp

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.maths import arithmetic

from .. import method
from ..cycle import Order, exact_costs, order_size
from ..parameters import ShinnParameters
from .lemmas import compared, in_order, series_is_less
from .notation import (
    A,
    C,
    D,
    Derivation,
    H,
    P,
    T,
    U,
    alpha,
    area,
    derivative,
    exact_profit,
    exact_tie,
    i,
    j,
    lam,
    lower,
    named,
    order,
    p,
    profit,
    taylor_tie,
    upper,
)

_MINUS = (
    "The exponent is −λT, as transcribed in both terms of (9) and in (10). This rests on that "
    "sign, which may be the transcription's: Section 2 derives +λT."
)
_t = sympy.Symbol("t", nonnegative=True)


@named(r"q(%s)")
def _stock(time: Expr) -> Expr:
    """Return (8)."""
    return order_size(p, T - time)


def _purchase(size: Expr) -> Expr:
    """Return (1)."""
    return C * (size - alpha * (j - 1) * U)


def _printed(exponential: Expr) -> Expr:
    return method.transcribed_profit(p, j, T, exponential)


def _purchase_cost() -> Theorem:
    bundles = sympy.Sum(C * (1 - alpha) * U, (i, 1, j - 1))
    paid = bundles + C * (order(T) - (j - 1) * U)
    holds = [Eq(paid, _purchase(order(T))), Implies(Eq(alpha, 0), Eq(paid, C * order(T)))]
    return Derivation(holds).tied(exact_tie(purchase_cost=_purchase(order(T)) / T))


def _stock_over_time() -> Theorem:
    now, opening, kept = _stock(_t), _stock(0), exp(-lam * _t)
    lost = now * (exp(lam * _t) - 1) - D * _t + D * (exp(lam * _t) - 1) / lam
    return Derivation(
        [
            Eq(derivative(now, _t), -lam * now - D),
            Eq(now, opening * kept - D * (1 - kept) / lam),
            Eq(opening - D * _t - now, lost),
            Eq(_stock(T), 0),
            Eq(order(T), lost.xreplace({_t: T}) + D * T),
        ],
        [lam > 0],
    ).tied(exact_tie())


def _interval_ends() -> Theorem:
    holds = [Eq(order(lower(j)), (j - 1) * U), Eq(order(upper(j)), (j - alpha) * U)]
    steps = [compared(lower(j), j - 1), compared(upper(j), j - alpha)]
    from_zero = in_order((0, j - 1), (0, j - alpha))
    return Derivation(holds, [alpha < 1], [*steps, *from_zero]).tied(exact_tie())


def _four_elements() -> Theorem:
    """I(T) − I(T − t) starts at zero and grows at the rate q(t), so I(T) is the integral of q."""
    costs = {
        "ordering_cost": A / T,
        "holding_cost": H * area(T) / T,
        "purchase_cost": _purchase(order(T)) / T,
    }
    stated = _printed(exp(lam * T))
    return Derivation(
        [
            Eq(stated, D * P - sum(costs.values())),
            Eq(stated, exact_profit(j, T)),
            Eq(derivative(-area(T - _t), _t), _stock(_t)),
            Eq(area(0), 0),
        ],
        [lam > 0],
    ).tied(exact_tie(revenue=D * P, **costs))


def _no_addition() -> Theorem:
    classical = (A + C * order(T) + H * area(T)) / T
    return Derivation([Eq(exact_profit(j, T), D * P - classical)], [Eq(alpha, 0)]).tied(exact_tie())


def _series() -> Theorem:
    truncated = _printed(1 + lam * T + (lam * T) ** 2 / 2)
    return Derivation([Eq(truncated, profit(j, T))], [lam > 0]).tied(taylor_tie())


def _no_decay() -> Theorem:
    limit = sympy.Limit(_printed(exp(lam * T)), lam, 0)
    holds = [Eq(limit, profit(j, T)), Eq(exact_profit(j, T), profit(j, T))]
    return Derivation(holds, [Eq(lam, 0)]).tied(exact_tie(), taylor_tie())


def _decays(params: ShinnParameters) -> bool:
    """Whether the formulas that divide by λ keep their digits."""
    return params.decay_rate * params.bundle_size / params.demand > 1e-3


def _transcribed_holds(params: ShinnParameters) -> Relation:
    """Hold (9) against the four elements, at two full bundles. Intervals take the same path."""
    cycle = method.lower_end(params, 3)
    stated = method.transcribed_profit(params, 3, cycle, arithmetic.exp(-params.decay_rate * cycle))
    costs = sum(exact_costs(params, Order(2, 0)).values())
    # As costs, since a profit near zero has lost its digits.
    return params.demand * params.selling_price - stated, "==", costs


def _transcribed_series_holds(params: ShinnParameters) -> Relation:
    cycle = 2 * params.bundle_size / params.demand
    decay, revenue = params.decay_rate * cycle, params.demand * params.selling_price
    truncated = method.transcribed_profit(params, 3, cycle, 1 - decay + decay**2 / 2)
    return revenue - truncated, "==", revenue - method.taylor_profit(params, 3, cycle)


_claim = partial(Claim, formulation="shinn.exact")
_transcribed = partial(_claim, given=_decays, reading=_MINUS, trials=120)

CLAIMS = [
    _claim(
        id="shinn.purchase_cost",
        source="eq. (1)",
        statement="An order of Q in interval j costs C·(Q − α·(j − 1)·U), which is C·Q if α = 0.",
        theorem=_purchase_cost,
    ),
    _claim(
        id="shinn.stock",
        source="eq. (3)–(8)",
        statement="For λ > 0, the stock (8) obeys (2), agrees with (3), loses (5), and runs out at "
        "T. The order (7) is the demand and the loss together.",
        theorem=_stock_over_time,
    ),
    _claim(
        id="shinn.interval_ends",
        source="Section 2",
        statement="I_j^L and I_j^U are the cycles of orders of (j − 1)·U and (j − α)·U.",
        theorem=_interval_ends,
    ),
    _transcribed(
        id="shinn.profit_transcribed",
        kind="glyph",
        source="eq. (9)",
        statement="(9) is the revenue less the costs of ordering, holding and purchasing.",
        failure="(9) charges {left} a year for orders of two bundles, whose costs are {right}",
        holds=_transcribed_holds,
        policy=lambda params: {"j": 3, "Q": 2 * params.bundle_size},
    ),
    _claim(
        id="shinn.profit",
        repairs="shinn.profit_transcribed",
        source="eq. (9)",
        statement="With e^(+λT) and λ > 0, (9) is the revenue less the costs of ordering, of "
        "holding the integral I(T) of the stock (8), and of purchasing.",
        theorem=_four_elements,
    ),
    _claim(
        id="shinn.no_addition",
        source="after eq. (9)",
        statement="With α = 0, (9) is the revenue less the classical cost of an order that decays "
        "exponentially, as in Ghare and Schrader's model.",
        theorem=_no_addition,
    ),
    _transcribed(
        id="shinn.taylor_profit_transcribed",
        kind="consequence",
        follows="shinn.profit_transcribed",
        source="eq. (10), (11)",
        statement="Putting the series (10) into (9) gives (11).",
        failure="at j = 3 and T = 2·U/D the series in (9) charges {left} a year, and (11) {right}",
        holds=_transcribed_series_holds,
    ),
    _claim(
        id="shinn.taylor_profit",
        repairs="shinn.taylor_profit_transcribed",
        source="eq. (10), (11)",
        statement="For λ > 0, putting 1 + λT + (λT)²/2 for e^(+λT) in (9) gives (11).",
        theorem=_series,
    ),
    _claim(
        id="shinn.taylor_error",
        kind="beyond",
        source="eq. (10)",
        statement="(11) overstates the profit (9), by at most (H + C·λ)·D·T·λT·e^(λT)/6.",
        reading="The paper calls the series valid for small λT, and gives no bound.",
        theorem=lambda: series_is_less().tied(exact_tie(), taylor_tie()),
    ),
    _claim(
        id="shinn.no_decay",
        source="after eq. (11)",
        statement="Without decay, (9) and (11) are the same profit.",
        theorem=_no_decay,
    ),
]
