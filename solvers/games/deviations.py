"""Dividing a branch by a move that a follower would rather make."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ..expressions.graph import Node
from ..expressions.problem import ConstraintRow, UnsupportedError
from .branches import Branch, TieBreak, by_numbers
from .conditions import real
from .cuts import BEYOND, Move, changed, escapes, followed, inside, size_of, strictly
from .players import Player, everyone, renamed, twins
from .space import ROUNDED, STRICT, Point, Rows, Space, at_least, at_most


class Objection(NamedTuple):
    """Why a point is no outcome: `reply` is better for the player, or is how a `tie` is broken.

    It `is_slight` if the reply is as good, but may be too rough for the leader's objective.
    """

    player: Player
    reply: Point
    tie: TieBreak | None = None
    is_slight: bool = False


def is_held_back(space: Space, rows: Rows, point: Point) -> bool:
    """Whether the point lies at a strict limit, and so only approaches the best value."""
    values = space.at(point)
    return any(
        abs(values(body) - end) < abs(end) / 2
        for name, body, lower, upper in rows
        if name == STRICT
        for end in (lower, upper)
        if abs(end) < math.inf
    )


class Deviations:
    def __init__(self, space: Space, held: Point, deadline: float, pessimistic: bool) -> None:
        self._space, self._held, self._deadline = space, held, deadline
        self._pessimistic = pessimistic

    def parts(self, branch: Branch, fault: Objection, is_plain: bool) -> list[Branch] | None:
        """They hold all the outcomes of the branch, but not its `start`. None if none are known.

        A move that `is_plain` follows no limit, which may lead it out of bounds.
        """
        if fault.tie is not None:
            return self._by_tie(branch, fault.tie, fault.reply)
        if fault.player.later:
            return self._foreseen(branch, fault.player, fault.reply)
        space, player, reply = self._space, fault.player, fault.reply
        if rows := self._curvature(branch, player):
            return [branch.within(rows)]
        move, left = followed(space, player, player.own, reply, self._held)
        if is_plain:
            left = [row.body for row in player.rows if row.lower < row.upper]
        if left:
            reply = inside(space, player, left, branch.start, reply, self._deadline)
            move, _ = followed(space, player, player.own, reply, self._held)
        if is_plain:
            move = space.numbers(reply, player.own)
        if (found := escapes(space, player.rows, player.cost, move, reply, self._held)) is None:
            return None
        ways, is_open = found
        cut = self._no_worse(player.cost, self._moved(player.cost, move), branch.start, reply)
        return [branch.within(rows) for rows in ((*is_open, cut), *ways)]

    def _curvature(self, branch: Branch, player: Player) -> Rows:
        """Where nothing holds a variable, the cost does not bend down in it."""
        space, standing = self._space, branch.standings.get(player)
        if standing is None:
            return ()
        holding = [face.body for face, is_on in standing.lies_on.items() if is_on is not False]
        holding += [row.body for row in player.rows if row.lower == row.upper]
        free = (
            x for x in real(space, player.own) if all(x.index not in n.variables for n in holding)
        )
        with suppress(UnsupportedError):
            rows = (at_least(space.slope(space.slope(player.cost, x), x)) for x in free)
            return tuple(row for row in rows if not space.meets([row], branch.start))
        return ()

    def _no_worse(self, cost: Node, rival: Node, *points: Point) -> ConstraintRow:
        """Between whole numbers both may be 0, and only some slack then shows that it holds."""
        space, gap = self._space, cost - rival
        is_whole = all(space.is_whole(x) or x in self._held for x in space.variables([gap]))
        size = max(size_of(space, cost, *points), *(space.at(x).reach(cost) for x in points))
        return at_most(gap, ROUNDED * size if is_whole and size < math.inf else 0.0)

    def _moved(self, node: Node, move: Move) -> Node:
        return self._space.graph.replaced([node], move)[0]

    def _foreseen(self, branch: Branch, player: Player, reply: Point) -> list[Branch] | None:
        """Copies of its followers reply to the move. They can, where their replies stay open."""
        space, theirs = self._space, player.moved[len(player.own) :]
        indices = {x.index for x in theirs}
        later = tuple(row for row in player.rows if row.body.variables & indices)
        plain = tuple(row for row in player.every_row if row not in later)
        whole = space.numbers(reply, player.moved)
        if (found := escapes(space, plain, player.cost, whole, reply, self._held)) is None:
            return None
        names = space.numbers(reply, player.own) | {x: space.twin(x, reply) for x in theirs}
        stages, cost = renamed(space, player.later, names), self._moved(player.cost, names)
        copies = everyone(stages)
        own = [row._replace(body=self._moved(row.body, names)) for row in later]
        tie = TieBreak(stages, -cost, tuple(own)) if self._pessimistic else TieBreak(stages, cost)
        ways, is_open = found
        copied = replace(
            branch.within((*is_open, *(row for each in copies for row in each.rows))),
            copies=(*copies, *branch.copies),
            ties=(*branch.ties, tie),
        )
        broken = [(row,) for each in own for row in self._breaches(each, branch.start)]
        kept = (*own, self._no_worse(player.cost, cost, branch.start, reply))
        return [*map(copied.within, (kept, *broken)), *map(branch.within, ways)]

    def _breaches(self, row: ConstraintRow, point: Point) -> Rows:
        margin = BEYOND * size_of(self._space, row.body, point)
        return (strictly(-row.body, margin), *[strictly(row.body, margin)] * (row.lower == 0))

    def _by_tie(self, branch: Branch, tie: TieBreak, other: Point) -> list[Branch] | None:
        """Either the other reply is none, or the tie is broken no worse than by it."""
        space, point, stage = self._space, branch.start, tie.stages[0]
        if len(tie.stages) > 1:
            return self._at_this_move(branch, tie, other)
        variables = [x for each in stage for x in changed(space, each.own, point, other)]
        whole = {x: space.value(x, point) for x in variables if space.is_whole(x)}
        branch, parts = by_numbers(space, branch, whole)
        move: dict[Node, Node] = {}
        for player in stage:
            own = [x for x in player.own if x in variables]
            move |= followed(space, player, own, other, self._held)[0]
        rows = tuple(row for player in stage for row in player.rows)
        if (found := escapes(space, rows, tie.aim, move, other, self._held)) is None:
            return None
        ways, is_open = found
        for player in stage:
            margin, better = BEYOND * size_of(space, player.cost, point), player
            if len(stage) > 1:
                twin, names = twins(space, player, other)
                rest = {x: node for x, node in move.items() if x not in names}
                better = renamed(space, ((twin,),), rest)[0][0]
            gain = strictly(better.cost - self._moved(player.cost, move), margin)
            ways.append((*is_open, *better.rows * (better is not player), gain))
        kept = [row._replace(body=self._moved(row.body, move)) for row in tie.rows]
        kept.append(self._no_worse(tie.aim, self._moved(tie.aim, move), point, other))
        return [*map(branch.within, ((*is_open, *kept), *ways)), *parts]

    def _at_this_move(self, branch: Branch, tie: TieBreak, other: Point) -> list[Branch] | None:
        """If all earlier moves are whole numbers, this one can be set apart."""
        space, movers = self._space, everyone(tie.stages)
        formulas = [tie.aim, *(node for player in movers for node in player.formulas)]
        known = {*self._held, *(x for player in movers for x in player.own)}
        earlier = [x for x in space.variables(formulas) if x not in known]
        if not all(map(space.is_whole, earlier)):
            return None
        here, parts = by_numbers(space, branch, {x: space.value(x, other) for x in earlier})
        limit = space.at(other)(tie.aim) + BEYOND * size_of(space, tie.aim, other)
        return [here.within((at_most(tie.aim, limit),))] * space.meets(tie.rows, other) + parts
