"""Rates and costs that hold the level: the model and the oracle against SciPy's integration."""

import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import minimize_scalar

from perishopt import Cycle

ORDER, UNIT = 250, 20


def least(cost, low, high):
    best = minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-9})
    assert 1.01 * low < best.x < 0.99 * high
    return best.fun


def falling(demand, decay, holding):
    """Return a cycle and its optimum, which is integrated over the level instead of the time."""
    c = Cycle("mine.level")
    A, u = c.parameters(A=ORDER, u=UNIT)
    T = c.decision("T", high=3)
    stock = c.stock(0, T, demand=demand(c.level), decay=decay)
    c.minimize((A + stock.integral(holding(c.level)) + u * stock.decayed) / T)

    def cost(lot):
        def integral(rate):
            return quad(lambda i: rate(i) / (demand(i) + decay * i), 0, lot, epsrel=1e-11)[0]

        spent = integral(lambda i: holding(i) + UNIT * decay * i)
        return (ORDER + spent) / integral(lambda _: 1)

    return c, least(cost, 1, 2000)


@pytest.mark.parametrize("decay", [0, 0.2])
@pytest.mark.parametrize(
    ("demand", "holding"),
    [
        pytest.param(lambda i: 150 * i**0.3, lambda i: 3 * i, id="power demand"),
        pytest.param(lambda _: 1000, lambda i: 0.2 * i**1.5, id="power holding"),
    ],
)
def test_powers_of_the_level(demand, holding, decay):
    c, optimum = falling(demand, decay, holding)
    assert c.solve().objective == pytest.approx(optimum, rel=1e-6)
    assert c.formulation().oracle().objective == pytest.approx(optimum, rel=1e-6)


def test_the_oracle_on_a_demand_that_no_power_of_the_level_makes_linear():
    c, optimum = falling(lambda i: 1000 + 0.01 * i**2, 0.2, lambda i: 3 * i)
    assert c.formulation().oracle().objective == pytest.approx(optimum, rel=1e-6)


def test_what_decays_is_told_from_what_the_display_sells():
    c = Cycle("mine.display")
    A, u = c.parameters(A=ORDER, u=UNIT)
    T = c.decision("T", high=3)
    demand = 1000 + 0.3 * c.level
    stock = c.stock(0, T, demand=demand, decay=0.4 * c.time, production=1800, initial=0)
    c.minimize((A + u * stock.decayed) / T)

    def rates(t, state):
        return [800 - (0.3 + 0.4 * t) * state[0], 0.4 * t * state[0]]

    def cost(length):
        decayed = solve_ivp(rates, (0, length), [0, 0], rtol=1e-11, atol=1e-11).y[1, -1]
        return (ORDER + UNIT * decayed) / length

    optimum = least(cost, 0.01, 3)
    assert c.solve().objective == pytest.approx(optimum, rel=1e-6)
    assert c.formulation().oracle().objective == pytest.approx(optimum, rel=1e-6)
