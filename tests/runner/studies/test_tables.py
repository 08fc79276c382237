"""The tables of a paper, against closed forms and against LaTeX itself."""

import math
import re
import shutil
import subprocess

import polars as pl
import pytest
from pytest import approx
from sympy import Piecewise

import perishopt
from perishopt import Cycle, case_table, cost_table, integer_table, optimum_table
from perishopt.files.printed import digits

HOSTILE = r"50% of $cost & #1_a {b} \evil"
NAMES = "replenishment_interval preservation_spending selling_price advertising_frequency xi green"


def near(values, rel=1e-6):
    return [x and approx(x, rel=rel) for x in values]


def lots():
    """For each n the cost is 2·sqrt(50·(100 + 800/n)·(2 + n))."""
    c = Cycle("mine.lots")
    A, K, D, L = c.parameters(A=100, K=800, D=100, L=5)
    Q, n = c.decision("Q", 1, 1000), c.decision("n", 1, 20, integer=True)
    c.minimize((A + K / n) * D / Q + (2 + n) * Q / 2)
    c.constraint("life", n <= L)
    c.report(lot=n * Q)
    return c


def discount():
    """The economic lot is 100 at either price."""
    c = Cycle("mine.discount")
    A, D, h, b = c.parameters(A=10, D=1000, h=2, b=200)
    T = c.decision("T", high=2)
    stock = c.stock(0, T, demand=D)
    c.minimize((A + h * stock.area) / T + D * Piecewise((0.9, stock.initial >= b), (1, True)))
    c.report(Q=stock.initial)
    c.describe(A=HOSTILE + " and a description that goes on" * 4)
    return c


@pytest.mark.parametrize(
    ("values", "base", "expected"),
    [
        ([0.23761, 0.2, None], None, "0.2376 0.2000"),
        ([3.0, 12.0], None, "3 12"),
        ([1377.691, 990.0, -1e-4], None, "1377.69 990.00 0.00"),
        ([0.23761, 0.23763], 0.23761, "0.23761 0.23763"),
        ([-1e-17, 0.0], None, "0 0"),
        ([2.5e-9, math.inf], None, "2.500e-09 inf"),
    ],
)
def test_a_column_has_one_number_of_decimals(values, base, expected):
    assert " ".join(x.text for x in digits.alike(values, base)).strip() == expected


def test_each_n_has_its_own_optimum():
    table = integer_table(lots())
    costs = [2 * math.sqrt(50 * (100 + 800 / n) * (2 + n)) for n in range(1, 6)]
    assert table.rows["n"].to_list() == list(range(1, 8))
    assert table.rows["objective"].to_list() == near([*costs, None, None])
    assert table.rows.filter("best")["n"].to_list() == [4]
    assert table.notes[-1] == "(a) Infeasible: the constraint life cannot be met."
    assert r"4$^{*}$ & 100.00 & 400.00 & 600.00" in table.latex()


@pytest.mark.parametrize(
    ("b", "lots", "statuses", "holds"),
    [
        (200, [100, 200], ["optimal", "optimal"], 2),
        (400, [100, 400], ["optimal", "optimal"], 1),
        (50, [50, 100], ["approached", "optimal"], 2),
        (0, [None, 100], ["infeasible", "optimal"], 2),
        (5000, [100, None], ["optimal", "infeasible"], 1),
    ],
)
def test_each_case_has_its_own_optimum(b, lots, statuses, holds):
    rows = case_table(discount(), {"b": b}).rows
    costs = [Q and 1e4 / Q + Q + bill for Q, bill in zip(lots, (1000, 900), strict=True)]
    assert rows["Q"].to_list() == near(lots, 1e-4)
    assert rows["objective"].to_list() == near(costs)
    assert (rows["status"].to_list(), rows.filter("holds")["case"].item()) == (statuses, holds)


def test_a_whole_number_does_not_approach_an_edge():
    c = Cycle("mine.lorries")
    size, room, rate = c.parameters(size=5, room=10, rate=1)
    n = c.decision("n", 1, 9, integer=True)
    fee = Piecewise((0, n * size <= room), (1, True)) + Piecewise((0, rate < 2), (7, True))
    c.minimize(n + fee)
    found = {x["condition"]: x["objective"] for x in case_table(c).rows.to_dicts()}
    assert sorted(filter(None, found.values())) == approx([1, 4])
    assert [x for condition, x in found.items() if "rate >= 2" in condition] == [None, None]


def test_the_terms_add_up_on_a_jump_and_with_their_signs():
    rows = cost_table(discount()).rows
    assert sorted(rows["value"]) == approx([50, 200, 900, 1150], rel=1e-6)
    assert rows["share"][:-1].sum() == approx(1)
    revenue, *costs, profit = cost_table("shinn.exact").rows["value"]
    assert max(costs) < 0 and revenue + sum(costs) == approx(profit)


def test_solve_names_the_case_and_its_rows_open_again(cli, tmp_path):
    assert discount().solve().case == "2: Q >= b"
    assert lots().solve().case is None
    assert "Case 1 holds: T < M." in cli("solve", "library.trade_credit", "--set", "M=0.4").out
    rows = perishopt.solve_many(c := discount(), pl.DataFrame(_data(b=[200, 400])), jobs=1)
    assert rows["objective_case"].to_list() == ["2: Q >= b", "1: Q < b"]
    rows.with_columns(format_version=1).write_csv(path := tmp_path / "rows.csv")
    assert perishopt.solve_many(c, path, jobs=1).drop("seconds").equals(rows.drop("seconds"))
    found = perishopt.solve_many(c, c.formulation().example, "oracle")
    assert found["objective_case"].to_list() == ["2: Q >= b"]


def _data(b):
    return {"case": ["near", "far"], "A": 10, "D": 1000, "h": 2, "b": b}


def test_the_sensitivity_table_has_its_base_and_the_chosen_columns():
    result = perishopt.sensitivity(
        discount(), by="100%", vary="b", columns="Q,Q%,TC,case", caption=HOSTILE, jobs=1
    )
    lines = result.latex(label="tab:mine").splitlines()
    assert r"\caption{50\% of \$cost \& \#1\_a \{b\} \textbackslash{}evil}\label{tab:mine}" in lines
    assert r"Base &  &  & 200 & 0.00 & 1150 & 2 \\" in lines
    assert r"$b$ & $+100$\% & 400 & 100 & $-50.00$ & 1200 & 1 \\" in lines
    assert result.printed.notes == ["Case 1: Q < b. Case 2: Q >= b."]
    assert result.table.height == 1 and "objective_case" not in result.table.columns


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("table cases shinn.exact", "no Cycle"),
        ("table cases library.constant_decay", "has no cases"),
        ("table cases contracts.quantity_discount.schedule", "how its parties reply"),
        ("table integer misra.exact", "no integer decision"),
        ("table integer shinn.exact --each T", "choose from j"),
        ("table integer shinn.exact --each j=1.5", "whole numbers"),
        ("table costs sivakumar.reduced --set L=0.1", "no policy to break down"),
        ("table optimum shinn.exact --label a}b", "no key for LaTeX"),
        ("sensitivity shinn.exact --columns T,cost_of", "no column 'cost_of': choose from j, T, Q"),
    ],
)
def test_what_has_no_table_is_refused(cli, line, words):
    run = cli(*line.split())
    assert (run.code, run.out) == (2, "") and words in run.err


@pytest.fixture(scope="module")
def tables():
    c = Cycle("mine.six")
    D, h = c.parameters(annual_demand_rate=120000, h=3.1)
    T, *rest = (c.decision(name, 0.001, 5000) for name in NAMES.split())
    c.minimize(250 / T + h * D * T / 2 + sum((x - h * 3**k) ** 2 for k, x in enumerate(rest)))
    c.report(Q=D * T, total_carbon_emissions=D * h * rest[0])
    return [
        perishopt.sensitivity(c, by="20%", jobs=1),
        perishopt.sensitivity("shah.exact"),
        optimum_table(discount(), caption=HOSTILE),
    ]


def test_wide_and_long_tables_stay_one_table(tables):
    wide, long, _ = (table.latex() for table in tables)
    assert wide.count(r"\begin{tabular}") == 1 and "Left out" not in wide
    assert all(name.replace("_", " ") in wide for name in NAMES.split())
    assert long.count(r"\begin{longtable}") == 1 and "$Q$" in long and "Unbounded" in long
    assert "$cost" not in tables[2]._repr_html_() and r"\$cost" in tables[2].markdown()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_they_compile_within_the_page(tables, tmp_path):
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,longtable}"
    body = "\n".join(table.latex() for table in tables)
    (tmp_path / "all.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert (run.returncode, re.findall("Overfull.*|Float too large.*", run.stdout)) == (0, [])
