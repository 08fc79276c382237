"""A value that misses a whole number or an edge only by rounding lies on it."""

import pyomo.environ as pyo
import pytest

import perishopt

ROUTES = ["auto", "interval", "scip", "highs"]


def trucks(domain, load):
    m = pyo.ConcreteModel()
    m.Q = pyo.Var(domain=domain, bounds=(1, 2000))
    m.cost = pyo.Objective(expr=(410 + 60 * pyo.ceil(m.Q / load)) * 1000 / m.Q + 1.5 * m.Q)
    return m


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("domain", [pyo.Integers, pyo.Reals])
@pytest.mark.parametrize("load", [75, 49])
def test_a_full_truck_is_not_rounded_up(solver, domain, load):
    cost, lot = min(((410 + 60 * -(-q // load)) * 1000 / q + 1.5 * q, q) for q in range(1, 2001))
    result = perishopt.solve(trucks(domain, load), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
    assert result.variables["Q"] == pytest.approx(lot)


def test_a_fixed_lot_fills_its_trucks():
    m = trucks(pyo.Reals, 75)
    m.Q.fix(525)
    assert perishopt.solve(m).objective == pytest.approx(830000 / 525 + 787.5)


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("domain", [pyo.Integers, pyo.Reals])
def test_three_tenths_are_no_more_than_that(solver, domain):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=domain, bounds=(3, 9))
    m.cost = pyo.Objective(expr=pyo.Expr_if(0.1 * m.n <= 0.3, 0, 50) - m.n)
    result = perishopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-3))


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize(("bounds", "sign"), [((1, 0.3 / 0.1), -1), ((0.1 * 3 / 0.1, 9), 1)])
def test_a_bound_that_is_whole_but_for_rounding(solver, bounds, sign):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=bounds)
    m.cost = pyo.Objective(expr=sign * m.n**2)
    assert (perishopt.solve(m, solver).status, m.n.value) == ("optimal", 3)


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("limit", [1e17, 1e21, 1e30])
def test_a_huge_limit_is_still_one(solver, limit):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.gap, m.half = pyo.Constraint(expr=m.x - m.y <= limit), pyo.Constraint(expr=m.y <= m.x / 2)
    m.cost = pyo.Objective(expr=-m.x)
    result = perishopt.solve(m, solver, time_limit=0.3)
    assert result.status in ("optimal", "local", "limit")
    assert result.status != "optimal" or result.objective == pytest.approx(-2 * limit)
    m.gap.set_value(m.x - m.y >= limit)
    m.cost.set_value(m.x)
    assert perishopt.solve(m, solver, time_limit=0.3).status in ("optimal", "local", "limit")


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("step", [pyo.floor, lambda share: pyo.Expr_if(share >= 1, 1, 0)])
def test_three_fixed_thirds_are_one(solver, step):
    m = pyo.ConcreteModel()
    m.Q, m.x = pyo.Var(), pyo.Var(bounds=(-5, 5))
    m.Q.fix(3)
    m.cost = pyo.Objective(expr=(m.x - step(m.Q / 3)) ** 2 + 1)
    assert (perishopt.solve(m, solver).status, m.x.value) == ("optimal", pytest.approx(1, abs=1e-3))
