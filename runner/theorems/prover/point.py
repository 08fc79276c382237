"""Deciding a statement at one point, with no doubt from rounding."""

import time
from collections.abc import Mapping
from functools import reduce

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from ..language.domains import required
from ..language.sequent import admits
from ..language.terms import SIGNS, Every, Opaque, Provided, Rounded, replaced, spelled_out
from .enclosures import HighPower, UndecidedError, sign_of
from .goal import Attempts, Goal

_RANGE_SECONDS = 0.2


class NoValueError(Exception):
    """A part of the statement has no value at the point."""


class DoubtError(UndecidedError):
    """A rule of calculus does not apply at the point. The message says which."""


class Point:
    """Values for the symbols, as exact SymPy numbers."""

    def __init__(self, values: Mapping[Symbol, Expr]) -> None:
        self.values = dict(values)
        self._known = dict(values)

    @property
    def is_admitted(self) -> bool:
        return all(admits(symbol, value) for symbol, value in self.values.items())

    def truth(self, statement: Boolean) -> bool | None:
        """Return None where it has no value, or cannot be decided."""
        try:
            return self.decided(statement)
        except (NoValueError, UndecidedError):
            return None

    def decided(self, statement: Boolean) -> bool:
        if statement in (sympy.true, sympy.false):
            return bool(statement)
        if isinstance(statement, sympy.Rel):
            left, right = map(self.value, statement.args)
            return sign_of(left - right) in SIGNS[statement.rel_op]
        if isinstance(statement, Provided):
            condition, relation, _ = statement.args
            if self.truth(condition) or (not statement.doubt and self.decided(condition)):
                return self.decided(relation)
            if not statement.doubt:
                raise NoValueError(f"a part needs {condition}, and has no value")
            raise DoubtError(statement.doubt) if self.truth(condition) is False else UndecidedError
        if isinstance(statement, Every):
            goal = Goal(replaced(statement, self.values), [])
            attempts = Attempts(goal, time.monotonic() + _RANGE_SECONDS)
            if any(ruling.proved for ruling in attempts.run(_RANGE_SECONDS)):
                return True
            raise UndecidedError
        if isinstance(statement, sympy.Implies | sympy.Equivalent | sympy.Xor | sympy.ITE):
            return self.decided(spelled_out(statement))
        if isinstance(statement, sympy.And | sympy.Or):
            decisive = isinstance(statement, sympy.Or)
            if any(self.truth(part) == decisive for part in statement.args):
                return decisive
        return bool(statement.func(*map(self.decided, statement.args)))

    def value(self, part: Expr) -> Expr:
        if part not in self._known:
            self._known[part] = self._evaluated(part)
        return self._known[part]

    def _evaluated(self, part: Expr) -> Expr:
        if not part.args:
            return part
        if isinstance(part, Opaque):
            raise UndecidedError
        if isinstance(part, sympy.Piecewise):
            for value, condition in part.args:
                if self.decided(condition):
                    return self.value(value)
            raise NoValueError(f"{part} has no value")
        args = [self.value(arg) for arg in part.args]
        if not all(map(self.decided, required(part.func, part.args))):
            raise NoValueError(f"{part} has no value")
        if isinstance(part, sympy.Min | sympy.Max):
            side = 1 if isinstance(part, sympy.Max) else -1
            return reduce(lambda a, b: a if side * sign_of(a - b) >= 0 else b, args)
        if isinstance(part, sympy.Abs | sympy.sign):
            return sign_of(args[0]) * (args[0] if isinstance(part, sympy.Abs) else sympy.S.One)
        if isinstance(part, sympy.floor | sympy.ceiling):
            side = 1 if isinstance(part, sympy.floor) else -1
            return side * _floor(side * args[0])
        if isinstance(part, sympy.Mod):
            return args[0] - args[1] * _floor(args[0] / args[1])
        if part.is_Pow and not (args[1].is_Integer and abs(args[1]) <= 64):
            return _power(*args)
        return part.func(*args)


def _power(base: Expr, exponent: Expr) -> Expr:
    if (side := sign_of(base)) == 0:
        return sympy.S.Zero if sign_of(exponent) else sympy.S.One
    if side < 0:
        return (-1) ** (_floor(exponent) % 2) * _power(-base, exponent)
    if base != 1 and exponent.is_Rational and max(abs(exponent.p), exponent.q) > 64:
        return HighPower(base, exponent)
    return base**exponent


def _floor(number: Expr) -> Expr:
    if number.is_Rational:
        return sympy.floor(number)
    middles = {x: sum(x.ends) / 2 for x in number.atoms(Rounded)}
    if not abs(rough := replaced(number, middles).evalf(60)) < 1e40:
        raise UndecidedError
    nearest = sympy.floor(rough + sympy.S.Half)
    return nearest if sign_of(number - nearest) >= 0 else nearest - 1
