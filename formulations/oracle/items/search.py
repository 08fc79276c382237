"""The whole search over items: the shared decisions, then the prices, then each item's choices."""

from typing import NamedTuple

import numpy as np

from ..scope import Array
from .choices import GAP, chosen, nearby
from .descent import Plans, polished
from .sampling import bred, drawn, snapped, surveyed
from .stack import Stack

_SAMPLED_ITEMS = 12
_ONCE = np.zeros(1, int)
"""The row of what exists only once."""


class BestPlan(NamedTuple):
    """The best plan, and why a better one may exist, if there is a reason to think so."""

    plan: Plans
    doubt: str


def searched(stack: Stack) -> BestPlan:
    random = np.random.default_rng(0)
    has_shared, is_discrete = stack.shared.any(), stack.walls or stack.integer.any()
    count = int(np.clip(300 // stack.count, 2, 12 if is_discrete else 3))
    starts = _scanned(stack, random)[:count] if has_shared else np.empty((1, 0))
    plans = _planned(stack, starts, random)
    for widest in (0.6, 0.3, 0.15) if has_shared and is_discrete else ():
        parents = plans.points[np.arange(count) % min(3, len(plans.costs)), :1]
        starts = bred(stack, _ONCE, parents.swapaxes(0, 1), widest, random)[0]
        plans = _ranked(plans, _planned(stack, stack.agreed(starts)[:, stack.shared], random))
    ends = [
        _settled(stack, plans.taken([k]), random)
        for k in range(len(plans.costs))[: 1 + 2 * bool(is_discrete)]
    ]
    best, is_closed = min(ends, key=lambda end: end[0].costs[0])
    while best.costs[0] < np.inf and stack.fineness < 5:
        finer = stack(np.arange(stack.count), best.points[0], fineness=stack.fineness + 1)
        if not abs(finer.sums[:, 0].sum() - best.costs[0]) > 1e-9 * abs(best.costs[0]):
            break
        stack.fineness += 1
        best = polished(stack, best.points, best.states, stack.integer)
    doubts = {
        "its descent has not settled": not best.settled[0],
        "prices leave too many of the items' choices open": not is_closed,
        "it only samples the shared decisions": has_shared and is_discrete,
        "it only samples the valleys of each item": stack.rugged,
    }
    return BestPlan(best, next((text for text, holds in doubts.items() if holds), ""))


def _scanned(stack: Stack, random: np.random.Generator) -> Array:
    """Return values of the shared decisions, the best first, by a few items that stand for all."""
    kins = (np.flatnonzero(stack.kin == k) for k in range(stack.kin.max() + 1))
    rows = np.concatenate([x[:: -(-stack.count // _SAMPLED_ITEMS)] for x in kins])
    count = int(stack.shared.sum())
    new = drawn(stack, _ONCE, 30 * count, random)[0]
    points, ranks = new[:0], np.empty((2, 0))
    for _ in range(2 + count):
        new = stack.agreed(new)
        survey = surveyed(stack, rows, new[:, stack.shared], random)
        points, ranks = np.r_[points, new], np.c_[ranks, [survey.bounds, survey.violations]]
        order = np.lexsort(ranks)
        parents = points[order[(6 * random.random(14 * count) ** 2).astype(int)]]
        new = bred(stack, _ONCE, parents[None], 1.5, random)[0]
    best = points[order][:, stack.shared]
    return best[np.sort(np.unique(best, axis=0, return_index=True)[1])]


def _planned(stack: Stack, shared: Array, random: np.random.Generator) -> Plans:
    survey = surveyed(stack, np.arange(stack.count), shared, random)
    plans = polished(stack, survey.points[:, :, 0], survey.states[:, :, 0], stack.integer)
    # Where the repair fails, the point and the prices that the survey gave are the better guide.
    failed = np.isinf(plans.costs)
    plans.points[failed], plans.prices[failed] = survey.points[failed, :, 0], survey.prices[failed]
    return _ranked(plans)


def _ranked(*many: Plans) -> Plans:
    """Return the plans that differ, the best first."""
    plans = Plans(*map(np.concatenate, zip(*many, strict=True)))
    plans = plans.taken(np.argsort(plans.costs, kind="stable"))
    return plans.taken(
        ~(np.diff(plans.costs, prepend=-np.inf) <= 1e-10 * abs(plans.costs)) | np.isinf(plans.costs)
    )


def _settled(stack: Stack, best: Plans, random: np.random.Generator) -> tuple[Plans, bool]:
    """Choose for the items and move the shared decisions in turn, until neither gains."""
    rows, own_integers = np.arange(stack.count), stack.integer & ~stack.shared
    for _ in range(5):
        points, states, prices = best.points[0][:, None], best.states[0][:, None], best.prices[0]
        if stack.shared.any() or stack.walls or own_integers.any():
            survey = surveyed(stack, rows, best.points[:, 0, stack.shared], random)
            points, states, prices = survey.points[0], survey.states[0], survey.prices[0]
            prices = prices if stack.walls or own_integers.any() else best.prices[0]
        if own_integers.any():
            # Samples come only near a large integer.
            relaxed = polished(stack, best.points, best.states, stack.shared).points[0]
            points = np.hstack([points, snapped(stack, rows, relaxed[:, None])])
            states = np.hstack([states, best.states[0][:, None]])
        found, is_closed = chosen(stack, best, points, states, prices)
        if stack.shared.any() and found is not best:
            found = _ranked(
                found, polished(stack, found.points, found.states, stack.integer)
            ).taken([0])
        if stack.shared.any() and (stack.walls or own_integers.any()):
            found = _ranked(found, nearby(stack, found)).taken([0])
        gain, best = best.costs[0] - found.costs[0], found
        if not (stack.shared.any() and gain > GAP * abs(found.costs[0])):
            break
    return best, is_closed


def runaway(stack: Stack, plan: Plans) -> bool:
    """Whether some item would rather go on without limit, or towards a limit that has no value."""
    rows, point = np.arange(stack.count), plan.points[0]
    weights, away = np.r_[1, plan.prices[0]], point - stack.origin
    for k in range(point.shape[1]):
        factors = np.where(np.arange(point.shape[1]) == k, np.c_[[1, 10, 1e3, 1e-6, 0.1, 0]], 1)
        terms = stack(
            rows[:, None], snapped(stack, rows, stack.origin[:, None] + away[:, None] * factors)
        )
        costs = np.where(terms.violation <= 1e-9, terms.sums @ weights, np.inf)
        here, *others = (costs.sum(0, keepdims=True) if stack.shared[k] else costs).T
        further, furthest, nearest, nearer, edge = (x <= here + 1e-13 * abs(here) for x in others)
        endless = np.isinf(stack.high - stack.low)[: len(here), k]
        lacks = np.isinf(terms.violation[: len(here), -1])
        if (endless & further & furthest & ~nearest).any() or (
            nearer & nearest & lacks & ~edge
        ).any():
            return True
    return False
