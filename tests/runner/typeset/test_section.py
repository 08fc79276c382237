"""A model reads as a paper's section, under the names and in the order that its user gave it."""

import re
import shutil
import subprocess

import pytest
import sympy
from references.printed_formulas import Formulas, displays
from references.unwieldy import UNWIELDY

from perishopt import Cycle, InputError, get
from perishopt.formulations.transforms.cost_terms import cost_terms
from perishopt.model.notation import symbol_of
from perishopt.typeset.boxes import width
from perishopt.typeset.line_breaks import broken
from perishopt.typeset.page import section_of


def equations(stated):
    formulation = get(stated) if isinstance(stated, str) else stated.formulation()
    latex = section_of(formulation)[0].text("latex")
    bodies = ((label, body) for label, body, _ in displays(latex))
    return {x: " ".join(re.sub(r"\\,|&|\\\\\n", " ", body).split()) for x, body in bodies}


class Shop:
    def __init__(self):
        c = self.c = Cycle("mine.shop")
        self.A, self.D, self.h, self.u, theta = c.parameters(A=250, D=1000, h=3, u=20, theta=0.1)
        self.T = c.decision("T")
        self.stock = c.stock(0, self.T, demand=self.D, decay=theta)

    def terms(self):
        return [(x.name, x.sign) for x in cost_terms(self.c.statement)]


def test_trade_credit_reads_as_the_field_writes_it():
    found = equations("library.trade_credit")
    assert found["ode"] == r"\frac{d I(t)}{d t} = -D - \theta I(t), \quad I(T) = 0."
    assert (
        found["level"] == r"I(t) = \frac{D}{\theta} \left[e^{\theta \left(T - t\right)} - 1\right]."
    )
    assert found["holding-cost"] == (
        r"\mathit{HC} = h \int_{0}^{T} I(t) d t"
        r" = \frac{h D}{\theta^{2}} \left(e^{\theta T} - \theta T - 1\right)."
    )
    terms = r"\mathit{OC} + \mathit{HC} + \mathit{DC} + \mathit{IC} - \mathit{IE}"
    assert found["objective"] == rf"\mathit{{TC}}(T) = \frac{{{terms}}}{{T}}."
    assert r"\theta \left(T - M\right) - 1" in found["interest-charged"]
    assert "I_{c}" in found["case-2"] and "I_{c}" not in found["case-1"]
    assert not re.search(r"(\(|\[|frac\{)-|\\right\\\}$|stock", "\n".join(found.values()))


def test_an_integral_that_stays_has_no_double_negative():
    level = equations("library.time_varying")["level"]
    assert level.startswith(r"I(t) = \int_{t}^{T} \left(a + b s\right) e^{\alpha")


def test_terms_rates_and_payoffs_keep_the_user_s_order():
    m = Shop()
    m.c.minimize((m.u * m.stock.decayed + m.A + m.h * m.stock.area) / m.T)
    assert r"\frac{\mathit{DC} + \mathit{OC} + \mathit{HC}}{T}" in equations(m.c)["objective"]
    c = Cycle("mine.chain")
    a, b, u = c.parameters(a=1000, b=10, u=20)
    w, p = c.decision("w"), c.decision("p", high=a / b)
    c.stock(0, 1, demand=p * u + a - b)
    c.party("seller", decides=[w, p], maximize=(p + w - u) * (a - b * p))
    found = equations(c.joint())
    assert r"= \left(p + w - u\right) \left(a - b p\right)." in found["seller"]
    assert found["ode"].startswith(r"\frac{d I(t)}{d t} = b - p u - a,")


def test_a_name_holds_wherever_sympy_has_moved_the_term():
    m = Shop()
    sales = m.c.term("sales", 30 * m.D * m.T, latex="R")
    upkeep = m.c.term("upkeep & rent", m.h * m.stock.area + m.A)
    m.c.maximize(sales / m.T - (upkeep + m.u * m.stock.initial) / m.T, name="Pi")
    m.c.latex(theta=r"\theta_o")
    assert m.terms() == [("sales", 1), ("upkeep & rent", -1), ("purchase cost", -1)]
    total = sympy.Add(*(x.part for x in cost_terms(m.c.statement)))
    assert sympy.expand(total - m.c.statement.objective) == 0
    names = "objective", "theta", "sales", "upkeep & rent"
    shown = [symbol_of(m.c.formulation(), name) for name in names]
    assert shown == [r"\Pi", r"\theta_o", "R", r"\mathit{UR}"]
    assert r"Upkeep \& rent per cycle:" in m.c._repr_markdown_()


def test_a_doubtful_term_gets_a_neutral_name():
    m = Shop()
    theta, fee = m.c.statement.parameters[-1].symbol, m.c.parameter("fee", 5)
    m.c.minimize((m.A + fee + m.u * theta * m.stock.area - m.h * m.stock.decayed) / m.T)
    assert m.terms() == [("C_1", 1), ("C_2", 1), ("C_3", 1), ("C_4", -1)]


def test_default_symbols_are_the_field_s_and_differ():
    c = Cycle("mine.names")
    items = c.index("item")
    names = ["Ic", "td", "h_own", "Qmax", "TC", "k1", "k_1"]
    data = c.parameters(**dict.fromkeys(names, 1))
    c.minimize(sum(data) * items.sum(items.parameter("D", [1, 2]) / items.decision("q", 1, 2)))
    shown = [symbol_of(c.formulation(), name) for name in (*names, "q", "q2", "objective")]
    assert shown[:4] == ["I_{c}", "t_{d}", r"h_{\text{own}}", r"Q_{\text{max}}"]
    assert shown[-3:-1] == ["q_{i}", "q_{2}"] and len(set(shown)) == len(shown)
    shah = [symbol_of(get("shah.exact"), name) for name in ("objective", "AV", "ImB1", "IHCV")]
    assert shah == ["K", "A_{V}", "I_{mB1}", r"\mathit{IHC}_{V}"]


@pytest.mark.parametrize(
    "latex",
    [r"\input{x}", r"x\write18{y}", r"\def\x{1}", "x_{1", "x}", "a_b_c", "x^^41", "a$b", "a%", "",
     r"\hat", "a+b", "\theta", r"\text{\input{x}}", r"a\\b", "D_1", 3],
)  # fmt: skip
def test_latex_that_is_no_symbol_is_refused_by_name(latex):
    c = Shop().c
    c.latex(D="D_{1}")
    with pytest.raises(InputError, match="theta"):
        c.latex(theta=latex)
    assert c.statement.naming.latex == {"D": "D_{1}"}


def test_names_that_cannot_be_honoured_are_refused():
    m = Shop()
    m.c.term("fee", m.A)
    with pytest.raises(InputError, match="fee is taken"):
        m.c.term("fee", m.h)
    with pytest.raises(InputError, match="thetta is no parameter"):
        m.c.latex(thetta="x")


@pytest.mark.parametrize(
    "shape",
    [r"\frac{%s}{x}", r"\frac{x}{%s}", r"\left(%s\right)^{2}", r"\sqrt{%s}", "e^{%s}"],
)
def test_a_broken_formula_keeps_its_value(shape):
    formula = "x = 1 + " + shape % " - ".join(rf"\frac{{{k}\,x}}{{90}}" for k in range(60, 35, -1))
    formula = formula.replace(" - ", " + ")
    rows = broken(formula).splitlines()[1:-1]
    assert len(rows) > 2 and all(width(row.removesuffix("\\\\")) < 345 for row in rows)
    before, after = (Formulas({"x": 0.1}).read(x)[0][0][1]({}) for x in (formula, broken(formula)))
    assert after == pytest.approx(before)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_sections_compile_in_one_manuscript_without_an_overrun(tmp_path):
    ids = "library.trade_credit", "contracts.sivakumar.offer", "sivakumar.coordinated"
    formulations = [*map(get, ids), *(c.formulation() for c in UNWIELDY)]
    body = "\n".join(section_of(each)[0].text("latex") for each in formulations)
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert len(set(labels)) == len(labels) == body.count(r"\begin{equation}")
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{body}\\end{{document}}\n", "ascii")
    run = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 120}
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], check=False, **run)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
    if shutil.which("pandoc"):
        assert not subprocess.run(["pandoc", "all.tex", "-o", "all.docx"], check=True, **run).stderr
