"""`shah.exact`, with payments that split the gain from integration equally."""

from typing import Any

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import region_of
from perishopt.formulations.core.review import caution
from perishopt.formulations.maths.quadrature import TRIANGULAR
from perishopt.formulations.papers import shah

from .baseline import NEVER_STOPS, baseline
from .parameters import TransferParameters

_SYMBOLS = {
    "own_cost": "KB",
    "cycle_before": "T0",
    "deliveries_before": "m",
    "cost_before": "K0",
    "vendor_cost_before": "K0V",
    "buyer_cost_before": "K0B",
    "least_payment": "Smin",
    "greatest_payment": "Smax",
    "gain": "G",
    "payment": "S",
}


def model(params: TransferParameters) -> pyo.ConcreteModel:
    m = shah.PAPER.get("exact").build(params)
    m.symbols |= _SYMBOLS
    _add_baseline(m, params)

    @m.Expression(m.buyers, doc="A buyer's part of (16). It loses thetaB times its mean stock.")
    def own_cost(m: Any, i: int) -> Any:
        interval, decay = m.delivery_interval[i], params.buyer_decay[i - 1]
        stock = params.buyer_demand[i - 1] * interval / 2
        stock *= region_of(m).mean_exp(decay, interval, TRIANGULAR)
        price = params.buyer_holding_cost[i - 1] + params.buyer_unit_cost * decay
        return params.buyer_order_cost / interval + price * stock

    m.least_payment = pyo.Expression(
        m.buyers, rule=lambda m, i: m.own_cost[i] - m.buyer_cost_before[i]
    )
    m.greatest_payment = pyo.Expression(expr=m.vendor_cost_before - m.vendor_cost)
    m.gain = pyo.Expression(expr=m.cost_before - m.vendor_cost - m.buyer_cost)

    @m.Expression(m.buyers, doc="What the vendor pays a buyer a year, if all gain alike.")
    def payment(m: Any, i: int) -> Any:
        return m.least_payment[i] + m.gain / (len(m.buyers) + 1)

    @m.Constraint(m.buyers, doc="No buyer is worse off than without integration.")
    def buyer_participation(m: Any, i: int) -> Any:
        return m.own_cost[i] - m.payment[i] <= m.buyer_cost_before[i]

    @m.Constraint(doc="Nor is the vendor.")
    def vendor_participation(m: Any) -> Any:
        return m.vendor_cost + sum(m.payment.values()) <= m.vendor_cost_before

    # No policy is cheaper than the optimum of shah.exact, the baseline included. That optimum
    # therefore meets the new constraints, and the argument for its bounds carries over.
    return region_of(m).confine(region_of(m).argument)


def _add_baseline(m: Any, params: TransferParameters) -> None:
    before = baseline(params)
    m.cycle_before = pyo.Expression(expr=before.cycle)
    m.deliveries_before = pyo.Expression(m.buyers, initialize=dict(enumerate(before.deliveries, 1)))
    m.cost_before = pyo.Expression(expr=before.cost)
    m.vendor_cost_before = pyo.Expression(expr=before.vendor_cost)
    m.buyer_cost_before = pyo.Expression(
        m.buyers, initialize=dict(enumerate(before.buyer_costs, 1))
    )
    caution(m, {NEVER_STOPS: before.endless})
