"""Cycles that version 0.2.0 got wrong. The values are from closed forms or adaptive quadrature."""

import math

import pytest
from sympy import Eq, Max, Piecewise, exp, integrate, pi, sin, sqrt

from perishopt import Cycle

EOQ = math.sqrt(2 * 250 * 1000 * 3)


@pytest.fixture
def c():
    return Cycle("mine.fault")


def proved(c, objective, **variables):
    result = c.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective, rel=1e-7))
    assert {name: result.variables[name] for name in variables} == pytest.approx(variables, 1e-5)
    return result


def fee(amount, condition):
    return Piecewise((amount, condition), (0, True))


def held(c, length, **rates):
    return 3 * c.stock(0, length, **{"demand": 1000} | rates).area


def test_a_fee_for_any_shortage(c):
    t1, t2 = c.decision("t1"), c.decision("t2")
    waiting = 8 * c.shortage(t1, t1 + t2, demand=1000).area
    c.minimize((250 + held(c, t1) + waiting + fee(500, t2 > 0)) / (t1 + t2))
    assert proved(c, EOQ, t2=0).warnings == []


def test_a_discount_at_the_upper_limit(c):
    Q = c.decision("Q", high=600)
    c.minimize((250 + fee(200, Q < 600) + held(c, Q / 1000)) * 1000 / Q)
    proved(c, 250 / 0.6 + 900, Q=600)


def test_price_bands_in_two_places(c):
    Q = c.decision("Q", 1, 5000)
    s = c.stock(0, Q / 1000, demand=1000)
    c.minimize((250 + 3 * s.area + Q * (fee(20, s.initial < 500) + fee(19.9, Q >= 500))) * 1000 / Q)
    proved(c, 21150, Q=500)


def test_an_edge_on_a_whole_number(c):
    n = c.decision("n", 1, 100, integer=True)
    c.minimize(n * (600 + held(c, 6 / n) + fee(300, 6 / n >= 0.5)))
    proved(c, 11953.846154, n=13)


def test_a_strict_constraint_on_a_whole_number(c):
    n = c.decision("n", 1, 100, integer=True)
    c.constraint("few", n < 5)
    c.minimize(n * (250 + held(c, 6 / n)))
    proved(c, 14500, n=4)


def test_a_best_value_that_is_not_attained_is_said_to_be_so(c):
    Q = c.decision("Q")
    c.minimize((250 + fee(400, Q <= 600) + held(c, Q / 1000)) * 1000 / Q)
    result = proved(c, 250 / 0.6 + 900, Q=600)
    assert result.variables["Q"] > 600 and "without reaching it" in result.warnings[0]


@pytest.mark.parametrize("capped", [False, True])
def test_a_root_in_a_case_that_is_not_taken(c, capped):
    T = c.decision("T")
    s = c.stock(0, T, demand=1000)
    if capped:
        c.constraint("room", s.initial <= 900)
    c.minimize((250 + 3 * s.area + fee(100 * (T - 1) ** (0.5 if capped else 1.5), T > 1)) / T)
    proved(c, EOQ)


@pytest.mark.parametrize(
    ("mixed", "truth"),
    [
        (lambda f, x: (f.subs(x, 0.05) + 2 * f + f.subs(x, 0.4)) / 4, 1786.4784351),
        (lambda f, x: integrate(f / 0.4, (x, 0, 0.4)), 1890.6308704),
    ],
)
def test_sympy_sees_inside_a_quantity(c, mixed, truth):
    theta, T = c.parameters(theta=0.1), c.decision("T", high=2)
    s = c.stock(0, T, demand=1000, decay=theta)
    c.minimize(mixed((250 + 3 * s.area + 20 * s.decayed) / T, theta))
    proved(c, truth)


def test_a_first_order_condition(c):
    w, T = c.decision("w", 20, 40), c.decision("T", 0.01, 2)
    s = c.stock(0, T, demand=1000, decay=0.3)
    c.constraint("reply", Eq(((w * s.initial + 3 * s.area + 250) / T).diff(T), 0))
    c.maximize(((w - 20) * s.initial - 400) / T)
    proved(c, 18317.123157)


@pytest.mark.parametrize(("growth", "rent"), [(0.1 * 1.1, 0), (0.11, 3)])
def test_two_rates_that_are_equal(c, growth, rent):
    (r, g), T = c.parameters(r=0.11, g=growth), c.decision("T", high=5)
    cost = 120 + 2 * c.stock(0, T, demand=500).area + rent * Max(T - 1, 0)
    c.minimize((1 - exp(-(r - g) * 2)) / (r - g) * cost / T)
    proved(c, 979.79589711)


def test_an_infinite_rate_inside_an_integral(c):
    P, Q = c.parameters(P=math.inf), c.decision("Q", low=1)
    rise = c.stock(0, Q / P, demand=1000, production=P, initial=0)
    fall = c.stock(Q / P, Q / 1000, demand=1000)
    made = rise.integral(P * exp(-0.1 * c.time))
    c.minimize((250 + 3 * (rise.area + fall.area) + 20 * made) * 1000 / Q)
    proved(c, 20000 + EOQ)


def test_a_phase_forward_from_a_lot(c):
    Q, T = c.decision("Q"), c.decision("T")
    c.minimize((250 + held(c, T, initial=Q)) / T)
    proved(c, EOQ)


def test_an_empty_shelf_does_not_refill(c):
    s = c.stock(0, c.decision("T", 0.5, 3), demand=20 * sqrt(c.level), initial=100)
    c.maximize(s.final)
    c.report(sold=s.sold)
    proved(c, 25, sold=75)


def test_a_short_rush_must_not_empty_the_stock(c):
    P, t2, t = c.decision("P", 2000, 10000), c.decision("t2", 0, 100), c.time
    rush = Piecewise((1000, t < 0.01), (5000, t < 0.06), (1000, True))
    rise = c.stock(0, 4, demand=rush, production=P, initial=0)
    c.constraint("join", Eq(rise.final, c.stock(4, 4 + t2, demand=1000).initial))
    c.minimize(P)
    proved(c, 260 / 0.06)


@pytest.mark.parametrize(
    ("width", "order", "truth"), [(0.01, 1500, 3303.6722233), (0.02, 3000, 4672.0980638)]
)
def test_a_promotion_of_a_week(c, width, order, truth):
    T, demand = c.decision("T", 0.1, 3), 1000 + 20000 * exp(-(((c.time - 0.3) / width) ** 2))
    large = 1000 * (c.decision("B", 0, 1e8) / 2e7 - 1) ** 2 if order == 3000 else 0
    c.minimize((order + held(c, T, demand=demand)) / T + large)
    proved(c, truth)


def test_a_promotion_in_a_season_of_fixed_length(c):
    p, shape = c.decision("p", 20, 100), 10 + 200 * exp(-(((c.time - 110) / 2) ** 2))
    c.maximize((p - 20) * c.stock(0, 365, demand=(1 - p / 100) * shape).sold)
    proved(c, 69743.704646)


def test_a_report_that_the_objective_does_not_need(c):
    T = c.decision("T", 0.1, 3)
    c.minimize(250 / T + 100 * T)
    c.report(Q=c.stock(0, T, demand=1000 * (1 + 0.5 * sin(2 * pi * c.time))).initial)
    proved(c, 316.22776602, Q=1730.1744709)


def test_a_monthly_season(c):
    T = c.decision("T", 0.1, 3)
    c.minimize((2500 + held(c, T, demand=1000 * (1 + 0.8 * sin(24 * pi * c.time)))) / T)
    proved(c, 3843.1312152)


def test_twelve_monthly_rates(c):
    T = c.decision("T", high=3)
    months = [(1000 + 100 * (k % 3), c.time <= (k + 1) / 12) for k in range(11)]
    c.minimize((250 + held(c, T, demand=Piecewise(*months, (1000, True)), decay=0.1)) / T)
    proved(c, 1284.5269234)


@pytest.mark.parametrize(
    ("rush", "extra"),
    [
        (lambda t, T: exp(3 * (t - 300)), 1 / 3),
        (lambda t, T: exp(3.0 * (t - 300)), 1 / 3),
        (lambda t, T: exp(3 * (t - T)), 1 / 3),
        (lambda t, T: exp(-3 * abs(t - 280)), 2 / 3),
    ],
)
def test_an_exponential_whose_factors_are_beyond_floating_point(c, rush, extra):
    T = c.decision("T", 10, 300)
    c.maximize(c.stock(0, T, demand=10 + 200 * rush(c.time, T)).sold)
    proved(c, 3000 + 200 * extra)


def test_such_an_exponential_in_the_objective(c):
    T = c.decision("T", 10, 300)
    c.maximize(10 * T + 200 * exp(3.0 * (T - 300)))
    proved(c, 3200)


@pytest.mark.parametrize(
    ("trend", "decay", "truth"), [(-0.5, 0, 1135.365647), (0.5, 0.4, 1333.693461)]
)
def test_a_trend_in_calendar_years(c, trend, decay, truth):
    T, demand = c.decision("T", 0.01, 2), 1000 * exp(trend * (c.time - 2025))
    c.minimize((250 + 3 * c.stock(2025, 2025 + T, demand=demand, decay=decay).area) / T)
    proved(c, truth)


def test_a_lot_that_no_cycle_can_last_on(c):
    c.minimize(held(c, c.decision("T", 0.5, 3), decay=0.1, initial=500))
    assert c.solve().status == "infeasible"


def test_the_day_of_a_promotion_may_be_zero(c):
    day = c.decision("day", 0, 1)
    demand = 1000 + 2000 * exp(-(((c.time - day) / 0.1) ** 2))
    c.minimize(c.stock(0, 1, demand=demand).area + 500 * (day - 0.7) ** 2)
    proved(c, 685.31169)


def test_two_hundred_phases_in_a_chain(c):
    T, level, area = c.decision("T", 0.1, 3), c.decision("Q", 0, 5000), 0
    for k in range(200):
        s = c.stock(T * k / 200, T * (k + 1) / 200, demand=1000, initial=level)
        level, area = s.final, area + s.area
    c.minimize((250 + 3 * area) / T)
    proved(c, EOQ)
