"""Every outcome of a game: each that is found is cut out, until none is left."""

from .branches import Branch
from .players import Player
from .replies import Setting
from .search import LeaderOutcome, LeaderSearch
from .space import Found, Point, at_least

_APART = 1e-4
_MOST_ALIKE = 20
_ENDLESS = f"more than {_MOST_ALIKE} equilibria were found, which seem to form a continuum"


class Census(LeaderSearch):
    """Outcomes that differ by less than `_APART` of each decision's size count as one."""

    def __init__(self, setting: Setting, everyone: Player) -> None:
        nothing = setting.space.graph.number(0)
        super().__init__(setting, Player("", (), nothing, everyone.rows, everyone.later), {}, {})
        self.outcomes: list[LeaderOutcome] = []

    def keep(self, outcome: LeaderOutcome, is_sharp: bool) -> None:
        space, point = self.space, outcome.point
        if not is_sharp or not space.meets(self.more_rows, point):
            return
        self.outcomes.append(outcome)
        steps = [
            (x - space.value(x, point))
            / (0.5 if space.is_whole(x) else _APART * space.scale(x, point))
            for x in self.leader.moved
        ]
        self.more_rows += (at_least(space.graph.sum((step**2, 1) for step in steps), 1.0),)

    def accepted(self, branch: Branch) -> list[Branch]:
        numbers = [self._whole(each.point) for each in self.outcomes]
        if numbers.count(self._whole(branch.start)) <= _MOST_ALIKE:
            return [branch]
        self._open.append(Found(None, branch.bound, _ENDLESS))
        return []

    def _whole(self, point: Point) -> list[float]:
        return [self.space.value(x, point) for x in self.leader.moved if self.space.is_whole(x)]
