"""A user's relations in the form that the prover reads: exact, real, and with no calculus left."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Theorem

from .reading import CALCULUS, FormulaReader, namesakes
from .terms import Rounded


@dataclass(frozen=True)
class Sequent:
    holds: tuple[Boolean, ...]
    given: tuple[Boolean, ...]

    @property
    def symbols(self) -> list[Symbol]:
        every = set().union(*(each.free_symbols for each in self.holds + self.given))
        every = {symbol for symbol in every if not isinstance(symbol, Rounded)}
        return sorted(every, key=lambda symbol: (symbol.name, str(sorted(symbol.assumptions0))))


def listed(relations: object, what: str) -> list[Boolean]:
    """Return the relations one by one."""
    if isinstance(relations, sympy.And):
        return list(relations.args)
    if isinstance(relations, Boolean) and not isinstance(relations, sympy.Symbol):
        return [relations]
    if isinstance(relations, Iterable) and not isinstance(relations, str):
        return [each for part in relations for each in listed(part, what)]
    advice = ": write Eq(a, b) and Ne(a, b), not == and !=" if isinstance(relations, bool) else ""
    raise InputError(f"{what} must be SymPy relations, such as a <= b; got {relations!r}{advice}")


def reading(theorem: Theorem, kept: Collection[Symbol] = ()) -> FormulaReader:
    """Return the function that puts an expression of a theorem in its exact form."""
    names = tuple((name, sympy.sympify(value)) for name, value in theorem.where.items())
    return _reading(names, frozenset(kept)) if names else FormulaReader()


@lru_cache(maxsize=64)
def _reading(names: tuple[tuple[Symbol, Expr], ...], kept: frozenset[Symbol]) -> FormulaReader:
    seen: set[Symbol] = set()
    for name, value in reversed(names):
        if later := value.free_symbols & (seen := seen | {name}):
            raise InputError(f"where: {name} uses {min(map(str, later))} before it is defined")
    return FormulaReader(dict(names), kept)


@lru_cache(maxsize=256)
def _stated(theorem: Theorem, kept: frozenset[Symbol]) -> Sequent:
    read = reading(theorem, kept)
    parts = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
    holds, given = (tuple(map(read, part)) for part in parts)
    if not holds:
        raise InputError("holds is empty: there is nothing to prove")
    return Sequent(holds, given)


def stated(theorem: Theorem, kept: Collection[Symbol] = ()) -> Sequent:
    return _stated(theorem, frozenset(kept))


def check_symbols(statement: Sequent) -> None:
    """Refuse namesakes: the statement would not say what it seems to."""
    names = Counter(symbol.name for symbol in statement.symbols if not symbol.is_Dummy)
    for name in (name for name, count in names.items() if count > 1):
        raise namesakes(name)


def assumed(symbol: Symbol, value: Expr) -> Iterator[sympy.Rel]:
    """Yield what a symbol's sign says of a value in its place."""
    for name, sign in (("positive", ">"), ("negative", "<"), ("nonnegative", ">=")):
        if symbol.assumptions0.get(name):
            yield sympy.Rel(value, 0, sign, evaluate=False)
            return
    for name, sign in (("nonpositive", "<="), ("nonzero", "!=")):
        if symbol.assumptions0.get(name):
            yield sympy.Rel(value, 0, sign, evaluate=False)
            return


def admits(symbol: Symbol, value: Expr) -> bool:
    """Whether a number meets all of a symbol's assumptions."""
    facts = symbol.assumptions0.items()
    return all(getattr(value, f"is_{n}", None) == fact for n, fact in facts if fact is not None)


def has_calculus(theorem: Theorem) -> bool:
    parts = [
        *listed(theorem.holds, "holds"),
        *listed(theorem.given, "given"),
        *theorem.where.values(),
    ]
    return any(sympy.sympify(part).has(*CALCULUS) for part in parts)
