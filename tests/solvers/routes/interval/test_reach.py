"""Decisions that only rows hold, limits that rows imply, and tails that are slow to close."""

import math

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.solvers import effort
from perishopt.solvers.routes.entry import Prepared
from perishopt.solvers.routes.interval import search


def shared_store(*, fee=None, most=math.inf):
    """Three lots, and perhaps a fee a lot that covers the store's costs and is at most `most`."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=(0.1, 50)) for _ in range(3))
    m.cost = pyo.Objective(expr=8 / (m.x * m.y * m.z) + m.x * m.y + m.y * m.z + m.x * m.z)
    if fee:
        m.fee = pyo.Var(bounds=fee)
        m.covers = pyo.Constraint(expr=m.fee * pyo.log(1 + m.fee) * m.x >= 10 + m.y * m.z)
        m.fair = pyo.Constraint(expr=m.fee * m.fee * m.y <= min(most, 900))
    return m


def solved(model):
    with effort.counted() as tally:
        result = perishopt.solve(model, "interval")
    assert result.status == "optimal", result
    return result.objective, tally["nodes"]


@pytest.mark.parametrize("fee", [(0, 40), (0, None)])
def test_a_decision_that_only_rows_hold_costs_few_boxes(fee):
    (_, plain), (cost, boxes) = solved(shared_store()), solved(shared_store(fee=fee))
    side = 4**0.2
    assert cost == pytest.approx(8 / side**3 + 3 * side**2)
    assert boxes < 2 * plain


def test_the_rows_of_such_a_decision_may_bind():
    from scipy.optimize import minimize

    rows = [
        {"type": "ineq", "fun": lambda v: v[3] * math.log(1 + v[3]) * v[0] - 10 - v[1] * v[2]},
        {"type": "ineq", "fun": lambda v: 9 - v[3] ** 2 * v[1]},
    ]
    best = minimize(
        lambda v: 8 / (v[0] * v[1] * v[2]) + v[0] * v[1] + v[1] * v[2] + v[0] * v[2],
        [2, 1, 1, 3],
        bounds=[(0.1, 50)] * 4,
        constraints=rows,
        tol=1e-12,
    )
    assert best.fun > solved(shared_store())[0] + 0.01
    assert solved(shared_store(fee=(0, 40), most=9))[0] == pytest.approx(best.fun)


def test_a_limit_that_a_row_implies_ends_the_range():
    m = pyo.ConcreteModel()
    m.n, m.T = pyo.Var(domain=pyo.PositiveIntegers), pyo.Var(domain=pyo.NonNegativeReals)
    m.life = pyo.Constraint(expr=m.n * m.T <= 0.5)
    m.cost = pyo.Objective(expr=(30 / m.n + 10) / m.T + m.n * m.T)
    standard = Prepared(m, math.inf).standard
    upper = {standard.name(k): end for k, end in enumerate(standard.upper)}
    assert upper["n"] == math.inf and 0.5 <= upper["T"] < 0.500001
    assert solved(m)[0] == pytest.approx(80.5)


@pytest.mark.parametrize("has_cases", [False, True])
@pytest.mark.parametrize("depth", [0.5, 3])
def test_tails_that_outlast_their_first_budget_get_the_time_that_is_left(
    monkeypatch, has_cases, depth
):
    """The second well lies far beyond the box in which the first is proved best."""
    monkeypatch.setattr(search, "_TAIL_BOXES", 0)
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(3))
    m.fine = pyo.Var(domain=pyo.Binary, bounds=(0, int(has_cases)))
    wells = pyo.exp(-((m.x - 1) ** 2)) + depth * pyo.exp(-((m.x - 54321) ** 2))
    m.cost = pyo.Objective(expr=5 - wells + (m.y - 1) ** 2 + (m.z - 1) ** 2 + m.fine)
    assert solved(m)[0] == pytest.approx(5 - max(depth, 1))
