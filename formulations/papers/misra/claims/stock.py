"""Claims on the stock curves, (3)–(12) and (19)–(21), under both readings of the decay clock."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from ..parameters import MisraParameters
from .calculus import (
    changed,
    decay_rate,
    functions_for,
    growth,
    growth_integral,
    peak_stock,
    slope,
    symbols,
)
from .cycles import constant_decay, conventional_times, moderate

_LIMITS = "The transcription has T1 or t2 as the upper limit of I0's integral; it is read as T2."


def _falling(
    params: MisraParameters, end: Number, clock: Number, integral: Callable = growth_integral
) -> Number:
    """Return the stock (11) when the decay clock shows `clock`, if it runs out at `end`."""
    needed = integral(params, end) - integral(params, clock)
    return params.demand * needed / growth(params, clock)


def _symbolic_integral(params: MisraParameters, time: Any) -> Any:
    import sympy

    dummy = sympy.Dummy(positive=True)
    return sympy.Integral(growth(params, dummy), (dummy, 0, time))


def _balanced(
    params: MisraParameters, stock: Callable, time: Number, age: Number, inflow: Number
) -> Relation:
    """Return (3) or (4) at a time when the stock decays at the rate for `age`."""
    return slope(stock, time, time / 2000) + decay_rate(params, age) * stock(time), "==", inflow


def _rising_holds(params: MisraParameters) -> Relation:
    time, surplus = conventional_times(params)[0], params.production_rate - params.demand
    return _balanced(params, partial(peak_stock, params), time, time, surplus)


def _rising_proof() -> Iterator[Any]:
    params, time = symbols("t")
    surplus = params.production_rate - params.demand
    stock = surplus * _symbolic_integral(params, time) / growth(params, time)
    yield (stock.diff(time) + decay_rate(params, time) * stock - surplus).expand()
    yield stock.subs(time, 0).doit()


def _falling_holds(curve_runs: bool, rate_runs: bool, params: MisraParameters) -> Relation:
    """Try (4) halfway through T2; the clocks of the curve and of the rate each run or restart."""
    producing, resting = conventional_times(params)
    start = producing if curve_runs else 0
    stock = partial(_falling, params, start + resting)
    age = resting / 2 + (producing if rate_runs else 0)
    return _balanced(params, stock, start + resting / 2, age, -params.demand)


def _falling_proof(running: bool) -> Iterator[Any]:
    params, producing, resting, time = symbols("T1", "T2", "t")
    start = producing if running else 0
    stock = _falling(params, start + resting, start + time, _symbolic_integral)
    yield (stock.diff(time) + decay_rate(params, start + time) * stock + params.demand).expand()
    yield stock.subs(time, resting)


def _rates_differ(exact: MisraParameters, _: MisraParameters) -> list[Relation]:
    """(11) solves (4) at the restarted rate, so it fails where stock remains and rates differ."""
    producing, resting = conventional_times(exact)
    gap = decay_rate(exact, producing + resting / 2) - decay_rate(exact, resting / 2)
    return [(abs(gap), ">", 0), (_falling(exact, resting, resting / 2), ">", 0)]


def _closed_forms(params: MisraParameters, time: Number, resting: Number) -> list[Number]:
    """Return (19), (20) and (21)."""
    decay, exp = params.decay_scale, functions_for(time).exp
    return [
        (params.production_rate - params.demand) / decay * (1 - exp(-decay * time)),
        params.demand / decay * (exp(decay * resting) - 1),
        params.demand / decay * (exp(decay * resting) - exp(decay * time)) / exp(decay * time),
    ]


def _integral_forms(
    params: MisraParameters, time: Number, resting: Number, integral: Callable
) -> list[Number]:
    """Return (9), I0 and (11)."""
    return [
        (params.production_rate - params.demand) * integral(params, time) / growth(params, time),
        params.demand * integral(params, resting),
        _falling(params, resting, time, integral),
    ]


def _closed_holds(params: MisraParameters) -> list[Relation]:
    resting = conventional_times(params)[1]
    series = _integral_forms(params, resting / 3, resting, growth_integral)
    closed = _closed_forms(params, resting / 3, resting)
    return [(a, "==", b) for a, b in zip(series, closed, strict=True)]


def _closed_proof() -> Iterator[Any]:
    params, time, resting = symbols("t", "T2")
    integrals = _integral_forms(changed(params, beta=1), time, resting, _symbolic_integral)
    for integral, closed in zip(integrals, _closed_forms(params, time, resting), strict=True):
        yield integral.doit() - closed


_claim = partial(Claim, formulation="misra.exact", given=moderate, trials=48)

CLAIMS = [
    _claim(
        id="misra.rising_stock",
        source="eq. (9)",
        statement="During production, (9) is the stock that starts empty and obeys (3).",
        holds=_rising_holds,
        proof=_rising_proof,
    ),
    _claim(
        id="misra.falling_stock",
        source="eq. (10), (11)",
        statement="After production, (11) is the stock that obeys (4) and runs out at T2.",
        reading=f"The decay clock restarts at T1, as in (10). {_LIMITS}",
        holds=partial(_falling_holds, False, False),
        proof=partial(_falling_proof, False),
    ),
    _claim(
        id="misra.falling_stock_one_clock",
        source="eq. (4), (11)",
        statement="After production, (11) is the stock that obeys (4), for any β.",
        reading=f"One decay clock runs through the cycle, as in (4), (6) and (8). {_LIMITS}",
        holds=partial(_falling_holds, False, True),
        certificate=_rates_differ,
    ),
    _claim(
        id="misra.running_stock",
        repairs="misra.falling_stock_one_clock",
        source="eq. (8)",
        statement="With one clock, the stock at a time t after production is λ·e^(−α·t^β) times "
        "the integral of e^(α·s^β) from t to T.",
        formulation="misra.running_clock",
        holds=partial(_falling_holds, True, True),
        proof=partial(_falling_proof, True),
    ),
    _claim(
        id="misra.constant_decay_stock",
        source="eq. (19)–(21)",
        statement="With β = 1, the integrals (9)–(11) have the closed forms (19)–(21).",
        reading=_LIMITS,
        formulation="misra.quadratic",
        given=constant_decay,
        holds=_closed_holds,
        proof=_closed_proof,
    ),
]
