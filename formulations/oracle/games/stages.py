"""A game solved backwards: each stage's search holds those of the later ones."""

from functools import partial

import numpy as np

from ...statement import Statement
from ..scope import Array
from .equilibria import Rivals
from .mover import MoverSearch, preferred
from .payoffs import Payoffs


class Stages:
    def __init__(
        self,
        payoffs: Payoffs,
        stages: tuple[tuple[str, ...], ...],
        pessimistic: bool,
        effort: int = 1,
    ) -> None:
        self.payoffs, self.stages, self.pessimistic = payoffs, stages, pessimistic
        self.movers: list[list[MoverSearch]] = []
        for k, stage in enumerate(stages):
            depth = len(stages) - k - 1
            later = partial(self.replies, k + 1) if depth else None
            preference = partial(self.preference, k) if k else None
            self.movers.append(
                [MoverSearch(payoffs, x, later, depth, preference, effort) for x in stage]
            )
        self.rivals = {
            k: Rivals(movers, payoffs.box, thorough=len(stages) == 1)
            for k, movers in enumerate(self.movers)
            if len(movers) > 1
        }

    def replies(self, stage: int, points: Array, tracked: bool) -> tuple[Array, Array]:
        """Fill in the moves from this stage on. Also return by how much they miss being valid."""
        movers = self.movers[stage]
        if len(movers) == 1:
            trials = movers[0].nearest(points) if tracked else movers[0].best(points)
            points, missed = trials.point, trials.miss
        elif tracked:
            points, rests = self.rivals[stage].balanced(points)
            each = [mover.value(points, True) for mover in movers]
            points, missed = (
                each[0].point,
                np.where(rests, np.max([x.miss for x in each], 0), np.inf),
            )
        else:
            found, groups = self.rivals[stage].equilibria(points)
            points, missed = points.copy(), np.full(len(points), np.inf)
            if groups.size:
                chosen = preferred(groups, self.preference(stage, found))
                points[groups[chosen]], missed[groups[chosen]] = found[chosen], 0.0
        for mover in movers if stage and not tracked else ():
            # A follower that runs off has no best reply.
            missed = np.where(mover.runs_off(points), np.inf, missed)
        return points, missed

    def preference(self, stage: int, points: Array) -> list[Array]:
        """Return the keys by which a stage chooses among its best replies or its equilibria."""
        if not stage:
            s: Statement = self.payoffs.instance
            return [
                s.sign * np.ravel(self.payoffs.policies(points).of(s.objective))
                + np.zeros(len(points))
            ]
        keys = []
        for earlier in self.stages[stage - 1 :: -1]:
            each = [self.payoffs(name, points, leads=True) for name in earlier]
            if self.pessimistic:
                return [-1.0 * (each[0].miss > 0), -each[0].cost]
            keys += [np.max([x.miss for x in each], 0), *(x.cost for x in each)]
        return keys
