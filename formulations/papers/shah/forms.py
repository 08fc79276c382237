"""Shah and Trivedi's models as the paper writes them, with every subtraction left in.

T/n stands inline, the stock integrals are (e^x − 1 − x)/θ², and a loss is what comes in less what
goes out.
"""

from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.forms import FormRegion, require_regular
from perishopt.formulations.core.review import caution

from . import bounds, equations
from .models import SYMBOLS
from .parameters import NEGATIVE_LOSS, NEGATIVE_STOCK, ShahParameters

_NAMES = {symbol: name for name, symbol in SYMBOLS.items()}
_peak = partial(equations.peak_stock, exp=pyo.exp)
_held = partial(equations.stock_integral, exp=pyo.exp)


def exact(params: ShahParameters) -> pyo.ConcreteModel:
    """Minimise (18) over n, T1 and T2, with the vendor's stock continuous."""
    model = _new_model("exact", params)
    demand, decay = params.total_demand, params.vendor_decay
    model.production_time = pyo.Var(domain=pyo.NonNegativeReals, doc="T1, in years")

    @model.Constraint(doc="The equation before (8).")
    def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
        built = (params.production_rate - demand) * (1 - pyo.exp(-decay * m.production_time))
        return built == demand * (pyo.exp(decay * m.idle_time) - 1)

    _add_costs(model, params)
    return FormRegion(model).confine(partial(bounds.box, params, False))


def printed(params: ShahParameters) -> pyo.ConcreteModel:
    """Minimise (18) over n and T2, with (8) in the place of T1."""
    model = _new_model("printed", params)
    needed = equations.series_surplus(params.total_demand, params.vendor_decay, model.idle_time)
    surplus = params.production_rate - params.total_demand
    model.production_time = pyo.Expression(expr=needed / surplus, doc="eq. (8)")
    _add_costs(model, params)
    return FormRegion(model).confine(partial(bounds.box, params, True))


def _new_model(name: str, params: ShahParameters) -> pyo.ConcreteModel:
    require_regular(params, "production_rate", "vendor_decay", "buyer_decay")
    model = pyo.ConcreteModel(name)
    model.symbols = dict(SYMBOLS)
    model.buyers = pyo.RangeSet(len(params.buyer_demand))
    model.deliveries = pyo.Var(model.buyers, domain=pyo.PositiveIntegers, doc="n: per cycle")
    model.idle_time = pyo.Var(domain=pyo.PositiveReals, doc="T2, in years")
    return model


def _add_costs(model: pyo.ConcreteModel, p: ShahParameters) -> None:
    producing, idle, n = model.production_time, model.idle_time, model.deliveries
    model.cycle = cycle = pyo.Expression(expr=producing + idle, doc="eq. (9)")
    model.lot_size = pyo.Expression(expr=p.production_rate * producing)
    model.vendor_peak = pyo.Expression(expr=_peak(p.total_demand, p.vendor_decay, idle))
    model.buyer_peak = pyo.Expression(model.buyers, doc="eq. (6) and (7)")
    system = _held(p.production_rate - p.total_demand, -p.vendor_decay, producing)
    system += _held(p.total_demand, p.vendor_decay, idle)
    buyers = []
    for i, (demand, decay) in enumerate(zip(p.buyer_demand, p.buyer_decay, strict=True), start=1):
        model.buyer_peak[i] = _peak(demand, decay, cycle / n[i])
        stock = _held(demand, decay, cycle / n[i])
        buyers.append(equations.Deliveries(n[i], model.buyer_peak[i], stock))

    costs = equations.yearly_costs(p, cycle, model.lot_size, system, buyers)
    names = [_NAMES[symbol] for symbol in costs]
    for equation, (name, cost) in enumerate(zip(names, costs.values(), strict=True), start=10):
        model.add_component(name, pyo.Expression(expr=cost, doc=f"eq. ({equation})"))
    for party in ("buyer", "vendor"):
        parts = (model.component(name) for name in names if name.startswith(party))
        model.add_component(f"{party}_cost", pyo.Expression(expr=sum(parts)))
    model.cost = pyo.Objective(expr=model.buyer_cost + model.vendor_cost, doc="eq. (18)")
    caution(
        model,
        {
            NEGATIVE_STOCK: system <= (1 - 1e-9) * equations.held_by(buyers),
            NEGATIVE_LOSS: model.lot_size < (1 - 1e-9) * equations.delivered_to(buyers),
        },
    )
