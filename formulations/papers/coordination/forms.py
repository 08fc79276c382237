"""The coordination models in logarithms, where their continuous relaxations are convex.

The two parties pay D·O(n)/Q + H(n)·Q/2 a year, with O(n) = k1/n + k2 and H(n) = (n − 1)·a + b.
Both are positive, whichever of a and b is larger. With a binary for each n, their logarithms are
linear, so the cost is a sum of exponentials of linear terms and the shelf life is a linear row.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.box import Box
from perishopt.formulations.core.bounds.forms import ChoiceRegion

from . import bounds, models
from .bounds import ModelChain

# Added to both sides of a row of logarithms. They can all be zero, as at n = 1, and a row's error
# is judged against its largest term.
_ONE = 1.0


def coordinated(chain: ModelChain) -> pyo.ConcreteModel:
    """Problem (4), with the discount at the least that the buyer accepts, eq. (6)."""
    model, region, joint_cost = _free_order("coordinated", chain)
    _add_discount(model, chain)
    model.cost = pyo.Objective(expr=joint_cost - chain.buyer_cost, doc="The vendor's, eq. (3).")
    return region.confine(partial(_in_logarithms, bounds.coordinated, chain))


def centralized(chain: ModelChain) -> pyo.ConcreteModel:
    """The joint problem; eq. (18) of Ravithammal et al."""
    model, region, joint_cost = _free_order("centralized", chain)
    model.buyer_cost = pyo.Expression(expr=_buyer_cost(model, chain))
    model.cost = pyo.Objective(expr=joint_cost, doc="The cost of both parties per year.")
    return region.confine(partial(_in_logarithms, bounds.centralized, chain))


def reduced(chain: ModelChain) -> pyo.ConcreteModel:
    """Problem (11): K is K*(n), at which the two exponentials are equal."""
    model, region = _choosing("reduced", chain)
    _add_order(model, region, chain, (model.log_orders - model.log_holding) / 2)
    _add_discount(model, chain)

    @model.Objective(doc="The vendor's cost per year at K*(n), eq. (10).")
    def cost(m: pyo.ConcreteModel) -> NumericValue:
        return chain.buyer_cost * pyo.exp((m.log_orders + m.log_holding) / 2) - chain.buyer_cost

    return region.confine(partial(_in_logarithms, bounds.reduced, chain))


def _log_orders(chain: ModelChain, n: float | NumericValue) -> float | NumericValue:
    return pyo.log(chain.params.vendor_setup_cost / chain.params.buyer_order_cost / n + 1)


def _log_holding(chain: ModelChain, n: float | NumericValue) -> float | NumericValue:
    return pyo.log((n - 1) * chain.vendor_rate / chain.buyer_rate + 1)


def _choosing(name: str, chain: ModelChain) -> tuple[pyo.ConcreteModel, ChoiceRegion]:
    """Start a model. The logarithms are variables, which keeps the binaries out of `exp`."""
    model = models.new_model(name)
    region = ChoiceRegion(model, model.multiple)
    model.log_orders = pyo.Var(doc="ln(O(n)/k2)")
    model.log_holding = pyo.Var(doc="ln(H(n)/b)")
    orders, holding = (region.tabulated(partial(f, chain)) for f in (_log_orders, _log_holding))
    model.orders = pyo.Constraint(expr=model.log_orders + _ONE == orders + _ONE)
    model.holding = pyo.Constraint(expr=model.log_holding + _ONE == holding + _ONE)
    return model, region


def _free_order(
    name: str, chain: ModelChain
) -> tuple[pyo.ConcreteModel, ChoiceRegion, NumericValue]:
    """Start a model in which the order is a decision; also return the joint cost."""
    model, region = _choosing(name, chain)
    model.log_factor = x = pyo.Var(doc="ln K = ln(Q/Q0)")
    _add_order(model, region, chain, x)
    terms = pyo.exp(model.log_orders - x) + pyo.exp(model.log_holding + x)
    return model, region, chain.buyer_cost / 2 * terms


def _add_order(
    model: pyo.ConcreteModel, region: ChoiceRegion, chain: ModelChain, log_factor: NumericValue
) -> None:
    model.buyer_eoq = pyo.Expression(expr=chain.buyer_eoq)
    model.order_factor = pyo.Expression(expr=pyo.exp(log_factor))
    model.order_quantity = pyo.Expression(expr=chain.buyer_eoq * model.order_factor)
    models.add_vendor_costs(model, chain, model.order_quantity)
    cycles = chain.params.demand * chain.params.shelf_life / chain.buyer_eoq

    @model.Constraint(doc="Nothing is sold past its shelf life: n·K ≤ L/t0.")
    def shelf_life(m: pyo.ConcreteModel) -> RelationalExpression:
        return region.tabulated(pyo.log) + log_factor + _ONE <= math.log(cycles) + _ONE


def _add_discount(model: pyo.ConcreteModel, chain: ModelChain) -> None:
    model.discount_cost = pyo.Expression(expr=_buyer_cost(model, chain) - chain.buyer_cost)
    sales = chain.params.unit_price * chain.params.demand
    model.discount = pyo.Expression(expr=model.discount_cost / sales, doc="eq. (6)")
    models.caution_on_discount(model)


def _buyer_cost(model: pyo.ConcreteModel, chain: ModelChain) -> NumericValue:
    return chain.buyer_cost / 2 * (model.order_factor + 1 / model.order_factor)


def _in_logarithms(argument: Callable[..., Box], chain: ModelChain, cutoff: float | None) -> Box:
    """Carry the default form's box over, by functions that are monotone."""
    box = argument(chain, cutoff)
    ranges = dict(box.ranges)
    for name, unit in (("order_factor", 1.0), ("order_quantity", chain.buyer_eoq)):
        if name in ranges:
            # K and 1/K cost the buyer the same. Rounding must not move the middle to 1e-17, which
            # a solver would take for the variable's scale.
            reach = max(abs(math.log(end / unit)) for end in ranges[name])
            ranges["log_factor"] = -reach, reach
    fewest, most = math.floor(ranges["multiple"][0]), math.ceil(ranges["multiple"][1])
    ranges["log_orders"] = _log_orders(chain, most), _log_orders(chain, fewest)
    ranges["log_holding"] = _log_holding(chain, fewest), _log_holding(chain, most)
    return replace(box, ranges=ranges)
