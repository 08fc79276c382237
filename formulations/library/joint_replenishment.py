"""Items share the cost K of an order every T. Item i joins every m_i-th order."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from perishopt import Cycle, Parameters, Solution, parameter

Floats = NDArray[np.float64]


class JointParameters(Parameters):
    """K must be positive: without it the cost can fall for ever as T shrinks."""

    major_cost: float = parameter("K", "the cost of an order, whatever it holds")
    minor_cost: tuple[float, ...] = parameter(
        "k", "the cost of adding the item to an order", zero=True, per="item"
    )
    holding_cost: tuple[float, ...] = parameter("h", "the cost per unit held a year", per="item")
    demand: tuple[float, ...] = parameter("d", "the demand per year", per="item")


# Silver's example of 1976, on which his heuristic misses the optimum.
EXAMPLE = JointParameters(
    K=10, k=[1.87, 5.27, 7.94, 8.19, 8.87], h=[0.2] * 5, d=[1736, 656, 558, 170, 142]
)

c = Cycle("library.joint_replenishment", "items that share the cost of an order")
items, K = c.index("item"), c.parameter("K", EXAMPLE.major_cost)
k, h, d = items.parameters(k=EXAMPLE.minor_cost, h=EXAMPLE.holding_cost, d=EXAMPLE.demand)
T, m = c.decision("T"), items.decision("m", low=1, integer=True)
ordering, held = items.sum(k / (m * T)), items.sum(h * d * m * T / 2)
c.minimize(K / T + ordering + held)
c.report(shared_cost=K / T, ordering_cost=ordering, holding_cost=held)
c.describe(**{each.symbol: each.description for each in JointParameters.fields.values()})
c.describe(T="the time between orders", m="the cycles for which an item's lot lasts")
c.describe(shared_cost="the orders' shared cost per year", holding_cost="the holding cost per year")
c.describe(ordering_cost="the items' own ordering cost per year")

# An exact oracle, which shares nothing with the statement.

GAP = 1e-13
STRIDE = 200_000  # breakpoints at a time
MOST_STRIDES = 2000
FINE = 1e6  # Past this multiple, rounding it costs an item under 2e-13 of its cost.
GAVE_UP = f"the oracle's walk has not ended after {MOST_STRIDES * STRIDE:.0e} breakpoints"


def oracle(p: JointParameters) -> Solution:
    minor, holding = np.array(p.minor_cost), np.multiply(p.holding_cost, p.demand)
    with np.errstate(all="ignore"):
        cycle = walk(p.major_cost, minor, holding)
        if cycle is None:
            return Solution(math.nan, notes={GAVE_UP: True})
        multiples = best_multiples(np.sqrt(2 * minor / holding), cycle)
        return at_best_cycle(p, multiples) if multiples.max() < 2**53 else Solution(math.nan)


def at_best_cycle(p: JointParameters, multiples: Floats) -> Solution:
    setups = p.major_cost + (p.minor_cost / multiples).sum()
    stock = np.multiply(p.holding_cost, p.demand) @ multiples
    policy = {f"m{i}": int(each) for i, each in enumerate(multiples, 1)}
    cycle = np.sqrt(2 * setups / stock)
    costs = {"shared_cost": p.major_cost / cycle, "holding_cost": stock * cycle / 2}
    costs["ordering_cost"] = (p.minor_cost / multiples).sum() / cycle
    return Solution(np.sqrt(2 * setups * stock), {"T": cycle, **policy, **costs})


def best_multiples(own: Floats, cycle: float) -> Floats:
    return np.maximum(np.ceil(np.hypot(0.5, own / cycle) - 0.5), 1)


def walk(major: float, minor: Floats, holding: Floats) -> float | None:
    """Return the best cycle, by a walk down those at which some item's best multiple changes.

    With τ² = 2·k/(h·d), m gives way to m + 1 as T falls through τ/√(m·(m + 1)). Between two such
    points the cost is S/T + H·T/2 for fixed sums S and H, and those multiples can reach √(2·S·H).
    The optimum has the multiples that are best at its own T, so the walk meets them.
    """
    own, alone = np.sqrt(2 * minor / holding), np.sqrt(2 * minor * holding)
    # Larger multiples only lower S and raise H, so no best cycle is longer than that of all ones.
    high = found = np.sqrt(2 * (major + minor.sum()) / holding.sum())
    best = math.inf
    for _ in range(MOST_STRIDES):
        coarse = ~(own >= FINE * high)
        low = 1 / (1 / high + min(0.25 / high, STRIDE / own[coarse].sum()))
        setups, stock = sums(minor[coarse], holding[coarse], own[coarse], high, low)
        costs = np.sqrt(2 * (major + setups) * stock) + alone[~coarse].sum()
        if costs[at := costs.argmin()] < best:
            best, found = costs[at], np.sqrt(2 * (major + setups[at]) / stock[at])
        # No item can do better than alone, and K/T only grows from here.
        if not major / low + alone.sum() < best * (1 - GAP):
            return found
        high = low
    return None


def sums(
    minor: Floats, holding: Floats, own: Floats, high: float, low: float
) -> tuple[Floats, Floats]:
    """Return Σ k/m and Σ h·d·m at `high`, and after each breakpoint down to `low`."""
    first = best_multiples(own, high)
    counts = np.nan_to_num(best_multiples(own, low) - first).astype(int)
    item = np.repeat(np.arange(len(own)), counts)
    m = first[item] + np.arange(len(item)) - (counts.cumsum() - counts)[item]
    order = np.argsort(-own[item] / np.sqrt(m * (m + 1)))
    item, m = item[order], m[order]
    saved, added = (np.append(0, x.cumsum()) for x in (minor[item] / (m * (m + 1)), holding[item]))
    return (minor / first).sum() - saved, holding @ first + added


def silver(p: JointParameters) -> Solution:
    """The item with the least k/(h·d) joins every order, and the others round to its cycle."""
    minor, holding = np.array(p.minor_cost), np.multiply(p.holding_cost, p.demand)
    first = np.argmin(minor / holding)
    ratios = minor / holding * holding[first] / (p.major_cost + minor[first])
    return at_best_cycle(p, np.maximum(np.floor(np.sqrt(ratios) + 0.5), 1))


def sample(generator: np.random.Generator) -> dict[str, float]:
    spans: dict[str, tuple[float, float]] = {"K": (2, 500)}
    for i in range(1, 6):
        spans |= {f"k{i}": (1, 100), f"h{i}": (0.05, 5), f"d{i}": (50, 50_000)}
    return {s: float(f"{a * (b / a) ** generator.random():.6g}") for s, (a, b) in spans.items()}


joint_replenishment = replace(
    c.formulation(),
    example=EXAMPLE,
    admits=None,
    exact=oracle,
    searches=False,
    method=silver,
    form="paper",
    sampler=sample,
    cases=[
        {"K": 40, "k": [15] * 4, "h": [0.24] * 4, "d": [86000, 12500, 1400, 3000]},
        {"k": [5], "h": [0.2], "d": [1000]},
        {"k1": 0},
        {"K": 0.1},
    ],
)
