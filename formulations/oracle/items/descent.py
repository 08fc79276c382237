"""Newton's method on many problems at once, with the side of every wall held."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..landscape import TOLERANCE
from ..scope import Array
from .quadratic import Programs, solved
from .stack import Stack

_STEP = 1e-4
_MOST_STEPS = 50


class Plans(NamedTuple):
    """Policies of all the items, with their costs: infinite where they are not valid."""

    costs: Array
    points: Array
    states: Array
    prices: Array
    settled: Array

    def taken(self, chosen: Array | list[int]) -> "Plans":
        return Plans(*(part[chosen] for part in self))


def polished(stack: Stack, points: Array, states: Array, held: Array) -> Plans:
    """Descend from whole policies, within the shared limits."""
    rows = np.broadcast_to(np.arange(stack.count), points.shape[:2])
    weights = np.tile(np.eye(1 + len(stack.tied))[0], (len(points), 1))
    points, prices, settled = _descended(stack, rows, points, states, held, weights, True)
    terms = stack(rows, points)
    totals, sizes = terms.sums.sum(1), terms.weights.sum(1)
    excess = np.where(stack.tied, abs(totals[:, 1:]), totals[:, 1:]) - TOLERANCE * sizes[:, 1:]
    valid = (terms.violation <= TOLERANCE).all(1) & (excess <= 0).all(1)
    return Plans(np.where(valid, totals[:, 0], np.inf), points, states, prices, settled)


def alone(stack: Stack, rows: Array, points: Array, states: Array, weights: Array) -> Array:
    """Let each item minimise a weighted sum of its terms, with its integers held."""
    held = (stack.integer[rows] | stack.shared)[:, None]
    each = rows[:, None], points[:, None], states[:, None]
    return _descended(stack, *each, held, weights, False)[0][:, 0]


def _descended(
    stack: Stack,
    rows: Array,
    points: Array,
    states: Array,
    held: Array,
    weights: Array,
    joint: bool,
) -> tuple[Array, Array, Array]:
    """Return the points, the prices of the shared limits, and whether each descent has settled."""
    points, low, high, origin = points.copy(), stack.low[rows], stack.high[rows], stack.origin[rows]
    moving = ~held & (low < high)
    settled, prices = ~moving.any((1, 2)), np.zeros((len(points), len(stack.tied)))
    if not (at := np.flatnonzero(~settled)).size:
        return points, prices, settled
    axes = np.flatnonzero(moving.any((0, 1)))
    floors, radius, last = np.ones(points.shape), np.ones(points.shape), np.zeros(points.shape)
    floors[at] = _felt(stack, rows[at], points[at], states[at], axes)
    pulls = np.zeros((*rows.shape, stack.equal.shape[1]))
    for _ in range(_MOST_STEPS):
        away, width = abs(points[at] - origin[at]), high[at] - low[at]
        scales = np.minimum(np.maximum(away, floors[at]), width) * moving[at]
        steps = _STEP * np.minimum(np.maximum(away, floors[at] / 10), width) * moving[at]
        model = _model(stack, rows[at], points[at], states[at], axes, steps, scales)
        # Where a formula has no value, go half of the way back.
        lost = ~np.isfinite(model.curvatures).all((1, 2, 3, 4))
        for part in model:
            part[lost] = 0.0
        # A step stops short of a far limit, where the cost is often infinite.
        near = np.where(away > floors[at], 0.7, 1.0) * radius[at]
        down = np.minimum(
            np.where(origin[at] == low[at], near, 2 * radius[at]), (points - low)[at] / scales
        )
        up = np.minimum(2 * radius[at], (high - points)[at] / scales)
        box = np.where(
            np.tile(scales[..., axes] > 0, 2), np.dstack([down[..., axes], up[..., axes]]), 1.0
        )
        move = np.zeros(scales.shape)
        programs = _Scaled(stack, rows[at], model, weights[at], joint)
        own = int((axes < stack.own).sum())
        move[..., axes], pulls[at], prices[at], idle = programs.step(
            pulls[at], prices[at], box, own
        )
        move = np.where(lost[:, None, None], -last[at] / 2, move * scales)
        move[idle & ~lost] = 0.0
        shares = np.nan_to_num(abs(move) / scales)
        longest = shares.max((1, 2), keepdims=True)
        swings = (move * last[at] < 0) & (abs(move) > 0.45 * abs(last[at]))
        radius[at] = np.where(swings, shares / 3, 1.5 * radius[at]).clip(longest / 20, 1.0)
        points[at] = np.clip(points[at] + move, low[at], high[at])
        last[at] = np.where(lost[:, None, None], -move, move)
        done = longest[:, 0, 0] < 1e-7
        settled[at] = done & ~lost
        if not (at := at[~done]).size:
            break
    for limit in (low, high):
        points = np.where(moving & (abs(points - limit) < 1e-8 * floors), limit, points)
    return points, prices, settled


def _felt(stack: Stack, rows: Array, points: Array, states: Array, axes: Array) -> Array:
    """Return the least step of each decision that a sum feels: its scale, if it is nearly 0."""
    ladder = np.r_[0, 10.0 ** np.arange(-stack.reach - 3, stack.reach + 2)]
    found = np.ones(points.shape)
    for k in axes:
        moved = np.repeat(points[:, :, None], len(ladder), 2)
        moved[..., k] += ladder * np.where(points < stack.high[rows], 1, -1)[..., k, None]
        sums = stack(rows[..., None], moved, states[:, :, None], 0).sums
        felt = ~(abs(sums - sums[:, :, :1]) <= 1e-3 * abs(sums[:, :, :1])).all(3)[..., 1:]
        felt = felt.any(1, keepdims=True) if stack.shared[k] else felt
        found[..., k] = np.where(felt.any(2), ladder[1:][felt.argmax(2)], 1.0)
    return found


class _Model(NamedTuple):
    """The sums and then the slacks, to second order in the scaled decisions."""

    values: Array
    sizes: Array
    slopes: Array
    curvatures: Array


def _model(
    stack: Stack,
    rows: Array,
    points: Array,
    states: Array,
    axes: Array,
    steps: Array,
    scales: Array,
) -> _Model:
    count, unit = len(axes), np.eye(points.shape[2])[axes]
    pairs = list(combinations(range(count), 2))
    stencil = np.vstack([0 * unit[:1], unit, -unit, *(unit[a] + unit[b] for a, b in pairs)])
    # Beyond a limit there may be no value, so the differences are taken just inside.
    centre = np.clip(points, stack.low[rows] + steps, stack.high[rows] - steps)
    around = centre[:, :, None] + stencil * steps[:, :, None]
    terms = stack(
        rows[..., None], np.concatenate([around, points[:, :, None]], 2), states[:, :, None]
    )
    f = np.concatenate([terms.sums, terms.slacks], 3).swapaxes(2, 3)
    middle, ahead, behind = f[..., :1], f[..., 1 : count + 1], f[..., count + 1 : 2 * count + 1]
    second = (ahead + behind - 2 * middle)[..., None] * np.eye(count)
    for k, (a, b) in enumerate(pairs, 2 * count + 1):
        second[..., a, b] = second[..., b, a] = (
            f[..., k] - ahead[..., a] - ahead[..., b] + f[..., 0]
        )
    back, ratio = (np.nan_to_num(x / steps)[:, :, None, axes] for x in (points - centre, scales))
    first = (ahead - behind) / 2 + (second @ back[..., None])[..., 0]
    second[~np.isfinite(f[..., -1])] = np.nan
    sizes = np.concatenate([terms.weights, terms.sizes], 3)[:, :, -1]
    # What no decision moves has rounding for a slope.
    first[abs(first) < 1e-15 * sizes[..., None]] = 0.0
    return _Model(f[..., -1], sizes, first * ratio, second * ratio[..., None] * ratio[..., None, :])


class _Scaled(NamedTuple):
    stack: Stack
    rows: Array
    model: _Model
    weights: Array
    joint: bool

    def step(
        self, pulls: Array, prices: Array, box: Array, own: int
    ) -> tuple[Array, Array, Array, Array]:
        """Return the step, both kinds of multipliers, and whether nothing is left to gain."""
        (values, sizes, slopes, curvatures), sums = self.model, self.weights.shape[1]
        count, limits = slopes.shape[3], slice(1, sums if self.joint else 1)
        mixed = (self.weights + np.pad(prices, ((0, 0), (1, 0))))[:, None].repeat(
            values.shape[1], 1
        )
        bends = np.einsum("pio,pioab->piab", np.dstack([mixed, -pulls]), curvatures)
        sharpness, directions = np.linalg.eigh(bends)
        slope = np.einsum("po,pion->pin", self.weights, slopes[:, :, :sums])
        size = np.einsum("po,pio->p", abs(self.weights), sizes[:, :, :sums])
        bend = np.einsum("po,pioab->pi", abs(self.weights), abs(curvatures[:, :, :sums]))
        unit = ((abs(slope).sum(2) + bend).mean(1) + 1e-12 * size + 1e-200)[:, None, None]
        sharpness = np.maximum(sharpness / unit, 1e-9)
        norms = abs(slopes).sum(3)
        own_norms = np.where(norms > 0, norms, np.inf)[..., sums:]
        joint_norms = norms[..., limits].mean(1)
        joint_norms[joint_norms == 0] = np.inf
        totals, equal = -values[..., limits].sum(1), self.stack.equal[self.rows]
        # A row that no step can move, or reach, is kept well away.
        slacks = np.where(np.isinf(own_norms), 3.0, (values[..., sums:] / own_norms).clip(-3, 3))
        spare = 3.0 * values.shape[1]
        walls = np.broadcast_to(np.vstack([np.eye(count), -np.eye(count)]), (*box.shape, count))
        tied = self.stack.tied[: totals.shape[1]] & np.isfinite(joint_norms)
        flags = np.dstack([equal & np.isfinite(own_norms), box < -1]).reshape(len(box), -1)
        firm = 30.0 * values.shape[1]  # The limits of a step outweigh every other row.
        step, pull, price = solved(
            Programs(
                slope / unit,
                directions * sharpness[..., None, :] @ directions.swapaxes(2, 3),
                np.concatenate([slopes[:, :, sums:] / own_norms[..., None], firm * walls], 2),
                np.dstack([slacks, firm * box]),
                -slopes[:, :, limits] / joint_norms[:, None, :, None],
                np.where(np.isinf(joint_norms), spare, (totals / joint_norms).clip(-spare, spare)),
                np.hstack([flags, tied]),
                own,
            )
        )
        step = np.nan_to_num(step).clip(-box[..., :count], box[..., count:])
        missed = np.where(equal, abs(values[..., sums:]), -values[..., sums:])
        over = np.where(tied, abs(totals), -totals)
        idle = (missed <= 1e-12 * sizes[..., sums:]).all((1, 2))
        idle &= (over <= 1e-12 * sizes[..., limits].sum(1)).all(1)
        idle &= abs((slope * step).sum((1, 2))) <= 1e-14 * size
        prices = np.nan_to_num(price * unit[:, 0] / joint_norms) if self.joint else prices
        return step, np.nan_to_num(pull[..., : equal.shape[2]] * unit / own_norms), prices, idle
