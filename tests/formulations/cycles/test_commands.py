"""Every command on a cycle in a user's file."""

import json

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.formulations.library import constant_decay, partial_backlog

FILE = """
from perishopt import Claim, Cycle
c = Cycle("mine.fresh")
A, D, h, theta = c.parameters(A=250, D=1000, h=5, theta=0)
T = c.decision("T")
stock = c.stock(0, T, demand=D, decay=theta)
c.minimize((A + h * stock.area) / T)
c.report(Q=stock.initial)
own = Claim(
    id="mine.bound", statement="The EOQ's cost is exact without decay.", formulation=c, trials=30,
    holds=lambda p: (c.formulation().oracle(p).objective, "==", (2 * p.A * p.D * p.h) ** 0.5),
)
"""
EOQ = (2 * 250 * 1000 * 5) ** 0.5


@pytest.fixture
def run(cli, tmp_path):
    (tmp_path / "mine.py").write_text(FILE)
    return lambda *words: cli(*words, "--plugin", tmp_path / "mine.py")


def test_a_file_of_instances_goes_to_workers(run, tmp_path):
    (tmp_path / "in.csv").write_text("A,D,h,theta\n250,1000,5,0\n1000,1000,5,0\n")
    rows = run(
        "solve", "mine.fresh", "--input", tmp_path / "in.csv", "--jobs", 2, "--format", "json"
    )
    assert [row["objective"] for row in rows.rows] == pytest.approx([EOQ, 2 * EOQ])
    assert {row["verdict"] for row in rows.rows} == {"agree"}


def test_sweep_verify_and_claims(run):
    rows = run("sweep", "mine.fresh", "--vary", "h=5,20", "--format", "json").rows
    assert [row["objective"] for row in rows] == pytest.approx([EOQ, 2 * EOQ])
    assert "OK: 2 of 2" in run("verify", "mine.fresh", "--random", 2).out
    assert run("claims", "mine", "--format", "json").rows[0]["verdict"] == "holds"


@pytest.mark.usefixtures("without_figures")
def test_export_and_bench(run, tmp_path):
    assert run("export", "mine.fresh", "--output", tmp_path / "files").code == 0
    assert (tmp_path / "files" / "mine_fresh_001_cycle.nl").exists()
    tag, _, value = (tmp_path / "files" / "perishopt.solu").read_text().split()
    assert (tag, float(value)) == ("=best=", pytest.approx(EOQ))
    [entry] = json.loads((tmp_path / "files" / "index.json").read_text())
    assert (entry["status"], entry["optimum"], entry["best_known"]) == (
        "unknown",
        None,
        float(value),
    )
    assert (
        run("bench", "mine.fresh", "--solver", "interval", "--output", tmp_path / "run").code == 0
    )
    record = json.loads((tmp_path / "run" / "results.jsonl").read_text().splitlines()[-1])
    assert record["objective"] == pytest.approx(EOQ)
    page = (tmp_path / "run" / "report.html").read_text("utf-8")
    assert "that a search found" in page and "exact optimum" not in page


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_solver_that_needs_bounds_is_borne_out_beyond_them(solver):
    result = constant_decay.c.solve(solver, theta=0, h=5)
    assert (result.solver, result.status) == (solver, "optimal")
    assert result.objective == pytest.approx(EOQ)


def test_the_model_can_be_changed_past_its_guessed_bounds():
    model = constant_decay.c.build(theta=0, h=5)
    model.long = pyo.Constraint(expr=model.T >= 500)
    result = perishopt.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.5 + 2500 * 500))


def test_the_stock_plot_shows_the_backlog_below_zero():
    figure = perishopt.plot_stock(partial_backlog.c)
    levels = [y for line in figure.axes[0].lines for y in line.get_ydata()]
    assert max(levels) == pytest.approx(308.15, rel=1e-3)
    assert min(levels) == pytest.approx(-46.38, rel=1e-3)
