"""Equations (5)–(18) with T1 from (8), for floats, arrays and intervals alike.

Nothing is checked here, so T2 may be negative and the deliveries need not be whole.
"""

import math
from collections.abc import Sequence
from functools import cache

from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Number

from .parameters import ShahParameters

_SERIES_ERROR = 1e-18


def quantities(p: ShahParameters, deliveries: Sequence[Number], idle: Number) -> dict[str, Number]:
    """Return the paper's quantities by symbol."""
    demand, decay = p.total_demand, p.vendor_decay
    surplus = demand * idle * (1 + decay * idle / 2)
    producing = surplus / (p.production_rate - demand)
    cycle = producing + idle
    resting = stock_integral(demand, decay, idle)
    held = surplus * producing * _excess(-decay * producing) + resting
    lost = demand * decay * idle**2 / 2  # P·T1 − R·T, by (8)
    found = {"T2": idle, "T1": producing, "T": cycle, "ImV": demand * idle + decay * resting}
    own_stock, own_loss, buyers_cost = held, lost, 0
    buyers = zip(deliveries, p.buyer_demand, p.buyer_holding_cost, p.buyer_decay, strict=True)
    for number, (count, sales, holding, rate) in enumerate(buyers, start=1):
        stock = stock_integral(sales, rate, cycle / count)
        found[f"ImB{number}"] = sales * cycle / count + rate * stock
        own_stock = own_stock - count * stock
        own_loss = own_loss - count * rate * stock
        carrying = (holding + p.buyer_unit_cost * rate) * stock
        buyers_cost = buyers_cost + count * (p.buyer_order_cost + carrying)
    found["IHCV"] = p.vendor_holding_cost * own_stock / cycle
    found["DCV"] = p.vendor_unit_cost * own_loss / cycle
    found["KV"] = found["IHCV"] + found["DCV"] + p.vendor_setup_cost / cycle
    found["KB"] = buyers_cost / cycle
    return found | {"K": found["KV"] + found["KB"]}


def stock_integral(demand: Number, decay: Number, span: Number) -> Number:
    """Return the integral of a stock that demand and decay use up in exactly `span`."""
    return demand * span**2 * _excess(decay * span)


def echelon_costs(p: ShahParameters) -> list[Number]:
    """Return each buyer's e = hB − hV + (CB − CV)·θB: what a unit costs more there a year."""
    markup = p.buyer_unit_cost - p.vendor_unit_cost
    buyers = zip(p.buyer_holding_cost, p.buyer_decay, strict=True)
    return [holding - p.vendor_holding_cost + markup * decay for holding, decay in buyers]


def _excess(x: Number) -> Number:
    """Return (e^x − 1 − x)/x²."""
    if not hasattr(x, "_mpi_"):
        return excess_ratio(x)
    from mpmath import iv

    if not (size := float(abs(x).b)) <= 0.5:
        return (iv.exp(x) - 1 - x) / x**2
    terms = next(k for k in range(1, 20) if size**k < _SERIES_ERROR * math.factorial(k + 2))
    total, *coefficients = _series(terms)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@cache
def _series(terms: int) -> list[Number]:
    """Return the remainder's coefficient, and then the others from the highest power down."""
    from mpmath import iv

    # With |x| ≤ 1/2, the terms left out add up to less than twice the first of them.
    remainder = iv.mpf([-2, 2]) / math.factorial(terms + 2)
    return [remainder, *(iv.mpf(1) / math.factorial(k + 2) for k in reversed(range(terms)))]
