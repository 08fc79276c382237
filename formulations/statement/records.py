"""The records that a statement is made of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeVar

import sympy

from .symbol import Symbol

Expr = Any

TIME = Symbol("t", real=True, clock=True)
LEVEL = Symbol("I", nonnegative=True, clock=True)
WAIT = Symbol("w", nonnegative=True, clock=True)
"""The assumption `clock` keeps these apart from a user's symbols of the same names."""
_MEANINGS = {
    "area": "the integral of the level over the phase",
    "initial": "the level at the start of the phase",
    "final": "the level at the end of the phase",
    "at": "the level at a given time",
    "sold": "the units sold in the phase",
    "decayed": "the units that decay in the phase",
    "produced": "the units produced in the phase",
    "backlog": "the units owed at the end of the shortage",
    "lost": "the demand that does not wait",
    "integral": "an integral over the phase",
}


class Decision(NamedTuple):
    symbol: Any
    low: Expr
    high: Expr
    integer: bool = False
    description: str = ""


class Phase(NamedTuple):
    """A stock, or with a `share`, a shortage.

    A stock obeys dI/dt = production − demand − decay·I. It starts at `initial`, or if that is None
    ends at `final`. In a shortage the level is what is owed: it starts at 0, and
    dI/dt = demand·share, where `WAIT` is `end` − `TIME`. A `variant` is a phase of the user's with
    other values in it, as `subs` gives. It must be valid too, but is no part of the stock's plot.
    """

    name: str
    start: Expr
    end: Expr
    demand: Expr
    decay: Expr = sympy.S.Zero
    production: Expr = sympy.S.Zero
    initial: Expr | None = None
    final: Expr = sympy.S.Zero
    share: Expr | None = None
    variant: bool = False


class Limits(NamedTuple):
    """The values that a bound symbol takes. Under a `Slope` they are one."""

    low: Expr
    high: Expr


class _Linear(sympy.Function):
    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        """As everywhere in a statement, what quantities and limits hold does not count."""
        return self.func(self.args[0].diff(symbol), *self.args[1:])


class Over(_Linear):
    """`Over(body, x)` is the integral of the body over the `Limits` of the bound symbol x.

    The body may hold x through its quantities, where SymPy's own `Integral` would not see it.
    """

    nargs = 2


class Slope(_Linear):
    """`Slope(body, x, order)` is a derivative by the bound symbol x, at the value of x."""

    nargs = 3


class Quantity(NamedTuple):
    """An integral over a phase or, without an `integrand`, its level at `end`.

    Times outside the phase count as its nearer end, and an integral that ends before it starts is
    0. `kind` is the attribute that gave it, such as `area`; or `integral`, or `at`.
    """

    phase: int
    kind: str
    integrand: Expr | None
    start: Expr
    end: Expr

    @property
    def meaning(self) -> str:
        return _MEANINGS[self.kind]

    def within(self, phase: Phase) -> "Quantity":
        """Return it with the ends of its phase for times that are infinite."""
        ends = {sympy.S.NegativeInfinity: phase.start, sympy.S.Infinity: phase.end}
        start, end = (ends.get(time, time) for time in (self.start, self.end))
        return self._replace(start=start, end=end)


Record = TypeVar("Record", Decision, Phase, Limits, Quantity)


def expressions(record: Record) -> dict[str, sympy.Basic]:
    """The fields that hold an expression, by name."""
    own = zip(record._fields, record, strict=True)
    return {name: x for name, x in own if _is_expression(name, x)}


def changed(record: Record, change: Callable[[Expr], Expr]) -> Record:
    own = zip(record._fields, record, strict=True)
    values: list[Expr] = [change(x) if _is_expression(name, x) else x for name, x in own]
    return type(record)(*values)


def _is_expression(name: str, value: object) -> bool:
    return isinstance(value, sympy.Basic) and name != "symbol"


@dataclass
class Records:
    """A quantity's symbol may stand in any expression, that of a later phase too.

    A policy is valid if its decisions are within their limits, it meets the constraints, no phase
    ends before it starts, no stock or rate is negative, and no share that waits is above 1.

    Attributes:
        sign: 1 to minimise, −1 to maximise.
        method: the user's own policy: some decisions, by symbol, in terms of parameters.
        meanings: those of the reports, by name.
        bound: the symbols of `Over` and `Slope`, outer ones first. A phase that holds one must be
            valid at each of its values.
    """

    id: str
    decisions: list[Decision] = field(default_factory=list)
    phases: list[Phase] = field(default_factory=list)
    quantities: dict[Any, Quantity] = field(default_factory=dict)
    constraints: dict[str, Expr] = field(default_factory=dict)
    objective: Expr | None = None
    sign: int = 1
    reports: dict[str, Expr] = field(default_factory=dict)
    method: dict[Any, Expr] = field(default_factory=dict)
    meanings: dict[str, str] = field(default_factory=dict)
    bound: dict[sympy.Symbol, Limits] = field(default_factory=dict)

    def mapped(self, change: Callable[[Expr], Expr]) -> Self:
        """Return a copy with every expression changed."""
        return replace(
            self,
            decisions=[changed(decision, change) for decision in self.decisions],
            phases=[changed(phase, change) for phase in self.phases],
            quantities={s: changed(quantity, change) for s, quantity in self.quantities.items()},
            constraints={name: change(relation) for name, relation in self.constraints.items()},
            objective=None if self.objective is None else change(self.objective),
            reports={name: change(value) for name, value in self.reports.items()},
            method={symbol: change(value) for symbol, value in self.method.items()},
            bound={symbol: changed(limits, change) for symbol, limits in self.bound.items()},
        )

    def pruned(self) -> Self:
        """Return a copy without the variants and bound symbols that nothing uses any longer.

        Their validity would restrict the policy for no reason.
        """
        if not self.bound and not any(phase.variant for phase in self.phases):
            return self.mapped(lambda expression: expression)
        used: set[sympy.Symbol] = set()
        pending = list(self._stated())
        while pending:
            for symbol in pending.pop().free_symbols - used:
                used.add(symbol)
                pending += self.bound.get(symbol, ())
                if quantity := self.quantities.get(symbol):
                    pending += expressions(quantity).values()
                    pending += expressions(self.phases[quantity.phase]).values()
        quantities = {s: q for s, q in self.quantities.items() if s in used}
        hosts = {quantity.phase for quantity in quantities.values()}
        kept = [k for k, phase in enumerate(self.phases) if k in hosts or not phase.variant]
        return replace(
            self.mapped(lambda expression: expression),
            phases=[self.phases[k] for k in kept],
            quantities={s: q._replace(phase=kept.index(q.phase)) for s, q in quantities.items()},
            bound={symbol: limits for symbol, limits in self.bound.items() if symbol in used},
        )

    def _stated(self) -> Iterator[Expr]:
        yield from [] if self.objective is None else [self.objective]
        yield from (*self.constraints.values(), *self.reports.values(), *self.method.values())
        yield from (s for s, q in self.quantities.items() if not self.phases[q.phase].variant)
        for decision in self.decisions:
            yield from expressions(decision).values()
        for phase in self.phases:
            yield from () if phase.variant else expressions(phase).values()
