"""Ranges without end, where plain intervals give ∞ − ∞."""

import numpy as np
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.solvers.routes.entry import Prepared
from perishopt.solvers.routes.interval.tails.proofs import Tails


def model(cost, row=None):
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    m.cost = pyo.Objective(expr=cost(m.x, m.y, pyo.exp))
    if row:
        m.row = pyo.Constraint(expr=row(m.x, m.y, pyo.exp) <= 0)
    return m


def test_a_row_that_no_point_meets_is_proved_so():
    m = model(lambda x, y, exp: x + y, lambda x, y, exp: (exp(x) + 1 - 3 * x) / x + 0.2)
    assert perishopt.solve(m, "interval").status == "infeasible"


def test_the_fastest_exponential_outgrows_the_others():
    m = model(lambda x, y, exp: (9 + (x - 3) ** 2 * exp(x / 7) - 5 * exp(x / 8) + y * y) / (x + y))
    assert perishopt.solve(m, "interval").status == "optimal"


def test_an_objective_without_bottom_stops_the_search():
    result = perishopt.solve(model(lambda x, y, exp: y - exp(x)), "interval", time_limit=20)
    assert result.status == "limit" and "no optimum" in result.warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_no_tail_is_ruled_out_that_holds_a_better_point(seed):
    draw = np.random.default_rng(seed)
    a, b, c, d, e = draw.uniform(-1, 2, 5).tolist()

    def cost(x, y, exp):
        return (1 + (exp(x / 9) - a * x) * (2 + b * exp(-y)) + c * x * y + d * y * y + e * y) / (
            x + y
        )

    low = 10 ** draw.uniform(-1, 2, (2, 300))
    high = np.where(draw.random((2, 300)) < 0.6, np.inf, 2 * low)
    points = np.minimum(low[..., None] * 30 ** draw.uniform(0, 1, (2, 300, 200)), high[..., None])
    least = np.minimum(cost(*points, np.exp).min(axis=1), cost(*low, np.exp))
    standard = Prepared(model(cost), np.inf).standard
    order = [["x", "y"].index(standard.name(k)) for k in range(2)]
    ruled_out = 0
    for cutoff in (-30, -1, 0, 3, 100):
        with np.errstate(all="ignore"):
            gone = Tails(standard).exceed(low[order], high[order], cutoff, np.ones(300, bool))
        assert (least[gone] > cutoff).all()
        ruled_out += gone.sum()
    assert ruled_out


def test_one_endless_variable_may_bound_another():
    m = model(
        lambda x, y, exp: (250 + 1500 * y**2 + 4000 * (x - y) ** 2) / x, lambda x, y, _: y - x
    )
    result = perishopt.solve(m, "interval")
    assert (result.status, result.objective) == ("optimal", pytest.approx((12e6 / 11) ** 0.5))
    assert m.y.value / m.x.value == pytest.approx(8 / 11)


def test_the_box_of_one_case_is_not_said_to_hold_the_point_of_another():
    m = pyo.ConcreteModel()
    m.N, m.late = pyo.Var(bounds=(0.01, None)), pyo.Var(domain=pyo.Binary)
    m.side = pyo.Constraint(expr=(2 * m.late - 1) * (m.N - 0.16) >= 0)
    far = 9 + m.N * pyo.sin(m.N) ** 2 + m.N * pyo.cos(m.N) ** 2 - m.N
    m.cost = pyo.Objective(expr=(1 - m.late) * (1 + (m.N - 0.035) ** 2) + m.late * far)
    result = perishopt.solve(m, "interval")
    assert (result.status, m.N.value) == ("local", pytest.approx(0.035))
    assert result.warnings == ["no better point has N ≤ 100, but nothing is proved beyond"]


def free_model(cost):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.cost = pyo.Objective(expr=cost(m.x, m.y))
    return m


def test_two_powers_outweigh_a_product_in_every_direction():
    result = perishopt.solve(free_model(lambda x, y: x**4 - 4 * x * y + y**2), "interval")
    assert (result.status, result.objective) == ("optimal", pytest.approx(-4))


@pytest.mark.parametrize("seed", range(12))
def test_powers_rule_out_no_tail_that_holds_a_better_point(seed):
    draw = np.random.default_rng(seed)
    a, b, c, d = draw.uniform(-3, 3, 4).tolist()

    def cost(x, y):
        return x**4 + a * x**2 * y + y**2 + b * x * y + c * x**3 + d * y - 2

    near = 10 ** draw.uniform(-1, 2, (2, 400)) * (draw.random((2, 400)) < 0.8)
    far = np.where(draw.random((2, 400)) < 0.6, np.inf, 2 * near + 1)
    signs = draw.choice([-1, 1], (2, 400))
    low, high = np.sort([signs * near, signs * far], axis=0)
    steps = 10 ** draw.uniform(-3, 4, (2, 400, 300))
    least = cost(*signs[..., None] * np.minimum(near[..., None] + steps, far[..., None])).min(1)
    standard = Prepared(free_model(cost), np.inf).standard
    order = [["x", "y"].index(standard.name(k)) for k in range(2)]
    for cutoff in (-30, 0, 100):
        with np.errstate(all="ignore"):
            gone = Tails(standard).outgrow(low[order], high[order], cutoff)
        assert gone.any() and (least[gone] > cutoff).all()
