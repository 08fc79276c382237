"""A theorem in LaTeX, as it was written."""

from typing import Any

import sympy

from perishopt.formulations.core.theorem import Theorem

from .statements import assumed, listed


def latex(theorem: Theorem) -> str:
    """Return one line for the symbols, each hypothesis, each conclusion and each name."""
    holds, given = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
    symbols, names = set().union(*(each.free_symbols for each in holds + given)), list[Any]()
    for name, value in reversed(list(theorem.where.items())):
        if name in symbols:
            names.insert(0, sympy.Eq(name, value, evaluate=False))
            symbols |= names[0].free_symbols
    ranges: dict[str, list[str]] = {}
    for symbol in sorted(symbols - theorem.where.keys(), key=str):
        ranges.setdefault(_range(symbol), []).append(sympy.latex(symbol))
    every = r";\ ".join(f"{', '.join(own)} {words}" for words, own in ranges.items())
    lines = [(r"\text{for all}", every)] if every else []
    for word, parts in (("if", given), ("then", holds), ("where", names)):
        lines += [("" if k else rf"\text{{{word}}}", sympy.latex(x)) for k, x in enumerate(parts)]
    rows = r" \\ ".join(f"{word} & {formula}" for word, formula in lines)
    return rf"\begin{{array}}{{rl}} {rows} \end{{array}}"


def _range(symbol: Any) -> str:
    signs = {">": "> 0", "<": "< 0", ">=": r"\geq 0", "<=": r"\leq 0", "!=": r"\neq 0"}
    sign = "".join(signs[each.rel_op] for each in assumed(symbol, symbol))
    return rf"{sign} \text{{ whole}}" if symbol.is_integer else sign or r"\text{ real}"
