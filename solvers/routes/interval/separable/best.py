"""The best policy of a separable search, and the ways in which its cells suggest better ones."""

import math

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.expressions.problem import LEAST_GAP, allowance_for

from .cells import centres
from .descent import Policy, descent
from .pieces import Pieces
from .prices import Market, Plan

_GAP_SHARE, _OVERTIME = 0.8, 0.15


class BestPolicy:
    """`value` may be a rival's, and then there is no `policy`."""

    def __init__(self, pieces: Pieces, rival: float, deadline: float) -> None:
        self._pieces, self._last_moment = pieces, deadline + _OVERTIME
        self.policy: Policy | None = None
        self.value = rival
        self.allowance = allowance_for(rival, 0.0) if rival < math.inf else 0.0
        self._tried: set[int] = set()

    @property
    def cutoff(self) -> float:
        return self.value - _GAP_SHARE * self.allowance

    def gap(self, bound: float) -> float:
        """Return how far a bound has yet to rise; while that is not known, a share of it."""
        if self.value - bound < math.inf:
            return self.cutoff - bound
        return 1e-3 * abs(bound) if math.isfinite(bound) else 0.0

    def polished(self) -> Policy | None:
        return self.policy

    def descend_from_start(self) -> None:
        pieces = self._pieces
        piece = np.searchsorted(pieces.block, np.arange(pieces.count))
        self._descend(piece, pieces.start[:, piece], np.zeros(pieces.priced - 1))

    def improve(
        self, market: Market, mixture: list[tuple[float, Plan]], prices: Array, usable: Mask
    ) -> None:
        """Descend from each plan of the mixture."""
        pieces, cells = self._pieces, market.cells
        for _, plan in mixture:
            piece, low, high = cells.piece[plan.cell], *(x[:, plan.cell] for x in cells[1:3])
            corner, point = np.where(plan.upper, high, low), centres(low, high)
            whole = np.where(np.isfinite(corner), corner, np.round(point))
            self._descend(piece, np.where(pieces.integer[:, piece], whole, point), prices)

    def _descend(self, piece: Indices, point: Array, prices: Array) -> None:
        pieces = self._pieces
        rough = np.round(4 * np.arcsinh(8 * point / pieces.scales[:, piece]))
        key = hash((piece.tobytes(), np.where(pieces.integer[:, piece], point, rough).tobytes()))
        if key in self._tried:
            return
        self._tried.add(key)
        for policy in descent(pieces, piece, point, prices, self._last_moment):
            # At the end of a descent the gain is below the rounding, but the point is nearer.
            if policy.cost < self.value + 1e-12 * abs(policy.cost):
                self.policy, self.value = policy, policy.cost
                least = min(LEAST_GAP, 1e-9 * policy.size) or LEAST_GAP
                self.allowance = allowance_for(policy.cost, policy.size, 1.0, least)
