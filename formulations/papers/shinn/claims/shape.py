"""Claims on the shape of each Π_j in Section 3: its order in j, its concavity and its peak T_j."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..parameters import ShinnParameters
from .model import symbols

_SPREAD = np.geomspace(0.2, 5, 11)


def has_addition(params: ShinnParameters) -> bool:
    """Whether α > 0, by enough for a strict inequality to show in floating point."""
    return params.free_share > 1e-6


def whole_limit(params: ShinnParameters, generator: np.random.Generator) -> dict[str, float]:
    """Make 1 + A/(C·α·U) a whole number."""
    rebate = params.unit_cost * params.free_share * params.bundle_size
    return {"A": rebate * int(generator.integers(1, 8))}


def _last_concave(params: ShinnParameters) -> int:
    """Return the last j that is below 1 + A/(C·α·U) by more than rounding."""
    return int(np.ceil(method.concavity_limit(params) - 1e-7)) - 1


def _concave_indices(params: ShinnParameters) -> Number:
    """Return a column of such j, the first and the last among them."""
    return np.unique(np.linspace(1, _last_concave(params), 6).round())[:, None]


def _cycles(params: ShinnParameters) -> Number:
    return method.stationary_cycle(params, 1) * _SPREAD


def _with_net_cost(sign: int) -> tuple[Any, Any, Any]:
    """Return symbols in which A − C·α·(j − 1)·U is positive, or is not, as `sign` says."""
    import sympy

    params, j, cycle = symbols()
    net = sympy.Symbol("N", positive=True) if sign > 0 else sympy.Symbol("N", nonpositive=True)
    rebate = params.unit_cost * params.free_share * (j - 1) * params.bundle_size
    return params.generic(params.as_dict() | {"A": rebate + net}), j, cycle


def _rising_holds(params: ShinnParameters) -> Relation:
    j, cycles = np.arange(1, 12)[:, None], _cycles(params)
    return method.taylor_profit(params, j, cycles), "<", method.taylor_profit(params, j + 1, cycles)


def _rising_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = symbols()
    for profit in (method.taylor_profit, partial(method.exact_profit, functions=sympy)):
        yield sympy.expand(profit(params, j + 1, cycle) - profit(params, j, cycle)) > 0


def _concave_holds(params: ShinnParameters) -> list[Relation]:
    j, cycles = _concave_indices(params), _cycles(params)
    return [
        (
            profit(params, j, cycles / 2) + profit(params, j, 1.5 * cycles),
            "<=",
            2 * profit(params, j, cycles),
        )
        for profit in (method.taylor_profit, method.exact_profit)
    ]


def _concave_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = _with_net_cost(1)
    taylor = method.taylor_profit(params, j, cycle)
    yield sympy.expand(taylor.diff(cycle, 2)) < 0
    # T³ times the second derivative of (9) starts below zero and falls.
    bend = sympy.expand(cycle**3 * method.exact_profit(params, j, cycle, sympy).diff(cycle, 2))
    yield bend.subs(cycle, 0) < 0
    yield sympy.factor(bend.diff(cycle)) < 0


def _peak_holds(params: ShinnParameters) -> Relation:
    j = _concave_indices(params)
    peak = method.stationary_cycle(params, j)
    others = peak * np.append(_SPREAD, [0.999, 1.001])
    return method.taylor_profit(params, j, others), "<=", method.taylor_profit(params, j, peak)


def _peak_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = _with_net_cost(1)
    [peak] = sympy.solve(sympy.expand(method.taylor_profit(params, j, cycle).diff(cycle)), cycle)
    yield peak**2 - method.stationary_cycle(params, j) ** 2


def _peaks_fall(params: ShinnParameters) -> Relation:
    j = _concave_indices(params)[1:]
    return method.stationary_cycle(params, j), "<", method.stationary_cycle(params, j - 1)


def _peaks_fall_proof() -> Iterator[Any]:
    import sympy

    params, j, _ = symbols()
    earlier, later = (method.stationary_cycle(params, index) ** 2 for index in (j - 1, j))
    yield sympy.factor(earlier - later) > 0


def _falling_holds(params: ShinnParameters) -> Relation:
    j = _last_concave(params) + np.arange(1, 4)[:, None]
    profits = method.taylor_profit(params, j, _cycles(params))
    return profits[:, 1:], "<", profits[:, :-1]


def _falling_proof() -> Iterator[Any]:
    import sympy

    params, j, cycle = _with_net_cost(-1)
    yield sympy.expand(method.taylor_profit(params, j, cycle).diff(cycle)) < 0


def _eoq_holds(params: ShinnParameters) -> list[Relation]:
    eoq = np.sqrt(2 * params.order_cost * params.demand / params.holding_cost)
    best = oracles.exact(params.replace(bundles=np.inf)).variables["Q"]
    return [(params.demand * method.stationary_cycle(params, 1), "==", eoq), (best, "==", eoq)]


def _eoq_proof() -> Iterator[Any]:
    params, j, _ = symbols()
    order = params.demand * method.stationary_cycle(params, j)
    plain = (order**2).subs({params.free_share: 0, params.decay_rate: 0})
    yield plain - 2 * params.order_cost * params.demand / params.holding_cost


_claim = partial(
    Claim, formulation="shinn.taylor", given=has_addition, boundaries=[whole_limit], trials=120
)

CLAIMS = [
    _claim(
        id="shinn.rises_with_bundles",
        source="after eq. (11)",
        statement="If α > 0, then at any fixed T the profit Π_j rises strictly with j.",
        holds=_rising_holds,
        proof=_rising_proof,
    ),
    _claim(
        id="shinn.concavity",
        source="before eq. (12)",
        statement="For j < 1 + A/(C·α·U), Π_j is concave in T, both in (11) and in (9).",
        holds=_concave_holds,
        proof=_concave_proof,
    ),
    _claim(
        id="shinn.stationary_cycle",
        source="eq. (12)",
        statement="For j < 1 + A/(C·α·U), the T_j of (12) is the one maximiser of Π_j in (11).",
        holds=_peak_holds,
        proof=_peak_proof,
    ),
    _claim(
        id="shinn.classical_order",
        source="eq. (12)",
        statement="With no decay and no free addition, (12) gives the classical economic order.",
        formulation="shinn.exact",
        given=lambda params: params.free_share == 0 == params.decay_rate,
        holds=_eoq_holds,
        boundaries=[lambda *_: {"alpha": 0.0, "lambda": 0.0}],
        proof=_eoq_proof,
    ),
    _claim(
        id="shinn.stationary_cycles_fall",
        source="eq. (13)",
        statement="If α > 0, T_j falls strictly as j rises, as long as it exists.",
        holds=_peaks_fall,
        proof=_peaks_fall_proof,
    ),
    _claim(
        id="shinn.falling_profit",
        source="after eq. (13)",
        statement="For j ≥ 1 + A/(C·α·U), Π_j in (11) falls as T rises.",
        holds=_falling_holds,
        proof=_falling_proof,
    ),
]
