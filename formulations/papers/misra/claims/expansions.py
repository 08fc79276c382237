"""Claims on the expansions in α for constant decay, (22)–(26) and the equation before (27)."""

from collections.abc import Callable
from functools import partial

from sympy import Derivative, Eq, Expr, Limit, Subs, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.maths.numbers import Number

from .. import equations, method
from ..equations import ConstantDecay
from ..parameters import MisraParameters
from .hypotheses import changed, conventional_times, finite_rate, slope
from .symbols import (
    ANY,
    CONSTANT,
    DECAYING,
    FASTER,
    RESTING,
    T1,
    T2,
    A,
    K,
    T,
    alpha,
    built_up,
    c1,
    lam,
    needed,
    psi,
    quadratic_tie,
    slow_decay,
    tie,
)


def _resting_time(params: MisraParameters, producing: Number) -> Number:
    """Return (24) with the term that it drops."""
    lost = params.decay_scale * producing * params.production_rate / (2 * params.demand)
    return method.surplus_ratio(params) * producing * (1 - lost)


def _producing_time(params: MisraParameters, resting: Number) -> Number:
    """Return (25) with the term that it drops."""
    lost = params.decay_scale * resting / (2 * method.idle_share(params))
    return resting / method.surplus_ratio(params) * (1 + lost)


def _cycle_cost(params: MisraParameters, producing: Number) -> Number:
    resting = method.resting_time(params, producing)
    return method.quadratic_cost(params, producing, resting) * (producing + resting)


def _in_decay(
    formula: Callable[[MisraParameters, Number], Number], params: MisraParameters, time: Number
) -> Number:
    """Return the coefficient of α. `slope` is exact, as the degrees are four at most."""
    return slope(lambda decay: formula(changed(params, alpha=decay), time), 0, 1 / (4 * time))


def _first_order_holds(params: MisraParameters) -> list[Relation]:
    producing, resting = conventional_times(params)
    return [
        (_in_decay(stated, params, time), "==", _in_decay(right, params, time))
        for stated, right, time in (
            (method.resting_time, _resting_time, producing),
            (method.producing_time, _producing_time, resting),
        )
    ]


def _numerator(params: MisraParameters, producing: Number) -> Number:
    """Return T²/m times the derivative of (22) along (24)."""
    cost, length = partial(_cycle_cost, params), partial(method.cycle_time, params)
    derivative = partial(slope, at=producing, step=producing / 4)
    quotient = derivative(cost) * length(producing) - cost(producing) * derivative(length)
    return quotient / method.surplus_ratio(params)


def _condition_holds(params: MisraParameters) -> Relation:
    time = conventional_times(params)[0]
    stated = _in_decay(method.quadratic_condition, params, time)
    return stated, "==", _in_decay(_numerator, params, time)


def _second_order(residual: Expr) -> list[Boolean]:
    """Say that a residual has no constant term and none in α."""
    decay = ANY.decay_scale
    return [Eq(Subs(each, decay, 0), 0) for each in (residual, Derivative(residual, decay))]


def _holding() -> Theorem:
    area = equations.stock_area(DECAYING, ConstantDecay(alpha), T1, T2)
    stated = c1 * method.quadratic_cost(ANY, T1, T2).diff(c1)
    return Theorem(
        Eq(Limit(c1 * A / T, alpha, 0), stated),
        where={T: T1 + T2, A: area},
        ties=[tie(CONSTANT, T1, T2, quantities={"holding_cost": c1 * A / T}), quadratic_tie()],
    )


def _series() -> Theorem:
    sides = built_up(T1), needed(T2)
    left_out = (sides[1] - sides[0]) / lam - method.series_continuity(DECAYING, T1, T2)
    return Theorem(
        Eq(Limit(left_out / alpha**2, alpha, 0), (T2**3 - method.surplus_ratio(ANY) * T1**3) / 6),
        ties=[tie(CONSTANT, T1, T2, sides)],
    )


def _first_order() -> Theorem:
    R1, R2 = symbols("R1 R2", real=True)
    resting, undecayed = _resting_time(ANY, T1), method.surplus_ratio(ANY) * T1
    return Theorem(
        [
            *_second_order(R1),
            *_second_order(R2),
            Eq(undecayed - method.resting_time(ANY, T1), lam / psi * (undecayed - resting)),
        ],
        given=FASTER,
        where={
            R1: method.series_continuity(ANY, T1, resting),
            R2: method.series_continuity(ANY, _producing_time(ANY, T2), T2),
        },
        ties=[quadratic_tie()],
    )


def _cycle() -> Theorem:
    total = T1 + method.resting_time(ANY, T1)
    return Theorem(Eq(method.cycle_time(ANY, T1), total), ties=[quadratic_tie()])


def _condition() -> Theorem:
    E, R, m = symbols("E R m", real=True)
    return Theorem(
        [*_second_order(R), Eq(Subs(slow_decay(E), T1, method.best_producing_time(ANY)), 0)],
        given=FASTER,
        where={
            m: method.surplus_ratio(ANY),
            RESTING: method.resting_time(ANY, T1),
            K: method.quadratic_cost(ANY, T1, RESTING),
            E: method.quadratic_condition(ANY, T1) - c1 * psi * m * ANY.decay_scale * T1**3,
            R: (T1 + RESTING) ** 2 / m * Derivative(K, T1) - E,
        },
        ties=[quadratic_tie()],
    )


_claim = partial(Claim, formulation="misra.quadratic")

CLAIMS = [
    _claim(
        id="misra.quadratic_holding",
        source="eq. (22)",
        statement="With β = 1, the true holding cost of given times T1 and T2 tends to that in "
        "(22) as α → 0.",
        reading="The line before (22) is read with (ψ − λ)/2, as in (22).",
        theorem=_holding,
    ),
    _claim(
        id="misra.series_continuity",
        source="eq. (23)",
        statement="With β = 1, (23) is the condition (12) up to terms in α².",
        theorem=_series,
    ),
    _claim(
        id="misra.phase_times",
        source="eq. (24), (25)",
        statement="(24) and (25) solve (23) up to terms in α², the order that the paper neglects.",
        reading="The last factor of (25) is read as 1 + α·T2/2.",
        kind="error",
        given=finite_rate,
        holds=_first_order_holds,
        failure=[
            "the coefficient of α in (24) is {left}, against the {right} that (23) needs",
            "the coefficient of α in (25) is {left}, against the {right} that (23) needs",
        ],
        trials=60,
    ),
    _claim(
        id="misra.phase_times_first_order",
        repairs="misra.phase_times",
        source="eq. (24), (25)",
        statement="Up to terms in α², (23) gives T2 = m·T1·(1 − α·T1·ψ/(2λ)) and "
        "T1 = (T2/m)·(1 + α·T2·ψ/(2·(ψ − λ))). So (24) counts only the share λ/ψ of the loss.",
        theorem=_first_order,
    ),
    _claim(
        id="misra.cycle_time",
        source="eq. (26)",
        statement="The cycle (26) is T1 plus the T2 of (24).",
        theorem=_cycle,
    ),
    _claim(
        id="misra.quadratic_derivative",
        source="before eq. (27)",
        statement="Setting the derivative of (22) along (24) to zero, and neglecting terms in α², "
        "gives the equation before (27).",
        kind="minor",
        given=finite_rate,
        holds=_condition_holds,
        failure="its coefficient of α at T1c is {left}, against {right} in the derivative",
        trials=60,
    ),
    _claim(
        id="misra.quadratic_derivative_first_order",
        repairs="misra.quadratic_derivative",
        source="before eq. (27)",
        statement="That equation is right to first order in α with one more term, −c1·ψ·m·α·T1³. "
        "As α → 0 with c·α fixed, (27) still solves it.",
        theorem=_condition,
    ),
]
