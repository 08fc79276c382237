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

_REACH = 64.0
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
