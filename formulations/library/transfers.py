"""Shah and Trivedi's model with payments at which the vendor and every buyer gain."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import Eq

from perishopt import Claim, Cycle, InputError, Solution, caution, get

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Floats = NDArray[np.float64]
INTEGRATED = get("shah.exact")
ShahData: Any = INTEGRATED.parameters  # A type checker cannot follow a base found at run time.


class TransferParameters(ShahData):
    """One vendor and a list of buyers, at none of whom stock costs less than at the vendor."""

    def rules(self) -> Iterable[tuple[bool, str, str]]:
        yield from super().rules()
        buyers = zip(self.buyer_holding_cost, self.buyer_decay, strict=True)
        for i, (holding, decay) in enumerate(buyers, start=1):
            markup = self.buyer_unit_cost - self.vendor_unit_cost
            holds = holding + markup * decay >= self.vendor_holding_cost
            yield holds, f"hB{i}", f"must be at least hV − (CB − CV)·thetaB{i}"


# What each party pays without integration: data to the model and to its oracle alike.

MOST_ROUNDS = 5000
SERIES = [1 / math.factorial(power + 2) for power in reversed(range(12))]
NEVER_STOPS = (
    "without integration the cycle grows without end, so the baseline is the limit: production "
    "never stops, and each buyer orders at its own best interval"
)
NEGATIVE_STOCK = "the vendor's stock in (10) is negative: the buyers hold more than the system has"
NEGATIVE_LOSS = "the vendor's loss in (12) is negative: more is delivered than is produced"


class Baseline(NamedTuple):
    """The policy and the yearly costs. Without an equilibrium, cycle and deliveries are inf."""

    cycle: float
    deliveries: list[float]
    vendor_cost: float
    buyer_costs: list[float]

    @property
    def cost(self) -> float:
        return self.vendor_cost + sum(self.buyer_costs)

    @property
    def endless(self) -> bool:
        return math.isinf(self.cycle)


def baseline(p: TransferParameters) -> Baseline:
    with np.errstate(all="ignore"):
        return equilibrium(p)


def equilibrium(p: TransferParameters) -> Baseline:
    """As in the paper's Table 1, the buyers pick the deliveries, and the cycle is best for those.

    Each buyer looks to its own cost alone, and takes the cycle as given. A longer cycle calls for
    more deliveries and more deliveries for a longer cycle, so alternating the two from one
    delivery each climbs to the equilibrium with the fewest, if there is any.
    """
    demand, decay = np.array(p.buyer_demand), np.array(p.buyer_decay)
    price = p.buyer_holding_cost + p.buyer_unit_cost * decay
    passed_on = p.vendor_holding_cost + p.vendor_unit_cost * decay
    carrying = p.vendor_holding_cost + p.vendor_unit_cost * p.vendor_decay
    total, rate, theta = p.total_demand, p.production_rate, p.vendor_decay

    # With C(T) the cost of a cycle, the best T has T·C' − C = 0. These give that left side.
    def alone(i: int, interval: float) -> float:
        return price[i] * demand[i] * lean(decay[i], interval) - p.buyer_order_cost

    def buyers(intervals: Floats) -> Floats:
        return (price - passed_on) * demand * lean(decay, intervals) - p.buyer_order_cost

    def together(deliveries: Floats, cycle: float) -> float:
        peak, held = system_stock(p, cycle)
        vendor = carrying * (cycle * peak - held) - p.vendor_setup_cost
        return vendor + deliveries @ buyers(cycle / deliveries)

    def outcome(cycle: float, deliveries: Floats, intervals: Floats, system: float) -> Baseline:
        vendor = system - passed_on @ (demand * intervals * excess(decay * intervals))
        return Baseline(cycle, deliveries.tolist(), vendor, buyer_costs(p, intervals).tolist())

    eoq_intervals = np.sqrt(2 * p.buyer_order_cost / (price * demand))
    own = np.array([root(partial(alone, i), start) for i, start in enumerate(eoq_intervals)])
    # The vendor's stock adds less than `lag` to the left side. A buyer who takes n deliveries keeps
    # them under (1 + 1/n) times its own best interval apart, which bounds its part by a term that,
    # once negative, falls with n. So every cycle may be too short for the buyers' reply to it.
    may_run_away = theta > 0 and math.isfinite(rate)
    lag = -carrying * rate * np.log(total / rate) / theta**2 if may_run_away else math.inf
    deliveries, cycle = np.ones_like(demand), own.min()
    for _ in range(MOST_ROUNDS):
        most = deliveries * buyers(own * (1 + 1 / deliveries))
        if (most <= 0).all() and lag + most.sum() <= p.vendor_setup_cost:
            return outcome(math.inf, deliveries * math.inf, own, carrying * (rate - total) / theta)
        if math.isnan(cycle := root(partial(together, deliveries), cycle)):
            break
        fewer = np.maximum(np.floor(cycle / own), 1)
        reply = fewer + (buyer_costs(p, cycle / (fewer + 1)) < buyer_costs(p, cycle / fewer))
        if (reply <= deliveries).all():
            system = (p.vendor_setup_cost + carrying * system_stock(p, cycle)[1]) / cycle
            return outcome(cycle, deliveries, cycle / deliveries, system)
        deliveries = np.maximum(reply, deliveries)
    raise InputError(f"the policy without integration cannot be computed for {p}")


def buyer_costs(p: TransferParameters, intervals: Floats) -> Floats:
    """Return each buyer's part of (16), given the times between its deliveries."""
    decay = np.array(p.buyer_decay)
    stock = p.buyer_demand * intervals * excess(decay * intervals)
    price = p.buyer_holding_cost + p.buyer_unit_cost * decay
    return p.buyer_order_cost / intervals + price * stock


def system_stock(p: TransferParameters, cycle: float) -> tuple[float, float]:
    """Return the peak and the integral of the stock (1) and (2), continuous as production stops."""
    demand, theta = p.total_demand, p.vendor_decay
    load = demand / p.production_rate
    # e^(−θ·T2) = 1 + drop, whose logarithm takes the form that keeps its digits.
    drop = (1 - load) * np.expm1(-theta * cycle)
    log = np.log1p(drop) if drop > -0.5 else np.log(load + (1 - load) * np.exp(-theta * cycle))
    idle = -log / theta if drop < -1e-100 else (1 - load) * cycle
    producing = cycle - idle
    rising, falling = excess(-theta * producing), excess(theta * idle)
    peak = demand * idle * (1 + theta * idle * falling)
    built = peak * producing * rising / (1 - theta * producing * rising)
    return float(peak), float(built + demand * idle**2 * falling)


def excess(x: Floats | float) -> Floats:
    """Return (e^x − 1 − x)/x². Below |x| = 0.25 its series is exact to rounding."""
    return np.where(np.abs(x) < 0.25, np.polyval(SERIES, x), (np.expm1(x) - x) / np.square(x))


def lean(decay: Floats | float, time: Floats | float) -> Floats:
    """Return t·A' − A, where A(t) is the integral of the stock that meets a unit demand for t."""
    return time**2 * (1 + (decay * time - 1) * excess(decay * time))


def root(rising: Callable[[float], float], start: float) -> float:
    """Return where a function that is negative near zero changes its sign; NaN if it never does."""
    a = b = np.float64(start)
    while a > 0 and not rising(a) < 0:
        a, b = a / 2, a
    while rising(b) < 0:
        a, b = b, 2 * b
    # The Illinois method. SciPy's take longer to import than all the rest takes to run.
    at_a, at_b = rising(a), rising(b)
    while at_b != 0 and math.isfinite(at_a) and abs(b - a) > 1e-15 * b:
        x = b - at_b * (b - a) / (at_b - at_a)
        at_x = rising(x)
        a, at_a = (b, at_b) if (at_x < 0) != (at_b < 0) else (a, at_a / 2)
        b, at_b = x, at_x
    return b if math.isfinite(at_a + at_b) else math.nan


# The statement takes the costs before as data. Payments split the gain equally.

EXAMPLE = TransferParameters(**INTEGRATED.example.as_dict(), R3=6e4, hB3=0.2, thetaB3=0.12)
c = Cycle("extensions.transfers", "Shah, with the payments at which all gain")
buyers, data, example = c.index("buyer"), EXAMPLE.fields.items(), baseline(EXAMPLE)
P, R, hV, hB, AV, AB, CV, CB, thetaV, thetaB = (
    (buyers if x.per else c).parameter(x.symbol, getattr(EXAMPLE, name), x.description)
    for name, x in data
)
K0V = c.parameter("K0V", example.vendor_cost, "the vendor's cost without integration")
K0B = buyers.parameter("K0B", example.buyer_costs, "a buyer's cost without integration")
T1, T, n = c.decision("T1"), c.decision("T"), buyers.decision("n", low=1, integer=True)
rise = c.stock(0, T1, buyers.sum(R), thetaV, production=P, initial=0, name="rise")
fall = c.stock(T1, T, buyers.sum(R), thetaV, name="fall")
order = c.stock(0, T / n, R, thetaB, name="order")
c.constraint("continuity", Eq(rise.final, fall.initial))
system, held = (rise.area + fall.area) / T, n * order.area / T
OCV, IHCV = AV / T, hV * (system - buyers.sum(held))
DCV = CV * (thetaV * system - buyers.sum(thetaB * held))
OCB, IHCB, DCB = AB * n / T, hB * held, CB * thetaB * held
KV, own = OCV + IHCV + DCV, OCB + IHCB + DCB
c.minimize(KV + buyers.sum(own))
G = K0V - KV + buyers.sum(K0B - own)
c.constraint("participation", G >= 0)
c.report(T2=T - T1, Q=rise.produced, ImV=fall.initial, ImB=order.initial)
c.report(OCV=OCV, IHCV=IHCV, DCV=DCV, KV=KV, KB=buyers.sum(own), own_cost=own)
c.report(OCB=buyers.sum(OCB), IHCB=buyers.sum(IHCB), DCB=buyers.sum(DCB))
c.report(G=G, Smax=K0V - KV, Smin=own - K0B, S=own - K0B + G / (buyers.sum(1) + 1))
c.describe(n="a buyer's deliveries in a cycle", T1="the years of production", T="the cycle")
c.describe(KV="the vendor's cost per year", KB="the buyers' cost per year", G="the joint gain")
c.describe(T2="the years without production", Q="the lot", ImV="the peak stock", ImB="a delivery")
c.describe(OCV="the vendor's set-ups, (14)", IHCV="its holding, (10)", DCV="its decay, (12)")
c.describe(OCB="the buyers' orders, (15)", IHCB="their holding, (11)", DCB="their decay, (13)")
c.describe(own_cost="a buyer's cost per year", S="the payment at which all gain alike")
c.latex(K0V="K^0_V", K0B="K^0_B", own_cost="K", objective=r"\mathit{TC}")
c.describe(Smin="the least that a buyer accepts", Smax="the most that the vendor can pay")
stated, Data = c.formulation().model, c.formulation().parameters


def model(p: TransferParameters) -> "ConcreteModel":
    from pyomo.environ import Expression  # Here, as listing and the oracle need no Pyomo.

    before = baseline(p)
    m = stated(Data(**p.as_dict(), K0V=before.vendor_cost, K0B=before.buyer_costs))
    m.T0, m.K0, m.K0V = (
        Expression(expr=x) for x in (before.cycle, before.cost, before.vendor_cost)
    )
    m.m, m.K0B = (
        Expression(m.buyer, initialize=dict(enumerate(values, 1)))
        for values in (before.deliveries, before.buyer_costs)
    )
    m.symbols |= {"own_cost": "KB", "m": "m", "K0B": "K0B"}
    caution(m, {NEVER_STOPS: before.endless})
    caution(m, {NEGATIVE_STOCK: m.IHCV <= -1e-9 * m.OCV, NEGATIVE_LOSS: m.DCV <= -1e-9 * m.OCV})
    return m


def oracle(p: TransferParameters) -> Solution:
    """Payments cancel in the joint cost, so the policy is that of `shah.exact`, and they follow."""
    joint = INTEGRATED.oracle(p)
    if not joint.solved:
        return joint
    before, found = baseline(p), joint.variables
    buyers = range(1, len(p.buyer_demand) + 1)
    with np.errstate(all="ignore"):
        costs = buyer_costs(p, found["T"] / np.array([found[f"n{i}"] for i in buyers]))
    least, gain = costs - before.buyer_costs, before.cost - joint.objective
    each: dict[str, Iterable[float]] = {
        "KB": costs,
        "m": [int(count) for count in before.deliveries if math.isfinite(count)],
        "K0B": before.buyer_costs,
        "Smin": least,
        "S": least + gain / (len(buyers) + 1),
    }
    variables = {
        **found,
        **{f"{symbol}{i}": x for symbol, values in each.items() for i, x in enumerate(values, 1)},
        **({} if before.endless else {"T0": before.cycle}),
        "K0": before.cost,
        "K0V": before.vendor_cost,
        "Smax": before.vendor_cost - found["KV"],
        "G": gain,
    }
    return Solution(joint.objective, variables, notes=joint.notes | {NEVER_STOPS: before.endless})


# The instances, and a claim.


def sample(generator: np.random.Generator) -> dict[str, float]:
    """Add a third buyer, much like the first, and as much production for each unit of demand."""
    p = INTEGRATED.draw(generator).as_dict()
    third = {f"{s}3": p[f"{s}1"] * 2 ** generator.uniform(-1, 1) for s in ("R", "hB", "thetaB")}
    third["P"] = p["P"] * (1 + third["R3"] / (p["R1"] + p["R2"]))
    return p | {symbol: float(f"{value:.6g}") for symbol, value in third.items()}


transfers = replace(
    c.formulation(),
    example=EXAMPLE,
    model=model,
    admits=None,
    exact=oracle,
    searches=False,
    parts=lambda p, found, _: [(x, found[x], c.statement.meanings[x]) for x in ("KV", "KB")],
    form="paper",
    stock=INTEGRATED.stock,
    sampler=sample,
    cases=[{"R": [4e4, 8e4], "hB": [0.15, 0.17], "thetaB": [0.08, 0.1]}],
)


def joint_costs(p: TransferParameters) -> tuple[float, str, float]:
    found = transfers.oracle(p).variables
    return found["KV"] + found["KB"], "<=", found["K0"]


room_for_payments = Claim(
    id="extensions.room_for_payments",
    statement="Integration never raises the joint cost, so some payments suit everyone.",
    formulation=transfers,
    given=lambda p: INTEGRATED.oracle(p).solved,
    holds=joint_costs,
    trials=48,
)
