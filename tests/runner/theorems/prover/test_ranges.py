"""The interval route alone, on inequalities that are true and on some that fail by a hair."""

import pytest
from sympy import Abs, Integer, Rational, Symbol, cos, exp, log, pi, sin, sqrt, symbols

from perishopt.theorems.prover.goal import Goal
from perishopt.theorems.prover.ranges import holds_in_intervals

x, y = symbols("x y", real=True)
n = Symbol("n", integer=True)
HAIR = Rational(1, 10**40)


def between(symbol, low, high):
    return [symbol >= low, symbol <= high]


def near(constant, side):
    return Rational(str(constant.evalf(60))) + side * HAIR


@pytest.mark.parametrize(
    ("holds", "given"),
    [
        (sin(x) + Abs(x - 1) > Rational(4, 5), between(x, 0, 3)),
        (2**x * cos(x) < Rational(13, 10), between(x, 0, Rational(3, 2))),
        (x ** Rational(1, 3) * sin(pi * x) < Rational(6, 5), between(x, 1, 2)),
        (sin(n) < Rational(992, 1000), between(n, 0, 10)),
        (x * y < 3, [*between(x, 0, 3), *between(y, 0, 3), x + y <= 3]),
    ],
    ids=str,
)
def test_an_inequality_with_room_to_spare_is_proved(holds, given):
    assert holds_in_intervals(Goal(holds, given), 20)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(
    "term", [Integer(2) ** x, Integer(3) ** x, sqrt(3 * x), (x + 2) ** Rational(1, 3), pi * x]
)
def test_no_constant_is_rounded_in_favour_of_the_statement(term, side):
    """The term rises, and passes the limit by a hair at one end of the range."""
    limit = near(term.subs(x, 1), -side)
    given = between(x, *sorted([1, 1 - Rational(side, 2)]))
    assert not holds_in_intervals(Goal(side * term < side * limit, given), 0.3)
    assert holds_in_intervals(Goal(side * term < side * limit + Rational(1, 100), given), 20)


@pytest.mark.parametrize(
    "holds",
    [sqrt(x) > -1, log(x) < 9, 1 / x**2 > 0, x ** Rational(1, 3) > -2, exp(-1 / x**2) > -1],
    ids=str,
)
def test_a_point_without_a_value_keeps_it_from_a_proof(holds):
    assert not holds_in_intervals(Goal(holds, between(x, -1, 1)), 0.3)
    assert holds_in_intervals(Goal(holds, between(x, 1, 2)), 20)
