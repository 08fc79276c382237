"""What a model's own components say of a solution: meanings, cost parts, binding constraints."""

import re
from collections.abc import Container, Iterator
from math import isclose
from typing import Any, NamedTuple

from pyomo.core.expr import NegationExpression, SumExpression

from perishopt.solvers.expressions.components import active_objective

from ..solving.symbols import by_symbol


class Quantity(NamedTuple):
    kind: str
    """`decision`, `part` of the objective, or `derived`."""
    meaning: str
    depth: int = 0
    """How many other parts a part lies within."""
    limits: tuple[float | None, float | None] = (None, None)

    def noted(self, value: float) -> str:
        """Return the meaning, and whether a decision stands at one of its limits."""
        sides = zip(("lower", "upper"), self.limits, strict=True)
        met = [
            side
            for side, at in sides
            if at is not None and isclose(value, at, rel_tol=1e-9, abs_tol=1e-12)
        ]
        note = f"at its {met[0]} limit" if len(met) == 1 else ""
        return "; ".join(filter(None, [self.meaning, note]))


def quantities(model: Any) -> dict[str, Quantity]:
    """Describe each variable and named expression. A part follows the part that holds it."""
    named = {id(part): (symbol, part) for symbol, part in by_symbol(model)}
    found = {}
    for part, depth in _terms(active_objective(model).expr, named):
        symbol = named[id(part)][0]
        found[symbol] = Quantity("part", meaning(part, symbol), depth)
    for symbol, part in named.values():
        kind = "decision" if part.is_variable_type() else "derived"
        # An integer's limits are mostly derived from the data, and often met.
        limits = part.bounds if kind == "decision" and part.is_continuous() else (None, None)
        found.setdefault(symbol, Quantity(kind, meaning(part, symbol), limits=limits))
    return found


def meaning(part: Any, symbol: str) -> str:
    """Return a component's `doc`, or else its name in words; nothing if that is only the symbol."""
    component = part.parent_component()
    words = component.local_name.replace("_", " ").strip()
    # A doc may open with the symbol, which stands beside it already.
    doc = " ".join((component.doc or "").split()).removesuffix(".")
    lead = re.match(r"(\w+)[:,] ", doc)
    text = (doc[lead.end() :] if lead and symbol.startswith(lead[1]) else doc) or words
    if text == symbol or (not doc and symbol.startswith(f"{words}[")):
        return ""
    return text[0].lower() + text[1:] if re.match(r"[A-Z][a-z]+ |A [a-z]", text) else text


def _terms(expression: Any, shown: Container[int], depth: int = 0) -> Iterator[tuple[Any, int]]:
    """Yield the named expressions that are added or subtracted as they stand."""
    if isinstance(expression, SumExpression | NegationExpression):
        for term in expression.args:
            yield from _terms(term, shown, depth)
    elif hasattr(expression, "is_named_expression_type") and expression.is_named_expression_type():
        if id(expression) in shown:
            yield expression, depth
            depth += 1
        yield from _terms(expression.expr, shown, depth)
