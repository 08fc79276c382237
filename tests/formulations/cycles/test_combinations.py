"""Features combined at random: the model's optimum against the oracle's."""

import random

import pytest
from sympy import Max, Piecewise, exp

from perishopt import Cycle


def combined(seed):
    draw = random.Random(seed)
    c = Cycle("mine.combined")
    example = {"A": 250, "D": 1000, "h": 3, "u": 20, "theta": 0.15, "td": 0.1, "b": 0.3}
    A, D, h, u, theta, td, b = c.parameters(
        **{name: value * 2 ** draw.uniform(-1, 1) for name, value in example.items()}
    )
    t, t1 = c.time, c.decision("t1", high=draw.choice([None, 3]))
    beta = draw.choice([0.5, 1.5, 2])
    decays = [0, theta, theta * t, theta * beta * t ** (beta - 1), theta * Max(t - td, 0)]
    decay = draw.choice([*decays, Piecewise((0, t <= td), (theta, True))])
    ramp = D * Piecewise((1 + t / td, t <= td), (2, True))
    demand = draw.choice([D, D * (1 + b * t), D * exp(b * t), D + b * c.level, ramp])
    stock = c.stock(0, t1, demand=demand, decay=decay)
    holdings = [h, h * (1 + t), h * exp(-b * t), Piecewise((h, t <= 2 * td), (2 * h, True))]
    cost, length = A + stock.integral(draw.choice(holdings) * c.level) + u * stock.decayed, t1
    if draw.random() < 0.5:
        length = t1 + c.decision("t2", high=1)
        share = draw.choice([1, 0.7, 1 / (1 + 2 * c.wait), exp(-2 * c.wait)])
        short = c.shortage(t1, length, demand=D, backlog=share)
        cost += 8 * short.area + 12 * short.lost
    if draw.random() < 0.3:
        c.constraint("space", stock.initial <= 200)
    c.minimize(cost / length)
    return c


@pytest.mark.parametrize("seed", range(16))
def test_the_proved_optimum_is_the_oracles(seed):
    c = combined(seed)
    result = c.solve(time_limit=10)
    assert result.status == "optimal", result
    assert result.objective == pytest.approx(c.formulation().oracle().objective, rel=1e-6)
