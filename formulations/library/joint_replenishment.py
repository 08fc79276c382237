"""Items share the cost K of an order every T. Item i joins every m_i-th order."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perishopt import Formulation, Parameters, Solution, parameter

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Floats = NDArray[np.float64]


class JointParameters(Parameters):
    """K must be positive: without it the cost can fall for ever as T shrinks."""

    major_cost: float = parameter("K", "the cost of an order, whatever it holds")
    minor_cost: tuple[float, ...] = parameter(
        "k", "the cost of adding the item to an order", zero=True, per="item"
    )
    holding_cost: tuple[float, ...] = parameter("h", "the cost per unit held a year", per="item")
    demand: tuple[float, ...] = parameter("d", "the demand per year", per="item")


# The model, and its bounds.


def model(p: JointParameters) -> "ConcreteModel":
    """The yearly cost has one term an item, so that a solver can separate the multiples."""
    # Imported here, as listing and the oracle need not wait for Pyomo.
    import pyomo.environ as pyo

    from perishopt import derive_bounds

    m = pyo.ConcreteModel("joint_replenishment")
    m.symbols = {"cycle": "T", "multiple": "m"}
    start = good_policy(p)
    m.products = pyo.RangeSet(len(p.demand))
    m.cycle = pyo.Var(
        domain=pyo.NonNegativeReals, initialize=start.cycle, doc="The time between orders."
    )
    m.multiple = pyo.Var(
        m.products,
        domain=pyo.PositiveIntegers,
        initialize=dict(enumerate(start.multiples, 1)),
        doc="The cycles for which an item's lot lasts.",
    )
    intervals = (m.multiple[i] * m.cycle for i in m.products)
    items = zip(p.minor_cost, p.holding_cost, p.demand, intervals, strict=True)
    m.cost = pyo.Objective(
        expr=p.major_cost / m.cycle + sum(k / x + h * d / 2 * x for k, h, d, x in items),
        doc="The cost per year.",
    )
    return derive_bounds(m, partial(ranges, p))


class Start(NamedTuple):
    slack: float
    cycle: float
    multiples: list[int]


def good_policy(p: JointParameters) -> Start:
    """Round each item's own interval to some trial cycles. Any policy would give valid bounds."""
    k, a = np.array(p.minor_cost), np.multiply(p.holding_cost, p.demand) / 2

    def rounded(trial: float) -> Start:
        multiples = np.maximum(np.rint(np.sqrt(k / a) / trial), 1)
        cycle = float(np.sqrt((p.major_cost + (k / multiples).sum()) / (a @ multiples)))
        x = multiples * cycle
        slack = p.major_cost / cycle + ((np.sqrt(a * x) - np.sqrt(k / x)) ** 2).sum()
        return Start(float(slack), cycle, [int(each) for each in multiples])

    together = np.sqrt((p.major_cost + k.sum()) / a.sum())
    return min(map(rounded, together * np.geomspace(1, 1e-3, 60)))


def ranges(p: JointParameters, cutoff: float | None) -> dict[str, tuple[float, float]]:
    """Return where a policy that costs at most `cutoff` can lie.

    With x = m·T and a = h·d/2, an item costs k/x + a·x, which is its least cost 2·√(k·a) plus
    (√(a·x) − √(k/x))². These squares and K/T are never negative, and add up to at most the slack:
    the cutoff less the least costs. So none of them exceeds it.
    """
    k, a = np.array(p.minor_cost), np.multiply(p.holding_cost, p.demand) / 2
    slack = good_policy(p).slack
    if cutoff is not None:
        slack = max(slack, cutoff - 2 * float(np.sqrt(k * a).sum()))
    shortest = p.major_cost / slack
    # The greater root of √(a·x) − √(k/x) = √slack. No x is below T.
    longest = (np.sqrt(slack) + np.sqrt(slack + 4 * np.sqrt(k * a))) ** 2 / (4 * a)
    most = {f"multiple[{i}]": (1.0, float(x / shortest) + 1) for i, x in enumerate(longest, 1)}
    return {"cycle": (shortest, float(longest.min())), **most}


# The oracle, which shares nothing with them but the parameters.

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
    return Solution(np.sqrt(2 * setups * stock), {"T": np.sqrt(2 * setups / stock), **policy})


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


# What else the commands can use.


def silver(p: JointParameters) -> Solution:
    """The item with the least k/(h·d) joins every order, and the others round to its cycle."""
    minor, holding = np.array(p.minor_cost), np.multiply(p.holding_cost, p.demand)
    first = np.argmin(minor / holding)
    ratios = minor / holding * holding[first] / (p.major_cost + minor[first])
    return at_best_cycle(p, np.maximum(np.floor(np.sqrt(ratios) + 0.5), 1))


def parts(
    p: JointParameters, policy: Mapping[str, float], objective: float
) -> list[tuple[str, float, str]]:
    lasts = policy["T"] * np.array([policy[f"m{i + 1}"] for i in range(len(p.demand))])
    holding = np.multiply(p.holding_cost, p.demand) @ lasts / 2
    return [
        ("shared_cost", p.major_cost / policy["T"], "the orders' shared cost per year, K/T"),
        ("ordering_cost", sum(p.minor_cost / lasts), "the items' own ordering cost per year"),
        ("holding_cost", holding, "the holding cost per year"),
    ]


def sample(generator: np.random.Generator) -> dict[str, float]:
    spans: dict[str, tuple[float, float]] = {"K": (2, 500)}
    for i in range(1, 6):
        spans |= {f"k{i}": (1, 100), f"h{i}": (0.05, 5), f"d{i}": (50, 50_000)}
    return {s: float(f"{a * (b / a) ** generator.random():.6g}") for s, (a, b) in spans.items()}


joint_replenishment = Formulation(
    id="library.joint_replenishment",
    description="items that share the cost of an order",
    # Silver's example of 1976, on which his heuristic misses the optimum.
    example=JointParameters(
        K=10, k=[1.87, 5.27, 7.94, 8.19, 8.87], h=[0.2] * 5, d=[1736, 656, 558, 170, 142]
    ),
    model=model,
    exact=oracle,
    method=silver,
    parts=parts,
    sampler=sample,
    cases=[
        {"K": 40, "k": [15] * 4, "h": [0.24] * 4, "d": [86000, 12500, 1400, 3000]},
        {"k": [5], "h": [0.2], "d": [1000]},
        {"k1": 0},
        {"K": 0.1},
    ],
    solvers=("auto",),
)
