"""Claims on the stock curves, (3)–(12) and (19)–(21), under both readings of the decay clock."""

from functools import partial

from sympy import Derivative, Eq, Expr, Ne, Subs, Symbol, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem, Tie

from .. import equations
from ..equations import decay_rate, falling_stock, growth, growth_integral, rising_stock
from ..parameters import MisraParameters
from .hypotheses import changed, conventional_times, moderate, slope
from .symbols import ANY, CONSTANT, DECAYING, T1, T2, built_up, lam, needed, psi, restricted, t, tie

_I1, _I2 = symbols("I1 I2", real=True)
_LIMITS = "The transcription has T1 or t2 as the upper limit of I0's integral; it is read as T2."


def _obeys(stock: Expr, inflow: Expr) -> Boolean:
    """Return (3) or (4)."""
    return Eq(Derivative(stock, t) + decay_rate(ANY, t) * stock, inflow)


def _restarting_tie() -> Tie:
    sides = rising_stock(ANY, T1), falling_stock(ANY, T2, 0)
    return tie(restricted("exact"), T1, T2, sides)


def _rising_stock() -> Theorem:
    return Theorem(
        [Eq(Subs(_I1, t, 0), 0), _obeys(_I1, psi - lam)],
        where={_I1: rising_stock(ANY, t)},
        ties=[_restarting_tie()],
    )


def _falling_stock() -> Theorem:
    return Theorem(
        [_obeys(_I2, -lam), Eq(Subs(_I2, t, T2), 0)],
        where={_I2: falling_stock(ANY, T2, t)},
        ties=[_restarting_tie()],
    )


def _running_stock() -> Theorem:
    end, grown = Symbol("T", positive=True), growth(ANY, T1)
    sides = grown * rising_stock(ANY, T1), grown * falling_stock(ANY, T1 + T2, T1)
    return Theorem(
        [_obeys(_I2, -lam), Eq(Subs(_I2, t, end), 0)],
        where={_I2: falling_stock(ANY, end, t)},
        ties=[
            tie(
                restricted("running_clock", ANY.decay_scale > 0, Ne(ANY.decay_shape, 1)),
                T1,
                T2,
                sides,
            )
        ],
    )


def _closed_forms() -> Theorem:
    params = changed(DECAYING, beta=1)
    return Theorem(
        [
            Eq(rising_stock(params, t), built_up(t)),
            Eq(lam * growth_integral(params, T2), needed(T2)),
            Eq(falling_stock(params, T2, t), equations.constant_falling_stock(params, T2, t)),
        ],
        ties=[tie(CONSTANT, T1, T2, (built_up(T1), needed(T2)), quantities={"I0": needed(T2)})],
    )


def _obeys_one_clock(params: MisraParameters) -> Relation:
    producing, resting = conventional_times(params)
    stock, time = partial(falling_stock, params, resting), resting / 2
    decaying = decay_rate(params, producing + time) * stock(time)
    return slope(stock, time, time / 2000) + decaying, "==", -params.demand


def _rates_differ(exact: MisraParameters, _: MisraParameters) -> list[Relation]:
    """(11) solves (4) at the restarted rate, so it fails where stock remains and rates differ."""
    producing, resting = conventional_times(exact)
    gap = decay_rate(exact, producing + resting / 2) - decay_rate(exact, resting / 2)
    return [(abs(gap), ">", 0), (falling_stock(exact, resting, resting / 2), ">", 0)]


_claim = partial(Claim, formulation="misra.exact")

CLAIMS = [
    _claim(
        id="misra.rising_stock",
        source="eq. (9)",
        statement="During production, the stock (9) starts empty and obeys (3).",
        theorem=_rising_stock,
    ),
    _claim(
        id="misra.falling_stock",
        source="eq. (10), (11)",
        statement="After production, the stock (11) obeys (4) and runs out at T2.",
        reading=f"The decay clock restarts at T1, as in (10). {_LIMITS}",
        theorem=_falling_stock,
    ),
    _claim(
        id="misra.falling_stock_one_clock",
        source="eq. (4), (11)",
        statement="After production, (11) is the stock that obeys (4), for any β.",
        reading=f"One decay clock runs through the cycle, as in (4), (6) and (8). {_LIMITS}",
        kind="error",
        given=moderate,
        holds=_obeys_one_clock,
        failure="halfway through T2 the left side of (4) is {left}, against −λ = {right}",
        trials=48,
        certificate=_rates_differ,
    ),
    _claim(
        id="misra.running_stock",
        repairs="misra.falling_stock_one_clock",
        source="eq. (8)",
        statement="With one clock, λ·e^(−α·t^β) times the integral of e^(α·s^β) from t to T is a "
        "stock that obeys (4) and runs out at T.",
        formulation="misra.running_clock",
        theorem=_running_stock,
    ),
    _claim(
        id="misra.constant_decay_stock",
        source="eq. (19)–(21)",
        statement="With β = 1 and α > 0, the integrals (9)–(11) have the closed forms (19)–(21).",
        reading=_LIMITS,
        formulation="misra.quadratic",
        theorem=_closed_forms,
    ),
]
