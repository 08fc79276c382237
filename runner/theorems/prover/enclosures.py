"""Constants between certain limits, and the signs that follow. mpmath does all the rounding."""

import operator
from functools import reduce

import sympy
from mpmath.ctx_iv import MPIntervalContext, ivmpf
from mpmath.libmp import mpf_pos, round_ceiling, round_floor, to_rational
from sympy import Expr

from ..language.terms import Rounded

# A context of its own leaves the precision of `mpmath.iv` to whoever else uses that.
_iv = MPIntervalContext()
_iv.prec = 400
_CONSTANTS = {
    sympy.pi: _iv.pi,
    sympy.E: _iv.e,
    sympy.EulerGamma: _iv.euler,
    sympy.Catalan: _iv.catalan,
}
_MOST_SIMPLIFIED = 400


class UndecidedError(Exception):
    """Neither intervals nor algebra settle a sign."""


class HighPower(sympy.Function):
    """A high power of a positive number, which SymPy would multiply out."""

    is_positive = True

    def _eval_evalf(self, prec: int) -> Expr | None:
        base, exponent = (arg._eval_evalf(prec + 64) for arg in self.args)
        return None if base is None else (base**exponent)._eval_evalf(prec)


def possible_signs(left: ivmpf, right: ivmpf) -> set[int]:
    """Return the signs that left − right can have. The ends are compared, so nothing is rounded."""
    cases = {-1: left.a < right.b, 0: left.a <= right.b and right.a <= left.b, 1: left.b > right.a}
    return {sign for sign, is_possible in cases.items() if is_possible}


def sign_of(number: Expr) -> int:
    if number.is_Rational:
        return int(sympy.sign(number))
    if (signs := possible_signs(_enclosure(number), _iv.zero)) in ({-1}, {1}):
        return signs.pop()
    if sympy.count_ops(number) <= _MOST_SIMPLIFIED:
        if sympy.expand(sympy.numer(sympy.together(number))) == 0 or sympy.simplify(number) == 0:
            return 0
        if number.has(sympy.CRootOf) and number.is_algebraic and sympy.minpoly(number).is_Symbol:
            return 0
    raise UndecidedError


def ends_of(number: Expr, bits: int) -> tuple[sympy.Rational, sympy.Rational]:
    """Return two fractions of so many bits between which the number lies."""
    enclosure = _enclosure(number)
    # Beyond these sizes a fraction would not fit into memory, if the end is finite at all.
    if any(end != 0 and not abs(_iv.mag(end)) < 10**7 for end in (enclosure.a, enclosure.b)):
        raise UndecidedError
    ends = zip(enclosure._mpi_, (round_floor, round_ceiling), strict=True)
    low, high = (sympy.Rational(*to_rational(mpf_pos(end, bits, way))) for end, way in ends)
    return low, high


def _enclosure(number: Expr) -> ivmpf:
    try:
        return _enclosed(number)
    except (ValueError, ArithmeticError):
        raise UndecidedError from None


def _enclosed(number: Expr) -> ivmpf:
    if number.is_Rational:
        return _iv.mpf(number.p) / number.q
    if number in _CONSTANTS:
        return +_CONSTANTS[number]
    if number in (sympy.GoldenRatio, sympy.TribonacciConstant):
        return _enclosed(number.expand(func=True))
    if isinstance(number, Rounded):
        low, high = map(_enclosed, number.ends)
        return _iv.mpf([low.a, high.b])
    if isinstance(number, sympy.CRootOf):
        error = sympy.Rational(1, 10**60)
        return _enclosed(number.eval_rational(error)) + _iv.mpf([-2, 2]) * _enclosed(error)
    args = [_enclosed(arg) for arg in number.args]
    if number.is_Add or number.is_Mul:
        return reduce(operator.add if number.is_Add else operator.mul, args)
    if isinstance(number, sympy.Pow | HighPower):
        if number.args[1].is_Integer:
            return args[0] ** int(number.args[1])
        return _iv.exp(args[1] * _iv.log(args[0]))
    if isinstance(number, sympy.log):
        return _iv.log(args[0])
    if isinstance(number, sympy.exp | sympy.sin | sympy.cos) and abs(args[0]).b < 1e9:
        return getattr(_iv, type(number).__name__)(args[0])
    raise UndecidedError
