"""An expression's behaviour as its variable nears a point, as a series with a bounded remainder.

SymPy's limits hold for parameters in general position. Here each sign that a step relies on is
asked for, so that every special value becomes a case of its own.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from .domains import guards
from .runs import CaseRun, runs
from .terms import SIGNS, all_of, compared

SMALL = sympy.Dummy("epsilon", positive=True)
_LOG = sympy.Dummy("L", positive=True)
"""Stands for log(1/ε). Coefficients are quotients of polynomials in it."""
_MOST_CASES = 24
_PRECISIONS = (3, 6, 10)


class _NoLimitError(Exception):
    """There is none, or none that these rules find."""


class _TooShortError(_NoLimitError):
    """All the terms that were kept have cancelled."""


class Asymptotics(NamedTuple):
    """e^rate·(Σ terms[k]·ε^k + a remainder that is at most ε^order times a power of log ε)."""

    terms: dict[Fraction, Expr]
    order: Fraction | float = math.inf
    rate: Expr = S.Zero

    @property
    def low(self) -> Fraction | float:
        return min([*self.terms, self.order])


def _monomial(coefficient: Expr, power: Fraction | int = 0, rate: Expr = S.Zero) -> Asymptotics:
    return Asymptotics({Fraction(power): coefficient} if coefficient != 0 else {}, math.inf, rate)


def limits(
    body: Expr, conditions: list[Boolean], x: Symbol, at: Expr
) -> Iterator[tuple[Boolean, Expr]]:
    """Yield disjoint cases, each with the limit in it, which may be infinite.

    Args:
        conditions: what must come to be true on the way.
        at: the value of x, in terms of `SMALL`.
    """
    for run in islice(runs(), _MOST_CASES):
        case = _ParameterSigns(run)
        for precision in _PRECISIONS:
            expansion = _Expansion(x, at, case, precision)
            try:
                if all(map(expansion.eventually, conditions)):
                    value = expansion.limit(expansion.of(body))
                    yield all_of(*run.conditions), value
                break
            except _TooShortError:
                continue
            except _NoLimitError:
                break


class _ParameterSigns:
    """One run's answers on the signs of parameters."""

    def __init__(self, run: CaseRun) -> None:
        self.run = run
        self._known: dict[tuple[Expr, bool], int] = {}

    def sign(self, value: Expr, matters: bool = True) -> int:
        """Unless the sign `matters`, 1 is any number but zero."""
        value = sympy.factor(value)
        options = [1] * (not value.is_nonpositive) + [-1] * (not value.is_nonnegative)
        options = (options if matters else [1] * bool(options)) + [0] * (not value.is_nonzero)
        if len(options) == 1:
            return options[0]
        for key, side in (((value, True), 1), ((-value, True), -1), ((value, matters), 1)):
            if key in self._known:
                return side * self._known[key]
        signs = {1: ">" if matters else "!=", 0: "==", -1: "<"}
        choice = self.run.choose([compared(value, signs[option]) for option in options])
        self._known[value, matters] = options[choice]
        return options[choice]


class _Expansion:
    def __init__(self, x: Symbol, at: Expr, case: _ParameterSigns, precision: int) -> None:
        self._x, self._at, self._case, self._precision = x, at, case, precision
        self._known = {SMALL: _monomial(S.One, 1)}

    def of(self, part: Expr) -> Asymptotics:
        if part not in self._known:
            self._known[part] = self._expanded(part)
        return self._known[part]

    def limit(self, series: Asymptotics) -> Expr:
        if series.low == math.inf or (growth := self._sign(self.of(series.rate))) < 0:
            return S.Zero
        if growth > 0:
            return sign * S.Infinity if (sign := self._sign(series)) else S.Zero
        for power in sorted(k for k in series.terms if k < 0):
            if sign := self._leading_in_log(series.terms[power], True)[0]:
                return sign * S.Infinity
        if series.order <= 0:
            raise _TooShortError
        value = sympy.factor(series.terms.get(Fraction(0), S.Zero))
        if not value.has(_LOG):
            return value
        sign, degree, ratio = self._leading_in_log(value, True)
        return sign * S.Infinity if sign and degree > 0 else S.Zero if degree < 0 else ratio

    def eventually(self, condition: Boolean) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if isinstance(condition, sympy.Rel):
            return self._compare(*condition.args) in SIGNS[condition.rel_op]
        if isinstance(condition, sympy.And | sympy.Or):
            join = all if isinstance(condition, sympy.And) else any
            return join(map(self.eventually, condition.args))
        if isinstance(condition, sympy.Implies):
            return not self.eventually(condition.args[0]) or self.eventually(condition.args[1])
        if isinstance(condition, sympy.logic.boolalg.BooleanFunction):
            return bool(condition.func(*map(self.eventually, condition.args)))
        raise _NoLimitError

    def _expanded(self, part: Expr) -> Asymptotics:
        if not part.free_symbols & {self._x, SMALL}:
            self._case.run.conditions += guards(part)
            return _monomial(part)
        if part == self._x:
            return self.of(self._at)
        if part.is_Add or part.is_Mul:
            return reduce(self._sum if part.is_Add else self._product, map(self.of, part.args))
        if isinstance(part, sympy.Piecewise):
            for value, condition in part.args:
                if self.eventually(condition):
                    return self.of(value)
        if isinstance(part, sympy.Min | sympy.Max):
            side = 1 if isinstance(part, sympy.Max) else -1
            return self.of(
                reduce(lambda a, b: a if side * self._compare(a, b) > 0 else b, part.args)
            )
        if isinstance(part, sympy.Mod):
            a, b = part.args
            return self.of(a - b * sympy.floor(a / b, evaluate=False))
        if not (part.is_Pow or isinstance(part, sympy.Function)) or part.is_Piecewise:
            raise _NoLimitError
        u = self.of(part.args[0])
        if part.is_Pow:
            if part.exp.is_Rational:
                return self._power(u, Fraction(part.exp.p, part.exp.q))
            return self._exp(self._product(self.of(part.exp), self._log(u)))
        if isinstance(part, sympy.Abs | sympy.sign):
            sign = _monomial(S(self._sign(u)))
            return self._product(sign, u) if isinstance(part, sympy.Abs) else sign
        if isinstance(part, sympy.floor | sympy.ceiling):
            flip = _monomial(S.One if isinstance(part, sympy.floor) else S.NegativeOne)
            return self._product(flip, self._floor(self._product(flip, u)))
        if isinstance(part, sympy.sin | sympy.cos):
            return self._wave(part.func, u)
        return self._exp(u) if isinstance(part, sympy.exp) else self._log(u)

    def _cut(self, terms: dict[Fraction, Expr], order: Fraction | float, rate: Expr) -> Asymptotics:
        terms = {k: c for k, c in terms.items() if c != 0 and k < order}
        if terms and max(terms) >= (end := min(terms) + self._precision):
            return Asymptotics({k: c for k, c in terms.items() if k < end}, end, rate)
        return Asymptotics(terms, order, rate)

    def _sum(self, a: Asymptotics, b: Asymptotics) -> Asymptotics:
        if math.inf in (a.low, b.low):
            return b if a.low == math.inf else a
        if a.rate != b.rate and (side := self._compare(a.rate, b.rate)):
            large = a if side > 0 else b
            return large._replace(order=min(large.order, large.low + self._precision))
        terms = {k: a.terms.get(k, 0) + b.terms.get(k, 0) for k in sorted({*a.terms, *b.terms})}
        return self._cut(terms, min(a.order, b.order), a.rate)

    def _product(self, a: Asymptotics, b: Asymptotics) -> Asymptotics:
        terms: dict[Fraction, Expr] = {}
        for j, c in a.terms.items():
            for k, d in b.terms.items():
                terms[j + k] = terms.get(j + k, 0) + c * d
        return self._cut(terms, min(a.order + b.low, b.order + a.low), a.rate + b.rate)

    def _leading_in_log(self, value: Expr, matters: bool) -> tuple[int, int, Expr]:
        """Return the sign, the degree and the leading coefficient of a quotient in log(1/ε)."""
        if not value.has(_LOG):
            return self._case.sign(value, matters), 0, value
        found = []
        for side in sympy.fraction(sympy.together(value)):
            terms = sympy.Poly(side, _LOG).terms()
            signs = ((self._case.sign(c, matters), k, c) for (k,), c in terms)
            if (lead := next((each for each in signs if each[0]), None)) is None:
                return 0, 0, S.Zero
            found.append(lead)
        (sign, degree, above), (other, less, below) = found
        return sign * other, degree - less, above / below

    def _lead(self, u: Asymptotics, matters: bool = True) -> tuple[int, Fraction]:
        for power in sorted(u.terms):
            if sign := self._leading_in_log(u.terms[power], matters)[0]:
                return sign, power
        if u.order < math.inf:
            raise _TooShortError
        return 0, Fraction(0)

    def _sign(self, u: Asymptotics) -> int:
        return self._lead(u)[0]

    def _compare(self, a: Expr, b: Expr) -> int:
        self.of(a), self.of(b)  # Both must have values, though they may cancel.
        return self._sign(self.of(a - b))

    def _factored(self, u: Asymptotics, power: Fraction) -> tuple[Expr, Asymptotics]:
        """Return c and v, where u is e^rate·c·ε^power·(1 + v)."""
        c = sympy.factor(u.terms[power])
        return c, Asymptotics(
            {k - power: x / c for k, x in u.terms.items() if k > power}, u.order - power
        )

    def _taylor(self, coefficient: Callable[[int], Expr], v: Asymptotics) -> Asymptotics:
        """The function with these coefficients, at a v that tends to zero."""
        total, power = _monomial(coefficient(0)), _monomial(S.One)
        if v.low == math.inf:
            return total
        count = min(math.ceil(self._precision / v.low), 2 * self._precision)
        for k in range(1, count + 1):
            power = self._product(power, v)
            total = self._sum(total, self._product(_monomial(coefficient(k)), power))
        return self._cut(total.terms, min(total.order, (count + 1) * v.low), S.Zero)

    def _power(self, u: Asymptotics, exponent: Fraction) -> Asymptotics:
        if exponent.denominator == 1 and 0 < exponent <= 12:
            return reduce(self._product, [u] * int(exponent))
        is_root = exponent.denominator > 1
        sign, power = self._lead(u, is_root)
        if not sign and exponent > 0:
            return _monomial(S.Zero)
        if not sign or (is_root and (sign < 0 or u.terms[power].has(_LOG))):
            raise _NoLimitError
        (c, v), e = self._factored(u, power), sympy.Rational(exponent)
        rest = self._taylor(lambda k: sympy.binomial(e, k), v)
        return self._product(_monomial(c**e, power * exponent, u.rate * e), rest)

    def _log(self, u: Asymptotics) -> Asymptotics:
        sign, power = self._lead(u)
        if sign <= 0 or u.terms[power].has(_LOG):
            raise _NoLimitError
        c, v = self._factored(u, power)
        first = sympy.log(c) - sympy.Rational(power) * _LOG
        rest = self._taylor(lambda k: -(S.NegativeOne**k) / k if k else first, v)
        return self._sum(self.of(u.rate), rest)

    def _parts(self, u: Asymptotics) -> tuple[Expr, Expr, Asymptotics]:
        """Split it into what grows as a power, what stays or grows as a log, and what vanishes."""
        if u.low < math.inf and (growth := self._sign(self.of(u.rate))):
            if growth > 0:
                raise _NoLimitError
            return S.Zero, S.Zero, Asymptotics({}, Fraction(self._precision))
        if u.order <= 0:
            raise _TooShortError
        growing = (
            sympy.factor(c) * SMALL ** sympy.Rational(k) for k, c in u.terms.items() if k < 0
        )
        vanishing = Asymptotics({k: c for k, c in u.terms.items() if k > 0}, u.order)
        return sympy.Add(*growing), sympy.factor(u.terms.get(Fraction(0), S.Zero)), vanishing

    def _exp(self, u: Asymptotics) -> Asymptotics:
        if u.low < math.inf and self._sign(self.of(u.rate)) > 0 and self._sign(u) < 0:
            return Asymptotics({}, Fraction(self._precision))
        rate, middle, v = self._parts(u)
        power = -middle.diff(_LOG)
        if rate.has(_LOG) or not power.is_Rational:
            raise _NoLimitError
        first = _monomial(sympy.exp(middle.subs(_LOG, 0)), Fraction(power.p, power.q), rate)
        return self._product(first, self._taylor(lambda k: 1 / sympy.factorial(k), v))

    def _wave(self, function: Callable[[Expr], Expr], u: Asymptotics) -> Asymptotics:
        growing, middle, v = self._parts(u)
        if growing != 0 or middle.has(_LOG):
            return Asymptotics({}, Fraction(0))
        return self._taylor(lambda k: function(middle + k * S.Pi / 2) / sympy.factorial(k), v)

    def _floor(self, u: Asymptotics) -> Asymptotics:
        if (value := self.limit(u)).is_infinite:
            return self._sum(u, Asymptotics({}, Fraction(0)))
        below = sympy.floor(value, evaluate=value.is_Rational)
        if self._case.sign(value - below, False):
            return _monomial(below)
        return _monomial(below - int(self._sign(self._sum(u, _monomial(-value))) < 0))
