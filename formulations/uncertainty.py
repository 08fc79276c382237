"""How a statement records random and fuzzy data.

An uncertain symbol is one of a statement's `bound` symbols, and both its limits are its `Spread`.
So a phase that holds it must be valid at each of its values.
"""

from typing import ClassVar

import sympy
from sympy import Expr, S, Symbol
from sympy.printing.printer import Printer

from .statement import Statement

METHODS = ("signed_distance", "graded_mean", "centroid")
PRINCIPLES = ("extension", "vertices")
DEVIATIONS, MEANS = 40, 800
"""How far a normal and an exponential reach before their density, e^−800, is below every double."""


class _Inert(sympy.Function):
    """It has no value of its own, even where its arguments are numbers."""

    is_number, is_real = False, True

    @classmethod
    def _should_evalf(cls, arg: Expr) -> int:
        return -1

    def _eval_evalf(self, precision: int) -> Expr | None:
        return None


class Spread(_Inert):
    """A distribution, or a fuzzy number's points."""

    @property
    def ends(self) -> tuple[Expr, Expr]:
        return self.args[0], self.args[-1]

    @property
    def centre(self) -> Expr:
        """The mean; of a fuzzy number, the middle of its core."""
        return sympy.Add(*self.args) / len(self.args)

    @property
    def rules(self) -> list[tuple[Expr, str]]:
        """What must not be negative, each with the fault that it would be."""
        pairs = zip(self.args, self.args[1:], strict=False)
        return [(later - earlier, "has its points out of order") for earlier, later in pairs]

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        """Return the expectation of a formula in x, in the usual notation."""
        raise NotImplementedError

    def _sympystr(self, printer: Printer) -> str:
        return f"{type(self).__name__.lower()}({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Printer) -> str:
        shown = ", ".join(map(printer._print, self.args))
        return rf"\mathrm{{{type(self).__name__}}}\left({shown}\right)"


class Uniform(Spread):
    """Its low and its high."""

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        return sympy.Integral(body, (x, *self.args)) / (self.args[1] - self.args[0])


class Triangular(Spread):
    """Its low, its mode and its high."""

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        low, mode, high = self.args
        sides = (
            sympy.Integral(body * (x - foot), (x, *span)) / (mode - foot)
            for foot, span in ((low, (low, mode)), (high, (mode, high)))
            if foot != mode
        )
        return 2 * sympy.Add(*sides) / (high - low)


class Normal(Spread):
    """Its mean and its standard deviation."""

    @property
    def ends(self) -> tuple[Expr, Expr]:
        mean, deviation = self.args
        return mean - DEVIATIONS * deviation, mean + DEVIATIONS * deviation

    @property
    def centre(self) -> Expr:
        return self.args[0]

    @property
    def rules(self) -> list[tuple[Expr, str]]:
        return [(self.args[1], "has a negative standard deviation")]

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        mean, deviation = self.args
        bell = sympy.exp(-(((x - mean) / deviation) ** 2) / 2)
        return sympy.Integral(body * bell, (x, -S.Infinity, S.Infinity)) / (
            deviation * sympy.sqrt(2 * sympy.pi)
        )

    def _latex(self, printer: Printer) -> str:
        variance = sympy.Pow(self.args[1], 2, evaluate=not self.args[1].is_Number)
        return (
            rf"\mathcal{{N}}\left({printer._print(self.args[0])}, {printer._print(variance)}\right)"
        )


class Exponential(Spread):
    """Its mean."""

    @property
    def ends(self) -> tuple[Expr, Expr]:
        return S.Zero, MEANS * self.args[0]

    @property
    def rules(self) -> list[tuple[Expr, str]]:
        return [(self.args[0], "has a negative mean")]

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        [mean] = self.args
        return sympy.Integral(body * sympy.exp(-x / mean), (x, 0, S.Infinity)) / mean

    def _latex(self, printer: Printer) -> str:
        return rf"\mathrm{{Exponential}}\left(\text{{mean }} {printer._print(self.args[0])}\right)"


class Beta(Spread):
    """Its two shapes, its low and its high."""

    @property
    def ends(self) -> tuple[Expr, Expr]:
        return self.args[2], self.args[3]

    @property
    def centre(self) -> Expr:
        a, b, low, high = self.args
        return (b * low + a * high) / (a + b)

    @property
    def rules(self) -> list[tuple[Expr, str]]:
        return [(self.args[3] - self.args[2], "has its ends out of order")]

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        a, b, low, high = self.args
        whole = sympy.Integral(body * (x - low) ** (a - 1) * (high - x) ** (b - 1), (x, low, high))
        return whole / (sympy.beta(a, b) * (high - low) ** (a + b - 1))

    def _latex(self, printer: Printer) -> str:
        a, b, low, high = map(printer._print, self.args)
        span = rf"\text{{ on }} \left[{low}, {high}\right]" * (self.ends != (0, 1))
        return rf"\mathrm{{Beta}}\left({a}, {b}\right){span}"


class Discrete(Spread):
    """Each value, followed by its probability."""

    @property
    def outcomes(self) -> list[tuple[Expr, Expr]]:
        return [(x, p) for x, p in zip(self.args[::2], self.args[1::2], strict=True) if p != 0]

    @property
    def ends(self) -> tuple[Expr, Expr]:
        values = [value for value, _ in self.outcomes]
        return sympy.Min(*values), sympy.Max(*values)

    @property
    def centre(self) -> Expr:
        return sympy.Add(*(value * chance for value, chance in self.outcomes))

    @property
    def rules(self) -> list[tuple[Expr, str]]:
        return [(chance, "has a negative probability") for chance in self.args[1::2]]

    def mean_of(self, body: Expr, x: Symbol) -> Expr:
        return sympy.Add(*(chance * body.subs(x, value) for value, chance in self.outcomes))

    def _sympystr(self, printer: Printer) -> str:
        pairs = (": ".join(map(printer._print, pair)) for pair in self.outcomes)
        return f"scenarios({', '.join(pairs)})"

    def _latex(self, printer: Printer) -> str:
        pairs = (r"\text{ with probability }".join(map(printer._print, x)) for x in self.outcomes)
        return r",\; ".join(pairs)


class Fuzzy(Spread):
    """Its three or four points."""

    @property
    def centre(self) -> Expr:
        return (self.args[1] + self.args[-2]) / 2

    def _latex(self, printer: Printer) -> str:
        return rf"\left({', '.join(map(printer._print, self.args))}\right)"


class Summary(_Inert):
    """One number for a body that holds uncertain symbols, be it through its quantities."""

    is_fuzzy: ClassVar[bool]

    @classmethod
    def eval(cls, body: Expr, *more: Expr) -> Expr | None:
        return None if body.free_symbols else body

    @classmethod
    def binds(cls, spread: object) -> bool:
        return isinstance(spread, Spread) and isinstance(spread, Fuzzy) == cls.is_fuzzy


class Expected(Summary):
    """`Expected(body)` is its mean over all the random symbols."""

    is_fuzzy = False

    def _sympystr(self, printer: Printer) -> str:
        return f"E[{printer._print(self.args[0])}]"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\mathrm{{E}}\left[{printer._print(self.args[0])}\right]{power}"


class Defuzzified(Summary):
    """`Defuzzified(body, method, principle)`, with their places in `METHODS` and `PRINCIPLES`."""

    is_fuzzy = True

    @property
    def method(self) -> str:
        return METHODS[self.args[1]]

    @property
    def by_vertices(self) -> bool:
        return PRINCIPLES[self.args[2]] == "vertices"

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.method}{'_by_vertices' * self.by_vertices}[{printer._print(self.args[0])}]"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        name = rf"\text{{{self.method.replace('_', ' ')}}}_{{\text{{{PRINCIPLES[self.args[2]]}}}}}"
        return rf"{name}\left[{printer._print(self.args[0])}\right]" + (
            f"^{{{exp}}}" if exp else ""
        )


class Use(_Inert):
    """`Use(x, k)` is x. The vertex rule counts each use, so data must not let SymPy merge two."""

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        return self.args[0].diff(symbol)

    def _sympystr(self, printer: Printer) -> str:
        return printer._print(self.args[0])

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        shown = printer._print(self.args[0])
        return f"{{{shown}}}^{{{exp}}}" if exp else shown


def spreads(statement: Statement) -> dict[Symbol, Spread]:
    """The uncertain symbols, in the order of their declaration."""
    return {x: ends.low for x, ends in statement.bound.items() if isinstance(ends.low, Spread)}
