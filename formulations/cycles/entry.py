"""The way into a statement: from applied quantities and integrals to its plain symbols."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

import sympy

from ..calculus.integrals import is_finite
from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import Limits, Phase, Quantity, Records, Statement, changed, expressions
from ..uncertainty import Spread
from .definition import Definition, definition_of
from .summaries import Summarised, is_slope
from .writing import Writing


class Entry:
    """Call it on a user's expression. It adds the variants and bound symbols that this needs.

    Attributes:
        statement: all that has been entered so far.
        entered: what each application has become.
        definitions: those of the quantities of the user's own phases.
        spreads: those of the user's random and fuzzy symbols, as the user holds them.
        writing: the user's arithmetic, of which the statement learns whenever it is added to.
    """

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.entered: dict[sympy.Expr, sympy.Expr] = {}
        self.definitions: set[Definition] = set()
        self.spreads: dict[sympy.Symbol, Spread] = {}
        self.writing = Writing()
        self._names: dict[sympy.Symbol, str] = {}
        self._origins: dict[int, str] = {}

    def __call__(self, expr: sympy.Basic) -> sympy.Basic:
        if not expr.args:
            return expr
        if (definition := definition_of(expr)) is not None:
            if expr not in self.entered:
                self.entered[expr] = self._applied(definition, list(expr.args[1:]))
            return self.entered[expr]
        if isinstance(expr, sympy.Integral):
            *inner, (x, low, high) = expr.limits
            body = sympy.Integral(expr.function, *inner) if inner else expr.function
            bound = self._bound(x, Limits(self(low), self(high)), body.free_symbols)
            return Over(self(body.xreplace({x: bound})), bound)
        if isinstance(expr, Summarised):
            own = {x: self._uncertain(x.name, spread) for x, spread in expr.spreads.items()}
            return self(_unbound(expr.args[0], own))
        if is_slope(expr):
            return self._slope(expr)
        parts = [self(arg) for arg in expr.args]
        same = all(part is arg for part, arg in zip(parts, expr.args, strict=True))
        return expr if same else expr.func(*parts)

    def add(self, **records: Records) -> None:
        self.statement = self.statement.extended(**records)
        if self.writing.pending:
            naming = self.statement.naming._replace(operations=self.writing.operations())
            self.statement = replace(self.statement, naming=naming)

    def own(self, name: str, quantity: Quantity, application: sympy.Expr) -> None:
        """Add a quantity of one of the user's phases."""
        symbol = sympy.Symbol(name, real=True, quantity=True)
        self.add(quantities={symbol: changed(quantity, self)})
        self.entered[application] = symbol
        self.definitions.add(application.args[0])

    def _applied(self, definition: Definition, values: list[sympy.Expr]) -> sympy.Expr:
        slopes = []
        for k, order in enumerate(definition.orders):
            if order:
                held = set().union(*(value.free_symbols for value in values))
                point = self(values[k])
                values[k] = self._bound(definition.symbols[k], Limits(point, point), held)
                slopes.append((values[k], order))
        phase, quantity = definition.at(values)
        for name, value in expressions(phase).items():
            if not is_finite(value) or value.has(sympy.I):
                given = ", ".join(
                    f"{s} = {x}" for s, x in zip(definition.symbols, values, strict=True) if s != x
                )
                raise InputError(f"the {name} of {phase.name} has no finite value at {given}")
        index = self._variant(changed(phase, self))
        found = self._quantity(changed(quantity, self)._replace(phase=index))
        for bound, order in reversed(slopes):
            found = Slope(found, bound, order)
        return found

    def _uncertain(self, name: str, spread: Spread) -> sympy.Symbol:
        """The user's symbol, unless `subs` has changed its spread."""
        own, entered = sympy.Symbol(name, real=True), self(spread)
        if self.spreads.get(own) == spread:
            return own
        symbol = self._bound(own, Limits(entered, entered), set())
        index = self.statement.indices.get(own)
        self.add(indices={symbol: index} if index else {})
        return symbol

    def _slope(self, expr: sympy.Expr) -> sympy.Expr:
        is_moved = isinstance(expr, sympy.Subs)
        points = dict(zip(expr.variables, expr.point, strict=True)) if is_moved else {}
        slope, orders = expr.expr if is_moved else expr, dict[sympy.Symbol, int]()
        for x, order in slope.variable_count:
            point = self(points.pop(x, x))
            points[x] = self._bound(x, Limits(point, point), {*slope.free_symbols, *orders})
            orders[points[x]] = order
        found = self(slope.expr.xreplace(points))
        for bound, order in reversed(orders.items()):
            found = Slope(found, bound, order)
        return found

    def _variant(self, phase: Phase) -> int:
        phases = self.statement.phases
        for index, origin in self._origins.items():
            if phases[index]._replace(name=origin, variant=False) == phase:
                return index
        taken = {each.name for each in phases}
        name = next(n for k in count(1) if (n := f"_{phase.name}_{k}") not in taken)
        self._origins[len(phases)] = phase.name
        self.add(phases=(phase._replace(name=name, variant=True),))
        return len(phases)

    def _quantity(self, quantity: Quantity) -> sympy.Symbol:
        known = self.statement.quantities
        for symbol, other in known.items():
            if other == quantity:
                return symbol
        symbol = sympy.Symbol(quantity_name(self.statement, quantity), real=True, quantity=True)
        self.add(quantities={symbol: quantity})
        return symbol

    def _bound(self, x: sympy.Symbol, limits: Limits, held: set[sympy.Symbol]) -> sympy.Symbol:
        """Ranges that are alike share their symbol, and so their variants, unless they nest."""
        bound = self.statement.bound
        held = set(held)
        for symbol in reversed(bound):
            if symbol in held:
                held |= bound[symbol].low.free_symbols | bound[symbol].high.free_symbols
        # SymPy's own stand-ins are numbered, and not alike from run to run.
        name = "x" if x.is_Dummy or not x.name[0].isalpha() else x.name
        for symbol, other in bound.items():
            if (self._names.get(symbol), other) == (name, limits) and symbol not in held:
                return symbol
        symbol = sympy.Symbol(f"_{name}_{len(bound) + 1}", real=True)
        self.add(bound={symbol: limits})
        self._names[symbol] = name
        return symbol


def _unbound(expr: sympy.Basic, own: Mapping[sympy.Symbol, sympy.Symbol]) -> sympy.Basic:
    """Put symbols for their stand-ins, except within a summary that binds the same ones."""
    inner = {
        part: _unbound(part.args[0], {x: y for x, y in own.items() if x not in part.spreads})
        for part in expr.atoms(Summarised)
    }
    kept = {
        x: x.func(body, *(a.xreplace(own) if isinstance(a, Spread) else a for a in x.args[1:]))
        for x, body in inner.items()
    }
    return expr.xreplace({**own, **kept})


def quantity_name(statement: Statement, quantity: Quantity) -> str:
    """The name of a quantity that is about to be added."""
    kin = sum(other[:2] == quantity[:2] for other in statement.quantities.values())
    suffix = kin + 1 if kin or quantity.kind in ("at", "integral") else ""
    return f"{statement.phases[quantity.phase].name}_{quantity.kind}{suffix}"
