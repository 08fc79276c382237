"""Equations (5)–(18) as the paper prints them, with every subtraction left in.

They take floats, arrays, intervals and symbols, and Pyomo's expressions if given its `exp`.
Nothing is checked, so T2 may be negative and the deliveries need not be whole.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.arithmetic import exp, is_interval, log
from perishopt.formulations.maths.exponentials import excess_ratio, growth_ratio
from perishopt.formulations.maths.numbers import Number

from .parameters import ShahParameters

Exp = Callable[[Number], Number]


class Deliveries(NamedTuple):
    """A buyer's n in a cycle, the size of one delivery, and the integral of its stock."""

    number: Number
    peak: Number
    stock: Number


def peak_stock(flow: Number, decay: Number, span: Number, exp: Exp = exp) -> Number:
    """Return the stock that lasts for `span`, eq. (5)–(7).

    With the decay negated, it is the stock that builds up in that time.
    """
    if _is_numeric(exponent := decay * span):
        return flow * span * growth_ratio(exponent)
    return flow / decay * (exp(exponent) - 1)


def stock_integral(flow: Number, decay: Number, span: Number, exp: Exp = exp) -> Number:
    """Return the integral of `peak_stock` from 0 to `span`."""
    if _is_numeric(exponent := decay * span):
        return flow * span**2 * excess_ratio(exponent)
    return flow / decay**2 * (exp(exponent) - 1 - exponent)


def series_surplus(demand: Number, decay: Number, idle: Number) -> Number:
    """Return (P − R)·T1 by the series (8)."""
    return demand * idle * (1 + decay * idle / 2)


def exact_run(demand: Number, spare: Number, decay: Number, idle: Number) -> Number:
    """Return the T1 that solves the equation before (8), where `spare` is P − R."""
    return -log(1 - demand * (exp(decay * idle) - 1) / spare) / decay


def yearly_costs(
    p: ShahParameters, cycle: Number, lot: Number, held: Number, buyers: Sequence[Deliveries]
) -> dict[str, Number]:
    """Return (10)–(15) by symbol. `held` is the integral of the stock in (1) and (2)."""
    holding = zip(buyers, p.buyer_holding_cost, strict=True)
    sales = zip(buyers, p.buyer_demand, strict=True)
    lost = sum(b.number * (b.peak - demand * cycle / b.number) for b, demand in sales)
    per_cycle = {
        "IHCV": p.vendor_holding_cost * (held - held_by(buyers)),
        "IHCB": sum(b.number * rate * b.stock for b, rate in holding),
        "DCV": p.vendor_unit_cost * (lot - delivered_to(buyers)),
        "DCB": p.buyer_unit_cost * lost,
        "OCV": p.vendor_setup_cost,
        "OCB": p.buyer_order_cost * sum(b.number for b in buyers),
    }
    return {symbol: cost / cycle for symbol, cost in per_cycle.items()}


def held_by(buyers: Sequence[Deliveries]) -> Number:
    return sum(b.number * b.stock for b in buyers)


def delivered_to(buyers: Sequence[Deliveries]) -> Number:
    return sum(b.number * b.peak for b in buyers)


def quantities(
    p: ShahParameters, deliveries: Sequence[Number], idle: Number, exact: bool = False
) -> dict[str, Number]:
    """Return the paper's quantities by symbol, with T1 from (8) or, if `exact`, from continuity."""
    demand, decay = p.total_demand, p.vendor_decay
    spare = p.production_rate - demand
    if exact:
        surplus = spare * exact_run(demand, spare, decay, idle)
    else:
        surplus = series_surplus(demand, decay, idle)
    producing = surplus / spare
    cycle = producing + idle
    # With T1 as the unit of time, the run's stock has a value at P = ∞ too.
    held = producing * stock_integral(surplus, -decay * producing, 1)
    held = held + stock_integral(demand, decay, idle)
    buyers = [
        Deliveries(n, peak_stock(sales, rate, cycle / n), stock_integral(sales, rate, cycle / n))
        for n, sales, rate in zip(deliveries, p.buyer_demand, p.buyer_decay, strict=True)
    ]
    found = {"T2": idle, "T1": producing, "T": cycle, "ImV": peak_stock(demand, decay, idle)}
    found |= {f"ImB{i}": b.peak for i, b in enumerate(buyers, start=1)}
    found |= yearly_costs(p, cycle, surplus + demand * producing, held, buyers)
    found["KB"] = found["IHCB"] + found["DCB"] + found["OCB"]
    found["KV"] = found["IHCV"] + found["DCV"] + found["OCV"]
    return found | {"K": found["KV"] + found["KB"]}


def echelon_costs(p: ShahParameters) -> list[Number]:
    """Return each buyer's e = hB − hV + (CB − CV)·θB: what a unit costs more there a year."""
    markup = p.buyer_unit_cost - p.vendor_unit_cost
    buyers = zip(p.buyer_holding_cost, p.buyer_decay, strict=True)
    return [holding - p.vendor_holding_cost + markup * decay for holding, decay in buyers]


def _is_numeric(value: object) -> bool:
    """Numbers go through ratios that have a value at θ = 0; expressions stay as printed."""
    return isinstance(value, float | np.ndarray) or is_interval(value)
