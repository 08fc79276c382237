"""The Pyomo models that the two coordination papers share.

Equation numbers are those of Sivakumar and Muniappan, "Optimum Production Coordination Inventory
Model without Shortages"; Ravithammal, Uthayakumar and Ganesh number theirs alike. The papers
differ only in the two rates of a `ModelChain`.
"""

from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.region import Region, deriving
from perishopt.formulations.core.review import caution

from . import bounds
from .bounds import ModelChain
from .parameters import GIVEN_AWAY

_SYMBOLS = {
    "multiple": "n",
    "order_factor": "K",
    "discount": "d",
    "order_quantity": "Q",
    "buyer_eoq": "Q0",
    "buyer_cycle": "t0",
}


def uncoordinated(chain: ModelChain) -> pyo.ConcreteModel:
    """The vendor chooses how many of the buyer's EOQs to produce at once, eq. (1)."""
    model = new_model("uncoordinated")
    model.symbols["multiple"] = "m"
    model.buyer_eoq = pyo.Expression(expr=chain.buyer_eoq, doc="The buyer's order when left alone")
    model.buyer_cycle = pyo.Expression(
        expr=chain.buyer_eoq / chain.params.demand, doc="The years that the buyer's EOQ lasts"
    )
    model.buyer_cost = pyo.Expression(expr=chain.buyer_cost, doc="The buyer's cost per year")
    add_vendor_costs(model, chain, chain.buyer_eoq)

    @model.Objective(doc="The vendor's cost per year, eq. (1).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.setup_cost + m.holding_cost

    @model.Constraint(doc="Nothing is sold past its shelf life, eq. (1).")
    def shelf_life(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.multiple * m.buyer_cycle <= chain.params.shelf_life

    return Region(model).confine(partial(bounds.uncoordinated, chain))


def coordinated(chain: ModelChain) -> pyo.ConcreteModel:
    """The vendor pays a discount for the buyer to order K times its EOQ, eq. (4)."""
    params = chain.params
    model = new_model("coordinated")
    model.order_factor = pyo.Var(domain=pyo.PositiveReals, doc="The order over the buyer's EOQ")
    model.discount = pyo.Var(domain=pyo.NonNegativeReals, doc="The discount, a share of p2")
    caution_on_discount(model)
    model.buyer_eoq = pyo.Expression(expr=chain.buyer_eoq, doc="The buyer's order when left alone")
    model.order_quantity = pyo.Expression(
        expr=model.order_factor * chain.buyer_eoq, doc="The buyer's order"
    )
    model.discount_cost = pyo.Expression(
        expr=params.unit_price * params.demand * model.discount,
        doc="The discount that the vendor pays per year",
    )
    add_vendor_costs(model, chain, model.order_quantity)
    buyer_cycle = chain.buyer_eoq / params.demand

    @model.Objective(doc="The vendor's cost per year, eq. (3).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.setup_cost + m.holding_cost + m.discount_cost

    @model.Constraint(doc="Nothing is sold past its shelf life, eq. (4).")
    def shelf_life(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.multiple * m.order_factor * buyer_cycle <= params.shelf_life

    @model.Constraint(doc="The discount covers the buyer's extra cost, eq. (4).")
    def participation(m: pyo.ConcreteModel) -> RelationalExpression:
        return _buyer_cost(chain, m.order_quantity) - chain.buyer_cost <= m.discount_cost

    with deriving():
        model.discount.set_value(chain.simple_excess() / (params.unit_price * params.demand) / 2)
    return Region(model).confine(partial(bounds.coordinated, chain))


def reduced(chain: ModelChain) -> pyo.ConcreteModel:
    """Problem (4) with K tied to K*(n) and the discount to d(K), eq. (11)."""
    params, a, b = chain
    demand, k1, k2 = params.demand, params.vendor_setup_cost, params.buyer_order_cost
    model = new_model("reduced")
    n = model.multiple
    orders, holding = k1 / n + k2, (n - 1) * a + b
    model.buyer_eoq = pyo.Expression(expr=chain.buyer_eoq, doc="The buyer's order when left alone")
    model.order_quantity = pyo.Expression(
        expr=pyo.sqrt(2 * demand * orders / holding), doc="The buyer's order"
    )
    model.order_factor = pyo.Expression(
        expr=model.order_quantity / chain.buyer_eoq, doc="The order over the buyer's EOQ, eq. (8)"
    )
    model.discount_cost = pyo.Expression(
        expr=_buyer_cost(chain, model.order_quantity) - chain.buyer_cost,
        doc="The discount that the vendor pays per year",
    )
    model.discount = pyo.Expression(
        expr=model.discount_cost / (params.unit_price * demand),
        doc="The discount, a share of p2, eq. (6)",
    )
    caution_on_discount(model)
    add_vendor_costs(model, chain, model.order_quantity)

    @model.Objective(doc="The vendor's cost per year at K*(n), eq. (10).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return pyo.sqrt(2 * demand * orders * holding) - chain.buyer_cost

    @model.Constraint(doc="g(n) ≥ 0 of eq. (9), divided by L² so that L may be infinite.")
    def shelf_life(m: pyo.ConcreteModel) -> RelationalExpression:
        return (k2 * n**2 + k1 * n) / params.shelf_life**2 <= demand / 2 * holding

    return Region(model).confine(partial(bounds.reduced, chain))


def centralized(chain: ModelChain) -> pyo.ConcreteModel:
    """One decision maker minimises the joint cost; eq. (18) of Ravithammal et al."""
    model = new_model("centralized")
    model.order_quantity = pyo.Var(domain=pyo.PositiveReals, doc="The buyer's order")
    model.buyer_cost = pyo.Expression(
        expr=_buyer_cost(chain, model.order_quantity), doc="The buyer's cost per year"
    )
    add_vendor_costs(model, chain, model.order_quantity)
    add_joint_problem(model, chain)
    return Region(model).confine(partial(bounds.centralized, chain))


def new_model(name: str) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel(name)
    model.symbols = dict(_SYMBOLS)
    model.multiple = pyo.Var(
        domain=pyo.PositiveIntegers, doc="The buyer's orders in one lot of the vendor"
    )
    return model


def caution_on_discount(model: pyo.ConcreteModel) -> None:
    """The papers put no ceiling on d, so a low price can take it past 1."""
    caution(model, {GIVEN_AWAY: model.discount >= 1})


def add_vendor_costs(
    model: pyo.ConcreteModel,
    chain: ModelChain,
    quantity: float | NumericValue,
    per_order: NumericValue | None = None,
) -> None:
    """Add the vendor's lot and costs; `per_order` replaces the holding cost a·Q/2 of one order."""
    params = chain.params
    if per_order is None:
        per_order = chain.vendor_rate * quantity / 2
    model.lot_size = pyo.Expression(expr=model.multiple * quantity, doc="The vendor's lot")
    model.setup_cost = pyo.Expression(
        expr=params.demand * params.vendor_setup_cost / model.lot_size,
        doc="The vendor's set-up cost per year",
    )
    model.holding_cost = pyo.Expression(
        expr=(model.multiple - 1) * per_order, doc="The vendor's holding cost per year"
    )


def add_joint_problem(model: pyo.ConcreteModel, chain: ModelChain) -> None:
    @model.Objective(doc="The cost of both parties per year, eq. (18).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return m.setup_cost + m.holding_cost + m.buyer_cost

    @model.Constraint(doc="Nothing is sold past its shelf life, eq. (18).")
    def shelf_life(m: pyo.ConcreteModel) -> RelationalExpression:
        return m.lot_size / chain.params.demand <= chain.params.shelf_life


def _buyer_cost(chain: ModelChain, quantity: float | NumericValue) -> float | NumericValue:
    orders = chain.params.demand * chain.params.buyer_order_cost / quantity
    return orders + chain.buyer_rate * quantity / 2
