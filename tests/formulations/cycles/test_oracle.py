"""A cycle's oracle against closed forms, enumeration and SciPy's adaptive quadrature."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from sympy import Abs, Eq, Max, Piecewise, Rational, exp, pi, sin

from perishopt import Cycle
from perishopt.formulations import oracle
from perishopt.formulations.operators import Over, Slope
from perishopt.formulations.statement import (
    LEVEL,
    TIME,
    Decision,
    Limits,
    Phase,
    Quantity,
    Statement,
)
from perishopt.formulations.transforms.instance import instance

EOQ = math.sqrt(2 * 250 * 1000 * 3)
t = TIME


@pytest.fixture
def c():
    return Cycle("mine.searched")


def close(value, rel=1e-7):
    return pytest.approx(value, rel=rel)


# Spikes, and lost digits

DAY = 1 / 365
SPIKES = {
    "bell": (lambda x: exp(-(x**2)), math.sqrt(math.pi)),
    "flat top": (lambda x: exp(-(x**4)), 2 * math.gamma(1.25)),
    "hyperbolic": (lambda x: 1 / sympy.cosh(x) ** 2, 2),
    "two ramps": (lambda x: sympy.tanh(x + 1) - sympy.tanh(x - 1), 4),
    "logistic": (lambda x: 1 / (1 + exp(x - 1)) - 1 / (1 + exp(x + 1)), 2),
    "rational": (lambda x: 1 / (1 + x**2) ** 4, 5 * math.pi / 16),
    "parabola": (lambda x: Max(0, 1 - x**2), 4 / 3),
    "triangle": (lambda x: Max(0, 1 - Abs(x)), 1),
    "box": (lambda x: Piecewise((1, Abs(x) < 1), (0, True)), 2),
}


@pytest.mark.parametrize(("shape", "mass"), SPIKES.values(), ids=SPIKES)
def test_a_promotion_of_a_day_anywhere_in_a_phase(c, shape, mass):
    day = c.decision("day", 0.05, 3)
    s = c.stock(0, 3, demand=1000 + 2e5 * shape((t - day) / (DAY / 2)))
    c.minimize(s.area)
    c.report(sold=s.sold, area=s.area)
    extra = 1e5 * DAY * mass
    for when in (0.1234, 0.77, 1.5, 2.61):
        found = oracle.reports(instance(c.statement, {}), {"day": when})
        assert found == close({"sold": 3000 + extra, "area": 4500 + extra * when}, 1e-10)


def test_the_stock_plot_shows_a_spike(c):
    T = c.decision("T")
    c.minimize(c.stock(0, T, demand=1000 + 2e5 * exp(-(((t - 0.3) / DAY) ** 2))).area)
    times, levels = oracle.stock(instance(c.statement, {}), {"T": 1.0})["stock"]
    shown = np.linspace(0.29, 0.31, 41)
    left = [1e5 * DAY * math.sqrt(math.pi) * math.erfc((x - 0.3) / DAY) for x in shown]
    assert np.interp(shown, times, levels) == close(1000 * (1 - shown) + left, 1e-3)


def test_terms_that_cancel_keep_their_digits(c):
    T, tiny = c.decision("T", high=5), sympy.Float("1e-17", 60)
    sold = c.stock(0, T, demand=(1 - exp(-tiny * t)) / tiny).sold
    c.minimize((250 + 1500 * sold + 1500 * (exp(tiny * T) - tiny * T - 1) / tiny**2) / T)
    assert oracle.oracle(c.statement).objective == close(EOQ)


# Statuses


def test_a_fruitless_search_proves_nothing(c):
    T = c.decision("T", high=1)
    c.constraint("large", c.stock(0, T, demand=1000).initial > 1000)
    c.minimize(T)
    found = c.formulation().oracle()
    assert (found.status, found.warnings) == ("limit", ["the search found no valid policy"])


@pytest.mark.parametrize("season", [0, 0.5])
def test_following_the_objective_outwards_proves_nothing(c, season):
    T = c.decision("T")
    c.minimize((250 + c.stock(0, T, demand=1 + season * sin(2 * pi * t)).sold) / T)
    found = c.formulation().oracle()
    assert (found.status, found.objective, found.bound) == ("limit", None, None)
    assert "T grows without limit: there may be no optimum" in found.warnings[0]


def test_a_method_is_searched_too(c):
    T, fee = c.decision("T", high=c.parameters(most=1)), c.decision("fee", low=2)
    c.minimize(T + fee)
    c.method(T=0.5)
    formulation = c.formulation()
    assert formulation.method(formulation.example).status == "local"
    assert formulation.method(formulation.example.replace(most=0.1)).status == "limit"


# Integrals and derivatives of quantities

T, w, x, y, area, lot = sympy.symbols("T w x y area lot", real=True)


def stated(objective, bound, end=T, decay=x, demand=1000, high=2):
    """A variant phase with its area and its lot."""
    zero, demand, decay, end = map(sympy.sympify, (0, demand, decay, end))
    return Statement(
        "mine.bound",
        decisions=[Decision(T, Rational(1, 100), sympy.sympify(high))],
        phases=[Phase("stock", zero, end, demand, decay, variant=True)],
        quantities={
            area: Quantity(0, "area", LEVEL, zero, end),
            lot: Quantity(0, "initial", None, zero, zero),
        },
        objective=objective,
        bound={symbol: Limits(*map(sympy.sympify, ends)) for symbol, ends in bound.items()},
    )


def true_area(theta, T):
    return 1000 * (exp(theta * T) - theta * T - 1) / theta**2


def valued(expression, bound, at=0.7, **phase):
    instance = replace(stated(T, bound, **phase), reports={"it": expression})
    return oracle.reports(instance, {"T": at})["it"]


def test_the_cost_averaged_over_a_rate_of_decay():
    cost = (250 + 3 * area + 20 * (lot - 1000 * T)) / T
    instance = stated(Over(cost / 0.4, x), {x: (0, 0.4)})
    assert oracle.oracle(instance).objective == close(1890.6308704, 1e-9)
    assert oracle.stock(instance, {"T": 1.0}) == {}


@pytest.mark.parametrize(
    ("weight", "ends", "points"),
    [
        (1, (0.1, T), []),
        (1, (0.9, 0.2), []),
        (Max(x - 0.1003, 0), (0.1, 1), [0.1003]),
        (Piecewise((1, x < T / 2), (3, True)), (0.1, 1), [0.35]),
        (exp(-(((x - 0.4) / 0.002) ** 2)), (0.1, 1), [0.39, 0.4, 0.41]),
        (sin(x - 0.1) / (x - 0.1), (0.1, 1), []),
    ],
)
def test_an_integral_over_a_bound_symbol(weight, ends, points):
    integrand = sympy.lambdify(x, (weight * true_area(x, T)).subs(T, 0.7), "math")
    low, high = (float(sympy.sympify(end).subs(T, 0.7)) for end in ends)
    expected = quad(integrand, low, high, points=points or None, epsabs=0, epsrel=1e-11)[0]
    assert valued(Over(weight * area, x), {x: ends}) == close(expected, 1e-9)


def test_an_integral_to_infinity():
    found = valued(Over(exp(-x) * area, x), {x: (0, sympy.oo)}, decay=0, demand=x)
    assert found == close(0.7**2 / 2, 1e-9)


@pytest.mark.parametrize(("order", "rel"), [(1, 1e-10), (2, 1e-9), (3, 1e-7)])
@pytest.mark.parametrize("theta", [0, 1e-9, 0.3])
def test_a_derivative_by_a_rate(order, rel, theta):
    series = sum(1000 * x**k * 0.7 ** (k + 2) / math.factorial(k + 2) for k in range(20))
    expected = float(series.diff(x, order).subs(x, theta))
    assert valued(Slope(area, x, order), {x: (theta, theta)}) == close(expected, rel)


@pytest.mark.parametrize("at", [0.5 - 1e-6, 0.5 + 1e-6])
def test_a_derivative_beside_a_jump_is_that_of_its_own_side(at):
    demand = Piecewise((1000, t < 0.5), (3000, True))
    body = lot + Piecewise((x, x < 0.5), (9 + 2 * x, True))
    found = valued(Slope(body, x, 1), {x: (T, T)}, at, end=x, decay=0, demand=demand)
    assert found == close(1001 if at < 0.5 else 3002, 1e-9)


def test_they_nest():
    phase = {"end": y, "decay": x}
    expected = quad(lambda theta: 1000 * math.expm1(0.7 * theta) / theta, 0.1, 0.4)[0]
    ranged, pinned = {x: (0.1, 0.4)}, {y: (T, T)}
    assert valued(Over(Slope(area, y, 1), x), ranged | pinned, **phase) == close(expected, 1e-9)
    assert valued(Slope(Over(area, x), y, 1), pinned | ranged, **phase) == close(expected, 1e-9)


def test_a_first_order_condition_as_a_constraint():
    reply = Eq(Slope((w * lot + 3 * area + 250) / x, x, 1), 0)
    profit = ((w - 20) * 1000 * (exp(0.3 * T) - 1) / 0.3 - 400) / T
    instance = stated(profit, {x: (T, T)}, end=x, decay=0.3)
    instance = instance.extended(decisions=(Decision(w, sympy.Integer(20), sympy.Integer(40)),))
    instance = replace(instance, constraints={"reply": reply}, sign=-1)
    assert oracle.oracle(instance).objective == close(18317.123157, 1e-8)


@pytest.mark.parametrize(
    ("demand", "longest"), [(1 - x * t, 0.5), (1 + (x - 1.234) ** 2 - t / 0.8, 0.8)]
)
def test_a_phase_must_be_valid_at_each_value_of_its_bound_symbol(demand, longest):
    instance = stated(Over(area, x) / 1e9 - T, {x: (0, 2)}, decay=0, demand=demand, high=1)
    assert oracle.oracle(instance).variables["T"] == close(longest, 1e-8)
