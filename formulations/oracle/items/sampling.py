"""Where to descend from: samples of each item's decisions, ranked under prices of the limits."""

from typing import NamedTuple

import numpy as np

from ..scope import Array
from .stack import Stack

KINDS = 4
"""How many of an item's best sets of cases and integers are kept."""


class ItemSurvey(NamedTuple):
    """For each value of the shared decisions and each item, its best points of different kinds.

    `bounds` are the least priced costs, and `violations` what the items cannot avoid.
    """

    points: Array
    states: Array
    prices: Array
    bounds: Array
    violations: Array


def drawn(stack: Stack, rows: Array, count: int, random: np.random.Generator) -> Array:
    """Draw points for each row on every scale. Half have one scale throughout."""
    size = count, len(stack.shared)
    even = (random.permuted(np.indices(size)[0], axis=0) + random.random(size)) / count
    powers = (stack.reach + 0.5) * (2 * even - 1)
    alike = (random.random((count, 1)) < 0.5) & (np.arange(size[1]) > 0) & ~stack.shared
    powers = np.where(alike, powers[:, :1] + random.normal(0, 0.4, size), powers)
    low, high, origin = (x[rows, None] for x in (stack.low, stack.high, stack.origin))
    steps = np.where(stack.integer[rows, None], 10 ** (5 * even**2) - 1, 10**powers)
    side = np.select([np.isfinite(low), np.isfinite(high)], [1, -1], random.choice([-1, 1], size))
    between = low + (high - low) * (random.random(size) * 1.1 - 0.05)
    return snapped(stack, rows, np.where(steps > high - low, between, origin + side * steps))


def bred(
    stack: Stack, rows: Array, parents: Array, widest: float, random: np.random.Generator
) -> Array:
    """Return a point near each parent, with steps of every size up to a factor e^`widest`."""
    size = (*parents.shape[:-1], 1)
    steps = random.normal(size=parents.shape) * (random.random(parents.shape) < 0.8)
    steps += random.normal(size=size) * (random.random(size) < 0.3)
    origin, integer = stack.origin[rows, None], stack.integer[rows, None]
    children = origin + (parents - origin) * np.exp(steps * widest * 40 ** -random.random(size))
    return snapped(stack, rows, children + integer * random.choice([-1, 0, 0, 1], parents.shape))


def snapped(stack: Stack, rows: Array, points: Array) -> Array:
    points = np.clip(points, stack.low[rows, None], stack.high[rows, None])
    return np.where(stack.integer[rows, None], np.round(points), points)


def surveyed(stack: Stack, rows: Array, shared: Array, random: np.random.Generator) -> ItemSurvey:
    """Search some rows, which stand for all of their kin, under each row of shared decisions."""
    times = np.bincount(stack.kin)[stack.kin[rows]] / np.bincount(stack.kin[rows])[stack.kin[rows]]
    first = drawn(stack, rows, 70 * stack.own or 1, random)
    new, kept = np.tile(first, (len(shared), 1, 1, 1)), list[Array]()
    prices = np.zeros((len(shared), len(stack.tied)))
    for _ in range(1 + 4 * stack.own):
        new[..., stack.shared] = shared[:, None, None]
        new = snapped(stack, rows, stack.joined(rows[:, None], new))
        terms = stack(rows[:, None], new, fineness=0)
        loose = 1e-3 if stack.equal.any() else 1e-9
        table = [new, terms.states, terms.sums * times[:, None, None], terms.violation[..., None]]
        points, states, sums, violation = table = (
            [np.concatenate(pair, 2) for pair in zip(kept, table, strict=True)] if kept else table
        )
        violation = np.where(violation < loose, 0.0, np.minimum(violation, 1e3))[..., 0]
        # An item without a valid point goes on from the one that is nearest to it.
        usable = (violation == violation.min(2, keepdims=True)) & np.isfinite(sums).all(3)
        sums = np.where(usable[..., None], sums, np.r_[np.inf, np.zeros(len(stack.tied))])
        prices = best_prices(sums, stack.tied, prices)
        costs = _priced(sums, prices)
        kinds = np.concatenate([states, points * stack.integer[rows, None]], 3)
        best = _best_kinds(costs, kinds @ np.log(np.arange(kinds.shape[3]) + 2.5))
        others = np.exp(
            np.geomspace(0.03, 10, 8)[:, None] * random.normal(size=(8, len(stack.tied)))
        )
        best = np.dstack([best, *(_priced(sums, prices * x).argmin(2) for x in others)])
        kept = [np.take_along_axis(part, best[..., None], 2) for part in table]
        new = bred(
            stack, rows, kept[0][:, :, [0, 0, 0, 0, *range(best.shape[2])] * stack.own], 1.5, random
        )
    bounds, least = costs.min(2).sum(1), violation.min(2).sum(1)
    return ItemSurvey(kept[0][:, :, :KINDS], kept[1][:, :, :KINDS], prices, bounds, least)


def _priced(sums: Array, prices: Array) -> Array:
    return sums[..., 0] + (sums[..., 1:] @ prices[:, None, :, None])[..., 0]


def _best_kinds(costs: Array, kinds: Array) -> Array:
    """The best point stands in for the kinds that an item lacks."""
    found = [costs.argmin(2)]
    for _ in range(KINDS - 1):
        costs = np.where(kinds == np.take_along_axis(kinds, found[-1][..., None], 2), np.inf, costs)
        found.append(np.where(costs.min(2) < np.inf, costs.argmin(2), found[0]))
    return np.dstack(found)


def best_prices(sums: Array, tied: Array, start: Array, halvings: int = 14) -> Array:
    """Raise each price in turn until the items' cheapest points keep its limit."""
    prices = start.copy()
    first = np.take_along_axis(sums, _priced(sums, prices).argmin(2)[..., None, None], 2)
    sizes = abs(np.nan_to_num(first, posinf=0)).sum((1, 2)) + 1e-100
    for k in [*range(len(tied))] * min(2 * len(tied) - 1, 4):
        prices[:, k], use = 0.0, sums[..., k + 1]
        rest, unit = _priced(sums, prices), 1e-9 * sizes[:, 0] / sizes[:, k + 1]
        low, high = np.full(len(sums), -40.0 * tied[k]), np.full(len(sums), 40.0)
        for _ in range(halvings):
            middle = (low + high) / 2
            best = (rest + (unit * np.sinh(middle))[:, None, None] * use).argmin(2)
            over = np.take_along_axis(use, best[..., None], 2).sum((1, 2)) > 0
            low, high = np.where(over, middle, low), np.where(over, high, middle)
        prices[:, k] = unit * np.sinh(high) * (low != 0)
    return prices
