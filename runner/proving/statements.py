"""A user's relations in the form that the prover reads: exact, real, and with no calculus left."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Theorem, Use

Expr = Any
_CALCULUS = (sympy.Derivative, sympy.Limit, sympy.Sum, sympy.Subs)
_REWRITTEN = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.tan)
_FUNCTIONS = (
    *(sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.Abs, sympy.sign),
    *(sympy.Piecewise, sympy.floor, sympy.ceiling),
)


class OutOfReachError(Exception):
    """The statement is beyond a method, or the time is up. The message says why."""


@dataclass(frozen=True)
class Statement:
    holds: tuple[Expr, ...]
    given: tuple[Expr, ...]

    @property
    def symbols(self) -> list[Any]:
        every = set().union(*(each.free_symbols for each in self.holds + self.given))
        return sorted(every, key=lambda symbol: (symbol.name, str(sorted(symbol.assumptions0))))

    def replaced(self, values: Mapping[Any, Any]) -> "Statement":
        return Statement(*(tuple(x.xreplace(values) for x in part) for part in vars(self).values()))


def listed(relations: Any, what: str) -> list[Expr]:
    """Return the relations one by one."""
    if isinstance(relations, sympy.And):
        return list(relations.args)
    if isinstance(relations, Boolean) and not isinstance(relations, sympy.Symbol):
        return [relations]
    if isinstance(relations, Iterable) and not isinstance(relations, str):
        return [each for part in relations for each in listed(part, what)]
    advice = ": write Eq(a, b) and Ne(a, b), not == and !=" if isinstance(relations, bool) else ""
    raise InputError(f"{what} must be SymPy relations, such as a <= b; got {relations!r}{advice}")


def definitions(theorem: Theorem, kept: Iterable[Any] = ()) -> dict[Any, Expr]:
    """Return each name in terms of the other symbols, and of the names that are `kept`."""
    found: dict[Any, Expr] = {}
    for name, value in theorem.where.items():
        if name not in kept:
            found[name] = sympy.sympify(value).xreplace(found)
    return found


def stated(theorem: Theorem, kept: Iterable[Any] = ()) -> Statement:
    names = definitions(theorem, kept)
    parts = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
    holds, given = (tuple(exact(each.xreplace(names)) for each in part) for part in parts)
    if not holds:
        raise InputError("holds is empty: there is nothing to prove")
    return Statement(holds, given)


def exact(expression: Expr) -> Expr:
    """Read decimals as they were typed, and let SymPy take derivatives, limits and sums."""
    floats = expression.atoms(sympy.Float)
    expression = expression.xreplace({x: sympy.Rational(repr(float(x))) for x in floats})
    if expression.has(*_CALCULUS):
        expression = expression.replace(lambda x: isinstance(x, _CALCULUS), _evaluated)
    if expression.has(*_REWRITTEN):
        expression = expression.replace(lambda x: isinstance(x, _REWRITTEN), _rewritten)
    return expression


def _rewritten(part: Expr) -> Expr:
    [x] = part.args
    return sympy.sin(x) / sympy.cos(x) if isinstance(part, sympy.tan) else part.rewrite(sympy.exp)


def _evaluated(part: Expr) -> Expr:
    # An integral is left as it is: SymPy can take for ever over one.
    return part.doit(deep=not part.has(sympy.Integral))


def unsupported(expressions: Iterable[Expr]) -> str:
    """Name the first part that has no meaning here, if there is one."""
    for expression in expressions:
        for part in sympy.preorder_traversal(expression):
            if isinstance(part, sympy.Function) and not isinstance(part, (*_FUNCTIONS, sympy.Mod)):
                return f"the function {type(part).__name__} is not supported"
            if isinstance(part, _CALCULUS):
                return f"SymPy cannot evaluate {part}"
            if part in (sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
                return f"{expression} holds {part}, which is no real number"
            if isinstance(part, sympy.Symbol) and part.is_real is False:
                return f"{part} is not real"
    return ""


def assumed(symbol: Any, value: Expr) -> Iterator[Expr]:
    """Yield what a symbol's sign says of a value in its place."""
    for name, sign in (("positive", ">"), ("negative", "<"), ("nonnegative", ">=")):
        if symbol.assumptions0.get(name):
            yield sympy.Rel(value, 0, sign, evaluate=False)
            return
    for name, sign in (("nonpositive", "<="), ("nonzero", "!=")):
        if symbol.assumptions0.get(name):
            yield sympy.Rel(value, 0, sign, evaluate=False)
            return


def is_whole(value: Expr) -> bool:
    """Whether it is a whole number wherever it has a value."""
    if isinstance(value, sympy.Add | sympy.Mul | sympy.Min | sympy.Max) and not value.is_integer:
        return all(map(is_whole, value.args))
    if isinstance(value, sympy.Piecewise):
        return all(is_whole(case.expr) for case in value.args)
    return bool(value.is_integer) or isinstance(value, sympy.floor | sympy.ceiling)


def admits(symbol: Any, value: Expr) -> bool:
    """Whether a number meets all of a symbol's assumptions."""
    facts = symbol.assumptions0.items()
    return all(getattr(value, f"is_{n}", None) == fact for n, fact in facts if fact is not None)


def instantiated(use: Use, names: Mapping[Any, Expr]) -> Statement:
    """Return a lemma's statement at its values, whose assumptions join the hypotheses."""
    values = {s: exact(sympy.sympify(value).xreplace(names)) for s, value in use.values.items()}
    general = stated(use.theorem)
    # A lemma's own symbol may be a name in the theorem that uses it.
    values = {s: values.get(s, exact(s.xreplace(names))) for s in general.symbols}
    conditions: list[Expr] = []
    for symbol, value in values.items():
        if value == symbol:
            continue
        if symbol.is_rational and not (
            is_whole(value) and symbol.is_even is symbol.is_prime is None
        ):
            raise InputError(f"a lemma needs {symbol} to be a whole number, and {value} may not be")
        # The comparison with itself says that it has a value.
        conditions += [sympy.Le(value, value, evaluate=False), *assumed(symbol, value)]
    own = general.replaced(values)
    return Statement(own.holds, (*own.given, *conditions))
