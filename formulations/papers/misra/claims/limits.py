"""Claims that the model reduces to the classical lot and to Ghare and Schrader's, and the last."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..costs import lot_cost
from ..parameters import MisraParameters
from .calculus import changed, symbols
from .cycles import constant_cycle, conventional_exposure, finite_rate
from .lots import near


def _classical_holds(params: MisraParameters) -> list[Relation]:
    lot, solvers = method.conventional_lot(params), (oracles.exact, oracles.quadratic)
    lots = [method.best_lot(params), *(solve(params).variables["Q"] for solve in solvers)]
    return [(each, "==", lot) for each in lots]


def _classical_proof() -> Iterator[Any]:
    import sympy

    params, lot = symbols("Q")
    undecayed, producing = changed(params, alpha=0), lot / params.production_rate
    resting = method.resting_time(undecayed, producing)
    cost = sympy.cancel(method.quadratic_cost(undecayed, producing, resting))
    yield sympy.cancel(cost.diff(lot)).subs(lot, method.best_lot(undecayed))
    yield sympy.factor(cost.diff(lot, 2)) > 0
    yield method.best_lot(undecayed) - method.conventional_lot(params)


def _instant(params: MisraParameters) -> bool:
    return not finite_rate(params) and params.decay_shape == 1


def _instant_cost_holds(params: MisraParameters) -> Relation:
    cycle = lot_cost(params, method.conventional_lot(params))
    mean_stock = params.demand * cycle.resting * excess_ratio(params.decay_scale * cycle.resting)
    carrying = params.holding_cost + params.unit_cost * params.decay_scale
    return cycle.cost, "==", params.setup_cost / cycle.resting + carrying * mean_stock


def _instant_cost_proof() -> Iterator[Any]:
    import sympy

    params, length, busy = symbols("T", "r")
    decay = params.decay_scale
    lot = params.demand * (sympy.exp(decay * length) - 1) / decay
    peak = sympy.Symbol("I0", positive=True)
    cycle = constant_cycle(changed(params, psi=params.demand * (1 + 1 / busy)), peak)
    yield sympy.limit(cycle.length, busy, 0).subs(peak, lot) - length
    carrying = params.holding_cost + params.unit_cost * decay
    known = params.setup_cost + carrying * (lot - params.demand * length) / decay
    yield sympy.limit(cycle.cost * cycle.length, busy, 0).subs(peak, lot) - known


def _instant_limit(params: MisraParameters, value: Any) -> Any:
    """Let ψ → ∞ in the square of a positive expression."""
    import sympy

    [surplus] = params.production_rate.free_symbols - {params.demand}
    return sympy.limit(sympy.factor(value**2), surplus, sympy.oo)


def _cycle_holds(params: MisraParameters) -> list[Relation]:
    resting = method.best_resting_time(params)
    best = oracles.exact(params).variables["T"]
    return [
        (resting, "==", method.ghare_schrader_cycle(params)),
        near(params.demand * resting, params.demand * best, params),
    ]


def _cycle_proof() -> Iterator[Any]:
    params, share = symbols("s")
    cycle = method.ghare_schrader_cycle(params)
    slow = changed(params, alpha=params.decay_scale * share, c=params.unit_cost / share)
    yield method.ghare_schrader_condition(slow, cycle).subs(share, 0)
    yield _instant_limit(params, method.best_resting_time(params)) - cycle**2


def _standard_lot(params: MisraParameters) -> Number:
    return params.demand * method.ghare_schrader_cycle(params)


def _repaired_proof() -> Iterator[Any]:
    [params] = symbols()
    yield _instant_limit(params, method.repaired_lot(params)) - _standard_lot(params) ** 2


def _fewer_lost(params: MisraParameters) -> list[Relation]:
    cycles = lot_cost(params, [method.best_lot(params), method.conventional_lot(params)])
    per_cycle = cycles.decay_cost * (cycles.producing + cycles.resting)
    return [(lost[0], "<=", lost[1]) for lost in (per_cycle, cycles.decay_cost)]


_instant_claim = partial(
    Claim,
    formulation="misra.quadratic",
    source="eq. (31)",
    given=_instant,
    boundaries=[lambda *_: {"psi": math.inf}],
    trials=120,
)

CLAIMS = [
    Claim(
        id="misra.classical_lot",
        source="after eq. (30)",
        statement="With α = 0, (30) is the conventional production lot Qc, which is optimal.",
        formulation="misra.quadratic",
        given=lambda params: params.decay_scale == 0,
        holds=_classical_holds,
        boundaries=[lambda *_: {"alpha": 0.0}],
        proof=_classical_proof,
        trials=100,
    ),
    _instant_claim(
        id="misra.ghare_schrader_cost",
        statement="With constant decay and ψ → ∞, (13) less λ·c becomes the cost of an order that "
        "decays exponentially, (c3 + (c1 + c·α)·λ·(e^(αT) − 1 − α·T)/α²)/T.",
        holds=_instant_cost_holds,
        proof=_instant_cost_proof,
    ),
    _instant_claim(
        id="misra.ghare_schrader_cycle",
        statement="With ψ → ∞, (29) is the cycle that Ghare and Schrader's condition (31) gives "
        "for a small α·T.",
        given=lambda params: _instant(params) and conventional_exposure(params) <= 1,
        holds=_cycle_holds,
        proof=_cycle_proof,
    ),
    _instant_claim(
        id="misra.ghare_schrader_lot",
        source="after eq. (30)",
        statement="With ψ = ∞ and α·T at most 0.01, the results are the standard ones: (30) is the "
        "demand over Ghare and Schrader's cycle, up to the share α·T.",
        formulation="misra.exact",
        given=lambda params: _instant(params) and conventional_exposure(params) <= 0.01,
        holds=lambda p: (
            method.best_lot(p),
            "<=",
            _standard_lot(p) * (1 + conventional_exposure(p)),
        ),
        optima=["misra.exact"],
        policy=lambda params: {"Q": method.best_lot(params)},
    ),
    _instant_claim(
        id="misra.repaired_ghare_schrader_lot",
        repairs="misra.ghare_schrader_lot",
        statement="With ψ → ∞, the lot Qc/√(1 + α·c/c1) is the demand over Ghare and Schrader's "
        "cycle, whereas (30) loses its dependence on α.",
        holds=lambda params: (method.repaired_lot(params), "==", _standard_lot(params)),
        proof=_repaired_proof,
    ),
    Claim(
        id="misra.fewer_units_lost",
        source="Numerical example",
        statement="With constant decay, the lot (30) loses no more units than the conventional "
        "lot, in a cycle or in a year.",
        formulation="misra.quadratic",
        holds=_fewer_lost,
        trials=80,
    ),
]
