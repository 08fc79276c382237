"""The solvers' own options, codes and output, and Ctrl-C."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import highspy
import pytest
from references import general_models as models

import perishopt
from perishopt.solvers.expressions.problem import Answer
from perishopt.solvers.local import ipopt_codes
from perishopt.solvers.routes import highs, scip
from perishopt.solvers.routes.highs.calls import STATUSES

COORDINATED = "sivakumar.coordinated"
INTERRUPTED = """
import perishopt
from references.general_models import market_split, milp
perishopt.solve(milp(), {0!r})
print("ready", flush=True)
try:
    perishopt.solve(market_split(), {0!r}, time_limit=600)
except KeyboardInterrupt:
    print("raised")
"""


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        ("scip", "limits/colour=1"),
        ("scip", "limits/gap=wide"),
        ("highs", "colour=1"),
        ("highs", "threads=many"),
        ("ipopt", "colour=1"),
        ("ipopt", "max_iter=2.5"),
        ("ipopt", "linear_solver=ma97"),
        ("auto", "threads=1"),
        ("interval", "threads=1"),
    ],
)
def test_a_bad_option_is_bad_usage(cli, solver, option):
    run = cli("solve", COORDINATED, "--solver", solver, "--option", option)
    assert (run.code, run.out) == (2, "")
    assert option.partition("=")[0] in run.err and len(run.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("solver", "option"),
    [("ipopt", "max_cpu_time=10"), ("ipopt", "print_level=5"), ("highs", "output_flag=true")],
)
def test_a_solvers_text_stays_out_of_the_rows(cli, solver, option):
    run = cli("solve", COORDINATED, "--solver", solver, "--option", option, "--format", "json")
    assert (run.code, run.rows[0]["verdict"]) == (0, "agree")


def test_highs_can_change_its_threads():
    for options in (None, {"threads": 1}, {"threads": 2}, None):
        assert perishopt.solve(models.milp(), "highs", options=options).objective == -80


def test_every_status_of_highs_is_mapped():
    assert set(highspy.HighsModelStatus.__members__) <= STATUSES.keys()


def test_ipopts_own_failures_are_errors_and_its_limits_are_named():
    with pytest.raises(RuntimeError, match="option"):
        ipopt_codes.reason(-12)
    result = perishopt.solve(models.convex_nlp(), "ipopt", options={"max_iter": 1})
    assert result.status == "limit" and "iterations" in result.warnings[0]


@pytest.mark.parametrize("solver", ["highs", "scip", "interval"])
def test_ctrl_c_does_not_wait_for_the_time_limit(solver):
    command = [sys.executable, "-c", INTERRUPTED.format(solver)]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "raised\n"
        finally:
            child.kill()


def test_auto_gives_a_route_all_the_time_that_another_leaves(monkeypatch):
    deadlines = []

    def slow(problem, deadline, options):
        deadlines.append(deadline)
        time.sleep(max(deadline - time.monotonic(), 0))
        return Answer("limit")

    monkeypatch.setattr(highs, "solve", slow)
    monkeypatch.setattr(scip, "solve", lambda *_: Answer("unsupported"))
    started = time.monotonic()
    assert perishopt.solve(models.milp(), time_limit=1).status == "limit"
    assert deadlines[-1] >= started + 0.99
