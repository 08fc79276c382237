"""Each decaying item has two price breaks, and pays for every truck that its lot needs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from sympy import Piecewise, log

from perishopt import Cycle, Parameters, Solution

c = Cycle("families.trucks", "price breaks and whole trucks")
items = c.index("item")
D, K, F, h, p = items.parameters(D=[900, 500], K=[60, 90], F=[40, 25], h=[2, 3], p=[3, 5])
b, B = items.parameters(b=[150, 120], B=[330, 260])
C = items.parameter("C", [100, 70], "load of a truck", low=1, high=1e9)
theta = items.parameter("theta", [0.3, 0.6], "rate of decay", low=0.001)
r = items.parameter("r", [0.04, 0.06], "share off the price at each break", high=1)
fleet = c.parameter("fleet", 8, "most trucks for an order", low=1, high=1000, integer=True)
load = c.parameter("load", 0.5, "least order, as a share of a truck", low=0.01, high=1)
Q = items.decision("Q", low=load * C, high=fleet * C)
n = items.decision("n", low=1, high=fleet, integer=True)
T = log(1 + theta * Q / D) / theta  # The time for which the lot lasts.
stock = c.stock(0, T, demand=D, decay=theta)
price = p * Piecewise(((1 - r) ** 2, Q >= B), (1 - r, b <= Q), (1, True))
c.minimize(items.sum((K + F * n + price * Q + h * stock.area) / T))
c.constraint("carried", n * C >= Q)
c.describe(D="demand per year", K="cost per order", F="cost per truck", p="full price")
c.describe(h="cost per unit held a year", b="first break", B="second break", Q="order quantity")
c.describe(n="trucks for an order")

# An exact oracle, which shares nothing with the statement.


def oracle(params: Parameters) -> Solution:
    data = {field.symbol: getattr(params, name) for name, field in params.fields.items()}
    fleet, load = int(data.pop("fleet")), data.pop("load")
    rows = (dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True))
    total, policy = 0.0, {}
    for i, row in enumerate(rows, 1):
        cost, policy[f"Q{i}"], policy[f"n{i}"] = min(candidates(row, fleet, load))
        total += cost
    return Solution(total, policy)


def candidates(
    item: dict[str, float], fleet: int, load: float
) -> Iterator[tuple[float, float, int]]:
    """Yield the best cost and lot for each number of trucks and each price.

    A lot that earns a lower price is only overcharged here, and is met again at its own.
    """
    for trucks, (breaks, first) in product(
        range(1, fleet + 1), enumerate((0, item["b"], item["B"]))
    ):
        if (low := max(first, load * item["C"])) <= (high := trucks * item["C"]):
            fixed, price = item["K"] + item["F"] * trucks, item["p"] * (1 - item["r"]) ** breaks
            yield *least(item, fixed, price, low, high), trucks


def least(
    item: dict[str, float], fixed: float, price: float, low: float, high: float
) -> tuple[float, float]:
    """The cost is linear over concave, less a constant, so its slope changes sign at most once."""
    demand, decay, holding = item["D"], item["theta"], item["h"]
    unit = price + holding / decay
    while True:
        lot = (low + high) / 2
        time = math.log1p(decay * lot / demand) / decay
        if not low < lot < high:
            return (fixed + unit * lot) / time - holding * demand / decay, lot
        is_rising = unit * time * (demand + decay * lot) > fixed + unit * lot
        low, high = (low, lot) if is_rising else (lot, high)


trucks = replace(c.formulation(), exact=oracle, searches=False)
