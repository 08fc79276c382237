"""The phases of a cycle as a user holds them: each offers its quantities as SymPy functions."""

from collections.abc import Callable
from typing import cast

from sympy import Expr

from ..statement import LEVEL, STOCK, TIME, WAIT, Phase, Quantity, changed
from .applied import Applied
from .checks import Operand
from .definition import AssumedSigns, define
from .entry import Entry, quantity_name


class _Phase:
    """Adds a phase, in the user's expressions, to the statement of an `Entry`."""

    _sign, _clocks = 1, frozenset({TIME, STOCK})

    def __init__(
        self,
        phase: Phase,
        entry: Entry,
        check: Callable[..., Expr],
        signs: Callable[[], AssumedSigns],
    ) -> None:
        self._phase, self._entry, self._check, self._signs = phase, entry, check, signs
        self._quantities: dict[Quantity, Applied] = {}
        stated = changed(phase, entry)
        self._index = len(entry.statement.phases)
        entry.add(phases=(stated,))

    def __repr__(self) -> str:
        return f"<{self._phase.name}, from {self._phase.start} to {self._phase.end}>"

    @classmethod
    def along(cls, value: Operand, what: str, check: Callable[..., Expr]) -> Expr:
        """Check what may change along the phase, and write it in the statement's own level."""
        return check(value, what, cls._clocks).xreplace({STOCK: cls._sign * LEVEL})

    @property
    def area(self) -> Expr:
        """The integral over the phase of the units held, or owed."""
        return self._quantity("area", LEVEL)

    def at(self, time: Operand) -> Expr:
        """The units held, or owed, at a time. Outside the phase, those at the nearer end."""
        return self._quantity(
            "at", None, end=self._check(time, f"the time in {self._phase.name}.at")
        )

    def integral(
        self, expr: Operand, start: Operand | None = None, end: Operand | None = None
    ) -> Expr:
        """The integral of an expression in `c.time` and `c.level`, over the phase or a part of it.

        What lies outside the phase counts for nothing: from a `start` after its end, this is 0.
        """
        what = f"{self._phase.name}.integral"
        ends = (
            None if time is None else self._check(time, f"a limit of {what}")
            for time in (start, end)
        )
        return self._quantity("integral", self.along(expr, what, self._check), *ends)

    def _quantity(
        self,
        kind: str,
        integrand: Expr | None,
        start: Operand | None = None,
        end: Operand | None = None,
    ) -> Expr:
        phase = self._phase
        ends = phase.start if start is None else start, phase.end if end is None else end
        quantity = Quantity(self._index, kind, integrand, *ends)
        if quantity not in self._quantities:
            name = quantity_name(self._entry.statement, quantity)
            definition = define(name, phase, quantity, self._signs())
            applied = Applied(definition, *definition.symbols)
            self._entry.own(name, quantity, applied)
            self._quantities[quantity] = applied
        self._entry.writing.pending.append((False, self._quantities[quantity], 1))
        return self._quantities[quantity]


class Stock(_Phase):
    """Stock between two times, as `Cycle.stock` returns it."""

    @property
    def initial(self) -> Expr:
        """The level at the start."""
        return self._quantity("initial", None, end=self._phase.start)

    @property
    def final(self) -> Expr:
        """The level at the end."""
        return self._quantity("final", None)

    @property
    def sold(self) -> Expr:
        """The integral of demand."""
        return self._quantity("sold", self._phase.demand)

    @property
    def decayed(self) -> Expr:
        """The integral of decay times the level."""
        return self._quantity("decayed", self._phase.decay * LEVEL)

    @property
    def grown(self) -> Expr:
        """The integral of growth times the level."""
        return self._quantity("grown", self._phase.growth * LEVEL)

    @property
    def produced(self) -> Expr:
        """The integral of production."""
        return self._quantity("produced", self._phase.production)


class Shortage(_Phase):
    """A time without stock, as `Cycle.shortage` returns it. Its level is minus the backlog."""

    _sign, _clocks = -1, frozenset({TIME, STOCK, WAIT})

    @property
    def backlog(self) -> Expr:
        """The units owed at the end."""
        return self._quantity("backlog", None)

    @property
    def lost(self) -> Expr:
        """The demand that does not wait."""
        demand, share = self._phase.demand, cast(Expr, self._phase.share)
        return self._quantity("lost", demand * (1 - share))
