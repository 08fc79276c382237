"""The models of Misra (1975), "Optimum production lot size model for a system with deteriorating
inventory". Every cost is net of the constant λc, the cost of the units that are sold."""

import math
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.region import Region

from . import bounds
from .integrals import Weibull
from .parameters import MisraParameters


def exact(params: MisraParameters) -> pyo.ConcreteModel:
    """Minimise (13) subject to (12). As in (10), the decay clock restarts when production stops."""
    model, region, decay = _production_cycle("exact", params)
    _restart_clock(model, params, decay)
    return region.confine(partial(bounds.weibull, params, "exact"))


def running_clock(params: MisraParameters) -> pyo.ConcreteModel:
    """The same with one clock through the cycle, as in the differential equations (3) and (4)."""
    model, region, decay = _production_cycle("running_clock", params)
    demand, rate = params.demand, params.production_rate
    if params.decay_shape == 1 or params.decay_scale == 0 or math.isinf(rate):
        # The two clocks agree, and this statement subtracts nothing.
        _restart_clock(model, params, decay)
        return region.confine(partial(bounds.weibull, params, "exact"))
    producing, cycle = model.production_time, model.cycle
    model.peak_stock = pyo.Expression(
        expr=(rate - demand) * decay.built_up(producing), doc="The stock when production stops"
    )

    @model.Constraint(doc="What is produced lasts exactly to the end of the cycle.")
    def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
        return rate * decay.needed(producing) == demand * decay.needed(cycle)

    # The stock is what the remaining demand needs, less what production will still supply.
    held = demand * decay.held_depleting(cycle) - rate * decay.held_depleting(producing)
    lost = demand * decay.lost_depleting(cycle) - rate * decay.lost_depleting(producing)
    _add_cost(model, params, held / cycle, lost)
    return region.confine(partial(bounds.weibull, params, "running_clock"))


def linear(params: MisraParameters) -> pyo.ConcreteModel:
    """Minimise (16), which treats the stock as falling in a straight line, subject to (12)."""
    model, region, decay = _production_cycle("linear", params)
    lost = _add_continuity(model, params, decay)
    idle_share = 1 - params.demand / params.production_rate
    _add_cost(model, params, idle_share * model.peak_stock, lost)
    return region.confine(partial(bounds.weibull, params, "linear"))


def quadratic(params: MisraParameters) -> pyo.ConcreteModel:
    """Minimise (22) subject to (24): the series for a constant rate, cut after the square."""
    model, region, _ = _production_cycle("quadratic", params)
    demand, alpha = params.demand, params.decay_scale
    producing, idle = model.production_time, model.idle_time
    surplus = _surplus(params)
    model.peak_stock = pyo.Expression(expr=demand * idle, doc="The stock when production stops")
    if surplus:

        @model.Constraint(doc="The stock that was built up meets the remaining demand, eq. (24).")
        def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
            return demand * idle == surplus * producing - surplus * alpha * producing**2 / 2

    held = (surplus * producing**2 + demand * idle**2) / 2
    # By (24), ψ·T1 − λ·T is this, with nothing to cancel.
    _add_cost(model, params, held / model.cycle, lost=surplus * alpha * producing**2 / 2)
    return region.confine(partial(bounds.quadratic, params))


def _production_cycle(
    name: str, params: MisraParameters
) -> tuple[pyo.ConcreteModel, Region, Weibull]:
    model = pyo.ConcreteModel(name)
    model.symbols = {
        "production_time": "T1",
        "idle_time": "T2",
        "cycle": "T",
        "lot_size": "Q",
        "peak_stock": "I0",
    }
    model.production_time = pyo.Var(
        domain=pyo.NonNegativeReals,
        bounds=(0, None if _surplus(params) else 0),
        doc="T1: the years of production in a cycle",
    )
    model.idle_time = pyo.Var(domain=pyo.NonNegativeReals, doc="T2: the years without production")
    model.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T: the length of the cycle")
    model.phases = pyo.Constraint(expr=model.cycle == model.production_time + model.idle_time)
    region = Region(model)
    return model, region, Weibull(params.decay_scale, params.decay_shape, region.mean_exp)


def _restart_clock(model: pyo.ConcreteModel, params: MisraParameters, decay: Weibull) -> None:
    lost = _add_continuity(model, params, decay)
    held = params.demand * decay.held_depleting(model.idle_time)
    if surplus := _surplus(params):
        held += surplus * decay.held_building(model.production_time)
    _add_cost(model, params, held / model.cycle, lost)


def _add_continuity(
    model: pyo.ConcreteModel, params: MisraParameters, decay: Weibull
) -> NumericValue:
    """Add eq. (12), and return the units lost in a cycle."""
    model.peak_stock = pyo.Expression(
        expr=params.demand * decay.needed(model.idle_time), doc="The stock when production stops"
    )
    lost = params.demand * decay.lost_depleting(model.idle_time)
    if surplus := _surplus(params):

        @model.Constraint(doc="The stock that was built up is the stock that is needed, eq. (12).")
        def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
            return surplus * decay.built_up(m.production_time) == m.peak_stock

        lost += surplus * decay.lost_building(model.production_time)
    return lost


def _add_cost(
    model: pyo.ConcreteModel, params: MisraParameters, mean_stock: NumericValue, lost: NumericValue
) -> None:
    model.lot_size = pyo.Expression(
        expr=params.demand * model.cycle + lost, doc="The lot: ψ·T1, eq. (18)"
    )
    model.setup_cost = pyo.Expression(
        expr=params.setup_cost / model.cycle, doc="The set-up cost per year"
    )
    model.holding_cost = pyo.Expression(
        expr=params.holding_cost * mean_stock, doc="The holding cost per year"
    )
    model.decay_cost = pyo.Expression(
        expr=params.unit_cost * lost / model.cycle, doc="The cost of decayed units per year"
    )

    @model.Objective(doc="The cost per year, eq. (13), (16) or (22).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.setup_cost + m.holding_cost + m.decay_cost


def _surplus(params: MisraParameters) -> float:
    """Return ψ − λ, or zero if production takes no time and so builds up nothing gradually."""
    return params.production_rate - params.demand if math.isfinite(params.production_rate) else 0.0
