"""An index of a cycle: what exists once for each item, and sums over the items."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn, Protocol

from sympy import Expr, Symbol

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.cycles.checks import CLOCKS, Operand
from perishopt.formulations.operators import Total

from .uncertain import Arguments


class Declarer(Protocol):
    """What an index needs of its cycle."""

    def _parameter(
        self,
        name: str,
        values: Iterable[float],
        description: str,
        low: float | None,
        high: float,
        integer: bool,
        index: str,
    ) -> Symbol: ...

    def _decision(
        self,
        name: str,
        low: Operand | None,
        high: Operand | None,
        integer: bool,
        description: str,
        index: str,
    ) -> Symbol: ...

    def _random(self, name: str, distribution: Mapping[str, object], index: str) -> Symbol: ...

    def _fuzzy(self, name: str, points: object, index: str) -> Symbol: ...

    def _check(self, value: object, what: str, clocks: Collection[Symbol]) -> Expr: ...


@dataclass(frozen=True)
class Index:
    """Items, buyers or the like, as `Cycle.index` returns them.

    A phase, constraint, report or party that holds one of its symbols exists once for each item.
    """

    _cycle: Declarer
    name: str

    def parameters(self, **example: Iterable[float]) -> Symbol | tuple[Symbol, ...]:
        """Return a symbol for each parameter, whose example has a value for each item."""
        symbols = tuple(self.parameter(name, values) for name, values in example.items())
        return symbols[0] if len(symbols) == 1 else symbols

    def parameter(
        self,
        name: str,
        values: Iterable[float],
        description: str = "",
        low: float | None = None,
        high: float = math.inf,
        integer: bool = False,
    ) -> Symbol:
        """As `Cycle.parameter`, with a value for each item."""
        return self._cycle._parameter(name, values, description, low, high, integer, self.name)

    def decision(
        self,
        name: str,
        low: Operand | None = 0,
        high: Operand | None = math.inf,
        integer: bool = False,
        description: str = "",
    ) -> Symbol:
        """As `Cycle.decision`, once for each item. Results number them: `q1`, `q2`."""
        return self._cycle._decision(name, low, high, integer, description, self.name)

    def random(self, name: str, **distribution: Arguments) -> Symbol:
        """As `Cycle.random`, once for each item, independently of the others."""
        return self._cycle._random(name, distribution, self.name)

    def fuzzy(self, name: str, points: Sequence[Operand]) -> Symbol:
        """As `Cycle.fuzzy`, once for each item."""
        return self._cycle._fuzzy(name, points, self.name)

    def sum(self, expr: Operand) -> Expr:
        """Return the sum of an expression over the items. In a rate, it may hold the clocks."""
        return Total.over(self._cycle._check(expr, f"the sum over {self.name}", CLOCKS), self.name)

    def __iter__(self) -> NoReturn:
        raise InputError(
            f"the index {self.name} cannot be looped over, as its size comes with the data: write "
            "a formula once, and add it up with .sum"
        )
