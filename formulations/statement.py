"""What is optimised, as immutable data in SymPy. Model, oracle and pages all read this."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from types import MappingProxyType
from typing import Literal, NamedTuple, Self, TypeVar

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from .naming import Naming

TIME = Symbol("t", real=True, clock=True)
LEVEL = Symbol("I", nonnegative=True, clock=True)
STOCK = Symbol("I", real=True, clock=True)
WAIT = Symbol("w", nonnegative=True, clock=True)
"""The assumption `clock` keeps these apart from a user's symbols of the same names.

A user writes `STOCK`, which is `LEVEL`, or in a shortage minus that. No statement holds it."""
CYCLE = "cycle"
"""The index of a sum over the cycles of a horizon."""
_MEANINGS = {
    "area": "the integral of the level over the phase",
    "initial": "the level at the start of the phase",
    "final": "the level at the end of the phase",
    "at": "the level at a given time",
    "sold": "the units sold in the phase",
    "decayed": "the units that decay in the phase",
    "grown": "the units gained by growth in the phase",
    "produced": "the units produced in the phase",
    "backlog": "the units owed at the end of the shortage",
    "lost": "the demand that does not wait",
    "integral": "an integral over the phase",
}


class Datum(NamedTuple):
    """A parameter, with its value in the example: of an item's, the least of its `values`."""

    symbol: Symbol
    example: float
    description: str = ""
    low: float = 0.0
    high: float = float("inf")
    integer: bool = False
    values: tuple[float, ...] = ()


class Member(NamedTuple):
    """What a numbered name stands for: `name` for one `item` `of` an index."""

    name: str
    item: int
    of: str


class Decision(NamedTuple):
    """It lies between its limits, and is not `low` itself if that `is_open`."""

    symbol: Symbol
    low: Expr
    high: Expr
    integer: bool = False
    description: str = ""
    is_open: bool = False


class Party(NamedTuple):
    """`sign` is 1 if the payoff is a cost, and −1 if it is a profit."""

    payoff: Expr
    sign: int = 1


class Play(NamedTuple):
    """The regime under which the parties decide.

    Attributes:
        stages: who moves when, in a sequence. In an offer, the one who makes it.
        pessimistic: whether a follower's ties go against the stage before it.
        against: the scenario in which each party has the payoff `before(name)`.
        power: the weight of each party in a bargain, and `goal` the product that it maximises.
        undetermined: the transfers that a planner is indifferent to, with their own limits.
        source: the cycle's statement, before any decision was set to its `given` value.
    """

    kind: Literal["joint", "sequence", "simultaneous", "offer", "bargaining"]
    stages: tuple[tuple[str, ...], ...] = ()
    pessimistic: bool = False
    against: "Statement | None" = None
    power: Mapping[str, Expr] = {}
    goal: Expr | None = None
    undetermined: tuple[Decision, ...] = ()
    source: "Statement | None" = None
    given: Mapping[Symbol, Expr] = {}

    @property
    def has_levels(self) -> bool:
        """Whether someone replies to another, which no one objective can state."""
        return self.kind in ("sequence", "simultaneous")


class Partition(NamedTuple):
    """The time from 0 to `length`, cut into as many cycles as the decision `symbol` says.

    Each cycle has its `own` decisions: its start, its end, and any others.
    """

    symbol: Symbol
    length: Expr
    own: tuple[Symbol, ...]
    equal: bool = False


class Phase(NamedTuple):
    """A stock, or with a `share`, a shortage.

    A stock obeys dI/dt = production − demand + (growth − decay)·I. It starts at `initial`, or if
    that is None ends at `final`. In a shortage the level is what is owed: it starts at 0, and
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
    growth: Expr = sympy.S.Zero


class Limits(NamedTuple):
    """The values that a bound symbol takes. Under a `Slope` they are one."""

    low: Expr
    high: Expr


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


Records = Mapping[str, object] | Mapping[Symbol, object] | tuple[object, ...]
Record = TypeVar("Record", Decision, Party, Play, Partition, Phase, Limits, Quantity)


def expressions(record: NamedTuple) -> dict[str, sympy.Basic]:
    """The fields that hold an expression, by name."""
    own = zip(record._fields, record, strict=True)
    return {name: x for name, x in own if _is_expression(name, x)}


def changed(record: Record, change: Callable[[Expr], Expr]) -> Record:
    own = zip(record._fields, record, strict=True)
    values: list[Expr] = [change(x) if _is_expression(name, x) else x for name, x in own]
    return type(record)(*values)


def _is_expression(name: str, value: object) -> bool:
    return isinstance(value, sympy.Basic) and name != "symbol"


def own(name: str) -> Symbol:
    """The symbol of a report or of a builder's variable, apart from a parameter of that name."""
    return Symbol(name, of_model=True)


def before(party: str) -> Symbol:
    """A party's payoff in the scenario that an offer or a bargain is set against."""
    return Symbol(party, real=True, before=True)


def title(name: str) -> str:
    """The second variant of `stock`, `_stock_2`, is shown as stock[2]."""
    return re.sub(r"(?<!\w)_([^\W_]\w*?)_(\d+)(?=$|\W|_[a-z]+\d*\b)", r"\1[\2]", name)


@dataclass(frozen=True, eq=False)
class Statement:
    """A quantity's symbol may stand in any expression, that of a later phase too.

    A policy is valid if its decisions are within their limits, it meets the constraints, no phase
    ends before it starts, no stock or rate is negative, and no share that waits is above 1.

    Attributes:
        sign: 1 to minimise the objective, −1 to maximise it.
        method: the user's own policy: some decisions, by symbol, in terms of parameters.
        meanings: those of the reports, by name.
        bound: the symbols of `Over` and `Slope`, outer ones first. A phase that holds one must be
            valid at each of its values.
        owners: the party that takes a decision or keeps a constraint, by the name of that.
        indices: for each symbol that stands for one value an item, the name of its index.
        sizes: the number of items of each index in the example.
        members: once the indices are written out, what each numbered name stands for.
        assumptions: the relations under which the formulas are those of the problem.
    """

    id: str
    parameters: tuple[Datum, ...] = ()
    decisions: tuple[Decision, ...] = ()
    phases: tuple[Phase, ...] = ()
    quantities: Mapping[Symbol, Quantity] = field(default_factory=dict)
    constraints: Mapping[str, Boolean] = field(default_factory=dict)
    objective: Expr | None = None
    sign: int = 1
    reports: Mapping[str, Expr] = field(default_factory=dict)
    method: Mapping[Symbol, Expr] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)
    bound: Mapping[Symbol, Limits] = field(default_factory=dict)
    parties: Mapping[str, Party] = field(default_factory=dict)
    owners: Mapping[str, str] = field(default_factory=dict)
    indices: Mapping[Symbol, str] = field(default_factory=dict)
    sizes: Mapping[str, int] = field(default_factory=dict)
    members: Mapping[str, Member] = field(default_factory=dict)
    assumptions: tuple[Boolean, ...] = ()
    play: Play | None = None
    horizon: Partition | None = None
    naming: Naming = field(default_factory=Naming)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, dict | list):
                frozen = MappingProxyType(dict(value)) if isinstance(value, dict) else tuple(value)
                object.__setattr__(self, name, frozen)

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        values = (getattr(self, each.name) for each in fields(self))
        return type(self), tuple(dict(x) if isinstance(x, Mapping) else x for x in values)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @property
    def example(self) -> dict[Symbol, float]:
        return {each.symbol: each.example for each in self.parameters}

    @property
    def declared(self) -> list[Datum | Decision]:
        return [*self.parameters, *self.decisions]

    def extended(self, **more: Records) -> Self:
        """Return a copy with further records after those of each field. A key's value is new."""
        statement = self
        for name, new in more.items():
            old = getattr(self, name)
            joined = old | new if isinstance(new, Mapping) else old + new
            statement = replace(statement, **{name: joined})
        return statement

    def mapped(self, change: Callable[[Expr], Expr]) -> Self:
        """Return a copy with every expression changed."""
        return replace(
            self,
            decisions=tuple(changed(decision, change) for decision in self.decisions),
            phases=tuple(changed(phase, change) for phase in self.phases),
            quantities={s: changed(quantity, change) for s, quantity in self.quantities.items()},
            constraints={name: change(relation) for name, relation in self.constraints.items()},
            objective=None if self.objective is None else change(self.objective),
            reports={name: change(value) for name, value in self.reports.items()},
            method={symbol: change(value) for symbol, value in self.method.items()},
            bound={symbol: changed(limits, change) for symbol, limits in self.bound.items()},
            parties={name: changed(party, change) for name, party in self.parties.items()},
            play=self.play and changed(self.play, change),
            horizon=self.horizon and changed(self.horizon, change),
        )

    def formulas(self) -> list[Expr]:
        """Return every expression that it holds."""
        found: list[Expr] = []

        def noted(expr: Expr) -> Expr:
            found.append(expr)
            return expr

        self.mapped(noted)
        return found

    def pruned(self) -> Self:
        """Return it without the variants and bound symbols that nothing uses any longer.

        Their validity would restrict the policy for no reason.
        """
        if not self.bound and not any(phase.variant for phase in self.phases):
            return self
        used: set[Symbol] = set()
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
            self,
            phases=tuple(self.phases[k] for k in kept),
            quantities={s: q._replace(phase=kept.index(q.phase)) for s, q in quantities.items()},
            bound={symbol: limits for symbol, limits in self.bound.items() if symbol in used},
        )

    def _stated(self) -> Iterator[Expr]:
        yield from [] if self.objective is None else [self.objective]
        yield from (party.payoff for party in self.parties.values())
        yield from (*self.constraints.values(), *self.reports.values(), *self.method.values())
        yield from (s for s, q in self.quantities.items() if not self.phases[q.phase].variant)
        for decision in self.decisions:
            yield from expressions(decision).values()
        for phase in self.phases:
            yield from () if phase.variant else expressions(phase).values()
