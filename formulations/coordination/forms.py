"""The coordination models in logarithms, where their continuous relaxations are convex.

The two parties pay D·O(n)/Q + H(n)·Q/2 a year, with O(n) = k1/n + k2 and H(n) = (n − 1)·a + b.
Both are positive, whichever of a and b is larger. With a binary for each n, their logarithms are
linear, so the cost is a sum of exponentials of linear terms and the shelf life is a linear row.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo

from ..box import Box
from ..forms import ChoiceRegion
from . import bounds, models
from .bounds import Chain


def coordinated(chain: Chain) -> pyo.ConcreteModel:
    """Problem (4), with the discount at the least that the buyer accepts, eq. (6)."""
    model, region, joint_cost = _free_order("coordinated", chain)
    _add_discount(model, chain)
    model.cost = pyo.Objective(
        expr=joint_cost - chain.buyer_cost, doc="The vendor's cost, eq. (3)."
    )
    return region.confine(partial(_in_logarithms, bounds.coordinated, "order_factor", 1.0, chain))


def centralized(chain: Chain) -> pyo.ConcreteModel:
    """The joint problem; eq. (18) of Ravithammal et al."""
    model, region, joint_cost = _free_order("centralized", chain)
    model.buyer_cost = pyo.Expression(expr=_buyer_cost(model, chain))
    model.cost = pyo.Objective(expr=joint_cost, doc="The cost of both parties per year.")
    unit = chain.buyer_eoq
    return region.confine(
        partial(_in_logarithms, bounds.centralized, "order_quantity", unit, chain)
    )


def reduced(chain: Chain) -> pyo.ConcreteModel:
    """Problem (11): K is K*(n), at which the two exponentials are equal."""
    model, region, orders, holding = _choosing("reduced", chain)
    _add_order(model, region, chain, (orders - holding) / 2)
    _add_discount(model, chain)

    @model.Objective(doc="The vendor's cost per year at K*(n), eq. (10).")
    def cost(m: Any) -> Any:
        return chain.buyer_cost * pyo.exp((orders + holding) / 2) - chain.buyer_cost

    return region.confine(partial(bounds.reduced, chain))


def _choosing(name: str, chain: Chain) -> tuple[Any, ChoiceRegion, Any, Any]:
    """Start a model; also return ln(O(n)/k2) and ln(H(n)/b), which have no units."""
    params, (a, b) = chain
    setups = params.vendor_setup_cost / params.buyer_order_cost
    model = models.new_model(name)
    region = ChoiceRegion(model, model.multiple)
    orders = region.tabulated(lambda n: pyo.log(setups / n + 1))
    holding = region.tabulated(lambda n: pyo.log((n - 1) * a / b + 1))
    return model, region, orders, holding


def _free_order(name: str, chain: Chain) -> tuple[Any, ChoiceRegion, Any]:
    """Start a model in which the order is a decision; also return the joint cost."""
    model, region, orders, holding = _choosing(name, chain)
    model.log_factor = x = pyo.Var(doc="ln K = ln(Q/Q0)")
    _add_order(model, region, chain, x)
    return model, region, chain.buyer_cost / 2 * (pyo.exp(orders - x) + pyo.exp(holding + x))


def _add_order(model: Any, region: ChoiceRegion, chain: Chain, log_factor: Any) -> None:
    model.buyer_eoq = pyo.Expression(expr=chain.buyer_eoq)
    model.order_factor = pyo.Expression(expr=pyo.exp(log_factor))
    model.order_quantity = pyo.Expression(expr=chain.buyer_eoq * model.order_factor)
    models.add_vendor_costs(model, chain, model.order_quantity)
    cycles = chain.params.demand * chain.params.shelf_life / chain.buyer_eoq

    @model.Constraint(doc="Nothing is sold past its shelf life: n·K ≤ L/t0.")
    def shelf_life(m: Any) -> Any:
        return region.tabulated(pyo.log) + log_factor <= math.log(cycles)


def _add_discount(model: Any, chain: Chain) -> None:
    model.discount_cost = pyo.Expression(expr=_buyer_cost(model, chain) - chain.buyer_cost)
    sales = chain.params.unit_price * chain.params.demand
    model.discount = pyo.Expression(expr=model.discount_cost / sales, doc="eq. (6)")


def _buyer_cost(model: Any, chain: Chain) -> Any:
    return chain.buyer_cost / 2 * (model.order_factor + 1 / model.order_factor)


def _in_logarithms(
    argument: Callable[..., Box], name: str, unit: float, chain: Chain, cutoff: float | None
) -> Box:
    box = argument(chain, cutoff)
    low, high = (math.log(end / unit) for end in box.ranges[name])
    return replace(box, ranges={**box.ranges, "log_factor": (low, high)})
