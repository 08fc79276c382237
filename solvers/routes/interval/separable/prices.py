"""The bound that prices on the coupling rows give, and the prices that make it highest.

The sum of each block's least cell is concave in the shared variables, and so is least at a corner
of their box. Any prices that are not negative give a valid bound.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.arithmetic.batches import sum_down

from .cells import LARGE, Cells

_MOST_PLANS, _MOST_PIVOTS = 60, 400
_DEAREST = 1e7


class Plan(NamedTuple):
    """A corner of one cell for each block, with the sums of the functions there.

    Attributes:
        upper: (variables, blocks), whether a variable is at its upper end.
        terms: (functions, blocks).
    """

    cell: Indices
    upper: Mask
    terms: Array


@cache
def _corners(count: int) -> Array:
    return np.array(list(itertools.product((0.0, 1.0), repeat=count))).reshape(2**count, count)


class Market:
    """Cells whose own rows are priced already. `block` is that of each, and none is missing."""

    def __init__(self, cells: Cells, block: Indices, width: int) -> None:
        self.cells, self.block, self._width = cells, block, width
        self.firsts = np.flatnonzero(np.append(True, block[1:] != block[:-1]))
        self._corners = _corners(len(cells.low) - width)

    def values(self, prices: Array) -> Array:
        """Return (corners, cells): a bound on each cell at each corner of the shared box."""
        return self._values(np.append(1.0, prices))[0]

    def least(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.firsts, axis=-1)

    def best(self, values: Array) -> Indices:
        """Return each block's cell with the least value."""
        places = np.where(values <= self.least(values)[self.block], np.arange(len(values)), 2**62)
        return np.minimum.reduceat(places, self.firsts)

    def plan(self, prices: Array, barred: Mask) -> Plan:
        values, ends = self._values(np.append(1.0, prices))
        values[:, barred] = np.inf
        corner = int(self.least(values).sum(axis=1).argmin()) if len(values) > 1 else 0
        cell = self.best(values[corner])
        upper = ends[1][:, cell] < ends[0][:, cell]
        upper[self._width :] = self._corners[corner, :, None]
        own = self.cells.ends[..., cell]
        terms = self.cells.base[:, cell] + np.where(upper[:, None], own[1], own[0]).sum(axis=0)
        return Plan(cell, upper, terms)

    def _values(self, weights: Array) -> tuple[Array, Array]:
        width, ends = self._width, weights @ self.cells.ends
        own = weights @ self.cells.base + np.minimum(ends[0, :width], ends[1, :width]).sum(axis=0)
        if len(self._corners) == 1:
            return own[None], ends
        return own + self._corners @ ends[1, width:] + (1 - self._corners) @ ends[0, width:], ends

    def cleared(
        self, prices: Array, barred: Mask, tolerance: float, enough: float
    ) -> tuple[Array, list[tuple[float, Plan]]]:
        """Return about the best prices, and a mixture of plans that meets the rows at that cost.

        This is Dantzig and Wolfe's method: the simplex method chooses among the plans that are
        known, and its prices call forth the next. With no mixture, the rows may be beyond reach.
        """
        plans, count = [self.plan(prices, barred)], len(prices)
        if not count:
            return prices, [(1.0, plans[0])]
        sizes = abs(plans[0].terms).sum(axis=1)
        sizes = np.where(sizes > 0, sizes, 1.0)
        origin, eye = np.append(plans[0].terms[0].sum(), np.zeros(count)), np.eye(count + 1)

        def column(plan: Plan) -> Array:
            """Its cost, its rows, and a 1 for the sum of the shares."""
            return np.append((plan.terms.sum(axis=1) - origin) / sizes, 1.0)

        # Each row has a slack, and may be broken at a high price.
        table = np.zeros((2 * count + _MOST_PLANS + 1, count + 2))
        table[:count, 1:], table[count : 2 * count, 1:] = eye[:count], -eye[:count]
        table[count : 2 * count, 0], table[2 * count] = _DEAREST, column(plans[0])
        basis = [k + count * (table[2 * count, k + 1] > 0) for k in range(count)] + [2 * count]
        best = prices * sizes[1:] / sizes[0]
        highest, near = best @ table[2 * count, 1:-1], tolerance / sizes[0]
        mix, reach = np.zeros(count + 1), 0.02
        for _ in range(_MOST_PIVOTS):
            try:
                inverse = np.linalg.inv(table[basis, 1:])
            except np.linalg.LinAlgError:
                break
            duals, mix = inverse @ table[basis, 0], inverse[-1]
            known = table[: 2 * count + len(plans)]
            gains = known[:, 0] - known[:, 1:] @ duals
            gains[basis] = 0.0
            if gains[entering := int(gains.argmin())] < -near / 8:
                rates = known[entering, 1:] @ inverse
                ratios = np.where(rates > 1e-11, np.maximum(mix, 0.0) / rates, np.inf)
                basis[int(ratios.argmin())] = entering
                continue
            is_enough = highest * sizes[0] + origin[0] >= enough
            if duals[-1] - highest <= near or is_enough or len(plans) > _MOST_PLANS:
                break
            # The master's prices swing wildly, so they are followed only some way.
            step = np.maximum(-duals[:-1], 0.0) - best
            limit = reach * (best.max() or 1.0)
            trial = best + step * min(1.0, limit / (abs(step).max() + 1e-300))
            reach *= 4
            plans.append(self.plan(trial * sizes[0] / sizes[1:], barred))
            table[2 * count + len(plans) - 1] = new = column(plans[-1])
            if (value := new[0] + trial @ new[1:-1]) > highest:
                best, highest = trial, value
        prices = best * sizes[0] / sizes[1:]
        prices = np.where(prices > 1e-30, np.minimum(prices, 1e30), 0.0)
        parts = [(float(x), k - 2 * count) for x, k in zip(mix, basis, strict=True) if x > 1e-12]
        if any(-count <= k < 0 for _, k in parts):
            return prices, []
        return prices, sorted(((x, plans[k]) for x, k in parts if k >= 0), key=lambda x: -x[0])


def totals(least: Array) -> Array:
    """Add up the blocks at each corner, rounding down."""
    found = sum_down(least.T)
    return np.where(found >= -LARGE, found, -np.inf)
