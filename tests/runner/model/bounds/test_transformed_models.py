"""Pyomo's transformations read the derived bounds, and must not make them pass for real ones."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.gdp import Disjunction

import perishopt
from perishopt.bench.instance import Instance
from perishopt.solvers.routes import attempt

COORDINATED = perishopt.get("sivakumar.coordinated")
FAR_OPTIMUM = 125810.51  # At n = 158, by enumeration; the derived bound on n is about 13.


def with_dear_setups(params=None):
    model = COORDINATED.build(params)
    model.cost.expr = model.cost.expr + 1e7 / model.multiple
    return model


def transformed(name, model):
    return pyo.TransformationFactory(name).create_using(model)


@pytest.mark.parametrize("name", ["gdp.bigm", "gdp.hull"])
def test_a_disjunction_is_proved_beyond_the_derived_bounds(name):
    model = with_dear_setups()
    model.either = Disjunction(expr=[[model.multiple <= 1], [model.multiple >= 20]])
    relaxed = transformed(name, model)
    active = [row.name for row in relaxed.component_data_objects(pyo.Constraint, active=True)]
    for each in (model.clone(), relaxed):
        result = perishopt.solve(each)
        assert (result.status, result.objective) == ("optimal", pytest.approx(FAR_OPTIMUM))
    assert [r.name for r in relaxed.component_data_objects(pyo.Constraint, active=True)] == active
    result = perishopt.solve(transformed(name, model), "scip_direct")
    assert result.status == "limit" and "transformation" in result.warnings[-1]
    model.multiple.setlb(1)
    model.multiple.setub(1000)
    result = perishopt.solve(transformed(name, model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(FAR_OPTIMUM))


def test_a_relaxation_is_no_worse_than_the_integer_problem():
    result = perishopt.solve(transformed("core.relax_integer_vars", with_dear_setups()))
    assert result.status == "optimal"
    assert 0.999 * FAR_OPTIMUM < result.objective < FAR_OPTIMUM


def scaled(model):
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for part in model.component_data_objects((pyo.Var, pyo.Constraint, pyo.Objective)):
        if part.ctype is not pyo.Var or part.is_continuous():
            model.scaling_factor[part] = 10
    return transformed("core.scale_model", model)


def test_scaling_keeps_the_bounds_derived():
    model = scaled(with_dear_setups())
    for _ in range(2):
        result = perishopt.solve(model)
        assert (result.status, result.objective) == ("optimal", pytest.approx(10 * FAR_OPTIMUM))
        assert pyo.value(model.scaled_cost) == pytest.approx(result.objective)


@pytest.mark.parametrize("id", ["misra.exact", "shinn.exact", "shah.exact", "ravithammal.reduced"])
def test_a_scaled_or_propagated_paper_is_still_proved(id):
    formulation = perishopt.get(id)
    fbbt(propagated := formulation.build())
    for model, factor in ((scaled(formulation.build()), 10), (propagated, 1)):
        result = perishopt.solve(model)
        optimum = factor * formulation.oracle().objective
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_a_copied_quadrature_rule_is_not_trusted_beyond_its_bounds():
    shinn = perishopt.get("shinn.exact")
    model = shinn.build(shinn.example.replace(bundles=float("inf")))
    model.profit.expr = model.profit.expr - 1e6 / model.cycle
    assert perishopt.solve(scaled(model)).status == "limit"


def test_propagation_keeps_the_bounds_derived():
    fbbt(model := with_dear_setups())
    result = perishopt.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(FAR_OPTIMUM))


def test_a_bound_that_may_be_the_users_own_is_neither_passed_nor_trusted():
    alone = perishopt.get("sivakumar.uncoordinated")
    whole = alone.build(alone.example.replace(L=float("inf")))
    whole.cost.expr = whole.cost.expr + 1e7 / whole.multiple
    linked = with_dear_setups()
    linked.trips = pyo.Var(bounds=(0, 100))
    linked.count = pyo.Constraint(expr=linked.trips == linked.multiple)
    for model in (whole, linked):
        fbbt(model)
        result = perishopt.solve(model)
        assert result.status == "limit" and "transformation" in result.warnings[-1]


def test_a_benchmark_gets_bounds_that_hold_a_changed_models_optimum():
    mine = perishopt.Formulation(id="my.far", example=COORDINATED.example, model=with_dear_setups)
    model = Instance("far", "own", mine, "paper", mine.example).build()
    assert model.bounds_are_proved and model.multiple.ub >= 158 and model.multiple.value is None


def test_the_time_limit_also_stops_the_preparation_of_a_model(monkeypatch):
    monkeypatch.setattr(attempt, "OVERTIME_SECONDS", -100)
    result = perishopt.solve(COORDINATED.build(form="convex"), "highs")
    assert result.status == "limit" and "being prepared" in result.warnings[0]
