"""The data of a generated cycle, in years and in a money in which a unit costs 5 to 100."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Layout = Literal["stock", "backlog", "production", "lot"]
Shape = Literal[
    "constant", "linear", "quadratic", "exponential", "season", "spike", "steps", "ramp", "pattern"
]
DecayLaw = Literal["none", "constant", "linear", "weibull", "expiry"]
BacklogLaw = Literal["full", "fixed", "hyperbolic", "exponential"]

PER_YEAR = {"years": 1.0, "days": 365.0, "hours": 8760.0, "seconds": 31_536_000.0}


@dataclass(frozen=True)
class Demand:
    """`base` times a shape in time; then plus `per_stock`·I, or times (I/`shelf`)^`stock_power`."""

    base: float
    shape: Shape = "constant"
    slope: float = 0.0
    curvature: float = 0.0
    height: float = 0.0  # of a season or a spike
    length: float = 0.0  # a season's period, a spike's width, a step's or a ramp's length
    moment: float = 0.0  # a season's shift, a spike's middle
    steps: tuple[float, ...] = ()
    index: float = 1.0  # of the power pattern
    per_stock: float = 0.0
    stock_power: float = 0.0
    shelf: float = 1.0


@dataclass(frozen=True)
class Decay:
    law: DecayLaw = "none"
    scale: float = 0.0
    beta: float = 1.0
    delay: float = 0.0
    life: float = 0.0
    preservation: float = 0.0  # spending xi a year multiplies the rate by exp(−preservation·xi)


class Backlog(NamedTuple):
    law: BacklogLaw
    waiting_cost: float
    lost_cost: float = 0.0
    share: float = 1.0
    impatience: float = 0.0


class Sales(NamedTuple):
    """Demand is `Demand.base` at the usual price. Under any curve but `fixed` it is a decision."""

    usual_price: float
    curve: Literal["fixed", "linear", "isoelastic"] = "fixed"
    choke_price: float = 0.0
    elasticity: float = 0.0


class Credit(NamedTuple):
    period: float
    charged: float  # a year, on a unit in stock after the period
    earned: float  # a year, on a unit sold before it


class Discount(NamedTuple):
    kind: Literal["all-units", "incremental"]
    breaks: tuple[float, ...]
    prices: tuple[float, ...]  # from each break on


class Fee(NamedTuple):
    """Paid each cycle, where the quantity that it is `on` passes the edge."""

    on: Literal["shortage", "small lot", "long cycle", "many orders"]
    amount: float
    edge: float = 0.0


class Limits(NamedTuple):
    low: float = 0.0
    high: float = float("inf")


@dataclass(frozen=True)
class Model:
    """A cycle. Its decisions are the keys of `limits`.

    They are T, or t1 with t2 or T; n, and the share k with stock, in a horizon; the lot Q; the
    price p; and the spending xi on preservation.
    """

    layout: Layout
    limits: Mapping[str, Limits]
    demand: Demand
    order_cost: float
    holding_cost: float
    unit_cost: float
    usual_cycle: float
    pays_for: Literal["lot", "waste"] = "waste"
    decay: Decay = field(default_factory=Decay)
    backlog: Backlog | None = None
    sales: Sales | None = None  # with sales the objective is a profit
    credit: Credit | None = None
    discount: Discount | None = None
    fee: Fee | None = None
    production: float = 0.0
    salvage: float = 0.0
    holding_growth: float = 0.0
    interest: float = 0.0
    horizon: float = 0.0
    capacity: float = 0.0
    orders_below: int = 0
    sold_fresh: bool = False  # stock must be gone by `Decay.life`
    strict: bool = False  # an edge itself belongs to the case below it
    by_cases: bool = False  # written with Piecewise where Max or an integral's limits would do
    clock: str = "years"
    money: float = 1.0

    @property
    def sign(self) -> int:
        """What turns the objective into a cost."""
        return -1 if self.sales else 1

    def unit_of(self, decision: str) -> float:
        """Return what a decision of 1 here is in the cycle as stated."""
        year = PER_YEAR[self.clock]
        units = {"T": year, "t1": year, "t2": year, "p": self.money, "xi": self.money / year}
        return units.get(decision, 1.0)

    @property
    def objective_unit(self) -> float:
        return self.money if self.horizon else self.money / PER_YEAR[self.clock]

    @property
    def turnover(self) -> float:
        """About what the goods cost, in the objective's terms."""
        return self.unit_cost * self.demand.base * (self.horizon or 1.0)

    def features(self) -> list[str]:
        demand, decay = self.demand, self.decay
        falling = demand.slope < 0 or demand.curvature < 0
        has = {
            f"{self.layout}({','.join(n for n in self.limits if n not in ('p', 'xi'))})": True,
            f"demand:{'falling-' * falling}{demand.shape}": True,
            "demand:a+bI": demand.per_stock,
            "demand:aI^b": demand.stock_power,
            f"decay:{'delayed-' * bool(decay.delay)}{decay.law}": True,
            "preservation": decay.preservation,
            f"backlog:{self.backlog and self.backlog.law}": self.backlog,
            f"price:{self.sales and self.sales.curve}": self.sales,
            "credit": self.credit,
            f"discount:{self.discount and self.discount.kind}": self.discount,
            f"fee:{self.fee and self.fee.on.replace(' ', '-')}": self.fee,
            "strict": self.strict and (self.discount or self.fee),
            "rising-holding": self.holding_growth,
            "discounting": self.interest,
            "capacity": self.capacity,
            "few-orders": self.orders_below,
            "profit" if self.sales else "cost": True,
            "limited" if self.limited else "unlimited": True,
            self.clock: True,
            "money:small": self.money < 1,
            "money:large": self.money > 1,
        }
        return [name for name, present in has.items() if present]

    @property
    def limited(self) -> bool:
        return all(limits.high < float("inf") for limits in self.limits.values())
