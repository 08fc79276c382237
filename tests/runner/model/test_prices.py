"""Prices against finite differences, conflicts, logs, and Pyomo's own habits."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.latex_printer import latex_printer
from pyomo.core.expr.numeric_expr import MaxExpression
from pyomo.gdp import Disjunction
from references.offered import OFFERED

import perishopt
from perishopt.solvers.checking.multipliers import multipliers

LIMITS = {"space": 40.0, "least": 3.0, "mix": 2.0, "loose": 1000.0}


def model(sense=1, unit=1.0, **changes):
    limits, m = LIMITS | changes, pyo.ConcreteModel()
    m.x, m.y, m.z, m.w = (pyo.Var(bounds=(0.1, 60)) for _ in range(4))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 5))
    cost = 900 / m.x + 400 / m.y + m.z**2 + (m.w - 9) ** 2 + (m.n - 2.3) ** 2
    m.cost = pyo.Objective(expr=sense * unit * cost, sense=sense)
    m.space = pyo.Constraint(expr=m.x + m.n * m.y <= limits["space"])
    m.least = pyo.Constraint(expr=m.z >= limits["least"])
    m.mix = pyo.Constraint(expr=m.w - m.z == limits["mix"])
    m.loose = pyo.Constraint(expr=m.x * m.y <= limits["loose"])
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize(("sense", "unit"), [(1, 1), (-1, 1e6)])
@pytest.mark.parametrize("solver", ["interval", "scip", "highs", "ipopt"])
def test_prices_are_the_slopes_of_the_optimum(solver, sense, unit):
    if solver == "ipopt":
        pytest.importorskip("cyipopt")
    m = model(sense, unit, least=4.0)
    result = perishopt.solve(m, solver)
    for name, limit in (LIMITS | {"least": 4.0}).items():
        moved = ({"least": 4.0} | {name: limit + step} for step in (1e-3, -1e-3))
        up, down = (perishopt.solve(model(sense, unit, **each)).objective for each in moved)
        slope = pytest.approx((up - down) / 2e-3, rel=2e-3, abs=1e-6 * unit)
        assert result.prices[name] == m.dual[m.component(name)] == slope


def test_duals_have_the_signs_that_highs_gives_pyomo():
    for sense in (1, -1):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), domain=pyo.NonNegativeReals)
        m.cost = pyo.Objective(expr=sense * (2 * m.x[0] - 3 * m.x[1] + 9 * m.x[2]), sense=sense)
        m.rows = pyo.ConstraintList()
        for row in (sum(m.x.values()) <= 10, m.x[0] >= 1, pyo.inequality(0, m.x[1] - m.x[2], 20)):
            m.rows.add(row)
        m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        pyo.SolverFactory("appsi_highs").solve(m)
        theirs = {row.name: m.dual[row] for row in m.rows.values()}
        assert perishopt.solve(m).prices == pytest.approx(theirs)


def test_the_chosen_disjunct_has_a_price():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.cost = pyo.Objective(expr=(m.x - 4) ** 2)
    m.either = Disjunction(expr=[[m.x <= 3], [m.x >= 7]])
    assert list(perishopt.solve(m).prices.values()) == pytest.approx([-2])


def test_a_cycles_cap_has_a_price():
    cap = perishopt.get("library.carbon_cap")
    low, middle, high = (
        perishopt.solve(cap.build(cap.example.replace(a=a))) for a in (9899, 9900, 9901)
    )
    assert middle.prices == {"cap": pytest.approx((high.objective - low.objective) / 2, rel=1e-3)}
    assert middle.prices["cap"] < 0


def test_an_infeasible_model_names_its_conflict_and_keeps_no_old_dual():
    m = model()
    perishopt.solve(m)
    m.small = pyo.Constraint(expr=m.w <= 4)
    result = perishopt.solve(m)
    assert (result.status, result.prices, len(m.dual)) == ("infeasible", {}, 0)
    assert result.warnings[0].endswith("conflict: least, mix, small")
    assert all(row.active for row in m.component_data_objects(pyo.Constraint))


@pytest.mark.parametrize(
    ("solver", "words"), [("interval", "boxes"), ("scip", "SCIP Status"), ("highs", "HiGHS")]
)
def test_tee_shows_the_log(capfd, solver, words):
    perishopt.solve(model(), solver, tee=True)
    assert words in capfd.readouterr().out
    perishopt.solve(model(), solver)
    assert tuple(capfd.readouterr()) == ("", "")


def test_the_factorys_solver_gives_a_standard_results_object():
    m, solver = model(-1), pyo.SolverFactory("perishopt")
    results = solver.solve(m, load_solutions=False, timelimit=20)
    assert pyo.check_optimal_termination(results) and m.x.value is None
    m.solutions.load_from(results)
    assert results.problem.lower_bound == pytest.approx(pyo.value(m.cost))
    assert results.problem.lower_bound <= results.problem.upper_bound and m.dual[m.space] > 0
    ending = solver.solve(model(space=0.1)).solver.termination_condition
    assert ending == pyo.TerminationCondition.infeasible


@pytest.mark.parametrize("imports", ["perishopt, pyomo.environ", "pyomo.environ, perishopt"])
def test_it_is_registered_in_either_order_of_imports(imports):
    code = f"import {imports}; assert pyomo.environ.SolverFactory('perishopt').available()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_pyomos_latex_printer_takes_every_built_model():
    for formulation in OFFERED:
        for form in formulation.forms:
            assert r"\begin{align}" in latex_printer(formulation.build(form=form)), formulation.id


def test_pyomos_latex_printer_keeps_a_price_apart_from_its_quantity():
    printed = latex_printer(perishopt.get("library.constant_decay").build())
    assert r"6.666666666666667 \left( -1000 T" in " ".join(printed.split())


@pytest.mark.parametrize(
    "kink",
    [
        lambda y: abs(y - 2),
        lambda y: MaxExpression((y - 2, 2 - y)),
        lambda y: pyo.Expr_if(y >= 2, y - 2, 2 - y),
    ],
)
def test_a_kink_in_another_variable_leaves_the_price(kink):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0.5, 50)), pyo.Var(bounds=(0, 10))
    m.cost = pyo.Objective(expr=100 / m.x + m.x + 10 * kink(m.y))
    m.room = pyo.Constraint(expr=m.x + m.y <= 7)
    assert perishopt.solve(m).prices["room"] == pytest.approx(1 - 100 / 5**2, rel=1e-4)


def test_a_cycles_constraint_is_priced_as_it_is_written():
    c = perishopt.Cycle("mine.lead")
    least = c.parameters(least=2)
    x, y = c.decision("x", high=9), c.decision("y", low=1, high=9)
    c.constraint("lead", x >= y + least)
    c.minimize(3 * x + y)
    assert c.solve().prices["lead"] == pytest.approx(3)


def test_the_least_price_is_the_gain_from_easing_one_limit_alone():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.gain = pyo.Objective(expr=3 * m.x + m.y, sense=pyo.maximize)
    m.first, m.second = pyo.Constraint(expr=m.x <= 1), pyo.Constraint(expr=m.y <= 1)
    m.both = pyo.Constraint(expr=m.x + m.y <= 2)
    perishopt.solve(m)
    least = multipliers(m, least=True)
    assert [least[m.first], least[m.second], least[m.both]] == pytest.approx([2, 0, 0])
