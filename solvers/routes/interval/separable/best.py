"""The best policy of a separable search, and the ways in which its cells suggest better ones."""

import math

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices
from perishopt.solvers.expressions.problem import LEAST_GAP, allowance_for

from .cells import LARGE, centres
from .descent import Policy, descent
from .division import points_in
from .exchanges import exchanged
from .market import Market, Quote
from .pieces import Pieces
from .prices import Mixture

_GAP_SHARE, _OVERTIME = 0.4, 0.15


class BestPolicy:
    """`value` may be a rival's, and then there is no `policy`.

    Attributes:
        prices: those of a new policy, while one branch holds the whole problem and this `guides`
            it. Coarse cells would hold its own prices far below them, and be refined in vain.
    """

    def __init__(self, pieces: Pieces, rival: float, deadline: float) -> None:
        self._pieces, self._last_moment = pieces, deadline + _OVERTIME
        self.policy: Policy | None = None
        self.prices: Array | None = None
        self.value, self.guides = rival, not pieces.separation.shared
        self.allowance = allowance_for(rival, 0.0) if rival < math.inf else 0.0
        self._mixtures = 0
        self._tried: dict[int, tuple[int, float]] = {}

    @property
    def cutoff(self) -> float:
        return self.value - _GAP_SHARE * self.allowance

    def gap(self, bound: float) -> float:
        """Return how far a bound has yet to rise; while that is not known, a share of it."""
        if self.value - bound < math.inf:
            return self.cutoff - bound
        return 1e-3 * abs(bound) if math.isfinite(bound) else 0.0

    def descend_from_start(self) -> None:
        pieces = self._pieces
        piece = np.searchsorted(pieces.block, np.arange(pieces.count))
        self._descend(piece, pieces.start[:, piece], np.zeros(pieces.priced - 1))

    def improve(
        self, market: Market, mixture: Mixture, quote: Quote, bound: float, error: float
    ) -> None:
        """Descend from the mixture's plans, if the cells' `error` leaves hope of a better point."""
        pieces, cells = self._pieces, market.cells
        plans = [plan for _, plan in mixture if error < LARGE]
        if len(plans) > 1 and error < (self.cutoff - bound) / 2 and pieces.integer.any():
            self._mixtures += 1
            if self._mixtures < 8 or self._mixtures % 16 == 0:
                plans += [exchanged(market, plan, quote.weights, pieces.width) for plan in plans]
        for plan in plans:
            piece, point = cells.piece[plan.cell], points_in(cells, plan.cell, plan.place)
            whole = pieces.integer[:, piece]
            middle = centres(cells.low[:, plan.cell], cells.high[:, plan.cell])
            point = np.where(whole, np.round(point), middle)
            key = hash((piece.tobytes(), point[whole].tobytes()))
            # The same cases are tried again only from cells that are much finer.
            tries, before = self._tried.get(key, (0, math.inf))
            if error < min(before / 4, (self.cutoff - bound) / 2 / 4**tries):
                self._tried[key] = tries + 1, error
                self._descend(piece, point, quote.weights[1:])

    def _descend(self, piece: Indices, point: Array, prices: Array) -> None:
        pieces, before = self._pieces, self.cutoff
        for policy in descent(pieces, piece, point, prices, self._last_moment):
            # At the end of a descent the gain is below the rounding, but the point is nearer.
            if policy.cost < self.value + 1e-12 * abs(policy.cost):
                self.policy, self.value = policy, policy.cost
                if self.guides and policy.cost < before and policy.prices.any():
                    self.prices = policy.prices
                least = min(LEAST_GAP, 1e-9 * policy.size) or LEAST_GAP
                self.allowance = allowance_for(policy.cost, policy.size, 1.0, least)
