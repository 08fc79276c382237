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
from ..search import RUNS_OFF
from .best import BestPolicy
from .cells import Cells, can_split, enclosed, halved, shares
from .division import Division, any_division, division
from .market import Market, Quote, totals
from .pieces import Pieces
from .prices import Mixture, cleared
from .structure import Separation
from .tails import FURTHEST, Debt, far_out, own_debt, runaway, shared_debt, unpaid

_NARROW = 0.6
_MOST_NUMBERS, _MOST_SPLITS, _MOST_STUCK = 20_000_000, 400, 50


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
            # Coarse cells of several variables are poor places to start from.
            if pieces.separation.shared or self._width > 1:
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

    def _examine(self, branch: _Branch) -> None:
        """Raise the branch's bound, and close it if that is enough."""
        best, width, count = self._best, self._width, self._pieces.count
        market, prices, mixture = Market(self._pieces, branch.cells), branch.prices, Mixture()
        far = far_out(self._pieces, market, prices, best.policy)
        aside = far[:width].any(axis=0)
        barred = market.sparing(aside | ~market.is_known)
        if best.prices is not None:
            prices = best.prices
            mixture = [(1.0, market.plan(prices, barred))] * bool(market.is_known[~barred].all())
        elif market.is_known[~barred].all():
            tolerance = max(best.gap(branch.bound) / (200 + 20 * count), best.allowance / 50)
            prices, mixture = cleared(market, prices, barred, tolerance, best.cutoff)
        quote = market.quote(prices)
        proofs = [(quote, best.cutoff)]
        if not mixture and prices.any():
            proofs.append((market.quote(prices, 0.0), 1e-300))
        if any(_bound(market, each.values) >= level for each, level in proofs):
            return
        if far[width:].any():
            self._debts.append(shared_debt(market, far))
            return
        for each, level in proofs if aside.any() else ():
            if _bound(market, np.where(aside, np.inf, each.values)) >= level:
                # A narrower shared box settles most tails, for less than a search of each.
                wide = self._widths(branch.cells)
                along = np.where(wide[width:, 0] > _NARROW, wide[width:, 0], 0.0)
                if not self._refine(branch, np.zeros_like(aside), wide, along):
                    self._debts.append(
                        own_debt(market, each, far, _alive(market, quote, best.cutoff))
                    )
                return
        self._go_on(branch._replace(prices=prices), market, quote, mixture, far)

    def _go_on(
        self, branch: _Branch, market: Market, quote: Quote, mixture: Mixture, far: Mask
    ) -> None:
        """Refine the cells while their errors may explain the gap, and else divide a block."""
        pieces, best, width, aside = self._pieces, self._best, self._width, far.any(axis=0)
        lowest = np.where(aside, np.inf, quote.values.min(axis=0))
        bound = _bound(market, np.where(aside, np.inf, quote.values))
        errors = quote.errors[:width].sum(axis=0)
        hopes = np.where(market.sparing(aside | ~market.is_known), np.inf, lowest + errors)
        hopes = market.least(hopes)
        mixed = sum(share * errors[plan.cell].sum() for share, plan in mixture)
        own = max(float((hopes - market.least(lowest)).sum()), mixed)
        is_guided = best.prices is not None
        shared = quote.errors[width:, market.best(lowest)].sum(axis=1)
        best.improve(market, mixture, quote, bound, own + shared.sum())
        if (sure := _bound(market, quote.values)) >= best.cutoff:
            return
        gap, alive = best.gap(bound), _alive(market, quote, best.cutoff)
        # A cell matters if it lies below what its block is likely to reach, or would soon hold
        # back the prices.
        share, reach = gap / pieces.count, hopes[market.block]
        coarse = lowest < reach - max(
            share / max(64, pieces.count), best.allowance / 8 / pieces.count
        )
        if branch.prices.any() and not is_guided:
            coarse |= (lowest < reach + np.minimum(errors / 2, 2 * share)) & (errors > share / 4)
            for part, plan in mixture:
                coarse[plan.cell] |= part * errors[plan.cell] > share / 8
        coarse |= ~aside & ~market.is_known
        cells, scores = market.cells.only(alive), quote.errors[:, alive]
        if not alive.any() or not np.logical_or.reduceat(alive, market.firsts).all():
            return
        has_risen, branch = (
            sure > branch.bound,
            branch._replace(bound=max(sure, branch.bound), cells=cells),
        )
        if shared.sum() > max(own / 2, gap / 8):
            is_own = scores[:width].sum(axis=0) > scores[width:].sum(axis=0) / 2
            if self._refine(branch, coarse[alive] & is_own, scores, shared):
                return
        # Among many blocks, dividing one gains little while all are coarse.
        if own > gap / max(4, pieces.count / 8) and self._refine(branch, coarse[alive], scores):
            return
        if is_guided:
            best.prices = None
            self._add(branch.bound, cells, branch.prices)
            return

        def divide(parting: Division) -> None:
            best.guides, best.prices = False, None
            if aside.any():
                self._debts.append(own_debt(market, quote, far, alive))
            for half in parting.halves(pieces, market.cells.only(alive & ~aside)):
                self._add(max(bound, branch.bound), half, branch.prices)

        parting = division(pieces, market, mixture, branch.prices)
        if parting and (parting.is_discrete or own + 4 * shared.sum() < gap / 16):
            divide(parting)
            return
        if own > gap / 16 and self._refine(branch, coarse[alive], scores):
            return
        for cell in [plan.cell for _, plan in mixture] or [market.best(lowest)]:
            coarse[cell] = True
        wide, coarse = self._widths(cells), (coarse & ~aside)[alive]
        is_wider = wide[width:, 0].max(initial=0) > wide[:width, coarse].max(initial=0) / 4
        along = wide[width:, 0] if is_wider or shared.sum() > own else None
        if self._refine(branch, coarse, wide, along):
            return
        if parting := any_division(pieces, market.cells.only(alive & ~aside)):
            divide(parting)
        elif has_risen:  # The prices were only as exact as the gap then called for.
            self._add(branch.bound, cells, branch.prices)
        else:
            self._stuck.append(branch.bound)

    def _widths(self, cells: Cells) -> Array:
        return shares(cells.low, cells.high, self._pieces.scales[:, cells.piece])

    def _refine(
        self, branch: _Branch, coarse: Mask, scores: Array, shared: Array | None = None
    ) -> bool:
        """Split the coarse cells, and the shared box if it has scores. Say whether any was."""
        pieces, width, cells = self._pieces, self._width, branch.cells
        able = can_split(cells.low, cells.high) & (cells.low < FURTHEST) & (cells.high > -FURTHEST)
        scores = np.where(able, scores, 0.0)
        scores[width:] = 0.0
        coarse = _at_most(coarse & (scores > 0).any(axis=0), scores, pieces.block[cells.piece])
        piece, low, high = cells.piece[coarse], cells.low[:, coarse], cells.high[:, coarse]
        piece, low, high = halved(pieces, piece, low, high, scores[:, coarse], 2)
        kept = cells.only(~coarse)
        if shared is None or not (shared := shared * able[width:, 0]).any():
            if coarse.any():
                self._add(
                    branch.bound, kept.joined(enclosed(pieces, piece, low, high)), branch.prices
                )
            return bool(coarse.any())
        along, one = np.append(np.zeros(width), shared)[:, None], cells.only(np.arange(1))
        _, first, last = halved(pieces, one.piece, one.low, one.high, along, 1)
        piece = np.append(piece, kept.piece)
        for k in range(2):
            lows, highs = np.hstack([low, kept.low]), np.hstack([high, kept.high])
            lows[width:], highs[width:] = first[width:, [k]], last[width:, [k]]
            self._add(branch.bound, enclosed(pieces, piece, lows, highs), branch.prices)
        return True

    def _answer(self) -> Answer:
        best, pieces = self._best, self._pieces
        found, cutoff = pieces.separation, best.cutoff
        bound = min([cutoff, *self._stuck, *(branch.bound for branch in self._waiting[:1])])
        point, value, note = None, None, ""
        if policy := best.policy:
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
        names = found.problem.names
        if not tails and policy and (loose := runaway(pieces, policy)) is not None:
            note = RUNS_OFF.format(names.get(loose, "a variable"))
            return Answer("limit", point, bound, note, value=value)
        if not tails:
            return Answer("optimal", point, bound, note, value=value)
        ends = dict(sorted(tails, key=lambda tail: -abs(tail[1])))
        within = [
            f"{names.get(k, 'a variable')} {'≤≥'[x < 0]} {x:g}" for k, x in sorted(ends.items())
        ]
        box = ", ".join(within[:6]) + f" and {len(within) - 6} more limits" * (len(within) > 6)
        if point is None:
            return Answer("limit", note=f"no point has {box}, but nothing is proved beyond")
        note = f"the point is proved best within {box}, but not beyond"
        return Answer("local", point, -math.inf, note, value=value, within=(*within,))


def _bound(market: Market, values: Array) -> float:
    return float(totals(market.least(values)).min())


def _alive(market: Market, quote: Quote, cutoff: float) -> Mask:
    """Return the cells that may join the others' least in a policy below the cutoff."""

    def others(least: Array) -> Array:
        rest = totals(least)[:, None] - least
        return (rest - 1e-15 * (abs(rest) + abs(least)))[:, market.block]

    rest, rows = others(market.least(quote.values)), market.cells.natural[: len(quote.weights)]
    beaten = (rest + quote.values >= cutoff).all(axis=0) | (rest + quote.natural >= cutoff).all(0)
    # Far out, one function alone may show what its sum with the others does not.
    limits = np.append(cutoff, np.zeros(len(rows) - 1))[:, None]
    return ~(beaten | (others(market.least(rows)) + rows - 1e-15 * abs(rows) > limits).any(axis=0))


def _at_most(coarse: Mask, scores: Array, block: Indices) -> Mask:
    """One block with very many cells would make a column of the tape for each."""
    if coarse.sum() > _MOST_SPLITS:
        own = np.flatnonzero(coarse)
        own = own[np.lexsort((-scores[:, own].sum(axis=0), block[own]))]
        coarse[
            own[np.arange(len(own)) - np.searchsorted(block[own], block[own]) >= _MOST_SPLITS]
        ] = 0
    return coarse
