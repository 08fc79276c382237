"""What a Float in a statement stands for: the decimal typed, or a constant that SymPy folded."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import sympy
from mpmath.libmp import prec_to_dps, to_str
from sympy import Expr

from .terms import Rounded

_DOUBLE = 53
# A result of rounding ends in this many zeros about once in 10,000 times.
_SPARE_DIGITS = 3
# In units of the last bit: what a few operations leave, and what a long chain of them may.
_NEAR, _FAR = 3, 32
# The most for numerator times denominator, and for digits: a chance match is one in a million.
_SIMPLE, _DATA_DIGITS = 10**7, 9


@lru_cache(maxsize=1024)
def constant(number: sympy.Float) -> Expr:
    """Return an exact number, or a `Rounded` one if it cannot be told which was meant."""
    if number < 0:
        return -constant(-number)
    is_double = number._prec == _DOUBLE and 1e-300 < number < 1e300
    digits = prec_to_dps(number._prec)
    text = repr(float(number)) if is_double else to_str(number._mpf_, digits)
    typed, bit = Fraction(Decimal(text)), Fraction(2, 2**number._prec)
    if number._prec < _DOUBLE or _length(text) <= digits - _SPARE_DIGITS:
        return sympy.Rational(typed)
    held = Fraction(*map(int, sympy.Rational(number).as_numer_denom()))
    ends = [held * (1 - _FAR * bit), held * (1 + _FAR * bit), typed]
    short = Fraction(Decimal(to_str(number._mpf_, 6)))
    if abs(short - held) <= held * bit * 10**5:
        # 1 - 0.9999 leaves such a number, and so does typing it. Both must be allowed for.
        ends += [short] if _length(text) >= digits else []
    elif is_double and 1e-30 < held < 1e30 and (found := _recovered(held, _NEAR * bit)):
        return found
    return Rounded.between(text, sympy.Rational(min(ends)), sympy.Rational(max(ends)))


def _length(text: str) -> int:
    return len("".join(map(str, Decimal(text).as_tuple().digits)).strip("0"))


def _recovered(held: Fraction, error: Fraction) -> Expr | None:
    """Return the simple fraction, or a root of one, that it is a rounding of."""
    for degree in (1, 2, 3, 4):
        power = held**degree
        near = power.limit_denominator(max(math.isqrt(int(_SIMPLE / power)), 1))
        simple = [near] if 0 < near.numerator * near.denominator <= _SIMPLE else []
        # The root of a product of data, as in the EOQ.
        simple += [Fraction(f"{float(power):.{_DATA_DIGITS}g}")] if degree == 2 else []
        for each in simple:
            if abs(each - power) <= degree * error * power:
                return sympy.root(sympy.Rational(each), degree)
    return None
