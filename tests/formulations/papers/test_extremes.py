"""Seeded property tests of the solvers. The oracles' own are in tests/oracles."""

import numpy as np
import pytest
from references.extremes import extreme, in_other_units, outcome

import perishopt
from perishopt.catalog import PAPERS

EACH = pytest.mark.parametrize("formulation", perishopt.available(PAPERS), ids=lambda f: f.id)
# Days, grams and cents for years, tonnes and millions; and the other way round.
UNITS = [(365, 1e6, 1e8), (1 / 365, 1e-6, 1e-8)]


@EACH
@pytest.mark.parametrize(("time", "goods", "money"), UNITS)
def test_a_change_of_units_leaves_the_decisions_unchanged(formulation, time, goods, money):
    params = formulation.example.replace(**formulation.cases[0])
    before = formulation.oracle(params)
    restated = in_other_units(formulation.paper, params, time, goods, money)
    factors = {"n": 1, "m": 1, "n1": 1, "n2": 1, "j": 1, "K": 1, "Q": goods, "T": time}
    for solver in ("scip", "highs", "ipopt"):
        after = perishopt.solve(formulation.build(restated), solver)
        assert after.status == ("local" if solver == "ipopt" else "optimal"), after
        assert after.objective == pytest.approx(before.objective * money / time, rel=1e-8, abs=0)
        for symbol in factors.keys() & before.variables.keys():
            expected = before.variables[symbol] * factors[symbol]
            assert after.variables[symbol] == pytest.approx(expected, rel=1e-5, abs=0)


@EACH
def test_at_the_extremes_an_answer_is_right_or_says_why_not(formulation):
    generator = np.random.default_rng(0)
    outcomes = []
    for _ in range(6):
        params = extreme(formulation, generator)
        result = perishopt.solve(formulation.build(params), time_limit=1)
        outcomes.append(outcome(result, formulation.oracle(params)))
    assert "wrong" not in outcomes and "right" in outcomes


@pytest.mark.parametrize("name", ["exact", "running_clock", "linear"])
def test_rising_decay_that_makes_never_stopping_cheapest_is_not_optimal_nearby(name):
    formulation = perishopt.get(f"misra.{name}")
    params = formulation.example.replace(c=0.01, beta=2)
    result = perishopt.solve(formulation.build(params))
    assert (result.status, result.bound) == ("unbounded", pytest.approx(0.01 * 5000))


def test_a_constraint_whose_terms_dwarf_the_objective_is_not_cheated():
    formulation = perishopt.get("sivakumar.coordinated")
    params = formulation.example.replace(D=1.4e6, P=1.40000001e6, L=10, k1=3.4, k2=15e3, h2=0.3)
    result = perishopt.solve(formulation.build(params), "scip")
    assert result.objective == pytest.approx(formulation.oracle(params).objective, rel=1e-6)


def test_a_cycle_without_idle_time():
    formulation = perishopt.get("misra.quadratic")
    params = formulation.example.replace(psi=2500.05, c=11, c1=0.06, c3=11, alpha=3)
    assert perishopt.compare(formulation, params).agrees
    assert formulation.oracle(params).variables["T2"] == 0
