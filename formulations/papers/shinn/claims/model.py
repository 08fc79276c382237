"""Claims on the model of Section 2 and its Taylor form, under both signs in e^(±λT)."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation, symbolic
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..cycle import Order, cycle_length, exact_costs, order_size
from ..parameters import ShinnParameters

_MINUS = "The exponent is −λT, as transcribed. This rests on one glyph: Section 2 derives +λT."
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def symbols() -> tuple[Any, Any, Any]:
    """Return symbolic parameters, j and T."""
    import sympy

    return symbolic(ShinnParameters), *sympy.symbols("j T", positive=True)


def _decays(params: ShinnParameters) -> bool:
    """Whether the formulas that divide by λ keep their digits."""
    return params.decay_rate * params.bundle_size / params.demand > 1e-3


def _third_interval(params: ShinnParameters) -> Order:
    return Order(2, (1 - params.free_share) * params.bundle_size / 2)


def _stock(params: ShinnParameters, cycle: Number, time: Number, functions: Any) -> Number:
    """Return (8)."""
    rate = params.decay_rate
    return params.demand * (functions.exp(rate * (cycle - time)) - 1) / rate


def _area(params: ShinnParameters, cycle: float) -> float:
    return cycle / 2 * _WEIGHTS @ _stock(params, cycle, cycle * (_NODES + 1) / 2, np)


def _purchase_holds(params: ShinnParameters) -> Relation:
    size, bundle = _third_interval(params).size(params), params.bundle_size
    paid = np.clip(size - bundle * np.arange(3), 0, (1 - params.free_share) * bundle).sum()
    return params.unit_cost * paid, "==", _purchase_cost(params, 3, size)


def _purchase_cost(params: ShinnParameters, j: Number, size: Number) -> Number:
    """Return (1), from the net cost of an order that (9) uses."""
    return params.unit_cost * size + method.net_order_cost(params, j) - params.order_cost


def _purchase_proof() -> Iterator[Any]:
    params, j, loose = symbols()
    size = (j - 1) * params.bundle_size + loose
    paid = (j - 1) * (1 - params.free_share) * params.bundle_size + loose
    yield _purchase_cost(params, j, size) - params.unit_cost * paid
    yield _purchase_cost(params, j, size).subs(params.free_share, 0) - params.unit_cost * size


def _stock_holds(params: ShinnParameters) -> Relation:
    """(2), integrated over the cycle: the order is the demand and the decay."""
    cycle = cycle_length(params, 3 * params.bundle_size)
    used = params.demand * cycle + params.decay_rate * _area(params, cycle)
    return order_size(params, cycle), "==", used


def _stock_proof() -> Iterator[Any]:
    import sympy

    params, time, cycle = symbols()
    rate, demand, stock = params.decay_rate, params.demand, _stock(params, cycle, time, sympy)
    opening, kept = stock.subs(time, 0), sympy.exp(-rate * time)
    yield stock.diff(time) + rate * stock + demand
    yield stock.subs(time, cycle)
    yield opening * kept - demand / rate * (1 - kept) - stock
    lost = opening - demand * time - stock
    yield (stock + demand / rate) * (1 / kept - 1) - demand * time - lost
    yield lost.subs(time, cycle) + demand * cycle - opening


def _end_orders(params: ShinnParameters, j: Number, functions: Any) -> Iterator[Relation]:
    full = (j - 1) * params.bundle_size
    paid = (1 - params.free_share) * params.bundle_size
    for end, size in ((method.lower_end, full), (method.upper_end, full + paid)):
        yield _stock(params, end(params, j, functions), 0, functions), "==", size


def _ends_proof() -> Iterator[Any]:
    import sympy

    params, j, _ = symbols()
    yield from (left - right for left, _, right in _end_orders(params, j, sympy))


def _profit_holds(sign: int, params: ShinnParameters) -> Relation:
    """Hold (9) against the four elements, at two full bundles. Intervals take the same path."""
    functions = _functions_for(params)
    cycle, size = method.lower_end(params, 3, functions), 2 * params.bundle_size
    area = (size - params.demand * cycle) / params.decay_rate
    costs = params.order_cost + params.holding_cost * area + _purchase_cost(params, 3, size)
    exponential = functions.exp(sign * params.decay_rate * cycle)
    stated = method.transcribed_profit(params, 3, cycle, exponential)
    # As costs, since a profit near zero has lost its digits.
    return params.demand * params.selling_price - stated, "==", costs / cycle


def _functions_for(params: ShinnParameters) -> Any:
    if isinstance(params.demand, float):
        return np
    from mpmath import iv

    return iv


def _profit_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = symbols()
    time = sympy.Symbol("t")
    stock = _stock(params, cycle, time, sympy)
    holding = params.holding_cost * sympy.integrate(stock.expand(), (time, 0, cycle))
    costs = params.order_cost + holding + _purchase_cost(params, j, stock.subs(time, 0))
    profit = params.demand * params.selling_price - costs / cycle
    exponential = sympy.exp(params.decay_rate * cycle)
    yield (profit - method.transcribed_profit(params, j, cycle, exponential)).expand()
    yield (profit - method.exact_profit(params, j, cycle, sympy)).expand()


def _truncated(sign: int, params: ShinnParameters, j: Number, cycle: Number) -> Relation:
    decay = sign * params.decay_rate * cycle
    truncated = method.transcribed_profit(params, j, cycle, 1 + decay + decay**2 / 2)
    revenue = params.demand * params.selling_price
    return revenue - truncated, "==", revenue - method.taylor_profit(params, j, cycle)


def _truncated_holds(sign: int, params: ShinnParameters) -> Relation:
    return _truncated(sign, params, 3, 2 * params.bundle_size / params.demand)


def _truncated_proof() -> Iterator[Any]:
    truncated, _, taylor = _truncated(1, *symbols())
    yield truncated - taylor


def _no_addition_holds(params: ShinnParameters) -> list[Relation]:
    """The optimum has the classical cost, and meets that cost's first-order condition."""
    best = oracles.exact(params.replace(bundles=math.inf))
    cycle, size = best.variables["T"], best.variables["Q"]
    costs = params.order_cost + params.unit_cost * size + params.holding_cost * _area(params, cycle)
    marginal = params.unit_cost * params.demand + method.carrying_cost(params) * size
    return [
        (params.demand * params.selling_price, "==", best.objective + costs / cycle),
        (costs / cycle, "==", marginal),
    ]


def _no_addition_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = symbols()
    size = _stock(params, cycle, 0, sympy)
    holding = params.holding_cost * (size - params.demand * cycle) / params.decay_rate
    classical = (params.order_cost + params.unit_cost * size + holding) / cycle
    profit = method.exact_profit(params, j, cycle, sympy).subs(params.free_share, 0)
    yield (params.demand * params.selling_price - classical - profit).expand()


def _error_holds(params: ShinnParameters) -> list[Relation]:
    order = _third_interval(params)
    cycle = cycle_length(params, order.size(params))
    revenue, decay = params.demand * params.selling_price, params.decay_rate * cycle
    cost = sum(exact_costs(params, order).values())
    taylor_cost = revenue - method.taylor_profit(params, 3, cycle)
    most = method.carrying_cost(params) * params.demand * cycle * decay * np.exp(decay) / 6
    return [(taylor_cost, "<=", cost), (cost, "<=", taylor_cost + most)]


def _no_decay_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = symbols()
    limit = sympy.limit(method.exact_profit(params, j, cycle, sympy), params.decay_rate, 0)
    yield limit - method.taylor_profit(params, j, cycle).subs(params.decay_rate, 0)


_claim = partial(Claim, formulation="shinn.exact", given=_decays, trials=120)

CLAIMS = [
    _claim(
        id="shinn.purchase_cost",
        source="eq. (1)",
        statement="An order of Q in interval j costs C·(Q − α·(j − 1)·U), which is C·Q if α = 0.",
        given=None,
        holds=_purchase_holds,
        proof=_purchase_proof,
    ),
    _claim(
        id="shinn.stock",
        source="eq. (3)–(8)",
        statement="The stock (8) obeys (2), agrees with (3), loses (5), and runs out at T. The "
        "order (7) is the demand and the loss together.",
        holds=_stock_holds,
        proof=_stock_proof,
    ),
    _claim(
        id="shinn.interval_ends",
        source="Section 2",
        statement="I_j^L and I_j^U are the cycles of orders of (j − 1)·U and (j − α)·U.",
        holds=lambda params: list(_end_orders(params, 3, np)),
        proof=_ends_proof,
    ),
    _claim(
        id="shinn.profit_transcribed",
        source="eq. (9)",
        statement="(9) is the revenue less the costs of ordering, holding and purchasing.",
        reading=_MINUS,
        holds=partial(_profit_holds, -1),
        policy=lambda params: {"j": 3, "Q": 2 * params.bundle_size},
    ),
    _claim(
        id="shinn.profit",
        repairs="shinn.profit_transcribed",
        source="eq. (9)",
        statement="With e^(+λT), (9) is the revenue less the costs of ordering, holding and "
        "purchasing.",
        holds=partial(_profit_holds, 1),
        proof=_profit_proof,
    ),
    _claim(
        id="shinn.no_addition",
        source="after eq. (9)",
        statement="With α = 0, (9) is the revenue less the classical cost of an order that decays "
        "exponentially, as in Ghare and Schrader's model.",
        given=lambda params: params.free_share == 0 and _decays(params),
        holds=_no_addition_holds,
        boundaries=[lambda *_: {"alpha": 0.0}],
        proof=_no_addition_proof,
        trials=160,
    ),
    _claim(
        id="shinn.taylor_profit_transcribed",
        source="eq. (10), (11)",
        statement="Putting the series (10) into (9) gives (11).",
        reading=_MINUS,
        holds=partial(_truncated_holds, -1),
    ),
    _claim(
        id="shinn.taylor_profit",
        repairs="shinn.taylor_profit_transcribed",
        source="eq. (10), (11)",
        statement="Putting 1 + λT + (λT)²/2 for e^(+λT) in (9) gives (11).",
        holds=partial(_truncated_holds, 1),
        proof=_truncated_proof,
    ),
    _claim(
        id="shinn.taylor_error",
        source="eq. (10)",
        statement="The series is a valid approximation for small λT: (11) overstates the profit "
        "(9), by at most (H + C·λ)·D·T·λT·e^(λT)/6.",
        given=None,
        holds=_error_holds,
    ),
    _claim(
        id="shinn.no_decay",
        source="after eq. (11)",
        statement="Without decay, (9) and (11) are the same profit.",
        formulation="shinn.taylor",
        given=lambda params: params.decay_rate == 0,
        holds=lambda p: (oracles.exact(p).objective, "==", oracles.taylor(p).objective),
        boundaries=[lambda *_: {"lambda": 0.0}],
        proof=_no_decay_proof,
    ),
]
