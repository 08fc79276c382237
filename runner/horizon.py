"""A finite horizon: its cycles, what each decides for itself, and sums over them."""

import math
from dataclasses import dataclass, replace
from typing import Protocol, Self

from sympy import Expr, Symbol

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.cycles.checks import Operand
from perishopt.formulations.cycles.entry import Entry
from perishopt.formulations.operators import Total
from perishopt.formulations.statement import CYCLE, Partition
from perishopt.formulations.transforms.horizon import partition_of

from .index import Declarer


class Planner(Declarer, Protocol):
    """What a horizon needs of its cycle."""

    _enter: Entry

    def _new_name(self, name: str) -> str: ...


@dataclass(frozen=True)
class Cycles:
    """The cycles that fill a horizon, as `Cycle.horizon` returns them.

    A phase, constraint or report that holds `start`, `end` or one of their decisions exists once
    for each cycle.

    Attributes:
        n: their number, a decision.
        start, end: the times at which one starts and ends.
    """

    _cycle: Planner
    n: Symbol
    start: Symbol
    end: Symbol

    @classmethod
    def of(cls, cycle: Planner, length: Operand, equal: bool) -> Self:
        s, length = cycle._enter.statement, cycle._check(length, "the horizon", ())
        if s.horizon:
            raise InputError(f"{s.id} has a horizon already, and can have only one")
        if not isinstance(equal, bool):
            raise InputError(f"equal must be True or False; got {equal!r}")
        if others := length.free_symbols - (s.example.keys() - s.indices.keys()):
            raise InputError(
                f"the horizon holds {min(others, key=str)}: it must be one number, or an "
                "expression in parameters"
            )
        if length.is_number and not (length.is_positive and length.is_finite):
            raise InputError(f"the horizon must be positive and finite; got {length}")
        for name in ("n", "start", "end", CYCLE):
            cycle._new_name(name)
        n = cycle._decision("n", 1, math.inf, True, "the number of cycles", "")
        start, end = (
            cycle._decision(name, 0, length, False, f"when a cycle {name}s", "")
            for name in ("start", "end")
        )
        horizon = Partition(n, length, (start, end), equal)
        cycle._enter.statement = replace(cycle._enter.statement, horizon=horizon)
        return cls(cycle, n, start, end)

    def decision(
        self,
        name: str,
        low: Operand | None = 0,
        high: Operand | None = math.inf,
        integer: bool = False,
        description: str = "",
    ) -> Symbol:
        """As `Cycle.decision`, once for each cycle. Results number them: `arrival1`, `arrival2`."""
        symbol = self._cycle._decision(name, low, high, integer, description, "")
        horizon = partition_of(s := self._cycle._enter.statement)
        self._cycle._enter.statement = replace(
            s, horizon=horizon._replace(own=(*horizon.own, symbol))
        )
        return symbol

    def sum(self, expr: Operand) -> Expr:
        """Return the sum of an expression over the cycles."""
        return Total.over(self._cycle._check(expr, "the sum over the cycles", ()), CYCLE)
