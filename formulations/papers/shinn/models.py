"""The models of Shinn and Lee, "Distributor's reliable inventory model for deteriorating product
when the supplier offers an uncharged addition in a supply chain"."""

from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.region import Region
from perishopt.formulations.core.review import caution
from perishopt.formulations.maths.quadrature import TRIANGULAR, UNIFORM

from . import bounds
from .parameters import OPEN_END, ShinnParameters


def exact(params: ShinnParameters) -> pyo.ConcreteModel:
    """Maximise the profit (9), read with e^(+λT) as the derivation before it requires."""
    model, region = _ordering_in_bundles("exact", params)
    decay = region.mean_exp(params.decay_rate, model.cycle, TRIANGULAR)
    _add_profit(model, params, mean_stock=params.demand * model.cycle / 2 * decay)
    return region.confine(partial(bounds.exact, params))


def taylor(params: ShinnParameters) -> pyo.ConcreteModel:
    """Maximise the profit (11), which cuts the exponential series after its square."""
    model, region = _ordering_in_bundles("taylor", params)
    _add_profit(model, params, mean_stock=params.demand * model.cycle / 2)
    return region.confine(partial(bounds.taylor, params))


def _ordering_in_bundles(name: str, params: ShinnParameters) -> tuple[pyo.ConcreteModel, Region]:
    model = pyo.ConcreteModel(name)
    region = Region(model)
    model.symbols = {"bundle": "j", "cycle": "T", "order_quantity": "Q"}
    model.bundle = pyo.Var(domain=pyo.PositiveIntegers, doc="j: the bundle that the order ends in")
    model.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T: the years between orders")
    growth = region.mean_exp(params.decay_rate, model.cycle, UNIFORM)
    model.order_quantity = pyo.Expression(
        expr=params.demand * model.cycle * growth, doc="The order, eq. (7)"
    )

    @model.Constraint(doc="The order fills the first j − 1 bundles, eq. (1).")
    def full_bundles(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.order_quantity >= (m.bundle - 1) * params.bundle_size

    @model.Constraint(doc="The order ends before the free part of bundle j, eq. (1).")
    def paid_part(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.order_quantity <= (m.bundle - params.free_share) * params.bundle_size

    @model.Constraint(doc="The order is at most the bundles on offer.")
    def bundle_limit(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.order_quantity <= params.bundles * params.bundle_size

    if params.free_share:
        paid = (model.bundle - params.free_share) * params.bundle_size
        caution(model, {OPEN_END: model.order_quantity >= (1 - 1e-9) * paid})
    return model, region


def _add_profit(
    model: pyo.ConcreteModel, params: ShinnParameters, mean_stock: NumericValue
) -> None:
    # What is bought is sold or decays, and the rate of decay is λ times the stock.
    bought = params.demand + params.decay_rate * mean_stock
    free = params.free_share * (model.bundle - 1) * params.bundle_size / model.cycle
    model.revenue = pyo.Expression(
        expr=params.demand * params.selling_price, doc="The sales per year"
    )
    model.ordering_cost = pyo.Expression(
        expr=params.order_cost / model.cycle, doc="The ordering cost per year"
    )
    model.holding_cost = pyo.Expression(
        expr=params.holding_cost * mean_stock, doc="The holding cost per year"
    )
    model.purchase_cost = pyo.Expression(
        expr=params.unit_cost * (bought - free),
        doc="The cost per year of the units that are paid for",
    )

    @model.Objective(sense=pyo.maximize, doc="The net profit per year, eq. (9) or (11).")
    def profit(m: pyo.ConcreteModel) -> NumericValue:
        return m.revenue - m.ordering_cost - m.holding_cost - m.purchase_cost
