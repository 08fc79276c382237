"""The integrals, derivatives, sums and products that a statement holds unevaluated."""

from typing import Self

import sympy
from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter


class _Linear(sympy.Function):
    def _eval_derivative(self, symbol: Symbol) -> Expr:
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


class Label(sympy.AtomicExpr):
    """Unlike a symbol, it is none of an expression's `free_symbols`."""

    __slots__ = ("name",)
    is_commutative, is_number = True, False

    def __new__(cls, name: str) -> Self:
        self = super().__new__(cls)
        self.name = name
        return self

    def __getnewargs__(self) -> tuple[str]:
        return (self.name,)

    def _hashable_content(self) -> tuple[str]:
        return (self.name,)

    def _sympystr(self, printer: object) -> str:
        return self.name

    _latex = _sympystr


class Across(sympy.Function):
    """`joined` of its body's values for all the items of an index."""

    nargs, is_real = 2, True
    joined: type[Expr]

    @classmethod
    def over(cls, body: Expr, index: str) -> Expr:
        return cls(body, Label(index))

    @property
    def index(self) -> str:
        return self.args[1].name

    def _eval_evalf(self, precision: int) -> None:
        return None


class Total(Across, _Linear):
    """A sum. By an item's own symbol, its derivative is that of a like step in every item's."""

    joined = sympy.Add

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"Σ({printer.doprint(self.args[0])})"

    @classmethod
    def eval(cls, body: Expr, index: Label) -> Expr | None:
        return body if body == 0 else None


class Multiplied(Across):
    """A product."""

    joined = sympy.Mul
