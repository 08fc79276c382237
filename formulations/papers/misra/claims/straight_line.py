"""Claims on the straight-line cost (14)–(16) and its derivative (17)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import method
from ..costs import lot_cost
from ..parameters import MisraParameters
from .calculus import functions_for, growth, growth_integral, slope, symbols
from .cycles import conventional_times, finite_rate, moderate


def _itemised(
    params: MisraParameters, producing: Number, resting: Number, peak: Number, held: Number
) -> Number:
    """Return (14), with the share `held` of I0 as the mean stock."""
    lost_early = (params.production_rate - params.demand) * producing - peak
    lost_late = peak - params.demand * resting
    per_cycle = params.unit_cost * lost_early + params.unit_cost * lost_late + params.setup_cost
    return per_cycle / (producing + resting) + params.holding_cost * peak * held


def _simplified_holds(params: MisraParameters) -> Relation:
    cycle = lot_cost(params, method.conventional_lot(params), "linear")
    held = method.idle_share(params)
    return _itemised(params, cycle.producing, cycle.resting, cycle.peak, held), "==", cycle.cost


def _simplified_proof() -> Iterator[Any]:
    params, producing, resting, peak = symbols("T1", "T2", "I0")
    itemised = _itemised(params, producing, resting, peak, method.idle_share(params))
    yield itemised - method.linear_cost(params, producing, resting, peak)


def _undecayed(params: MisraParameters) -> bool:
    return params.decay_scale == 0 and finite_rate(params)


def _classical_holds(params: MisraParameters) -> Relation:
    producing, resting = conventional_times(params)
    peak = params.demand * resting
    classical = params.setup_cost / (producing + resting) + params.holding_cost * peak / 2
    return method.linear_cost(params, producing, resting, peak), "==", classical


def _triangle_holds(params: MisraParameters) -> Relation:
    cycle = lot_cost(params, 1.5 * method.conventional_lot(params))
    return _itemised(params, cycle.producing, cycle.resting, cycle.peak, 0.5), "==", cycle.cost


def _triangle_proof() -> Iterator[Any]:
    import sympy

    params, producing, time = symbols("T1", "t")
    surplus, resting = (
        params.production_rate - params.demand,
        method.surplus_ratio(params) * producing,
    )
    peak = surplus * producing
    area = sympy.integrate(surplus * time, (time, 0, producing))
    area += sympy.integrate(peak - params.demand * time, (time, 0, resting))
    classical = (params.setup_cost + params.holding_cost * area) / (producing + resting)
    yield _itemised(params, producing, resting, peak, sympy.S.Half) - classical


def _derivative_holds(corrected: bool, params: MisraParameters) -> Relation:
    resting, ratio = conventional_times(params)[1], 1 / method.surplus_ratio(params)

    def cost(time: Number) -> Number:
        peak = params.demand * growth_integral(params, time)
        return method.linear_cost(params, ratio * time, time, peak)

    # The set-up term is added to both sides, which would otherwise be near zero.
    setups = params.setup_cost / ((1 + ratio) * resting**2)
    stated = method.linear_condition(params, resting, ratio, corrected=corrected)
    return stated + setups, "==", slope(cost, resting, resting / 1000) + setups


def _derivative_proof() -> Iterator[Any]:
    import sympy

    params, resting, ratio, time = symbols("T2", "k", "t")
    peak = params.demand * sympy.Integral(growth(params, time), (time, 0, resting))
    derivative = method.linear_cost(params, ratio * resting, resting, peak).diff(resting)
    yield derivative - method.linear_condition(
        params, resting, ratio, corrected=True, exp=sympy.exp
    )


def _opposite_signs(exact: MisraParameters, _: MisraParameters) -> Relation:
    """(17) and the derivative both rise with T2, so opposite signs at one T2 part their roots."""
    resting = conventional_times(exact)[1] * exact.demand**0.25
    condition = partial(
        method.linear_condition,
        exact,
        resting,
        1 / method.surplus_ratio(exact),
        exp=functions_for(resting).exp,
    )
    return condition() * condition(corrected=True), "<", 0


_claim = partial(Claim, formulation="misra.linear", given=moderate, trials=60)
_no_decay = partial(_claim, given=_undecayed, boundaries=[lambda *_: {"alpha": 0.0}], trials=120)

CLAIMS = [
    _claim(
        id="misra.linear_cost",
        source="eq. (14), (15)",
        statement="The cost (14) simplifies to (15): the units lost are the lot less the demand.",
        holds=_simplified_holds,
        proof=_simplified_proof,
    ),
    _no_decay(
        id="misra.linear_holding",
        source="eq. (14)",
        statement="The straight-line cost (14), with a mean stock of I0·(1 − λ/ψ), is that of the "
        "simple model, so with α = 0 it is the classical cost of a production lot.",
        holds=_classical_holds,
        policy=lambda params: {"Q": method.conventional_lot(params)},
    ),
    _no_decay(
        id="misra.triangle_holding",
        repairs="misra.linear_holding",
        source="eq. (14)",
        statement="With a mean stock of I0/2 and α = 0, (14) is the classical cost of any lot.",
        holds=_triangle_holds,
        proof=_triangle_proof,
    ),
    _claim(
        id="misra.linear_derivative",
        source="eq. (17)",
        statement="With k = T1/T2 held constant, (17) sets the derivative of (16) to zero.",
        reading="(17) as transcribed, with no factor λ in its first term. This rests on one glyph.",
        holds=partial(_derivative_holds, False),
        certificate=_opposite_signs,
    ),
    _claim(
        id="misra.linear_derivative_with_demand",
        repairs="misra.linear_derivative",
        source="eq. (17)",
        statement="With k held constant and a factor λ in its first term, the left side of (17) is "
        "the derivative of (16) in T2.",
        holds=partial(_derivative_holds, True),
        proof=_derivative_proof,
        tolerance=1e-8,  # The difference quotient divides the rounding of λ·c by its step.
    ),
]
