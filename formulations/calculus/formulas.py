"""Expressions of a statement with their quantities, integrals and derivatives written out."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import sympy
from sympy.core.function import AppliedUndef

from ..operators import Over, Slope
from ..statement import Quantity, Statement
from ..uncertainty import Expected, spreads
from .forms import Forms
from .integrals import is_finite
from .substitution import Substitution

_JUMPS = (sympy.Rel, sympy.Heaviside, sympy.floor, sympy.ceiling)


class Formulas:
    """Call it on an expression, to get one in parameters and decisions.

    Args:
        form: the formula of one quantity, as `Forms.of` gives it.
    """

    def __init__(self, statement: Statement, form: Callable[[Quantity], sympy.Expr]) -> None:
        self._statement, self.form = statement, form
        self._found: dict[sympy.Basic, sympy.Basic] = {}

    def __call__(self, expr: sympy.Basic) -> sympy.Basic:
        if expr not in self._found:
            self._found[expr] = self._written(expr)
        return self._found[expr]

    def _written(self, expr: sympy.Basic) -> sympy.Basic:
        quantities = self._statement.quantities
        if expr in quantities:
            return self(self.form(quantities[expr]))
        if isinstance(expr, Expected):
            found = self(expr.args[0])
            for x, spread in spreads(self._statement).items():
                if Expected.binds(spread) and x in found.free_symbols:
                    found = self(spread).mean_of(found, x)
            return found
        if not isinstance(expr, Over | Slope):
            parts = expr.atoms(Over, Slope, Expected) | (expr.free_symbols & quantities.keys())
            return expr.xreplace({part: self(part) for part in sympy.ordered(parts)})
        body, x = self(expr.args[0]), expr.args[1]
        low, high = map(self, self._statement.bound[x])
        # A level without a formula depends on x too.
        body = body.xreplace({f: f.func(*f.args, x) for f in body.atoms(AppliedUndef)})
        if isinstance(expr, Over):
            return sympy.Integral(body, (x, low, high))
        # Under an integral SymPy would overlook a jump that moves with x.
        if any(
            x in jump.free_symbols for y in body.atoms(sympy.Integral) for jump in y.atoms(*_JUMPS)
        ):
            return sympy.Subs(sympy.Derivative(body, (x, expr.args[2])), x, low)
        slope = body.diff(x, expr.args[2])
        if slope.has(AppliedUndef, sympy.Derivative):
            return slope.subs(x, low)
        return substituted(slope, {x: low})


def formulas(statement: Statement, example: Mapping[sympy.Symbol, float]) -> Formulas:
    return Formulas(statement, Forms(statement, example).of)


def in_usual_notation(expr: sympy.Basic, statement: Statement) -> sympy.Basic:
    """For display only: SymPy cannot see the bound symbol within a quantity's."""

    def usual(part: sympy.Expr) -> sympy.Expr:
        body, x, *order = part.args
        low, high = (in_usual_notation(end, statement) for end in statement.bound[x])
        if order:
            return sympy.Subs(sympy.Derivative(body, (x, *order)), x, low)
        return sympy.Integral(body, (x, low, high))

    return (
        expr.replace(lambda part: isinstance(part, Over | Slope), usual)
        if statement.bound
        else expr
    )


def substituted(
    expr: sympy.Basic,
    values: Mapping[sympy.Symbol, sympy.Expr],
    positive: Iterable[sympy.Symbol] = (),
) -> sympy.Basic:
    """As `xreplace`, but in decimals, and with the limit where the values give no number."""
    values = {symbol: values[symbol] for symbol in sympy.ordered(expr.free_symbols & values.keys())}
    if all(is_finite(x) and not x.is_Float for x in values.values()):
        # Min, Max and conditions refuse what is not a number.
        with suppress(TypeError, ValueError):
            if is_finite(found := expr.xreplace(values)) or not values:
                return found
    # A value may hold the symbol that it replaces.
    apart = {symbol: sympy.Dummy(real=True) for symbol in values}
    value = Substitution({apart[symbol]: x for symbol, x in values.items()}, positive)
    found = value(expr.xreplace(apart))
    return found.xreplace({x: sympy.Float(float(x)) for x in found.atoms(sympy.Float)})


def is_closed(expr: sympy.Expr) -> bool:
    return not expr.has(sympy.Integral, AppliedUndef, sympy.Derivative, sympy.DiracDelta)
