"""Cells without end that were set aside, and the plain search that rules them out afterwards."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.problem import GAP, UNDEFINED

from ..search import CaseSearch
from ..standard import StandardForm
from .cells import Cells
from .pieces import Pieces


class Debt(NamedTuple):
    """Each cell's terms, so weighted, must be shown to exceed both `floor` and the cutoff − `rest`.

    Attributes:
        known: what each is known to exceed.
        far: (variables, cells), the variables in which each lies far out.
    """

    cells: Cells
    weights: Array
    floor: Array
    rest: Array
    known: Array
    far: Mask

    def only(self, chosen: Mask) -> "Debt":
        floor, rest, known = (part[chosen] for part in (self.floor, self.rest, self.known))
        return Debt(self.cells.only(chosen), self.weights, floor, rest, known, self.far[:, chosen])


def unpaid(
    pieces: Pieces, debt: Debt, cutoff: float, deadline: float
) -> Iterator[tuple[int, float]]:
    """Yield the variables whose tails stay open, each with the value at which that begins."""
    cells, axis = debt.cells, debt.far.argmax(axis=0)
    levels = np.maximum(debt.floor, (cutoff if debt.weights[0] else 0.0) - debt.rest)
    rising = cells.high[axis, np.arange(len(axis))] == np.inf
    keys = np.stack([cells.piece, axis, rising])
    owed, is_hopeless = ~(debt.known > levels), False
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
    problem = replace(piece.problem, objective=graph.sum(terms), rows=piece.problem.rows + rows)
    rival = level + GAP * abs(level) + 1e-11
    try:
        search = CaseSearch(StandardForm(problem.within(lower, upper)), False)
        return search(deadline, rival if rival == rival else math.inf).status == "infeasible"
    except (*UNDEFINED, ArithmeticError, TimeoutError):
        return False
