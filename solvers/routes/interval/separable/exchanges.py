"""Using up the room that whole numbers leave in the coupling rows, by changing two at a time."""

import numpy as np

from perishopt.solvers.arithmetic import Array

from .market import Market, Plan

_CANDIDATES, _MOST_EXCHANGES = 250, 12


def exchanged(market: Market, plan: Plan, weights: Array, width: int) -> Plan:
    """Only cells that are points take part: those that cost least at the prices."""
    cells, block = market.cells, market.block
    points = np.flatnonzero((cells.low == cells.high)[:width].all(axis=0) & market.is_known)
    known, cell, terms = cells.base[: len(weights)], plan.cell.copy(), plan.terms.copy()
    for _ in range(_MOST_EXCHANGES if points.size else 0):
        others = points[points != cell[block[points]]]
        changes = known[:, others] - terms[:, block[others]]
        cheap = np.argsort(weights @ changes)[:_CANDIDATES]
        # The last candidate changes nothing, and so stands for a change of one block.
        others, owners = others[cheap], np.append(block[others[cheap]], -1)
        changes = np.pad(changes[:, cheap], ((0, 0), (0, 1)))
        pairs, rows = changes[:, :, None] + changes[:, None], terms[1:].sum(axis=1)
        fits = (pairs[1:] <= -rows[:, None, None]).all(axis=0) & (owners[:, None] != owners)
        costs = np.where(fits, pairs[0], np.inf)
        if not costs.min() < (0.0 if (rows <= 0).all() else np.inf):
            break
        for k in divmod(int(costs.argmin()), len(owners)):
            if k < len(others):
                cell[owners[k]], terms[:, owners[k]] = others[k], known[:, others[k]]
    return Plan(cell, plan.place, terms)
