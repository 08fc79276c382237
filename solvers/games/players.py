"""The players of a game in the nodes of one space, read from its Pyomo model."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from ..expressions.components import active_objective
from ..expressions.graph import Node
from ..expressions.problem import ConstraintRow, UnsupportedError
from .reading import ExactReading
from .rules import GameData, Mover
from .space import Point, Rows, Space

Stages = tuple[tuple["Player", ...], ...]


@dataclass(frozen=True, eq=False)
class Player:
    """It minimises `cost` over `own`, within `rows`, and foresees the stages that come `later`.

    Attributes:
        coarse: another form of the cost, which keeps its signs on wide boxes.
    """

    name: str
    own: tuple[Node, ...]
    cost: Node
    rows: Rows
    later: Stages = ()
    coarse: Node | None = None

    @property
    def followers(self) -> list["Player"]:
        return everyone(self.later)

    @property
    def moved(self) -> list[Node]:
        """What changes if it changes its mind: its own variables, and its followers'."""
        return [x for player in (self, *self.followers) for x in player.own]

    @cached_property
    def stake(self) -> Node:
        """The terms of the cost that it can change. The rest would only widen a proof's gap."""
        moved = {x.index for x in self.moved}
        return self.cost.graph.sum(x for x in self.cost.terms if x[0].variables & moved)

    @property
    def formulas(self) -> list[Node]:
        return [self.cost, *(row.body for row in self.rows)]

    @property
    def every_row(self) -> Rows:
        return tuple(dict.fromkeys(r for each in (self, *self.followers) for r in each.rows))


def everyone(stages: Stages) -> list[Player]:
    """The last to move comes first."""
    return [player for stage in reversed(stages) for player in stage]


def renamed(space: Space, stages: Stages, names: Mapping[Node, Node]) -> Stages:
    """Return the same stages with other nodes for some variables."""

    def new(node: Node) -> Node:
        return space.graph.replaced([node], names)[0]

    found: Stages = ()
    for stage in reversed(stages):
        own = tuple(
            Player(
                each.name,
                tuple(names.get(x, x) for x in each.own),
                new(each.cost),
                tuple(row._replace(body=new(row.body)) for row in each.rows),
                found if each.later else (),
            )
            for each in stage
        )
        found = (own, *found)
    return found


def twins(space: Space, player: Player, point: Point) -> tuple[Player, dict[Node, Node]]:
    """Return the player and its followers in new variables, beside the others' present ones."""
    names = {x: space.twin(x, point) for x in player.moved}
    return renamed(space, ((player,), *player.later), names)[0][0], names


class ReadGame(NamedTuple):
    """`leader` has the model's objective and all its rows. It decides nothing if several lead."""

    space: Space
    leader: Player
    variables: ComponentMap
    sign: int


def read(model: pyo.Block, game: GameData) -> ReadGame:
    movers = [mover for stage in game.stages for mover in stage]
    objective = active_objective(model)
    sign = int(objective.sense)
    stated = [sign * objective.expr, *(mover.cost for mover in movers)]
    reading = ExactReading(model, [x for mover in movers for x in mover.variables], stated)
    space, variables, rows, costs = reading.space, reading.variables, reading.rows, reading.nodes
    rough = reading.coarse()
    players = {
        mover.name: Player(mover.name, _open(space, variables, mover), cost, (), (), form)
        for mover, cost, form in itertools.zip_longest(movers, costs[1:], rough[1:])
    }
    owned = {x for player in players.values() for x in player.own}
    for variable, x in variables.items():
        if x not in owned and space.range(x)[0] < space.range(x)[1]:
            raise UnsupportedError(f"the variable {variable.name} has no owner in the game")
    stages = _with_rows(game, players, rows)
    every = tuple(dict.fromkeys(row for own in rows.values() for row in own))
    top = Player("", (), costs[0], every, stages, rough[0] if rough else None)
    if len(stages[0]) == 1 and not game.is_listed:
        if stages[0][0].cost is not top.cost:
            raise UnsupportedError("a sequence's objective must stay its first mover's payoff")
        theirs = {row for player in everyone(stages[1:]) for row in player.rows}
        own = tuple(row for row in every if row not in theirs or row in stages[0][0].rows)
        top = replace(stages[0][0], rows=own, later=stages[1:])
    return ReadGame(space, top, variables, sign)


def _open(space: Space, variables: ComponentMap, mover: Mover) -> tuple[Node, ...]:
    own = (variables[x] for x in mover.variables if x in variables)
    return tuple(x for x in own if space.range(x)[0] < space.range(x)[1])


def _with_rows(game: GameData, players: Mapping[str, Player], rows: ComponentMap) -> Stages:
    movers = [mover for stage in game.stages for mover in stage]
    claimed = ComponentSet(each for mover in movers for each in mover.constraints)
    shared = [row for each, own in rows.items() if each not in claimed for row in own]
    found: Stages = ()
    foreseen: list[ConstraintRow] = []
    for stage in reversed(game.stages):
        made = []
        for mover in stage:
            player = replace(players[mover.name], later=found)
            indices = {x.index for x in player.own}
            own = [row for each in mover.constraints for row in rows.get(each, ())]
            own += [row for row in (*shared, *foreseen) if row.body.variables & indices]
            made.append(_foreseeing(replace(player, rows=tuple(dict.fromkeys(own)))))
        # A limit that nobody from here on can affect is one for those who move earlier.
        moved = {x.index for player in (*made, *everyone(found)) for x in player.own}
        foreseen += [r for each in made for r in each.rows if not r.body.variables & moved]
        found = (tuple(made), *found)
    return found


def _foreseeing(player: Player) -> Player:
    """Later stages matter to it if they change its problem, or if it can leave them no move."""
    own = {x.index for x in player.own}
    hinders = any(row.body.variables & own for each in player.followers for row in each.rows)
    return (
        player if hinders or not is_apart(player, player.followers) else replace(player, later=())
    )


def is_apart(player: Player, others: Sequence[Player]) -> bool:
    """Whether the others' moves leave its problem as it is."""
    theirs = {x.index for other in others for x in other.own}
    return all(n.variables.isdisjoint(theirs) for n in player.formulas)
