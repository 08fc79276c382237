"""The same function on a float, an interval and a symbol."""

import mpmath
import pytest
import sympy
from mpmath import iv

from perishopt.formulations.maths.arithmetic import interval_precision, minimum
from perishopt.formulations.maths.exponentials import excess_ratio, growth_ratio, log_ratio


@pytest.mark.parametrize("ratio", [growth_ratio, excess_ratio, log_ratio])
@pytest.mark.parametrize("x", [0.0, -0.125, 0.125, 3.0])
def test_a_ratio_is_the_same_for_any_kind_of_value(ratio, x):
    expected = pytest.approx(float(ratio(x)), rel=1e-12)
    enclosure = ratio(iv.mpf(x))
    assert (float(enclosure.a), float(enclosure.b)) == (expected, expected)
    exact = ratio(sympy.Rational(x))
    assert not exact.atoms(sympy.Float) and float(exact) == expected


def test_the_minimum_of_intervals_that_overlap_takes_an_end_of_each():
    assert minimum(iv.mpf([1, 4]), iv.mpf([2, 3])) == iv.mpf([1, 3])
    assert minimum(2.0, iv.mpf([1, 4])) == iv.mpf([1, 2])


@pytest.mark.parametrize("ends", [(0, 0), (-1e-9, 2e-9), (0, 1e-4), (1e-9, 2e-9), (-2, -2), (3, 3)])
def test_the_excess_of_an_interval_near_zero_is_tight(ends):
    with interval_precision(192):
        enclosure = excess_ratio(iv.mpf(ends))
    with mpmath.workdps(100):
        low, high = (mpmath.hyp1f1(1, 3, end) / 2 for end in ends)
        assert 0 <= low - mpmath.mpf(enclosure.a) < 1e-30
        assert 0 <= mpmath.mpf(enclosure.b) - high < 1e-30
