"""`solve` and `verify` as a person reads them."""

import io
import re
import sys

import pytest

import perishopt
from perishopt.cli import main
from perishopt.comparing.summary import describe_method

PLUGIN = """
from sympy import sqrt
from perishopt import Cycle
c = Cycle("mine.shelf")
A, D, h, θ, W, m = c.parameters(A=250, D=1000, h=3, θ=0.1, W=200, m=1)
T = c.decision("T", high=m)
stock = c.stock(0, T, demand=D, decay=θ)
c.constraint("room", stock.initial <= W)
c.minimize((A + h * stock.area) / T)
c.method(T=W / D / 2)
"""


def text(run):
    return " ".join(run.out.split())


def test_the_verdict_leads_and_every_symbol_has_a_meaning(cli):
    run = cli("solve", "shah.exact")
    assert run.out.startswith("Optimal: the cost is 30890.66")
    assert "gap" not in run.out and "the oracle agrees" in run.out
    assert re.search(r"\n    IHCV +1289\.\d+  the vendor's holding cost", run.out)
    assert re.findall(r"^ +\S+ +[-\d.e]+$", run.out, re.MULTILINE) == []
    assert "The buyers, against that: a loss of 3161.13" in run.out


def test_prices_and_savings_match_other_solves(cli):
    said = text(cli("solve", "sivakumar.coordinated", "--set", "L=0.2"))
    joint, alone = (perishopt.get(f"sivakumar.{name}") for name in ("coordinated", "uncoordinated"))
    cost, more = (joint.oracle(joint.example.replace(L=L)).objective for L in (0.2, 0.200001))
    price = float(re.search(r"shelf_life .*? cost by (\S+)", said)[1])
    assert price == pytest.approx((more - cost) / 1e-6, rel=1e-3)
    saved = float(re.search(r"vendor, against no coordination: a saving of (\S+)", said)[1])
    assert saved == pytest.approx(alone.oracle(alone.example.replace(L=0.2)).objective - cost, 1e-5)
    assert "It gives no feasible policy" in said


@pytest.mark.parametrize(
    ("line", "start", "more"),
    [
        ("sivakumar.reduced --set L=0.12", "Infeasible", "shelf_life"),
        ("sivakumar.coordinated --fix n=5", "Optimal for n = 5", "7.44% worse"),
        ("shah.exact --set CV=40", "Unbounded", "Warnings"),
    ],
)
def test_other_endings(cli, line, start, more):
    said = text(cli("solve", *line.split()))
    assert said.startswith(start) and more in said


def test_a_users_cycle_in_a_file(cli, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN, encoding="utf-8")
    line = ("solve", "mine.shelf", "--plugin", plugin)
    cli(*line, "--format", "table", "--output", tmp_path / "out.txt")
    said = (tmp_path / "out.txt").read_text("utf-8")
    assert "room  raising its limit changes the cost by -" in said
    assert "worse than the optimum" in said
    assert "at its upper limit" in cli(*line, "--set", "m=0.15").out


def test_the_log_stays_out_of_the_rows(cli):
    run = cli("solve", "shinn.exact", "--solver", "scip", "--verbose", "--format", "json")
    assert run.rows[0]["verdict"] == "agree" and "SCIP Status" in run.err


def test_greek_survives_a_legacy_code_page(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    with pytest.raises(SystemExit):
        main(["solve", "shinn.exact", "--set", "θ=1"])
    assert "'θ'" in sys.stderr.buffer.getvalue().decode("utf-8")


def test_the_papers_method_is_graded_in_words():
    row = {"instances": 25, "no_optimum": 0, "method_misses": 7, "method_no_policy": 5}
    assert describe_method(row | {"method_worst_excess": 11.9441}) == (
        "up to 1194% worse than the optimum on 2, and no feasible policy on 5 of 25 instances"
    )
