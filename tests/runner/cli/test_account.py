"""`solve` and `verify` as a person reads them."""

import io
import re
import sys

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.cli import main
from perishopt.model.diagnosis import binding
from perishopt.rows.summary import describe_method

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
    assert price == pytest.approx((cost - more) / 1e-6, rel=1e-3)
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
    assert "room  easing it lowers the cost by" in said
    assert "worse than the optimum" in said
    assert "at its upper limit" in cli(*line, "--set", "m=0.15").out


def parts(run):
    block = run.out.split("Parts of the ")[1].split("\n\n")[0]
    found = re.findall(r"^  (\S.*?)  +(-?[\d.e-]+)(?:  |$)", block, re.MULTILINE)
    return {label: float(value) for label, value in found}


@pytest.mark.parametrize(
    "line",
    [
        "library.price_preservation",
        "library.all_units_discount",  # Its optimum lies on a price break.
        "library.vendor_buyer",
        "library.production_backlog --set P=inf",
        "library.constant_decay --solver oracle",
        "library.constant_decay --fix T=1",
        "library.joint_replenishment",
        "extensions.delayed_decay",
        "extensions.products",
    ],
)
def test_the_parts_add_up(cli, line):
    run = cli("solve", *line.split())
    objective = float(re.search(r" is (\S+)\.\n", run.out)[1])
    assert len(parts(run)) > 1 and sum(parts(run).values()) == pytest.approx(objective, rel=1e-6)


def test_a_cycles_parts_are_its_terms_or_its_reports(cli, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN + "c.report(setup=A / T)", encoding="utf-8")
    found = parts(cli("solve", "mine.shelf", "--plugin", plugin, "--set", "θ=0"))
    assert found == pytest.approx({"setup": 250 / 0.2, "h·stock_area/T": 3 * 200 / 2})


def test_the_terms_of_a_sum_that_is_taken_off_keep_their_own_names():
    c = perishopt.Cycle("mine.less")
    A, h, p = c.parameters(A=8, h=2, p=30)
    T = c.decision("T")
    c.maximize(p - (A + h * T**2) / T)
    f = c.formulation()
    found = {x[0]: x[1] for x in f.parts(f.example, {"T": 2.0}, 22.0)}
    assert found == {"-A/T": -4, "-h·T": -4, "p": 30}


def test_a_limit_that_items_share_binds(cli):
    products = perishopt.get("extensions.products")
    cost, more = (products.oracle(products.example.replace(W=W)).objective for W in (6000, 6000.1))
    price = re.search(r"capacity easing .*? cost by (\S+)", text(cli("solve", products.id)))[1]
    assert float(price) == pytest.approx((cost - more) / 0.1, rel=1e-3)
    swept = perishopt.sweep(products, {"W": [6000, 60000]}).table["binding"]
    assert ["capacity" in names for names in swept] == [True, False]


def test_a_constraint_that_is_switched_off_does_not_bind():
    m = pyo.ConcreteModel()
    m.x, m.used = pyo.Var(bounds=(0, 9)), pyo.Var(domain=pyo.Binary)
    m.least = pyo.Constraint(expr=m.x >= 2)
    m.if_used = pyo.Constraint(expr=m.used * (m.x - 5) <= 0)
    m.cost = pyo.Objective(expr=m.x + m.used)
    assert binding(m, {"x": 2, "used": 0}) == ["least"]
    assert binding(m, {"x": 5, "used": 1}) == ["if_used"]


@pytest.mark.parametrize("command", ["list", "solve", "sensitivity", "verify"])
@pytest.mark.parametrize("target", ["mine.py", "helper.py"])
def test_no_output_replaces_a_plugin_or_what_it_imports(cli, tmp_path, command, target):
    files = {"mine.py": "import helper" + PLUGIN, "helper.py": "RATE = 0.1"}
    for name, source in files.items():
        (tmp_path / name).write_text(source, encoding="utf-8")
    own = ("--plugin", tmp_path / "mine.py", "--format", "csv", "--output", tmp_path / target)
    run = cli(command, "mine.shelf", *own)
    assert run.code == 2 and "would overwrite" in run.err
    assert (tmp_path / target).read_text("utf-8") == files[target]


def test_a_cycles_own_words_reach_its_notation(cli, tmp_path):
    more = 'e = c.parameter("e", 0.5, high=2)\nc.report(Q=e * stock.initial)\nc.describe(Q="a lot")'
    (plugin := tmp_path / "mine.py").write_text(PLUGIN + more, encoding="utf-8")
    line = ("list", "mine.shelf", "--plugin", plugin)
    assert "at least 0 and at most 2" in cli(*line).out
    page = cli(*line, "--format", "latex").out
    assert "$Q$ & a lot & 100" in page and r"\mathrm{e}^{" in page and "stock.area" not in page


@pytest.mark.parametrize(
    ("line", "head"),
    [
        ("claims shinn.purchase_cost", "id verdict statement"),
        ("verify shinn.exact --solver interval", "formulation instances solves agree"),
        ("reproduce misra", "paper table row quantity printed recomputed optimum status"),
    ],
)
def test_a_printed_table_has_the_main_columns(cli, line, head):
    first = cli(*line.split(), "--format", "markdown").out.splitlines()[0]
    assert " ".join(first.replace("|", " ").split()).startswith(head) and first.count("|") <= 10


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
