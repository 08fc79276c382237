"""The interface by which a user states a cycle."""

import math
import time
from collections.abc import Mapping, Sequence
from importlib import import_module
from numbers import Real
from typing import Any

import sympy

from ..core.errors import InputError
from ..core.formulation import Formulation, Sampler
from ..statement.symbol import Symbol
from ..transforms.statement import LEVEL, TIME, WAIT, Decision, Expr, Phase, Statement
from .checks import checked, supported
from .definition import Signs
from .entry import Entry
from .instances import Declared, OnInstance, parameter_class
from .parts import Parts
from .phases import Shortage, Stock


class Cycle:
    """One cycle of an inventory model, stated by the dynamics of its stock.

    Every symbol and quantity is a SymPy expression.

    Args:
        id: `family.name`, by which the commands know it.
        description: one line on what is optimised.
        cases: changes to the example that `verify` solves too.
        sampler: a function from a random generator to parameter values, for random instances.

    Attributes:
        time: the clock of the cycle.
        level: the stock at that time.
        wait: in a shortage, the time until it ends.
    """

    time, level, wait = TIME, LEVEL, WAIT

    def __init__(
        self,
        id: str,
        description: str = "",
        *,
        cases: Sequence[Mapping[str, float]] = (),
        sampler: Sampler | None = None,
    ) -> None:
        self.id, self.description, self.cases, self.sampler = id, description, cases, sampler
        self.statement = Statement(id)
        self._enter = Entry(self.statement)
        self._method: dict[sympy.Symbol, sympy.Expr] = {}
        self._declared: dict[Any, Declared] = {}
        self._example: dict[str, float] = {}

    def parameters(self, **example: float) -> Any:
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
        if not isinstance(value, Real) or isinstance(value, bool) or value != value:
            raise InputError(f"the example's value of {name} must be a number; got {value!r}")
        low = (-math.inf if float(value) < 0 else 0.0) if low is None else float(low)
        if not low <= float(value) <= high:
            raise InputError(f"{name} = {value} lies outside its range, {low:g} to {high:g}")
        symbol = Symbol(self._new_name(name), real=True)
        self._declared[symbol] = Declared(name, description, low, float(high), integer)
        self._example[name] = float(value)
        return symbol

    def decision(
        self,
        name: str,
        low: Any = 0,
        high: Any = math.inf,
        integer: bool = False,
        description: str = "",
    ) -> Expr:
        """Return the symbol of a decision. Its limits are part of the problem."""
        ends = (-math.inf if low is None else low, math.inf if high is None else high)
        low, high = (checked(end, f"a limit of {name}", self._known()) for end in ends)
        if others := (low.free_symbols | high.free_symbols) - self._declared.keys():
            raise InputError(
                f"the limits of {name} hold {min(others, key=str)}: state that with c.constraint"
            )
        symbol = Symbol(self._new_name(name), real=True)
        self.statement.decisions.append(
            Decision(symbol, self._enter(low), self._enter(high), integer, description)
        )
        return symbol

    def describe(self, **meanings: str) -> None:
        """Say what parameters, decisions and reports mean, for `list`, `solve` and LaTeX."""
        decisions = self.statement.decisions
        declared = {each.symbol: symbol for symbol, each in self._declared.items()}
        positions = {each.symbol.name: k for k, each in enumerate(decisions)}
        for name, text in meanings.items():
            if name in declared:
                symbol = declared[name]
                self._declared[symbol] = self._declared[symbol]._replace(description=text)
            elif name in positions:
                decisions[positions[name]] = decisions[positions[name]]._replace(description=text)
            elif name in self.statement.reports:
                self.statement.meanings = self.statement.meanings | {name: text}
            else:
                raise InputError(f"{name} is no parameter, decision or report of {self.id}")

    def stock(
        self,
        start: Any,
        end: Any,
        demand: Any,
        decay: Any = 0,
        production: Any = 0,
        initial: Any = None,
        final: Any = None,
        *,
        name: str | None = None,
    ) -> Stock:
        """Add stock that obeys dI/dt = production − demand − decay·I.

        With `initial` it runs forward from that level; otherwise it ends at `final`, by default 0.
        Rates may hold parameters, decisions and `time`. Demand may hold `level`, linearly or as
        a·I^b.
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
        parts["demand"] = self._check(demand, f"the demand of {name}", (TIME, LEVEL))
        for kind, rate in (("decay", decay), ("production", production)):
            parts[kind] = self._check(rate, f"the {kind} of {name}", (TIME,))
        return Stock(Phase(name, **parts), self._enter, self._check, self._signs)

    def shortage(
        self, start: Any, end: Any, demand: Any, backlog: Any = 1, *, name: str | None = None
    ) -> Shortage:
        """Add a time without stock. `backlog` is the share of demand that waits."""
        name = self._phase_name(name, "shortage")
        start, end = (
            self._check(x, f"the {n} of {name}") for n, x in (("start", start), ("end", end))
        )
        demand = self._check(demand, f"the demand of {name}", (TIME, WAIT))
        share = self._check(backlog, f"the backlog share of {name}", (TIME, WAIT))
        # A share that is written in end − time is one in the wait.
        in_wait = share.xreplace({TIME: end - WAIT})
        share = in_wait if len(in_wait.free_symbols) < len(share.free_symbols) else share
        phase = Phase(name, start, end, demand, initial=sympy.S.Zero, share=share)
        return Shortage(phase, self._enter, self._check, self._signs)

    def constraint(self, name: str, relation: Any) -> None:
        """Require `a <= b`, `a < b`, `a >= b`, `a > b` or `Eq(a, b)`."""
        if (
            isinstance(relation, bool)
            or not isinstance(relation, sympy.Rel)
            or relation.rel_op == "!="
        ):
            raise InputError(
                f"the constraint {name} must be a <= b, a >= b or Eq(a, b); got {relation}"
            )
        what, known = f"the constraint {self._new_name(name)}", self._known()
        sides = (self._enter(supported(side, what, known)) for side in relation.args)
        self.statement.constraints[name] = relation.func(*sides, evaluate=False)

    def minimize(self, expr: Any) -> None:
        """Set the objective, a cost."""
        self.statement.objective, self.statement.sign = self._stated(expr, "the objective"), 1

    def maximize(self, expr: Any) -> None:
        """Set the objective, a profit."""
        self.statement.objective, self.statement.sign = self._stated(expr, "the objective"), -1

    def report(self, **quantities: Any) -> None:
        """Name derived quantities, which the results then show."""
        for name, value in quantities.items():
            self.statement.reports[self._new_name(name)] = self._stated(value, f"the report {name}")

    def method(self, **policy: Any) -> None:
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
            if others := value.free_symbols - self._declared.keys():
                raise InputError(
                    f"the method's {name} holds {min(others, key=str)}, which it has not set"
                )
            self._method[decisions[name]] = value
            self.statement.method[decisions[name]] = self._enter(value)

    def formulation(self) -> Formulation:
        """Return the cycle as it now stands, as an ordinary `Formulation`."""
        if self.statement.objective is None:
            raise InputError(f"{self.id} has no objective: call c.minimize or c.maximize")
        if not self.statement.decisions:
            raise InputError(f"{self.id} has no decision: add one with c.decision")
        statement, symbols = self.statement.pruned(), tuple(self._declared)

        def on_instance(module: str, function: str) -> OnInstance:
            return OnInstance(statement, symbols, module, function)

        return Formulation(
            id=self.id,
            description=self.description,
            example=parameter_class(self.id, tuple(self._declared.values()))(**self._example),
            model=on_instance("lowering", "model"),
            exact=on_instance("oracle", "oracle"),
            method=on_instance("oracle", "method") if statement.method else None,
            stock=on_instance("oracle", "stock") if statement.phases else None,
            parts=Parts(statement, dict(self._declared)),
            sampler=self.sampler,
            cases=self.cases,
            admits=on_instance("lowering", "check"),
            searches=True,
            form="cycle",
            solvers=("auto",),
        )

    def build(self, **changes: float) -> Any:
        """Return the Pyomo model of the example, with some parameters changed."""
        formulation = self.formulation()
        return formulation.build(formulation.example.replace(**changes))

    def solve(
        self, solver: str = "auto", time_limit: float = 60.0, *, tee: bool = False, **changes: float
    ) -> Any:
        """Solve the example, with some parameters changed, as `perishopt.solve` does."""
        # By its public name: solving lies above this package, which imports none of it.
        solve, formulation = import_module("perishopt").solve, self.formulation()
        started = time.monotonic()
        model = formulation.build(formulation.example.replace(**changes))
        # Building counts against the limit, but never takes all of it.
        left = max(time_limit - (time.monotonic() - started), time_limit / 4)
        return solve(model, solver, time_limit=left if time_limit > 0 else time_limit, tee=tee)

    def mathematics(self) -> Any:
        """Return the equations, the closed forms and the objective, as SymPy and LaTeX."""
        from .mathematics import Mathematics

        return Mathematics(
            self.statement,
            {s: (d.description, self._example[d.symbol]) for s, d in self._declared.items()},
            self._enter.entered,
        )

    def series(self, parameter: Any, order: int) -> Expr:
        """Return the objective's series in a parameter, up to and with the power `order`."""
        return self.mathematics().series(parameter, order)

    def _repr_latex_(self) -> str:
        return self.mathematics()._repr_latex_()

    def __repr__(self) -> str:
        return f"Cycle({self.id!r})"

    def _known(self) -> set[Any]:
        decisions = (each.symbol for each in self.statement.decisions)
        return {*self._declared, *decisions, *self._enter.definitions}

    def _signs(self) -> Signs:
        example = {symbol: self._example[symbol.name] for symbol in self._declared}
        decisions = self.statement.decisions
        return Signs(example, frozenset(d.symbol for d in decisions if d.low.is_nonnegative))

    def _stated(self, value: object, what: str) -> Expr:
        return self._enter(self._check(value, what))

    def _check(self, value: Any, what: str, clocks: Sequence[Any] = ()) -> Expr:
        return checked(value, what, self._known(), clocks)

    def _new_name(self, name: str) -> str:
        s = self.statement
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
            raise InputError(
                f"{name!r} is no name: use letters, digits and `_`, starting with a letter"
            )
        if name in {
            *self._example,
            *(d.symbol.name for d in s.decisions),
            *s.constraints,
            *s.reports,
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
