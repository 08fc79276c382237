"""Shah and Trivedi's models as the paper writes them, with every subtraction left in.

T/n stands inline, the stock integrals are (e^x − 1 − x)/θ², and a loss is what comes in less what
goes out.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.forms import FormRegion, require_regular
from perishopt.formulations.core.review import caution

from . import bounds
from .models import SYMBOLS
from .parameters import NEGATIVE_LOSS, NEGATIVE_STOCK, ShahParameters


def exact(params: ShahParameters) -> pyo.ConcreteModel:
    """Minimise (18) over n, T1 and T2, with the vendor's stock continuous."""
    model = _new_model("exact", params)
    demand, decay = params.total_demand, params.vendor_decay
    model.production_time = pyo.Var(domain=pyo.NonNegativeReals, doc="T1, in years")

    @model.Constraint(doc="The equation before (8).")
    def continuity(m: Any) -> Any:
        built = (params.production_rate - demand) * (1 - pyo.exp(-decay * m.production_time))
        return built == demand * (pyo.exp(decay * m.idle_time) - 1)

    _add_costs(model, params)
    return FormRegion(model).confine(partial(bounds.box, params, False))


def printed(params: ShahParameters) -> pyo.ConcreteModel:
    """Minimise (18) over n and T2, with (8) in the place of T1."""
    model = _new_model("printed", params)
    demand, idle = params.total_demand, model.idle_time
    needed = demand * idle * (1 + params.vendor_decay * idle / 2)
    surplus = params.production_rate - demand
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


def _add_costs(model: Any, p: ShahParameters) -> None:
    producing, idle, n = model.production_time, model.idle_time, model.deliveries
    model.cycle = cycle = pyo.Expression(expr=producing + idle, doc="eq. (9)")
    model.lot_size = pyo.Expression(expr=p.production_rate * producing)
    model.vendor_peak = pyo.Expression(expr=_peak(p.total_demand, p.vendor_decay, idle))
    model.buyer_peak = pyo.Expression(model.buyers, doc="eq. (6) and (7)")
    system = _held(p.production_rate - p.total_demand, -p.vendor_decay, producing)
    system += _held(p.total_demand, p.vendor_decay, idle)
    held = holding = delivered = lost = 0
    buyers = zip(p.buyer_demand, p.buyer_holding_cost, p.buyer_decay, strict=True)
    for i, (demand, rate, decay) in enumerate(buyers, start=1):
        model.buyer_peak[i] = _peak(demand, decay, cycle / n[i])
        held += n[i] * _held(demand, decay, cycle / n[i])
        holding += n[i] * rate * _held(demand, decay, cycle / n[i])
        delivered += n[i] * model.buyer_peak[i]
        lost += n[i] * (model.buyer_peak[i] - demand * cycle / n[i])

    per_cycle = {
        "vendor_holding": (p.vendor_holding_cost * (system - held), 10),
        "buyer_holding": (holding, 11),
        "vendor_decay": (p.vendor_unit_cost * (model.lot_size - delivered), 12),
        "buyer_decay": (p.buyer_unit_cost * lost, 13),
        "vendor_ordering": (p.vendor_setup_cost, 14),
        "buyer_ordering": (p.buyer_order_cost * sum(n.values()), 15),
    }
    for name, (cost, equation) in per_cycle.items():
        model.add_component(name, pyo.Expression(expr=cost / cycle, doc=f"eq. ({equation})"))
    for party in ("buyer", "vendor"):
        parts = (model.component(name) for name in per_cycle if name.startswith(party))
        model.add_component(f"{party}_cost", pyo.Expression(expr=sum(parts)))
    model.cost = pyo.Objective(expr=model.buyer_cost + model.vendor_cost, doc="eq. (18)")
    caution(
        model,
        {
            NEGATIVE_STOCK: system <= (1 - 1e-9) * held,
            NEGATIVE_LOSS: model.lot_size < (1 - 1e-9) * delivered,
        },
    )


def _peak(demand: float, decay: float, span: Any) -> Any:
    """The stock that lasts for `span`, eq. (5) to (7)."""
    return demand / decay * (pyo.exp(decay * span) - 1)


def _held(flow: float, decay: float, span: Any) -> Any:
    """The integral of that stock; with the decay negated, of the stock while it builds up."""
    return flow / decay**2 * (pyo.exp(decay * span) - 1 - decay * span)
