"""Expectations and defuzzified values as a user holds them: functions of all they depend on."""

from collections.abc import Mapping
from itertools import count

import sympy
from sympy import Expr, Symbol
from sympy.printing.printer import Printer

from ..uncertainty import Expected, Spread, Summary, Use
from .definition import definition_of

_JUMPS = (sympy.Rel, sympy.Heaviside, sympy.floor, sympy.ceiling, sympy.sign)


class Summarised(sympy.Function):
    """Its arguments are a `Summary`, and then each symbol that this binds, followed by its spread.

    Those symbols are stand-ins, which no value for the user's own can reach.
    """

    is_real, is_number = True, False
    is_Function = False  # As with a quantity, `integrate` must not search for an antiderivative.

    @classmethod
    def of(cls, summary: Expr, every: Mapping[Symbol, Spread]) -> Expr:
        pairs = ((stand_in(x), spread) for x, spread in every.items())
        inner = summary.xreplace({x: stand_in(x) for x in every})
        return cls(inner, *(part for pair in pairs for part in pair))

    @classmethod
    def eval(cls, summary: Expr, *pairs: Expr) -> Expr | None:
        return None if isinstance(summary, Summary) else summary

    @property
    def spreads(self) -> dict[Symbol, Spread]:
        return dict(zip(self.args[1::2], self.args[2::2], strict=True))

    @property
    def free_symbols(self) -> set[Symbol]:
        return set().union(*(arg.free_symbols for arg in self.args)) - self.spreads.keys()

    def _eval_derivative(self, symbol: Symbol) -> Expr | None:
        """Only a mean of what is continuous commutes with it. Else the model takes the slope."""
        summary, body = self.args[0], self.args[0].args[0]
        if not isinstance(summary, Expected) or any(x.has(symbol) for x in self.args[2::2]):
            return None
        if any(jump.has(symbol) for jump in body.atoms(*_JUMPS)):
            return None
        return self.func(Expected(body.diff(symbol)), *self.args[1:])

    def _sympystr(self, printer: Printer) -> str:
        return printer._print(self.args[0])

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return self.args[0]._latex(printer, exp)


def stand_in(symbol: Symbol) -> Symbol:
    return Symbol(symbol.name, real=True, summarised=True)


def is_slope(part: sympy.Basic) -> bool:
    """Whether it is a derivative of a summary that SymPy has left open."""
    inner = part.expr if isinstance(part, sympy.Subs) else part
    return isinstance(inner, sympy.Derivative) and isinstance(inner.expr, Summarised)


def with_uses(body: Expr, symbols: set[Symbol]) -> Expr:
    """Number each use of the symbols. A quantity is one operation, and so one use."""
    numbers = count(1)

    def marked(part: Expr) -> Expr:
        if symbols.isdisjoint(part.free_symbols):
            return part
        if part.is_Symbol or definition_of(part) is not None or isinstance(part, Summarised):
            return Use(part, next(numbers))
        is_operation = isinstance(part, sympy.Piecewise | sympy.Integral)
        return Use(part, next(numbers)) if is_operation else part.func(*map(marked, part.args))

    return marked(body)
