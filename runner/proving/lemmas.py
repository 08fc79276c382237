"""A proved theorem as a step in another: at given values, with its assumptions as hypotheses."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Theorem, Use

from .statements import Expr, Statement, assumed, is_whole, reading, replaced, stated


def instantiated(use: Use, user: Theorem) -> Statement:
    """Return a lemma's statement at its values, whose assumptions join the hypotheses."""
    general, read = stated(use.theorem), reading(user, user.general)
    # A lemma's own symbol may be a name in the theorem that uses it.
    values = {symbol: read(use.values.get(symbol, symbol)) for symbol in general.symbols}
    return _at(general, values)


def check_whole(use: Use, names: Mapping[Any, Expr]) -> None:
    for symbol in stated(use.theorem).symbols:
        value = replaced(sympy.sympify(use.values.get(symbol, symbol)), names)
        is_plain = is_whole(value) and symbol.is_even is symbol.is_prime is None
        if symbol.is_rational and value != symbol and not is_plain:
            raise InputError(f"a lemma needs {symbol} to be a whole number, and {value} may not be")


def _at(general: Statement, values: Mapping[Any, Expr], names: Iterable[Any] = ()) -> Statement:
    conditions: list[Expr] = []
    for symbol, value in values.items():
        if value != symbol or symbol in names:
            # The comparison with itself says that it has a value.
            conditions += [sympy.Le(value, value, evaluate=False), *assumed(symbol, value)]
    own = general.replaced(values)
    return Statement(own.holds, (*own.given, *conditions))


def defining(theorem: Theorem) -> Iterator[Statement]:
    """Yield that a name and its definition are equal, if either has a value."""
    read = reading(theorem, theorem.where)
    for name, value in theorem.where.items():
        if name not in theorem.general:
            value = read(value)
            equal = (sympy.Eq(name, value, evaluate=False),)
            yield from (Statement(equal, (sympy.Le(x, x, evaluate=False),)) for x in (name, value))


def as_written(use: Use, user: Theorem) -> Statement:
    """Return a lemma at its values, with those names left in that mean the same to its user."""
    lemma, kept = use.theorem, set[Any]()
    for name, value in lemma.where.items():
        inner = sympy.sympify(value).free_symbols
        is_alike = name not in user.general and user.where.get(name) == value
        if is_alike and not inner & (use.values.keys() | (lemma.where.keys() - kept)):
            kept.add(name)
    values = dict(zip(use.values, map(reading(user, user.where), use.values.values()), strict=True))
    general = stated(lemma, kept)
    free = set(stated(lemma).symbols)
    return _at(general, {s: values.get(s, s) for s in free}, user.where.keys() - set(user.general))
