"""The models of Ravithammal, Uthayakumar and Ganesh.

Four are the shared coordination models at this paper's rates. In the other two the split of an
order into stock and backlog is a decision.
"""

import math
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.region import Region

from ..coordination import forms, models
from . import bounds
from .bounds import chain, production_factor
from .parameters import RavithammalParameters


def uncoordinated(params: RavithammalParameters) -> pyo.ConcreteModel:
    return models.uncoordinated(chain(params))


def coordinated(params: RavithammalParameters) -> pyo.ConcreteModel:
    return models.coordinated(chain(params))


def reduced(params: RavithammalParameters) -> pyo.ConcreteModel:
    return models.reduced(chain(params))


def centralized(params: RavithammalParameters) -> pyo.ConcreteModel:
    return models.centralized(chain(params))


def convex_coordinated(params: RavithammalParameters) -> pyo.ConcreteModel:
    return forms.coordinated(chain(params))


def convex_reduced(params: RavithammalParameters) -> pyo.ConcreteModel:
    return forms.reduced(chain(params))


def convex_centralized(params: RavithammalParameters) -> pyo.ConcreteModel:
    return forms.centralized(chain(params))


def buyer(params: RavithammalParameters) -> pyo.ConcreteModel:
    """The buyer's EOQ with backorders, section 2.3."""
    model = pyo.ConcreteModel("buyer")
    model.symbols = {"order_quantity": "Q0"}
    ordering, holding, shortage = _add_split_order(model, params)
    model.ordering_cost = pyo.Expression(expr=ordering, doc="The ordering cost per year")
    model.holding_cost = pyo.Expression(expr=holding, doc="The holding cost per year")
    model.shortage_cost = pyo.Expression(expr=shortage, doc="The shortage cost per year")

    @model.Objective(doc="The buyer's cost per year, TCr.")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.ordering_cost + m.holding_cost + m.shortage_cost

    return Region(model).confine(partial(bounds.buyer, params))


def free_split(params: RavithammalParameters) -> pyo.ConcreteModel:
    """The joint problem, eq. (18), with the stocked part of an order as a decision."""
    model = models.new_model("free_split")
    model.buyer_cost = pyo.Expression(
        expr=sum(_add_split_order(model, params)), doc="The buyer's cost per year"
    )
    held = params.vendor_holding_cost * model.stocked**2
    short = params.vendor_shortage_cost * model.backlogged**2
    per_order = production_factor(params) * (held + short) / (2 * model.order_quantity)
    models.add_vendor_costs(model, chain(params), model.order_quantity, per_order)
    models.add_joint_problem(model, chain(params))
    return Region(model).confine(partial(bounds.free_split, params))


def _add_split_order(
    model: pyo.ConcreteModel, params: RavithammalParameters
) -> tuple[NumericValue, NumericValue, NumericValue]:
    """Add an order and its two parts; return the buyer's ordering, holding and shortage costs."""
    shortages = math.isfinite(params.buyer_shortage_cost)
    model.symbols |= {"stocked": "Q1", "backlogged": "Q2"}
    model.order_quantity = pyo.Var(domain=pyo.PositiveReals, doc="The buyer's order")
    model.stocked = pyo.Var(domain=pyo.NonNegativeReals, doc="Q1: the part that goes into stock")
    model.backlogged = pyo.Var(
        domain=pyo.NonNegativeReals,
        bounds=(0, None if shortages else 0),
        doc="Q2: the part that fills the backlog",
    )

    @model.Constraint(doc="An order fills the backlog, and the rest is stocked.")
    def split(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.stocked + m.backlogged == m.order_quantity

    shortage_rate = params.buyer_shortage_cost if shortages else 0.0
    return (
        params.demand * params.buyer_order_cost / model.order_quantity,
        params.buyer_holding_cost * model.stocked**2 / (2 * model.order_quantity),
        shortage_rate * model.backlogged**2 / (2 * model.order_quantity),
    )
