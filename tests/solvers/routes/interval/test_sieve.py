"""Cycles with many decisions and no upper limits: the balance of terms, and what it proves."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import exprel
from sympy import Eq, exp

from perishopt import Cycle
from perishopt.solvers.expressions.problem import ConstraintRow, Minimisation
from perishopt.solvers.routes.interval.encloser import Encloser
from perishopt.solvers.routes.interval.extended import ExtendedGraph
from perishopt.solvers.routes.interval.standard import StandardForm
from perishopt.solvers.routes.interval.tails.sieve import Sieve


def fading(g, u):
    return g.apply("exp", -u) * g.mean(u, ((2, 1),))


# Each gives an objective and rows h ≤ 0, in three variables from 0 on.
SUMS = {
    "price": lambda g, x, y, z: [((x * x * 2 - x * y * 9) * g.exp(-y / 2) + z + 1) / (x + z)],
    "backlog": lambda g, x, y, z: [(x * y + z + 1 - g.apply("log", x * y * 2 + 1) * 7) / (x + z)],
    "production": lambda g, x, y, z: [x * x * fading(g, x * g.exp(-y)) + y - x * z / (z + 1)],
    "ceiling": lambda g, x, y, z: [(g.exp(-x * y) - 1) * 5 + y + z * x + g.exp(x * z) - z],
    "signs": lambda g, x, y, z: [(x - y) ** 2 + (z - 2) ** 3 + g.apply("sin", x) * y + z**0.5],
    "level": lambda g, x, y, z: [z * z - y * (z + 4 - y) * x / (x + 1) + x, y - z - 4],
    "lots": lambda g, x, y, z: [z * (x * (g.exp(-y) + 1) + 1 - g.exp(-y)) + y - z**0.3 * 4],
    "rate": lambda g, x, y, z: [(y - 2) * x * x + z - x * 3 + 1, z - (y - 2) * x],
    "cap": lambda g, x, y, z: [(x - 3) ** 2 + y - z * 2, (z * z + x) * g.exp(-y) / (x + z) - 1],
}


@pytest.mark.parametrize("name", SUMS)
@np.errstate(all="ignore")
def test_no_box_that_is_ruled_out_holds_a_better_point(name):
    graph, ones, draw, count = ExtendedGraph(), np.ones(3), np.random.default_rng(0), 1500
    graph.has_formulas = graph.is_searched = True
    objective, *rows = SUMS[name](graph, *(graph.variable(k, True) for k in range(3)))
    rows = [ConstraintRow("row", row, -math.inf, 0.0) for row in rows]
    s = StandardForm(Minimisation(graph, objective, rows, 0 * ones, ones * np.inf, ones < 0, ones))
    low = 10 ** draw.uniform(-2, 1.5, (3, count)) * (draw.random((3, count)) > 0.15)
    width = (low + 0.01) * 10 ** draw.uniform(-3, 1, (3, count))
    high = np.where(draw.random((3, count)) < 0.2, np.inf, low + width)
    encloser, least = Encloser(s), np.full(count, np.inf)
    for shares in draw.choice([0, 0.1, 0.5, 1], (30, 3, 1)):
        points = low + shares * np.minimum(high - low, 10 ** draw.uniform(-1, 4, (3, count)))
        least = np.minimum(least, costs := encloser.costs(encloser.at(points)))
    for level in np.quantile(least[least < np.inf], [0.05, 0.3, 0.6]):
        sieve, best = Sieve(s), points[:, costs.argmin()]
        sieve.aim_at(float(level), best)
        gone = sieve.rules_out(low, high)
        assert (least[gone] >= level).all()
        assert gone[least > level].mean() > 0.6 and gone[np.isinf(high).any(axis=0)].any()


def stocked(demand, decay, length):
    """Return the level at the start, and the area."""
    first = demand * length * exprel(decay * length)
    return first, (first - demand * length) / decay


def greatest(profit, start):
    found = minimize(lambda z: -profit(*np.exp(z)), np.log(start), method="Nelder-Mead", tol=1e-7)
    return -found.fun


def test_a_vendor_who_produces_what_some_deliveries_need():
    c = Cycle("t.vendor")
    T, t1, n = c.decision("T"), c.decision("t1"), c.decision("n", low=1, integer=True)
    buyer, fall = (c.stock(*span, demand=1000, decay=0.1) for span in ((0, T), (t1, n * T)))
    rise = c.stock(0, t1, demand=1000, decay=0.1, production=3200, initial=0)
    c.constraint("lasts", Eq(rise.final, fall.initial))
    c.maximize(-(400 + 25 * n + 6 * (rise.area + fall.area) + n * buyer.area) / (n * T))

    def profit(t1, n):
        top, area = stocked(2200, -0.1, t1)
        length = t1 + 10 * math.log1p(top / 10_000)
        area = (
            6 * (area + stocked(1000, 0.1, length - t1)[1]) + n * stocked(1000, 0.1, length / n)[1]
        )
        return -(400 + 25 * n + area) / length

    best = max(greatest(lambda t1, n=n: profit(t1, n), [0.1]) for n in range(1, 6))
    assert ((result := c.solve()).status, result.objective) == ("optimal", pytest.approx(best))
    assert result.variables["t1"] < result.variables["n"] * result.variables["T"]


DEMANDS = {
    "exponential": lambda p, level, exp: (3000 + 40 * level) * exp(-0.04 * p),
    "linear": lambda p, level, exp: 1000 - 12 * p + 8 * level,
}


def retailer(demand, floor=None):
    """A price, a green level, spending on preservation, a cycle and a shortage."""
    c = Cycle("t.retailer")
    t1, t2, xi, level, p = map(c.decision, ("t1", "t2", "xi", "level", "p"))
    D = DEMANDS[demand](p, level, exp)
    stock, short = c.stock(0, t1, demand=D, decay=exp(-xi / 50)), c.shortage(t1, t1 + t2, demand=D)
    spent = 250 + 20 * (stock.initial + short.backlog) + 3 * stock.area + 8 * short.area
    c.maximize(profit := p * D - 1.1 * (spent / (t1 + t2) + xi) - 30 * level**2 - 9 / (t1 + t2))
    if floor:
        c.constraint("floor", profit >= floor)
    return c


@cache
def best_of(demand):
    def profit(t1, t2, xi, level, p):
        D = DEMANDS[demand](p, level, math.exp)
        first, area = stocked(D, math.exp(-xi / 50), t1)
        spent = 250 + 20 * (first + D * t2) + 3 * area + 4 * D * t2**2
        return p * D - 1.1 * (spent / (t1 + t2) + xi) - 30 * level**2 - 9 / (t1 + t2)

    return greatest(profit, [0.5, 0.2, 200, 3, 50])


@pytest.mark.parametrize("demand", DEMANDS)
def test_five_decisions_without_limits_are_proved(demand):
    result = retailer(demand).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(best_of(demand)))


def test_a_floor_that_no_policy_reaches_is_infeasible():
    assert retailer("exponential", 1.02 * best_of("exponential")).solve().status == "infeasible"


def test_a_demand_that_could_pass_the_rate_of_production():
    c = Cycle("t.outpaced")
    t1, t2, xi, p = map(c.decision, ("t1", "t2", "xi", "p"))
    rates = {"demand": (D := 4e6 * p**-2.2), "decay": exp(-xi / 50)}
    rise, fall = c.stock(0, t1, production=3200, initial=0, **rates), c.stock(t1, t1 + t2, **rates)
    c.constraint("lasts", Eq(rise.final, fall.initial))
    c.maximize(p * D - (400 + 20 * rise.produced + 4 * (rise.area + fall.area)) / (t1 + t2) - xi)

    def profit(t1, xi, p):
        D, decay = 4e6 * p**-2.2, math.exp(-xi / 50)
        top, area = stocked(3200 - D, -decay, t1)
        area += stocked(D, decay, t2 := math.log1p(decay * top / D) / decay)[1]
        return p * D - (400 + 64_000 * t1 + 4 * area) / (t1 + t2) - xi

    best = greatest(profit, [0.2, 200, 40])
    assert ((result := c.solve()).status, result.objective) == ("optimal", pytest.approx(best))


@np.errstate(all="ignore")
def test_a_point_may_not_gain_by_the_rounding_of_a_demand_below_zero():
    graph, ones = ExtendedGraph(), np.ones(3)
    graph.has_formulas = graph.is_searched = True
    length, p, level = (graph.variable(k, True) for k in range(3))
    row = ConstraintRow("demand", demand := level + 64 - p, 0.0, math.inf)
    cost = demand * graph.exp(length) + 1
    s = StandardForm(Minimisation(graph, cost, [row], 0 * ones, ones * 100, ones < 0, ones))
    points = np.array([[1, 90, 90], [65 + 5e-13, 65 + 5e-13, 64.5], [1, 1, 1]])
    assert np.isfinite((encloser := Encloser(s)).costs(encloser.at(points))).tolist() == [1, 0, 1]
