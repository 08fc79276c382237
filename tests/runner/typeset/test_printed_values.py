"""What is printed is what was solved: the LaTeX is read back, and valued beside the model."""

import re
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from references.offered import OFFERED
from references.printed_formulas import Formulas, displays
from references.unwieldy import UNWIELDY

from perishopt import get
from perishopt.formulations.core.bounds.region import statement as body_of
from perishopt.formulations.oracle import reports
from perishopt.formulations.transforms.cost_terms import cost_terms
from perishopt.formulations.transforms.instance import instance
from perishopt.formulations.transforms.items import numbered
from perishopt.model.notation import notation_of, symbol_of
from perishopt.model.replays import of_count
from perishopt.model.symbols import by_symbol
from perishopt.typeset.page import section_of

# With two policies, each lies in another case.
POLICIES = {
    "library.trade_credit": [{"T": 0.06}, {"T": 0.3}],
    "library.stock_dependent": [{"T": 0.06}, {"T": 0.3}],
    "library.weibull_delay": [{"T": 0.06}, {"T": 0.3}],
    "library.incremental_discount": [{"T": 0.2}, {"T": 0.9}],
    "library.constant_decay": [{"T": 0.3}],
    "library.time_varying": [{"T": 0.3}],
    "library.expiry": [{"T": 0.3}],
    "library.discounted_cash_flow": [{"T": 0.3}],
    "library.cap_and_trade": [{"T": 0.3}],
    "library.fuzzy_decay": [{"T": 0.3}],
    "library.partial_backlog": [{"t1": 0.3, "t2": 0.1}],
    "library.two_warehouses": [{"t1": 0.3, "t2": 0.1}],
    "library.production_backlog": [{"t1": 0.3, "t2": 0.4, "t3": 0.1, "t4": 0.05}],
    "library.price_preservation": [{"T": 0.3, "p": 50, "xi": 80}],
    "library.random_lead_time": [{"q": 300, "r": 130}],
    "library.shah": [{"T1": 0.02, "T": 0.3, "n1": 2, "n2": 3}],
    "library.finite_horizon": [
        {"n": 2, "start1": 0, "arrival1": 0.4, "end1": 2.5, "start2": 2.5, "arrival2": 3, "end2": 4}
    ],
    "contracts.credit_period.joint": [{"T": 0.3, "M": 0.1}],
    "fresh.long": [
        {"time_in_stock": x, "time_short": 0.1, "selling_price": 40, "spending": 30, "adverts": 2}
        for x in (0.05, 0.4)
    ],
    "fresh.random": [{"T": 0.3}],
}
FRESH = {c.id: c.formulation() for c in UNWIELDY}
BUILDERS = [each for each in OFFERED if not each.statement and each.id != "shah.printed"]
UNDEFINED = ("problem", "limits", "horizon", "ode", "by_vertices")


def elsewhere(formulation):
    params = formulation.example
    for k, (name, value) in enumerate(params.as_dict().items()):
        is_held = params.slot(name).field.integer or name == "H"
        if not is_held and (formulation.id, name) != ("misra.quadratic", "beta"):
            params = params.replace(**{name: value * (1.1 + k / 100)})
    return params


def formulas_in(sentence):
    return [a or b for a, b in re.findall(r"\$(.*?)\$|\\\[(.*?)\\\]", sentence)]


def read_back(formulation, latex, values, constraints):
    """Return the formulas that hold at these values, and all the equations among them."""
    named = {symbol_of(formulation, name): x for name, x in values.items()}
    if s := formulation.statement:
        named |= {notation_of(s).sizes[index]: size for index, size in s.sizes.items()}
    formulas, equations, is_settled = Formulas(named), {}, False
    for label, body, lead in displays(latex):
        if lead.startswith(("If", "Otherwise", "Case")):
            is_settled = is_settled and lead.startswith("Otherwise")
            conditions = formulas_in(lead)
            if is_settled or not all(map(formulas.holds, conditions)):
                continue
            is_settled = True
        if "where" in label or not label.startswith((*UNDEFINED, *constraints)):
            formulas.define(body)
        if not label.startswith(UNDEFINED[:3] + UNDEFINED[4:]) and label not in constraints:
            equations[label] = body, lead
    return formulas, equations


def in_the_model(formulation, params, policy):
    """Return the reports, the objective and its parts, by the oracle's numerical integration."""
    s = formulation.statement
    parts = {} if s.horizon else {f"part {x.name}": x.part for x in cost_terms(s)}
    s = of_count(formulation, policy["n"]).statement if s.horizon else s
    valued = replace(s, reports={**s.reports, **parts, "objective": s.objective})
    return reports(instance(valued, params.as_dict()), policy)


@pytest.mark.parametrize("id", POLICIES)
def test_a_cycle_s_formulas_have_the_oracle_s_values(id):
    formulation = FRESH.get(id) or get(id)
    params, s = elsewhere(formulation), formulation.statement
    latex = section_of(formulation)[0].text("latex")
    for policy in POLICIES[id]:
        values = params.as_dict() | policy
        formulas, equations = read_back(formulation, latex, values, s.constraints)
        expected = in_the_model(formulation, params, policy)
        assert formulas.value(symbol_of(formulation, "objective")) == close(expected["objective"])
        for name in s.reports.keys() - {"by_vertices"}:
            value = expected.get(name, expected.get(numbered(name, 2)))
            assert formulas.value(symbol_of(formulation, name), i=2) == close(value), name
        parts = [x for name, x in expected.items() if name.startswith("part ")]
        assert s.horizon or sum(parts) == close(expected["objective"])
        cases = [body for label, (body, _) in equations.items() if label.startswith("case")]
        assert len(cases) == (len(POLICIES[id]) > 1)
        for body in cases:
            assert formulas.read(body)[0][0][-1]({}) == close(expected["objective"])
        for label, (body, lead) in equations.items():
            check_each_side(formulas, label, body, lead)


def check_each_side(formulas, label, body, lead):
    """An integral equals its closed form, and a level meets its equation and its boundary."""
    if r"\sim" in body or body.lstrip().startswith((r"\tilde", r"\widetilde")):
        return
    at = {"i": 2} | {x: data[-1]({}) for x, (_, data) in formulas.spreads.items()}
    if label.startswith("ode") and "where" not in label:
        start, _, end = formulas.read(formulas_in(lead)[0])[0][0]
        times = [start(at) + share * (end(at) - start(at)) for share in (0.1, 0.8)]
        for time in times:
            for (left, right), _ in formulas.read(body)[:2]:
                now = at | {("t", ()): time}
                assert left(now) == pytest.approx(right(now), rel=1e-5, abs=1e-6), label
    elif not label.startswith("level") and "where" not in label:
        _, *sides = formulas.read(re.sub(r"^.*?=", "0 =", body, count=1, flags=re.DOTALL))[0][0]
        assert [side(at) for side in sides] == [close(sides[-1](at))] * len(sides), label


@pytest.mark.parametrize("formulation", BUILDERS, ids=lambda each: each.id)
def test_a_builder_s_formulas_have_the_model_s_values(formulation):
    params, (section, remarks) = elsewhere(formulation), section_of(formulation)
    assert not any("dagger" in remark for remark in remarks)
    model, values = formulation.build(params), params.as_dict()
    for k, variable in enumerate(model.component_data_objects(pyo.Var)):
        # Within the bounds, where the Gauss rules hold.
        low, high = variable.lb or 0, min(variable.ub or 3, (variable.lb or 0) + 3)
        variable.set_value(low + (high - low) / (2 + k), skip_validation=True)
    parts = dict(by_symbol(model))
    values |= {name: x.value for name, x in parts.items() if x.is_variable_type()}
    rows = {
        re.sub(r"\W+", "-", x.name).strip("-"): x
        for x in model.component_data_objects(pyo.Constraint)
    }
    formulas, _ = read_back(formulation, latex := section.text("latex"), values, rows)
    [aim] = model.component_data_objects(pyo.Objective, active=True)
    for name, part in {**parts, "objective": aim}.items():
        stated = part if name in values else body_of(part)
        assert formulas.value(symbol_of(formulation, name)) == close(pyo.value(stated)), name
    for label, body, _ in displays(latex):
        if label in rows:
            sides = [side({}) for side in formulas.read(body)[0][0]]
            assert sides == [close(pyo.value(x)) for x in rows.pop(label).expr.args], label
    assert not rows


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)
