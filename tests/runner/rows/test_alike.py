"""Rows of a Pyomo builder that share a search get the answers of single solves."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.rows import alike, jobs
from perishopt.rows.row import Task, run
from perishopt.rows.work import run_all

COORDINATED = perishopt.get("sivakumar.coordinated")


def tasks_of(formulation, count):
    draw = np.random.default_rng(0).uniform
    example = {s: x for s, x in formulation.example.as_dict().items() if s != "bundles"}
    changes = [{s: x * 1.4 ** draw(-1, 1) for s, x in example.items()} for _ in range(count)]
    return [Task(formulation, formulation.example.replace(**each), "auto") for each in changes]


def shared(model, values):
    """Solve `model(value)` for each value, together and alone."""
    formulation = replace(COORDINATED, model=lambda p: model(p.shelf_life), exact=None)
    tasks = [Task(formulation, COORDINATED.example.replace(L=x), "auto") for x in values]
    return compared(tasks)


def compared(tasks):
    found = alike.solved(tasks)
    for k, (row, sign, _) in found.items():
        alone, own_sign, _ = run(tasks[k])
        assert (row.status, row.warnings, sign) == (alone.status, alone.warnings, own_sign)
        assert row.objective == pytest.approx(alone.objective, rel=1e-8)
        assert row.variables == pytest.approx(alone.variables, rel=1e-5, abs=1e-7)
        assert 0 <= sign * (alone.objective - row.bound) <= 1e-6 * abs(row.objective)
    return {k: each.row for k, each in found.items()}


@pytest.mark.parametrize("name", ["uncoordinated", "coordinated", "centralized"])
def test_a_papers_rows_are_those_of_single_solves(name):
    assert len(compared(tasks_of(perishopt.get(f"ravithammal.{name}"), 10))) == 10


def test_each_row_gets_its_own_of_two_peaks():
    def model(tilt):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(bounds=(-3, 3))
        m.profit = pyo.Objective(expr=9 - (m.x**2 - 1) ** 2 + (tilt - 2) * m.x, sense=pyo.maximize)
        return m

    found = shared(model, [*np.linspace(1.5, 1.999, 9), *np.linspace(2.001, 2.5, 9)])
    assert [found[k].variables["x"] > 0 for k in range(18)] == [False] * 9 + [True] * 9


def test_a_row_is_left_where_its_own_bound_binds_or_it_has_no_point():
    def model(most):
        m = pyo.ConcreteModel()
        m.q = pyo.Var(bounds=(0, most))
        m.cost = pyo.Objective(expr=25 / m.q + m.q)
        m.least = pyo.Constraint(expr=m.q * most >= 2)
        return m

    assert set(shared(model, [1, 9, 8, 4, 7, 3, 6, 1.2, 10, 11])) == {1, 2, 4, 6, 8, 9}


def test_a_row_of_integers_allows_for_the_rounding_of_its_data():
    def model(life):
        m = pyo.ConcreteModel()
        m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 15))
        m.cost = pyo.Objective(expr=10 / m.n)
        m.fresh = pyo.Constraint(expr=m.n * 0.1 <= life * (1 - 1e-10))
        return m

    found = shared(model, [k / 10 for k in range(2, 12)])
    assert [found[k].variables["n"] for k in range(10)] == list(range(2, 12))


def test_a_decay_with_no_upper_bound_is_proved():
    def model(theta):
        m = pyo.ConcreteModel()
        m.T = pyo.Var(domain=pyo.NonNegativeReals)
        held = (pyo.exp(theta * m.T) - 1 - theta * m.T) / theta**2
        m.cost = pyo.Objective(expr=(250 + 5000 * held) / m.T)
        return m

    assert len(shared(model, np.linspace(0.05, 0.5, 10))) == 10


def test_a_model_that_was_changed_after_its_bounds_were_derived_is_not_shared():
    def model(params):
        m = COORDINATED.model(params)
        m.cost.set_value(m.cost.expr + 1e9 / m.order_quantity)
        return m

    assert alike.solved(tasks_of(replace(COORDINATED, model=model), 10)) == {}


def test_a_table_solves_alone_only_what_is_left(monkeypatch):
    tasks, alone = tasks_of(COORDINATED, 64), []
    tasks[7] = tasks[7]._replace(params=tasks[7].params.replace(L=np.inf))
    monkeypatch.setattr(jobs, "run", lambda task: alone.append(task) or run(task))
    rows = [each.row for each in run_all(tasks, 1, None)]
    optima = [COORDINATED.oracle(task.params).objective for task in tasks]
    assert [row.objective for row in rows] == pytest.approx(optima, rel=1e-9)
    assert alone == [tasks[7]]
