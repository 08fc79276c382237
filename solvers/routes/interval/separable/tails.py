"""Cells without end that were set aside, and the plain search that rules them out afterwards."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.problem import GAP, UNDEFINED

from ..identities import without_means
from ..search import CaseSearch
from ..standard import StandardForm
from .cells import LARGE, Cells
from .descent import Policy
from .market import Market, Quote, totals
from .pieces import Pieces
from .structure import HUB

_REACH, _ROUNDING = 64.0, 1e-10
FURTHEST = 1e30


class Debt(NamedTuple):
    """Each cell's terms, so weighted, must be shown to reach `floor`, and the cutoff less `rest`.

    Attributes:
        known: what each is known to reach.
        far: (variables, cells), the variables in which each lies far out.
    """

    cells: Cells
    weights: Array
    floor: Array
    rest: Array
    known: Array
    far: Mask


def far_out(pieces: Pieces, market: Market, prices: Array, policy: Policy | None) -> Mask:
    """Return the variables in which a cell has no end, and begins far beyond the likely best."""
    cells, width = market.cells, pieces.width
    if not (endless := cells.high - cells.low == np.inf).any():
        return endless
    near, quote = np.maximum(np.maximum(cells.low, -cells.high), 0.0), market.quote(prices)
    hopes = quote.values.min(axis=0) + quote.errors.sum(axis=0)
    hopes = np.where(market.is_known & (hopes < LARGE / 1e10), hopes, LARGE * (1 + near.sum(0)))
    typical = near[:, market.best(hopes)[market.block]]
    typical[width:] = FURTHEST if policy is None else abs(policy.point[width:, :1])
    reach = _REACH * np.maximum(typical, pieces.scales[:, cells.piece])
    far = endless & (near >= np.minimum(reach, FURTHEST))
    far[:width] &= market.sparing(far[:width].any(axis=0)) & ~far[width:].any()
    return far


def runaway(pieces: Pieces, policy: Policy) -> int | None:
    """Return a variable that can go much further from the best policy at no cost, if one can.

    The bound is then only approached. Tails are closed within the gap, so they do not show that.
    """
    piece, point, width = policy.piece, policy.point, pieces.width
    index, here = pieces.index[:, piece], pieces.over(piece, point, point)
    held = [pieces.written[k][0].variables for k in piece.tolist()]
    matters = np.array([[k in own for k, own in zip(x, held, strict=True)] for x in index.tolist()])
    slack = np.maximum(here.values[1, 1 : pieces.priced].sum(axis=1), 0.0)[:, None]
    for side, ends in ((1, pieces.upper), (-1, pieces.lower)):
        endless = (side * ends[:, piece] == np.inf) & (side * point >= 0)
        endless[width:] = endless[width:].all(axis=1, keepdims=True)
        further = np.where(point == 0, side * _REACH, point * _REACH)
        alone = [endless & (np.arange(len(point)) == k)[:, None] for k in range(len(point))]
        together = endless & (abs(point) > _REACH * pieces.scales[:, piece])
        together[width:] = False
        for moves in (*alone, together):
            if not (moves & matters).any():
                continue
            far = np.where(moves, further, point)
            there = pieces.over(piece, far, far)
            rises = here.values[1] - there.values[1]
            is_met = there.defined & (there.values[0, pieces.priced :] <= 0).all(axis=0)
            rises = rises[: pieces.priced] - _ROUNDING * abs(here.values[0, : pieces.priced])
            if moves[width:].any():
                rises, is_met = rises.sum(axis=1, keepdims=True), is_met.all(keepdims=True)
            is_free = is_met & (rises[0] <= 0) & (rises[1:] <= slack).all(axis=0)
            if len(found := index[moves & matters & is_free]):
                return int(found[0])
    return None


def own_debt(market: Market, quote: Quote, far: Mask, alive: Mask) -> Debt:
    """A cell that lies above its block's least by the gap can join no better policy."""
    aside = far.any(axis=0)
    least = market.least(np.where(aside, np.inf, quote.values))
    aside &= alive
    bound, floor = totals(least).min(), least.max(axis=0)[market.block[aside]]
    rest = bound - floor - 1e-15 * (abs(bound) + abs(floor))
    known = np.maximum(quote.values.min(axis=0), quote.natural)[aside]
    return Debt(market.cells.only(aside), quote.weights, floor, rest, known, far[:, aside])


def shared_debt(market: Market, far: Mask) -> Debt:
    """Where the shared variables lie far out, their own terms must make up for the others."""
    quote, hub = market.quote(np.zeros(len(market.has_price))), market.block == HUB
    known = np.maximum(quote.values.min(axis=0), quote.natural)
    rest = np.repeat(totals(np.delete(market.least(known), HUB)[None]), hub.sum())
    floor = np.full_like(rest, -np.inf)
    return Debt(market.cells.only(hub), quote.weights, floor, rest, known[hub], far[:, hub])


def unpaid(
    pieces: Pieces, debt: Debt, cutoff: float, deadline: float
) -> Iterator[tuple[int, float]]:
    """Yield the variables whose tails stay open, each with the value at which that begins."""
    cells, axis = debt.cells, debt.far.argmax(axis=0)
    needed = (cutoff if debt.weights[0] else 0.0) - debt.rest
    levels = np.maximum(debt.floor, needed)
    rising = cells.high[axis, np.arange(len(axis))] == np.inf
    keys = np.stack([cells.piece, axis, rising])
    owed, is_hopeless = ~((debt.known >= debt.floor) & (debt.known > needed)), False
    for key in np.unique(keys[:, owed], axis=1).T:
        own, (piece, variable, rises) = owed & (keys == key[:, None]).all(axis=0), key
        low, high = cells.low[:, own].min(axis=1), cells.high[:, own].max(axis=1)
        level = float(levels[own].max())
        # One open tail decides the status, so the others are not worth their time.
        is_hopeless = is_hopeless or not _exceeds(pieces, piece, debt, low, high, level, deadline)
        if is_hopeless:
            yield int(pieces.index[variable, piece]), float((low if rises else high)[variable])


def _exceeds(
    pieces: Pieces, number: int, debt: Debt, low: Array, high: Array, level: float, deadline: float
) -> bool:
    piece, index = pieces.all[number], pieces.index[:, number]
    graph, shared = piece.problem.graph, set(pieces.separation.shared)
    lower, upper = np.zeros((2, len(piece.problem.lower)))
    lower[index[index >= 0]], upper[index[index >= 0]] = low[index >= 0], high[index >= 0]
    terms = zip(pieces.written[number], debt.weights.tolist(), strict=False)
    rows = [row for row in pieces.separation.coupling if row.body.variables <= shared]
    [objective] = without_means(graph, [graph.sum(terms)])
    problem = replace(piece.problem, objective=objective, rows=piece.problem.rows + rows)
    rival = level + GAP * abs(level) + 1e-11
    try:
        search = CaseSearch(StandardForm(problem.within(lower, upper)), False)
        return search(deadline, rival if rival == rival else math.inf).status == "infeasible"
    except (*UNDEFINED, ArithmeticError, TimeoutError):
        return False
