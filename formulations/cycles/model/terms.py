"""Functions of the time since a piece of a phase began, as sums of simple terms."""

from functools import lru_cache
from typing import NamedTuple

import sympy

from ..statement import Expr

SINCE = sympy.Symbol("s", positive=True, clock=True)
ONE, ZERO = sympy.S.One, sympy.S.Zero
_MOST_EXPANDED = 6


class Term(NamedTuple):
    """coefficient · s^power · e^(rate·s) · rest, where only `rest` holds s."""

    coefficient: Expr
    power: float = 0.0
    rate: Expr = ZERO
    rest: Expr = ONE

    @property
    def is_monomial(self) -> bool:
        return self.rate == 0 and self.rest == 1

    @property
    def is_exponential(self) -> bool:
        return self.rest == 1 and self.power >= 0 and self.power % 1 == 0


Terms = tuple[Term, ...]


def linear(expression: Expr, symbol: Expr = SINCE) -> tuple[Expr, Expr] | None:
    """Return a and b if the expression is a + b·symbol."""
    if not expression.has(symbol):
        return expression, ZERO
    if expression == symbol:
        return ZERO, ONE
    if expression.is_Add:
        parts = [linear(arg, symbol) for arg in expression.args]
        if known := None not in parts and [part for part in parts if part]:
            return sympy.Add(*(a for a, _ in known)), sympy.Add(*(b for _, b in known))
    if expression.is_Mul:
        holding = [arg for arg in expression.args if arg.has(symbol)]
        if len(holding) == 1 and (part := linear(holding[0], symbol)):
            factor = sympy.Mul(*(arg for arg in expression.args if arg is not holding[0]))
            return factor * part[0], factor * part[1]
    return None


@lru_cache(maxsize=4096)
def terms(expression: Expr) -> Terms:
    if not expression.has(SINCE):
        return () if expression.is_zero else (Term(expression),)
    if expression == SINCE:
        return (Term(ONE, 1.0),)
    if expression.is_Add:
        return _collected([term for arg in expression.args for term in terms(arg)])
    if expression.is_Mul:
        return _multiplied([terms(arg) for arg in expression.args])
    if isinstance(expression, sympy.exp) and (line := linear(expression.args[0])):
        return (Term(sympy.exp(line[0]), rate=line[1]),)
    if expression.is_Pow and expression.exp.is_number:
        power, line = float(expression.exp), linear(expression.base)
        if line and line[0].is_zero:
            return (Term(line[1] ** expression.exp, power),)
        if power % 1 == 0 and 0 <= power <= _MOST_EXPANDED:
            return _multiplied([terms(expression.base)] * int(power))
    if expression.is_Pow and not expression.base.has(SINCE) and (line := linear(expression.exp)):
        return (Term(expression.base ** line[0], rate=line[1] * sympy.log(expression.base)),)
    return (Term(ONE, rest=expression),)


def _multiplied(factors: list[Terms]) -> Terms:
    product: Terms = (Term(ONE),)
    for factor in factors:
        product = _collected(
            [
                Term(
                    a.coefficient * b.coefficient,
                    a.power + b.power,
                    a.rate + b.rate,
                    a.rest * b.rest,
                )
                for a in product
                for b in factor
            ]
        )
    return product


def _collected(found: list[Term]) -> Terms:
    totals: dict[tuple[float, Expr, Expr], Expr] = {}
    for coefficient, power, rate, rest in found:
        key = (round(power, 13), ZERO if rate.is_zero else rate, rest)
        totals[key] = totals.get(key, ZERO) + coefficient
    return tuple(Term(total, *key) for key, total in totals.items() if not total.is_zero)


@lru_cache(maxsize=4096)
def antiderivative(expression: Expr) -> Expr | None:
    """Return the integral from 0 to s of powers of linear forms and of exponentials; else None."""
    total = ZERO
    for term in terms(expression):
        coefficient, power, rate, rest = term
        if term.is_monomial:
            total += coefficient * SINCE ** exponent(power + 1) / (power + 1)
        elif power == 0 and rest == 1 and rate.is_number:
            total += coefficient * (sympy.exp(rate * SINCE) - 1) / rate
        elif (
            power == 0
            and rate == 0
            and rest.is_Pow
            and rest.exp.is_number
            and (line := linear(rest.base))
        ):
            (a, b), raised = line, rest.exp + 1
            part = (
                sympy.log(1 + b / a * SINCE)
                if raised.is_zero
                else (rest.base**raised - a**raised) / raised
            )
            total += coefficient * part / b
        else:
            return None
    return total


def exponent(value: float) -> Expr:
    return sympy.Integer(int(value)) if value % 1 == 0 else sympy.Float(value)
