"""The interface by which a user states a cycle."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Changes, Formulation, Sampler
from perishopt.formulations.cycles.checks import Operand, checked, supported
from perishopt.formulations.cycles.definition import AssumedSigns
from perishopt.formulations.cycles.entry import Entry
from perishopt.formulations.cycles.formulation import formulation_of
from perishopt.formulations.cycles.phases import Shortage, Stock
from perishopt.formulations.cycles.ranged import Ranged, adopted
from perishopt.formulations.cycles.summaries import Summarised
from perishopt.formulations.statement import (
    STOCK,
    TIME,
    WAIT,
    Datum,
    Decision,
    Party,
    Phase,
    Statement,
)
from perishopt.formulations.transforms.items import Indexing

from .horizon import Cycles
from .index import Index
from .model.replays import with_its_models
from .naming import Names
from .regimes import Regimes
from .typeset.mathematics import Mathematics
from .uncertain import UncertainData


class Cycle(Regimes, UncertainData, Names):
    """One cycle of an inventory model, stated by the dynamics of its stock.

    Every symbol and quantity is a SymPy expression.

    Args:
        id: `family.name`, by which the commands know it.
        description: one line on what is optimised.
        cases: changes to the example that `verify` solves too.
        sampler: a function from a random generator to parameter values, for random instances.

    Attributes:
        time: the clock of the cycle.
        level: the stock at that time. In a shortage it is minus the backlog.
        wait: in a shortage, the time until it ends.
    """

    time, level, wait = TIME, STOCK, WAIT

    def __init__(
        self,
        id: str,
        description: str = "",
        *,
        cases: Sequence[Changes] = (),
        sampler: Sampler | None = None,
    ) -> None:
        self.id, self.description, self.cases, self.sampler = id, description, cases, sampler
        self._enter = Entry(Statement(id))
        self._method: dict[Symbol, Expr] = {}
        self._scenarios: dict[str, object] = {}
        self._made = {}

    @property
    def statement(self) -> Statement:
        """All that has been stated so far, as data that later calls leave as they are."""
        return self._enter.statement

    def parameters(self, **example: float) -> Symbol | tuple[Symbol, ...]:
        """Return a symbol for each parameter, in order; one alone, if there is only one."""
        symbols = tuple(self.parameter(name, value) for name, value in example.items())
        return symbols[0] if len(symbols) == 1 else symbols

    def parameter(
        self,
        name: str,
        value: float,
        description: str = "",
        low: float | None = None,
        high: float = math.inf,
        integer: bool = False,
    ) -> Expr:
        """Return the symbol of a parameter, whose `value` is the example's.

        Without `low` it may not be negative, unless the example is.
        """
        return self._parameter(name, [value], description, low, high, integer)

    def decision(
        self,
        name: str,
        low: Operand | None = 0,
        high: Operand | None = math.inf,
        integer: bool = False,
        description: str = "",
    ) -> Expr:
        """Return the symbol of a decision. Its limits are part of the problem."""
        return self._decision(name, low, high, integer, description)

    def index(self, name: str, size: int | None = None) -> Index:
        """Add an index, such as items or buyers. Its `size` comes with its parameters' data."""
        if size is not None and (not isinstance(size, Integral) or size < 1):
            raise InputError(f"the size of {name} must be a whole number from 1; got {size!r}")
        self._enter.add(sizes={self._new_name(name): int(size or 0)})
        return Index(self, name)

    def horizon(self, length: Operand, equal: bool = False) -> Cycles:
        """Fill the time from 0 to `length` with cycles, whose number and ends are decisions."""
        return Cycles.of(self, length, equal)

    def stock(
        self,
        start: Operand,
        end: Operand,
        demand: Operand,
        decay: Operand = 0,
        production: Operand = 0,
        initial: Operand | None = None,
        final: Operand | None = None,
        *,
        growth: Operand = 0,
        name: str | None = None,
    ) -> Stock:
        """Add stock that obeys dI/dt = production − demand + (growth − decay)·I.

        With `initial` it runs forward from that level; otherwise it ends at `final`, by default 0.
        Rates may hold parameters, decisions, `time` and `level`.
        """
        name = self._phase_name(name, "stock")
        if initial is not None and final is not None:
            raise InputError(
                f"{name} has both ends given: keep `initial`, and constrain its `.final`"
            )
        given = {
            "start": start,
            "end": end,
            "initial": initial,
            "final": 0 if final is None else final,
        }
        parts: dict[str, Expr] = {
            n: x if x is None and n == "initial" else self._check(x, f"the {n} of {name}")
            for n, x in given.items()
        }
        rates = {"demand": demand, "decay": decay, "production": production, "growth": growth}
        parts |= {n: Stock.along(x, f"the {n} of {name}", self._check) for n, x in rates.items()}
        return Stock(Phase(name, **parts), self._enter, self._check, self._signs)

    def shortage(
        self,
        start: Operand,
        end: Operand,
        demand: Operand,
        backlog: Operand = 1,
        *,
        name: str | None = None,
    ) -> Shortage:
        """Add a time without stock. `backlog` is the share of demand that waits."""
        name = self._phase_name(name, "shortage")
        start, end = (
            self._check(x, f"the {n} of {name}") for n, x in (("start", start), ("end", end))
        )
        demand = Shortage.along(demand, f"the demand of {name}", self._check)
        share = Shortage.along(backlog, f"the backlog share of {name}", self._check)
        # A share that is written in end − time is one in the wait.
        in_wait = share.xreplace({TIME: end - WAIT})
        share = in_wait if len(in_wait.free_symbols) < len(share.free_symbols) else share
        phase = Phase(name, start, end, demand, initial=sympy.S.Zero, share=share)
        return Shortage(phase, self._enter, self._check, self._signs)

    def constraint(self, name: str, relation: Boolean, party: str | None = None) -> None:
        """Require `a <= b`, `a < b`, `a >= b`, `a > b` or `Eq(a, b)`.

        A `party` must keep it, given the others' choices. Without one, it binds everyone who
        decides something in it.
        """
        if (
            isinstance(relation, bool)
            or not isinstance(relation, sympy.Rel)
            or relation.rel_op == "!="
        ):
            raise InputError(
                f"the constraint {name} must be a <= b, a >= b or Eq(a, b); got {relation}"
            )
        owners = {} if party is None else {name: self._party(party)}
        what, known = f"the constraint {self._new_name(name)}", self._known()
        sides = (
            self._enter(self._certain(supported(side, what, known), what)) for side in relation.args
        )
        self._enter.add(constraints={name: relation.func(*sides, evaluate=False)}, owners=owners)

    def party(
        self,
        name: str,
        decides: Sequence[Symbol] | Symbol = (),
        *,
        minimize: Operand | None = None,
        maximize: Operand | None = None,
    ) -> None:
        """Add a party with its decisions, perhaps none, and its cost or its profit."""
        s, name = self.statement, self._new_name(name)
        if (minimize is None) == (maximize is None):
            raise InputError(f"give {name} one payoff: minimize=cost or maximize=profit")
        owners, decisions = {}, [each.symbol for each in s.decisions]
        listed: list[Symbol] = [*decides] if isinstance(decides, list | tuple | set) else [decides]
        for symbol in listed:
            symbol = adopted(symbol, decisions) if isinstance(symbol, Symbol) else symbol
            if symbol not in decisions:
                raise InputError(
                    f"{name} decides {symbol!r}, which is no symbol that c.decision returned"
                )
            if owner := s.owners.get(symbol.name):
                raise InputError(f"the decision {symbol} has two owners, {owner} and {name}")
            owners[symbol.name] = name
        payoff = self._stated(maximize if minimize is None else minimize, f"the payoff of {name}")
        self._enter.add(parties={name: Party(payoff, -1 if minimize is None else 1)}, owners=owners)

    def report(self, **quantities: Operand) -> None:
        """Name derived quantities, which the results then show."""
        for name, value in quantities.items():
            stated = self._stated(value, f"the report {name}")
            self._enter.add(reports={self._new_name(name): stated})

    def method(self, **policy: Operand) -> None:
        """Give a policy in terms of the parameters, which `verify` grades against the optimum.

        Decisions that it leaves out are optimised.
        """
        decisions = {each.symbol.name: each.symbol for each in self.statement.decisions}
        for name, value in policy.items():
            if name not in decisions:
                raise InputError(
                    f"the method sets {name}, but the decisions are {', '.join(decisions)}"
                )
            value = self._check(value, f"the method's {name}").subs(self._method)
            if others := value.free_symbols - self.statement.example.keys():
                raise InputError(
                    f"the method's {name} holds {min(others, key=str)}, which it has not set"
                )
            self._method[decisions[name]] = value
            self._enter.add(method={decisions[name]: self._enter(value)})

    def formulation(self) -> Formulation:
        """Return the cycle as it now stands, as an ordinary `Formulation`."""
        if self.statement.parties and self.statement.objective is None:
            raise InputError(
                f"{self.id} has parties, so say who decides: c.joint(), c.sequence(...), "
                "c.simultaneous(), c.offer(...) or c.bargaining(...)"
            )
        return with_its_models(self._formulation_of(self.statement))

    @property
    def is_complete(self) -> bool:
        """Whether it is a problem by itself, and not only through its scenarios."""
        return self.statement.objective is not None or not self._scenarios

    def mathematics(self) -> Mathematics:
        """Return the equations, the closed forms and the objective, as SymPy and LaTeX."""
        return Mathematics(self.statement, self._enter.entered)

    def series(self, parameter: Symbol | str, order: int) -> Expr:
        """Return the objective's series in a parameter, up to and with the power `order`."""
        return self.mathematics().series(parameter, order)

    def __repr__(self) -> str:
        return f"Cycle({self.id!r})"

    def _parameter(
        self,
        name: str,
        values: Iterable[float],
        description: str,
        low: float | None,
        high: float,
        integer: bool,
        index: str = "",
    ) -> Symbol:
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{name} has one value for each {index}: give a list; got {values!r}")
        for value in (given := list(values)):
            if not isinstance(value, Real) or isinstance(value, bool) or value != value:
                raise InputError(f"the example's value of {name} must be a number; got {value!r}")
        if not (numbers := tuple(map(float, given))):
            raise InputError(f"{name} has no values, and the index {index} may not be empty")
        if (size := self.statement.sizes.get(index)) and size != len(numbers):
            raise InputError(f"{name} has {len(numbers)} values, but {index} has {size} items")
        low = (-math.inf if min(numbers) < 0 else 0.0) if low is None else float(low)
        for value in (value for value in given if not low <= value <= high):
            raise InputError(f"{name} = {value} lies outside its range, {low:g} to {high:g}")
        ends = sympy.Float(low), sympy.Float(float(high))
        symbol = self._indexed(Ranged(self._new_name(name), "parameter", *ends, integer), index)
        datum = Datum(symbol, min(numbers), description, low, float(high), integer)
        if index:
            self._enter.add(sizes={index: len(numbers)})
        self._enter.add(parameters=(datum._replace(values=numbers) if index else datum,))
        return symbol

    def _decision(
        self,
        name: str,
        low: Operand | None,
        high: Operand | None,
        integer: bool,
        description: str,
        index: str = "",
    ) -> Symbol:
        ends = (-math.inf if low is None else low, math.inf if high is None else high)
        least, most = (checked(end, f"a limit of {name}", self._known()) for end in ends)
        if others := (least.free_symbols | most.free_symbols) - self.statement.example.keys():
            raise InputError(
                f"the limits of {name} hold {min(others, key=str)}: state that with c.constraint"
            )
        if least.has(Summarised) or most.has(Summarised):
            raise InputError(
                f"the limits of {name} hold uncertain data: state that with c.constraint"
            )
        limits = self._enter(least), self._enter(most)
        if (theirs := Indexing(self.statement)(*limits)) not in ("", index):
            raise InputError(
                f"the limits of {name} differ for each {theirs}: state that with c.constraint"
            )
        own = Ranged(self._new_name(name), "decision", least, most, integer)
        symbol = self._indexed(own, index)
        self._enter.add(decisions=(Decision(symbol, *limits, integer, description),))
        return symbol

    def _symbol(self, name: str, index: str) -> Symbol:
        return self._indexed(Symbol(self._new_name(name), real=True), index)

    def _indexed(self, symbol: Symbol, index: str) -> Symbol:
        if isinstance(symbol, Ranged):
            symbol.notes = self._enter.writing.pending
        self._enter.add(indices={symbol: index} if index else {})
        return symbol

    def _formulation_of(self, statement: Statement, remark: str = "") -> Formulation:
        description = ": ".join(filter(None, [self.description, remark]))
        return formulation_of(statement, description, self.cases, self.sampler)

    def _known(self) -> set[sympy.Basic]:
        s = self.statement
        return {
            *(each.symbol for each in s.declared),
            *self._enter.definitions,
            *self._enter.spreads,
        }

    def _signs(self) -> AssumedSigns:
        s = self.statement
        return AssumedSigns(
            s.example, frozenset(d.symbol for d in s.decisions if d.low.is_nonnegative)
        )

    def _stated(self, value: object, what: str) -> Expr:
        return self._enter(self._certain(self._check(value, what), what))

    def _check(self, value: object, what: str, clocks: Collection[Symbol] = ()) -> Expr:
        return checked(value, what, self._known(), clocks)

    def _new_name(self, name: str) -> str:
        s = self.statement
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
            raise InputError(
                f"{name!r} is no name: use letters, digits and `_`, starting with a letter"
            )
        if name in {
            *(each.symbol.name for each in s.declared),
            *s.constraints,
            *s.reports,
            *s.parties,
            *s.sizes,
            *map(str, self._enter.spreads),
        }:
            raise InputError(f"the name {name} is taken in {self.id}")
        return name

    def _phase_name(self, name: str | None, kind: str) -> str:
        taken = {phase.name for phase in self.statement.phases}
        if name is None:
            return next(
                n
                for k in range(len(taken) + 1)
                if (n := f"{kind}{k + 1 if k else ''}") not in taken
            )
        if name in taken or not name.isidentifier():
            raise InputError(f"{name!r} cannot name a phase: it is taken, or is no name")
        return name
