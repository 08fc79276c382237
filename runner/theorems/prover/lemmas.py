"""A proved theorem as a step in another: at given values, with its assumptions as hypotheses."""

from collections.abc import Iterable, Iterator, Mapping

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import LemmaUse, Theorem

from ..language.domains import has_value
from ..language.reading import FormulaReader
from ..language.sequent import Sequent, assumed, reading, stated
from ..language.terms import Provided, is_whole


def instantiated(use: LemmaUse, user: Theorem) -> Sequent:
    """Return a lemma's statement at its values, whose assumptions join the hypotheses."""
    general, read = stated(use.theorem), reading(user, user.general)
    # A lemma's own symbol may be a name in the theorem that uses it.
    values = {symbol: read(use.values.get(symbol, symbol)) for symbol in general.symbols}
    return _at(general, values)


def check_whole(use: LemmaUse, user: Theorem) -> None:
    for symbol in stated(use.theorem).symbols:
        value = reading(user, user.general)(use.values.get(symbol, symbol))
        is_plain = is_whole(value) and symbol.is_even is symbol.is_prime is None
        if symbol.is_real and value != symbol and symbol.is_rational is False:
            raise InputError(f"a lemma needs {symbol} to be irrational, which cannot be checked")
        if symbol.is_algebraic and value != symbol and not is_plain:
            raise InputError(f"a lemma needs {symbol} to be a whole number, and {value} may not be")


def _at(general: Sequent, values: Mapping[Symbol, Expr], names: Iterable[Symbol] = ()) -> Sequent:
    conditions: list[Boolean] = []
    for symbol, value in values.items():
        if value != symbol or symbol in names:
            conditions += [has_value(value), *assumed(symbol, value)]
    # A hypothesis such as x/y > 0 must keep its need of y ≠ 0, though the quotient cancels.
    read = FormulaReader(values=values)
    holds = (x for each in general.holds for x in established(read(each)))
    return Sequent(tuple(holds), (*map(read, general.given), *conditions))


def established(proved: Boolean) -> Iterator[Boolean]:
    """Yield what a proof has shown: the conditions of a statement, and then the statement."""
    while isinstance(proved, Provided):
        yield proved.args[0]
        proved = proved.args[1]
    yield proved


def defining(theorem: Theorem) -> Iterator[Sequent]:
    """Yield that a name and its definition are equal, if either has a value."""
    read = reading(theorem, theorem.where)
    for name, value in theorem.where.items():
        if name not in theorem.general:
            equal = (read(sympy.Eq(name, value, evaluate=False)),)
            yield from (Sequent(equal, (read(has_value(x)),)) for x in (name, value))


def as_written(use: LemmaUse, user: Theorem) -> Sequent:
    """Return a lemma at its values, with those names left in that mean the same to its user."""
    lemma, kept = use.theorem, set[Symbol]()
    for name, value in lemma.where.items():
        inner = sympy.sympify(value).free_symbols
        is_alike = name not in user.general and user.where.get(name) == value
        if is_alike and not inner & (use.values.keys() | (lemma.where.keys() - kept)):
            kept.add(name)
    values = dict(zip(use.values, map(reading(user, user.where), use.values.values()), strict=True))
    general = stated(lemma, kept)
    free = set(stated(lemma).symbols)
    return _at(general, {s: values.get(s, s) for s in free}, user.where.keys() - set(user.general))
