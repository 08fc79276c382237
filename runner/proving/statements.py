"""A user's relations in the form that the prover reads: exact, real, and with no calculus left."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Theorem

Expr = Any
_CALCULUS = (sympy.Derivative, sympy.Limit, sympy.Sum, sympy.Subs)
_REWRITTEN = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.tan)
_COSTLY = (sympy.Rel, sympy.Min, sympy.Max, sympy.Piecewise, sympy.floor, sympy.ceiling)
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
        return Statement(
            *(tuple(replaced(x, values) for x in part) for part in vars(self).values())
        )


def replaced(expression: Expr, values: Mapping[Any, Expr]) -> Expr:
    """Like `xreplace`, but SymPy does not try to settle comparisons, which can take minutes."""
    known = dict(values)

    def rebuilt(part: Expr) -> Expr:
        if part not in known:
            args = tuple(map(rebuilt, part.args))
            if args == part.args:
                known[part] = part
            else:
                is_costly = isinstance(part, _COSTLY)
                known[part] = part.func(*args, **({"evaluate": False} if is_costly else {}))
        return known[part]

    return rebuilt(expression) if values else expression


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
            found[name] = replaced(sympy.sympify(value), found)
    return found


def reading(theorem: Theorem, kept: Collection[Any] = ()) -> Callable[[Any], Expr]:
    """Return the function that puts an expression of a theorem in its exact form."""
    names, everything = definitions(theorem, kept), definitions(theorem) if kept else {}

    def read(expression: Any) -> Expr:
        expression = replaced(sympy.sympify(expression), names)
        if kept and expression.has(*_CALCULUS):
            outermost = _outermost_calculus(expression)
            expression = replaced(
                expression, {part: _opened(part, everything) for part in outermost}
            )
        return exact(expression)

    return read


def _outermost_calculus(part: Expr) -> list[Expr]:
    if isinstance(part, _CALCULUS):
        return [part]
    return [found for arg in part.args for found in _outermost_calculus(arg)]


def _opened(part: Expr, names: Mapping[Any, Expr]) -> Expr:
    """To SymPy a name is a constant, so one that moves with a bound variable is written out."""
    inner = part.atoms(*_CALCULUS, sympy.Integral)
    bound = {symbol for each in inner for arg in each.args[1:] for symbol in arg.free_symbols}
    return replaced(part, {n: x for n, x in names.items() if n in bound or x.free_symbols & bound})


def stated(theorem: Theorem, kept: Collection[Any] = ()) -> Statement:
    read = reading(theorem, kept)
    parts = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
    holds, given = (tuple(map(read, part)) for part in parts)
    if not holds:
        raise InputError("holds is empty: there is nothing to prove")
    return Statement(holds, given)


@lru_cache(maxsize=4096, typed=True)
def exact(expression: Expr) -> Expr:
    """Read decimals as they were typed, and let SymPy take derivatives, limits and sums."""
    floats = expression.atoms(sympy.Float)
    expression = expression.xreplace({x: sympy.Rational(repr(float(x))) for x in floats})
    if expression.has(*_CALCULUS):
        expression = expression.replace(lambda x: isinstance(x, _CALCULUS), _evaluated)
    if integrals := expression.atoms(sympy.Integral):
        # So that no value that is put in later can be taken for the variable of integration.
        expression = replaced(expression, {each: each.as_dummy() for each in integrals})
    if expression.has(*_REWRITTEN):
        expression = expression.replace(lambda x: isinstance(x, _REWRITTEN), _rewritten)
    return expression


def _rewritten(part: Expr) -> Expr:
    [x] = part.args
    return sympy.sin(x) / sympy.cos(x) if isinstance(part, sympy.tan) else part.rewrite(sympy.exp)


@lru_cache(maxsize=1024)
def _evaluated(part: Expr) -> Expr:
    # An integral is left as it is: SymPy can take for ever over one.
    return part.doit(deep=not part.has(sympy.Integral))


def unsupported(expressions: Iterable[Expr]) -> str:
    """Name the first part that has no meaning here, if there is one."""
    return next(filter(None, map(_unsupported, expressions)), "")


@lru_cache(maxsize=20_000)
def _unsupported(part: Expr) -> str:
    if isinstance(part, sympy.Function) and not isinstance(part, (*_FUNCTIONS, sympy.Mod)):
        return f"the function {type(part).__name__} is not supported"
    if isinstance(part, _CALCULUS):
        return f"SymPy cannot evaluate {part}"
    if part in (sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        return f"it holds {part}, which is no real number"
    if isinstance(part, sympy.Symbol) and part.is_real is False:
        return f"{part} is not real"
    return unsupported(part.args)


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


def has_calculus(theorem: Theorem) -> bool:
    parts = [
        *listed(theorem.holds, "holds"),
        *listed(theorem.given, "given"),
        *theorem.where.values(),
    ]
    return any(sympy.sympify(part).has(*_CALCULUS) for part in parts)
