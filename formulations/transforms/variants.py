"""A statement in the making, whose expressions can be taken at other values of bound symbols."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Protocol

import sympy
from sympy import Expr, Symbol

from ..calculus.formulas import substituted
from ..calculus.integrals import is_finite
from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import Limits, Phase, Statement, changed, expressions

Range = tuple[float, float]


class RangeProver(Protocol):
    """What holds under every valid policy, and at every value of the bound symbols."""

    def range(self, expr: Expr, within: Mapping[Symbol, Range] = ...) -> Range: ...

    def trend(self, expr: Expr, x: Symbol, searches: bool = False) -> str: ...


class Variants:
    def __init__(self, statement: Statement) -> None:
        self.source = statement
        self.is_cut_short = False  # Whether an integral ends where its density is below any double.
        self.phases, self.bound = list(statement.phases), dict(statement.bound)
        self.quantities = dict(statement.quantities)
        self._held: dict[sympy.Basic, frozenset[Symbol]] = {}
        self._places: dict[Phase, int] = {}
        self._made: dict[object, Symbol] = {}

    def finished(self, statement: Statement) -> Statement:
        return replace(
            statement, phases=(*self.phases,), quantities=self.quantities, bound=self.bound
        )

    def below(self, expr: sympy.Basic) -> tuple[sympy.Basic, ...]:
        """What an expression is made of: of a quantity, its integrand and its phase."""
        if quantity := self.quantities.get(expr):
            own = expressions(quantity), expressions(self.phases[quantity.phase])
            return (*own[0].values(), *own[1].values())
        return self.bound.get(expr, expr.args)

    def held(self, expr: sympy.Basic) -> frozenset[Symbol]:
        """The bound symbols on which it depends."""
        if expr not in self._held:
            found = frozenset().union(*map(self.held, self.below(expr)))
            if isinstance(expr, Over | Slope):
                found -= {expr.args[1]}
            self._held[expr] = found | {expr} if expr in self.bound else found
        return self._held[expr]

    def parts(self, expr: sympy.Basic, x: Symbol) -> Iterator[sympy.Basic]:
        """Yield all within an expression that depends on x, inner parts first."""
        if x in self.held(expr):
            for part in () if expr == x else self.below(expr):
                yield from self.parts(part, x)
            yield expr

    def binder(self, name: str, low: Expr, high: Expr) -> Symbol:
        """Return a new bound symbol."""
        symbol = Symbol(f"_{name.lstrip('_')}_{len(self.bound) + 1}", real=True, made=True)
        self.bound[symbol] = Limits(sympy.sympify(low), sympy.sympify(high))
        return symbol

    def at(self, expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
        if not (values := {x: values[x] for x in self.held(expr) if x in values}):
            return expr
        new = {
            part: self._part_at(part, values)
            for part in sympy.ordered(set(self._outermost(expr, values)))
        }
        apart = {part: sympy.Dummy(real=True) for part in new if not part.is_Symbol}
        if not apart and all(x.free_symbols for x in new.values()):
            return expr.xreplace(new)
        found = substituted(expr.xreplace(apart), {apart.get(x, x): y for x, y in new.items()})
        if not is_finite(found):
            given = ", ".join(f"{x} = {sympy.N(y, 6)}" for x, y in values.items())
            raise InputError(f"in {self.source.id}, {sympy.N(expr, 6)} has no value at {given}")
        return found

    def _outermost(self, expr: sympy.Basic, values: Mapping[Symbol, Expr]) -> Iterator[Expr]:
        if not self.held(expr).isdisjoint(values):
            if expr.is_Symbol or isinstance(expr, Over | Slope):
                yield expr
            else:
                for arg in expr.args:
                    yield from self._outermost(arg, values)

    def _part_at(self, part: Expr, values: Mapping[Symbol, Expr]) -> Expr:
        def moved(expr: Expr) -> Expr:
            return self.at(expr, values)

        if part in values:
            return values[part]
        if isinstance(part, Over | Slope):
            body, x, *order = part.args
            inner = {y: value for y, value in values.items() if y != x}
            limits = [moved(end) for end in self.bound[x]]
            new = self.binder(x.name.rpartition("_")[0] or x.name, *limits)
            return part.func(self.at(body, {**inner, x: new}), new, *order)
        if not (quantity := self.quantities.get(part)):
            return part
        phase = changed(self.phases[quantity.phase], moved)._replace(variant=True)
        if self._places.setdefault(phase, len(self.phases)) == len(self.phases):
            self.phases.append(phase)
        quantity = changed(quantity, moved)._replace(phase=self._places[phase])
        if quantity not in self._made:
            name = f"_{part.name.lstrip('_')}_{len(self._made) + 1}"
            self._made[quantity] = Symbol(name, real=True, quantity=True, made=True)
            self.quantities[self._made[quantity]] = quantity
        return self._made[quantity]
