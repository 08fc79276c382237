"""Claims that the model reduces to the classical lot and to Ghare and Schrader's, and the last."""

import math
from functools import partial

from sympy import Eq, Equivalent, Limit, Subs, Symbol, exp, log, oo, sqrt

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.maths.numbers import Number

from .. import method
from ..costs import lot_cost
from ..parameters import MisraParameters
from .hypotheses import conventional_exposure, finite_rate
from .symbols import (
    ANY,
    CLASSICAL_COST,
    CLASSICAL_TIE,
    FASTER,
    I0,
    PRODUCING,
    T2,
    K,
    Q,
    T,
    alpha,
    c,
    c1,
    c3,
    exact_cost,
    exact_tie,
    lam,
    least_at,
    needed,
    psi,
    restricted,
    slow_decay,
    t,
    tie,
)


def _instant(params: MisraParameters) -> bool:
    return not finite_rate(params) and params.decay_shape == 1


def _standard_lot(params: MisraParameters) -> Number:
    return params.demand * method.ghare_schrader_cycle(params)


def _fewer_lost(params: MisraParameters) -> list[Relation]:
    cycles = lot_cost(params, [method.best_lot(params), method.conventional_lot(params)])
    per_cycle = cycles.decay_cost * (cycles.producing + cycles.resting)
    return [(lost[0], "<=", lost[1]) for lost in (per_cycle, cycles.decay_cost)]


def _classical() -> Theorem:
    best, lot = Symbol("Q_c", real=True), Symbol("Q", positive=True)
    cost = CLASSICAL_COST.subs(Q, lot)
    return Theorem(
        [Eq(Subs(method.best_lot(ANY), ANY.decay_scale, 0), best), Subs(K, lot, best) <= K],
        given=FASTER,
        where={best: method.conventional_lot(ANY), K: cost},
        lemmas=least_at(cost, lot, best, c3 * lam, c1 * (1 - lam / psi) / 2),
        ties=[CLASSICAL_TIE],
    )


def _instant_cost() -> Theorem:
    """T2 is held, and T1 follows from (12). It tends to zero, so that T2 becomes the cycle."""
    known = (c3 + (c1 + c * alpha) * lam * (exp(alpha * T2) - 1 - alpha * T2) / alpha**2) / T2
    producing = -log(1 - alpha * I0 / (psi - lam)) / alpha
    instant = restricted("exact", beta=1, psi=oo)
    return Theorem(
        [Eq(Limit(T, psi, oo), T2), Eq(Limit(K, psi, oo), known)],
        where={I0: needed(T2), PRODUCING: producing} | exact_cost(PRODUCING, T2),
        ties=[exact_tie(PRODUCING, T2), tie(instant, 0, T2, objective=known)],
    )


def _instant_cycle() -> Theorem:
    condition = slow_decay(method.ghare_schrader_condition(ANY, t))
    return Theorem(
        [
            Eq(Limit(method.best_resting_time(ANY), psi, oo), T),
            Equivalent(Eq(condition, 0), Eq(t, T)),
        ],
        where={T: method.ghare_schrader_cycle(ANY)},
    )


def _repaired_lot() -> Theorem:
    return Theorem(
        [
            Eq(Limit(method.repaired_lot(ANY), psi, oo), _standard_lot(ANY)),
            Eq(Limit(method.best_lot(ANY), psi, oo), sqrt(2 * c3 * lam / c1)),
        ]
    )


_theorem = partial(Claim, formulation="misra.quadratic", source="eq. (31)")

CLAIMS = [
    Claim(
        id="misra.classical_lot",
        source="after eq. (30)",
        statement="With α = 0, (30) is the conventional production lot Qc, which is optimal.",
        formulation="misra.quadratic",
        theorem=_classical,
    ),
    _theorem(
        id="misra.ghare_schrader_cost",
        kind="beyond",
        statement="With constant decay and ψ → ∞, (13) less λ·c becomes the cost of an order that "
        "decays exponentially, (c3 + (c1 + c·α)·λ·(e^(αT) − 1 − α·T)/α²)/T.",
        theorem=_instant_cost,
    ),
    _theorem(
        id="misra.ghare_schrader_cycle",
        statement="With ψ → ∞, (29) is the cycle that Ghare and Schrader's condition (31) gives in "
        "the limit α → 0 with c·α fixed.",
        theorem=_instant_cycle,
    ),
    Claim(
        id="misra.ghare_schrader_lot",
        kind="consequence",
        follows="misra.phase_times",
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
        failure="(30) gives {left}, against {right} for that demand with the share added",
        reading="The paper expects the standard results here, and checks only the cycle (29).",
        boundaries=[lambda *_: {"psi": math.inf}],
        trials=120,
        optima=["misra.exact"],
        policy=lambda params: {"Q": method.best_lot(params)},
    ),
    _theorem(
        id="misra.repaired_ghare_schrader_lot",
        repairs="misra.ghare_schrader_lot",
        statement="With ψ → ∞, the lot Qc/√(1 + α·c/c1) is the demand over Ghare and Schrader's "
        "cycle, whereas (30) loses its dependence on α.",
        theorem=_repaired_lot,
    ),
    Claim(
        id="misra.fewer_units_lost",
        kind="beyond",
        source="Numerical example",
        statement="With constant decay, the lot (30) loses no more units than the conventional "
        "lot, in a cycle or in a year.",
        formulation="misra.quadratic",
        reading="The paper says this of its example, and of one cycle.",
        holds=_fewer_lost,
        sampled="the losses are compared in numbers",
        trials=80,
    ),
]
