"""The page of a builder, and of a cycle, with the example's solution."""

import math

import numpy as np
import pyomo.environ as pyo

from perishopt import Cycle, Formulation, Parameters, parameter
from perishopt.typeset.page import page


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
    assert r"\mathit{TC}(x) = k\,\ln\left(x\right) + \frac{D}{x} + z." in text
    assert r"x \le 4.47214 \quad (\dagger)" in text
    assert text.count(r"\dagger") == 1 and "numbers of the example" in text
    assert r"k \le x \le \sqrt{D}" in text and r"z \le 2\,x" in text and r"2\,x \le D" in text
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
    assert "$$\nQ = \\frac{D}{\\lambda}\\,\\left(e^{\\lambda\\,T} - 1\\right). \\tag{1}\n$$" in text
    assert r"\max_{j, T} \; \Pi(j, T)" in text and r"j \in \{1, 2, \dots\}" in text
    assert r"\begin{tabular}" in cli("list", "--format", "latex").out.splitlines()[1]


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
    assert r"x\,\mathrm{e}^{x'}" in text and r"$x'$ &" in text and r"e \le x'" in text
    assert "0.9999999^{x'}" in text and r"\left(2 \times 10^{-5}\right)^{x'}" in text
