"""Scenarios share one statement of the model, whose printed terms are those of the tables."""

import re

import pytest
from references.printed_formulas import Formulas, displays
from sympy import Max, exp

from perishopt import Cycle
from perishopt.drafts.manuscript import Manuscript
from perishopt.drafts.model_section import common_statement, model_section
from perishopt.formulations.oracle import reports
from perishopt.formulations.transforms.cost_terms import cost_terms
from perishopt.formulations.transforms.instance import instance
from perishopt.model.notation import symbol_of
from perishopt.rows.row import Row
from perishopt.studies.tables.costs import costs_of
from perishopt.studies.tables.headings import Headings
from perishopt.studies.tables.policies import PolicyRow

POLICY = {"p": 40, "w": 22, "t1": 0.3, "t2": 0.1, "n": 3}


@pytest.fixture(scope="module")
def models():
    c = Cycle("mine.chain")
    a, b, theta, g = c.parameters(a=1200, b=20, theta=0.2, g=0.08)
    A, K, h, k, u, w0 = c.parameters(A=120, K=900, h=4, k=1.5, u=12, w0=22)
    p, w = c.decision("p", high=a / b), c.decision("w", low=u, high=a / b)
    t1, t2, n = c.decision("t1", high=2), c.decision("t2", high=1), c.decision("n", 1, 9, True)
    D, T = a - b * p, t1 + t2
    stock, short = c.stock(0, t1, demand=D, decay=theta), c.shortage(t1, T, demand=D)
    Q = stock.initial + short.backlog
    L = Q * (exp(g * n * T) - 1) / (exp(g * T) - 1)
    sales = p * (stock.sold + short.backlog)
    c.party("buyer", decides=[p, t1, t2], maximize=(sales - w * Q - A - h * stock.area) / T)
    c.party(
        "vendor", decides=[w, n], maximize=w * Q / T - (u * L + K + k * (L - n * Q) / g) / (n * T)
    )
    c.report(L=L, Q=Q, D=D)
    alone = c.sequence("buyer", "vendor").given(w=w0).named("alone")
    found = {"alone": alone, "deal": c.offer("vendor", against=alone), "joint": c.joint()}
    return {label: each.formulation() for label, each in found.items()}


@pytest.fixture(scope="module")
def latex(models):
    return model_section(Manuscript(60), models, 60)


@pytest.fixture(scope="module")
def printed(models, latex):
    data = models["joint"].example.as_dict() | POLICY
    formulas = Formulas({symbol_of(models["joint"], name): x for name, x in data.items()})
    for label, body, _ in displays(latex.partition("Scenario")[0]):
        if not label.startswith("ode"):
            formulas.define(body)
    return formulas


def valued(formulation):
    return reports(instance(formulation.statement, formulation.example.as_dict()), POLICY)


def test_the_payoffs_stand_once_and_have_the_oracle_s_values(models, latex, printed):
    assert latex.count("The profit of the vendor is") == 1 and latex.count("Scenario") == 3
    for name, value in valued(models["alone"]).items():
        assert printed.value(symbol_of(models["alone"], name)) == pytest.approx(value), name


def test_reports_stand_for_their_formulas_once_they_are_defined(latex):
    bodies = {label: re.sub(r"\\,|\s", "", body) for label, body, _ in displays(latex)}
    assert [x for x in bodies if x in "LQD"] == ["D", "Q", "L"]
    assert bodies["C_vendor_1"] == "C_{v,1}=uL." and "e^" not in bodies["vendor"]
    assert bodies["sales-revenue-of-vendor"] == r"\mathit{SR}_{v}=wQ."
    assert r"\frac{hD}{\theta^{2}}" in bodies["holding-cost-of-buyer"]


def test_a_scenario_states_only_what_is_its_own(latex):
    _, alone, deal, _ = latex.split("Scenario")
    decisions, data = alone.split("The data must meet")
    assert r"w_{0} \ge u" in data and r"w_{0} \ge u" not in decisions
    assert r"\overline{\Pi_{b}}" in deal and r"\overline{\Pi_{v}}" not in deal


def test_the_table_s_values_are_the_printed_terms_over_the_lengths_that_it_names(models, printed):
    alone = models["alone"]
    values = POLICY | valued(alone)
    row = Row(alone.id, "auto", "optimal", values["buyer"], variables=values)
    best = PolicyRow(row, alone.example.as_dict())
    table = costs_of(Headings(alone, alone.example), best, common_statement(alone, models))
    symbols = (x.latex for x in table._sheet.columns[0].cells)
    shown = dict(zip(symbols, table.rows["value"], strict=True))
    for clause in table._sheet.notes[0].latex.split(";"):
        *terms, length = re.findall(r"\$.*?\$", clause)
        for term in terms:
            expected = printed.value(term[1:-1]) / printed.value(length[2:-2])
            assert abs(shown.pop(term)) == pytest.approx(expected), term
    assert [*shown] == [r"$\Pi_{b}$", r"$\Pi_{v}$"]


def test_only_the_length_of_a_cycle_is_taken_out_of_a_term():
    c = Cycle("mine.shop")
    A, B, h = c.parameters(A=1, B=2, h=3)
    T, p = c.decision("T"), c.decision("p")
    area = c.stock(0, T, demand=9 - p).area
    c.minimize((A + B / p + h * area / (exp(T) - 1)) / T)
    assert all((term.part * T).equals(term.expression) for term in cost_terms(c.statement))


def test_cases_are_stated_again_only_where_they_differ():
    c = Cycle("mine.credit")
    A = c.parameter("A", 4)
    T, M = c.decision("T", 0.1, 3), c.decision("M", high=2)
    c.party("buyer", decides=[T], minimize=A / T + T + Max(T - M, 0))
    c.party("vendor", decides=[M], minimize=A / T + M**2)
    led = c.sequence("vendor", "buyer")
    models = {"led": led, "none": led.given(M=5 * A / 10), "joint": c.joint()}
    latex = model_section(Manuscript(60), {k: x.formulation() for k, x in models.items()}, 60)
    assert latex.count("Case 1.") == 1
