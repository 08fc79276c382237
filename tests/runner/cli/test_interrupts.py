"""A stopped run keeps its finished rows, and the same command goes on from there."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import perishopt
from perishopt.files import journal
from perishopt.rows import jobs, table
from perishopt.rows.checkpoint import KINDS, Checkpoint
from perishopt.rows.row import Task
from perishopt.studies import sweep

PLUGIN = """
import os
from pathlib import Path
import pyomo.environ as pyo
import perishopt

class Data(perishopt.Parameters):
    target = perishopt.parameter("a")

def shift(p):
    return float(Path("shift").read_text()) if p.target == 2 else 0.0

def model(p):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 100))
    m.least = pyo.Constraint(expr=m.x >= p.target + shift(p))
    m.cost = pyo.Objective(expr=m.x)
    return m

def exact(p):
    if p.target == 4 and Path("stop").exists():
        number = int(Path("stop").read_text())
        Path("stop").unlink()
        if number == 2:
            raise KeyboardInterrupt
        os.kill(os.getpid(), number)
    with open("asked", "a") as log:
        print(int(p.target), file=log)
    return perishopt.Solution(p.target + shift(p), {"x": p.target + shift(p)})

toy = perishopt.Formulation(id="mine.toy", example=Data(a=1), model=model, exact=exact)
"""
SOLVE = "solve mine.toy -i in.csv"
COMMANDS = [
    SOLVE,
    "sweep mine.toy --vary a=1,2,3,4,5",
    "sensitivity mine.toy --by 0%,100%,200%,300%,400%",
]
OWN = ["--plugin", "mine.py", "--jobs", "1"]
JOURNAL = Path("out.json.unfinished.jsonl")
KEEPER = journal.Keeper(KINDS, "a test", "busy")
SHAH = perishopt.get("shah.exact")
ORACLE = jobs.OracleJob(SHAH, SHAH.example, Checkpoint())
SOLVER = jobs.SolveJob(Task(SHAH, SHAH.example, "auto"), Checkpoint())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    files = {"mine.py": PLUGIN, "in.csv": "a\n1\n2\n3\n4\n5\n", "shift": "0", "stop": "2"}
    for name, text in (files | {"out.json": "earlier", "asked": ""}).items():
        Path(name).write_text(text)
    return tmp_path


@pytest.fixture
def run(cli):
    return lambda line: cli(*line.split(), *OWN)


@pytest.fixture
def solved(monkeypatch):
    """The optimum of each model that reaches a solver."""
    from perishopt.model import solve as single

    found, solve = [], single.bare_solve

    def logged(*arguments):
        result = solve(*arguments)
        found.append(round(result.objective))
        return result

    monkeypatch.setattr(single, "bare_solve", logged)
    return found


def written():
    return [row | {"seconds": 0} for row in json.loads(Path("out.json").read_text("utf-8"))]


def names():
    return {path.name for path in Path().iterdir()}


@pytest.mark.parametrize("solver", ["oracle", "highs"])
@pytest.mark.parametrize("command", COMMANDS)
def test_the_same_command_goes_on_to_the_same_rows(run, solved, command, solver):
    line, before = f"{command} --solver {solver} -o out.json", names() - {"stop"}
    stopped = run(line)
    assert stopped.code == 130 and f"{JOURNAL}, and the same command" in stopped.err
    assert (Path("out.json").read_text(), names()) == ("earlier", before | {JOURNAL.name})
    resumed = run(line)
    assert (resumed.code, names()) == (0, before) and "reused" in resumed.err
    assert Path("asked").read_text().split() == list("12345")
    assert solved == ([] if solver == "oracle" else [1, 2, 3, 4, 5])
    rows = written()
    assert run(line).code == 0 and written() == rows
    assert [row["objective"] for row in rows] == pytest.approx([1, 2, 3, 4, 5])


@pytest.mark.parametrize(("name", "code"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_kill_loses_no_row_and_hides_no_file(run, name, code):
    Path("stop").write_text(str(int(getattr(signal, name))))
    line, before = f"{SOLVE} --solver oracle -o out.json", names() - {"stop"}
    command = [sys.executable, "-B", "-m", "perishopt", *line.split(), *OWN]
    stopped = subprocess.run(command, capture_output=True, text=True)
    assert (stopped.returncode, names()) == (code, before | {JOURNAL.name})
    assert "same command" in (stopped.stderr if name == "SIGTERM" else JOURNAL.read_text())
    assert Path("out.json").read_text() == "earlier"
    Path("out.json.0123abcd.perishopt-partial").write_text("what a kill in mid-write leaves")
    assert "reused 3 finished rows" in run(line).err
    assert (names(), Path("asked").read_text().split()) == (before, list("12345"))


@pytest.mark.parametrize(
    ("file", "text", "more", "again"),
    [
        ("in.csv", "a\n3\n7\n1\n", "", [7]),
        ("shift", "10", "", [12, 5]),
        ("mine.py", PLUGIN + "# edited", "", [1, 2, 3, 4, 5]),
        ("asked", "", "--time-limit 50", [1, 2, 3, 4, 5]),
        ("asked", "", "--solver scip", [1, 2, 3, 4, 5]),
        ("asked", "", "--option presolve=off", [1, 2, 3, 4, 5]),
        ("asked", "", "--fix x=9", [9] * 5),
    ],
    ids=["data", "model", "code", "limit", "solver", "option", "fix"],
)
def test_only_rows_that_still_hold_are_reused(run, solved, file, text, more, again):
    line = f"{SOLVE} --solver highs -o out.json"
    assert run(line).code == 130
    solved.clear()
    Path(file).write_text(text)
    assert (run(f"{line} {more}").code, solved) == (0, again)


@pytest.mark.parametrize("solver", ["oracle", "highs"])
@pytest.mark.parametrize("command", COMMANDS)
def test_the_screen_shows_the_finished_rows(run, command, solver):
    before = names() - {"stop"}
    stopped = run(f"{command} --solver {solver} --format json")
    assert (stopped.code, names()) == (130, before) and "--output" in stopped.err
    assert [row["objective"] for row in stopped.rows] == pytest.approx([1, 2, 3])


@pytest.mark.parametrize("format", ["table", "markdown"])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_stop_before_the_first_row_shows_none(run, command, format):
    Path("mine.py").write_text(PLUGIN.replace("p.target == 4", "True"))
    stopped = run(f"{command} --solver oracle --format {format}")
    assert stopped.code == 130 and "unfinished" not in stopped.out


def stop_at(monkeypatch, module, name, call):
    """Press Ctrl-C in one call of a function, and return the list of all its calls."""
    calls, function = [], getattr(module, name)

    def stopping(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise KeyboardInterrupt
        return function(*arguments)

    monkeypatch.setattr(module, name, stopping)
    return calls


@pytest.mark.parametrize(
    ("more", "module", "name"),
    [
        ("--solver highs", jobs, "run"),
        ("", sweep, "binding"),
        ("", table, "oracle_of_arrays"),
    ],
)
def test_each_stage_of_a_papers_sweep_goes_on(cli, monkeypatch, more, module, name):
    if module is table:
        monkeypatch.setattr(table, "_SLICE", 1)
        monkeypatch.setattr(table, "_WORTH_KEEPING_SECONDS", 0)
    line = f"sweep sivakumar.reduced --vary L=0.25,0.2,0.15,0.3 -j 1 -o out.json {more}".split()
    assert cli(*line).code == 0
    whole = written()
    calls = stop_at(monkeypatch, module, name, 3)
    assert (cli(*line).code, cli(*line).code, len(calls)) == (130, 0, 5)
    assert written() == whole


@pytest.mark.parametrize("content", [b"my notes\n", b'{"format_version": 2}\n'])
def test_another_file_of_the_journals_name_is_left_alone(run, content):
    JOURNAL.write_bytes(content)
    refused = run(f"{SOLVE} --solver oracle -o out.json")
    assert (refused.code, JOURNAL.read_bytes()) == (2, content) and JOURNAL.name in refused.err


def test_two_runs_do_not_share_an_output(run):
    with journal.opened(JOURNAL, KEEPER):
        refused = run(f"{SOLVE} --solver oracle -o out.json")
    assert refused.code == 2 and "another run" in refused.err and JOURNAL.exists()


@pytest.mark.parametrize("searched", [False, True])
@pytest.mark.parametrize("finding", ["optimal", "infeasible", "unbounded", "error"])
def test_an_oracles_answer_is_kept_whole(finding, searched):
    answer = perishopt.Solution(
        float("nan") if finding == "error" else 0.1 + 0.2,
        {"n": 3, "T": float("inf")},
        infeasible=finding == "infeasible",
        unbounded=finding == "unbounded",
        infimum=7.0,
        notes={"mind this": True, "not this": False},
        searched=searched,
    )
    with journal.opened(JOURNAL, KEEPER) as records:
        records.add("oracle", "k", ORACLE.as_record(answer))
        kept = ORACLE.of_record(records.get("oracle", "k"))
    assert (repr(kept), kept.bound, kept.warnings) == (repr(answer), answer.bound, answer.warnings)


def test_a_journal_of_version_1_opens(run):
    shutil.copy(Path(__file__).with_name("stored") / JOURNAL.name, JOURNAL)
    with journal.opened(JOURNAL, KEEPER) as records:
        _, solve, oracle = records
    assert SOLVER.of_record(solve).row.variables == pytest.approx({"x": 1})
    assert ORACLE.of_record(oracle).variables == {"x": 1}
    Path("stop").unlink()
    assert "reused no row" in run(f"{SOLVE} --solver highs -o out.json").err
