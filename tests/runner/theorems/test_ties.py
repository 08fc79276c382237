"""A tie is proved, for every value of the variables and every form that the model takes."""

import math

import pyomo.environ as pyo
import pytest
from sympy import Piecewise, exp, sqrt, symbols

from perishopt import Claim, Cycle, Formulation, InputError, Theorem, Tie, check, prove

A, D, h, Q, theta = symbols("A D h Q theta", positive=True)


def eoq(A, D, h, Q):
    return A * D / Q + h * Q / 2


def discount(A, D, h, Q):
    return eoq(A, D, h, Q) + D * Piecewise((20, Q < 500), (18, True))


PLAIN = eoq(A, D, h, Q)


def cycle_of(cost):
    cycle = Cycle("tests.tied")
    cycle.minimize(cost(*cycle.parameters(A=250, D=1000, h=3), cycle.decision("Q")))
    return cycle.formulation()


def builder_of(cost):
    def model(params):
        m = pyo.ConcreteModel()
        m.Q = pyo.Var(domain=pyo.PositiveReals)
        m.cost = pyo.Objective(expr=cost(*params.as_dict().values(), m.Q))
        return m

    return Formulation(id="tests.built", example=cycle_of(eoq).example, model=model)


def tied(formulation, formula, **more):
    theorem = Theorem(formula > 0, ties=[Tie(formulation, {"Q": Q}, formula, **more)])
    return check(
        Claim(id="tests.c", statement="A claim.", formulation=formulation, theorem=theorem)
    )


@pytest.mark.parametrize(
    ("cost", "formula"),
    [
        (discount, PLAIN + 18 * D),
        (lambda A, D, h, Q: eoq(A, D, h, Q) + exp(Q - 300), PLAIN),
        (eoq, PLAIN + 1e-12),
    ],
)
def test_a_formula_that_is_the_models_only_in_places_proves_nothing(cost, formula):
    finding = tied(cycle_of(cost), formula)
    assert finding.verdict == "inconclusive"
    assert "the objective is not the statement's" in finding.evidence


def test_a_tie_to_both_cases_is_proved():
    assert tied(cycle_of(discount), discount(A, D, h, Q)).verdict == "proved"


def test_a_cycles_closed_forms_and_reports_are_tied():
    cycle = Cycle("tests.decay")
    (demand, decay), time = cycle.parameters(D=1000, theta=0.1), cycle.decision("Q")
    stock = cycle.stock(0, time, demand=demand, decay=decay)
    cycle.minimize(stock.area / time)
    cycle.report(lot=stock.initial)
    cost, lot = (
        D * (exp(theta * Q) - 1 - theta * Q) / theta**2 / Q,
        D * (exp(theta * Q) - 1) / theta,
    )
    assert tied(cycle.formulation(), cost, quantities={"lot": lot}).verdict == "proved"
    assert "the quantity lot" in tied(cycle.formulation(), cost, quantities={"lot": D * Q}).evidence
    with pytest.raises(InputError, match="no quantity size"):
        tied(cycle.formulation(), cost, quantities={"size": lot})


def test_a_tie_may_be_in_a_cycles_own_symbols():
    cycle = Cycle("tests.own")
    own, lot = cycle.parameters(A=250, D=1000, h=3), cycle.decision("Q")
    cycle.minimize(cost := eoq(*own, lot))
    signs, tie = [x > 0 for x in (*own, lot)], Tie(cycle.formulation(), {"Q": lot}, cost)
    assert prove(Theorem(cost > 0, signs, ties=[tie])).verdict == "proved"
    untied = Theorem(cost > 0, signs, ties=[tie._replace(variables={})])
    assert "its variables lack Q" in prove(untied).evidence


def test_every_branch_of_a_builder_is_tied():
    built = builder_of(lambda A, D, h, Q: eoq(A, D, h, Q) + (D if D > 1e9 else 0))
    assert "the objective is not the statement's" in tied(built, PLAIN).evidence
    assert tied(built, PLAIN + Piecewise((D, D > 10**9), (0, True))).verdict == "proved"
    confined = tied(built, PLAIN, given=D < 5000)
    assert confined.verdict == "proved" and "where D < 5000" in confined.evidence


def test_a_number_that_is_right_for_the_example_alone_ties_nothing():
    built = builder_of(lambda A, D, h, Q: eoq(A, D, h, Q) + math.sqrt(D * 10))
    assert "outside arithmetic" in tied(built, PLAIN + 100).evidence
    built = builder_of(lambda A, D, h, Q: eoq(A, D, h, Q) + (D * 10) ** 0.5)
    assert tied(built, PLAIN + sqrt(10 * D)).verdict == "proved"


def test_prove_does_not_drop_a_theorems_ties():
    theorem = Theorem(PLAIN > 0, ties=[Tie(cycle_of(discount), {"Q": Q}, PLAIN)])
    finding = prove(theorem)
    assert finding.verdict == "inconclusive"
    assert "the objective is not the statement's" in finding.evidence
