"""Sivakumar and Muniappan's coordination for several products that share a store or a budget."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import sqrt

from perishopt import Claim, Cycle, Parameters, Solution, caution, get, parameter

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

SINGLE = get("sivakumar.coordinated")
Each = tuple[float, ...]
Floats = NDArray[np.float64]
each = partial(parameter, per="product")


class ProductParameters(Parameters):
    """Products whose lots share a store, or a budget if v is the cost of a unit."""

    demand: Each = each("D", "the buyer's demand per year")
    production_rate: Each = each("P", "the vendor's production per year", infinite=True)
    shelf_life: Each = each("L", "the product's life in years", infinite=True)
    vendor_setup_cost: Each = each("k1", "the vendor's cost per set-up")
    buyer_order_cost: Each = each("k2", "the buyer's cost per order")
    vendor_holding_cost: Each = each("h1", "the vendor's cost per unit held a year")
    buyer_holding_cost: Each = each("h2", "the buyer's cost per unit held a year")
    unit_price: Each = each("p2", "the price per unit that the buyer pays")
    unit_size: Each = each("v", "the space or money that a unit takes up", zero=True)
    capacity: float = parameter("W", "the space or money for one lot of each", infinite=True)

    def rules(self) -> Iterable[tuple[bool, str, str]]:
        rates = zip(self.production_rate, self.demand, strict=True)
        for i, (rate, demand) in enumerate(rates, start=1):
            yield rate > demand, f"P{i}", f"must exceed D{i} (demand)"


EXAMPLE: dict[str, list[float]] = {
    "D": [10000, 6000, 15000],
    "P": [20000, 18000, 40000],
    "L": [0.25, 0.3, 0.2],
    "k1": [300, 450, 250],
    "k2": [100, 60, 80],
    "h1": [2, 1.5, 3],
    "h2": [5, 6, 7],
    "p2": [30, 45, 20],
    "v": [1, 2, 0.5],
}
GIVEN_AWAY = "the discount d is 100% or more: the buyer's price is zero or negative"

c = Cycle("extensions.products", "Sivakumar's (4) for products that share a limit")
each_one, W = c.index("product"), c.parameter("W", 6000)
D, P, L, k1, k2, h1, h2, p2, v = each_one.parameters(**EXAMPLE)
# With the lot as the decision, the problem is convex for given multiples.
n, lot = each_one.decision("n", low=1, integer=True), each_one.decision("lot_size")
Q, Q0 = lot / n, sqrt(2 * D * k2 / h2)
setup, held, discount = D * k1 / lot, (1 - D / P) * h1 * (lot - Q) / 2, h2 * (Q - Q0) ** 2 / (2 * Q)
c.minimize(each_one.sum(setup + held + discount))
c.constraint("shelf_life", lot <= D * L)
c.constraint("capacity", each_one.sum(v * lot) <= W)
c.report(used=each_one.sum(v * lot), K=Q / Q0, d=discount / (D * p2), Q=Q, Q0=Q0)
c.report(setup_cost=setup, holding_cost=held, discount_cost=discount)
c.describe(**{field.symbol: field.description for field in ProductParameters.fields.values()})
c.describe(n="the orders in a lot", lot_size="the vendor's lot", Q="the buyer's order")
c.latex(lot_size="Q_v", used="U")
c.describe(Q0="the buyer's own best order", K="Q/Q0", d="the discount")
c.describe(used="the space that one lot of each takes", setup_cost="the set-up cost per year")
c.describe(holding_cost="the holding cost per year", discount_cost="the discount's cost per year")
stated = c.formulation().model


def model(p: ProductParameters) -> "ConcreteModel":
    """The statement's model, with results such as `product1.n`, and a warning."""
    m = stated(p)
    m.symbols = {name: f"product{{}}.{name}" for name in m.symbols}
    caution(m, {f"for product{i}, {GIVEN_AWAY}": m.d[i] >= 1 for i in m.product})
    return m


def parts(
    p: ProductParameters, found: Mapping[str, float], _: float
) -> list[tuple[str, float, str]]:
    return [
        (name, sum(x for own, x in found.items() if own.endswith(name)), "of all the products")
        for name in ("setup_cost", "holding_cost", "discount_cost")
    ]


# The oracle: branch and bound over the multiples, with a price on the limit for each bound.

GAP = 1e-12
MOST_NODES = 20_000
GAVE_UP = f"the oracle's search has not closed after {MOST_NODES} nodes"
CUTS = np.linspace(0, 1, 33)[:, np.newaxis]
ROUNDS = 11  # of 32 cuts each: the price to 2^−55 of its first bracket


class BestLots(NamedTuple):
    """A column a product, and a row a price if there are several."""

    multiples: Floats
    lots: Floats
    costs: Floats

    def row(self, index: int) -> "BestLots":
        return BestLots(*(column[index] for column in self))


class Firm:
    """With lots x = n·Q, a product costs D·(k1 + n·k2)/x + (a + (b − a)/n)·x/2, less a constant.

    For fixed multiples that is convex in the lots, so the price that clears the limit gives their
    optimum. For ranges of multiples, any price gives a lower bound.
    """

    def __init__(self, p: ProductParameters) -> None:
        rate, demand = np.array(p.production_rate), np.array(p.demand)
        # Exact even when P is barely above D. An infinite P gives NaN, which fmin replaces.
        a = np.fmin((rate - demand) / rate, 1) * p.vendor_holding_cost
        costs = p.vendor_setup_cost, p.buyer_order_cost, a, p.buyer_holding_cost
        self.data = np.array([demand, p.shelf_life, *costs, p.unit_size])
        self.demand, self.life, self.setup, self.order, self.a, self.b, self.sizes = self.data
        self.eoq, self.capacity = np.sqrt(2 * demand * self.order / self.b), p.capacity

    def costs(self, n: Floats, order: Floats) -> dict[str, Floats]:
        return {
            "setup_cost": self.demand * self.setup / (n * order),
            "holding_cost": (n - 1) * self.a * order / 2,
            "discount_cost": self.b * (order - self.eoq) ** 2 / (2 * order),
        }

    def replies(self, prices: Floats, fewest: Floats, most: Floats) -> BestLots:
        """Return each product's best policy, within its range of n, if it pays for what it uses."""
        demand, life, setup, order, a, b, sizes = self.data
        rent = prices * sizes
        # If b > a, the cost is convex in ln x and ln n, so the best n is next to the best real
        # one: the vendor's best lot over the best order. Otherwise the fewest orders are best.
        lot = np.minimum(np.sqrt(demand * setup / (a / 2 + rent)), demand * life)
        below = np.floor(lot * np.sqrt(np.maximum(b - a, 0) / (2 * demand * order)))
        n = np.clip([below, below + 1], fewest, most)
        holding = ((n - 1) * a + b) / (2 * n)
        lots = np.minimum(np.sqrt(demand * (setup + n * order) / (holding + rent)), demand * life)
        costs = np.add.reduce(list(self.costs(n, lots / n).values()))
        paid = costs + rent * lots
        return BestLots(*(np.where(paid[1] < paid[0], x[1], x[0]) for x in (n, lots, costs)))

    def clear(self, fewest: Floats, most: Floats) -> tuple[float, BestLots, BestLots]:
        """Return a lower bound, and the replies just below and at the least price that fits."""
        free = self.replies(np.zeros((1, 1)), fewest, most).row(0)
        if (free.lots * self.sizes).sum() <= self.capacity:
            return free.costs.sum(), free, free
        # Multiples only fall as the price rises, and x² ≤ D·(k1 + n·k2)/(price·v).
        reach = np.sqrt(self.demand * (self.setup + free.multiples * self.order) * self.sizes).sum()
        low, high = 0.0, 2 * (reach / self.capacity) ** 2
        for _ in range(ROUNDS):
            # The ends repeat exactly: this close to a jump, rounding decides the replies.
            prices = low * (1 - CUTS) + high * CUTS
            plans = self.replies(prices, fewest, most)
            used = (plans.lots * self.sizes).sum(axis=1)
            first = int(np.argmax(used <= self.capacity))
            low, high = prices[first - 1 : first + 1, 0]
        bound = plans.costs[first].sum() + high * (used[first] - self.capacity)
        return bound, plans.row(first - 1), plans.row(first)

    def branches(
        self, fewest: Floats, most: Floats, over: BestLots, within: BestLots
    ) -> Iterator[tuple[Floats, Floats]]:
        """Split the range of a multiple that jumps at the clearing price, if one does."""
        (jumping,) = np.nonzero(over.multiples > within.multiples)
        if jumping.size:
            product = jumping[jumping.size // 2]
            cut, position = within.multiples[product], np.arange(len(most))
            # Identical products can swap policies, so let the earlier have the larger multiple.
            twins = (self.data == self.data[:, [product]]).all(axis=0)
            yield np.where(twins & (position <= product), np.fmax(fewest, cut + 1), fewest), most
            yield fewest, np.where(twins & (position >= product), np.fmin(most, cut), most)

    def search(self) -> BestLots | None:
        best = None
        pending = [(np.ones_like(self.sizes), np.full_like(self.sizes, np.inf))]
        for _ in range(MOST_NODES):
            ranges = pending.pop()
            bound, over, within = self.clear(*ranges)
            if best is None or bound < (1 - GAP) * best.costs.sum():
                # With its multiples held, a plan that fits can take up the room that is left.
                plan = self.clear(within.multiples, within.multiples)[2]
                if best is None or plan.costs.sum() < best.costs.sum():
                    best = plan
                pending += self.branches(*ranges, over, within)
            if not pending:
                return best
        return None


def oracle(p: ProductParameters) -> Solution:
    with np.errstate(all="ignore"):
        best = (firm := Firm(p)).search()
    if best is None:
        return Solution(math.nan, notes={GAVE_UP: True})
    n, order = best.multiples, best.lots / best.multiples
    costs = firm.costs(n, order)
    discounts = costs["discount_cost"] / (firm.demand * p.unit_price)
    policy = {"n": n.astype(int) if n.max() < 2**63 else n, "K": order / firm.eoq, "d": discounts}
    policy |= {"Q": order, "Q0": firm.eoq, "lot_size": n * order, **costs}
    variables = {f"product{i + 1}.{s}": x[i] for i in range(len(n)) for s, x in policy.items()}
    notes = {f"for product{i}, {GIVEN_AWAY}": d >= 1 for i, d in enumerate(discounts, 1)}
    return Solution(best.costs.sum(), {"used": best.lots @ firm.sizes, **variables}, notes=notes)


# The instances, and a claim.


def sample(generator: np.random.Generator) -> dict[str, float]:
    """The limit runs from a fifth of what the vendor's own EOQs take up to twice as much."""
    values: dict[str, float] = {}
    wanted = 0.0
    for i in (1, 2, 3):
        one = SINGLE.draw(generator).as_dict()
        one["v"] = float(f"{0.3 * 10 ** generator.random():.6g}")
        lot = math.sqrt(2 * one["D"] * one["k1"] / one["h1"])
        wanted += one["v"] * min(lot, one["D"] * one["L"])
        values |= {f"{symbol}_{i}": one[symbol] for symbol in EXAMPLE}
    return values | {"W": float(f"{wanted * 0.2 * 10 ** generator.random():.6g}")}


products = replace(
    c.formulation(),
    example=ProductParameters(**EXAMPLE, W=6000),
    model=model,
    admits=None,
    exact=oracle,
    searches=False,
    parts=parts,
    form="paper",
    sampler=sample,
    cases=[
        {symbol: values[:count] for symbol, values in EXAMPLE.items()} | {"W": capacity}
        for count, capacity in ((1, math.inf), (1, 500), (2, math.inf))
    ],
)


def lots(p: ProductParameters) -> list[tuple[float, str, float]]:
    shared, free = (products.oracle(x).variables for x in (p, p.replace(W=math.inf)))
    return [(shared[lot], "<=", free[lot]) for lot in free if lot.endswith(".lot_size")]


no_lot_grows = Claim(
    id="extensions.no_lot_grows",
    statement="Under a shared limit, no product's lot is larger than without the limit.",
    formulation=products,
    holds=lots,
    optima=[products.id],
    trials=100,
)
