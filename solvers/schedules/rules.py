"""The component by which a Pyomo model of one stretch says how the stretches join."""

from collections.abc import Sequence

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NumericValue


@declare_custom_block("Schedule", new_ctype=True)
class ScheduleData(BlockData):
    """`count` stretches fill the time from 0 to `length`, each from the end of the one before.

    A constraint that holds one of the `own` variables binds every stretch.

    Attributes:
        own: the variables that each stretch has for itself: its start, its end, and any others.
        sums: variables, each with the term of one stretch whose sum it stands for.
        equal: whether all stretches are as long.
    """

    def state(
        self,
        length: float,
        count: VarData,
        own: Sequence[VarData],
        sums: Sequence[tuple[VarData, NumericValue]],
        equal: bool,
    ) -> None:
        self.length, self.own, self.sums, self.equal = length, own, sums, equal
        self._count = (count,)  # A block would take a bare variable for its own.

    @property
    def count(self) -> VarData:
        return self._count[0]


Schedule: type[ScheduleData]
