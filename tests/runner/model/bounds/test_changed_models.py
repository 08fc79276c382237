"""Derived bounds must never decide the answer to a model that a user has changed."""

import math
import pickle
import re

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numvalue import as_numeric
from references import changed_models
from references.offered import OFFERED, optimum_of
from scipy.optimize import minimize_scalar

import perishopt
from perishopt.catalog import PAPERS
from perishopt.formulations.core.bounds.region import is_as_built
from perishopt.formulations.library import MODULES
from perishopt.formulations.papers.shah.costs import best_cycle
from perishopt.model.symbols import by_symbol
from perishopt.rows.comparison import own_cases
from perishopt.solvers.checking.points import variables_of

COORDINATED = perishopt.get("sivakumar.coordinated")
ENDLESS = COORDINATED.example.replace(L=math.inf)
EOQ = math.sqrt(2 * 10000 * 100 / 5)


def vendor_cost(n, factor):
    order = factor * EOQ
    return 3e6 / (n * order) + (n - 1) * order / 2 + 1e6 / order + 2.5 * order - 5 * EOQ


def least(cost, multiples, most=math.inf):
    def best(n):
        span = (-12, math.log(min(most, 1e4)))
        found = minimize_scalar(
            lambda x: cost(n, math.exp(x)), bounds=span, method="bounded", options={"xatol": 1e-12}
        )
        return min(found.fun, cost(n, math.exp(span[1])))

    return min(map(best, multiples))


@pytest.mark.parametrize("solver", ["auto", "scip", "highs", "ipopt"])
def test_a_constraint_that_pushes_the_optimum_outside_the_bounds(solver):
    model = COORDINATED.build(ENDLESS)
    assert model.order_factor.lb > 0.01 and model.multiple.ub < 300
    model.truck = pyo.Constraint(expr=model.order_factor <= 0.01)
    result = perishopt.solve(model, solver)
    assert result.status == ("local" if solver == "ipopt" else "optimal")
    assert result.objective == pytest.approx(least(vendor_cost, range(350, 420), 0.01), rel=1e-7)


def test_a_changed_objective_with_its_optimum_outside_the_bounds():
    model = COORDINATED.build(ENDLESS)
    model.cost.deactivate()
    model.dear_setups = pyo.Objective(expr=model.cost + 9999 * model.setup_cost)
    result = perishopt.solve(model)
    expected = least(lambda n, k: vendor_cost(n, k) + 9999 * 3e6 / (n * k * EOQ), range(300, 400))
    assert (result.status, result.variables["n"]) == ("optimal", 346)
    assert result.objective == pytest.approx(expected, rel=1e-7)


def test_an_objective_edited_in_place():
    model = COORDINATED.build(ENDLESS)
    model.cost.set_value(model.cost.expr + 9999 * model.setup_cost)
    assert perishopt.solve(model).variables["n"] == 346


def test_an_objective_without_an_optimum_is_never_called_optimal():
    model = COORDINATED.build(ENDLESS)
    model.cost.set_value(model.setup_cost)
    result = perishopt.solve(model, time_limit=20)
    assert result.status in ("limit", "unbounded")
    assert result.bound is None and result.warnings


def test_a_removed_constraint():
    model = COORDINATED.build(COORDINATED.example.replace(L=0.01))
    model.shelf_life.deactivate()
    result = perishopt.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2129.224962))


def test_a_bound_of_the_users_own_beyond_the_derived_one():
    model = COORDINATED.build(ENDLESS)
    model.multiple.setlb(500)
    result = perishopt.solve(model)
    assert (result.status, result.variables["n"]) == ("optimal", 500)
    assert result.objective == pytest.approx(least(vendor_cost, [500]), rel=1e-7)


def test_contradictory_constraints_are_infeasible():
    model = COORDINATED.build()
    model.large = pyo.Constraint(expr=model.order_factor >= 5)
    assert perishopt.solve(model).status == "infeasible"


def test_a_model_is_as_good_as_new_once_the_change_is_undone():
    model = COORDINATED.build(ENDLESS)
    model.multiple.fix(400)
    assert perishopt.solve(model).objective == pytest.approx(least(vendor_cost, [400]), rel=1e-7)
    model.multiple.unfix()
    assert perishopt.solve(model).objective == pytest.approx(2129.224962)


@pytest.mark.parametrize("formulation", perishopt.available(PAPERS), ids=lambda f: f.id)
def test_an_untouched_model_counts_as_built_however_many_came_before(formulation):
    for number in range(2000):
        as_numeric(number + 0.123)
    models = map(formulation.build, own_cases(formulation))
    assert all(is_as_built(model, variables_of(model)) for model in models)


def test_a_clone_is_independent_of_its_original():
    model = COORDINATED.build(ENDLESS)
    clone = model.clone()
    clone.truck = pyo.Constraint(expr=clone.order_factor <= 0.01)
    assert perishopt.solve(clone).variables["K"] == pytest.approx(0.01)
    assert perishopt.solve(model).objective == pytest.approx(2129.224962)


def test_quadrature_is_refitted_when_the_cycle_is_forced_far_out():
    formulation = perishopt.get("shinn.exact")
    model = formulation.build(formulation.example.replace(bundles=math.inf))
    assert model.cycle.ub < 10
    model.rare = pyo.Constraint(expr=model.cycle >= 20)
    result = perishopt.solve(model)
    assert result.variables["Q"] == pytest.approx(
        3000 * np.expm1(0.2 * result.variables["T"]) / 0.2, rel=1e-9
    )
    assert result.variables["T"] == pytest.approx(20, rel=1e-3)


def test_fixed_deliveries_far_from_the_optimum():
    formulation = perishopt.get("shah.exact")
    model = formulation.build()
    model.deliveries[1].fix(60)
    model.deliveries[2].fix(90)
    result = perishopt.solve(model)
    expected = best_cycle(formulation.example, [60, 90], exact=True).objective
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-8))


def test_models_compose_as_blocks():
    misra, shah = perishopt.get("misra.exact"), perishopt.get("shah.exact")
    model = pyo.ConcreteModel()
    model.chain, model.plant, model.network = COORDINATED.build(), misra.build(), shah.build()
    parts = [model.chain, model.plant, model.network]
    for part in parts:
        part.cost.deactivate()
    model.total = pyo.Objective(expr=sum(part.cost for part in parts))
    result = perishopt.solve(model)
    assert result.status in ("optimal", "local")
    assert result.objective == pytest.approx(2129.224962 + 331.773348 + 30890.663676, rel=1e-6)
    assert (result.variables["chain.n"], result.variables["network.n2"]) == (3, 3)


def test_no_twin_with_wide_bounds_refutes_a_verdict_on_a_changed_model():
    trials = {seed: changed_models.trial(seed, "auto", 3) for seed in range(40)}
    assert {seed: objection for seed, (_, objection) in trials.items() if objection} == {}
    assert sum(status in ("optimal", "infeasible") for status, _ in trials.values()) >= 28


def dear_orders(block):
    return block.cost.expr + 4e7 / block.order_quantity


def test_bounds_follow_a_variable_out_of_its_block():
    centralized = perishopt.get("sivakumar.centralized")
    firm = pyo.ConcreteModel()
    firm.milk = centralized.build()
    firm.milk.deactivate()
    firm.total = pyo.Objective(expr=dear_orders(firm.milk))
    plant = centralized.build()
    plant.what_if = pyo.Block()
    plant.what_if.fresh = pyo.Constraint(expr=plant.lot_size <= 2500)
    plant.what_if.total = pyo.Objective(expr=dear_orders(plant))
    ruled = pyo.ConcreteModel()
    ruled.part = pyo.Block([1], rule=lambda *_: centralized.build())
    ruled.part[1].cost.expr = dear_orders(ruled.part[1])
    for model, optimum in ((firm, 20976.17696), (plant.what_if, 23850), (ruled, 23850)):
        result = perishopt.solve(model)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("name", ["region", "cautions", "symbols", "fixed_quantities"])
def test_no_name_of_the_users_is_taken(name):
    model = perishopt.get("sivakumar.centralized").build()
    setattr(model, name, pyo.Set(initialize=["north", "south"]))
    model.cost.expr = dear_orders(model)
    result = perishopt.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(23850))
    assert result.variables["n"] == 1


@pytest.mark.parametrize("formulation", OFFERED, ids=lambda f: f.id)
def test_a_built_model_pickles_and_its_optimum_can_be_pasted_back(formulation):
    for form in formulation.forms:
        model = pickle.loads(pickle.dumps(formulation.build(form=form)))
        assert is_as_built(model, variables_of(model)) or formulation.paper in MODULES
    best = optimum_of(formulation.id)
    decisions = [s for s, part in by_symbol(formulation.build()) if part.is_variable_type()]
    if formulation.statement and formulation.statement.horizon:
        decisions = [s for s in best.variables if re.fullmatch(r"n|(end|arrival)\d+", s)]
    found = (
        best.variables
        if set(decisions) <= best.variables.keys()
        else perishopt.solve(formulation.build()).variables
    )
    row = perishopt.evaluate(formulation, None, {s: float(f"{found[s]:.10g}") for s in decisions})
    assert (row.status, row.objective) == ("optimal", pytest.approx(best.objective))


@pytest.mark.parametrize("symbols", ["K", "Q", "K d", "lot_size", "n K Q lot_size"])
@pytest.mark.parametrize("solver", ["auto", "scip", "highs"])
def test_part_of_a_rounded_policy_keeps_its_multiple(symbols, solver):
    params = COORDINATED.example.replace(L=0.2)
    best = COORDINATED.oracle(params)
    policy = {symbol: float(f"{best.variables[symbol]:.10g}") for symbol in symbols.split()}
    row = perishopt.evaluate(COORDINATED, params, policy, solver=solver)
    assert (row.status, row.objective) == ("optimal", pytest.approx(best.objective))


def test_bounds_can_be_guessed_before_the_objective():
    model = pyo.ConcreteModel()
    model.lot = pyo.Var(domain=pyo.NonNegativeReals)
    perishopt.guess_bounds(model, lot=(1, 10))
    model.cost = pyo.Objective(expr=900 / model.lot + model.lot)
    result = perishopt.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(60))
