"""A solver's option holds in the user's units, or is refused."""

import numpy as np
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.solvers.routes.options import timed


def knapsack(unit, constant=0.0):
    draw, m = np.random.default_rng(1), pyo.ConcreteModel()
    weights = draw.integers(20, 99, (3, 25))
    gains = (weights.sum(axis=0) + draw.integers(0, 30, 25)) * unit
    m.x = pyo.Var(range(25), domain=pyo.Binary)
    m.room = pyo.Constraint(range(3), rule=lambda m, i: weights[i] @ list(m.x.values()) <= 700)
    m.gain = pyo.Objective(expr=gains @ list(m.x.values()) + constant, sense=pyo.maximize)
    return m


@pytest.mark.parametrize(("solver", "name"), [("scip", "limits/absgap"), ("highs", "mip_abs_gap")])
@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_an_absolute_gap_is_in_the_objectives_units(solver, name, unit):
    gaps = []
    for allowed in (10 * unit, 1000 * unit):
        result = perishopt.solve(knapsack(unit), solver, options={name: allowed})
        gaps.append(result.bound - result.objective)
        assert gaps[-1] <= allowed * (1 + 1e-9)
    assert gaps[1] > 10 * unit


@pytest.mark.parametrize(("solver", "name"), [("scip", "limits/gap"), ("highs", "mip_rel_gap")])
def test_a_relative_gap_counts_the_objectives_constant(solver, name):
    result = perishopt.solve(knapsack(1, -2300), solver, options={name: 0.1})
    assert result.bound - result.objective <= 0.1 * max(abs(result.objective), abs(result.bound))


@pytest.mark.parametrize(("solver", "name"), [("scip", "limits/time"), ("highs", "time_limit")])
def test_a_solvers_own_time_limit(solver, name):
    assert timed(solver, {name: 2, "other": 1}, 60) == ({"other": 1}, 2)
    assert perishopt.solve(knapsack(1), solver, options={name: 0.0}).status == "limit"
    longer = perishopt.solve(knapsack(1), solver, time_limit=5, options={name: 9.0})
    assert longer.status == "error" and f"{name}=9 is above the time limit" in longer.warnings[0]


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        ("highs", "solve_relaxation", True),
        ("highs", "objective_bound", 3.0),
        ("highs", "primal_feasibility_tolerance", 0.1),
        ("scip", "limits/primal", 3.0),
        ("scip", "numerics/feastol", 1e-3),
    ],
)
def test_what_the_rescaled_model_would_misread_is_refused(solver, name, value):
    result = perishopt.solve(knapsack(1), solver, options={name: value})
    assert result.status == "error" and f"cannot honour the option {name}" in result.warnings[0]


@pytest.mark.parametrize(
    ("solver", "options"),
    [("highs", {"solver": "ipm"}), ("appsi_highs", {"solve_relaxation": True})],
)
def test_a_relaxation_proves_nothing_false(solver, options):
    best = perishopt.solve(knapsack(1)).objective
    result = perishopt.solve(knapsack(1), solver, options=options)
    was_rejected = result.status == "error" and "point was rejected" in result.warnings[0]
    assert result.status in ("optimal", "local", "limit") or was_rejected
    assert result.status != "optimal" or result.objective == pytest.approx(best)
    assert result.bound is None or result.bound >= best * (1 - 1e-9)
