"""The margin at an excluded edge is a share of the lot, however its formula cancels."""

import math

import pytest

import perishopt


@pytest.mark.parametrize("theta", [0.3, 0.03, 1e-4])
def test_a_lot_comes_up_to_a_break_that_it_may_not_reach(theta):
    f = perishopt.get("library.all_units_discount")
    result = perishopt.solve(f.build(f.example.replace(D=30000, theta=theta, c1=0.3, b1=10, b2=30)))
    T = math.log1p(30 * theta / 30000) / theta
    area = (30 - 30000 * T) / theta
    assert result.status == "optimal"
    assert result.objective == pytest.approx((8 + 0.3 * (30 + 0.3 * area)) / T, rel=1e-7)
