"""Equations (5)–(18) with T1 from (8), for floats, arrays, intervals and symbols alike.

Nothing is checked here, so T2 may be negative and the deliveries need not be whole.
"""

import math
from collections.abc import Sequence

from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Number

from .parameters import ShahParameters

_SERIES_TERMS = 14


def quantities(p: ShahParameters, deliveries: Sequence[Number], idle: Number) -> dict[str, Number]:
    """Return the paper's quantities by symbol, with the cycle's stock `held` and units `lost`."""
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
    return found | {"K": found["KV"] + found["KB"], "held": held, "lost": lost}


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
    if hasattr(x, "free_symbols"):
        import sympy

        return (sympy.exp(x) - 1 - x) / x**2
    if not hasattr(x, "_mpi_"):
        return excess_ratio(x)
    from mpmath import iv

    if abs(x).b > 0.5:
        return (iv.exp(x) - 1 - x) / x**2
    # With |x| ≤ 1/2, the terms left out add up to less than twice the first of them.
    total = iv.mpf([-2, 2]) / math.factorial(_SERIES_TERMS + 2)
    for power in reversed(range(_SERIES_TERMS)):
        total = total * x + iv.mpf(1) / math.factorial(power + 2)
    return total
