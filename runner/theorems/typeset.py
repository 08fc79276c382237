"""A theorem in LaTeX, as it was written."""

from collections import Counter

import sympy

from perishopt.formulations.core.theorem import Theorem

from ..files import tex
from ..typeset.lookalikes import told_apart
from ..typeset.printer import Printer
from .language.sequent import assumed, listed
from .language.terms import Rounded, replaced


def latex(theorem: Theorem) -> str:
    """Return one line for the symbols, each hypothesis, each conclusion and each name."""
    holds, given = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
    symbols, names = (
        set().union(*(each.free_symbols for each in holds + given)),
        list[sympy.Basic](),
    )
    for name, value in reversed(list(theorem.where.items())):
        if name in symbols:
            names.insert(0, sympy.Eq(name, value, evaluate=False))
            symbols |= names[0].free_symbols
    holds, short = _abbreviated(holds)
    names += short
    formulas = [*holds, *given, *names]
    used = sympy.ordered({symbol for each in formulas for symbol in each.atoms(sympy.Symbol)})
    show = Printer(told_apart({symbol: in_latex(symbol) for symbol in used}, formulas)).doprint
    ranges: dict[str, list[str]] = {}
    symbols = {symbol for symbol in symbols if not isinstance(symbol, Rounded)}
    for symbol in sorted(symbols - theorem.where.keys(), key=str):
        ranges.setdefault(_range(symbol), []).append(show(symbol))
    every = r";\ ".join(f"{', '.join(own)} {words}" for words, own in ranges.items())
    lines = [(r"\text{for all}", every)] if every else []
    for word, parts in (("if", given), ("then", holds), ("where", names)):
        lines += [("" if k else rf"\text{{{word}}}", show(x)) for k, x in enumerate(parts)]
    rows = r" \\ ".join(f"{word} & {formula}" for word, formula in lines)
    return rf"\begin{{array}}{{rl}} {rows} \end{{array}}"


def in_latex(symbol: sympy.Symbol) -> str:
    """A name that is no word is LaTeX already, as SymPy has it."""
    return tex.symbol(symbol.name) if symbol.name.isidentifier() else sympy.latex(symbol)


def _abbreviated(relations: list[sympy.Basic]) -> tuple[list[sympy.Basic], list[sympy.Basic]]:
    """Name each long minimum or maximum that comes more than twice."""
    parts = (part for each in relations for part in sympy.preorder_traversal(each))
    counts = Counter(part for part in parts if isinstance(part, sympy.Min | sympy.Max))
    long = [part for part, count in counts.items() if count > 2 and sympy.count_ops(part) > 8]
    names = {
        part: sympy.Symbol(rf"\upsilon_{{{k}}}") for k, part in enumerate(sympy.ordered(long), 1)
    }
    short = [sympy.Eq(name, part, evaluate=False) for part, name in names.items()]
    return [replaced(each, names) for each in relations], short


def _range(symbol: sympy.Symbol) -> str:
    signs = {">": "> 0", "<": "< 0", ">=": r"\geq 0", "<=": r"\leq 0", "!=": r"\neq 0"}
    sign = "".join(signs[each.rel_op] for each in assumed(symbol, symbol))
    return rf"{sign} \text{{ whole}}" if symbol.is_integer else sign or r"\text{ real}"
