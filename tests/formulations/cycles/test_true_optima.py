"""The solver and the oracle, each against closed forms, enumeration and adaptive quadrature."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from sympy import Abs, Eq, Heaviside, Max, Ne, Piecewise, Rational, cos, exp, floor, pi, sin, sqrt

from perishopt import Cycle
from perishopt.formulations.statement import TIME

EOQ, DAY = math.sqrt(2 * 250 * 1000 * 3), 1 / 365
t = TIME


@pytest.fixture
def c():
    return Cycle("mine.hard")


@pytest.fixture(params=["solver", "oracle"])
def best(request):
    def answer(c):
        found = c.solve() if request.param == "solver" else c.formulation().oracle()
        assert found.status == ("optimal" if request.param == "solver" else "local"), found.warnings
        return found

    return answer


def close(value, rel=1e-7):
    return pytest.approx(value, rel=rel)


def lot_cost(lot, fee=0):
    return (250 + fee) * 1000 / lot + 1.5 * lot


def least(cost, low, high):
    return minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-10}).fun


# Edges between cases


def fee_unless(condition):
    return Piecewise((0, condition), (400, True))


@pytest.mark.parametrize(
    ("fee", "high", "lot", "paid"),
    [
        (lambda Q: fee_unless(Q >= 600), 600, 600, 0),
        (lambda Q: fee_unless(Q > 600), 600, 600, 400),
        (lambda Q: fee_unless(Q > 600), None, 600, 0),
        (lambda Q: fee_unless(Q / 3 >= 0.1 * 2000), 600, 600, 0),
        (lambda Q: fee_unless(Eq(Q, 777.7)), None, 777.7, 0),
        (lambda Q: fee_unless(Eq(Q**2, 5e5)), None, 5e5**0.5, 0),
        (lambda Q: 400 - fee_unless(Ne(Q, 300)), None, 300, 0),
        (lambda Q: fee_unless((Q > 900) & (Q < 900.01)), None, 900, 0),
        (lambda Q: 400 * Heaviside(600 - Q), 600, 600, 200),
        (lambda Q: 400 * Heaviside(600 - Q, 0), 600, 600, 0),
        (lambda Q: 400 * (1 - floor(Q / 600)), 600, 600, 0),
        (lambda Q: 400 * sympy.ceiling(Q / 350), None, 350, 400),
    ],
)
def test_the_case_at_an_edge(c, best, fee, high, lot, paid):
    Q = c.decision("Q", 1, high)
    c.minimize((250 + fee(Q) + 3 * c.stock(0, Q / 1000, demand=1000).area) * 1000 / Q)
    assert best(c).objective == close(lot_cost(lot, paid))


def test_an_excluded_edge_gives_a_point_just_inside(c, best):
    Q = c.decision("Q")
    c.minimize((250 + fee_unless(Q > 600)) * 1000 / Q + 1.5 * Q)
    assert 600 * (1 + 1e-9) < best(c).variables["Q"] < 600 * (1 + 1e-7)


@pytest.mark.parametrize(
    "short", [lambda x, s: x > 0, lambda x, s: s.area > 0, lambda x, s: s.backlog > 0]
)
@pytest.mark.parametrize(("fee", "cost"), [(500, EOQ), (5, EOQ * math.sqrt(255 / 250 * 8 / 11))])
def test_a_fee_for_any_shortage(c, best, short, fee, cost):
    t1, t2 = c.decision("t1"), c.decision("t2")
    s, b = c.stock(0, t1, demand=1000), c.shortage(t1, t1 + t2, demand=1000)
    paid = Piecewise((fee, short(t2, b)), (0, True))
    c.minimize((250 + 3 * s.area + 8 * b.area + paid) / (t1 + t2))
    assert best(c).objective == close(cost)


@pytest.mark.parametrize("edge", [500, 500 * (1 + 1e-12), 500 * (1 + 6e-10)])
def test_no_policy_slips_between_two_writings_of_one_edge(c, best, edge):
    Q = c.decision("Q", 1, 5000)
    s = c.stock(0, Q / 1000, demand=1000)
    price = Piecewise((20, s.initial < 500), (0, True)) + Piecewise((19.9, edge <= Q), (0, True))
    c.minimize((250 + 3 * s.area + Q * price) * 1000 / Q)
    assert best(c).objective == close(21150)


@pytest.mark.parametrize(("free", "n"), [(lambda T: T < 0.1, 13), (lambda T: T <= 0.1, 12)])
def test_an_edge_on_a_whole_number(c, best, free, n):
    count = c.decision("n", 1, 100, integer=True)
    c.minimize(count * (1 + fee_unless(free(1.2 / count))))  # In floats, 1.2 / 12 < 0.1.
    assert best(c).variables["n"] == n


def test_strict_constraints(c, best):
    n, Q = c.decision("n", 1, 100, integer=True), c.decision("Q")
    c.constraint("few", n < 5)
    c.constraint("small", Q < 300)
    c.minimize(100 / n + lot_cost(Q))
    found = best(c)
    assert found.objective == close(25 + lot_cost(300))
    assert found.variables["Q"] < 300


def test_a_case_that_is_not_taken_needs_no_value(c, best):
    T = c.decision("T")
    s = c.stock(0, T, demand=1000)
    c.constraint("room", s.initial <= 900)
    c.minimize((250 + 3 * s.area + Piecewise((100 * sqrt(T - 1), T > 1), (0, True))) / T)
    assert best(c).objective == close(EOQ)


# Spikes, seasons and steps


@pytest.mark.parametrize(
    ("shape", "mass"),
    [(lambda x: Max(0, 1 - Abs(x)), 1), (lambda x: Piecewise((1, Abs(x) < 1), (0, True)), 2)],
)
def test_a_promotion_whose_day_is_a_decision(c, best, shape, mass):
    day = c.decision("day", 0.05, 2)
    s = c.stock(0, 3, demand=1000 + 2e5 * shape((t - day) / DAY))
    c.minimize(s.area + 1000 / day)
    assert best(c).objective == close(4500 + 2 * math.sqrt(2e8 * DAY * mass))


def test_the_best_cycle_ends_just_before_a_costly_spike(c, best):
    T = c.decision("T")
    s = c.stock(0, T, demand=1000 + 2e5 * exp(-(((t - 0.3) / DAY) ** 2)))
    c.minimize((250 + 3 * s.area) / T)

    def cost(T):
        spike = quad(lambda t: t * math.exp(-(((t - 0.3) / DAY) ** 2)), 0.27, T)[0]
        return (250 + 1500 * T**2 + 6e5 * spike) / T

    assert best(c).objective == close(least(cost, 0.28, 0.3))


@pytest.mark.parametrize(("periods", "order", "high"), [(12, 2500, 3), (52, 9000, None)])
def test_the_lowest_of_a_seasons_many_valleys(c, best, periods, order, high):
    T, w = c.decision("T", 0.1, high), 2 * math.pi * periods
    s = c.stock(0, T, demand=1000 * (1 + 0.8 * sin(2 * pi * periods * t)))
    c.minimize((order + 3 * s.area) / T)
    T = np.linspace(1, 3, 400_001)
    costs = (order + 1500 * T**2 + 2400 * (np.sin(w * T) / w**2 - T * np.cos(w * T) / w)) / T
    assert best(c).objective == close(costs.min())


def test_the_valleys_of_a_season_along_a_binding_constraint(c, best):
    Q, T, w = c.decision("Q", high=5000), c.decision("T", 0.1, 2), 52 * math.pi
    s = c.stock(0, T, demand=1000 * (1 + 0.8 * sin(52 * pi * t)), initial=Q)
    c.minimize((900 + 3 * s.area) / T)
    T = np.linspace(0.1, 2, 400_001)
    costs = (900 + 1500 * T**2 + 2400 * (np.sin(w * T) / w**2 - T * np.cos(w * T) / w)) / T
    assert best(c).objective == close(costs.min())


@pytest.mark.parametrize("steps", [12, 52])
def test_step_rates(c, best, steps):
    T, rates = c.decision("T", high=1), 1000 + 900 * (np.arange(steps) % 3)
    cases = [(int(rate), t <= Rational(k + 1, steps)) for k, rate in enumerate(rates)]
    s = c.stock(0, T, demand=Piecewise(*cases, (0, True)))
    c.minimize((700 + 3 * s.area) / T)
    T = np.linspace(0, 1, 156 * 200 + 1)[1:, None]
    area = np.diff(np.minimum(np.arange(steps + 1) / steps, T) ** 2 / 2) @ rates
    assert best(c).objective == close(((700 + 3 * area) / T[:, 0]).min())


@pytest.mark.parametrize(("step", "more"), [(floor, 0), (sympy.ceiling, 1)])
def test_steps_that_rounding_makes(c, best, step, more):
    T = c.decision("T", high=3)
    c.minimize(c.stock(0, T, demand=step(12 * t)).sold - (20.5 + more) * T)
    assert best(c).objective == close((210 - 20.5 * 21) / 12)


def test_a_report_is_resolved_though_the_objective_does_not_need_it(c, best):
    T = c.decision("T", 0.1, 9)
    c.minimize((T - 4.3) ** 2 + 1)
    c.report(peaks=c.stock(0, T, demand=1).integral(sin(pi * t) ** 2000))
    assert best(c).variables["peaks"] == close(4 * math.comb(2000, 1000) / 2**2000)


# Validity at every time


@pytest.mark.parametrize("length", [4, 4000])
def test_a_short_rush_must_not_empty_the_stock(c, best, length):
    P = c.decision("P", 2000, 10000)
    rush = Piecewise((1000, t < 0.01), (5000, t < 0.06), (1000, True))
    c.stock(0, length, demand=rush, production=P, initial=0)
    c.minimize(P)
    assert best(c).objective == close(260 / 0.06)


def test_the_stock_must_last_through_a_smooth_trough(c, best):
    Q = c.decision("Q")
    c.stock(0, 3.3, demand=1000 * (1 + sin(14 * pi * t)), production=1000, initial=Q)
    c.minimize(Q)
    assert best(c).objective == close(2000 / (14 * math.pi))


@pytest.mark.parametrize(
    ("dip", "depth"),
    [
        (exp(-(((t - 0.61) / DAY) ** 2)), 1),
        (1 - (t - 0.37) ** 2, 1),
        (cos(104 * pi * t) - (t - 0.5) ** 2 / 100, 1),
        (Piecewise((2, Abs(t - 0.2) < DAY), (0, True)), 2),
    ],
)
def test_a_rate_must_not_dip_below_zero(c, best, dip, depth):
    cut = c.decision("cut")
    c.stock(0, 1, demand=1000 - cut * dip)
    c.maximize(cut)
    assert best(c).objective == close(1000 / depth)


def test_a_rate_may_touch_zero(c, best):
    T = c.decision("T", 1, 3)
    c.maximize(c.stock(0, T, demand=1000 * (1 + sin(24 * pi * t))).sold)
    assert best(c).objective == close(3000)


def test_a_phase_of_no_length_needs_its_rates_at_its_one_time(c, best):
    start = c.decision("start", high=10)
    c.stock(start, start, demand=1000 - 400 * t)
    c.maximize(start)
    assert best(c).objective == close(2.5)


def test_a_partial_backlog_under_a_power_pattern(c, best):
    t1, T = c.decision("t1", high=890), c.decision("T", 10, 890)
    s = c.stock(0, t1, demand=3.5 * (t / T) ** 1.4)
    b = c.shortage(t1, T, demand=3.5 * (t / T) ** 1.4, backlog=1 / (1 + 0.01 * c.wait))
    c.minimize((5.4e6 + 84 * s.area + 214 * b.area + 1.8e5 * b.lost) / T)

    def cost(t1, T):
        def short(t):
            wait = T - t
            return t**1.4 * (214 + 1800) * wait / (1 + 0.01 * wait)

        return (5.4e6 + 3.5 * (84 * t1**3.4 / 3.4 + quad(short, t1, T)[0]) / T**1.4) / T

    expected = least(lambda T: least(lambda t1: cost(t1, T), 0, T), 10, 890)
    assert best(c).objective == close(expected, 1e-9)


def test_two_phases_may_join_at_an_empty_stock(c, best):
    t1, T = c.decision("t1"), c.decision("T")
    rise = c.stock(0, t1, demand=130 * t, production=700, initial=0)
    c.constraint("join", Eq(rise.final, c.stock(t1, T, demand=130 * t).initial))
    c.maximize(rise.produced)
    assert best(c).objective == close(700 * 1400 / 130)


def test_a_phase_runs_forward_from_a_lot(c, best):
    Q, T = c.decision("Q"), c.decision("T")
    c.minimize((250 + 3 * c.stock(0, T, demand=1000, initial=Q).area) / T)
    assert best(c).objective == close(EOQ)


@pytest.mark.parametrize("b", [0.2, 0.5, 0.8])
def test_a_shelf_that_empties_stays_empty(c, best, b):
    T = c.decision("T", 0.1, 5)
    s = c.stock(0, T, demand=20 * c.level**b, initial=100)
    c.maximize(T)
    c.report(sold=s.sold, left=s.final, area=s.area)
    area = 100 ** (2 - b) / (20 * (2 - b))
    found = best(c).variables
    assert [found[name] for name in ("T", "sold", "left", "area")] == close([5, 100, 0, area])


# Units, and data near a formula's limit


@pytest.mark.parametrize("year", [1, 365 * 86400])
@pytest.mark.parametrize("money", [1e-6, 1e9])
def test_any_units_of_time_and_money(c, best, year, money):
    p, T = c.decision("p"), c.decision("T")
    demand = (3000 - 60 * p / money) / year
    s = c.stock(0, T, demand=demand, decay=0.4 * t / year**2)
    c.maximize((p * s.sold - money * (20 * s.initial + 250 + 3 * s.area / year)) / T)

    def loss(T):
        def unit_cost(t):
            kept = quad(lambda u: math.exp(0.2 * (t * t - u * u)), 0, t)[0]
            return 20 * math.exp(0.2 * t * t) + 3 * kept

        return 250 / T - 15 * (50 - quad(unit_cost, 0, T)[0] / T) ** 2

    assert best(c).objective == close(-least(loss, 0.1, 1) * money / year)


def test_a_level_that_comes_back_to_zero_within_its_phase(c, best):
    T = c.decision("T", 0.2, 1.5)
    s = c.stock(0, T, demand=600 + 800 * t, production=1000, decay=1 / (3 - t), initial=0)
    c.constraint("empty", Eq(s.final, 0))
    c.minimize(T)
    length = best(c).objective
    assert quad(lambda t: (400 - 800 * t) / (3 - t), 0, length)[0] == pytest.approx(0, abs=1e-4)
