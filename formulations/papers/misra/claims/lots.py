"""Claims on the closed forms (27)–(30) for constant decay, and on the effect of decay."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..costs import lot_cost
from ..parameters import MisraParameters
from .calculus import changed, symbols
from .cycles import constant_decay, constant_lot_cycle, conventional_exposure, finite_rate


def _slow_decay(params: MisraParameters, share: Number) -> MisraParameters:
    """Scale α down and c up, which shrinks α·T and keeps the cost of decay as it is."""
    return changed(params, alpha=params.decay_scale * share, c=params.unit_cost / share)


def _stationary_proof(by_resting: bool) -> Iterator[Any]:
    """As α·T → 0, the derivative of (22) vanishes at (27) along (24), and at (29) along (25)."""
    import sympy

    params, time, share = symbols("t", "s")
    slow = _slow_decay(params, share)
    if by_resting:
        times, best = (method.producing_time(slow, time), time), method.best_resting_time(params)
    else:
        times, best = (time, method.resting_time(slow, time)), method.best_producing_time(params)
    cost = sympy.cancel(method.quadratic_cost(slow, *times)).subs(share, 0)
    yield sympy.cancel(cost.diff(time)).subs(time, best)
    yield sympy.factor(cost.diff(time, 2)) > 0
    if not by_resting:
        yield sympy.factor(best**2 - method.scaled_producing_time(params) ** 2)
        yield sympy.factor((params.production_rate * best) ** 2 - method.best_lot(params) ** 2)


def near(lot: Number, best: Number, params: MisraParameters) -> Relation:
    """Say that a lot is within the share α·T of the best, T being the time that it covers."""
    allowed = params.decay_scale * lot / params.demand
    return (lot, "<=", best * (1 + allowed)) if lot > best else (best, "<=", lot * (1 + allowed))


def _quadratic_holds(params: MisraParameters) -> list[Relation]:
    lot = method.best_lot(params)
    return [
        near(lot, oracles.quadratic(params).variables["Q"], params),
        (params.production_rate * method.best_producing_time(params), "==", lot),
        (params.production_rate * method.scaled_producing_time(params), "==", lot),
    ]


def _resting_holds(params: MisraParameters) -> Relation:
    """The cost is higher at the share α·T to either side of (29)."""
    spread = 1 + conventional_exposure(params)
    resting = method.best_resting_time(params) * np.array([1, 1 / spread, spread])
    costs = method.quadratic_cost(params, method.producing_time(params, resting), resting)
    return costs[0], "<=", costs[1:]


def _covers(params: MisraParameters) -> Relation:
    lot = method.best_lot(params)
    cycle = method.best_producing_time(params) + method.best_resting_time(params)
    return params.demand * cycle, "<=", lot


def _covers_when_fast(params: MisraParameters) -> Relation:
    demand, _, lot = _covers(params)
    return demand, "<=" if params.production_rate >= 2 * params.demand else ">=", lot


def _covers_proof() -> Iterator[Any]:
    import sympy

    [params] = symbols()
    lasting = method.surplus_ratio(params) * method.best_producing_time(params)
    spare = lasting**2 - method.best_resting_time(params) ** 2
    yield sympy.factor(spare / (params.production_rate - 2 * params.demand)) > 0


def _too_large(exact: MisraParameters, _: MisraParameters) -> Relation:
    """The cost has one minimum, and already rises at the least lot that the claim allows."""
    lot = method.best_lot(exact)
    cycle = constant_lot_cycle(exact, lot / (1 + exact.decay_scale * lot / exact.demand))
    return cycle.cost, "<", cycle.marginal_cost


def _repaired_holds(params: MisraParameters) -> list[Relation]:
    lot, best = method.repaired_lot(params), oracles.exact(params)
    exposure = params.decay_scale * lot / params.demand
    return [
        (lot, "<=", best.variables["Q"]),
        near(lot, best.variables["Q"], params),
        (lot_cost(params, lot).cost, "<=", best.objective * (1 + exposure**2 / 12)),
    ]


def _formula_falls(params: MisraParameters) -> Relation:
    faster = params.replace(alpha=2 * params.decay_scale)
    return method.best_lot(faster), "<=", method.best_lot(params)


def _formula_falls_proof() -> Iterator[Any]:
    import sympy

    [params] = symbols()
    yield sympy.factor((method.best_lot(params) ** 2).diff(params.decay_scale)) < 0


def _optimum_falls(params: MisraParameters) -> Relation:
    return oracles.exact(params).variables["Q"], "<=", method.conventional_lot(params)


def _still_falling(exact: MisraParameters, _: MisraParameters) -> Relation:
    """The cost has one minimum, and still falls at the conventional lot."""
    cycle = constant_lot_cycle(exact, method.conventional_lot(exact))
    return cycle.marginal_cost, "<", cycle.cost


def _cycle_holding(params: MisraParameters) -> Number:
    """Return c1·T, the cost of holding a unit through the conventional cycle."""
    return params.holding_cost * method.conventional_lot(params) / params.demand


def _to_exposure(params: MisraParameters, _: np.random.Generator) -> dict[str, float]:
    return {"alpha": params.demand / method.conventional_lot(params)}


def _to_worst_corner(params: MisraParameters, generator: np.random.Generator) -> dict[str, float]:
    """The repaired lot does worst with fast decay that costs nothing, and ψ barely above λ."""
    changes = {"psi": 1.02 * params.demand, "c": 0.0}
    return changes | _to_exposure(params.replace(**changes), generator)


_claim = partial(Claim, formulation="misra.quadratic", source="eq. (30)", trials=80)

CLAIMS = [
    _claim(
        id="misra.quadratic_lot",
        source="eq. (27), (28), (30)",
        statement="As α·T → 0 with c·α fixed, (27) minimises the approximate cost (22) along (24); "
        "(28) is the same time, and (30) is its lot.",
        given=lambda params: finite_rate(params) and conventional_exposure(params) <= 0.2,
        holds=_quadratic_holds,
        proof=partial(_stationary_proof, False),
    ),
    _claim(
        id="misra.quadratic_resting_time",
        source="eq. (29)",
        statement="As α·T → 0 with c·α fixed, (29) minimises the approximate cost (22) along (25).",
        given=lambda params: constant_decay(params) and conventional_exposure(params) <= 0.2,
        holds=_resting_holds,
        proof=partial(_stationary_proof, True),
    ),
    _claim(
        id="misra.scheduling_period",
        source="after eq. (29)",
        statement="The T1 of (28) and the T2 of (29) make up one cycle, so the lot (30) at least "
        "covers the demand over their sum.",
        given=finite_rate,
        holds=_covers,
    ),
    _claim(
        id="misra.scheduling_period_condition",
        repairs="misra.scheduling_period",
        source="after eq. (29)",
        statement="If c·α > 0, the lot (30) is at least the demand over the sum of (28) and (29) "
        "exactly when ψ ≥ 2λ. Otherwise it runs out early, even before any of it decays.",
        given=finite_rate,
        holds=_covers_when_fast,
        boundaries=[lambda params, _: {"psi": 2 * params.demand}],
        proof=_covers_proof,
    ),
    _claim(
        id="misra.lot_formula",
        statement="With constant decay and a small α·T, here up to 0.01, (30) is the optimal lot, "
        "up to the share α·T that its derivation neglects.",
        formulation="misra.exact",
        given=lambda params: constant_decay(params) and conventional_exposure(params) <= 0.01,
        holds=lambda p: near(method.best_lot(p), oracles.exact(p).variables["Q"], p),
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
        boundaries=[_to_exposure, _to_worst_corner],
    ),
    _claim(
        id="misra.formula_falls_with_decay",
        source="after eq. (30)",
        statement="The lot (30) falls as the rate of decay rises.",
        holds=_formula_falls,
        proof=_formula_falls_proof,
    ),
    _claim(
        id="misra.decay_lowers_lot",
        source="after eq. (30); Conclusion",
        statement="Constant decay makes the optimal lot smaller than the conventional one. This is "
        "tried for α·T up to 0.1.",
        formulation="misra.exact",
        given=lambda params: constant_decay(params) and conventional_exposure(params) <= 0.1,
        holds=_optimum_falls,
        boundaries=[lambda params, _: {"c": _cycle_holding(params) / 10}],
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
        boundaries=[
            lambda params, _: {"c": _cycle_holding(params)},
            lambda p, generator: _to_exposure(p, generator) | {"c": _cycle_holding(p)},
        ],
    ),
]
