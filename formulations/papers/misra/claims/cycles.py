"""Cycles for the claims: the hypotheses on them, and their costs in interval arithmetic."""

import math
from typing import Any, NamedTuple

from perishopt.formulations.core.claim import Relation
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..costs import lot_cost
from ..parameters import MisraParameters
from .calculus import (
    MOST_EXPOSURE,
    exposure,
    filling_area,
    functions_for,
    growth_integral,
    peak_stock,
)


def conventional_times(params: MisraParameters) -> tuple[Number, Number]:
    """Return T1c and T2c, at which claims about any cycle are tried."""
    return method.conventional_producing_time(params), method.conventional_resting_time(params)


def conventional_exposure(params: MisraParameters) -> Number:
    """Return α·T^β for the cycle of the conventional lot."""
    return exposure(params, method.conventional_lot(params) / params.demand)


def finite_rate(params: MisraParameters) -> bool:
    return math.isfinite(params.production_rate)


def moderate(params: MisraParameters) -> bool:
    """Whether production takes time, and the series cover the conventional cycle."""
    return finite_rate(params) and conventional_exposure(params) <= MOST_EXPOSURE


def constant_decay(params: MisraParameters) -> bool:
    """Whether the closed forms (19)–(21) apply, with enough decay to keep their digits."""
    return params.decay_shape == 1 and moderate(params) and conventional_exposure(params) > 1e-3


def has_moderate_optimum(formulation: str, params: MisraParameters) -> bool:
    if not moderate(params):
        return False
    cycle = getattr(oracles, formulation)(params).variables["T"]
    return cycle is not None and exposure(params, cycle) <= MOST_EXPOSURE


class ConstantCycle(NamedTuple):
    """A cycle under constant decay, with (c1 + c·α)·I0, the cost of making it longer."""

    length: Number
    cost: Number
    marginal_cost: Number


def constant_cycle(params: MisraParameters, peak: Number) -> ConstantCycle:
    """Return the cycle whose stock peaks at I0, by (19), (20) and (13)."""
    rate, demand, decay = params.production_rate, params.demand, params.decay_scale
    log = functions_for(peak).log
    producing = -log(1 - decay * peak / (rate - demand)) / decay
    length = producing + log(1 + decay * peak / demand) / decay
    # The units lost are α times the area under the stock.
    area = (rate * producing - demand * length) / decay
    carrying = params.holding_cost + params.unit_cost * decay
    return ConstantCycle(length, (params.setup_cost + carrying * area) / length, carrying * peak)


def constant_lot_cycle(params: MisraParameters, lot: Number) -> ConstantCycle:
    rate, decay = params.production_rate, params.decay_scale
    kept = 1 - functions_for(lot).exp(-decay * lot / rate)
    return constant_cycle(params, (rate - params.demand) * kept / decay)


class Enclosure(NamedTuple):
    """T1 and T2 as intervals, with the change of sign which shows that T2 closes the cycle."""

    producing: Any
    resting: Any
    evidence: list[Relation]


def enclosed(
    exact: MisraParameters, params: MisraParameters, lots: Any, formulation: str, margin: float
) -> Enclosure:
    """Enclose the cycles of an interval of lots, within the share `margin` of the middle one."""
    producing = lots / exact.production_rate
    guess = float(lot_cost(params, float(lots.mid), formulation).resting)
    resting = functions_for(lots).mpf([guess * (1 - margin), guess * (1 + margin)])
    if formulation == "running_clock":
        start, supply = producing, exact.production_rate * growth_integral(exact, producing)
    else:
        start, supply = 0, peak_stock(exact, producing)
    short, long = (
        exact.demand * growth_integral(exact, start + end) for end in (resting.a, resting.b)
    )
    return Enclosure(producing, resting, [(short, "<", supply), (supply, "<", long)])


def enclosed_cost(exact: MisraParameters, cycle: Enclosure, formulation: str) -> Any:
    """Return the cost (16) for `linear`, and otherwise (13) less λ·c on the formulation's clock."""
    producing, resting, _ = cycle
    if formulation == "linear":
        return method.linear_cost(exact, producing, resting, peak_stock(exact, producing))
    rate, demand, length = exact.production_rate, exact.demand, producing + resting

    def emptying(end: Any, time: Any) -> Any:
        """The area up to `time` under the stock that meets a unit demand until `end`."""
        held = growth_integral(exact, end) * growth_integral(exact, time, -1)
        return held - filling_area(exact, time)

    if formulation == "running_clock":
        idle = emptying(length, length) - emptying(length, producing)
    else:
        idle = emptying(resting, resting)
    area = (rate - demand) * filling_area(exact, producing) + demand * idle
    lost = rate * producing - demand * length
    return (exact.setup_cost + exact.holding_cost * area + exact.unit_cost * lost) / length
