"""Claims on the closed forms (27)–(30) for constant decay, and on the effect of decay."""

from dataclasses import replace
from functools import partial

import numpy as np
from sympy import Eq, Equivalent, Expr, Implies, Limit, Subs, Symbol, oo, sqrt, symbols

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.maths.numbers import Number

from .. import equations, method, oracles
from ..costs import lot_cost
from ..equations import ConstantDecay, yearly_cost
from ..parameters import MisraParameters
from .hypotheses import constant_decay, conventional_exposure, finite_rate
from .symbols import (
    ANY,
    DECAYING,
    FASTER,
    T1,
    T2,
    K,
    Q,
    c,
    c1,
    c3,
    carrying_cost,
    lam,
    least_at,
    psi,
    quadratic_tie,
    slow_decay,
)


def _near(lot: Number, best: Number, params: MisraParameters) -> Relation:
    """Say that a lot is within the share α·T of the best, T being the time that it covers."""
    allowed = params.decay_scale * lot / params.demand
    return (lot, "<=", best * (1 + allowed)) if lot > best else (best, "<=", lot * (1 + allowed))


def _covers(params: MisraParameters) -> Relation:
    lot = method.best_lot(params)
    cycle = method.best_producing_time(params) + method.best_resting_time(params)
    return params.demand * cycle, "<=", lot


def _average_and_marginal(params: MisraParameters, lot: Number) -> tuple[Number, Number]:
    """Return (13) under constant decay, and (c1 + c·α)·I0, the cost of a longer cycle."""
    producing = lot / params.production_rate
    peak = equations.constant_rising_stock(params, producing)
    resting = equations.constant_resting_time(params, peak)
    area = equations.stock_area(params, ConstantDecay(params.decay_scale), producing, resting)
    cycle = producing + resting
    return yearly_cost(params, producing, cycle, area / cycle), carrying_cost(params) * peak


def _too_large(exact: MisraParameters, _: MisraParameters) -> Relation:
    """The cost has one minimum, and already rises at the least lot that the claim allows."""
    lot = method.best_lot(exact)
    least = lot / (1 + exact.decay_scale * lot / exact.demand)
    average, marginal = _average_and_marginal(exact, least)
    return average, "<", marginal


def _repaired_holds(params: MisraParameters) -> list[Relation]:
    lot, best = method.repaired_lot(params), oracles.exact(params)
    exposure = params.decay_scale * lot / params.demand
    return [
        (lot, "<=", best.variables["Q"]),
        _near(lot, best.variables["Q"], params),
        (lot_cost(params, lot).cost, "<=", best.objective * (1 + exposure**2 / 12)),
    ]


def _optimum_falls(params: MisraParameters) -> Relation:
    return oracles.exact(params).variables["Q"], "<=", method.conventional_lot(params)


def _still_falling(exact: MisraParameters, _: MisraParameters) -> Relation:
    """The cost has one minimum, and still falls at the conventional lot."""
    average, marginal = _average_and_marginal(exact, method.conventional_lot(exact))
    return marginal, "<", average


def _cycle_holding(params: MisraParameters) -> Number:
    """Return c1·T, the cost of holding a unit through the conventional cycle."""
    return params.holding_cost * method.conventional_lot(params) / params.demand


def _to_exposure(params: MisraParameters, _: np.random.Generator) -> dict[str, float]:
    return {"alpha": params.demand / method.conventional_lot(params)}


def _to_worst_corner(params: MisraParameters, generator: np.random.Generator) -> dict[str, float]:
    """The repaired lot does worst with fast decay that costs nothing, and ψ barely above λ."""
    changes = {"psi": 1.02 * params.demand, "c": 0.0}
    return changes | _to_exposure(params.replace(**changes), generator)


def _least_in_the_limit(cost: Expr, time: Expr, best: Expr, falling: Expr, rising: Expr) -> Theorem:
    """As α·T → 0, (22) becomes `falling`/t + `rising`·t."""
    limit, name = Symbol("K0", real=True), Symbol(f"{time}^*", real=True)
    # With α drawn out of the term in c, the limit is quick to take.
    cost = cost.subs(c, 0) + c * cost.diff(c).factor()
    return Theorem(
        Subs(limit, time, name) <= limit,
        given=FASTER,
        where={K: cost, limit: slow_decay(K), name: best},
        lemmas=least_at(slow_decay(cost).doit(), time, name, falling, rising),
        ties=[quadratic_tie()],
    )


def _producing_time() -> Theorem:
    cost = method.quadratic_cost(ANY, T1, method.resting_time(ANY, T1))
    best, rising = method.best_producing_time(ANY), c1 * (psi - lam) * method.lot_factor(ANY) / 2
    least = _least_in_the_limit(cost, T1, best, c3 * lam / psi, rising)
    same = [Eq(method.scaled_producing_time(ANY), best), Eq(method.best_lot(ANY), psi * best)]
    return replace(least, holds=[least.holds, *same])


def _resting_time() -> Theorem:
    cost = method.quadratic_cost(ANY, method.producing_time(ANY, T2), T2)
    best, rising = method.best_resting_time(ANY), c1 * lam * method.resting_factor(ANY) / 2
    return _least_in_the_limit(cost, T2, best, c3 * (1 - lam / psi), rising)


def _covers_when_fast() -> Theorem:
    first, second = symbols("T_1^* T_2^*", real=True)
    return Theorem(
        Equivalent(lam * (first + second) <= Q, psi >= 2 * lam),
        given=[FASTER, c > 0],
        where={
            first: method.scaled_producing_time(DECAYING),
            second: method.best_resting_time(DECAYING),
            Q: method.best_lot(DECAYING),
        },
    )


def _formula_falls() -> Theorem:
    higher = Symbol("alpha2", positive=True)
    later = Subs(Q, ANY.decay_scale, higher)
    return Theorem(
        [
            Implies(c > 0, later < Q),
            Implies(Eq(c, 0), Eq(later, Q)),
            Eq(Limit(Q, psi, oo), sqrt(2 * c3 * lam / c1)),
        ],
        given=[FASTER, higher > ANY.decay_scale],
        where={Q: method.best_lot(ANY)},
    )


_claim = partial(Claim, formulation="misra.quadratic", source="eq. (30)", trials=80)
_theorem = partial(Claim, formulation="misra.quadratic")

CLAIMS = [
    _theorem(
        id="misra.quadratic_lot",
        source="eq. (27), (28), (30)",
        statement="In the limit α → 0 with c·α fixed, (27) minimises the approximate cost (22) "
        "along (24); (28) is the same time, and (30) is its lot.",
        theorem=_producing_time,
    ),
    _theorem(
        id="misra.quadratic_resting_time",
        source="eq. (29)",
        statement="In the limit α → 0 with c·α fixed, (29) minimises the approximate cost (22) "
        "along (25).",
        theorem=_resting_time,
    ),
    _claim(
        id="misra.scheduling_period",
        kind="consequence",
        follows="misra.phase_times",
        source="after eq. (29)",
        statement="The T1 of (28) and the T2 of (29) make up one cycle, so the lot (30) at least "
        "covers the demand over their sum.",
        given=finite_rate,
        holds=_covers,
        failure="the demand over that period is {left}, and the lot only {right}",
    ),
    _theorem(
        id="misra.scheduling_period_condition",
        repairs="misra.scheduling_period",
        source="after eq. (29)",
        statement="If c·α > 0, the lot (30) is at least the demand over the sum of (28) and (29) "
        "exactly when ψ ≥ 2λ. Otherwise it runs out early, even before any of it decays.",
        theorem=_covers_when_fast,
    ),
    _claim(
        id="misra.lot_formula",
        kind="consequence",
        follows="misra.phase_times",
        statement="With constant decay and a small α·T, here up to 0.01, (30) is the optimal lot, "
        "up to the share α·T that its derivation neglects.",
        formulation="misra.exact",
        given=lambda params: constant_decay(params) and conventional_exposure(params) <= 0.01,
        holds=lambda p: _near(method.best_lot(p), oracles.exact(p).variables["Q"], p),
        failure="(30) gives {left}, against {right} for the optimal lot with that share added",
        certificate=_too_large,
        optima=["misra.exact"],
        policy=lambda params: {"Q": method.best_lot(params)},
    ),
    _claim(
        id="misra.repaired_lot_formula",
        repairs="misra.lot_formula",
        statement="With constant decay and α·Qc/λ ≤ 1, let Q = Qc/√(1 + α·c/c1) and x = α·Q/λ. The "
        "optimal lot is between Q and Q·(1 + x), and Q costs at most the share x²/12 too much.",
        given=lambda params: conventional_exposure(params) <= 1,
        holds=_repaired_holds,
        sampled="the bounds are tried against the oracle's optimum",
        boundaries=[_to_exposure, _to_worst_corner],
    ),
    _theorem(
        id="misra.formula_falls_with_decay",
        source="after eq. (30)",
        statement="With c > 0 and ψ finite, the lot (30) falls as the rate of decay rises. It does "
        "not depend on that rate if c = 0, or in the limit ψ → ∞.",
        theorem=_formula_falls,
    ),
    _claim(
        id="misra.decay_lowers_lot",
        kind="minor",
        source="after eq. (30); Conclusion",
        statement="Constant decay makes the optimal lot smaller than the conventional one. This is "
        "tried for α·T up to 0.1.",
        formulation="misra.exact",
        given=lambda params: constant_decay(params) and conventional_exposure(params) <= 0.1,
        holds=_optimum_falls,
        boundaries=[lambda params, _: {"c": _cycle_holding(params) / 10}],
        failure="the optimal lot is {left}, above the conventional {right}",
        certificate=_still_falling,
        optima=["misra.exact"],
        trials=600,
    ),
    _claim(
        id="misra.costly_decay_lowers_lot",
        repairs="misra.decay_lowers_lot",
        source="after eq. (30)",
        statement="Let T = Qc/λ. Constant decay does not raise the optimal lot if α·T ≤ 1 and "
        "c ≥ c1·T, that is, if losing a unit costs no less than holding it for a cycle.",
        given=lambda p: conventional_exposure(p) <= 1 and p.unit_cost >= _cycle_holding(p),
        holds=_optimum_falls,
        sampled="the bound is tried against the oracle's optimum",
        boundaries=[
            lambda params, _: {"c": _cycle_holding(params)},
            lambda p, generator: _to_exposure(p, generator) | {"c": _cycle_holding(p)},
        ],
    ),
]
