"""Claims on the expansions in α for constant decay, (22)–(26) and the equation before (27)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import method
from ..costs import lot_cost
from ..parameters import MisraParameters
from .calculus import changed, slope, symbols
from .cycles import constant_decay, conventional_exposure, conventional_times, finite_rate

Times = Callable[[MisraParameters, Number], Number]


def _area_holds(params: MisraParameters) -> Relation:
    cycle = lot_cost(params, method.conventional_lot(params))
    error = method.quadratic_cost(params, cycle.producing, cycle.resting) - cycle.cost
    exposure = params.decay_scale * (cycle.producing + cycle.resting)
    return abs(error), "<=", exposure * cycle.holding_cost


def _area_proof() -> Iterator[Any]:
    import sympy

    params, producing, resting, time = symbols("T1", "T2", "t")
    decay, surplus = params.decay_scale, params.production_rate - params.demand
    rising = surplus * (1 - sympy.exp(-decay * time)) / decay
    falling = params.demand * (sympy.exp(decay * (resting - time)) - 1) / decay
    area = sum(
        sympy.integrate(sympy.limit(stock, decay, 0), (time, 0, end))
        for stock, end in ((rising, producing), (falling, resting))
    )
    holding = method.quadratic_cost(params, producing, resting).diff(params.holding_cost)
    yield holding - area / (producing + resting)


def _series_holds(params: MisraParameters) -> Relation:
    """At a cycle that meets (12), what is left of (23) is within the next terms of its series."""
    producing, resting, *_ = lot_cost(params, method.conventional_lot(params))
    decay = params.decay_scale
    cubes = method.surplus_ratio(params) * producing**3 + resting**3 * np.exp(decay * resting)
    return abs(method.series_continuity(params, producing, resting)), "<=", decay**2 * cubes / 6


def _series_proof() -> Iterator[Any]:
    import sympy

    params, producing, resting = symbols("T1", "T2")
    decay = params.decay_scale
    built = method.surplus_ratio(params) * (1 - sympy.exp(-decay * producing))
    continuity = ((sympy.exp(decay * resting) - 1 - built) / decay).series(decay, 0, 2).removeO()
    yield continuity - method.series_continuity(params, producing, resting)


def _resting_time(params: MisraParameters, producing: Number) -> Number:
    """Return (24) with the term that it drops."""
    lost = params.decay_scale * producing * params.production_rate / (2 * params.demand)
    return method.surplus_ratio(params) * producing * (1 - lost)


def _producing_time(params: MisraParameters, resting: Number) -> Number:
    """Return (25) with the term that it drops."""
    lost = params.decay_scale * resting / (2 * method.idle_share(params))
    return resting / method.surplus_ratio(params) * (1 + lost)


def _residuals(to_resting: Times, to_producing: Times, params: Any, *times: Number) -> list[Number]:
    """Return what is left of (23) when T2 comes from T1, and when T1 comes from T2."""
    producing, resting = times
    return [
        method.series_continuity(params, producing, to_resting(params, producing)),
        method.series_continuity(params, to_producing(params, resting), resting),
    ]


def _first_order_holds(to_resting: Times, to_producing: Times, params: Any) -> list[Relation]:
    """The residuals are cubics in α, whose first-order coefficients must vanish beside T²."""
    times = conventional_times(params)
    length = sum(times)

    def residual(index: int, decay: Number) -> Number:
        return _residuals(to_resting, to_producing, changed(params, alpha=decay), *times)[index]

    return [
        (1 + slope(partial(residual, index), 0, 1 / length) / length**2, "==", 1)
        for index in (0, 1)
    ]


def _first_order_proof() -> Iterator[Any]:
    params, *times = symbols("T1", "T2")
    for residual in _residuals(_resting_time, _producing_time, params, *times):
        yield residual.subs(params.decay_scale, 0)
        yield residual.diff(params.decay_scale).subs(params.decay_scale, 0)


def _cycle_sides(params: MisraParameters, producing: Number) -> tuple[Number, Number]:
    return method.cycle_time(params, producing), producing + method.resting_time(params, producing)


def _cycle_holds(params: MisraParameters) -> Relation:
    stated, total = _cycle_sides(params, conventional_times(params)[0])
    return stated, "==", total


def _cycle_proof() -> Iterator[Any]:
    stated, total = _cycle_sides(*symbols("T1"))
    yield stated - total


def _condition(repaired: bool, params: MisraParameters, producing: Number) -> Number:
    holding = params.holding_cost * params.production_rate * method.surplus_ratio(params)
    dropped = holding * params.decay_scale * producing**3 if repaired else 0
    return method.quadratic_condition(params, producing) - dropped


def _cycle_cost(params: MisraParameters, producing: Number) -> Number:
    resting = method.resting_time(params, producing)
    return method.quadratic_cost(params, producing, resting) * (producing + resting)


def _numerator(params: MisraParameters, producing: Number, derivative: Callable) -> Number:
    """Return T²/m times the derivative of (22) along (24)."""
    cost, length = partial(_cycle_cost, params), partial(method.cycle_time, params)
    quotient = derivative(cost) * length(producing) - cost(producing) * derivative(length)
    return quotient / method.surplus_ratio(params)


def _condition_holds(repaired: bool, params: MisraParameters) -> Relation:
    """Compare the terms in α. The polynomials have degree four at most, so `slope` is exact."""
    producing = conventional_times(params)[0]
    derivative = partial(slope, at=producing, step=producing / 4)
    true, stated = (
        slope(side, 0, 1 / (4 * producing))
        for side in (
            lambda decay: _numerator(changed(params, alpha=decay), producing, derivative),
            lambda decay: _condition(repaired, changed(params, alpha=decay), producing),
        )
    )
    return stated, "==", true


def _condition_proof() -> Iterator[Any]:
    import sympy

    params, producing = symbols("T1")
    true = _numerator(params, producing, lambda f: sympy.cancel(f(producing)).diff(producing))
    gap = sympy.Poly(sympy.cancel(true - _condition(True, params, producing)), params.decay_scale)
    yield from (gap.nth(0), gap.nth(1))


_claim = partial(Claim, formulation="misra.quadratic", given=finite_rate, trials=60)

CLAIMS = [
    _claim(
        id="misra.quadratic_holding",
        source="eq. (22)",
        statement="With β = 1, the holding cost in (22) is the true one, as α·T → 0.",
        reading="The line before (22) is read with (ψ − λ)/2, as in (22).",
        given=lambda params: constant_decay(params) and conventional_exposure(params) <= 1,
        holds=_area_holds,
        proof=_area_proof,
    ),
    _claim(
        id="misra.series_continuity",
        source="eq. (23)",
        statement="With β = 1, (23) is the condition (12) up to terms in α².",
        given=constant_decay,
        holds=_series_holds,
        proof=_series_proof,
    ),
    _claim(
        id="misra.phase_times",
        source="eq. (24), (25)",
        statement="(24) and (25) solve (23) up to terms in α², the order that the paper neglects.",
        reading="The last factor of (25) is read as 1 + α·T2/2.",
        holds=partial(_first_order_holds, method.resting_time, method.producing_time),
    ),
    _claim(
        id="misra.phase_times_first_order",
        repairs="misra.phase_times",
        source="eq. (24), (25)",
        statement="Up to terms in α², (23) gives T2 = m·T1·(1 − α·T1·ψ/(2λ)) and "
        "T1 = (T2/m)·(1 + α·T2·ψ/(2·(ψ − λ))). So (24) counts only the share λ/ψ of the loss.",
        holds=partial(_first_order_holds, _resting_time, _producing_time),
        proof=_first_order_proof,
    ),
    _claim(
        id="misra.cycle_time",
        source="eq. (26)",
        statement="The cycle (26) is T1 plus the T2 of (24).",
        holds=_cycle_holds,
        proof=_cycle_proof,
    ),
    _claim(
        id="misra.quadratic_derivative",
        source="before eq. (27)",
        statement="Setting the derivative of (22) along (24) to zero, and neglecting terms in α², "
        "gives the equation before (27).",
        holds=partial(_condition_holds, False),
    ),
    _claim(
        id="misra.quadratic_derivative_first_order",
        repairs="misra.quadratic_derivative",
        source="before eq. (27)",
        statement="That equation is right to first order in α with one more term, −c1·ψ·m·α·T1³. "
        "The term goes with α·T1 ≪ 1 in the next step, so (27) is not affected.",
        holds=partial(_condition_holds, True),
        proof=_condition_proof,
    ),
]
