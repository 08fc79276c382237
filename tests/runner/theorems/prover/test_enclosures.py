"""Limits on constants, checked against SymPy's own digits."""

import pytest
import sympy
from sympy import Rational, cos, exp, log, sin

from perishopt.theorems.prover.enclosures import UndecidedError, ends_of, sign_of

NAMED = [sympy.pi, sympy.E, sympy.EulerGamma, sympy.Catalan, sympy.GoldenRatio]


@pytest.mark.parametrize(
    "constant", [*NAMED, sympy.TribonacciConstant, exp(-50), log(1 - Rational(1, 10**30))], ids=str
)
def test_the_ends_lie_close_on_either_side(constant):
    (low, high), digits = ends_of(constant, 42), constant.evalf(80)
    assert low < digits < high and high - low < abs(digits) / 2**40


@pytest.mark.parametrize("number", [exp(10**8), 1 / (sin(1) ** 2 + cos(1) ** 2 - 1)], ids=str)
def test_what_no_fractions_can_hold_is_undecided(number):
    with pytest.raises(UndecidedError):
        ends_of(number, 42)


@pytest.mark.parametrize("sign", [-1, 0, 1])
def test_a_sign_far_below_floating_point_is_found(sign):
    assert sign_of(log(6) - log(2) - log(3) + Rational(sign, 10**100)) == sign
