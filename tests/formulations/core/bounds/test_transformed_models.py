"""Pyomo's transformations read the derived bounds, and must not make them pass for real ones."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.gdp import Disjunction

import perishopt
from perishopt.bench.instance import Instance
from perishopt.solvers.routes import running as routes

COORDINATED = perishopt.get("sivakumar.coordinated")
FAR_OPTIMUM = 125810.51  # At n = 158, by enumeration; the derived bound on n is about 13.


def with_dear_setups(params=None):
    model = COORDINATED.build(params)
    model.cost.expr = model.cost.expr + 1e7 / model.multiple
    return model


def transformed(name, model):
    return pyo.TransformationFactory(name).create_using(model)


@pytest.mark.parametrize("name", ["gdp.bigm", "gdp.hull"])
def test_a_disjunction_is_proved_only_within_the_users_own_bounds(name):
    model = with_dear_setups()
    model.either = Disjunction(expr=[[model.multiple <= 1], [model.multiple >= 20]])
    result = perishopt.solve(transformed(name, model))
    assert result.status == "limit" and "transformation" in result.warnings[-1]
    model.multiple.setlb(1)
    model.multiple.setub(1000)
    result = perishopt.solve(transformed(name, model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(FAR_OPTIMUM))


def test_a_relaxation_is_no_worse_than_the_integer_problem():
    result = perishopt.solve(transformed("core.relax_integer_vars", with_dear_setups()))
    assert result.status == "optimal"
    assert 0.999 * FAR_OPTIMUM < result.objective < FAR_OPTIMUM


def test_scaled_or_propagated_bounds_prove_nothing():
    scaled, propagated = with_dear_setups(), with_dear_setups()
    scaled.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    scaled.scaling_factor[scaled.order_factor] = 10
    fbbt(propagated)
    for model in (transformed("core.scale_model", scaled), propagated):
        assert perishopt.solve(model).status == "limit"


def test_a_benchmark_gets_bounds_that_hold_a_changed_models_optimum():
    mine = perishopt.Formulation(id="my.far", example=COORDINATED.example, model=with_dear_setups)
    model = Instance("far", "own", mine, "paper", mine.example).build()
    assert model.bounds_are_proved and model.multiple.ub >= 158 and model.multiple.value is None


def test_the_time_limit_also_stops_the_preparation_of_a_model(monkeypatch):
    monkeypatch.setattr(routes, "_OVERTIME_SECONDS", -100)
    result = perishopt.solve(COORDINATED.build(form="convex"), "highs")
    assert result.status == "limit" and "being prepared" in result.warnings[0]
