"""The best outcome for a leader, by branching on what its followers' best replies must meet.

A branch is a problem of one level that holds some of the outcomes, so its optimum is a bound. If
every follower's reply at that optimum is proved best, it is an outcome. Otherwise the branch is
divided, into parts that hold all of its outcomes but not that point.
"""

import heapq
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from .. import console
from ..expressions.problem import GAP, allowance_for
from .branches import Branch, TieBreak
from .deviations import Deviations, Objection, is_held_back
from .foresight import BranchDivision
from .players import Player, Stages, is_apart
from .regularity import is_regular
from .replies import Replies, Setting, UnknownReplyError
from .space import Found, Point, Rows, at_most

_NO_PROGRESS = "a better reply is known, but no cut rules its point out"
_TIMED_OUT = "the time limit was reached"


class LeaderOutcome(NamedTuple):
    point: Point
    value: float
    allowance: float
    doubt: str = ""
    is_beside_edge: bool = False

    @property
    def worth(self) -> float:
        """One that only approaches its value yields to one that is about as good."""
        return self.value + self.is_beside_edge * self.allowance


class LeaderSearch:
    """The search for one leader's best outcome.

    Args:
        held: the variables that are given, as they are to a leader who is a follower itself.
        is_free: whether it seeks another way to break a tie at `start`, which is an outcome.

    Attributes:
        rough: the best outcome whose replies are too inexact or doubtful to count.
    """

    def __init__(
        self, setting: Setting, leader: Player, held: Point, start: Point, is_free: bool = False
    ) -> None:
        self.setting, self.space, self.leader, self.held = setting, setting.space, leader, held
        self.best: LeaderOutcome | None = None
        self.rough: LeaderOutcome | None = None
        self._followers, self._is_reply = leader.followers, bool(held) and not is_free
        self._ties = tuple(_ties(leader))[is_free:] if setting.pessimistic else ()
        self._deviations = Deviations(setting.space, held, setting.deadline, setting.pessimistic)
        self._replies = Replies(setting, leader.cost, lambda *own: LeaderSearch(*own).run())
        self._order, self._waiting = itertools.count(), list[tuple[float, float, int, Branch]]()
        self._open: list[Found] = []
        self._closed = math.inf
        self.more_rows: Rows = ()
        self._wait(Branch(leader.every_row, {**start, **held}))
        if is_free:
            self.best = self._outcome({**start, **held})

    def run(self) -> Found:
        while self._waiting and time.monotonic() < self.setting.deadline:
            parts = self._examined(heapq.heappop(self._waiting)[-1], False)
            # The likeliest part goes on at once, as its outcome may rule the others out.
            while parts and time.monotonic() < self.setting.deadline:
                for other in parts[1:]:
                    self._wait(other)
                parts = self._examined(parts[0], True)
            for part in parts:
                self._wait(part)
        return self._found()

    def _wait(self, branch: Branch) -> None:
        heapq.heappush(self._waiting, (branch.seconds, branch.bound, -next(self._order), branch))

    @property
    def _rival(self) -> float:
        return math.inf if self.best is None else self.best.worth - self.best.allowance / 2

    def _found(self) -> Found:
        left = [Found(None, bound, _TIMED_OUT, is_cut_short=True) for _, bound, *_ in self._waiting]
        best = self.best or self.rough
        enough = math.inf if self.best is None else self.best.value - self.best.allowance
        unsettled = [each for each in (*self._open, *left) if each.bound < enough]
        bound = min([self._closed, *(each.bound for each in (*self._open, *left))])
        worst = min(unsettled, key=lambda each: each.is_local, default=Found(None, bound))
        if best is None:
            return worst._replace(point=None, bound=bound)
        if not worst.doubt and (best.doubt or best is self.rough):
            worst = Found(None, bound, best.doubt or _TIMED_OUT, is_local=best is self.best)
        bound = min(bound, best.value)
        return worst._replace(point=best.point, bound=bound, is_beside_edge=best.is_beside_edge)

    def _examined(self, branch: Branch, is_likely: bool) -> list[Branch]:
        """Return the parts that are left of it, the likeliest first."""
        # A reply must be exact, and so every part that may hold one as good is solved as well.
        rival = self._rival + 2 * self.best.allowance * self._is_reply if self.best else math.inf
        if branch.bound >= rival:
            return self._close(branch.bound)
        now = time.monotonic()
        left, undecided = self.setting.deadline - now, branch.undecided(self.space, self._followers)
        share = max(branch.seconds, left / 3 * (is_likely and not undecided))
        until = now + min(share if self._waiting or undecided else left, left)
        if branch.unless is not None:
            return self._tested(branch, now + left / 2)
        rows, leader = (*branch.every_row, *self.more_rows), self.leader
        found = self.space.least(
            leader.cost, rows, self.held, branch.start, until, rival, leader.coarse
        )
        if console.shows_logs() and not self.held:
            console.say(
                f"{len(self._waiting):5} branches wait; bound {found.bound:.9g} {found.doubt}"
            )
        if found.point is None and not found.doubt:
            return self._close(rival - GAP / 4 * abs(rival) if rival < math.inf else rival)
        branch = replace(branch, bound=max(branch.bound, found.bound))
        found = found._replace(bound=branch.bound)
        if found.doubt and undecided:
            start = found.point if found.point and found.is_cut_short else branch.start
            return self._divided(replace(branch, start=start), undecided)
        try:
            if found.point is not None and (parts := self._separated(branch, found)) is not None:
                return parts
        except UnknownReplyError as error:
            found = found._replace(doubt=str(error), is_local=False, is_cut_short=False)
        if found.is_cut_short:
            self._wait(replace(branch, seconds=4 * share, start=found.point or branch.start))
        elif found.doubt:
            self._open.append(found)
        elif doubts := [x.doubt for x in self._replies.seen if x.doubt and not x.is_local]:
            self._open.append(found._replace(doubt=f"a reply is not proved best: {doubts[0]}"))
        else:
            self._close(found.bound)
        return []

    def _close(self, bound: float) -> list[Branch]:
        self._closed = min(self._closed, bound)
        return []

    def _tested(self, branch: Branch, until: float) -> list[Branch]:
        assert branch.unless is not None
        better = (at_most(self.leader.cost, self._rival),) * (self._rival < math.inf)
        pairs = branch.unless._replace(rows=(*branch.unless.rows, *better))
        if is_regular(self.space, pairs, self.held, branch.start, until):
            return self._close(self._rival)
        return [replace(branch, unless=None)]

    def _divided(self, branch: Branch, players: list[Player]) -> list[Branch]:
        """At first the replies are guessed to lie on no face. Later the point is a better guide."""
        division = BranchDivision(self.space, self.setting.pessimistic)
        faces = (face for each in branch.standings.values() for face in each.lies_on)
        guess = {face: face.holds(self.space, branch.start) for face in faces}
        for player in players:
            branch = division.begun(branch, player)
        for player in players:
            branch = division.divided(branch, player, guess)
        return [branch, *division.others]

    def _separated(self, branch: Branch, found: Found) -> list[Branch] | None:
        """Return the parts without the point. None says that the point is an outcome."""
        assert found.point is not None
        point, branch = found.point, replace(branch, start=found.point)
        is_beside = found.is_beside_edge or is_held_back(self.space, branch.rows, point)
        fault = self._judged(point, branch, is_beside)
        if fault is None:
            return self.accepted(branch)
        response = self._responded(fault.reply if fault.tie else point)
        is_rough = self._is_reply and branch.undecided(self.space, [fault.player])
        if branch.bound >= self._rival and not is_rough:
            return self._close(branch.bound)
        if fault.tie or fault.player.later:
            fault = self._replies.fault(point, branch, list(branch.copies), branch.ties) or fault
        if not fault.tie and branch.undecided(self.space, [fault.player]):
            among = self._followers if fault.player in self._followers else [fault.player]
            if not branch.standings and response is not None:
                branch = replace(branch, start=response)
            return self._divided(branch, branch.undecided(self.space, among))
        key = fault.player, bool(fault.tie), *(f"{x:.9g}" for x in self._moves(point, fault.player))
        for is_plain in (each for each in (False, True) if (key, each) not in branch.cuts):
            branch = replace(branch, cuts=branch.cuts | {(key, is_plain)})
            if (parts := self._deviations.parts(branch, fault, is_plain)) is not None:
                return parts
        self._open.append(Found(None, branch.bound, _NO_PROGRESS))
        return []

    def accepted(self, branch: Branch) -> list[Branch] | None:
        """Return what is left of a branch whose best point is an outcome."""
        return None

    def _moves(self, point: Point, player: Player) -> list[float]:
        formulas = [node for each in (player, *player.followers) for node in each.formulas]
        return [self.space.value(x, point) for x in self.space.variables(formulas)]

    def _judged(self, point: Point, branch: Branch, is_beside_edge: bool) -> Objection | None:
        """Keep the point if it is an outcome, and the best one so far."""
        self._replies.seen.clear()
        fault = self._replies.fault(point, branch, self._followers, self._ties)
        if fault is not None and not fault.is_slight:
            return fault
        seen = self._replies.seen
        doubtful = [each for each in seen if each.doubt]
        outcome = self._outcome(point)._replace(
            doubt=next((f"a reply is not proved best: {each.doubt}" for each in doubtful), ""),
            is_beside_edge=is_beside_edge or any(each.is_beside_edge for each in seen),
        )
        if math.isfinite(outcome.value):
            self.keep(outcome, fault is None and all(each.is_local for each in doubtful))
        return fault

    def _outcome(self, point: Point) -> LeaderOutcome:
        values, cost = self.space.at(point), self.leader.cost
        return LeaderOutcome(point, values(cost), allowance_for(values(cost), values.size(cost)))

    def keep(self, outcome: LeaderOutcome, is_sharp: bool) -> None:
        if is_sharp and (self.best is None or outcome.worth < self.best.worth):
            self.best = outcome
        elif not is_sharp and (self.rough is None or outcome.value < self.rough.value):
            self.rough = outcome

    def _responded(self, point: Point) -> Point | None:
        """Let the followers reply to the leader's move in turn, which may give an outcome."""
        for stage in self.leader.later:
            if not all(is_apart(x, [y for y in stage if y is not x]) for x in stage):
                return None
            for player in stage:
                if (reply := self._replies.best(player, point).point) is None:
                    return None
                point = {**point, **{x: self.space.value(x, reply) for x in player.moved}}
        plain = Branch((), point)
        for _ in range(len(self._ties) + 1):
            if not self.space.meets((*self.leader.every_row, *self.more_rows), point):
                break
            if (fault := self._judged(point, plain, False)) is None or not fault.tie:
                break
            point = fault.reply
        return point


def _ties(leader: Player) -> Iterator[TieBreak]:
    """Each stage goes against the first mover of the one before it."""
    stages: Stages = ((leader,), *leader.later)
    for k in range(1, len(stages)):
        yield TieBreak(stages[k:], -stages[k - 1][0].cost, stages[k - 1][0].rows)
