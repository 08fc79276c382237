"""The formulas that are printed are those of the models."""

import math
import re

import numpy as np
import pyomo.environ as pyo
import pytest
import sympy
from references.offered import OFFERED

from perishopt import Cycle, Formulation, Parameters, parameter
from perishopt.formulations.core.bounds.region import statement
from perishopt.formulations.statement import own
from perishopt.formulations.transforms.items import unrolled
from perishopt.model.algebra import algebra
from perishopt.model.symbols import by_symbol
from perishopt.solvers.expressions.components import active_objective
from perishopt.typeset.line_breaks import breakable
from perishopt.typeset.mathematics import Mathematics
from perishopt.typeset.page import page

# Their objectives are means or sums over cycles, which no one substitution values.
UNWRITTEN = {"library.random_lead_time", "library.fuzzy_decay", "library.finite_horizon"}
CYCLES = [each for each in OFFERED if each.statement and each.id not in UNWRITTEN]
BUILDERS = [each for each in OFFERED if not each.statement]


def elsewhere(formulation):
    params = formulation.example
    for k, (name, value) in enumerate(params.as_dict().items()):
        held = params.slot(name).field.integer or (formulation.id, name) == (
            "misra.quadratic",
            "beta",
        )
        params = params if held else params.replace(**{name: value * (1.1 + k / 100)})
    return params


@pytest.mark.parametrize("formulation", BUILDERS, ids=lambda each: each.id)
def test_a_builder_s_formulas_have_the_model_s_values_on_another_instance(formulation):
    found, params = algebra(formulation), elsewhere(formulation)
    assert not found.numeric
    model = formulation.build(params)
    values = {sympy.Symbol(name): value for name, value in params.as_dict().items()}
    for k, variable in enumerate(model.component_data_objects(pyo.Var)):
        # Within the bounds, where the Gauss rules hold.
        low, high = variable.lb or 0, min(variable.ub or 3, (variable.lb or 0) + 3)
        variable.set_value(low + (high - low) / (2 + k), skip_validation=True)
        values[own(variable.name.replace("._", "."))] = variable.value
    parts = dict(by_symbol(model))
    values |= {own(name): pyo.value(part) for name, part in parts.items()}
    s, [aim] = found.statement, model.component_data_objects(pyo.Objective, active=True)
    pairs = {"": [(s.objective, statement(aim))]}
    pairs |= {name: [(x, statement(parts[name]))] for name, x in s.reports.items()}
    for name, relation in s.constraints.items():
        pairs[name] = list(zip(relation.args, model.find_component(name).expr.args, strict=True))
    for name in pairs.keys() - found.numeric:
        for symbolic, stated in pairs[name]:
            assert float(symbolic.xreplace(values)) == pytest.approx(pyo.value(stated), 1e-7), name


@pytest.mark.parametrize("formulation", CYCLES, ids=lambda each: each.id)
def test_a_cycle_s_objective_has_the_model_s_value_on_another_instance(formulation):
    cycle, params = formulation.statement, elsewhere(formulation)
    model = formulation.build(params)
    known = params.as_dict() | {name: pyo.value(x, False) for name, x in by_symbol(model)}
    if cycle.sizes:
        cycle = unrolled(cycle, tuple(cycle.sizes.items()))
        known |= {re.sub(r"[][]", "", x.name): pyo.value(x, False) for _, x in by_symbol(model)}
    # Quantities with no closed form take the model's values.
    shown = Mathematics(cycle)
    objective = shown.objective if cycle.bound else cycle.objective.xreplace(shown.closed_forms)
    value = objective.xreplace({x: sympy.Float(known[x.name]) for x in objective.free_symbols})
    assert float(value) == pytest.approx(pyo.value(active_objective(model)), 1e-6)


class Data(Parameters):
    demand = parameter("D", "100% of demand")
    one = parameter("k")
    nothing = parameter("z", zero=True)


def mine(p):
    m = pyo.ConcreteModel()
    m.rate = pyo.Param(initialize=p.demand, mutable=True)
    m.x = pyo.Var(bounds=(p.one, np.sqrt(p.demand)), doc="The order.")
    m.cost = pyo.Objective(expr=m.rate / m.x + p.one * pyo.log(m.x) + p.nothing)
    m.lost = pyo.Constraint(expr=m.x <= math.sqrt(2 * p.demand))
    m.ranged = pyo.Constraint(expr=(p.nothing, 2 * m.x, p.demand))
    return m


def test_ones_and_zeros_keep_their_symbols_and_a_lost_symbol_is_marked():
    formulation = Formulation(id="mine.x", example=Data(D=10, k=1, z=0), model=mine)
    text = page(formulation, "latex")
    assert r"\frac{D}{x} + k\,\ln{\left(x \right)} + z$" in text
    assert r"x \leq 4.47214 \quad (\text{lost}) \quad (\dagger)" in text
    assert text.count(r"\dagger") == 1 and "numbers of the example" in text
    assert r"k \le x \le \sqrt{D}" in text and r"z \leq 2\,x" in text and r"2\,x \leq D" in text
    assert r"$D$ & 100\% of demand & 10 \\" in text and r"$x$ & the order & 3.16228 \\" in text


def test_a_cycle_with_a_user_s_words():
    c = Cycle("mine.words", "two\nlines")
    rate, length = c.parameter("θ", 0.1, "decay ≤ 1"), c.decision("T", high=2)
    stock = c.stock(0, length, demand=100, decay=rate, name="länge")
    c.minimize((50 + stock.area) / length)
    text = page(c.formulation(), "latex")
    assert text.isascii() and text.startswith("% mine.words: two lines\n")
    assert r"$\theta$ & decay $\le$ 1 & 0.1 \\" in text and r"0 \le T \le 2" in text


def test_the_command(cli, tmp_path):
    assert cli("list", "shinn.exact", "--output", tmp_path / "model.md").code == 0
    text = (tmp_path / "model.md").read_text("utf-8")
    assert "$$\nQ = \\frac{D\\,\\left(e^{T\\,\\lambda} - 1\\right)}{\\lambda}\n$$" in text
    assert "**Maximise**" in text and r"1 \le j\text{ whole}" in text
    assert r"\begin{tabular}" in cli("list", "--format", "latex").out.splitlines()[1]


def test_only_wide_groups_are_opened_for_breaking():
    wide = " + ".join("x" * 30)
    assert breakable(r"\frac{a}{b}\left(c\right)") == r"\frac{a}{b}\left(c\right)"
    assert breakable(rf"\frac{{\left({wide}\right)^{{2}}}}{{T}}") == (
        rf"\frac{{1}}{{T}} \biggl[\biggl({wide}\biggr)^{{2}}\biggr]"
    )
    rows = rf"{wide} + {wide} & a \\[1ex] 0 & b"
    assert breakable(rf"\left\{{\begin{{array}}{{ll}}{rows}\end{{array}}\right\}} + 1") == (
        rf"\biggl\{{{wide} + {wide}, \quad a; \penalty-500\quad 0, \quad b\biggr\}} + 1"
    )


def test_a_builder_s_names_and_numbers_read_as_they_are():
    class Named(Parameters):
        cost = parameter("x")
        rate = parameter("e")

    def build(p):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(bounds=(1, 2))
        m.cost = pyo.Objective(expr=p.cost * pyo.exp(m.x) + 0.9999999**m.x + 2e-5**m.x)
        m.least = pyo.Constraint(expr=m.x >= p.rate)
        return m

    text = page(Formulation(id="mine.x", example=Named(x=1, e=1), model=build), "latex")
    assert r"x\,\mathrm{e}^{x'}" in text and r"$x'$ &" in text and r"e \leq x'" in text
    assert "0.9999999^{x'}" in text and r"\left(2 \times 10^{-5}\right)^{x'}" in text
