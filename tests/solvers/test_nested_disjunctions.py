"""Nested disjunctions mean what they do to Pyomo's own transformations."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import perishopt


def nested(seed):
    draw, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.q = pyo.Var(bounds=(0, 100))
    m.rent, m.own = Disjunct(), Disjunct()
    home = m.rent if seed % 3 else m
    home.cold, home.dry = Disjunct(), Disjunct()
    for each in (m.own, home.cold, home.dry):
        each.least = pyo.Constraint(expr=m.q >= int(draw.integers(10, 90)))
    m.rent.kind = Disjunction(expr=[home.cold, home.dry])
    m.store = Disjunction(expr=[m.rent, m.own])
    if seed % 4 == 0:
        home.cold.indicator_var.fix(True)
    if seed % 4 == 1:
        m.rule = pyo.Constraint(expr=home.dry.binary_indicator_var >= m.own.binary_indicator_var)
    bonus = 30 * home.cold.binary_indicator_var * int(seed % 4 == 2)
    m.cost = pyo.Objective(expr=m.q - bonus)
    return m


@pytest.mark.parametrize("seed", range(24))
def test_against_big_m(seed):
    plain = nested(seed)
    pyo.TransformationFactory("gdp.bigm").apply_to(plain)
    expected = perishopt.solve(plain, "highs").objective
    for solver in ("auto", "interval"):
        result = perishopt.solve(nested(seed), solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


def test_indicators_that_nothing_minds_are_false_under_a_parent_not_taken():
    m = nested(7)
    m.own.indicator_var.fix(True)
    assert perishopt.solve(m).status == "optimal"
    assert m.rent.cold.indicator_var.value is m.rent.dry.indicator_var.value is False
