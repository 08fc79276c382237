"""Deciding a statement at one point, with no doubt from rounding."""

import operator
import time
from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy
from mpmath import iv

from ..language.domains import required
from ..language.sequent import admits
from ..language.terms import Every, Expr, Opaque, Provided, Rounded, replaced, spelled_out
from .goal import Attempts, Goal

_BITS = 400
_SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
_MOST_SIMPLIFIED = 400
_RANGE_SECONDS = 0.2


class NoValueError(Exception):
    """A part of the statement has no value at the point."""


class UndecidedError(Exception):
    """Neither intervals nor algebra settle a sign."""


class DoubtError(UndecidedError):
    """A rule of calculus does not apply at the point. The message says which."""


class _Power(sympy.Function):
    """A high power of a positive number, which SymPy would multiply out."""

    is_positive = True

    def _eval_evalf(self, prec: int) -> Expr:
        base, exponent = (arg._eval_evalf(prec + 64) for arg in self.args)
        return None if base is None else (base**exponent)._eval_evalf(prec)


class Point:
    """Values for the symbols, as exact SymPy numbers."""

    def __init__(self, values: Mapping[Any, Expr]) -> None:
        self.values = dict(values)
        self._known = dict(values)

    @property
    def is_admitted(self) -> bool:
        return all(admits(symbol, value) for symbol, value in self.values.items())

    def truth(self, statement: Expr) -> bool | None:
        """Return None where it has no value, or cannot be decided."""
        try:
            return self.decided(statement)
        except (NoValueError, UndecidedError):
            return None

    def decided(self, statement: Expr) -> bool:
        if statement in (sympy.true, sympy.false):
            return bool(statement)
        if isinstance(statement, sympy.Rel):
            left, right = map(self.value, statement.args)
            return _sign(left - right) in _SIGNS[statement.rel_op]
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
            if any(decision.proved for decision in attempts.run(_RANGE_SECONDS)):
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
            return reduce(lambda a, b: a if side * _sign(a - b) >= 0 else b, args)
        if isinstance(part, sympy.Abs | sympy.sign):
            return _sign(args[0]) * (args[0] if isinstance(part, sympy.Abs) else sympy.S.One)
        if isinstance(part, sympy.floor | sympy.ceiling):
            side = 1 if isinstance(part, sympy.floor) else -1
            return side * _floor(side * args[0])
        if isinstance(part, sympy.Mod):
            return args[0] - args[1] * _floor(args[0] / args[1])
        if part.is_Pow and not (args[1].is_Integer and abs(args[1]) <= 64):
            return _power(*args)
        return part.func(*args)


def _power(base: Expr, exponent: Expr) -> Expr:
    if (side := _sign(base)) == 0:
        return sympy.S.Zero if _sign(exponent) else sympy.S.One
    if side < 0:
        return (-1) ** (_floor(exponent) % 2) * _power(-base, exponent)
    if base != 1 and exponent.is_Rational and max(abs(exponent.p), exponent.q) > 64:
        return _Power(base, exponent)
    return base**exponent


def _floor(number: Expr) -> Expr:
    if number.is_Rational:
        return sympy.floor(number)
    middles = {x: sum(x.ends) / 2 for x in number.atoms(Rounded)}
    if not abs(rough := replaced(number, middles).evalf(60)) < 1e40:
        raise UndecidedError
    nearest = sympy.floor(rough + sympy.S.Half)
    return nearest if _sign(number - nearest) >= 0 else nearest - 1


def _sign(number: Expr) -> int:
    if number.is_Rational:
        return int(sympy.sign(number))
    before, iv.prec = iv.prec, _BITS
    try:
        enclosure = _enclosed(number)
    except (ValueError, ArithmeticError):
        raise UndecidedError from None
    finally:
        iv.prec = before
    if enclosure.a > 0 or enclosure.b < 0:
        return 1 if enclosure.a > 0 else -1
    if sympy.count_ops(number) <= _MOST_SIMPLIFIED:
        if sympy.expand(sympy.numer(sympy.together(number))) == 0 or sympy.simplify(number) == 0:
            return 0
        if number.has(sympy.CRootOf) and number.is_algebraic and sympy.minpoly(number).is_Symbol:
            return 0
    raise UndecidedError


def _enclosed(number: Expr) -> Any:
    if number.is_Rational:
        return iv.mpf(number.p) / number.q
    if number in (sympy.pi, sympy.E):
        return +(iv.pi if number is sympy.pi else iv.e)
    if isinstance(number, Rounded):
        low, high = map(_enclosed, number.ends)
        return iv.mpf([low.a, high.b])
    if isinstance(number, sympy.CRootOf):
        error = sympy.Rational(1, 10**60)
        return _enclosed(number.eval_rational(error)) + iv.mpf([-2, 2]) * _enclosed(error)
    args = [_enclosed(arg) for arg in number.args]
    if number.is_Add or number.is_Mul:
        return reduce(operator.add if number.is_Add else operator.mul, args)
    if isinstance(number, sympy.Pow | _Power):
        if number.args[1].is_Integer:
            return args[0] ** int(number.args[1])
        return iv.exp(args[1] * iv.log(args[0]))
    if isinstance(number, sympy.exp | sympy.log | sympy.sin | sympy.cos) and abs(args[0]).b < 1e9:
        return getattr(iv, type(number).__name__)(args[0])
    if isinstance(number, sympy.log):
        return iv.log(args[0])
    raise UndecidedError
