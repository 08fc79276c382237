"""The prover's own kinds of term and relation, and substitution that respects them."""

from collections.abc import Iterator, Mapping
from typing import Self

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean, BooleanFunction

SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
"""The signs of left − right at which each relation is true."""
_UNSETTLED = (sympy.Rel, sympy.Min, sympy.Max, sympy.Piecewise, sympy.floor, sympy.ceiling)


class OutOfReachError(Exception):
    """The statement is beyond a method, or the time is up. The message says why."""


class UnlessError(OutOfReachError):
    """An argument lacks only the relations `needed`, which a user might be willing to assume."""

    def __init__(self, trouble: str, *needed: Boolean) -> None:
        super().__init__(f"{trouble} unless {' and '.join(map(str, needed))}")
        self.needed = needed


class Rounded(sympy.Symbol):
    """A positive constant that is known only to lie between two fractions.

    It is a symbol, so that SymPy decides nothing by its digits. Its name holds all its data.
    """

    @classmethod
    def between(cls, shown: str, low: sympy.Rational, high: sympy.Rational) -> "Rounded":
        return cls(f"{shown} {low} {high}", positive=True)

    @property
    def ends(self) -> tuple[sympy.Rational, sympy.Rational]:
        _, low, high = self.name.split()
        return sympy.Rational(low), sympy.Rational(high)

    def _sympystr(self, printer: object) -> str:
        return str(self.name.split()[0])

    _latex = _sympystr


class Binder(Basic):
    """Its arguments are a body, the body's variable, and that variable's first and last value."""

    @property
    def free_symbols(self) -> set[Symbol]:
        body, variable, first, last = self.args
        return {*body.free_symbols - {variable}, *first.free_symbols, *last.free_symbols}

    @classmethod
    def over(cls, body: Basic, variable: Symbol, first: Expr, last: Expr) -> Self:
        """The variable is named by its depth, so that equal terms are equal and none captures."""
        depth = max((int(x.args[1].name[1:]) for x in body.atoms(Binder)), default=-1) + 1
        kind = "integer" if variable.is_integer else "real"
        own = sympy.Symbol(f"_{depth}", bound=True, **{kind: True})
        return cls(replaced(body, {variable: own}), own, first, last)

    def at(self, value: Expr) -> Basic:
        return replaced(self.args[0], {self.args[1]: value})


class Opaque(Binder, Expr):
    """An integral, sum or product with no closed form. SymPy would take it by quadrature."""

    is_real = is_commutative = True
    is_number = False

    def _sympystr(self, printer: object) -> str:
        shown = sympy.Symbol("_k" if self.args[1].is_integer else "_t")
        name = type(self).__name__.removeprefix("Opaque")
        return f"{name}({self.at(shown)}, {(shown, *self.args[2:])})"


class OpaqueIntegral(Opaque):
    pass


class OpaqueSum(Opaque):
    pass


class OpaqueProduct(Opaque):
    pass


class Every(Binder, Boolean):
    """The body is true at each value. A real variable may run downward, and a whole one not."""

    def instance(self, value: Expr) -> Boolean:
        first, last = self.args[2:]
        orders = [(first, last)] + [(last, first)] * (not self.args[1].is_integer)
        inside = (all_of(compared(a, "<=", value), compared(value, "<=", b)) for a, b in orders)
        return when(any_of(*inside), self.at(value))


class Provided(Boolean):
    """`Provided(condition, relation, doubt)` is the relation, where the condition is true.

    Elsewhere it has no value. With a `doubt`, which names the rule that needs the condition,
    nothing at all is known of it there.
    """

    @property
    def doubt(self) -> str:
        return str(self.args[2].name)


def compared(left: Expr, sign: str, right: Expr | int = 0) -> sympy.Rel:
    return sympy.Rel(left, right, sign, evaluate=False)


def all_of(*parts: Boolean) -> Boolean:
    return _joined(sympy.And, parts)


def any_of(*parts: Boolean) -> Boolean:
    return _joined(sympy.Or, parts)


def when(condition: Boolean, then: Boolean) -> Boolean:
    if condition is sympy.true or then is sympy.true:
        return then
    return (
        sympy.true if condition is sympy.false else sympy.Implies(condition, then, evaluate=False)
    )


def _joined(kind: type[sympy.And] | type[sympy.Or], parts: tuple[Boolean, ...]) -> Boolean:
    """SymPy's own would take `x > 0 or x <= 0` for true, though x may have no value."""
    flat = (x for part in parts for x in (part.args if isinstance(part, kind) else [part]))
    kept = [x for x in dict.fromkeys(flat) if x is not kind.identity]
    if any(x is kind.zero for x in kept):
        return kind.zero
    return kind(*kept, evaluate=False) if len(kept) > 1 else kept[0] if kept else kind.identity


def rebuilt(part: Basic, args: tuple[Basic, ...]) -> Basic:
    """SymPy does not get to settle comparisons, which can take minutes and ignores domains."""
    if args == part.args:
        return part
    if isinstance(part, sympy.And | sympy.Or):
        return _joined(part.func, args)
    if isinstance(part, OpaqueIntegral) and args[2] == args[3]:
        return sympy.S.Zero
    is_plain = isinstance(part, Expr) and all(arg.is_Rational for arg in args)
    unsettled = isinstance(part, (*_UNSETTLED, BooleanFunction)) and not is_plain
    return part.func(*args, **({"evaluate": False} if unsettled else {}))


def replaced(expression: Basic, values: Mapping[Basic, Basic]) -> Basic:
    """Like `xreplace`. The result may have a value where the expression had none, as x/x has."""
    known = dict(values)

    def visit(part: Basic) -> Basic:
        if part not in known:
            if isinstance(part, Binder) and part.args[1] in values:
                others = {s: x for s, x in values.items() if s != part.args[1]}
                args = replaced(part.args[0], others), part.args[1], *map(visit, part.args[2:])
            else:
                args = tuple(map(visit, part.args))
            known[part] = rebuilt(part, args)
        return known[part]

    return visit(expression) if values else expression


def outside(part: Basic) -> Iterator[Basic]:
    """Yield the parts, outermost first, but none under an integral, a sum or the like."""
    yield part
    if not isinstance(part, Binder):
        for arg in part.args:
            yield from outside(arg)


def branches(part: sympy.Piecewise | sympy.Min | sympy.Max) -> Iterator[tuple[Boolean, Expr]]:
    """Yield each condition under which a branch is the one taken, with its value."""
    if not isinstance(part, sympy.Piecewise):
        sign = "<=" if isinstance(part, sympy.Min) else ">="
        for u in part.args:
            yield all_of(*(compared(u, sign, v) for v in part.args if v != u)), u
        return
    passed: list[Boolean] = []
    for value, condition in part.args:
        yield all_of(*passed, condition), value
        passed.append(sympy.Not(condition, evaluate=condition in (sympy.true, sympy.false)))


def underlying(symbols: set[Symbol], names: Mapping[Symbol, Expr]) -> set[Symbol]:
    """Return the symbols that are left when each name among these is written out."""
    for name in reversed(list(names)):
        if name in symbols:
            symbols = symbols - {name} | names[name].free_symbols
    return symbols


def is_whole(value: Expr) -> bool:
    """Whether it is a whole number wherever it has a value."""
    if isinstance(value, sympy.Add | sympy.Mul | sympy.Min | sympy.Max) and not value.is_integer:
        return all(map(is_whole, value.args))
    if isinstance(value, sympy.Piecewise):
        return all(is_whole(case.expr) for case in value.args)
    return bool(value.is_integer) or isinstance(value, sympy.floor | sympy.ceiling)


def approximately(number: Expr) -> float:
    return float(number.xreplace({x: sum(x.ends) / 2 for x in number.atoms(Rounded)}))


def spelled_out(statement: Boolean) -> Boolean:
    """Write `Implies`, `Equivalent`, `Xor` or `ITE` with `And`, `Or` and `Not`."""
    args = statement.args
    opposites = [sympy.Not(x, evaluate=False) for x in args]
    if isinstance(statement, sympy.Implies):
        return any_of(opposites[0], args[1])
    if isinstance(statement, sympy.Equivalent):
        return any_of(all_of(*args), all_of(*opposites))
    if isinstance(statement, sympy.ITE):
        return any_of(all_of(args[0], args[1]), all_of(opposites[0], args[2]))
    odd = args[0]
    for x, opposite in zip(args[1:], opposites[1:], strict=True):
        odd = any_of(all_of(odd, opposite), all_of(sympy.Not(odd, evaluate=False), x))
    return odd
