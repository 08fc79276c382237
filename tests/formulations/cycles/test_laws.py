"""Any law of stock, against SciPy's integration in time and against closed forms."""

import math
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from sympy import Max, Min, Piecewise, exp, sqrt

from perishopt import Cycle, InputError, solve
from perishopt.formulations.oracle import reports
from perishopt.formulations.transforms.instance import instance

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_structures import laws
from generated_structures.trial import trial

TIME, LEVEL = Cycle.time, Cycle.level


def followed(pace, integrands, start, end, level):
    """Return the level at `end` and the integrals up to there."""

    def slopes(t, y):
        return [f(t, max(y[0], 0)) for f in (pace, *integrands)]

    first = [level] + [0] * len(integrands)
    last, *totals = solve_ivp(slopes, (start, end), first, "DOP853", rtol=1e-11, atol=1e-9).y[:, -1]
    return last, *(abs(total) for total in totals)


def display(demand, decay=0.2, high=3):
    c = Cycle("mine.display")
    T = c.decision("T", 0.05, high)
    s = c.stock(0, T, demand=demand, decay=decay)
    c.maximize((30 * s.sold - 20 * s.initial - 3 * s.area - 250) / T)
    return c, s


def best_display(demand, decay):
    def loss(T):
        flows = demand, lambda t, x: x
        lot, sold, area = followed(lambda t, x: -demand(t, x) - decay(t) * x, flows, T, 0, 0)
        return -(30 * sold - 20 * lot - 3 * area - 250) / T

    return -minimize_scalar(loss, bounds=(0.3, 1), options={"xatol": 1e-4}).fun


@pytest.mark.parametrize(
    ("stated", "demand", "delay", "high", "status"),
    [
        (600 + 2 * Min(LEVEL, 150), lambda t, x: 600 + 2 * min(x, 150), 0.2, None, "optimal"),
        (500 + 20 * sqrt(LEVEL), lambda t, x: 500 + 20 * x**0.5, 0, None, "optimal"),
        (500 + 20 * sqrt(LEVEL), lambda t, x: 500 + 20 * x**0.5, 0.2, 3, "optimal"),
        (
            90 * TIME + 20 * sqrt(LEVEL) + 500,
            lambda t, x: 90 * t + 20 * x**0.5 + 500,
            0,
            3,
            "local",
        ),
    ],
)
def test_demand_that_follows_the_display(stated, demand, delay, high, status):
    c, _ = display(stated, Piecewise((0, delay > TIME), (0.2, True)), high)
    found, truth = c.solve(), best_display(demand, lambda t: 0.2 * (t >= delay))
    assert (found.status, found.objective) == (status, pytest.approx(truth, rel=1e-7))
    assert any("integrated numerically" in text for text in found.warnings) == (status == "local")
    assert (found.bound is None) == (status == "local")
    assert c.formulation().oracle().objective == pytest.approx(truth, rel=1e-7)


def reported(fill, length):
    """Return the solver's reports for a phase of that length, and check the oracle's by them."""
    c = Cycle("mine.fixed")
    T = c.decision("T", length, 2 * length)
    values = fill(c, T)
    c.report(**{f"x{k}": value for k, value in enumerate(values)})
    c.minimize(T)
    result = c.solve(time_limit=3)
    assert result.status == "optimal", result.warnings
    found = [result.variables[f"x{k}"] for k in range(len(values))]
    checked = reports(instance(c.statement, {}), {"T": length})
    assert list(checked.values()) == pytest.approx(found, rel=1e-6, abs=1e-7)
    return found


def test_a_shortage_has_a_negative_level_in_its_rates_and_its_integrals():
    def fill(c, T):
        short = c.shortage(0, T, demand=100, backlog=exp(Max(LEVEL, -1000) / 50))
        return short.backlog, short.at(0.5), short.area + short.integral(LEVEL), short.lost

    owed = 50 * math.log(3)
    assert reported(fill, 1) == pytest.approx([owed, 50 * math.log(2), 0, 100 - owed], abs=1e-6)


def test_stock_grows_to_an_equilibrium_that_it_never_reaches():
    def fill(c, T):
        s = c.stock(0, T, demand=0, growth=2 * (1 - LEVEL / 1000), initial=50)
        return s.at(1), s.final, s.grown, s.area

    area = 500 * math.log((math.exp(16) + 19) / 20)
    early, last = (1000 / (1 + 19 * math.exp(-2 * t)) for t in (1, 8))
    assert reported(fill, 8) == pytest.approx([early, last, last - 50, area], rel=1e-8)


def test_growth_at_a_constant_rate():
    def fill(c, T):
        s = c.stock(0, T, demand=0, decay=0.1, growth=0.6, initial=50)
        return s.final, s.grown

    assert reported(fill, 2) == pytest.approx([50 * math.e, 60 * (math.e - 1)])


def test_production_that_stops_at_a_full_store_only_replaces_what_is_sold():
    def fill(c, T):
        production = Piecewise((300, LEVEL < 100), (0, True))
        s = c.stock(0, T, demand=100, production=production, initial=0)
        return s.final, s.produced, s.area

    assert reported(fill, 2) == pytest.approx([100, 300, 175])


def test_a_shelf_that_empties_stays_empty():
    def fill(c, T):
        s = c.stock(0, T, demand=20 * sqrt(LEVEL) + LEVEL, initial=100)
        return s.final, s.sold, s.integral(sqrt(LEVEL))

    assert reported(fill, 2) == pytest.approx([0, 100, 20 - 40 * math.log(1.5)], abs=1e-6)


def test_a_discounted_integral_over_a_part_of_a_phase():
    def fill(c, T):
        s = c.stock(0, T, demand=500 + 20 * sqrt(Min(LEVEL, 100)), decay=0.2)
        return [s.integral(LEVEL * exp(-TIME), start=0.3)]

    def pace(t, x):
        return -500 - 20 * min(x, 100) ** 0.5 - 0.2 * x

    truth = followed(pace, [lambda t, x: x * math.exp(-t)], 1, 0.3, 0)[1]
    assert reported(fill, 1) == pytest.approx([truth], rel=1e-7)


def test_no_level_may_be_passed_at_which_a_rate_is_negative():
    c = Cycle("mine.dip")
    T = c.decision("T", high=1)
    s = c.stock(0, T, demand=1000, decay=(LEVEL - 200) * (LEVEL - 300) / 1e6)
    c.maximize(s.initial)
    assert c.solve(time_limit=3).objective == pytest.approx(200)


def test_a_follower_owns_the_level_that_its_reply_changes():
    c = Cycle("mine.chain")
    T, w = c.decision("T", 0.05, 3), c.decision("w", 15, 20)
    s = c.stock(0, T, demand=500 + 20 * sqrt(LEVEL), decay=0.2)
    c.party("buyer", decides=T, maximize=(30 * s.sold - w * s.initial - 3 * s.area - 250) / T)
    c.party("vendor", decides=w, maximize=w)
    found = c.sequence("vendor", "buyer").solve()
    truth = best_display(lambda t, x: 500 + 20 * x**0.5, lambda t: 0.2)
    assert (found.status, found.variables["buyer"]) == ("optimal", pytest.approx(truth, rel=1e-6))


@pytest.mark.parametrize(("trend", "fault"), [(0, "move at once"), (1, "only be integrated")])
def test_games_that_cannot_be_proved_are_refused(trend, fault):
    c = Cycle("mine.chain")
    T, p = c.decision("T", 0.1, 1), c.decision("p", 1, 2)
    s = c.stock(0, T, demand=100 * p + sqrt(LEVEL) + trend * TIME)
    c.party("buyer", decides=T, minimize=(50 + s.area) / T)
    c.party("vendor", decides=p, maximize=s.sold - p**2)
    with pytest.raises(InputError, match=fault):
        c.simultaneous().solve()


def test_a_horizon_needs_its_number_of_cycles_if_a_level_has_no_formula():
    c = Cycle("mine.season")
    cycles = c.horizon(1, equal=True)
    s = c.stock(cycles.start, cycles.end, demand=500 + 20 * sqrt(LEVEL))
    c.minimize(cycles.sum(s.initial))
    with pytest.raises(InputError, match="give it"):
        c.solve()
    lot = followed(lambda t, x: -500 - 20 * x**0.5, [], 0.5, 0, 0)[0]
    assert solve(c.build(n=2)).objective == pytest.approx(2 * lot, rel=1e-7)


def test_the_plain_algebra_starts_on_its_own_equations():
    c, _ = display(500 + 90 * TIME + 200 * LEVEL / (100 + LEVEL))
    rows = list(c.build().component_data_objects(pyo.Constraint))
    assert sum(row.equality for row in rows) > 3
    assert all(min(row.lslack(), row.uslack()) > -1e-6 for row in rows)


def test_a_quantity_without_a_formula_has_a_value_and_a_slope():
    c = Cycle("mine.value")
    T = c.decision("T")
    s = c.stock(0, T, demand=500 + 20 * sqrt(LEVEL), decay=0.2)
    lot = followed(lambda t, x: -500 - 20 * x**0.5 - 0.2 * x, [], 0.5, 0, 0)[0]
    assert float(s.initial.subs(T, 0.5)) == pytest.approx(lot, rel=1e-8)
    slope = 500 + 20 * lot**0.5 + 0.2 * lot
    assert float(s.initial.diff(T).subs(T, 0.5)) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_generated_laws_are_proved(seed):
    assert trial(laws.draw(seed)).verdict == "proved"
