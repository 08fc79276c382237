"""Misra's (13) subject to (12), where a binary says whether each phase outlasts the delay.

Every quantity is a product of positive functions of one variable each. In logarithms that is nearly
linear, which lets `highs` close its gap; sums of a fresh and a decaying part do not.
"""

import math
from functools import partial
from typing import Any

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import Region, region_of
from perishopt.formulations.maths.quadrature import Distribution
from perishopt.formulations.papers.misra.integrals import Weibull

from . import bounds
from .parameters import DelayParameters
from .phases import Phase, building, depleting

_SYMBOLS = {"duration": "T", "cycle": "T", "lot_size": "Q", "peak_stock": "I0"}


def model(params: DelayParameters) -> pyo.ConcreteModel:
    """Phase 1 is production, which takes no time if ψ is infinite, and phase 2 is the rest."""
    m = pyo.ConcreteModel("delayed_decay")
    m.symbols = dict(_SYMBOLS)
    region, demand = Region(m), params.demand
    flows = {1: params.production_rate - demand, 2: demand}
    m.phases = pyo.Set(initialize=[i for i, flow in flows.items() if math.isfinite(flow)])
    m.age = pyo.Var(m.phases, domain=pyo.NonNegativeReals, doc="A root of the years of decay")
    m.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T: the length of the cycle")
    share = _shares(m, params) if params.decay_delay else dict.fromkeys(m.phases, 1.0)
    whole = {i: _phase(m, params, i) for i in m.phases}

    @m.Expression([1, 2], doc="T1 and T2, in years.")
    def duration(m: Any, i: int) -> Any:
        return share[i] * (params.decay_delay + _late(m, params, i)) if i in m.phases else 0.0

    m.whole_cycle = pyo.Constraint(expr=m.cycle == m.duration[1] + m.duration[2])
    m.peak_stock = pyo.Expression(expr=demand * share[2] * whole[2].peak)
    if 1 in m.phases:
        built = flows[1] * share[1] * whole[1].peak
        m.continuity = pyo.Constraint(expr=built == m.peak_stock, doc="eq. (12)")

    def total(per_held: float, per_lost: float) -> Any:
        priced = {i: per_held * each.held + per_lost * each.lost for i, each in whole.items()}
        return sum(flows[i] * share[i] ** 2 * priced[i] for i in m.phases)

    m.lot_size = pyo.Expression(expr=demand * m.cycle + total(0, 1))
    m.setup_cost = pyo.Expression(expr=params.setup_cost / m.cycle)
    m.holding_cost = pyo.Expression(expr=total(params.holding_cost, 0) / m.cycle)
    m.decay_cost = pyo.Expression(expr=total(0, params.unit_cost) / m.cycle)
    spent = params.setup_cost + total(params.holding_cost, params.unit_cost)
    m.cost = pyo.Objective(expr=spent / m.cycle, doc="The cost per year, eq. (13).")
    return region.confine(partial(bounds.box, params))


def _shares(m: Any, params: DelayParameters) -> Any:
    """Add the share of the delay that each phase lasts, which is 1 unless its age is 0."""
    m.share = pyo.Var(m.phases, domain=pyo.PositiveReals, doc="The share of the delay that passes")
    m.decays = pyo.Var(m.phases, domain=pyo.Binary, doc="Whether the phase outlasts the delay")
    usual = math.sqrt(2 * params.setup_cost / (params.holding_cost * params.demand))
    usual_age = usual ** (1 / bounds.age_power(params))

    @m.Constraint(m.phases, doc="Nothing stays fresh for longer than the delay.")
    def within_delay(m: Any, i: int) -> Any:
        return m.share[i] <= 1

    @m.Constraint(m.phases, doc="Either the whole delay passes...")
    def whole_delay(m: Any, i: int) -> Any:
        return m.share[i] >= m.decays[i]

    @m.Constraint(m.phases, doc="...or the age is zero. Unlike a big M, this caps no phase.")
    def no_decay(m: Any, i: int) -> Any:
        return 1 - 1 / (1 + m.age[i] / usual_age) <= m.decays[i]

    return m.share


def _late(m: Any, params: DelayParameters, i: int) -> Any:
    return m.age[i] ** bounds.age_power(params)


def _phase(m: Any, params: DelayParameters, i: int) -> Phase:
    # Rounded, since a power just short of 1 or 2 has an infinite second derivative at zero.
    power = round(params.decay_shape * bounds.age_power(params), 14)

    def mean_exp(rate: float, _late: Any, distribution: Distribution, _shape: float) -> Any:
        return region_of(m).mean_exp(rate, m.age[i], distribution, power)

    decay = Weibull(params.decay_scale, params.decay_shape, mean_exp)
    if i == 2:
        return depleting(decay, params.decay_delay, _late(m, params, i))
    exposure = params.decay_scale * m.age[i] ** power
    return building(decay, params.decay_delay, _late(m, params, i), exposure)
