"""A statement is data: it does not change, it travels, and each reader takes it from one place."""

import copy
import dataclasses
import pickle

import pytest
import sympy

import perishopt
from perishopt import Cycle
from perishopt.formulations.transforms.plain import written_out
from perishopt.model.algebra import algebra
from perishopt.theorems.typeset import latex
from perishopt.typeset.page import page


@pytest.fixture
def c():
    c = Cycle("mine.data")
    A, theta = c.parameters(A=250, thetaV=0.1)
    T = c.decision("T")
    c.minimize((A + 3 * c.stock(0, T, demand=1000, decay=theta).area) / T)
    return c


def test_nothing_changes_a_statement(c):
    before = c.formulation().statement
    with pytest.raises(dataclasses.FrozenInstanceError):
        before.objective = 0
    with pytest.raises(TypeError):
        before.constraints["cap"] = sympy.true
    c.constraint("cap", c.decision("x") <= 1)
    assert (len(before.decisions), len(before.constraints)) == (1, 0)
    assert (len(c.statement.decisions), len(c.statement.constraints)) == (2, 1)


def test_it_pickles_and_a_copy_of_a_model_shares_it(c):
    again = pickle.loads(pickle.dumps(c.statement))
    assert (again.objective, again.quantities) == (c.statement.objective, c.statement.quantities)
    assert copy.deepcopy(c.statement) is c.statement


def test_written_out_it_has_no_phases_and_keeps_its_parameters(c):
    plain = written_out(c.statement).statement
    (A, theta), [T] = plain.example, [each.symbol for each in plain.decisions]
    area = 1000 * (sympy.exp(theta * T) - theta * T - 1) / theta**2
    assert not plain.phases and sympy.simplify(plain.objective - (A + 3 * area) / T) == 0


def test_a_builder_that_adds_to_a_cycle_is_not_taken_for_it(c):
    own = c.formulation()
    wrapped = dataclasses.replace(own, model=lambda params: own.build(params))
    assert "that the builder starts from" in page(wrapped, "markdown")
    assert "that the builder starts from" not in page(own, "markdown")


def test_a_papers_builder_gives_a_statement_with_its_index():
    found = algebra(perishopt.get("shah.exact")).statement
    assert found.indices[sympy.Symbol("R1")] == "buyer" and found.sign == 1


def test_a_name_prints_alike_everywhere(c):
    theta = c.statement.parameters[1].symbol
    texts = [
        c.mathematics().latex(),
        page(c.formulation(), "latex"),
        page(perishopt.get("shah.exact"), "latex"),
        latex(perishopt.Theorem(theta**2 >= theta)),
    ]
    assert [r"\theta_{V}" in text for text in texts] == [True] * 4
