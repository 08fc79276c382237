"""Late loading, Suffixes, and prices beside jumps and ordered sets."""

import pyomo.environ as pyo
import pytest
import sympy
from pyomo.gdp import Disjunct, Disjunction

import perishopt


def diet(direction=pyo.Suffix.IMPORT):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.need, m.room = pyo.Constraint(expr=m.x + m.y >= 4), pyo.Constraint(expr=m.x <= 7)
    m.cost = pyo.Objective(expr=2 * m.x + 5 * m.y)
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=direction) for _ in range(3))
    return m


def solved_late(model):
    return pyo.SolverFactory("perishopt").solve(model, load_solutions=False)


@pytest.mark.parametrize("late", [False, True])
def test_importing_suffixes_are_filled(late):
    m = diet()
    m.dual[m.room] = 99
    if late:
        results = solved_late(m)
        assert (m.x.value, m.dual[m.room], len(m.rc)) == (None, 99, 0)
        m.solutions.load_from(results)
    else:
        perishopt.solve(m)
    found = [m.dual[m.need], m.dual[m.room], m.rc[m.x], m.rc[m.y], m.slack[m.need], m.slack[m.room]]
    assert found == pytest.approx([2, 0, 0, 3, 0, 3], abs=1e-8)


@pytest.mark.parametrize("direction", [pyo.Suffix.LOCAL, pyo.Suffix.EXPORT])
def test_a_suffix_of_the_users_own_is_left_alone(direction):
    m = diet(direction)
    m.dual[m.room] = "mine"
    m.solutions.load_from(solved_late(m))
    assert perishopt.solve(m).status == "optimal"
    assert list(m.dual.values()) == ["mine"] and not m.rc


def test_late_loading_has_indicators_and_the_variables_of_disjuncts():
    m = pyo.ConcreteModel()
    m.x, m.near, m.far = pyo.Var(bounds=(0, 10)), Disjunct(), Disjunct()
    m.near.extra = pyo.Var(bounds=(2, 3))
    m.near.least = pyo.Constraint(expr=m.x >= 3 + m.near.extra)
    m.far.least = pyo.Constraint(expr=m.x >= 7)
    m.source, m.cost = Disjunction(expr=[m.near, m.far]), pyo.Objective(expr=m.x)
    m.cheap = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.cheap.equivalent_to(m.near.indicator_var))
    m.near.indicator_var, m.far.indicator_var = False, True
    results = solved_late(m)
    assert m.far.indicator_var.value and m.near.extra.value is None
    m.solutions.load_from(results)
    assert [m.x.value, m.near.extra.value] == pytest.approx([5, 2])
    assert m.near.indicator_var.value and m.cheap.value and not m.far.indicator_var.value


def test_late_loading_has_the_variables_of_a_parent():
    m = pyo.ConcreteModel()
    m.x, m.part = pyo.Var(bounds=(1, 9)), pyo.ConcreteModel()
    m.part.cost = pyo.Objective(expr=m.x)
    m.part.solutions.load_from(solved_late(m.part))
    assert m.x.value == pytest.approx(1)


@pytest.mark.parametrize("step", [pyo.ceil, lambda u: 1 + pyo.Expr_if(u <= 1, 0, 5)])
def test_a_price_beside_a_full_truck(step):
    m = pyo.ConcreteModel()
    m.Q, m.R = pyo.Var(bounds=(1, 2000)), pyo.Var(bounds=(1, 2000))
    m.room = pyo.Constraint(expr=m.Q + m.R <= 500)
    trucks = (250 + 100 * step(m.Q / 300)) * 1000 / m.Q + 1.5 * m.Q
    m.cost = pyo.Objective(expr=trucks + 100000 / m.R + m.R)
    assert perishopt.solve(m).prices["room"] == pytest.approx(1 - 100000 / 200**2, rel=1e-4)


def test_a_cycles_price_beside_a_full_truck():
    c = perishopt.Cycle("mine.room")
    Q, R = c.decision("Q", 1, 2000), c.decision("R", 1, 2000)
    c.constraint("room", Q + R <= 500)
    c.minimize((250 + 100 * sympy.ceiling(Q / 300)) * 1000 / Q + 1.5 * Q + 100000 / R + R)
    assert c.solve().prices["room"] == pytest.approx(1 - 100000 / 200**2, rel=1e-4)


def test_a_cycles_price_is_that_of_its_true_integral():
    c = perishopt.Cycle("mine.spike")
    T = c.decision("T", 0.1, 3)
    s = c.stock(0, T, demand=1000 + 2e5 * sympy.exp(-(((c.time - 0.3) / 0.001) ** 2)))
    c.constraint("room", s.initial <= 1500)
    c.minimize(-T)
    assert c.solve().prices["room"] == pytest.approx(-1 / 1000, rel=1e-6)


@pytest.mark.parametrize(("need", "price"), [(9, 4), (3, 10)])
def test_a_price_under_a_concave_tariff(need, price):
    m = pyo.ConcreteModel()
    m.q, m.bill = pyo.Var(bounds=(0, 20)), pyo.Var()
    m.tariff = pyo.Piecewise(
        m.bill, m.q, pw_pts=[0, 5, 20], f_rule=[0, 50, 110], pw_constr_type="EQ"
    )
    m.need, m.cost = pyo.Constraint(expr=m.q >= need), pyo.Objective(expr=m.bill)
    assert perishopt.solve(m).prices["need"] == pytest.approx(price)


def test_a_warning_says_when_there_are_no_prices():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4))
    m.least, m.cost = pyo.Constraint(expr=m.x >= 0), pyo.Objective(expr=pyo.sqrt(m.x))
    result = perishopt.solve(m)
    assert result.prices == {} and "no prices" in result.warnings[0]


def test_a_decision_and_what_it_settles_can_both_be_fixed():
    lot = 1e4 * (sympy.exp(0.03) - 1)
    for Q, status in ((float(lot), "optimal"), (304.5, "infeasible")):
        row = perishopt.evaluate("library.constant_decay", None, {"T": 0.3, "Q": Q})
        assert row.status == status
    assert "contradict" in row.warnings[0]
