"""Shinn and Lee's models as the paper writes them: one profit and one interval of T a bundle.

A binary chooses each bundle j, so the model grows with the bundles on offer.
"""

import math
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from perishopt.formulations.core.bounds.forms import ChoiceRegion, require_regular
from perishopt.formulations.core.review import caution

from . import bounds
from .parameters import OPEN_END, ShinnParameters


def exact(params: ShinnParameters) -> pyo.ConcreteModel:
    """Maximise the profit (9), read with e^(+λT)."""
    model, region = _choosing_an_interval("exact", params)
    demand, decay, cycle = params.demand, params.decay_rate, model.cycle
    stock = demand / (decay**2 * cycle) * (pyo.exp(decay * cycle) - decay * cycle - 1)
    bought = demand / (decay * cycle) * (pyo.exp(decay * cycle) - 1)
    _add_profit(model, params, stock, bought)
    return region.confine(partial(bounds.exact, params))


def taylor(params: ShinnParameters) -> pyo.ConcreteModel:
    """Maximise the profit (11)."""
    model, region = _choosing_an_interval("taylor", params)
    stock = params.demand * model.cycle / 2
    _add_profit(model, params, stock, params.demand + params.decay_rate * stock)
    return region.confine(partial(bounds.taylor, params))


def _choosing_an_interval(name: str, p: ShinnParameters) -> tuple[pyo.ConcreteModel, ChoiceRegion]:
    require_regular(p, "decay_rate")
    model = pyo.ConcreteModel(name)
    model.symbols = {"bundle": "j", "cycle": "T", "order_quantity": "Q"}
    model.bundle = pyo.Var(domain=pyo.PositiveIntegers, doc="j")
    model.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T, in years")
    growth = pyo.exp(p.decay_rate * model.cycle) - 1
    model.order_quantity = pyo.Expression(expr=p.demand / p.decay_rate * growth, doc="eq. (7)")
    region = ChoiceRegion(model, model.bundle)
    start = region.tabulated(partial(_lasting_less, p, 1))
    end = region.tabulated(partial(_lasting_less, p, p.free_share))
    model.full_bundles = pyo.Constraint(expr=start <= model.cycle, doc="T is at least I_j^L.")
    model.paid_part = pyo.Constraint(expr=model.cycle <= end, doc="T is at most I_j^U.")
    model.bundle_limit = pyo.Constraint(expr=model.cycle <= _lasting(p, p.bundles))
    if p.free_share:
        caution(model, {OPEN_END: model.cycle >= (1 - 1e-9) * end})
    return model, region


def _lasting_less(
    p: ShinnParameters, short: float, bundles: float | NumericValue
) -> float | NumericValue:
    return _lasting(p, bundles - short)


def _lasting(p: ShinnParameters, bundles: float | NumericValue) -> float | NumericValue:
    """Return the T that an order of so many bundles lasts, by (7)."""
    x = p.decay_rate * bundles * p.bundle_size / p.demand
    # The ends of the intervals are data, so they keep their digits when decay is slow.
    return (math.log1p(x) if isinstance(x, float) else pyo.log(x + 1)) / p.decay_rate


def _add_profit(
    model: pyo.ConcreteModel, p: ShinnParameters, stock: NumericValue, bought: NumericValue
) -> None:
    free = p.free_share * (model.bundle - 1) * p.bundle_size / model.cycle
    parts = {
        "ordering_cost": p.order_cost / model.cycle,
        "holding_cost": p.holding_cost * stock,
        "purchase_cost": p.unit_cost * bought - p.unit_cost * free,
    }
    model.revenue = pyo.Expression(expr=p.demand * p.selling_price)
    for name, cost in parts.items():
        model.add_component(name, pyo.Expression(expr=cost))
    profit = model.revenue - sum(map(model.component, parts))
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize, doc="eq. (9) or (11)")
