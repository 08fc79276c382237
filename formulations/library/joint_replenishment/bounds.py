"""Where a policy that costs at most C can lie.

With x = m·T and a = h·d/2, an item costs k/x + a·x, which is its least cost 2·√(k·a) plus
(√(a·x) − √(k/x))². These squares and K/T are never negative, and add up to at most the slack: C
less the least costs. So none of them exceeds it.
"""

from typing import Any, NamedTuple

import numpy as np

from perishopt.formulations.core.bounds.box import Box

from .parameters import JointParameters

_TRIALS = 60


class Policy(NamedTuple):
    slack: float
    cycle: float
    multiples: list[int]


def _rates(params: JointParameters) -> tuple[Any, Any]:
    return np.array(params.minor_cost), np.multiply(params.holding_cost, params.demand) / 2


def good_policy(params: JointParameters) -> Policy:
    """Round each item's own interval to some trial cycles. Any policy would give valid bounds."""
    k, a = _rates(params)

    def rounded(trial: float) -> Policy:
        multiples = np.maximum(np.rint(np.sqrt(k / a) / trial), 1)
        cycle = float(np.sqrt((params.major_cost + (k / multiples).sum()) / (a @ multiples)))
        x = multiples * cycle
        slack = params.major_cost / cycle + ((np.sqrt(a * x) - np.sqrt(k / x)) ** 2).sum()
        return Policy(float(slack), cycle, [int(each) for each in multiples])

    together = np.sqrt((params.major_cost + k.sum()) / a.sum())
    return min(map(rounded, together * np.geomspace(1, 1e-3, _TRIALS)))


def box(params: JointParameters, cutoff: float | None) -> Box:
    k, a = _rates(params)
    slack = good_policy(params).slack
    if cutoff is not None:
        slack = max(slack, cutoff - 2 * float(np.sqrt(k * a).sum()))
    shortest = params.major_cost / slack
    # The greater root of √(a·x) − √(k/x) = √slack. No x is below T.
    longest = (np.sqrt(slack) + np.sqrt(slack + 4 * np.sqrt(k * a))) ** 2 / (4 * a)
    ranges = {f"multiple[{i}]": (1.0, float(x / shortest) + 1) for i, x in enumerate(longest, 1)}
    return Box({"cycle": (shortest, float(longest.min())), **ranges})
