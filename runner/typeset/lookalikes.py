"""Keeping apart the names in a piece of mathematics that would print alike."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import sympy
from sympy.printing.str import StrPrinter

from ..files import tex
from ..model import notation
from .printer import Printer


def told_apart(
    names: Mapping[sympy.Basic, str], formulas: Iterable[sympy.Basic]
) -> dict[sympy.Basic, str]:
    """Return the LaTeX of each symbol, changed where it is that of another or of a constant."""
    return notation.told_apart(names, map(tex.look, _signs(formulas)))


def plainly(
    first: Iterable[sympy.Symbol], formulas: Sequence[sympy.Basic]
) -> Callable[[sympy.Basic], str]:
    """Return a `str` that primes a symbol whose name is a constant's or an earlier symbol's."""
    taken = {str(each) for formula in formulas for each in formula.atoms(sympy.NumberSymbol)}
    rest = sympy.ordered({each for formula in formulas for each in formula.atoms(sympy.Symbol)})
    names = {}
    for symbol in dict.fromkeys([*first, *rest]):
        names[symbol] = symbol.name
        while names[symbol] in taken:
            names[symbol] += "'"
        taken.add(names[symbol])

    class Plain(StrPrinter):
        def _print_Symbol(self, expr: sympy.Symbol) -> str:
            return names[expr]

    return Plain().doprint


def _signs(formulas: Iterable[sympy.Basic]) -> Iterator[str]:
    """Yield the signs of the constants and functions in use, such as π and Γ."""
    kinds = (sympy.NumberSymbol, type(sympy.I), sympy.Function, sympy.Min, sympy.Max)
    parts = {part.func: part for formula in formulas for part in formula.atoms(*kinds)}
    for part in parts.values():
        if not isinstance(part, sympy.exp) and part is not sympy.E:  # The printer moves that e.
            yield Printer({}).doprint(part).partition(r"\left")[0]
