"""What is typeset reads as what was stated."""

import pytest
import sympy

from perishopt import Cycle
from perishopt.typeset.page import page
from perishopt.typeset.printer import Printer

T, n = sympy.symbols("T n")


def test_a_parameter_named_pi_is_not_the_constant():
    c = Cycle("own.season")
    cost, T = c.parameter("pi", 8, "shortage cost"), c.decision("T", 0.1, 3)
    c.minimize(250 / T + cost * T)
    assert r"\pi\,T" in c.mathematics().latex()
    c.report(season=sympy.sin(sympy.pi * T))
    text = c.mathematics().latex()
    assert r"\mathtt{pi}\text{: }\text{shortage cost}" in text
    assert r"\mathtt{pi} \cdot T" in text and r"\sin{\left(\pi\,T \right)}" in text
    assert r"$\mathtt{pi}$ & shortage cost" in page(c.formulation(), "latex")


def test_nor_in_plain_text():
    c = Cycle("own.season")
    pi, E, T = *c.parameters(pi=8, E=2), c.decision("T")
    c.minimize(pi * T + sympy.pi + E**sympy.E)
    assert repr(c.mathematics()).endswith("E'**E + T*pi' + pi")


@pytest.mark.parametrize(
    ("first", "second", "shown"),
    [
        ("theta", "θ", r"\theta + \theta'"),
        ("θ", "theta", r"\theta + \mathtt{theta}"),
        ("o", "omicron", r"o + \mathtt{omicron}"),
    ],
)
def test_two_names_never_print_alike(first, second, shown):
    c = Cycle("own.twins")
    c.minimize(c.parameter(first, 1) + c.parameter(second, 2))
    assert shown in c.mathematics().latex()


def test_nor_in_the_notation_where_an_underscore_is_dropped():
    c = Cycle("own.twins")
    k1, T = c.parameter("k1", 1), c.decision("k_1", 1, 2)
    c.minimize(k1 * T)
    text = page(c.formulation(), "markdown")
    assert r"k_{1} \cdot \mathtt{k}\_\mathtt{1}" in text and r"$\mathtt{k}\_\mathtt{1}$" in text


def test_names_keep_clear_of_the_level_the_clock_and_the_signs_of_calculus():
    c = Cycle("own.letters")
    e, d, t, level, theta = c.parameters(e=1, d=1, t=1, I_stock=1, theta=0.1)
    T = c.decision("T")
    s = c.stock(0, T, demand=d * t * level, decay=theta)
    c.minimize(s.area + e * sympy.E + sympy.Heaviside(T - 1))
    text = c.mathematics().latex()
    assert r"\frac{\mathrm{d} I(\tau)}{\mathrm{d} \tau} = -d\,t\,I_{\text{stock}} -" in text
    assert r"\mathrm{e}\,e" in text and r"\operatorname{Heaviside}\left(T - 1\right)" in text


@pytest.mark.parametrize(
    ("expr", "shown"),
    [
        (9000 * 0.00002**T, r"9000\,\left(2 \times 10^{-5}\right)^{T}"),
        (9000 * 0.5**T, r"9000 \cdot 0.5^{T}"),
        (2e-5 * 0.5**T, r"2 \times 10^{-5} \cdot 0.5^{T}"),
        (sympy.factorial(2e20, evaluate=False), r"\left(2 \times 10^{20}\right)!"),
        (sympy.Mod(n, 2e20, evaluate=False), r"n \bmod \left(2 \times 10^{20}\right)"),
        (sympy.Subs(n, n, 1) ** T, r"\left(\left. n \right|_{\substack{ n=1 }}\right)^{T}"),
    ],
)
def test_numbers_and_powers_are_grouped(expr, shown):
    assert Printer({}).doprint(expr) == shown


def test_a_last_case_keeps_its_condition():
    assert "otherwise" not in Printer({}).doprint(sympy.Piecewise((1, T < 0), (2, T > 1)))
