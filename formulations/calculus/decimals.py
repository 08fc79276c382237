"""Numbers as the decimals that a user wrote, and not as the binary fractions nearest to them."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import sympy
from mpmath.libmp import dps_to_prec, from_rational, to_str

DIGITS = 60
_DOUBLE = 53
ROUNDING = Fraction(101, 10**15)
"""Numbers that differ by no greater a share are equal but for rounding."""
_SIMPLE = 10**9


def decimal(number: float | sympy.Expr, digits: int = DIGITS) -> Fraction:
    """Read a real number. A double is the shortest decimal that rounds to it."""
    if isinstance(number, sympy.Rational):
        return Fraction(number.p, number.q)
    if not isinstance(number, sympy.Basic):
        return Fraction(Decimal(repr(float(number))))
    if not number.is_Float:
        number = number.evalf(digits + 5)
    if number._prec <= _DOUBLE and 0 < abs(double := float(number)) < math.inf:
        return Fraction(Decimal(repr(double)))
    return Fraction(Decimal(to_str(number._mpf_, digits)))


@lru_cache(1024)
def held(number: Fraction, digits: int = DIGITS) -> sympy.Number:
    """An Integer if it is whole, and otherwise a Float."""
    if number.denominator == 1:
        return sympy.Integer(number.numerator)
    bits = dps_to_prec(digits)
    return sympy.Float._new(from_rational(number.numerator, number.denominator, bits, "n"), bits)


def unrounded(number: sympy.Float) -> sympy.Number:
    """The simple fraction that a double of many digits is a rounding of, or else that double."""
    exact = decimal(number)
    if number._prec > _DOUBLE or len(str(abs(exact.numerator)).strip("0")) < 12:
        return number
    near = exact.limit_denominator(max(math.isqrt(int(_SIMPLE / abs(exact))), 1))
    if abs(near - exact) > ROUNDING * abs(exact):
        return number
    return sympy.Float(float(near)) if decimal(float(near)) == near else sympy.Rational(near)


def with_integers(expr: sympy.Basic, digits: int = DIGITS) -> sympy.Basic:
    """Turn the Floats that are whole but for their last digits into Integers."""
    whole, pending = {}, [expr]
    while pending:  # `atoms` is too slow for every instance.
        pending += (part := pending.pop()).args
        if part.is_Float and float(part).is_integer():
            exact = decimal(part, digits - 3)
            if exact.denominator == 1:
                whole[part] = held(exact)
    return expr.xreplace(whole) if whole else expr


def with_fractions(expr: sympy.Basic) -> sympy.Basic:
    """Turn every Float into a fraction, so that what should cancel does."""
    return expr.xreplace({x: sympy.Rational(decimal(x)) for x in expr.atoms(sympy.Float)})
