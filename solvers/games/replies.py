"""Best replies at one point, each with a proof, and whether that point is an outcome."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..expressions.graph import Node
from ..expressions.problem import GAP, allowance_for
from .branches import Branch, TieBreak
from .conditions import edges, real
from .cuts import TIE, changed, size_of
from .deviations import Objection
from .players import Player, everyone
from .space import ROUNDED, Found, Point, Space

_BASIN, _SHARP, _NOISE = 1e-2, 1e-7, 5e-14


class Setting(NamedTuple):
    """What a search shares with those within it. `replies` has each best reply that is proved."""

    space: Space
    deadline: float
    pessimistic: bool
    replies: dict[object, Found]


class UnknownReplyError(Exception):
    """A follower's problem gave no point in the time."""


class Replies:
    """The replies to one leader's moves.

    Args:
        aim: the leader's cost, which says how exact a reply must be.
        search: solves the problem of a player who has followers itself.

    Attributes:
        seen: the replies that the last verdicts rest on.
    """

    def __init__(
        self,
        setting: Setting,
        aim: Node,
        search: Callable[[Setting, Player, Point, Point, bool], Found],
    ) -> None:
        self.setting, self.space, self._aim, self._search = setting, setting.space, aim, search
        self.seen: list[Found] = []

    def best(self, player: Player, point: Point, is_free: bool = False) -> Found:
        """Return the point with the player's best reply in it, and its followers' replies."""
        space, moved = self.space, player.moved
        formulas = [node for each in (player, *player.followers) for node in each.formulas]
        held = {x: space.value(x, point) for x in space.variables(formulas) if x not in moved}
        key = player.cost, player.own, player.later, *held.items()
        if (found := self.setting.replies.get(key)) is None:
            # One reply must leave time for what comes after it.
            until = (time.monotonic() + 2 * self.setting.deadline) / 3
            if player.later:
                setting = self.setting._replace(deadline=until)
                found = self._search(setting, _with_stake(player), held, point, is_free)
            else:
                rest = player.cost - player.stake
                coarse = player.coarse and player.coarse - rest
                found = space.least(player.stake, player.rows, held, point, until, coarse=coarse)
            if found.point is not None and found.doubt:
                # A payoff that is squeezed to 0 has a gap that only its terms can measure.
                gap = space.at(found.point)(player.stake) - found.bound
                if gap <= GAP * size_of(space, player.cost, found.point) and not player.later:
                    found = Found(found.point, found.bound)
            self.setting.replies[key] = found
        if found.point is None:
            return found
        # A proof leaves a gap, within which a reply that turns up later may be better still.
        is_lower = space.at(point)(player.stake) < space.at(found.point)(player.stake)
        if is_lower and not player.later and space.meets(player.rows, point, ROUNDED):
            self.setting.replies[key] = found._replace(point=point)
            return self.setting.replies[key]
        return found._replace(point={**point, **{x: space.value(x, found.point) for x in moved}})

    def fault(
        self, point: Point, branch: Branch, players: list[Player], ties: tuple[TieBreak, ...]
    ) -> Objection | None:
        """Return the last mover who has a better reply, or else a tie that is broken wrongly."""
        slight = None
        for player in (each for each in players if each.moved):
            if (reply := self._checked(self.best(player, point))) is not None:
                if self._gains(player, point, reply):
                    return Objection(player, reply)
                if branch.undecided(self.space, [player]) and not self._is_sharp(
                    player, point, reply
                ):
                    slight = slight or Objection(player, reply, is_slight=True)
        return next(filter(None, (self._broken(tie, point) for tie in ties[::-1])), slight)

    def _checked(self, found: Found) -> Point | None:
        """No point, and no doubt, says that rounding hides the one reply that there is."""
        self.seen.append(found)
        if found.point is None and found.doubt:
            raise UnknownReplyError(f"a follower's best reply is not known: {found.doubt}")
        return found.point

    def _gains(self, player: Player, point: Point, reply: Point) -> bool:
        space = self.space
        here, there = space.at(point), space.at(reply)
        gain = here(player.stake) - there(player.stake)
        size = size_of(space, player.stake, point, reply)
        noise = _NOISE * max(here.reach(player.stake), there.reach(player.stake))
        if not gain <= TIE * size + noise:
            return True
        # Within one valley, a gain too small to matter to the follower can matter to the leader.
        steps = (abs(space.value(x, point) - reply[x]) / self._reach(x, point) for x in player.own)
        cost = self._aim
        matters = abs(here(cost) - there(cost)) > allowance_for(here(cost), here.size(cost)) / 2
        return gain > noise and max(steps, default=0) < _BASIN and matters

    def _reach(self, x: Node, point: Point) -> float:
        low, high = self.space.range(x)
        span = high - low if high - low < math.inf else 0.0
        return 1.0 if self.space.is_whole(x) else max(self.space.scale(x, point), span / 10)

    def _is_sharp(self, player: Player, point: Point, reply: Point) -> bool:
        """Whether a reply is right to seven digits, as one in a flat valley need not be."""
        space = self.space
        if changed(space, player.moved, point, reply):
            return False
        faces = [
            face.body
            for face in edges(space, player.formulas)
            if face.kind != "kink" and face.holds(space, point)
        ]
        faces += [row.body for row in player.rows if space.at(point).is_near_zero(row.body, _SHARP)]
        for x in real(space, player.own) if not player.later else ():
            (low, high), here = space.range(x), space.value(x, point)
            for side in (-1, 1) if all(x.index not in body.variables for body in faces) else ():
                beside = here + side * _SHARP * space.scale(x, point)
                if low <= beside <= high and not self._rises(player.cost, x, point, beside, side):
                    return False
        return True

    def _rises(self, cost: Node, x: Node, point: Point, beside: float, side: int) -> bool:
        return not side * self.space.at({**point, x: beside})(self.space.slope(cost, x)) < 0

    def _broken(self, tie: TieBreak, point: Point) -> Objection | None:
        space, movers = self.space, everyone(tie.stages)
        moved = {x.index for player in movers for x in player.own}
        for aim, row in (*((-row.body, row) for row in tie.rows), (tie.aim, None)):
            if aim.variables & moved:
                chooser = Player("", (), aim, (), tie.stages)
                if (other := self._checked(self.best(chooser, point, is_free=True))) is None:
                    continue
                here = space.at(point)
                margin = allowance_for(here(aim), here.size(aim)) / 2
                is_lower = row is None and space.at(other)(aim) < here(aim) - margin
                if is_lower or (row is not None and not space.meets([row], other)):
                    return Objection(tie.stages[0][0], other, tie)
        return None


def _with_stake(player: Player) -> Player:
    return replace(player, cost=player.stake, coarse=None)
