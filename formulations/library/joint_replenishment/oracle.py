"""A walk down the cycles at which some item's best multiple changes.

With τ² = 2·k/(h·d), m gives way to m + 1 as T falls through τ/√(m·(m + 1)). Between two such
points the cost is S/T + H·T/2 for fixed sums S and H, and those multiples can reach √(2·S·H). The
optimum has the multiples that are best at its own T, so the walk meets them.
"""

import math
from typing import Any

import numpy as np

from perishopt.formulations.core.solution import Solution

from .parameters import JointParameters

_GAP = 1e-13
_STRIDE = 200_000  # breakpoints at a time
_MOST_STRIDES = 2000
_FINE = 1e6  # Past this multiple, rounding it costs an item under 2e-13 of its cost.
_GAVE_UP = f"the oracle's walk has not ended after {_MOST_STRIDES * _STRIDE:.0e} breakpoints"


def oracle(params: JointParameters) -> Solution:
    major, minor = params.major_cost, np.array(params.minor_cost)
    holding = np.multiply(params.holding_cost, params.demand)
    with np.errstate(all="ignore"):
        cycle = _walk(major, minor, holding)
        if cycle is None:
            return Solution(math.nan, notes={_GAVE_UP: True})
        multiples = _best_multiples(np.sqrt(2 * minor / holding), cycle)
        if not multiples.max() < 2**53:
            return Solution(math.nan)
        setups, stock = major + (minor / multiples).sum(), holding @ multiples
        policy = {f"m{i}": int(each) for i, each in enumerate(multiples, 1)}
        return Solution(np.sqrt(2 * setups * stock), {"T": np.sqrt(2 * setups / stock), **policy})


def _best_multiples(own: Any, cycle: float) -> Any:
    return np.maximum(np.ceil(np.hypot(0.5, own / cycle) - 0.5), 1)


def _walk(major: float, minor: Any, holding: Any) -> float | None:
    """Return the best cycle."""
    own, alone = np.sqrt(2 * minor / holding), np.sqrt(2 * minor * holding)
    # Larger multiples only lower S and raise H, so no best cycle is longer than that of all ones.
    high = found = np.sqrt(2 * (major + minor.sum()) / holding.sum())
    best = math.inf
    for _ in range(_MOST_STRIDES):
        coarse = ~(own >= _FINE * high)
        low = 1 / (1 / high + min(0.25 / high, _STRIDE / own[coarse].sum()))
        setups, stock = _sums(minor[coarse], holding[coarse], own[coarse], high, low)
        costs = np.sqrt(2 * (major + setups) * stock) + alone[~coarse].sum()
        if costs[at := costs.argmin()] < best:
            best, found = costs[at], np.sqrt(2 * (major + setups[at]) / stock[at])
        # No item can do better than alone, and K/T only grows from here.
        if not major / low + alone.sum() < best * (1 - _GAP):
            return found
        high = low
    return None


def _sums(minor: Any, holding: Any, own: Any, high: float, low: float) -> tuple[Any, Any]:
    """Return Σ k/m and Σ h·d·m at `high`, and after each breakpoint down to `low`."""
    first = _best_multiples(own, high)
    counts = np.nan_to_num(_best_multiples(own, low) - first).astype(int)
    item = np.repeat(np.arange(len(own)), counts)
    m = first[item] + np.arange(len(item)) - (counts.cumsum() - counts)[item]
    order = np.argsort(-own[item] / np.sqrt(m * (m + 1)))
    item, m = item[order], m[order]
    saved, added = (np.append(0, x.cumsum()) for x in (minor[item] / (m * (m + 1)), holding[item]))
    return (minor / first).sum() - saved, holding @ first + added
