"""A cycle's closed forms and series, against the formulas that textbooks print."""

import pytest
import sympy
from scipy.integrate import solve_ivp
from sympy import Abs, Max, Min, Piecewise, Rational, ceiling, floor

from perishopt import Cycle, InputError
from perishopt.formulations.library import constant_decay as own
from perishopt.formulations.library import partial_backlog, trade_credit


def test_the_series_in_the_decay_rate():
    A, D, h, u, theta, T = own.A, own.D, own.h, own.u, own.theta, own.T
    expected = A / T + (h + u * theta) * D * T / 2 + h * theta * D * T**2 / 6
    assert sympy.expand(own.c.series(theta, 1) - expected) == 0


@pytest.mark.parametrize("module", [own, partial_backlog, trade_credit])
def test_the_objective_has_the_value_of_the_optimum(module):
    best, data = module.c.solve(), module.c.formulation().example.as_dict()
    objective = module.c.mathematics().objective
    values = {s: (data | best.variables)[s.name] for s in objective.free_symbols}
    assert float(objective.subs(values)) == pytest.approx(best.objective, rel=1e-7)


def stocked():
    c = Cycle("own.stocked")
    theta, T = c.parameter("theta", 0.1), c.decision("T")
    return c, theta, T, c.stock(0, T, demand=1000, decay=theta)


def test_a_series_through_whole_trucks():
    c, theta, T, s = stocked()
    c.minimize((250 + 3 * s.area + 80 * ceiling(s.initial / 400)) / T)
    assert float(c.series(theta, 1).subs({theta: 0.1, T: 0.5})) == pytest.approx(1582.5)


# With Q the lot and L the loss, which are 1000·T and 0 without decay. T = 2/5 is on each edge.
EDGES = {
    "ceiling": lambda Q, L, T, x: ceiling(Q / 400) * Q,
    "ceiling pushed down": lambda Q, L, T, x: ceiling((1000 * T - L) / 400),
    "ceiling pushed either way": lambda Q, L, T, x: ceiling(5 * T + x * (T - Rational(1, 3))),
    "ceiling of nothing": lambda Q, L, T, x: ceiling(L / 400),
    "floor": lambda Q, L, T, x: floor(Q / 400) * L + floor(3 - x**2),
    "floor pushed down": lambda Q, L, T, x: floor(160000 / Q),
    "nested": lambda Q, L, T, x: Max(ceiling(Abs(Q - 800) / 400), 1 + x) * floor(ceiling(Q) / 401),
    "piecewise": lambda Q, L, T, x: Piecewise((2 * Q, Q <= 400), (Q, True)),
    "equality": lambda Q, L, T, x: Piecewise((7, sympy.Eq(Q, 400)), (Q, True)),
    "heaviside": lambda Q, L, T, x: sympy.Heaviside(Q - 400) * Q,
    "min and max": lambda Q, L, T, x: Min(Q, 400) + 3 * Max(Q - 400, 0),
    "abs": lambda Q, L, T, x: Abs(400 - Q) + Abs(sympy.sqrt(T) - 2 * x) + Abs(x * (T - 1)),
}


@pytest.mark.parametrize("edge", EDGES)
def test_a_series_is_true_beside_an_edge_and_on_it(edge):
    c, theta, T, s = stocked()
    c.minimize(EDGES[edge](s.initial, s.decayed, T, theta))
    series, x = c.series(theta, 2), Rational(1, 10**4)
    for length in (Rational(1, 5), Rational(2, 5), Rational(9, 13)):
        lot = (1000 * (sympy.exp(x * length) - 1) / x).n(40)
        true = EDGES[edge](lot, lot - 1000 * length, length, x)
        assert abs(series.subs({T: length, theta: x}) - true) < 1e-9


@pytest.mark.parametrize(
    "integrand",
    [
        lambda level: ceiling(level / 100),
        lambda level: Piecewise((1, level > 100), (0, True)),
        lambda level: Max(level - 100, 0),
    ],
)
def test_a_series_is_refused_where_an_edge_moves_within_an_integral(integrand):
    c, theta, _, s = stocked()
    c.minimize(s.integral(integrand(c.level)))
    with pytest.raises(InputError, match="moves with theta"):
        c.series(theta, 2)


def test_a_series_of_the_first_order_passes_a_kink_within_an_integral():
    c, theta, T, s = stocked()
    c.minimize(s.integral(Max(c.level - 100, 0)))
    # The level is 1000·(u + θ·u²/2) at u before the end, and passes 100 at u = 0.1.
    expected = 1000 * (0.4**2 / 2 + 0.1 * (0.5**3 - 0.1**3) / 6)
    series = sympy.lambdify((theta, T), c.series(theta, 1), "scipy")
    assert series(0.1, 0.5) == pytest.approx(expected)


RATES = {
    "both signs turned": lambda t, m: {"decay": -1 / (t - m)},
    "a share of that": lambda t, m: {"decay": -0.3 / (t - m)},
    "of unknown sign": lambda t, m: {"decay": -0.3 / (t - m + 0.25)},
    "forward": lambda t, m: {"decay": -0.3 / (t - m), "initial": 5000},
    "from a time on": lambda t, m: {"decay": Piecewise((0, t < 0.5), (-0.3 / (t - m), True))},
    "in the demand": lambda t, m: {"demand": -900 / (t - m)},
    "squared": lambda t, m: {"demand": 900 * t / (t - m) ** 2},
}


@pytest.mark.parametrize(("rate", "late"), [("both signs turned", 0), *((x, 1) for x in RATES)])
def test_a_closed_form_has_a_value_in_real_arithmetic(rate, late):
    c = Cycle("own.expiry")
    m, start, T = c.parameter("m", 2), c.decision("start"), c.decision("T")
    s = c.stock(start * late, T, **{"demand": 1000} | RATES[rate](c.time, m))
    c.minimize(s.area)
    rates = {"demand": 1000, "decay": 0} | RATES[rate](t := sympy.Symbol("t"), 2)
    demand, decay = (sympy.lambdify(t, rates[name], "math") for name in ("demand", "decay"))
    span = (0.2 * late, 1.2)[:: 1 if "initial" in rates else -1]
    true = solve_ivp(
        lambda t, y: (-demand(t) - decay(t) * y[0], y[0]),
        span,
        (rates.get("initial", 0), 0),
        rtol=1e-11,
        atol=1e-9,
    )
    form = sympy.lambdify((m, start, T), c.mathematics().objective, "math")(2, 0.2, 1.2)
    assert isinstance(form, float) and form == pytest.approx(abs(true.y[1, -1]), rel=1e-7)
