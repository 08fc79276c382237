"""A user's formula, valued by the names in a result. One in an item's symbols has many values."""

import math
from collections.abc import Mapping
from typing import TypeVar

import sympy
from sympy import Expr

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.operators import Across
from perishopt.formulations.transforms.items import of_items

_Value = TypeVar("_Value")
_MOST_NAMED = 40


def values_of(expression: str | Expr | float, known: Mapping[str, float]) -> list[float]:
    """Return its value for each item, or its one value."""
    if isinstance(expression, str | sympy.Symbol):
        return list(map(float, column(str(expression), known)))
    numbers = each_of(sympy.sympify(expression), {n: sympy.Float(x) for n, x in known.items()})
    return [float(x) if x.is_extended_real else math.nan for x in numbers]


def each_of(expr: sympy.Basic, known: Mapping[str, Expr]) -> list[sympy.Basic]:
    """Return it with what is known in the place of its symbols: once, or for each item."""
    inner: dict[sympy.Basic, sympy.Basic] = {}
    for part in expr.atoms(Across):
        if len(each := each_of(part.args[0], known)) == 1 and not _is_listed(part, known):
            raise InputError(f"{part} holds nothing that differs by {part.index}")
        inner[part] = part.joined(*each)
    outside = expr.xreplace({part: sympy.Dummy() for part in inner}).free_symbols
    columns = {symbol: column(symbol.name, known) for symbol in outside & expr.free_symbols}
    return [
        expr.xreplace(inner | {symbol: x[i % len(x)] for symbol, x in columns.items()})
        for i in range(max(map(len, columns.values()), default=1))
    ]


def column(name: str, known: Mapping[str, _Value]) -> list[_Value]:
    if not (found := of_items(name, known)):
        shown = [*known][:_MOST_NAMED] + ["…"] * (len(known) > _MOST_NAMED)
        raise InputError(f"{name} is not among {', '.join(shown)}")
    return found


def _is_listed(part: Expr, known: Mapping[str, Expr]) -> bool:
    return any(symbol.name not in known for symbol in part.free_symbols)
