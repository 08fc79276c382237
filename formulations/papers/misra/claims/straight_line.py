"""Claims on the straight-line cost (14)–(16) and its derivative (17)."""

from functools import partial

from sympy import Derivative, Eq, Equivalent, S, Subs, Symbol, symbols

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem, Tie
from perishopt.formulations.maths.numbers import Number

from .. import method
from ..equations import growth_integral
from ..parameters import MisraParameters
from .hypotheses import conventional_times, finite_rate, moderate, slope
from .symbols import (
    ANY,
    CLASSICAL_COST,
    CLASSICAL_TIE,
    FASTER,
    I0,
    T1,
    T2,
    UNDECAYED,
    K,
    Q,
    T,
    built_up,
    c,
    c1,
    classical_cost,
    lam,
    needed,
    psi,
    resting_after,
    restricted,
    t,
    tie,
)


def _undecayed(params: MisraParameters) -> bool:
    return params.decay_scale == 0 and finite_rate(params)


def _classical_holds(params: MisraParameters) -> Relation:
    producing, resting = conventional_times(params)
    peak = params.demand * resting
    classical = classical_cost(params, method.conventional_lot(params))
    return method.linear_cost(params, producing, resting, peak), "==", classical


def _derivative_holds(params: MisraParameters) -> Relation:
    resting, ratio = conventional_times(params)[1], 1 / method.surplus_ratio(params)

    def cost(time: Number) -> Number:
        peak = params.demand * growth_integral(params, time)
        return method.linear_cost(params, ratio * time, time, peak)

    # The set-up term is added to both sides, which would otherwise be near zero.
    setups = params.setup_cost / ((1 + ratio) * resting**2)
    stated = method.linear_condition(params, resting, ratio)
    return stated + setups, "==", slope(cost, resting, resting / 1000) + setups


def _opposite_signs(exact: MisraParameters, _: MisraParameters) -> Relation:
    """(17) and the derivative both rise with T2, so opposite signs at one T2 part their roots."""
    resting = conventional_times(exact)[1] * exact.demand**0.25
    condition = partial(method.linear_condition, exact, resting, 1 / method.surplus_ratio(exact))
    return condition() * condition(corrected=True), "<", 0


def _linear_ties() -> list[Tie]:
    """Tie (15) along (12), which has a closed form if β = 1, and I0 at every β."""
    peak = built_up(T1)
    resting = resting_after(peak)
    cost = method.linear_cost(ANY, T1, resting, peak)
    weibull = restricted("linear")
    return [
        tie(restricted("linear", beta=1), T1, resting, (peak, needed(resting)), objective=cost),
        tie(weibull, T1, T2, quantities={"I0": lam * growth_integral(ANY, T2)}),
    ]


def _simplified() -> Theorem:
    return Theorem(
        Eq(
            method.itemised_cost(ANY, T1, T2, T, I0, 1 - lam / psi),
            method.linear_cost(ANY, T1, T2, I0),
        ),
        where={T: T1 + T2},
        ties=_linear_ties()[:1],
    )


def _triangle() -> Theorem:
    return Theorem(
        Eq(method.itemised_cost(ANY, T1, T2, T, I0, S.Half), CLASSICAL_COST),
        given=FASTER,
        where={Q: psi * T1, I0: (psi - lam) * T1, T2: I0 / lam, T: T1 + T2},
        ties=[CLASSICAL_TIE],
    )


def _derivative() -> Theorem:
    k = Symbol("k", positive=True)
    return Theorem(
        Eq(Derivative(K, T2), method.linear_condition(ANY, T2, k, corrected=True)),
        where={I0: lam * growth_integral(ANY, T2), K: method.linear_cost(ANY, k * T2, T2, I0)},
        ties=_linear_ties(),
    )


def optimal_without_decay() -> Theorem:
    """At α = 0, (12) gives k = λ/(ψ − λ). The rival cycle rests for t."""
    k = Symbol("k", real=True)
    cost = method.linear_cost(UNDECAYED, k * t, t, lam * t)
    return Theorem(
        Subs(K, t, T2) <= K,
        given=[FASTER, Eq(method.linear_condition(UNDECAYED, T2, k, corrected=True), 0)],
        where={k: lam / (psi - lam), K: cost},
        ties=[
            tie(
                restricted("linear", alpha=0),
                k * t,
                t,
                ((psi - lam) * k * t, lam * t),
                objective=K,
            )
        ],
    )


def stationary_cost() -> Theorem:
    """It holds along any curve of slope q, and so along (12)."""
    q, h = symbols("q h", real=True)
    varying = h * T * q * Derivative(I0, T2) + c * psi
    return Theorem(
        Equivalent(
            Eq(Derivative(K, T1) + q * Derivative(K, T2), 0),
            Eq(K + lam * c, h * I0 + varying / (1 + q)),
        ),
        given=q > -1,
        where={
            h: c1 * (1 - lam / psi),
            T: T1 + T2,
            I0: lam * growth_integral(ANY, T2),
            K: method.linear_cost(ANY, T1, T2, I0),
        },
        ties=_linear_ties(),
    )


_claim = partial(Claim, formulation="misra.linear")

CLAIMS = [
    _claim(
        id="misra.linear_cost",
        source="eq. (14), (15)",
        statement="The cost (14) simplifies to (15): the units lost are the lot less the demand.",
        theorem=_simplified,
    ),
    _claim(
        id="misra.linear_holding",
        source="eq. (14)",
        statement="The straight-line cost (14), with a mean stock of I0·(1 − λ/ψ), is that of the "
        "simple model, so with α = 0 it is the classical cost of a production lot.",
        kind="error",
        given=_undecayed,
        holds=_classical_holds,
        failure="(14) prices the conventional lot at {left}, against the classical {right}",
        boundaries=[lambda *_: {"alpha": 0.0}],
        trials=120,
        policy=lambda params: {"Q": method.conventional_lot(params)},
    ),
    _claim(
        id="misra.triangle_holding",
        repairs="misra.linear_holding",
        source="eq. (14)",
        statement="With a mean stock of I0/2 and α = 0, (14) is the classical cost of any lot.",
        theorem=_triangle,
    ),
    _claim(
        id="misra.linear_derivative",
        source="eq. (17)",
        statement="With k = T1/T2 held constant, (17) sets the derivative of (16) to zero.",
        reading="(17) as transcribed, with no factor λ in its first term. This rests on one glyph.",
        kind="glyph",
        given=moderate,
        holds=_derivative_holds,
        failure="the first term of (17) is {left}, against {right} in the derivative",
        trials=60,
        certificate=_opposite_signs,
    ),
    _claim(
        id="misra.linear_derivative_with_demand",
        repairs="misra.linear_derivative",
        source="eq. (17)",
        statement="With k held constant and a factor λ in its first term, the left side of (17) is "
        "the derivative of (16) in T2.",
        theorem=_derivative,
    ),
]
