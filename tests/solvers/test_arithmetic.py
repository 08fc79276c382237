"""Single intervals hold the exact results, and are no wider than rounding makes them."""

import math
import operator
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from perishopt.solvers.arithmetic import single
from perishopt.solvers.arithmetic.functions import FUNCTIONS
from perishopt.solvers.expressions.intervals import range_of
from perishopt.solvers.formulas import ExtendedGraph

INF = math.inf


def intervals(seed, reach):
    draw = random.Random(seed)

    def end():
        size = draw.choice([draw.randrange(9), draw.random(), 10 ** draw.uniform(-reach, reach)])
        return draw.choice([-1.0, 1.0]) * size

    return [tuple(sorted([end(), end()])) for _ in range(1500)]


@pytest.mark.parametrize("reach", [100, 308])
@pytest.mark.parametrize(
    ("rounded", "exact"), [(single.plus, operator.add), (single.times, operator.mul)]
)
def test_sums_and_products_end_at_the_nearest_doubles_outside(rounded, exact, reach):
    for a, b in zip(intervals(0, reach), intervals(1, reach), strict=True):
        corners = [exact(Fraction(x), Fraction(y)) for x in a for y in b]
        low, high = rounded(a, b)
        assert low <= min(corners) and max(corners) <= high, (a, b)
        if reach == 100:
            assert math.nextafter(low, INF) > min(corners), (a, b)
            assert math.nextafter(high, -INF) < max(corners), (a, b)


@pytest.mark.parametrize("weight", [0.1, -3.0, Fraction(-1, 3), 7, Fraction(1, 10**400), 10**400])
def test_a_weight_need_not_be_a_double(weight):
    for x in intervals(2, 200):
        low, high = single.scaled(x, weight)
        assert all(low <= Fraction(weight) * Fraction(end) <= high for end in x), x


@pytest.mark.parametrize("exponent", [2, 3, 4, -1, -2, -3, 0.5, -1.5, Fraction(1, 3)])
def test_a_power_holds_its_values(exponent):
    with mpmath.workdps(400):
        p = mpmath.mpf(Fraction(exponent).numerator) / Fraction(exponent).denominator
        for x in intervals(3, 300)[:300]:
            low, high = single.power(x, exponent)
            points = [u for u in (*x, x[0] / 2 + x[1] / 2) if u > 0 or (u and exponent % 1 == 0)]
            assert all(low <= mpmath.mpf(u) ** p <= high for u in points), x


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (single.times((0.0, 2.0), (3.0, INF)), (0, INF)),
        (single.plus((-INF, 1.0), (2.0, INF)), (-INF, INF)),
        (single.reciprocal((0.0, 4.0)), (0.25, INF)),
        (single.reciprocal((-INF, -0.5)), (-2, 0)),
        (single.power((-1.0, 2.0), -1), (-INF, INF)),
        (single.power((-1.0, 2.0), -2), (0.25, INF)),
        (single.image("exp", (-INF, 0.0)), (0, 1)),
        (single.image("log", (0.0, 1.0)), (-INF, 0)),
    ],
)
def test_exact_and_infinite_ends_stay_as_they_are(found, expected):
    assert found == expected


def test_an_exponential_neither_underflows_nor_overflows_inwards():
    assert single.image("exp", (-900.0, -800.0))[1] > 0
    assert single.image("exp", (800.0, 900.0))[0] < INF


@pytest.mark.parametrize("name", [*FUNCTIONS, "sin", "cos"])
def test_every_function_of_the_search_has_a_range(name):
    graph = ExtendedGraph()
    low, high = range_of(graph.apply(name, graph.variable(0)), [2.5], [2.5])
    value = FUNCTIONS[name].evaluate if name in FUNCTIONS else getattr(np, name)
    assert low <= value(np.array([2.5])).item() <= high < low + 1e-9


def test_a_linear_term_does_not_pass_zero_by_the_rounding_of_a_bound():
    graph = ExtendedGraph()
    demand = graph.variable(0) * -12 + 100
    assert 12 * Fraction(100 / 12) > 100
    assert range_of(demand, [0], [100 / 12]) == (0, 100)
    assert range_of(demand, [0], [100 / 12 + 1e-14])[0] < 0
