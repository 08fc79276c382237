"""Section 3: the stock curves, the cycle and the joint cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import equations
from ..costs import policy_costs
from ..parameters import ShahParameters
from ..stock import stock
from .hypotheses import PRINTED, changed, decaying, positive, symbols

_DELIVERIES, _IDLE = (2, 3), 0.4


def _rising(p: Any, time: Any) -> Any:
    import sympy

    surplus = p.production_rate - p.total_demand
    return surplus / p.vendor_decay * (1 - sympy.exp(-p.vendor_decay * time))


def _falling(demand: Any, decay: Any, span: Any, time: Any) -> Any:
    import sympy

    return demand / decay * (sympy.exp(decay * (span - time)) - 1)


def _curves_proof() -> Iterator[Any]:
    p, (time, idle, n1, n2) = symbols(), positive("t", "T2", "n1", "n2")
    found = equations.quantities(p, (n1, n2), idle)
    level = _rising(p, time)
    yield level.diff(time) + p.vendor_decay * level - (p.production_rate - p.total_demand)
    yield level.subs(time, 0)
    sites = {
        "ImV": (p.total_demand, p.vendor_decay, idle),
        "ImB1": (p.buyer_demand[0], p.buyer_decay[0], found["T"] / n1),
        "ImB2": (p.buyer_demand[1], p.buyer_decay[1], found["T"] / n2),
    }
    for peak, (demand, decay, span) in sites.items():
        level = _falling(demand, decay, span, time)
        yield (level.diff(time) + decay * level + demand).expand(deep=False).factor(deep=False)
        yield level.subs(time, span)
        yield _frozen(level.subs(time, 0) - found[peak], found["T"])


def _frozen(expression: Any, cycle: Any) -> Any:
    """Simplify an identity that holds for any cycle, without expanding the long form of T."""
    return expression.subs(cycle, *positive("T")).expand()


def _curves_balance(p: ShahParameters) -> Iterator[Relation]:
    """Each peak is used up by sales and by decay, which is θ times the area under the curve."""
    policy = policy_costs(p, (1, 1), _IDLE, exact=False)
    curves = stock(p, policy)
    times, levels = curves.pop("vendor (echelon)")
    (run, rest), (built, left) = np.split(times, 2), np.split(levels, 2)
    made = (p.production_rate - p.total_demand) * policy["T1"]
    yield built[-1] + p.vendor_decay * np.trapezoid(built, run), "==", made
    peaks = [policy[symbol] for symbol in ("ImV", "ImB1", "ImB2")]
    rates = [(p.total_demand, p.vendor_decay), *zip(p.buyer_demand, p.buyer_decay, strict=True)]
    falling = [(rest, left), *curves.values()]
    for peak, (demand, decay), (times, levels) in zip(peaks, rates, falling, strict=True):
        yield peak, "==", demand * np.ptp(times) + decay * np.trapezoid(levels, times)


def _cycle_length(p: Any, idle: Number) -> Number:
    demand = p.total_demand
    rate = p.production_rate
    return (rate + p.vendor_decay * idle * demand / 2) * idle / (rate - demand)


def _cycle_proof() -> Iterator[Any]:
    p, [idle] = symbols(), positive("T2")
    yield equations.quantities(p, (1, 1), idle)["T"] - _cycle_length(p, idle)


def _collected(p: Any, deliveries: Any, found: dict[str, Number]) -> Number:
    """Return T·K as the vendor's terms plus one term a buyer."""
    total = p.vendor_setup_cost + p.vendor_holding_cost * found["held"]
    total += p.vendor_unit_cost * found["lost"]
    buyers = zip(deliveries, p.buyer_demand, p.buyer_decay, equations.echelon_costs(p), strict=True)
    for count, demand, decay, extra in buyers:
        area = equations.stock_integral(demand, decay, found["T"] / count)
        total += count * (p.buyer_order_cost + extra * area)
    return total


def _cost_proof() -> Iterator[Any]:
    """Integrate the curves, build (10)–(18) as they are written, and compare."""
    p, (time, span, idle, *deliveries) = symbols(), positive("t", "s", "T2", "n1", "n2")
    found = equations.quantities(p, deliveries, idle)
    cycle, producing = found["T"], found["T1"]

    def area(level: Any, end: Any) -> Any:
        return level.expand().integrate((time, 0, span)).expand().subs(span, end)

    held = area(_rising(p, time), producing)
    held += area(_falling(p.total_demand, p.vendor_decay, span, time), idle)
    yield (held - found["held"]).expand(power_exp=False, deep=False).together()
    made = p.total_demand * cycle + found["lost"]
    yield (made - p.production_rate * producing).together().expand()
    vendor = p.vendor_setup_cost + p.vendor_holding_cost * found["held"] + p.vendor_unit_cost * made
    buyers = 0
    columns = zip(deliveries, p.buyer_demand, p.buyer_holding_cost, p.buyer_decay, strict=True)
    for count, demand, holding, decay in columns:
        level, gap = _falling(demand, decay, span, time), cycle / count
        peak, stocked = level.subs({time: 0, span: gap}), area(level, gap)
        vendor -= count * (p.vendor_holding_cost * stocked + p.vendor_unit_cost * peak)
        buyers += count * (holding * stocked + p.buyer_unit_cost * (peak - demand * gap))
        buyers += count * p.buyer_order_cost
    [system] = positive("S")
    for rest in (
        vendor - cycle * found["KV"],
        buyers - cycle * found["KB"],
        vendor + buyers - _collected(p, deliveries, found),
    ):
        parts = {term: system * i for i, term in enumerate(found["held"].args, start=1)}
        yield (
            rest.xreplace(parts | {found["held"]: sum(parts.values())})
            .xreplace({cycle: span})
            .expand()
        )


def _cost_collects(p: ShahParameters) -> Relation:
    policy = policy_costs(p, _DELIVERIES, _IDLE, exact=False)
    found = equations.quantities(p, _DELIVERIES, _IDLE)
    return policy["K"] * policy["T"], "==", _collected(p, _DELIVERIES, found)


def _classical(p: Any, deliveries: Any) -> tuple[Number, Number]:
    """Return A and H of the joint lot-size cost A/T + H·T/2."""
    demand, holding = p.total_demand, p.vendor_holding_cost
    rate = holding * demand * (1 - demand / p.production_rate)
    for count, sales, own in zip(deliveries, p.buyer_demand, p.buyer_holding_cost, strict=True):
        rate += (own - holding) * sales / count
    return p.vendor_setup_cost + p.buyer_order_cost * sum(deliveries), rate


def _classical_proof() -> Iterator[Any]:
    import sympy

    p, (scale, x, idle, *deliveries) = symbols(), positive("s", "x", "T2", "n1", "n2")
    rates = {s: scale * value for s, value in p.as_dict().items() if s.startswith("theta")}
    found = equations.quantities(changed(p, **rates), deliveries, idle)
    # Each exponential is divided by no more than the square of its exponent.
    series = sympy.exp(x).series(x, 0, 3).removeO()
    cost = found["K"].replace(sympy.exp, lambda power: series.subs(x, power))
    cycle = found["T"].subs(scale, 0)
    fixed, rate = _classical(p, deliveries)
    yield (cost.subs(scale, 0) - fixed / cycle - rate * cycle / 2).together().cancel()


def _is_classical(p: ShahParameters) -> Relation:
    slight = p.replace(thetaV=1e-14, thetaB1=2e-14, thetaB2=3e-14)
    fixed, rate = _classical(p, _DELIVERIES)
    policy = policy_costs(slight, _DELIVERIES, _IDLE, exact=False)
    return policy["K"], "==", fixed / policy["T"] + rate * policy["T"] / 2


STOCK = [
    Claim(
        id="shah.stock_curves",
        statement="The four stock curves solve (1)–(4) with their boundary conditions, and the "
        "falling ones start at the peaks (5)–(7).",
        source="eq. (1)–(7)",
        formulation=PRINTED,
        given=decaying,
        holds=lambda p: list(_curves_balance(p)),
        tolerance=1e-4,  # the trapezoid rule on 200 points
        proof=_curves_proof,
        trials=80,
    ),
    Claim(
        id="shah.cycle_length",
        statement="With T1 from (8), the cycle is T = (P + θV·T2·R/2)·T2/(P − R), where "
        "R = R1 + R2.",
        source="eq. (9)",
        formulation=PRINTED,
        given=decaying,
        holds=lambda p: (
            policy_costs(p, _DELIVERIES, _IDLE, exact=False)["T"],
            "==",
            _cycle_length(p, _IDLE),
        ),
        proof=_cycle_proof,
        trials=80,
    ),
]
COSTS = [
    Claim(
        id="shah.joint_cost",
        statement="With (8) and (9), K is a function of T2, n1 and n2. T·K is a vendor's term in "
        "T2 plus, for each buyer, n·AB and e = hB − hV + (CB − CV)·θB times its stock's integral.",
        source="eq. (10)–(18)",
        formulation=PRINTED,
        holds=_cost_collects,
        proof=_cost_proof,
        trials=60,
    ),
    Claim(
        id="shah.classical_limit",
        statement="As decay vanishes, K tends to the classical joint lot-size cost A/T + H·T/2, "
        "with A = AV + (n1 + n2)·AB and H = hV·R·(1 − R/P) + Σ (hB − hV)·Rᵢ/nᵢ.",
        source="eq. (18)",
        reading="The paper builds on the joint lot-size models, but does not state this limit.",
        formulation=PRINTED,
        holds=_is_classical,
        proof=_classical_proof,
        trials=50,
    ),
]
