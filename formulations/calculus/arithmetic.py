"""The value of a formula at data, in exact decimals, so that what should cancel does."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import sympy
from sympy import S

from ..operators import Over, Slope
from .decimals import DIGITS, ROUNDING, decimal, held, with_integers
from .integrals import integrated

Value: TypeAlias = Fraction | sympy.Basic
"""A Fraction comes from decimals. What is not finite is nan or ±oo itself, and never a part."""

EXACT = (Fraction, sympy.Rational)
_STEPPED = (sympy.floor, sympy.ceiling, sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside)
_HIGHEST_EXACT_POWER = 64
_MOST_BITS = 10_000


class Arithmetic:
    """Call it on a formula. It takes no limits, and gives nan where a part is not finite."""

    def __init__(self, data: Mapping[sympy.Symbol, float | Value], digits: int = DIGITS) -> None:
        self._data = {symbol: _read(value) for symbol, value in data.items()}
        self._digits = digits
        self._found: dict[sympy.Basic, Value] = dict(self._data)

    def __call__(self, expr: sympy.Basic) -> sympy.Basic:
        value = self._value(expr)
        if isinstance(value, Fraction) or value.is_Atom or value is expr:
            return self._held(value)
        return with_integers(value, self._digits)

    @cached_property
    def _working(self) -> int:
        """Digits enough that exp(x) − 1 − x − x²/2 keeps its own for the smallest datum x."""
        numbers = (x for x in self._data.values() if isinstance(x, Fraction) and x)
        zeros = max(
            (x.denominator.bit_length() - x.numerator.bit_length() for x in numbers), default=0
        )
        return self._digits + 10 + max(zeros, 0)

    def _held(self, value: Value) -> sympy.Basic:
        return held(value, self._digits) if isinstance(value, Fraction) else value

    def _fraction(self, value: Value) -> Fraction:
        if isinstance(value, Fraction):
            return value
        return decimal(value, self._digits if value.is_Number else self._working)

    def _value(self, expr: sympy.Basic) -> Value:
        if (value := self._found.get(expr)) is None:
            if expr.is_Atom or not expr.args:
                return decimal(expr, self._digits) if expr.is_Float else expr
            value = self._found[expr] = self._of_parts(expr)
        return value

    def _of_parts(self, expr: sympy.Basic) -> Value:
        if isinstance(expr, sympy.Piecewise):
            return self._cases(expr.args)
        parts = [self._value(arg) for arg in expr.args]
        if any(map(is_endless, parts)):
            return self._beyond(expr, parts)
        if all(part is arg for part, arg in zip(parts, expr.args, strict=True)):
            return expr
        if expr.is_Add:
            return self._sum(expr, parts)
        if expr.is_Mul:
            return self._product(parts)
        if isinstance(expr, sympy.log) and isinstance(parts[0], Fraction):
            self._sum(expr.args[0] - 1, [parts[0], S.NegativeOne])
        return self._function(expr, parts)

    def _function(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        return self._applied(expr, parts)

    def _beyond(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        """The value of an operation of which some part is not finite."""
        settling = {sympy.And: sympy.false, sympy.Or: sympy.true}.get(expr.func, S.NaN)
        return settling if any(part is settling for part in parts) else S.NaN

    def _is_rounding(self, expr: sympy.Expr, rest: sympy.Expr) -> bool:
        """Whether the small weight of `rest` in a sum stands for 0."""
        return False

    def _product(self, parts: Sequence[Value]) -> Value:
        if not any(isinstance(part, Fraction) for part in parts):
            return sympy.Mul(*parts)
        weight = math.prod(self._fraction(part) for part in parts if isinstance(part, EXACT))
        others = [part for part in parts if not isinstance(part, EXACT)]
        if not others or not weight:
            return weight
        return sympy.Mul(self._held(weight), *others)

    def _sum(self, expr: sympy.Expr, parts: Sequence[Value]) -> Value:
        alike = weights_by_term(parts)
        if alike.keys() != {S.One} and all(len(weights) == 1 for weights in alike.values()):
            return sympy.Add(*map(self._held, parts))
        totals: dict[sympy.Expr, Value] = {}
        for rest, weights in alike.items():
            total = weights[0]
            if len(weights) > 1:
                numbers = [self._fraction(weight) for weight in weights]
                total, size = sum(numbers, Fraction()), max(map(abs, numbers))
                if abs(total) <= ROUNDING * size:
                    folded = any(isinstance(x, sympy.Basic) and x.has(sympy.Float) for x in weights)
                    noise = size / 10 ** ((self._digits if folded else self._working) - 5)
                    if abs(total) <= noise or self._is_rounding(expr, rest):
                        continue
                if all(isinstance(weight, sympy.Rational) for weight in weights):
                    total = sympy.Rational(total.numerator, total.denominator)
            totals[rest] = total
        if totals.keys() <= {S.One}:
            return totals.get(S.One, S.Zero)
        return sympy.Add(*(self._held(total) * rest for rest, total in totals.items()))

    def _applied(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        if isinstance(expr, Over | Slope) and parts[0] == 0:
            return S.Zero
        if expr.is_Relational and all(map(is_real_number, parts)):
            left, right = map(self._fraction, parts)
            equal = abs(left - right) * 10 ** (self._digits - 5) <= abs(left)
            return expr.func(0 if equal else 1 if left > right else -1, 0)
        decimals = False
        arguments = [self._held(part) for part in parts]
        is_open = expr.is_Relational and arguments[0].free_symbols != arguments[1].free_symbols
        if is_open and not any(map(is_endless, parts)):
            return expr.func(*arguments, evaluate=False)  # SymPy would try long, and in vain.
        if all(isinstance(part, EXACT) for part in parts):
            numbers = [self._fraction(part) for part in parts]
            decimals = any(isinstance(part, Fraction) for part in parts)
            if expr.is_Pow and numbers[0] and abs(numbers[1]) > _HIGHEST_EXACT_POWER:
                decimals, arguments[0] = (
                    True,
                    sympy.Float(sympy.Rational(numbers[0]), self._working + 10),
                )
            elif decimals and expr.is_Pow and numbers[0] and numbers[1].denominator == 1:
                return numbers[0] ** numbers[1].numerator
            elif decimals and isinstance(expr, _STEPPED):
                arguments = [sympy.Rational(number) for number in numbers]
            elif decimals:
                arguments = [held(number, self._working + 10) for number in numbers]
        try:
            value = expr.func(*arguments)
        except (TypeError, ValueError):  # SymPy refuses to compare what is not real.
            return S.NaN
        if isinstance(value, sympy.Integral):
            value = integrated(value)
        if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit):
            return value if is_endless(value) else S.NaN
        if decimals and value.is_Float and abs(sum(value._mpf_[2:])) > _MOST_BITS:
            return S.Zero if abs(value) < 1 else S.Infinity * sympy.sign(value)
        return decimal(value, self._working) if decimals and value.is_Number else value

    def _cases(self, cases: Iterable[tuple[sympy.Expr, sympy.Basic]]) -> Value:
        """A case that the data rule out is not evaluated."""
        left: list[tuple[sympy.Basic, Value]] = []
        for case, condition in cases:
            if (holds := self._value(condition)) is sympy.false:
                continue
            if holds is S.NaN:
                return S.NaN
            value = self._value(case)
            if holds is sympy.true and not left:
                return value
            if is_endless(value):
                return S.NaN
            left.append((self._held(value), holds))
            if holds is sympy.true:
                break
        return sympy.Piecewise(*left)


def _read(datum: float | Value) -> Value:
    if isinstance(datum, Fraction) or (isinstance(datum, sympy.Basic) and not datum.is_Float):
        return datum
    if not isinstance(datum, sympy.Basic) and not math.isfinite(datum):
        return sympy.sympify(datum)
    number = decimal(datum)
    return sympy.Integer(number.numerator) if number.denominator == 1 else number


def is_endless(value: Value) -> bool:
    return value is S.NaN or value is S.Infinity or value is S.NegativeInfinity


def is_real_number(value: Value) -> bool:
    return isinstance(value, EXACT) or bool(value.is_number and value.is_real)


def weights_by_term(parts: Iterable[Value]) -> dict[sympy.Expr, list[Value]]:
    """The numeric weights of the terms of a sum, by what is left of each term."""
    found: dict[sympy.Expr, list[Value]] = {}
    for part in parts:
        if isinstance(part, EXACT):
            found.setdefault(S.One, []).append(part)
            continue
        for term in sympy.Add.make_args(part):
            weight, rest = term.as_coeff_Mul()
            factors = sympy.Mul.make_args(rest)
            if rest is not S.One and (
                constants := [
                    x for x in factors if x.is_number and x.is_real and not x.has(sympy.Integral)
                ]
            ):
                weight = sympy.Mul(weight, *constants)
                rest = sympy.Mul(*(x for x in factors if x not in constants))
            found.setdefault(rest, []).append(weight)
    return found
