"""Parts of the outcomes of a game, and how one is divided by the faces that a reply lies on."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..expressions.graph import Node
from ..expressions.problem import UNDEFINED, UnsupportedError
from .conditions import Conditions, EquationSystem, Face, conditions, real
from .players import Player, Stages
from .space import Point, Rows, Space, at_least, at_most, near_zero

_NOBODY, _NOTHING = EquationSystem(), Conditions(())


@dataclass(frozen=True)
class Standing:
    """What a branch knows of one player's reply.

    Attributes:
        lies_on: for each face whether the reply lies on it; None where that is open.
        below: its followers' system; None if their reply may not follow its move smoothly.
        is_smooth: whether, as earlier moves change a little, its reply follows its system.
    """

    lies_on: dict[Face, bool | None]
    below: EquationSystem | None = _NOBODY
    known: Conditions = _NOTHING
    is_smooth: bool | None = None

    @property
    def is_decided(self) -> bool:
        return None not in self.lies_on.values()


class TieBreak(NamedTuple):
    """Of its outcomes, the first of the `stages` takes one where `aim` is least.

    If any of them breaks one of the `rows`, it takes that.
    """

    stages: Stages
    aim: Node
    rows: Rows = ()


class Pairs(NamedTuple):
    """Two solutions of a system that meet `rows`. The second is in the variables `names`."""

    rows: Rows
    system: EquationSystem
    names: Mapping[Node, Node]


@dataclass(frozen=True)
class Branch:
    """The points that meet `rows`, and what is known there of each player's reply.

    Attributes:
        copies: players in variables of their own, who stand for what would follow another move.
        unless: it is empty if the system is regular between any two such solutions.
        bound: no outcome in it has a lower objective.
        cuts: what has been cut off on the way here, by which a cut that failed is known.
    """

    rows: Rows
    start: Point
    standings: Mapping[Player, Standing] = field(default_factory=dict)
    copies: tuple[Player, ...] = ()
    ties: tuple[TieBreak, ...] = ()
    unless: Pairs | None = None
    bound: float = -math.inf
    cuts: frozenset[object] = frozenset()
    seconds: float = 0.3

    @property
    def every_row(self) -> Rows:
        known = (row for each in self.standings.values() for row in each.known.rows)
        return (*self.rows, *known)

    def within(self, rows: Rows) -> "Branch":
        return replace(self, rows=self.rows + rows)

    def with_standing(self, player: Player, standing: Standing) -> "Branch":
        return replace(self, standings={**self.standings, player: standing})

    def undecided(self, space: Space, players: list[Player]) -> list[Player]:
        return [each for each in players if real(space, each.own) and not self.is_decided(each)]

    def is_decided(self, player: Player) -> bool:
        return player in self.standings and self.standings[player].is_decided


def with_conditions(space: Space, branch: Branch, player: Player, standing: Standing) -> Branch:
    known = _NOTHING
    # A slope that cannot be had leaves the work to the cuts.
    with suppress(UnsupportedError, *UNDEFINED):
        if standing.below is not None:
            known = conditions(space, player, standing.lies_on, standing.below, branch.start)
    return branch.with_standing(player, replace(standing, known=known))


def by_faces(
    space: Space, branch: Branch, player: Player, guess: Mapping[Face, bool]
) -> tuple[Branch, list[Branch]]:
    """Return the part where the reply lies as guessed, and each where one face first differs."""
    standing, others = branch.standings[player], []

    def part(is_on: bool) -> tuple[Branch, Standing]:
        own = replace(standing, lies_on=_with(standing.lies_on, face, is_on))
        return branch.within(face.on(space, branch.start) * is_on), own

    for face in list(standing.lies_on):
        if standing.lies_on[face] is None:
            other, own = part(not guess.get(face, False))
            others.append(with_conditions(space, other, player, own))
            branch, standing = part(guess.get(face, False))
    return with_conditions(space, branch, player, standing), others


def _with(states: dict[Face, bool | None], face: Face, is_on: bool) -> dict[Face, bool | None]:
    """A variable that lies on one bound does not lie on the other."""
    twins = (x for x in states if x.is_bound and x.body.variables == face.body.variables)
    return states | dict.fromkeys(twins if is_on and face.is_bound else (), False) | {face: is_on}


def by_numbers(
    space: Space, branch: Branch, values: Mapping[Node, float]
) -> tuple[Branch, list[Branch]]:
    """Return the part where whole numbers have these values, and each where one first differs."""
    others = []
    for x, value in values.items():
        if (same := near_zero(x - value)) not in branch.rows:
            low, high = space.range(x)
            others += [branch.within((at_most(x, value - 1),))] * (low < value)
            others += [branch.within((at_least(x, value + 1),))] * (value < high)
            branch = branch.within((same,))
    return branch, others
