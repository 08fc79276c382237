"""Other people's solvers stop at the time limit and at Ctrl-C, and say so in known words."""

import os
import subprocess
import sys
from pathlib import Path

import highspy
import psutil
import pyomo.environ as pyo
import pytest
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import TerminationCondition
from references import general_models as models

from perishopt.solvers import availability
from perishopt.solvers.external import asl, claim
from perishopt.solvers.interface import solve

PROGRAM = """#!{python}
import pathlib, signal, subprocess, sys, time

def answer(*_):
    text = "mock\\n\\nOptions\\n3\\n1\\n1\\n0\\n1\\n0\\n1\\n1\\n{x}\\nobjno 0 400\\n"
    pathlib.Path(sys.argv[1]).with_suffix(".sol").write_text(text)
    sys.exit()

if sys.argv[1] == "-v":
    sys.exit(print("mock {version}"))
signal.signal(signal.SIGINT, {on_interrupt})
{body}
"""


@pytest.fixture
def program(tmp_path):
    def written(name, body, x=2, version="3.14.1", on_interrupt="signal.SIG_IGN"):
        path = tmp_path / name
        fields = {"body": body, "x": x, "version": version, "on_interrupt": on_interrupt}
        path.write_text(PROGRAM.format(python=sys.executable, **fields))
        path.chmod(0o755)
        return f"asl:{path}"

    return written


def one_variable():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 9))
    model.need = pyo.Constraint(expr=model.x >= 1)
    model.cost = pyo.Objective(expr=model.x)
    return model


def test_every_termination_condition_has_a_status():
    assert claim.STATUSES.keys() == set(map(str, TerminationCondition))


@pytest.mark.parametrize(
    ("name", "version", "option"),
    [
        ("ipopt", "3.14.1", "max_wall_time=30"),
        ("ipopt", "3.11.9", "max_cpu_time=30"),
        ("bonmin", "1.8.9", "bonmin.time_limit=30"),
        ("gurobi", "12.0.0", "timelimit=30"),
    ],
)
def test_a_known_program_gets_its_own_option_and_its_point_is_kept(program, name, version, option):
    solver = program(name, f"assert {option!r} in sys.argv\nanswer()", version=version)
    result = solve(one_variable(), solver, time_limit=30)
    assert (result.status, result.objective) == ("limit", 2)


def test_bonmins_dive_is_off_unless_the_user_has_a_file_of_options(program, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    solver = program("bonmin", "sys.exit(pathlib.Path('bonmin.opt').read_text())")
    assert "dive_MIP_fractional no" in solve(one_variable(), solver).warnings[0]
    (tmp_path / "bonmin.opt").write_text("my own")
    assert "my own" in solve(one_variable(), solver).warnings[0]


def test_an_infeasible_last_iterate_is_no_error(program):
    result = solve(one_variable(), program("mock", "answer()", x=0))
    assert (result.status, result.objective) == ("limit", None)


def test_a_program_that_fails_is_quoted(program):
    result = solve(one_variable(), program("mock", "sys.exit('no licence')"))
    assert result.status == "error" and "no licence" in result.warnings[0]


def test_an_overdue_program_is_asked_for_its_point(program, monkeypatch, tmp_path):
    ready, attend = tmp_path / "ready", asl.AslProgram._attend
    os.mkfifo(ready)
    # The program must be listening before it is interrupted, however busy the machine is.
    monkeypatch.setattr(asl.AslProgram, "_attend", lambda *a: ready.read_text() or attend(*a))
    monkeypatch.setattr(asl, "KILL_AFTER", 60)
    body = f"open({str(ready)!r}, 'w').close()\ntime.sleep(600)"
    result = solve(one_variable(), program("mock", body, on_interrupt="answer"), time_limit=0.01)
    assert (result.status, result.objective) == ("limit", 2)


def test_a_deaf_program_is_killed_with_its_children_and_its_files(program, monkeypatch, tmp_path):
    (tmp_path / "files").mkdir()
    monkeypatch.setattr(TempfileManager, "tempdir", str(tmp_path / "files"))
    body = "subprocess.run([sys.executable, '-c', 'import time; time.sleep(600)', sys.argv[0]])"
    result = solve(one_variable(), program("deaf", body), time_limit=0.01)
    assert result.status == "limit" and "by force" in result.warnings[0]
    assert list((tmp_path / "files").iterdir()) == []
    every = psutil.process_iter(["cmdline"])
    left = [each for each in every if str(tmp_path / "deaf") in (each.info["cmdline"] or [])]
    _, alive = psutil.wait_procs(left, timeout=5)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []


def test_ctrl_c_is_raised_and_the_solver_works_afterwards():
    names = ["scip_direct", "appsi_highs", "bonmin", "mindtpy"]
    names = [name for name in names if not availability.missing(name)]
    code = f"""
import os, subprocess
from references import general_models as models
from perishopt.solvers.interface import solve
for name in {names}:
    solve(models.milp(), name)
    model = models.market_split()
    subprocess.Popen(["sh", "-c", f"sleep 0.4; kill -INT {{os.getpid()}}"])
    try:
        solve(model, name, time_limit=3600)
    except KeyboardInterrupt:
        print(name, round(solve(models.milp(), name).objective))
"""
    tests = Path(__file__).parents[2]
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tests, capture_output=True, text=True, timeout=120
    )
    assert run.stdout.splitlines() == [f"{name} -80" for name in names], run


def test_highs_takes_any_number_of_threads_between_other_solves():
    def plain():
        highs = highspy.Highs()
        highs.silent()
        highs.addVar(0, 1)
        return highs.run()

    for threads in (1, 3, 1):
        assert plain() == highspy.HighsStatus.kOk
        assert solve(models.milp(), "appsi_highs", options={"threads": threads}).status == "optimal"
    assert solve(models.milp(), "highs").status == "optimal"
