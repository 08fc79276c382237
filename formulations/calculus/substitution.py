"""Putting data into a formula, with its limit where it has no value."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import sympy
from sympy import S

from .arithmetic import EXACT, Arithmetic, Value, is_endless, is_real_number, weights_by_term
from .decimals import DIGITS, ROUNDING, decimal
from .integrals import is_finite
from .limits import STEP, Approach, infinite


class _MovedError(Exception):
    """A datum was moved by a rounding error, so that all must be evaluated again."""


class Substitution(Arithmetic):
    """Call it on a formula. It gives nan or ±oo for one that has no finite limit.

    Where a sum would be 0 if a datum differed by its rounding, the datum is moved there. It is not
    enough that the sum is small, as 1 − exp(−r) is for a small r.

    Args:
        positive: the symbols whose product with infinity is infinite.

    Attributes:
        moves: how often a datum has moved. What was returned before is then out of date.
    """

    def __init__(
        self,
        data: Mapping[sympy.Symbol, float | Value],
        positive: Iterable[sympy.Symbol] = (),
        digits: int = DIGITS,
    ) -> None:
        super().__init__(data, digits)
        self._signed, self._movable, self.moves = positive, set(self._data), 0

    def __call__(self, expr: sympy.Basic) -> sympy.Basic:
        while True:
            try:
                return super().__call__(expr)
            except _MovedError:
                self._found, self.moves = dict(self._data), self.moves + 1

    @cached_property
    def _positive(self) -> dict[sympy.Symbol, sympy.Symbol]:
        return {symbol: sympy.Dummy(positive=True) for symbol in self._signed}

    def _of_parts(self, expr: sympy.Basic) -> Value:
        value = super()._of_parts(expr)
        return self._by_cases(expr) if value is S.NaN and isinstance(expr, sympy.Expr) else value

    def _function(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        if isinstance(expr, sympy.floor | sympy.ceiling) and (step := self._step(expr, parts[0])):
            return self._held(parts[0]) + step
        return super()._function(expr, parts)

    def _step(self, expr: sympy.Expr, inner: Value) -> int:
        """What rounding adds to a whole number that is only approached, as in ceiling(Q/inf)."""
        is_approached = any(is_endless(self._data.get(s, S.Zero)) for s in expr.free_symbols)
        if not (is_approached and self._held(inner).is_Integer):
            return 0
        side = self._limit(1 / (expr.args[0] - self._held(inner)))
        if isinstance(expr, sympy.ceiling):
            return int(side is S.Infinity)
        return -int(side is S.NegativeInfinity)

    def _is_rounding(self, expr: sympy.Expr, rest: sympy.Expr) -> bool:
        """Whether the weight of `rest` in a sum is 0 within a datum's rounding; then move it."""

        def weight(of: sympy.Expr, data: Mapping[sympy.Symbol, Value]) -> Fraction:
            value = Arithmetic(data)._value(of)
            weights = [] if is_endless(value) else weights_by_term([value]).get(rest, [])
            return sum(map(self._fraction, weights), Fraction())

        own = {s: self._data[s] for s in sorted(expr.free_symbols & self._data.keys(), key=str)}
        numbers = {s: self._fraction(x) for s, x in own.items() if isinstance(x, EXACT)}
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

    def _by_cases(self, expr: sympy.Expr) -> Value:
        """An infinite case may be made finite by what stands around its Piecewise."""
        if not isinstance(expr, sympy.Piecewise):
            for part in expr.args:
                if isinstance(part, sympy.Piecewise) and self._value(part) is S.NaN:
                    return self._cases((expr.xreplace({part: x}), where) for x, where in part.args)
        return S.NaN

    def _beyond(self, expr: sympy.Basic, parts: Sequence[Value]) -> Value:
        if isinstance(expr, sympy.And | sympy.Or):
            return super()._beyond(expr, parts)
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
        if expr.is_Pow and parts[0] is S.Infinity and not is_real_number(parts[1]):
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
        value = Arithmetic({**data, STEP: S.Zero}, self._digits)
        exact = {s: sympy.Rational(x) if isinstance(x, Fraction) else x for s, x in data.items()}
        return Approach(value, exact, self._positive)
