"""What a user has said of a cycle, in SymPy. The model and the oracle both read this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy

from ..core.errors import InputError
from .symbol import Symbol

Expr = Any

TIME = Symbol("t", real=True, clock=True)
LEVEL = Symbol("I", nonnegative=True, clock=True)
WAIT = Symbol("w", nonnegative=True, clock=True)
"""The assumption `clock` keeps these apart from a user's symbols of the same names."""
_NEVER = sympy.Le(1, 0, evaluate=False)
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
    dI/dt = demand·share, where `WAIT` is `end` − `TIME`.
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


@dataclass
class Statement:
    """A quantity's symbol may stand in any expression, that of a later phase too.

    A policy is valid if its decisions are within their limits, it meets the constraints, no phase
    ends before it starts, no stock or rate is negative, and no share that waits is above 1.

    Attributes:
        sign: 1 to minimise, −1 to maximise.
        method: the user's own policy: some decisions, by symbol, in terms of parameters.
        meanings: those of the reports, by name.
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

    def mapped(self, change: Callable[[Expr], Expr]) -> "Statement":
        """Return a copy with every expression changed."""

        def each(record: Any, *kept: str) -> Any:
            own = record._asdict().items()
            return record._replace(
                **{n: change(x) for n, x in own if isinstance(x, sympy.Basic) and n not in kept}
            )

        return replace(
            self,
            decisions=[each(decision, "symbol") for decision in self.decisions],
            phases=[each(phase) for phase in self.phases],
            quantities={symbol: each(quantity) for symbol, quantity in self.quantities.items()},
            constraints={name: change(relation) for name, relation in self.constraints.items()},
            objective=None if self.objective is None else change(self.objective),
            reports={name: change(value) for name, value in self.reports.items()},
            method={symbol: change(value) for symbol, value in self.method.items()},
        )

    def at(self, values: Mapping[Any, float]) -> "Statement":
        """Return one instance, with numbers for the parameters. Every rate in it is finite.

        A phase with an infinite rate takes no time, and what it moves is a decision of its own,
        whose name starts with `_`, unless the phase's length says how much that is.
        """
        numbers = {symbol: _number(value) for symbol, value in values.items()}
        statement = self
        if infinite := {symbol: value for symbol, value in numbers.items() if value is sympy.oo}:
            for index in range(len(self.phases)):
                statement = statement._made_instant(index, infinite)
        instance = statement.mapped(lambda expression: _with_numbers(expression, numbers))
        # The data alone can settle a constraint, as an infinite limit does.
        instance.constraints = {
            name: _NEVER if relation is sympy.false else relation
            for name, relation in instance.constraints.items()
            if relation is not sympy.true
        }
        named = {"the objective": instance.objective, **instance.reports}
        named |= {
            f"the {n} of {p.name}": x for p in instance.phases for n, x in p._asdict().items()
        }
        for name, value in named.items():
            if isinstance(value, sympy.Expr) and value.has(
                sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I
            ):
                edges = ", ".join(
                    f"{s} = {v:g}" for s, v in values.items() if v in (0, float("inf"))
                )
                raise InputError(
                    f"in {self.id}, {name} has no finite value at {edges or 'these data'}"
                )
        return instance

    def _made_instant(self, index: int, infinite: Mapping[Any, Any]) -> "Statement":
        phase = self.phases[index]
        rates = [
            rate for rate in (phase.production, phase.demand) if rate.xreplace(infinite) is sympy.oo
        ]
        if not rates or phase.share is not None:
            return self
        fills, length = rates[0] is phase.production, phase.end - phase.start
        decisions, constraints = list(self.decisions), dict(self.constraints)
        amount = rates[0] * length
        if length.xreplace(infinite) == 0 and not amount.has(TIME, LEVEL):
            for symbol in infinite:
                amount = sympy.limit(amount, symbol, sympy.oo)
        else:
            amount = sympy.Symbol(f"_{phase.name}_moved", nonnegative=True)
            decisions.append(Decision(amount, sympy.S.Zero, sympy.oo))
            constraints[f"{phase.name}_is_instant"] = sympy.Eq(length, 0)
        change = amount if fills else -amount
        first = phase.final - change if phase.initial is None else phase.initial
        known = {
            "initial": first,
            "final": first + change,
            "at": first + change,
            "produced" if fills else "sold": amount,
        }
        own = {
            s: known.get(q.kind, sympy.S.Zero)
            for s, q in self.quantities.items()
            if q.phase == index
        }
        others = {s: q for s, q in self.quantities.items() if s not in own}
        # The phase keeps its place, with nothing left to do but to show its level.
        still = Phase(phase.name, phase.start, phase.start, sympy.S.Zero, initial=first + change)
        phases = [still if k == index else each for k, each in enumerate(self.phases)]
        instant = replace(
            self, decisions=decisions, phases=phases, quantities=others, constraints=constraints
        )
        return instant.mapped(lambda expression: expression.xreplace(own))


def _with_numbers(expression: Expr, numbers: Mapping[Any, Expr]) -> Expr:
    """Where a parameter of 0 gives 0/0, take the limit."""
    if not (found := expression.xreplace(numbers)).has(sympy.nan, sympy.zoo):
        return found
    zeros = [s for s in sorted(expression.free_symbols, key=str) if numbers.get(s) == 0]
    if isinstance(expression, sympy.Expr) and not expression.has(
        sympy.Piecewise, sympy.Min, sympy.Max
    ):
        limit = expression.xreplace({s: x for s, x in numbers.items() if s not in zeros})
        for symbol in zeros:
            limit = sympy.limit(limit, symbol, 0)
        if not limit.has(sympy.Limit, sympy.AccumBounds):
            return limit
    return found


def _number(value: float) -> Any:
    return (
        sympy.Integer(int(value))
        if abs(value) < 1e15 and value == int(value)
        else sympy.Float(value)
    )
