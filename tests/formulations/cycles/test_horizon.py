"""Finite horizons against optima derived by hand, and the refusals."""

import math
import pickle
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from sympy import Max, Piecewise, cos, pi

import perishopt
from perishopt import Cycle, InputError
from perishopt.solvers.schedules import incumbent

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_structures.horizon import draw
from generated_structures.trial import trial


def level(demand=100, equal=False, decay=0):
    """With a constant demand of 100, n equal cycles hold 800/n in all."""
    c = Cycle("test.horizon")
    cycles = c.horizon(c.parameter("H", 4), equal=equal)
    rate = demand(c) if callable(demand) else demand
    return c, cycles, c.stock(cycles.start, cycles.end, demand=rate, decay=decay)


def proved(c, objective, n, **changes):
    result = c.solve(**changes)
    assert (result.status, result.variables["n"]) == ("optimal", n)
    assert result.objective == pytest.approx(objective, rel=1e-7)
    assert result.bound == pytest.approx(objective, rel=1.1e-6)
    return result


def donaldson(n, H):
    """Under the demand t, the best ends obey t[k+1]² = 3·t[k]² − 2·t[k]·t[k−1]."""
    t = [0.0, 1.0]
    while len(t) <= n:
        t.append(math.sqrt(3 * t[-1] ** 2 - 2 * t[-1] * t[-2]))
    return np.array(t) * H / t[-1]


def held(t):
    return np.sum((t[1:] ** 3 - t[:-1] ** 3) / 3 - t[:-1] * np.diff(t**2) / 2)


def test_a_trend_has_donaldsons_schedule_in_the_solver_the_oracle_and_the_plain_model():
    c, cycles, s = level(lambda c: 100 * c.time)
    c.minimize(cycles.sum(90 + 2 * s.area))
    c.report(Q=s.initial, ordered=cycles.sum(s.initial))
    costs = {n: 90 * n + 200 * held(donaldson(n, 4)) for n in range(1, 20)}
    n = min(costs, key=costs.get)
    ends = donaldson(n, 4)
    for found in (proved(c, costs[n], n), c.formulation().oracle()):
        values = found.variables
        assert found.objective == pytest.approx(costs[n], rel=1e-9)
        assert [values[f"end{k + 1}"] for k in range(n)] == pytest.approx(ends[1:], rel=1e-4)
        assert (values["Q1"], values["ordered"]) == pytest.approx((50 * ends[1] ** 2, 800), 1e-4)
    assert c.solve(n=3).objective == pytest.approx(costs[3])
    assert perishopt.solve(c.build(n=2)).objective == pytest.approx(costs[2])
    priced = perishopt.evaluate(c, None, {"n": 2, "end1": 1})
    assert priced.objective == pytest.approx(180 + 200 * held(np.array([0, 1, 4.0])))


def test_equal_cycles_under_a_trend():
    c, cycles, s = level(lambda c: 100 * c.time, equal=True)
    c.minimize(cycles.sum(90 + 2 * s.area))
    cost, n = min((90 * n + 200 * held(np.linspace(0, 4, n + 1)), n) for n in range(1, 99))
    assert proved(c, cost, n).variables["end1"] == pytest.approx(4 / n)


def test_seasons_whose_descent_from_equal_cycles_ends_at_ten():
    c, cycles, s = level(lambda c: 100 * (1 + 0.95 * cos(2 * pi * c.time)), decay=0.3)
    c.minimize(cycles.sum(16 + 3 * s.initial + 2 * s.area))
    proved(c, 1548.9827952, 11)


@pytest.mark.parametrize(
    ("limit", "n"),
    [
        (lambda cycles, s: cycles.end - cycles.start <= 0.5, 8),
        (lambda cycles, s: s.initial <= 60, 7),
        (lambda cycles, s: cycles.n <= 3, 3),
        (lambda cycles, s: cycles.sum(s.area) <= 140, 6),
    ],
)
def test_limits(limit, n):
    c, cycles, s = level()
    c.minimize(cycles.sum(50 + s.area))
    c.constraint("limit", limit(cycles, s))
    proved(c, 50 * n + 800 / n, n)


@pytest.mark.parametrize(
    ("cost", "by_count"),
    [
        (lambda n, area: n**2 + area, lambda n: n**2 + 800 / n),
        (
            lambda n, area: 50 * n + area + Max(area - 120, 0),
            lambda n: 50 * n + 800 / n + max(800 / n - 120, 0),
        ),
    ],
)
def test_terms_in_the_count_and_in_a_sum(cost, by_count):
    c, cycles, s = level()
    c.minimize(cost(cycles.n, cycles.sum(s.area)))
    proved(c, *min((by_count(n), n) for n in range(1, 99)))


def test_a_backlog_takes_the_classical_share_of_each_cycle():
    c = Cycle("test.backlog")
    cycles = c.horizon(4)
    arrival = cycles.decision("arrival")
    short, s = c.shortage(cycles.start, arrival, 100), c.stock(arrival, cycles.end, 100)
    c.minimize(cycles.sum(60 + s.area + 3 * short.area))
    assert proved(c, 180 + 600 / 3, 3).variables["arrival2"] == pytest.approx(4 / 3 + 1 / 3)


def test_a_price_that_all_cycles_share():
    c, cycles, s = level(lambda c: 200 - 10 * c.decision("p"))
    c.maximize(cycles.sum((c.statement.decisions[-1].symbol - 4) * s.sold - 150 - s.area))
    profit, n = max((10 * (16 - 2 / n) ** 2 - 150 * n, n) for n in range(1, 99))
    assert proved(c, profit, n).variables["p"] == pytest.approx(12 + 1 / n)


def test_a_price_break_makes_the_cycles_unequal():
    c, cycles, s = level()
    c.minimize(cycles.sum(Piecewise((0, s.initial >= 300), (40, True)) + s.area / 4))
    assert proved(c, 40 + 125, 2).variables["end1"] in (pytest.approx(1), pytest.approx(3))
    assert c.formulation().oracle().objective == pytest.approx(40 + 125)


def test_items_fuzzy_numbers_and_a_planner_compose():
    c = Cycle("test.composed")
    items, cycles = c.index("item"), c.horizon(4)
    s = c.stock(cycles.start, cycles.end, items.parameters(D=[30, 70]))
    h, K = c.fuzzy("h", (0.5, 0.75, 2)), c.random("K", uniform=(20, 80))
    c.party("buyer", minimize=c.defuzzified(cycles.sum(items.sum(h * s.area)), "signed_distance"))
    c.party("vendor", minimize=c.expected(cycles.sum(K)))
    assert proved(c.joint(), 400, 4).variables["buyer"] == pytest.approx(200)
    with pytest.raises(InputError, match=r"only by c\.joint"):
        c.sequence("vendor", "buyer").solve()


def test_fuzzy_cycles_that_move_opposite_ways_are_refused():
    c, cycles, s = level()
    x = c.fuzzy("x", (1, 2, 4))
    c.minimize(c.defuzzified(cycles.sum(50 + s.area + x**2 * (cycles.start - 1)), "graded_mean"))
    with pytest.raises(InputError, match="move one way with x"):
        c.solve()


def test_no_schedule_and_no_optimum():
    c, cycles, s = level()
    c.minimize(cycles.sum(s.area))
    endless = c.solve()
    assert endless.status == "limit" and "may be no optimum" in endless.warnings[0]
    c.constraint("few", cycles.n <= 2)
    c.constraint("life", cycles.end - cycles.start <= 1.9)
    assert c.solve().status == c.formulation().oracle().finding == "infeasible"


def test_the_model_of_one_cycle_is_not_taken_for_the_whole():
    c, cycles, s = level()
    c.minimize(cycles.sum(50 + s.area))
    model = pickle.loads(pickle.dumps(c)).build().clone()
    assert perishopt.solve(model, "ipopt").status in ("unsupported", "error")
    assert len(list(model.component_objects(pyo.Objective))) == 2
    model.life = pyo.Constraint(expr=model.end - model.start <= 0.8)
    assert perishopt.solve(model).objective == pytest.approx(410)
    assert r"\sum_{i=1}^{n}" in c.mathematics().latex()
    [curve] = perishopt.plot_stock(c).axes[0].lines[1:]
    assert np.nanmax(curve.get_ydata()) == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda c, cycles, s: c.horizon(2), "a horizon already"),
        (lambda c, cycles, s: Cycle("a.b").horizon(0), "positive and finite"),
        (lambda c, cycles, s: (d := Cycle("a.b")).horizon(d.decision("T")), "holds T"),
        (lambda c, cycles, s: c.solve(H=math.inf), "positive and finite"),
        (lambda c, cycles, s: c.build(n=2.5), "whole number"),
        (lambda c, cycles, s: (c.minimize(s.area), c.solve()), "use cycles.sum"),
        (lambda c, cycles, s: (c.report(end2=cycles.n), c.solve()), "a cycle's end"),
        (lambda c, cycles, s: perishopt.evaluate(c, None, {"end1": 1}), "n too"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    c, cycles, s = level()
    c.minimize(cycles.sum(50 + s.area))
    with pytest.raises(InputError, match=cause):
        mistake(c, cycles, s)


@pytest.mark.parametrize("seed", [1, 2])
def test_generated_horizons_are_proved(seed):
    assert trial(draw(seed)).verdict == "proved"


def test_no_bound_passes_the_optimum(monkeypatch):
    """Asked to prove more than is true, the search must not get beyond the optimum."""
    monkeypatch.setattr(incumbent, "allowance_for", lambda cost, size: -1e-5 * cost)
    c, cycles, s = level(lambda c: 100 * c.time)
    c.minimize(cycles.sum(400 + 2 * s.area))
    least = min(400 * n + 200 * held(donaldson(n, 4)) for n in range(1, 9))
    result = c.solve(time_limit=0.7)
    assert result.status == "limit"
    assert result.bound is None or result.bound <= least
