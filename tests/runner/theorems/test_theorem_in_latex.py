"""A theorem is typeset as it was stated."""

from types import SimpleNamespace

import pytest
import sympy

from perishopt.pages.templates import _formula
from perishopt.theorems.typeset import latex

pi, gamma, Gamma, i, td, xabs, x = sympy.symbols("pi gamma Gamma i td xabs x", positive=True)


@pytest.mark.parametrize(
    ("holds", "shown"),
    [
        (pi > sympy.pi, r"\mathtt{pi} > \pi"),
        (gamma > sympy.EulerGamma, r"\mathtt{gamma} > \gamma"),
        (Gamma > sympy.gamma(x), r"\mathtt{Gamma} > \Gamma\left(x\right)"),
        (sympy.Ne(i, sympy.I, evaluate=False), r"i' \neq i"),
        (td > xabs, r"t_{d} > \text{xabs}"),
        (x > sympy.Symbol("x", real=True), "x'"),
        (0.00002**x < 1, r"\left(2 \times 10^{-5}\right)^{x}"),
    ],
)
def test_names_and_numbers_are_not_mistaken(holds, shown):
    text = latex(SimpleNamespace(holds=holds, given=[], where={}))
    assert shown in text and "\\" not in _formula(text)
