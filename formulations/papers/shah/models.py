"""The models of Shah and Trivedi, "Production-Inventory strategy of deteriorating items for
single-vendor and two-buyers", for any number of buyers.

Stock that decays at the rate θ loses θ times its mean level a year. Writing the losses (12) and
(13) that way avoids subtracting the units sold from the units produced, which are nearly equal.
"""

import math
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.region import Region
from perishopt.formulations.core.review import caution
from perishopt.formulations.maths.quadrature import TRIANGULAR, UNIFORM

from . import bounds
from .parameters import NEGATIVE_LOSS, NEGATIVE_STOCK, ShahParameters

SYMBOLS = {
    "deliveries": "n",
    "production_time": "T1",
    "idle_time": "T2",
    "cycle": "T",
    "delivery_interval": "tau",
    "lot_size": "Q",
    "vendor_peak": "ImV",
    "buyer_peak": "ImB",
    "vendor_holding": "IHCV",
    "vendor_decay": "DCV",
    "vendor_ordering": "OCV",
    "buyer_holding": "IHCB",
    "buyer_decay": "DCB",
    "buyer_ordering": "OCB",
    "vendor_cost": "KV",
    "buyer_cost": "KB",
}


def exact(params: ShahParameters) -> pyo.ConcreteModel:
    """Minimise (18), with the vendor's stock continuous where production stops."""
    model, region, system_stock = _cycle("exact", params)
    if math.isfinite(params.production_rate):
        surplus = params.production_rate - params.total_demand
        survival = region.mean_exp(-params.vendor_decay, model.production_time, UNIFORM)

        @model.Constraint(doc="The stock built up is the stock needed: the equation before (8).")
        def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
            return surplus * m.production_time * survival == m.vendor_peak

    _add_costs(model, params, region, system_stock, params.vendor_decay * system_stock)
    return region.confine(partial(bounds.box, params, False))


def printed(params: ShahParameters) -> pyo.ConcreteModel:
    """Minimise (18), with T1 from the series (8)."""
    model, region, system_stock = _cycle("printed", params)
    demand, decay, idle = params.total_demand, params.vendor_decay, model.idle_time
    if math.isfinite(params.production_rate):
        surplus = params.production_rate - demand

        @model.Constraint(doc="The production time, eq. (8).")
        def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
            return surplus * m.production_time == demand * idle * (1 + decay * idle / 2)

    # By (8), P·T1 − R·T is R·θV·T2²/2.
    _add_costs(model, params, region, system_stock, demand * decay * idle**2 / (2 * model.cycle))
    return region.confine(partial(bounds.box, params, True))


def _cycle(name: str, params: ShahParameters) -> tuple[pyo.ConcreteModel, Region, NumericValue]:
    """Start a model; also return the mean of the stock that (1) and (2) describe."""
    model = pyo.ConcreteModel(name)
    region = Region(model)
    finite = math.isfinite(params.production_rate)
    model.symbols = dict(SYMBOLS)
    model.buyers = pyo.RangeSet(len(params.buyer_demand))
    model.deliveries = pyo.Var(
        model.buyers, domain=pyo.PositiveIntegers, doc="n: a buyer's deliveries in a cycle"
    )
    model.production_time = pyo.Var(
        domain=pyo.NonNegativeReals,
        bounds=(0, None if finite else 0),
        doc="T1: the years of production",
    )
    model.idle_time = pyo.Var(domain=pyo.PositiveReals, doc="T2: the years without production")
    model.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T: the length of the cycle")
    model.delivery_interval = pyo.Var(
        model.buyers, domain=pyo.PositiveReals, doc="The years between a buyer's deliveries, T/n"
    )
    model.phases = pyo.Constraint(expr=model.cycle == model.production_time + model.idle_time)

    @model.Constraint(model.buyers, doc="A buyer's deliveries divide the cycle evenly.")
    def even_deliveries(m: pyo.ConcreteModel, i: int) -> RelationalExpression:
        return m.deliveries[i] * m.delivery_interval[i] == m.cycle

    demand, decay = params.total_demand, params.vendor_decay
    producing, idle = model.production_time, model.idle_time
    peak = demand * idle * region.mean_exp(decay, idle, UNIFORM)
    model.vendor_peak = pyo.Expression(expr=peak, doc="The vendor's peak stock, eq. (5)")
    held = demand * idle**2 / 2 * region.mean_exp(decay, idle, TRIANGULAR)
    if finite:
        surplus = params.production_rate - demand
        held += surplus * producing**2 / 2 * region.mean_exp(-decay, producing, TRIANGULAR)
    return model, region, held / model.cycle


def _add_costs(
    model: pyo.ConcreteModel,
    params: ShahParameters,
    region: Region,
    system_stock: NumericValue,
    system_loss: NumericValue,
) -> None:
    intervals = list(model.delivery_interval.values())
    stocks = [
        demand * interval / 2 * region.mean_exp(decay, interval, TRIANGULAR)
        for demand, decay, interval in zip(
            params.buyer_demand, params.buyer_decay, intervals, strict=True
        )
    ]
    losses = [decay * stock for decay, stock in zip(params.buyer_decay, stocks, strict=True)]
    holding = zip(params.buyer_holding_cost, stocks, strict=True)

    @model.Expression(model.buyers, doc="A delivery, eq. (6) and (7).")
    def buyer_peak(m: pyo.ConcreteModel, i: int) -> NumericValue:
        return (params.buyer_demand[i - 1] + losses[i - 1]) * m.delivery_interval[i]

    parts = {
        "lot_size": ((params.total_demand + system_loss) * model.cycle, "The lot, P·T1"),
        "vendor_holding": (
            params.vendor_holding_cost * (system_stock - sum(stocks)),
            "The vendor's holding cost, eq. (10)",
        ),
        "buyer_holding": (
            sum(rate * stock for rate, stock in holding),
            "The buyers' holding cost, eq. (11)",
        ),
        "vendor_decay": (
            params.vendor_unit_cost * (system_loss - sum(losses)),
            "The vendor's cost of decay, eq. (12)",
        ),
        "buyer_decay": (
            params.buyer_unit_cost * sum(losses),
            "The buyers' cost of decay, eq. (13)",
        ),
        "vendor_ordering": (
            params.vendor_setup_cost / model.cycle,
            "The vendor's set-up cost, eq. (14)",
        ),
        "buyer_ordering": (
            sum(params.buyer_order_cost / each for each in intervals),
            "The buyers' ordering cost, eq. (15)",
        ),
    }
    for name, (expression, doc) in parts.items():
        model.add_component(name, pyo.Expression(expr=expression, doc=doc))

    caution(
        model,
        {
            NEGATIVE_STOCK: system_stock <= (1 - 1e-9) * sum(stocks),
            NEGATIVE_LOSS: system_loss < (1 - 1e-9) * sum(losses),
        },
    )

    @model.Expression(doc="The buyers' cost per year, eq. (16)")
    def buyer_cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.buyer_holding + m.buyer_decay + m.buyer_ordering

    @model.Expression(doc="The vendor's cost per year, eq. (17)")
    def vendor_cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.vendor_holding + m.vendor_decay + m.vendor_ordering

    @model.Objective(doc="The joint cost per year, eq. (18).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.buyer_cost + m.vendor_cost
