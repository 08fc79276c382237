"""Branch and bound over the shared variables, and over the cells of blocks that leave a gap."""

import heapq
import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from perishopt.solvers import console
from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.expressions.problem import OPEN_EDGE, Answer

from ..elimination import restored
from .best import BestPolicy
from .cells import LARGE, Cells, can_split, centres, enclosed, halved, shares, with_rows_priced
from .pieces import Pieces
from .prices import Market, Plan, totals
from .structure import HUB, Separation
from .tails import Debt, unpaid

_REACH, _FURTHEST = 64.0, 1e30
_MOST_NUMBERS, _MOST_SPLITS, _MOST_STUCK = 20_000_000, 400, 50
_Mixture = list[tuple[float, Plan]]


class _Branch(NamedTuple):
    bound: float
    serial: int
    cells: Cells
    prices: Array


class SeparableSearch:
    def __init__(self, separation: Separation, deadline: float, rival: float) -> None:
        self._pieces = pieces = Pieces(separation)
        self._best, self._deadline = BestPolicy(pieces, rival, deadline), deadline
        self._width = pieces.width
        self._waiting: list[_Branch] = []
        self._serials, self._numbers = itertools.count(), 0
        self._stuck: list[float] = []
        self._debts: list[Debt] = []

    @np.errstate(all="ignore")
    def run(self) -> Answer:
        pieces, best = self._pieces, self._best
        pieces.problem.graph.deadline = math.inf
        piece = np.flatnonzero((pieces.lower <= pieces.upper).all(axis=0))
        low, high = pieces.lower[:, piece], pieces.upper[:, piece]
        if len(set(pieces.block[piece])) == pieces.count:
            scores = np.ones_like(low) * (np.arange(len(low)) < self._width)[:, None]
            cells = enclosed(pieces, *halved(pieces, piece, low, high, scores, 2))
            self._add(-math.inf, cells, np.zeros(pieces.priced - 1))
            if pieces.separation.shared:
                best.descend_from_start()
        for count in itertools.count():
            if not self._waiting or self._waiting[0].bound >= best.cutoff:
                break
            is_spent = self._numbers > _MOST_NUMBERS or len(self._stuck) > _MOST_STUCK
            if is_spent or time.monotonic() > self._deadline:
                break
            branch = heapq.heappop(self._waiting)
            self._numbers -= branch.cells.ends.size
            if count % 20 == 0 and console.shows_logs():
                counts = f"{len(self._waiting) + 1:7} branches, {len(branch.cells.piece):7} cells"
                console.say(f"{counts}; minimum in [{branch.bound:.9g}, {best.value:.9g}]")
            self._examine(branch)
        return self._answer()

    def _add(self, bound: float, cells: Cells, prices: Array) -> None:
        block = self._pieces.block[cells.piece]
        if len(block) and np.count_nonzero(np.diff(block)) + 1 == self._pieces.count:
            self._numbers += cells.ends.size
            heapq.heappush(self._waiting, _Branch(bound, next(self._serials), cells, prices))

    def _market(self, cells: Cells, objective: float, prices: Array) -> Market:
        priced = with_rows_priced(cells, np.append(objective, prices), self._width)
        return Market(priced, self._pieces.block[cells.piece], self._width)

    def _examine(self, branch: _Branch) -> None:
        """Raise the branch's bound, and then close it, refine its cells, or divide it."""
        pieces, best, width = self._pieces, self._best, self._width
        cells, prices = branch.cells, branch.prices
        market = self._market(cells, 1.0, prices)
        far = self._far(market, prices)
        aside = far[:width].any(axis=0)
        barred = aside | ~market.cells.is_known
        barred &= ~np.logical_and.reduceat(barred, market.firsts)[market.block]
        mixture: _Mixture = []
        if market.cells.is_known[~barred].all():
            tolerance = max(best.gap(branch.bound) / 200, best.allowance / 50)
            prices, mixture = market.cleared(prices, barred, tolerance, best.cutoff)
            if len(prices) and cells.doubtful.any():
                market = self._market(cells, 1.0, prices)
        if not mixture and len(prices) and self._is_infeasible(cells, prices, far):
            return
        weights, values = np.append(1.0, prices), market.values(prices)
        least = market.least(np.where(aside, np.inf, values))
        bound = float(totals(least).min())
        floors = np.maximum(values.min(axis=0), weights @ market.cells.natural)
        debt = Debt(cells, weights, *self._levels(market, least, bound), floors, far)
        if bound >= best.cutoff:
            self._owe(debt, aside)
            return
        if far[width:].any():
            self._set_aside(market, debt)
            return
        alive = self._alive(market, values, weights)
        errors = weights @ market.cells.errors
        lowest = np.where(aside, np.inf, floors)
        hopes = np.maximum(lowest, values.min(axis=0) + errors[:width].sum(axis=0))
        chosen = market.best(np.where(barred, np.inf, hopes))
        gap = best.gap(bound)
        # A cell matters if it lies below what its block is likely to reach.
        slack = max(gap / 16, best.allowance / 4) / pieces.count
        coarse = alive & ~aside & (values.min(axis=0) < hopes[chosen][market.block] - slack)
        coarse |= alive & ~aside & ~market.cells.is_known
        own = float((hopes[chosen] - market.least(np.where(aside, np.inf, values).min(0))).sum())
        shared = errors[width:, market.best(np.where(aside, np.inf, values).min(axis=0))].sum(
            axis=1
        )
        if own + shared.sum() < gap / 2 or (best.value == math.inf and own < LARGE):
            best.improve(market, mixture, prices, alive & ~aside)
        bound = max(bound, branch.bound) if not aside.any() else bound
        scores = np.where(can_split(cells.low, cells.high), errors, 0.0)
        if shared.sum() > max(own / 2, gap / 16):
            coarse &= scores[:width].sum(axis=0) > scores[width:].sum(axis=0) / 2
            if self._refine(bound, cells, prices, alive, coarse, scores, shared):
                return
        if own > gap / 4 and self._refine(bound, cells, prices, alive, coarse, scores):
            return
        if halves := self._halves(cells, weights, mixture):
            self._owe(debt, aside & alive)
            for low, high, kept in halves:
                kept &= alive & ~aside & (low <= high).all(axis=0)
                cut = kept & ((low != cells.low) | (high != cells.high)).any(axis=0)
                half = cells.only(kept & ~cut)
                if cut.any():
                    half = half.joined(
                        enclosed(pieces, cells.piece[cut], low[:, cut], high[:, cut])
                    )
                self._add(bound, half, prices)
            return
        for plan in [plan for _, plan in mixture] or [market.plan(prices, barred)]:
            coarse[plan.cell] = True
        wide = shares(cells.low, cells.high, pieces.scales[:, cells.piece])
        coarse &= alive & ~aside
        is_shared_wider = wide[width:, 0].max(initial=0) > wide[:width, coarse].max(initial=0) / 4
        along = wide[width:, 0] if is_shared_wider or shared.sum() > own else None
        if not self._refine(bound, cells, prices, alive, coarse, wide, along):
            self._stuck.append(float(totals(market.least(values)).min()))

    def _far(self, market: Market, prices: Array) -> Mask:
        """Return the variables in which a cell has no end, and begins far beyond the best one."""
        cells, width = market.cells, self._width
        endless = cells.high - cells.low == np.inf
        if not endless.any():
            return endless
        near = np.maximum(np.maximum(cells.low, -cells.high), 0.0)
        hopes = market.values(prices).min(axis=0) + (np.append(1.0, prices) @ cells.errors).sum(0)
        known = cells.is_known & (hopes < LARGE / 1e10)
        likely = market.best(np.where(known, hopes, near[:width].sum(axis=0) + LARGE))[market.block]
        typical, policy = near[:, likely], self._best.policy
        typical[width:] = _FURTHEST if policy is None else abs(policy.point[width:, :1])
        reach = _REACH * np.maximum(typical, self._pieces.scales[:, cells.piece])
        far = endless & (near >= np.minimum(reach, _FURTHEST))
        # A block keeps some cell, and all of them while the shared variables have no end.
        is_bare = np.logical_and.reduceat(far[:width].any(axis=0), market.firsts)[market.block]
        far[:width] &= ~is_bare & ~far[width:].any()
        return far

    def _levels(self, market: Market, least: Array, bound: float) -> tuple[Array, Array]:
        """A cell that lies above its block's least by the gap can join no better policy."""
        floor = least.max(axis=0)[market.block]
        return floor, bound - floor - 1e-15 * (abs(bound) + abs(floor))

    def _owe(self, debt: Debt, aside: Mask) -> None:
        if aside.any():
            self._debts.append(debt.only(aside))

    def _set_aside(self, market: Market, debt: Debt) -> None:
        """Where the shared variables lie far out, their own terms must make up for the rest."""
        rest = totals(np.delete(market.least(debt.known), HUB)[None])
        count = len(market.block)
        owed = debt._replace(floor=np.full(count, -np.inf), rest=np.repeat(rest, count))
        self._owe(owed, market.block == HUB)

    def _is_infeasible(self, cells: Cells, prices: Array, far: Mask) -> bool:
        market, aside = self._market(cells, 0.0, prices), far[: self._width].any(axis=0)
        weights, values = np.append(0.0, prices), market.values(prices)
        least = market.least(np.where(aside, np.inf, values))
        if is_infeasible := (bound := float(totals(least).min())) > 0:
            levels = self._levels(market, least, bound)
            self._owe(Debt(cells, weights, *levels, values.min(axis=0), far), aside)
        return is_infeasible

    def _alive(self, market: Market, values: Array, weights: Array) -> Mask:
        """Return the cells that may join the others' least in a policy below the cutoff."""
        least = market.least(values)
        others = totals(least)[:, None] - least
        others = (others - 1e-15 * (abs(others) + abs(least)))[:, market.block]
        natural, cutoff = weights @ market.cells.natural, self._best.cutoff
        beaten = (others + values >= cutoff).all(axis=0) | (others + natural >= cutoff).all(axis=0)
        # The two kinds of enclosure do not mix within a row, but either may show that it is broken.
        rows = market.cells.natural[1:]
        lowest = market.least(rows)
        spare = totals(lowest)[:, None] - lowest - 1e-15 * abs(lowest)
        return ~(beaten | (spare[:, market.block] + rows > 1e-15 * abs(rows)).any(axis=0))

    def _refine(
        self,
        bound: float,
        cells: Cells,
        prices: Array,
        alive: Mask,
        coarse: Mask,
        scores: Array,
        shared: Array | None = None,
    ) -> bool:
        """Split the coarse cells, and the shared box if it has scores. Say whether any was."""
        pieces, width = self._pieces, self._width
        able = (
            can_split(cells.low, cells.high) & (cells.low < _FURTHEST) & (cells.high > -_FURTHEST)
        )
        scores = np.where(able, scores, 0.0)
        scores[width:] = 0.0
        coarse = _at_most(coarse & (scores > 0).any(axis=0), scores, pieces.block[cells.piece])
        piece, low, high = cells.piece[coarse], cells.low[:, coarse], cells.high[:, coarse]
        piece, low, high = halved(pieces, piece, low, high, scores[:, coarse], 2)
        kept = cells.only(alive & ~coarse)
        if shared is None or not (shared := shared * able[width:, 0]).any():
            if coarse.any():
                self._add(bound, kept.joined(enclosed(pieces, piece, low, high)), prices)
            return bool(coarse.any())
        along = np.append(np.zeros(width), shared)[:, None]
        _, first, last = halved(
            pieces, cells.piece[:1], cells.low[:, :1], cells.high[:, :1], along, 1
        )
        for k in range(2 * bool(len(piece) + len(kept.piece))):
            own = [np.hstack(x) for x in zip((piece, low, high), kept, strict=False)]
            own[1][width:], own[2][width:] = first[width:, [k]], last[width:, [k]]
            self._add(bound, enclosed(pieces, *own), prices)
        return True

    def _halves(
        self, cells: Cells, weights: Array, mixture: _Mixture
    ) -> list[tuple[Array, Array, Mask]]:
        """Divide a block of which the mixture takes points that lie apart, if there is one."""
        pieces, width, plans = self._pieces, self._width, [plan for _, plan in mixture]
        if len(plans) < 2:
            return []
        cell = np.array([plan.cell for plan in plans])
        piece, low, high = cells.piece[cell], cells.low[:width, cell], cells.high[:width, cell]
        upper = np.array([plan.upper[:width] for plan in plans]).swapaxes(0, 1)
        points = np.where(upper, high, low)
        points = np.where(np.isfinite(points), points, centres(low, high))
        whole = pieces.integer[:width, piece[0]]
        apart = np.where(whole, np.ptp(points, axis=1), low.max(axis=1) - high.min(axis=1))
        used = np.ptp([plan.terms[1:] for plan in plans], axis=0)
        spread = (weights[1:] + 1e-30) @ used
        stakes = np.where(
            (np.ptp(piece, axis=0) > 0) | (apart > 0).any(axis=0), spread + 1e-300, 0.0
        )
        block = int(stakes.argmax())
        if not stakes[block] > (0.0 if whole[:, block].any() else spread.max() / 4):
            return []
        inside, every = pieces.block[cells.piece] == block, np.ones(len(cells.piece), bool)
        if np.ptp(piece[:, block]):
            first = cells.piece == piece[0, block]
            return [(cells.low, cells.high, ~inside | side) for side in (first, ~first)]
        axis = int((apart[:, block] / pieces.scales[:width, piece[0, block]]).argmax())
        ends = points[axis, :, block]
        if not whole[axis, block]:
            ends = np.array([high[axis, :, block].min(), low[axis, :, block].max()])
        cut = (ends.min() + ends.max()) / 2
        cut, step = (math.floor(cut), 1) if whole[axis, block] else (cut, 0)
        below, above = cells.high.copy(), cells.low.copy()
        below[axis, inside] = np.minimum(below[axis, inside], cut)
        above[axis, inside] = np.maximum(above[axis, inside], cut + step)
        return [(cells.low, below, every), (above, cells.high, every.copy())]

    def _answer(self) -> Answer:
        best, pieces = self._best, self._pieces
        found, cutoff = pieces.separation, best.cutoff
        bound = min([cutoff, *self._stuck, *(branch.bound for branch in self._waiting[:1])])
        point, value, note = None, None, ""
        if policy := best.polished():
            whole, index = np.clip(0.0, found.problem.lower, found.problem.upper), pieces.index
            own = index[:, policy.piece] >= 0
            whole[index[:, policy.piece][own]] = policy.point[own]
            is_beside = any(pieces.all[k].case.is_beside_edge(whole) for k in policy.piece)
            point = restored(found.original, found.definitions, whole[: len(found.original.lower)])
            value, note = policy.cost, OPEN_EDGE * is_beside
        if bound < cutoff:
            is_late = time.monotonic() > self._deadline
            note = "the time limit was reached" if is_late else "too many cells are left open"
            if self._stuck and not is_late:
                note = "cells are left open, at a pole or far out: there may be no optimum"
            bound = -math.inf if self._debts else bound
            return Answer("limit", point, bound, note, value=value, timed_out=is_late)
        tails = [x for debt in self._debts for x in unpaid(pieces, debt, cutoff, self._deadline)]
        if not tails and point is None:
            return Answer("infeasible", bound=bound if bound < math.inf else -math.inf)
        if not tails:
            return Answer("optimal", point, bound, note, value=value)
        ends = dict(sorted(tails, key=lambda tail: -abs(tail[1])))
        names = found.problem.names
        within = [
            f"{names.get(k, 'a variable')} {'≤≥'[x < 0]} {x:g}" for k, x in sorted(ends.items())
        ]
        box = ", ".join(within[:6]) + f" and {len(within) - 6} more limits" * (len(within) > 6)
        if point is None:
            return Answer("limit", note=f"no point has {box}, but nothing is proved beyond")
        note = f"the point is proved best within {box}, but not beyond"
        return Answer("local", point, -math.inf, note, value=value, within=(*within,))


def _at_most(coarse: Mask, scores: Array, block: Indices) -> Mask:
    """One block with very many cells would make a column of the tape for each."""
    if coarse.sum() > _MOST_SPLITS:
        own = np.flatnonzero(coarse)
        own = own[np.lexsort((-scores[:, own].sum(axis=0), block[own]))]
        coarse[
            own[np.arange(len(own)) - np.searchsorted(block[own], block[own]) >= _MOST_SPLITS]
        ] = 0
    return coarse
