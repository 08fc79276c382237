"""Points of a separable problem: their cost, and an interior-point method that improves them.

Each step solves one small system for each block, and one for the shared variables and the prices.
It only proposes points, which are judged by their enclosures.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.arithmetic.batches import sum_down
from perishopt.solvers.expressions.tolerance import FEASIBLE

from .pieces import Enclosed, Pieces

_MOST_STEPS = 40
_DIFFERENCE, _LONGEST_STEP = 1e-6, 0.6
_FIRST_BARRIER, _LAST_BARRIER, _STIFFEST = 1e-4, 1e-13, 1e11


class Policy(NamedTuple):
    """A piece of each block, and its variables as (variables, blocks).

    `cost` is a sure upper bound, and infinite if a row is missed. `size` is that of its terms.
    """

    piece: Indices
    point: Array
    cost: float
    size: float
    prices: Array = np.zeros(0)


def judged(pieces: Pieces, piece: Indices, point: Array, found: Enclosed | None = None) -> Policy:
    found = found or pieces.over(piece, point, point)
    values, priced = found.values, pieces.priced
    sizes = abs(values[0]) + np.nan_to_num(abs(found.slopes[0] * point[:, None]), posinf=0).sum(0)
    total = sum_down(values[:, :priced].transpose(2, 0, 1))

    def are_met(ends: Array, size: Array) -> bool:
        """The width of an enclosure at a point is a few roundings of its size."""
        slack = np.minimum(-4 * (ends[0] + ends[1]) + 1e-15 * size, FEASIBLE * size)
        return bool((-ends[1] <= slack).all())

    is_feasible = (
        found.defined.all()
        and np.isfinite(values).all()
        and are_met(total[:, 1:], sizes[1:priced].sum(axis=1))
        and are_met(values[:, priced:], sizes[priced:])
    )
    cost = float(-total[1, 0]) if is_feasible else math.inf
    return Policy(piece, point, cost, float(abs(values[0, 0]).max()))


def descent(
    pieces: Pieces, piece: Indices, point: Array, prices: Array, deadline: float
) -> Iterator[Policy]:
    """Yield each point on the way. The whole numbers and the cases stay as they are."""
    lower, upper = pieces.lower[:, piece], pieces.upper[:, piece]
    free, point = ~pieces.integer[:, piece] & (lower < upper), np.clip(point, lower, upper)
    if not free.any():
        yield judged(pieces, piece, point)
        return
    method, last = _InteriorPoint(pieces, piece, free, prices), math.inf
    for _ in range(_MOST_STEPS):
        scale = np.maximum(abs(point), np.where(lower > 0, 0.0, pieces.scales[:, piece] / 64))
        steps = np.where(point + _DIFFERENCE * scale > upper, -_DIFFERENCE, _DIFFERENCE) * free
        moved = [point + np.eye(len(point))[:, [k]] * steps * scale for k in range(len(point))]
        points = np.hstack([point, *moved])
        found = pieces.over(np.tile(piece, len(point) + 1), points, points)
        here = Enclosed._make(part[..., : len(piece)] for part in found)
        yield (policy := judged(pieces, piece, point, here)._replace(prices=method.prices))
        is_done = method.barrier <= _LAST_BARRIER and last < 1e-9
        if (is_done and (policy.cost < math.inf or last < 1e-15)) or time.monotonic() > deadline:
            return
        # A row such as (n − 1)·x ≥ 0 has no slope at n = 1, but for rounding.
        slopes = (found.slopes[0] - found.slopes[1]) / 2 * ~(found.slopes <= 0).all(axis=0)
        slopes = slopes.reshape(*slopes.shape[:2], -1, len(piece)) * scale[:, None, None]
        slopes = np.where(free[:, None, None], slopes, 0.0)
        curves = (slopes[:, :, 1:] - slopes[:, :, :1]) / np.where(free, steps, 1.0)
        if not (np.isfinite(curves).all() and np.isfinite(here.values).all()):
            return
        room = np.stack([point - lower, upper - point]) / scale
        try:
            step, held = method.step(here.values, slopes[:, :, 0], curves, room)
        except np.linalg.LinAlgError:
            return
        if not (last := float(abs(step).max())) < math.inf or method.is_lost:
            return
        # A bound is approached no faster than the barrier falls, as it may be a pole.
        step = np.clip(step, -0.999 * room[0], 0.999 * room[1])
        point = np.where(held[0], lower, np.where(held[1], upper, point + step * scale))
        free &= ~held.any(axis=0)


class _InteriorPoint:
    """A block's rows are its own and then its bounds. Those of shared variables repeat in each."""

    def __init__(self, pieces: Pieces, piece: Indices, free: Mask, prices: Array) -> None:
        self._width, self._priced, self._free = pieces.width, pieces.priced, free
        equal = pieces.equal[:, piece]
        bounds = np.zeros((2 * len(free), len(piece)), int)
        self._equal = equal[1 : self._priced, 0], np.vstack([equal[self._priced :], bounds])
        self.prices = prices
        self._slacks: list[Array] = []
        self._duals: list[Array] = []
        self.barrier, self._short = _FIRST_BARRIER, 0

    @property
    def is_lost(self) -> bool:
        """Steps stay short where the rows cannot be met."""
        return self._short > 7

    def step(self, ends: Array, slopes: Array, curves: Array, room: Array) -> tuple[Array, Mask]:
        """Return a step in the variables' scales, and the bounds that are now to be held."""
        priced, free, (variables, _, count) = self._priced, self._free, slopes.shape
        eye = np.broadcast_to(np.eye(variables)[:, :, None], (variables, variables, count)) * free
        # Aim at the upper end, so that the point is surely feasible.
        values = np.where(ends[1] == ends[1], -ends[1], 0.0)
        gradients = slopes[:, 1:priced], np.concatenate([slopes[:, priced:], -eye, eye], axis=1)
        rows = [values[1:priced].sum(axis=1), np.vstack([values[priced:], *-np.minimum(room, 1e6)])]
        norms = [abs(gradients[0]).sum(axis=(0, 2)), abs(gradients[1]).sum(axis=0)]
        live = [(norm > 0) & (equal >= 0) for norm, equal in zip(norms, self._equal, strict=True)]
        norms = [np.where(norm > 0, norm, 1.0) for norm in norms]
        loose = [equal == 0 for equal in self._equal]
        if not self._slacks:
            size = np.maximum(abs(slopes[:, 0]).max(axis=0), abs(curves[:, 0]).max(axis=(0, 1)))
            size = np.maximum(size, 1e-6 * size.max() or 1.0)
            self._sizes = size.sum(), size
            self._slacks = [np.maximum(-r, 3e-3 * n) for r, n in zip(rows, norms, strict=True)]
            self._duals = [
                self.barrier * self._sizes[k] / self._slacks[k] * loose[k] for k in (0, 1)
            ]
            self._duals[0] = self._duals[0] + self.prices
            self._duals[0] -= np.where(self._equal[0] > 0, np.roll(self.prices, -1), 0.0)
        slacks, duals = self._slacks, [z * on for z, on in zip(self._duals, live, strict=True)]
        # With the slacks taken out, each row reads: slope·step − give·(change of its dual) = −miss.
        targets, gives, misses = [], [], []
        for k in (0, 1):
            targets.append(self.barrier * self._sizes[k] / np.where(duals[k] > 0, duals[k], 1.0))
            give = np.where(loose[k] & live[k], slacks[k] / duals[k], 0.0)
            gives.append(
                np.where(live[k], give + norms[k] ** 2 / _STIFFEST / self._sizes[k], np.inf)
            )
            misses.append(np.where(live[k], rows[k] + targets[k] * loose[k], 0.0))
        own = duals[1][: -2 * variables]
        weights = np.vstack([np.tile(np.append(1.0, duals[0])[:, None], count), own])
        hessian = np.einsum("vfwb,fb->bvw", curves, weights)
        hessian = (hessian + hessian.swapaxes(1, 2)) / 2
        hessian += np.einsum("vrb,wrb->bvw", gradients[1] / gives[1], gradients[1])
        gradient = np.einsum("vfb,fb->bv", slopes[:, :priced], weights[:priced])
        gradient += np.einsum("vrb,rb->bv", gradients[1], duals[1] + misses[1] / gives[1])
        step, change = self._solved(hessian, gradient, gradients[0], gives[0], misses[0], live[0])
        moves = np.einsum("vfb,vb->f", gradients[0], step), (gradients[1] * step[:, None]).sum(0)
        changes = change, (moves[1] + misses[1]) / gives[1]
        primal, dual = min(1.0, _LONGEST_STEP / (abs(step).max() + 1e-300)), 1.0
        gains = []
        for k in (0, 1):
            on = live[k] & loose[k]
            gains.append(np.where(on, targets[k] - slacks[k] * (1 + changes[k] / duals[k]), 0.0))
            primal = min(primal, _reach(slacks[k][on], gains[k][on]))
            dual = min(dual, _reach(duals[k][on], changes[k][on]))
        self._slacks = [slacks[k] + primal * gains[k] for k in (0, 1)]
        self._duals = [duals[k] + dual * changes[k] for k in (0, 1)]
        prices = np.where(self._equal[0] < 0, -np.roll(self._duals[0], 1), self._duals[0])
        self.prices = np.where(
            (prices * norms[0] > 1e-7 * self._sizes[0]) & (prices < 1e30), prices, 0.0
        )
        self._short = self._short + 1 if primal < 0.05 else 0
        if min(primal, dual) > 0.5:
            wanted = max(float(abs(step).max()) ** 2 / 100, self.barrier / 100, _LAST_BARRIER)
            self.barrier = min(self.barrier, wanted)
        pull = duals[1][-2 * variables :].reshape(room.shape) / self._sizes[1]
        held = free & (room < 1e-6) & (room < pull / 100) & (self.barrier < 1e-9)
        held[:, self._width :] = held[:, self._width :].any(axis=2, keepdims=True)
        return primal * step * free, held

    def _solved(
        self, hessian: Array, gradient: Array, rows: Array, give: Array, miss: Array, live: Mask
    ) -> tuple[Array, Array]:
        """Take out each block's variables, and then the prices. Return the step, and theirs."""
        width, sizes = self._width, self._sizes
        shared = hessian.shape[1] - width
        rows = rows[:, live].transpose(2, 0, 1)
        inverse = _convex_inverse(hessian[:, :width, :width], sizes[1][:, None])
        sides = np.concatenate([hessian[:, :width, width:], rows[:, :width]], axis=2)
        own = inverse @ np.concatenate([sides, gradient[:, :width, None]], axis=2)
        taken = np.einsum("bvi,bvj->ij", sides, own)
        curve = hessian[:, width:, width:].sum(axis=0) - taken[:shared, :shared]
        slope = gradient[:, width:].sum(axis=0) - taken[:shared, -1]
        tilt = rows[:, width:].sum(axis=0).T - taken[shared:, :shared]
        stiff = np.linalg.inv(taken[shared:, shared:-1] + np.diag(give[live]))
        left = miss[live] - taken[shared:, -1]
        common = -_convex_inverse(curve + tilt.T @ stiff @ tilt, sizes[0]) @ (
            slope + tilt.T @ stiff @ left
        )
        change = np.zeros(len(live))
        change[live] = stiff @ (left + tilt @ common)
        step = -own @ np.concatenate([common, change[live], [1.0]])
        return np.vstack([step.T, np.tile(common[:, None], len(step))]), change


def _convex_inverse(matrix: Array, size: Array) -> Array:
    curvatures, axes = np.linalg.eigh(matrix)
    return axes / np.maximum(abs(curvatures), 1e-9 * size)[..., None, :] @ axes.swapaxes(-1, -2)


def _reach(values: Array, changes: Array) -> float:
    """Return the share of the changes that keeps the values positive."""
    return 0.999 / max(float((-changes / values).max(initial=0.0)), 0.999)
