"""The paper's own method: its formulas, and the true cost of the lot that they recommend.

The algebraic formulas use arithmetic operators only, so they also take symbols and intervals.
"""

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.arithmetic import root
from perishopt.formulations.maths.numbers import Floats, Indices, Mask, Number

from . import phases
from .costs import lot_cost
from .equations import growth, yearly_cost
from .parameters import MisraParameters
from .plant import Plant, in_chunks
from .roots import rising_root

_NO_ROOT = "(17) and (12) have no common solution while the stock is still rising"
_NO_CYCLE = "the lot of (30) makes T2 negative in (24)"


def idle_share(params: MisraParameters) -> Number:
    """Return 1 − λ/ψ."""
    return 1 - params.demand / params.production_rate


def surplus_ratio(params: MisraParameters) -> Number:
    """Return m = (ψ − λ)/λ of (23)."""
    return (params.production_rate - params.demand) / params.demand


def itemised_cost(
    params: MisraParameters,
    producing: Number,
    resting: Number,
    cycle: Number,
    peak: Number,
    held: Number,
) -> Number:
    """Return the cost (14), with the share `held` of I0 as the mean stock."""
    lost = (
        (params.production_rate - params.demand) * producing - peak,
        peak - params.demand * resting,
    )
    spoiled = sum(params.unit_cost * units / cycle for units in lost)
    return spoiled + params.holding_cost * peak * held + params.setup_cost / cycle


def linear_cost(
    params: MisraParameters, producing: Number, resting: Number, peak: Number
) -> Number:
    """Return the cost (15) of a cycle whose stock peaks at I0."""
    return yearly_cost(params, producing, producing + resting, peak * idle_share(params))


def linear_condition(
    params: MisraParameters, resting: Number, ratio: Number, *, corrected: bool = False
) -> Number:
    """Return the left side of (17) at T2 and k = T1/T2.

    With `corrected`, the first term has the factor λ that differentiating (16) gives it.
    """
    holding = params.holding_cost * idle_share(params) * (params.demand if corrected else 1)
    return holding * growth(params, resting) - params.setup_cost / ((1 + ratio) * resting**2)


def linear_lot(params: MisraParameters, *, corrected: bool = False) -> Number:
    """Return the lot (18) at which (17) and (12) agree on k, or NaN if there is none.

    This is the fixed point of the paper's trial and error. Where (12) gives two values of T1 for
    one T2, as it can for β > 1, the shorter is taken.
    """
    return _linear_fixed_point(params, corrected)[0]


def quadratic_cost(params: MisraParameters, producing: Number, resting: Number) -> Number:
    """Return the cost (22)."""
    area = params.demand * (surplus_ratio(params) * producing**2 + resting**2) / 2
    cycle = producing + resting
    return yearly_cost(params, producing, cycle, area / cycle)


def series_continuity(params: MisraParameters, producing: Number, resting: Number) -> Number:
    """Return the left side of (23), which is (12) to second order."""
    return params.decay_scale * resting**2 / 2 + resting - resting_time(params, producing)


def resting_time(params: MisraParameters, producing: Number) -> Number:
    """Return T2 from T1, eq. (24)."""
    return surplus_ratio(params) * (producing - params.decay_scale * producing**2 / 2)


def producing_time(params: MisraParameters, resting: Number) -> Number:
    """Return T1 from T2, eq. (25), whose last factor is read as 1 + α·T2/2."""
    return resting / surplus_ratio(params) * (1 + params.decay_scale * resting / 2)


def cycle_time(params: MisraParameters, producing: Number) -> Number:
    """Return T1 + T2 from T1, eq. (26)."""
    undecayed = params.production_rate / params.demand * producing
    return undecayed - surplus_ratio(params) * params.decay_scale * producing**2 / 2


def quadratic_condition(params: MisraParameters, producing: Number) -> Number:
    """Return the left side of the unnumbered equation before (27)."""
    rate, decay = params.production_rate, params.decay_scale
    rising = rate * (params.unit_cost * decay + params.holding_cost * rate / params.demand) / 2
    return rising * producing**2 - params.setup_cost * (1 / idle_share(params) - decay * producing)


def conventional_lot(params: MisraParameters) -> Number:
    """Return Qc, the best lot without decay."""
    holding = params.holding_cost * idle_share(params)
    return root(2 * params.setup_cost * params.demand / holding)


def conventional_producing_time(params: MisraParameters) -> Number:
    """Return T1c."""
    return conventional_lot(params) / params.production_rate


def conventional_resting_time(params: MisraParameters) -> Number:
    """Return T2c."""
    holding = params.holding_cost * params.demand
    return root(2 * params.setup_cost * idle_share(params) / holding)


def lot_factor(params: MisraParameters) -> Number:
    """Return 1 + (c/c1)·α·λ/ψ, under the root in (27), (28) and (30)."""
    return 1 + _decay_to_holding(params) * params.demand / params.production_rate


def resting_factor(params: MisraParameters) -> Number:
    """Return 1 + (c/c1)·α·(ψ − λ)/ψ, under the root in (29)."""
    return 1 + _decay_to_holding(params) * idle_share(params)


def best_producing_time(params: MisraParameters) -> Number:
    """Return T1* in terms of the data, eq. (27)."""
    holding = params.holding_cost * surplus_ratio(params) * params.production_rate
    return root(2 * params.setup_cost / (holding * lot_factor(params)))


def scaled_producing_time(params: MisraParameters) -> Number:
    """Return T1* in terms of T1c, eq. (28)."""
    return conventional_producing_time(params) / root(lot_factor(params))


def best_resting_time(params: MisraParameters) -> Number:
    """Return T2*, eq. (29)."""
    return conventional_resting_time(params) / root(resting_factor(params))


def best_lot(params: MisraParameters) -> Number:
    """Return Q*, eq. (30)."""
    return conventional_lot(params) / root(lot_factor(params))


def ghare_schrader_condition(params: MisraParameters, cycle: Number) -> Number:
    """Return the left side of (31), the condition on T for an infinite production rate."""
    decay = params.unit_cost * params.decay_scale
    holding = params.holding_cost * (1 + params.decay_scale * cycle)
    return params.demand * (decay + holding) / 2 - params.setup_cost / cycle**2


def ghare_schrader_cycle(params: MisraParameters) -> Number:
    """Return the T that solves (31) without its term in α·T."""
    undecayed = 2 * params.setup_cost / (params.holding_cost * params.demand)
    return root(undecayed / (1 + _decay_to_holding(params)))


def repaired_lot(params: MisraParameters) -> Number:
    """Return Qc/√(1 + α·c/c1): (30) with the term of (23) that (24) drops. Not in the paper."""
    return conventional_lot(params) / root(1 + _decay_to_holding(params))


def exact(params: MisraParameters) -> Solution:
    """Price the paper's lot by (13): that of (30) if β = 1, and of (17)–(18) otherwise."""
    return _follow(params, "exact", params.decay_shape == 1)


def running_clock(params: MisraParameters) -> Solution:
    """Price the same lot as `exact` with one decay clock through the cycle."""
    return _follow(params, "running_clock", params.decay_shape == 1)


def linear(params: MisraParameters) -> Solution:
    """Price the lot of (17)–(18) by (16)."""
    return _follow(params, "linear", False)


def quadratic(params: MisraParameters) -> Solution:
    """Price the lot of (30) by (22)."""
    return _follow(params, "quadratic", True)


def _follow(params: MisraParameters, formulation: str, closed_form: bool | Mask) -> Solution:
    with np.errstate(all="ignore"):
        # As arrays, the formulas overflow to infinity where floats would raise.
        lot, rootless = best_lot(params.flattened()).reshape(params.shape), np.array(False)
        if not np.all(closed_form):
            searched, rootless = _linear_fixed_point(params, corrected=False)
            lot, rootless = np.where(closed_form, lot, searched), rootless & ~np.array(closed_form)
        cycle = lot_cost(params, lot, formulation)
        overlong = (formulation == "quadratic") & (params.decay_scale * cycle.producing > 2)
        return Solution(
            cycle.cost,
            cycle.variables,
            infeasible=rootless | overlong,
            notes={_NO_ROOT: rootless, _NO_CYCLE: overlong},
        )


def _decay_to_holding(params: MisraParameters) -> Number:
    return params.unit_cost / params.holding_cost * params.decay_scale


def _linear_fixed_point(params: MisraParameters, corrected: bool) -> tuple[Floats, Mask]:
    """Return the lot that solves (17) along the curve (12), and where no lot does."""

    def compute(plant: Plant) -> tuple[Floats, Mask]:
        holding = plant.holding_price * plant.idle / (1 if corrected else plant.demand)
        log_square = np.log(plant.setup_cost / holding)

        def imbalance(log_cover: Floats, index: Indices) -> tuple[Floats, Mask]:
            """Return the log of the ratio of (17)'s terms, in which (1 + k)·T2² is T·T2."""
            part = plant.take(index)
            cycle = phases.restarting(part, np.exp(log_cover))
            terms = part.exposure(cycle.resting) + np.log(cycle.length) + np.log(cycle.resting)
            return terms - log_square[index], cycle.turned & (part.shape > 1)

        def until_the_turn(log_cover: Floats, index: Indices) -> Floats:
            value, turned = imbalance(log_cover, index)
            return np.where(turned, np.maximum(value, 1.0), value)

        log_cover = rising_root(until_the_turn, log_square / 2, np.inf)
        rootless = imbalance(log_cover, np.arange(log_cover.size))[0] < -1e-9
        return np.where(rootless, np.nan, plant.demand * np.exp(log_cover)), rootless

    lot, rootless = in_chunks(compute, params)
    return lot, rootless > 0
