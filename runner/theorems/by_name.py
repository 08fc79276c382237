"""A user's formula, valued by the names in a result. One in an item's symbols has many values."""

import math
from collections.abc import Mapping

import sympy
from sympy import Expr

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.operators import Across
from perishopt.formulations.transforms.items import of_items

_MOST_NAMED = 40


def values_of(expression: str | Expr | float, known: Mapping[str, float]) -> list[float]:
    """Return its value for each item, or its one value."""
    expr = sympy.Symbol(expression) if isinstance(expression, str) else sympy.sympify(expression)

    def joined(part: Across) -> Expr:
        if len(each := values_of(part.args[0], known)) == 1 and not _is_listed(part, known):
            raise InputError(f"{part} holds nothing that differs by {part.index}")
        return part.joined(*each)

    expr = expr.replace(lambda part: isinstance(part, Across), joined)
    columns = {symbol: column(symbol.name, known) for symbol in expr.free_symbols}
    numbers = (
        expr.xreplace({symbol: sympy.Float(x[i % len(x)]) for symbol, x in columns.items()})
        for i in range(max(map(len, columns.values()), default=1))
    )
    return [float(x) if x.is_extended_real else math.nan for x in numbers]


def column(name: str, known: Mapping[str, float]) -> list[float]:
    if not (found := of_items(name, known)):
        shown = [*known][:_MOST_NAMED] + ["…"] * (len(known) > _MOST_NAMED)
        raise InputError(f"{name} is not among {', '.join(shown)}")
    return found


def _is_listed(part: Expr, known: Mapping[str, float]) -> bool:
    return any(symbol.name not in known for symbol in part.free_symbols)
