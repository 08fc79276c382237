"""Putting data into a formula: in exact decimals, and with its limit where it has no value."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import sympy
from sympy import S

from ..operators import Over, Slope
from .decimals import DIGITS, ROUNDING, decimal, held, with_integers
from .integrals import integrated, is_finite
from .limits import STEP, Approach, infinite

Value: TypeAlias = Fraction | sympy.Basic
"""A Fraction comes from decimals. What is not finite is nan or ±oo itself, and never a part."""

_EXACT = (Fraction, sympy.Rational)
_STEPPED = (sympy.floor, sympy.ceiling, sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside)
_HIGHEST_EXACT_POWER = 64
_MOST_BITS = 10_000


class _MovedError(Exception):
    """A datum was moved by a rounding error, so that all must be evaluated again."""


class Substitution:
    """Call it on a formula. It gives nan or ±oo for one that has no finite limit.

    Where a sum would be 0 if a datum differed by its rounding, the datum is moved there. It is not
    enough that the sum is small, as 1 − exp(−r) is for a small r.

    Args:
        positive: the symbols whose product with infinity is infinite.
        limits: whether to take them.

    Attributes:
        moves: how often a datum has moved. What was returned before is then out of date.
    """

    def __init__(
        self,
        data: Mapping[sympy.Symbol, float | Value],
        positive: Iterable[sympy.Symbol] = (),
        digits: int = DIGITS,
        limits: bool = True,
    ) -> None:
        self._data = {symbol: _read(value) for symbol, value in data.items()}
        self._signed, self._digits, self._limits = positive, digits, limits
        self._movable = set(self._data) if limits else set()
        self._found: dict[sympy.Basic, Value] = dict(self._data)
        self.moves = 0

    def __call__(self, expr: sympy.Basic) -> sympy.Basic:
        while True:
            try:
                value = self._value(expr)
            except _MovedError:
                self._found, self.moves = dict(self._data), self.moves + 1
            else:
                if isinstance(value, Fraction) or value.is_Atom or value is expr:
                    return self._held(value)
                return with_integers(value, self._digits)

    @cached_property
    def _positive(self) -> dict[sympy.Symbol, sympy.Symbol]:
        return {symbol: sympy.Dummy(positive=True) for symbol in self._signed}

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
            value = self._of_parts(expr)
            if value is S.NaN and self._limits and isinstance(expr, sympy.Expr):
                value = self._by_cases(expr)
            self._found[expr] = value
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
        if isinstance(expr, sympy.floor | sympy.ceiling) and (step := self._step(expr, parts[0])):
            return self._held(parts[0]) + step
        return self._applied(expr, parts)

    def _step(self, expr: sympy.Expr, inner: Value) -> int:
        """What rounding adds to a whole number that is only approached, as in ceiling(Q/inf)."""
        is_approached = any(is_endless(self._data.get(s, S.Zero)) for s in expr.free_symbols)
        if not (is_approached and self._held(inner).is_Integer):
            return 0
        side = self._limit(1 / (expr.args[0] - self._held(inner)))
        if isinstance(expr, sympy.ceiling):
            return int(side is S.Infinity)
        return -int(side is S.NegativeInfinity)

    def _product(self, parts: Sequence[Value]) -> Value:
        if not any(isinstance(part, Fraction) for part in parts):
            return sympy.Mul(*parts)
        weight = math.prod(self._fraction(part) for part in parts if isinstance(part, _EXACT))
        others = [part for part in parts if not isinstance(part, _EXACT)]
        if not others or not weight:
            return weight
        return sympy.Mul(self._held(weight), *others)

    def _sum(self, expr: sympy.Expr, parts: Sequence[Value]) -> Value:
        alike = _alike(parts)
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

    def _is_rounding(self, expr: sympy.Expr, rest: sympy.Expr) -> bool:
        """Whether the weight of `rest` in a sum is 0 within a datum's rounding; then move it."""
        if not self._limits:
            return False

        def weight(of: sympy.Expr, data: Mapping[sympy.Symbol, Value]) -> Fraction:
            value = Substitution(data, limits=False)._value(of)
            weights = [] if is_endless(value) else _alike([value]).get(rest, [])
            return sum(map(self._fraction, weights), Fraction())

        own = {s: self._data[s] for s in sorted(expr.free_symbols & self._data.keys(), key=str)}
        numbers = {s: self._fraction(x) for s, x in own.items() if isinstance(x, _EXACT)}
        found = False
        # The datum with the most digits is the one that was rounded.
        for symbol in sorted(numbers, key=lambda s: -numbers[s].denominator):
            start, slope = numbers[symbol], expr.diff(symbol)
            if not abs(weight(expr, own)) <= ROUNDING * abs(start * weight(slope, own)):
                continue
            found = True
            if symbol in self._movable:
                for _ in range(4):  # Newton's method, which doubles 13 digits each time.
                    if error := weight(expr, own):
                        own[symbol] = self._fraction(own[symbol]) - error / weight(slope, own)
                self._data[symbol] = own[symbol]
                self._movable -= own.keys()
                raise _MovedError
        return found

    def _applied(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        if isinstance(expr, Over | Slope) and parts[0] == 0:
            return S.Zero
        if expr.is_Relational and all(map(_is_real_number, parts)):
            left, right = map(self._fraction, parts)
            equal = abs(left - right) * 10 ** (self._digits - 5) <= abs(left)
            return expr.func(0 if equal else 1 if left > right else -1, 0)
        decimals = False
        arguments = [self._held(part) for part in parts]
        is_open = expr.is_Relational and arguments[0].free_symbols != arguments[1].free_symbols
        if is_open and not any(map(is_endless, parts)):
            return expr.func(*arguments, evaluate=False)  # SymPy would try long, and in vain.
        if all(isinstance(part, _EXACT) for part in parts):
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

    def _by_cases(self, expr: sympy.Expr) -> Value:
        """An infinite case may be made finite by what stands around its Piecewise."""
        if not isinstance(expr, sympy.Piecewise):
            for part in expr.args:
                if isinstance(part, sympy.Piecewise) and self._value(part) is S.NaN:
                    return self._cases((expr.xreplace({part: x}), where) for x, where in part.args)
        return S.NaN

    def _beyond(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        """The value of an operation of which some part is not finite."""
        if isinstance(expr, sympy.And | sympy.Or):
            settling = sympy.false if isinstance(expr, sympy.And) else sympy.true
            return settling if any(part is settling for part in parts) else S.NaN
        if not self._limits:
            return S.NaN
        pairs = list(zip(expr.args, parts, strict=True))
        if expr.is_Add or expr.is_Mul:
            return self._limit_of_some(expr, pairs)
        if not all(isinstance(arg, sympy.Expr) for arg in expr.args):
            return S.NaN
        if expr.is_Pow and is_endless(parts[1]):
            power = sympy.Mul(expr.exp, sympy.log(expr.base))
            return self._applied(sympy.exp(STEP), [self._signed_value(power)])
        parts = [self._limit(arg) if part is S.NaN else part for arg, part in pairs]
        if any(part is S.NaN for part in parts):
            return S.NaN
        if (
            expr.is_Relational
            and parts[0] is parts[1]
            and not expr.lhs.is_Symbol & expr.rhs.is_Symbol
        ):
            parts = [self._signed_value(expr.lhs - expr.rhs), S.Zero]
            if parts[0] is S.NaN:
                return S.NaN
        if expr.is_Relational and sum(map(is_endless, parts)) == 1:
            parts = [part if is_endless(part) else S.Zero for part in parts]
        if expr.is_Pow and parts[0] is S.Infinity and not _is_real_number(parts[1]):
            return self._applied(sympy.exp(STEP), [infinite(parts[1], self._positive)])
        if expr.is_Pow and parts[1] == 0:
            return self._limit(expr)
        value = self._applied(expr, parts)
        if isinstance(value, sympy.AccumBounds):
            return S.NaN
        return value

    def _signed_value(self, expr: sympy.Expr) -> Value:
        value = self._value(expr)
        return self._limit(expr) if value is S.NaN else value

    def _limit_of_some(self, expr: sympy.Expr, pairs: list[tuple[sympy.Expr, Value]]) -> Value:
        """Take the limit of just those terms or factors that can make up for each other."""
        vanishes = self._approach({}).vanishes
        open_, others = [], []
        for arg, part in pairs:
            if is_endless(part) or (expr.is_Mul and (part == 0 or (arg.is_Add and vanishes(arg)))):
                open_.append((arg, part))
            else:
                others.append(part)
        ends = [part for _, part in open_]
        alike = len(set(ends)) == 1 and ends[0] is not S.NaN
        if len(ends) == 1 or (all(map(is_endless, ends)) and (expr.is_Mul or alike)):
            value = expr.func(*ends)
        else:
            value = self._limit(expr.func(*(arg for arg, _ in open_)))
        if not is_endless(value):
            return (
                self._sum(expr, [value, *others])
                if expr.is_Add
                else self._product([value, *others])
            )
        if expr.is_Add or value is S.NaN:
            return value
        return value * infinite(self._held(self._product(others)), self._positive)

    def _limit(self, expr: sympy.Expr) -> Value:
        """Approach the data from two directions, which must agree."""
        critical = sorted(self._critical(expr), key=str)
        if not critical:
            return S.NaN
        for part in sympy.ordered(expr.atoms(sympy.Piecewise)):
            if part.has(*critical) and not any(where.has(*critical) for _, where in part.args):
                return self._cases((expr.xreplace({part: x}), where) for x, where in part.args)
        # Typed decimals become data too, lest SymPy fold them in double precision.
        typed = {
            x: sympy.Symbol(f"_typed{k}", real=True) for k, x in enumerate(expr.atoms(sympy.Float))
        }
        approach = self._approach({symbol: self._value(x) for x, symbol in typed.items()})
        ways: list[dict[sympy.Symbol, sympy.Expr]] = [{}, {}]
        for k, symbol in enumerate(critical):
            speed, datum = sympy.Rational(1000 + 113 * k + 371 * k**2, 1000), self._data[symbol]
            # Parameters come to 0 from above, and to any other value from both sides.
            other = 1 / speed if datum == 0 or is_endless(datum) else -(speed**2)
            for way, step in zip(ways, (speed * STEP, other * STEP), strict=True):
                way[symbol] = sympy.sign(datum) / step if is_endless(datum) else symbol + step
        first = approach.limit(expr.xreplace(typed | ways[0]))
        if first is not S.NaN and ways[0] != ways[1]:
            second = approach.limit(expr.xreplace(typed | ways[1]))
            if first != second:
                if not (is_finite(first) and is_finite(second)):
                    return S.NaN
                gap = sympy.Add(sympy.expand(first), sympy.expand(-second), evaluate=False)
                if self._value(gap) != 0:
                    return S.NaN
        return decimal(first, self._digits) if first.is_Float else first

    def _critical(self, expr: sympy.Expr) -> set[sympy.Symbol]:
        """The data that are 0 or infinite, or make a denominator or a logarithm's argument 0."""
        own = expr.free_symbols & self._data.keys()
        found = {s for s in own if self._data[s] == 0 or is_endless(self._data[s])}
        for part in expr.atoms(sympy.Pow, sympy.log):
            if self._value(part.args[0]) == 0 and is_endless(self._value(part)):
                inside = part.args[0].free_symbols & own
                found |= inside
        return found

    def _approach(self, more: Mapping[sympy.Symbol, Value]) -> Approach:
        data = {s: x for s, x in {**self._data, **more}.items() if not is_endless(x)}
        value = Substitution({**data, STEP: S.Zero}, digits=self._digits, limits=False)
        exact = {s: sympy.Rational(x) if isinstance(x, Fraction) else x for s, x in data.items()}
        return Approach(value, exact, self._positive)


def _read(datum: float | Value) -> Value:
    if isinstance(datum, Fraction) or (isinstance(datum, sympy.Basic) and not datum.is_Float):
        return datum
    if not isinstance(datum, sympy.Basic) and not math.isfinite(datum):
        return sympy.sympify(datum)
    number = decimal(datum)
    return sympy.Integer(number.numerator) if number.denominator == 1 else number


def is_endless(value: Value) -> bool:
    return value is S.NaN or value is S.Infinity or value is S.NegativeInfinity


def _is_real_number(value: Value) -> bool:
    return isinstance(value, _EXACT) or bool(value.is_number and value.is_real)


def _alike(parts: Iterable[Value]) -> dict[sympy.Expr, list[Value]]:
    """The numeric weights of the terms of a sum, by what is left of each term."""
    found: dict[sympy.Expr, list[Value]] = {}
    for part in parts:
        if isinstance(part, _EXACT):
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
