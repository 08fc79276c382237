"""The component by which a Pyomo model says who decides what, and when."""

from collections.abc import Sequence
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NumericValue


class Mover(NamedTuple):
    """A constraint that is no mover's own binds each one who decides something in it."""

    name: str
    cost: NumericValue
    variables: Sequence[VarData]
    constraints: Sequence[pyo.Constraint]


@declare_custom_block("Game", new_ctype=True)
class GameData(BlockData):
    """Pyomo's writers refuse a kind of block that they do not know, and so cannot ignore this.

    Attributes:
        pessimistic: whether a follower's ties go against the stage before it.
        is_listed: whether every equilibrium is asked for, and not only the best.
    """

    def state(self, stages: Sequence[Sequence[Mover]], pessimistic: bool, is_listed: bool) -> None:
        self.stages, self.pessimistic, self.is_listed = stages, pessimistic, is_listed


Game: type[GameData]
