"""Bounds that a user derives, or vouches for."""

import math

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt import InputError, derive_bounds

COORDINATED = perishopt.get("sivakumar.coordinated")


def eoq():
    m = pyo.ConcreteModel()
    m.Q = pyo.Var([1], domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=100 / m.Q[1] + m.Q[1])
    return m


def test_the_argument_is_asked_again_only_for_a_changed_model():
    asked = []

    def ranges(cutoff):
        asked.append(cutoff)
        return {"Q[1]": (100 / (cutoff or 20), cutoff or 20)}

    model = derive_bounds(eoq(), ranges)
    result = perishopt.solve(model, "scip")
    assert (result.status, result.objective, set(asked)) == ("optimal", pytest.approx(20), {None})
    model.large = pyo.Constraint(expr=model.Q[1] >= 50)
    result = perishopt.solve(model, "scip")
    assert (result.status, result.objective) == ("optimal", pytest.approx(52))
    assert asked[-1] == pytest.approx(52, rel=1e-4)


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        (lambda cutoff: {"Q": (1, 2)}, "no variable 'Q'"),
        (lambda cutoff: {"Q[1]": (1, math.inf)}, "finite and in order"),
        (None, "no derived bounds"),
    ],
)
def test_bad_ranges_are_refused(ranges, message):
    with pytest.raises(InputError, match=message):
        derive_bounds(eoq(), ranges)


@pytest.mark.parametrize(
    "change", [lambda m: m.shelf_life.deactivate(), lambda m: m.multiple.setub(2)]
)
def test_a_papers_bounds_are_kept_only_if_nothing_of_it_has_changed(change):
    change(model := COORDINATED.build())
    with pytest.raises(InputError, match="has changed"):
        derive_bounds(model)


def test_a_change_after_vouching_is_still_noticed():
    model = COORDINATED.build(COORDINATED.example.replace(L=math.inf))
    model.slack = pyo.Constraint(expr=model.multiple >= 1)
    far = derive_bounds(model).multiple.ub + 20
    model.far = pyo.Constraint(expr=model.multiple >= far)
    result = perishopt.solve(model)
    assert (result.status, result.variables["n"]) == ("optimal", far)
