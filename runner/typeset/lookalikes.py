"""Keeping apart the names in a piece of mathematics that would print alike."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import sympy
from sympy.printing.str import StrPrinter

from ..files import tex
from .printer import Printer

_UPRIGHT = re.compile(
    r"\\(?:text|mathrm|operatorname)\{([^{}]*)\}|\\(ln|log|exp|max|min|(?:sin|cos|tan)h?)\b"
)


def told_apart(
    names: Mapping[sympy.Basic, str], formulas: Iterable[sympy.Basic]
) -> dict[sympy.Basic, str]:
    """Return the LaTeX of each symbol, changed where it is that of another or of a constant.

    The first keeps its sign. A later one is set as it was typed or, failing that, gets a prime.
    """
    taken, found = set(map(look, _signs(formulas))), {}
    reserved = set(map(look, names.values()))
    for symbol, shown in names.items():
        if look(shown) in taken:
            name = str(getattr(symbol, "name", ""))
            if symbol.is_Symbol and len(name) > 1 and name.isascii() and name.isidentifier():
                shown = tex.words(name, "mathtt")
            shown = f"{{{shown}}}" if "^" in shown else shown
            while look(shown) in taken or look(shown) in reserved:
                shown += "'"
        taken.add(look(shown))
        found[symbol] = shown
    return found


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


def look(latex: str) -> str:
    """What a reader sees: the glyphs, and which of the letters are upright."""
    marked = _UPRIGHT.sub(lambda run: re.sub(r"([^\W\d_])", r"|\1", run[1] or run[2] or ""), latex)
    return re.sub(r"[{}\s]", "", unicodedata.normalize("NFKC", marked))


def _signs(formulas: Iterable[sympy.Basic]) -> Iterator[str]:
    """Yield the signs of the constants and functions in use, such as π and Γ."""
    kinds = (sympy.NumberSymbol, type(sympy.I), sympy.Function, sympy.Min, sympy.Max)
    parts = {part.func: part for formula in formulas for part in formula.atoms(*kinds)}
    for part in parts.values():
        if not isinstance(part, sympy.exp) and part is not sympy.E:  # The printer moves that e.
            yield Printer({}).doprint(part).partition(r"\left")[0]
