"""What policies cost and whether they are valid, in the model's natural units."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from . import phases
from .mesh import FINER, FINEST, Array, Resolution
from .model import Model
from .phases import Stock
from .rates import Policy, Rates, demand_ends, share_that_waits

ACCURACY = 1e-9


class Valuation(NamedTuple):
    """Each array has a number for each policy.

    Attributes:
        cost: the objective, or minus a profit.
        margins: relative amounts that must not be negative.
        mismatch: the relative gap between phases that must join.
        edges: the relative distance past each edge between two cases of the cost.
        sides: for each edge, whether the case beyond it was taken.
    """

    cost: Array
    margins: dict[str, Array]
    mismatch: Array
    edges: dict[str, Array]
    sides: dict[str, Array]
    reports: dict[str, Array]

    @property
    def violation(self) -> Array:
        return -np.fmin.reduce([np.zeros_like(self.cost), *self.margins.values()])


class _Times(NamedTuple):
    switch: Array  # when stock runs out, or production stops
    length: Array


def value(
    model: Model, policy: Policy, resolution: Resolution, sides: Mapping[str, bool] | None = None
) -> Valuation:
    """Value a batch of policies. `sides` imposes cases, wherever the policies lie."""
    with np.errstate(all="ignore"):
        columns = {name: np.reshape(values, (-1, 1, 1)) for name, values in policy.items()}
        return _value(model, columns, resolution, sides or {})


def value_one(
    model: Model, point: Mapping[str, float], sides: Mapping[str, bool] | None = None
) -> tuple[Valuation, bool]:
    """Value one policy, and say whether two meshes agree on its cost."""
    policy = {name: np.array([float(point[name])]) for name in model.limits}
    first, second = (value(model, policy, resolution, sides) for resolution in (FINER, FINEST))
    costs = first.cost.item(), second.cost.item()
    return second, abs(costs[0] - costs[1]) < ACCURACY * size(model, costs[1])


def size(model: Model, cost: float) -> float:
    """Return what an error is relative to. A profit may be near 0, as a difference of sums."""
    return max(abs(cost), 1e-3 * model.turnover)


def _value(
    model: Model, policy: Policy, resolution: Resolution, imposed: Mapping[str, bool]
) -> Valuation:
    stated = _times(model, policy)
    # A point may be invalid within the tolerance, and still needs a value.
    switch = np.maximum(stated.switch, 0)
    times = _Times(switch, np.maximum(stated.length, switch))
    rates = Rates(model, policy, times.length, resolution)
    stocks = _stocks(model, policy, rates, times)
    sales = [rates.sales(stock.mesh.t, stock.level) for stock in stocks]
    sold = np.sum([s.mesh.total(rate) for s, rate in zip(stocks, sales, strict=True)], axis=0)
    supplied = model.production * switch if model.production else stocks[0].initial
    wasted = model.production * switch + sum(s.initial - s.final for s in stocks) - sold
    owed, shortage_cost = _shortage(model, rates, times)
    lot, at_the_end = supplied + owed, np.exp(-model.interest * times.length)
    edges = _edges(model, policy, lot, stated)
    sides = {name: _side(model, name, past, imposed) for name, past in edges.items()}

    price = policy.get("p", model.sales.usual_price if model.sales else 0.0)
    cost = model.order_cost + shortage_cost + policy.get("xi", 0.0) * times.length
    for stock, rate in zip(stocks, sales, strict=True):
        cost = cost + stock.mesh.total(_running_cost(model, stock, rate, price))
    cost -= (price * owed + model.salvage * stocks[-1].final) * at_the_end
    if model.pays_for == "lot":
        cost += _bill(model, lot, sides) - model.unit_cost * owed * (1 - at_the_end)
    else:
        cost += model.unit_cost * wasted
    if model.credit:
        cost -= model.credit.earned * model.credit.period * owed
    if model.fee:
        cost += model.fee.amount * (sides[model.fee.on] != (model.fee.on == "small lot"))

    def flat(arrays: Mapping[str, Array]) -> dict[str, Array]:
        return {name: array.ravel() for name, array in arrays.items()}

    gap = stocks[0].final - stocks[-1].initial if model.production else np.zeros_like(lot)
    return Valuation(
        (cost * _cycles_counted(model, times.length)).ravel(),
        flat(_margins(model, policy, rates, stated, stocks, lot)),
        np.abs(gap / _usual_lot(model, lot)).ravel(),
        flat(edges),
        flat(sides),
        flat({"ordered": lot, "sold": sold, "wasted": wasted}),
    )


def _times(model: Model, policy: Policy) -> _Times:
    if model.horizon:
        length = model.horizon / policy["n"]
        return _Times(policy.get("k", 1.0) * length, length)
    length = policy["T"] if "T" in policy else policy["t1"] + policy["t2"]
    return _Times(policy.get("t1", length), length)


def _stocks(model: Model, policy: Policy, rates: Rates, times: _Times) -> list[Stock]:
    zero = np.zeros_like(times.length)
    if model.layout == "production":
        return [
            phases.running_forward(rates, zero, times.switch),
            phases.running_out(rates, *times),
        ]
    if model.layout == "lot":
        return [phases.from_a_lot(rates, np.maximum(policy["Q"], 0), times.length)]
    return [phases.running_out(rates, zero, times.switch)]


def _running_cost(model: Model, stock: Stock, sales: Array, price: Array | float) -> Array:
    t = stock.mesh.t
    rate = model.holding_cost * (1 + model.holding_growth * t) * stock.level - price * sales
    if credit := model.credit:
        banked = credit.earned * (credit.period - t) * sales
        rate += np.where(t > credit.period, credit.charged * stock.level, -banked)
    return rate * np.exp(-model.interest * t) if model.interest else rate


def _shortage(model: Model, rates: Rates, times: _Times) -> tuple[Array, Array]:
    """Return the units owed at the end, and the cost of waiting and of lost sales."""
    if not (backlog := model.backlog):
        return np.zeros_like(times.length), np.zeros_like(times.length)
    mesh = rates.mesh(*times)
    demand = rates.demand(mesh.t)
    waiting = demand * share_that_waits(backlog, times.length - mesh.t)
    rate = backlog.waiting_cost * mesh.so_far(waiting) + backlog.lost_cost * (demand - waiting)
    return mesh.total(waiting), mesh.total(rate * np.exp(-model.interest * mesh.t))


def _edges(model: Model, policy: Policy, lot: Array, times: _Times) -> dict[str, Array]:
    breaks = model.discount.breaks if model.discount else ()
    edges = {f"break {k}": lot / quantity - 1 for k, quantity in enumerate(breaks)}
    if fee := model.fee:
        if fee.on == "shortage":
            edges[fee.on] = 1 - times.switch / times.length
        else:
            measures = {"small lot": lot, "long cycle": times.length}
            edges[fee.on] = measures.get(fee.on, policy.get("n", lot)) / fee.edge - 1
    return edges


def _side(model: Model, name: str, past: Array, imposed: Mapping[str, bool]) -> Array:
    if name in imposed:
        return np.full(past.shape, imposed[name])
    return np.where(past == 0, not model.strict and name != "shortage", past > 0)


def _bill(model: Model, lot: Array, sides: Mapping[str, Array]) -> Array:
    bill, price = model.unit_cost * lot, model.unit_cost
    if discount := model.discount:
        for k, (quantity, lower) in enumerate(zip(discount.breaks, discount.prices, strict=True)):
            cheaper = lot if discount.kind == "all-units" else lot - quantity
            bill, price = bill - sides[f"break {k}"] * (price - lower) * cheaper, lower
    return bill


def _cycles_counted(model: Model, length: Array) -> Array:
    """Return what turns the cost of one cycle into the objective."""
    r = model.interest
    if not r:
        return (model.horizon or 1.0) / length
    return (np.expm1(-r * model.horizon) if model.horizon else -r) / np.expm1(-r * length)


def _usual_lot(model: Model, lot: Array) -> Array:
    return np.maximum(lot, 1e-3 * model.demand.base * model.usual_cycle)


def _margins(
    model: Model, policy: Policy, rates: Rates, times: _Times, stocks: Sequence[Stock], lot: Array
) -> dict[str, Array]:
    margins = {"demand at that price": rates.market}
    for name, (low, high) in model.limits.items():
        usual = {"t1": times.length, "t2": times.length}.get(name, 1.0)
        margins[f"least {name}"] = policy[name] / low - 1 if low else policy[name] / usual
        if high < np.inf:
            margins[f"most {name}"] = 1 - policy[name] / high
    if model.layout in ("backlog", "production"):
        margins["order of phases"] = 1 - times.switch / times.length
    if model.layout in ("lot", "production"):
        margins["stock"] = stocks[0].lowest / _usual_lot(model, lot)
    if (last := demand_ends(model.demand)) < np.inf:
        margins["demand"] = 1 - times.length / last
    if model.decay.law == "expiry":
        gone = times.switch if model.backlog else times.length
        margins["life"] = 1 - gone / (model.decay.life + (not model.sold_fresh))
    if model.capacity:
        margins["room"] = 1 - stocks[-1].initial / model.capacity
    if model.orders_below:
        margins["few"] = model.orders_below - 1 - policy["n"]
    return margins
