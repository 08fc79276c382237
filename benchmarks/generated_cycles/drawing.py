"""From a seed to the data of an ordinary cycle."""

import math
import random
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from .model import (
    Backlog,
    BacklogLaw,
    Credit,
    Decay,
    DecayLaw,
    Demand,
    Discount,
    Fee,
    Layout,
    Limits,
    Model,
    Sales,
    Shape,
)

Option = TypeVar("Option")

LAYOUTS: dict[Layout, float] = {"stock": 40, "backlog": 32, "production": 16, "lot": 12}
SHAPES: dict[Shape, float] = {
    "constant": 28,
    "linear": 12,
    "quadratic": 9,
    "exponential": 8,
    "season": 11,
    "spike": 8,
    "steps": 10,
    "ramp": 8,
    "pattern": 6,
}
DECAY_LAWS: dict[DecayLaw, float] = {
    "none": 16,
    "constant": 40,
    "linear": 11,
    "weibull": 22,
    "expiry": 11,
}
BACKLOG_LAWS: dict[BacklogLaw, float] = {"full": 3, "fixed": 2, "hyperbolic": 3, "exponential": 2}
CLOCKS = {"years": 50, "days": 28, "hours": 18, "seconds": 4}


class Dice:
    """Draws that rest on `random()` alone, whose sequence Python keeps between its versions."""

    def __init__(self, seed: int) -> None:
        self._next = random.Random(seed).random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def between(self, low: float, high: float, times: float = 1.0) -> float:
        """Return a number of three digits, uniform in its logarithm."""
        return float(f"{times * low * (high / low) ** self._next():.3g}")

    def whole(self, low: int, high: int) -> int:
        return low + int(self._next() * (high - low + 1))

    def one_of(self, *options: Option) -> Option:
        return options[self.whole(0, len(options) - 1)]

    def weighted(self, weights: Mapping[Option, float]) -> Option:
        left = self._next() * sum(weights.values())
        return next(option for option, weight in weights.items() if (left := left - weight) < 0)


def draw(seed: int) -> Model:
    dice = Dice(seed)
    layout, limited = dice.weighted(LAYOUTS), dice.chance(0.5)
    cycle, unit_cost = dice.between(0.12, 0.8), dice.between(5, 100)
    demand = _demand(dice, layout, cycle, limited)
    decay = _decay(dice, cycle)
    holding = dice.between(0.15, 0.5, unit_cost)
    carrying = holding + unit_cost * (0.5 if decay.law == "expiry" else decay.scale)
    model = Model(
        layout=layout,
        limits={},
        demand=demand,
        decay=decay,
        order_cost=dice.between(0.8, 1.25, carrying * demand.base * cycle**2 / 2),
        holding_cost=holding,
        unit_cost=unit_cost,
        usual_cycle=cycle,
        sold_fresh=decay.law == "expiry" and dice.chance(0.7),
        strict=dice.chance(0.5),
        by_cases=dice.chance(0.5),
        clock=dice.weighted(CLOCKS),
        money=1.0 if dice.chance(0.35) else 10.0 ** dice.whole(-6, 9),
    )
    for add in (_with_layout, _with_sales, _with_preservation, _with_costs, _with_constraints):
        model = add(dice, model)
    return replace(model, limits=_limits(dice, model, limited))


def _demand(dice: Dice, layout: Layout, cycle: float, limited: bool) -> Demand:
    flat = Demand(dice.between(200, 5000))
    if layout != "production" and dice.chance(0.25 if layout == "lot" else 0.08):
        shelf = dice.between(0.4, 0.6, flat.base * cycle)
        return replace(flat, stock_power=dice.between(0.1, 0.5), shelf=shelf)
    shape = dice.weighted(SHAPES)
    # A pattern may start at an infinite rate, which no production meets.
    if layout == "production" and shape == "pattern":
        shape = "constant"
    demand = _shaped(dice, replace(flat, shape=shape), cycle, limited)
    if min(demand.slope, demand.curvature) >= 0 and dice.chance(0.13):
        return replace(demand, per_stock=dice.between(0.03, 0.3))
    return demand


def _shaped(dice: Dice, demand: Demand, cycle: float, limited: bool) -> Demand:
    root = dice.between(1.2, 8, cycle)
    match demand.shape:
        case "linear":
            return replace(demand, slope=-1 / root if dice.chance(0.4) else dice.between(0.1, 2))
        case "quadratic":
            again = dice.between(1.1, 2, root)
            slope, curvature = dice.one_of(
                (dice.between(0.1, 1), dice.between(0.1, 1)),
                (0.5 / root, -1.5 / root**2),
                (-1 / root - 1 / again, 1 / (root * again)),  # negative only between its roots
            )
            return replace(demand, slope=slope, curvature=curvature)
        case "exponential":
            # Under a dying demand an endless cycle is often cheapest, so that mostly has limits.
            falls = dice.chance(0.5 if limited else 0.08)
            return replace(demand, slope=dice.between(0.05, 0.8, -1 if falls else 1))
        case "season":
            period = 1 / dice.one_of(1, 1, 2, 4, 12)
            shift = dice.one_of(0.0, dice.between(0.1, 0.9, period))
            return replace(demand, height=dice.between(0.2, 0.9), length=period, moment=shift)
        case "spike":
            height, width = dice.between(2, 20), dice.between(0.008, 0.02)
            return replace(demand, height=height, length=width, moment=dice.between(0.3, 2, cycle))
        case "steps":
            steps = tuple(dice.between(0.6, 1.6) for _ in range(dice.whole(2, 12)))
            length = dice.one_of(1 / 12, dice.between(1, 3, cycle / len(steps)))
            return replace(demand, steps=steps, length=length)
        case "ramp":
            return replace(demand, length=dice.between(0.15, 1.5, cycle))
        case "pattern":
            return replace(demand, index=dice.one_of(0.5, 2.0, dice.between(0.4, 2)))
    return demand


def _decay(dice: Dice, cycle: float) -> Decay:
    law = dice.weighted(DECAY_LAWS)
    if law == "none":
        return Decay()
    if law == "expiry":
        return Decay(law, life=dice.between(0.8, 5, cycle))
    delayed = law != "linear" and dice.chance(0.33)
    return Decay(
        law,
        scale=dice.between(0.02, 0.5),
        beta=dice.one_of(0.5, 2.0, 3.0, *3 * [dice.between(0.5, 3)]) if law == "weibull" else 1.0,
        delay=dice.between(0.1, 1.3, cycle) if delayed else 0.0,
    )


def _with_layout(dice: Dice, model: Model) -> Model:
    demand, unit_cost = model.demand, model.unit_cost
    if model.layout == "production":
        # A spike may outrun production, and empty the stock for a while.
        peak = max((1 + demand.height * (demand.shape == "season"), *demand.steps))
        return replace(model, production=dice.between(1.4, 4, peak * demand.base))
    if model.layout == "lot":
        return replace(model, salvage=dice.one_of(0.0, dice.between(0.3, 0.7, unit_cost)))
    if model.layout == "backlog":
        law = dice.weighted(BACKLOG_LAWS)
        backlog = Backlog(
            law,
            waiting_cost=dice.between(1.5, 6, model.holding_cost),
            lost_cost=0.0 if law == "full" else dice.between(1.5, 2.5, unit_cost),
            share=dice.between(0.7, 0.97) if law == "fixed" else 1.0,
            impatience=dice.between(0.3, 5) if law in ("hyperbolic", "exponential") else 0.0,
        )
        model = replace(model, backlog=backlog)
    if dice.chance(0.17):
        return replace(model, horizon=float(math.ceil(dice.between(3, 20, model.usual_cycle))))
    return model


def _with_sales(dice: Dice, model: Model) -> Model:
    demand, unit_cost = model.demand, model.unit_cost
    # A shelf that stays empty costs nothing, so only a profit makes sense of that model.
    if not (dice.chance(0.33) or (model.layout == "lot" and demand.stock_power)):
        return model
    price = dice.between(1.7, 2.6, unit_cost)
    sales = Sales(price)
    # The judge knows where production may fall behind only for a demand that no decision moves.
    waves = model.production and demand.shape in ("season", "spike")
    if not demand.per_stock and not waves and dice.chance(0.6):
        sales = dice.one_of(
            Sales(price, "linear", choke_price=2 * price - unit_cost),
            Sales(price, "isoelastic", elasticity=round(price / (price - unit_cost), 2)),
        )
    # Else a larger display would always pay for itself.
    per_stock = min(demand.per_stock, round(0.6 * model.holding_cost / price, 3))
    return replace(model, sales=sales, demand=replace(demand, per_stock=per_stock))


def _with_preservation(dice: Dice, model: Model) -> Model:
    priced = model.sales and model.sales.curve != "fixed"
    crowded = priced and model.layout in ("backlog", "lot")
    if model.decay.law == "none" or not dice.chance(0.04 if crowded else 0.15):
        return model
    yearly_waste = (model.decay.scale or 0.5) * model.usual_cycle / 2 * model.unit_cost
    effect = dice.between(1.5, 15, 1 / (yearly_waste * model.demand.base))
    return replace(model, decay=replace(model.decay, preservation=effect))


def _with_costs(dice: Dice, model: Model) -> Model:
    cycle, unit_cost = model.usual_cycle, model.unit_cost
    if dice.chance(0.14):
        model = replace(model, holding_growth=dice.between(0.2, 3))
    if dice.chance(0.12):
        model = replace(model, interest=dice.between(0.03, 0.15))
    elif dice.chance(0.17):
        charged, earned = dice.between(0.1, 0.2, unit_cost), dice.between(0.04, 0.12, unit_cost)
        model = replace(model, credit=Credit(dice.between(0.15, 1.5, cycle), charged, earned))
    if dice.chance(0.2):
        model = replace(model, discount=_discount(dice, model))
    if dice.chance(0.17):
        model = replace(model, fee=_fee(dice, model))
    needs_lot = model.sales or model.discount or model.interest or model.layout == "lot"
    return replace(model, pays_for="lot" if needs_lot or dice.chance(0.35) else "waste")


def _discount(dice: Dice, model: Model) -> Discount:
    breaks = [dice.between(0.5, 1.6, model.demand.base * model.usual_cycle)]
    for _ in range(dice.whole(0, 2)):
        breaks.append(dice.between(1.3, 2, breaks[-1]))
    cut = dice.between(0.005, 0.04)
    prices = tuple(round(model.unit_cost * (1 - cut * (k + 1)), 3) for k in range(len(breaks)))
    return Discount("all-units" if dice.chance(0.6) else "incremental", tuple(breaks), prices)


def _fee(dice: Dice, model: Model) -> Fee:
    amount, cycle = dice.between(0.08, 0.8, model.order_cost), model.usual_cycle
    if model.backlog and dice.chance(0.6):
        return Fee("shortage", amount)
    if model.horizon:
        return Fee("many orders", amount, max(2, round(model.horizon / cycle) - dice.whole(0, 2)))
    if dice.chance(0.5):
        return Fee("small lot", amount, dice.between(0.8, 1.8, model.demand.base * cycle))
    return Fee("long cycle", amount, dice.between(0.6, 1.2, cycle))


def _with_constraints(dice: Dice, model: Model) -> Model:
    if dice.chance(0.18):
        room = model.demand.base * model.usual_cycle * (0.6 if model.production else 1)
        return replace(model, capacity=dice.between(0.5, 1.6, room))
    if model.horizon and dice.chance(0.25):
        below = max(3, round(model.horizon / model.usual_cycle) + dice.whole(-2, 2))
        return replace(model, orders_below=below)
    return model


def _limits(dice: Dice, model: Model, limited: bool) -> dict[str, Limits]:
    def up_to(high: float, low: float = 0.0) -> Limits:
        return Limits(low, high if limited else math.inf)

    cycle = model.usual_cycle
    longest = dice.between(0.7, 1.5, cycle) if dice.chance(0.15) else dice.between(3, 15, cycle)
    shortest = dice.between(0.01, 0.2, cycle) if dice.chance(0.25) else 0.0
    if model.horizon:
        limits = {"n": up_to(dice.one_of(30, 50, 100, 365), 1)}
        if model.backlog:
            limits["k"] = Limits(0, 1)
    elif model.layout in ("backlog", "production"):
        second = dice.one_of(("t2", 0.0), ("T", shortest))
        limits = {"t1": up_to(longest), second[0]: up_to(longest, second[1])}
    else:
        limits = {"T": up_to(longest, shortest)}
    if model.layout == "lot":
        limits["Q"] = up_to(dice.between(1, 2, model.demand.base * longest))
    if model.sales and model.sales.curve != "fixed":
        from_zero = model.sales.curve == "linear" and dice.chance(0.5)
        dearest = dice.between(1.2, 4, model.sales.usual_price)
        limits["p"] = up_to(dearest, 0.0 if from_zero else model.unit_cost)
    if model.decay.preservation:
        limits["xi"] = up_to(dice.between(0.8, 10, 1 / model.decay.preservation))
    return limits
