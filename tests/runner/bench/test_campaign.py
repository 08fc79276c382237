"""Real campaigns, with solvers that lie, hang and crash, and with runs that are killed."""

import csv
import json
import re
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.bench.entrants import entrants
from perishopt.bench.store import opened
from perishopt.bench.trials import BenchTrial, attempt
from perishopt.workers.pool import in_workers

PLUGIN = Path(__file__).with_name("misbehaving.py")


@pytest.fixture
def acts():
    yield runpy.run_path(str(PLUGIN))["ACTS"]
    pyo.SolverFactory.unregister("actor")


@pytest.fixture
def command(acts, tmp_path):
    def arguments(*names, id="toy.right", plugin=PLUGIN):
        table = tmp_path / "acts.csv"
        table.write_text("\n".join(["act", *(str(list(acts).index(name)) for name in names)]))
        own = ["--plugin", plugin, id, "--input", table, "--solver", "actor"]
        return ["bench", *own, "--output", tmp_path / "out", "--option", f"log={tmp_path / 'log'}"]

    return arguments


def calls(tmp_path):
    return (tmp_path / "log").read_text().split()


def test_every_misdeed_is_a_row_of_its_class(cli, command, acts, tmp_path):
    names = [name for name, outcome in acts.items() if outcome]
    before = set(psutil.Process().children())
    run = cli(*command(*names), "--time-limit", 1, "-j", 2, "--format", "json")
    assert run.code == 0
    assert set(psutil.Process().children()) <= before
    rows = dict(zip(names, run.rows, strict=True))
    assert {name: row["outcome"] for name, row in rows.items()} == {n: acts[n] for n in rows}
    assert "stopped by force" in rows["hangs"]["message"]
    assert "died" in rows["crashes"]["reason"]
    assert "constraint room" in rows["deletes_constraint"]["reason"]
    assert rows["refuses"]["status"] == "unsupported"
    assert rows["misreports"]["objective"] == pytest.approx(1.16)
    assert rows["rough"]["objective"] == pytest.approx(1.37)
    assert rows["rough"]["polished_objective"] == pytest.approx(1.16)
    assert rows["rough"]["polished_outcome"] == "right"
    assert rows["boasts"]["polished_outcome"] == "false_optimal"

    page = (tmp_path / "out/report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;no luck" in page
    assert all(source.startswith("data:") for source in re.findall(r'src="(.*?)"', page))
    with (tmp_path / "out/results.csv").open() as file:
        assert [row["outcome"] for row in csv.DictReader(file)] == [r["outcome"] for r in run.rows]
    with (tmp_path / "out/summary.csv").open() as file:
        total = next(csv.DictReader(file))
    assert (total["by"], total["right"], total["false_optimal"]) == ("solver", "1", "2")


@pytest.mark.usefixtures("without_figures")
def test_a_solver_is_killed_at_the_memory_limit(cli, command):
    (row,) = cli(*command("eats_memory"), "--memory", 400, "--format", "json").rows
    assert (row["outcome"], row["reason"]) == ("error", "stopped by force above 400 MB")


def test_memory_left_by_one_item_is_not_charged_to_the_next():
    kept = []

    def leak(seconds):
        kept.append(b"x" * 80_000_000)
        time.sleep(seconds)
        return len(kept)

    assert dict(in_workers(leak, [0, 1], 1, megabytes=150)) == {0: 1, 1: 1}


@pytest.mark.usefixtures("without_figures")
def test_only_rows_that_still_hold_are_reused(cli, command, tmp_path):
    plugin = Path(shutil.copy(PLUGIN, tmp_path / "plugin.py"))
    line = [*command("rough", plugin=plugin), "--no-polish", "--format", "json"]
    assert cli(*line).rows[0]["outcome"] == "suboptimal"
    assert cli(*line, "--tolerance", 0.5).rows[0]["outcome"] == "right"
    assert cli(*line, "--format", "latex").out == (tmp_path / "out/table_summary.tex").read_text()
    assert calls(tmp_path) == ["rough"]
    plugin.write_text(plugin.read_text().replace("(2, 0.9)", "(2, 1)"))
    assert [row["outcome"] for row in cli(*line).rows] == ["right"]
    assert len((tmp_path / "out/results.jsonl").read_text().splitlines()) == 2


@pytest.mark.usefixtures("without_figures")
def test_a_wrong_oracle_is_flagged(cli, command, tmp_path):
    run = cli(*command("honest", id="toy.wrong"), "--no-polish")
    assert run.code == 1
    assert "ORACLE OR THE MODEL IS WRONG" in run.err
    assert "ORACLE OR THE MODEL IS WRONG" in (tmp_path / "out/report.html").read_text()


def test_a_solver_and_models_from_the_session(guesser, tmp_path):
    def build(params):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(1 / (params.D - 1), 3))
        model.cost = pyo.Objective(expr=model.x)
        return model

    class Demand(perishopt.Parameters):
        D: float = perishopt.parameter("D")

    own = perishopt.Formulation(id="own.model", example=Demand(D=2), model=build)
    benchmark = perishopt.run_benchmark(
        tmp_path, [(own, [Demand(D=2), Demand(D=1)])], [guesser(x=2)], jobs=1
    )
    guessed, unbuilt = benchmark.rows.to_dicts()
    # With no oracle, the polished point shows the claim to be false.
    assert (guessed["outcome"], guessed["reference"]) == ("false_optimal", "best_point")
    assert guessed["optimum"] == pytest.approx(1)
    assert (unbuilt["outcome"], unbuilt["reason"][:17]) == ("error", "ZeroDivisionError")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.usefixtures("without_figures")
def test_a_stopped_run_leaves_no_process_and_resumes(name, cli, command, tmp_path):
    line = [*command("honest", "boasts", "waits", "denies"), "-j", 1, "--time-limit", 300]
    line = [*map(str, line), "--no-polish", "--format", "json"]
    with subprocess.Popen(
        [sys.executable, "-m", "perishopt", *line],
        stderr=subprocess.PIPE,
        text=True,
        # Tests that run in the background inherit an order to ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: (tmp_path / "waited").exists() or process.poll() is not None)
            family = psutil.Process(process.pid).children(recursive=True)
            second = cli(*line)
            process.send_signal(getattr(signal, name))
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (second.code, "another benchmark is running" in second.err) == (2, True)
    assert process.returncode == (130 if name == "SIGINT" else -9)
    assert "Traceback" not in errors
    assert len(family) >= 2
    wait_until(lambda: not any(map(is_alive, family)))

    with (tmp_path / "out/results.jsonl").open("a") as file:
        file.write('{"format_version": 1, "record": "sol')
    outcomes = [row["outcome"] for row in cli(*line).rows]
    assert outcomes == ["right", "false_optimal", "right", "false_infeasible"]
    assert calls(tmp_path) == ["honest", "boasts", "waits", "waits", "denies"]
    with (tmp_path / "out/results.jsonl").open() as file:
        assert len([json.loads(line) for line in file]) == 4


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("cluster", [2], indirect=True, ids=["two threads"])
@pytest.mark.usefixtures("without_figures")
def test_a_cluster_gives_the_same_rows(cli, cluster, command, tmp_path):
    line = [*command("honest", "boasts", "crashes"), "--no-polish", "--format", "json"]
    local = cli(*line).rows
    shutil.rmtree(tmp_path / "out")
    remote = cli(*line, "--scheduler", cluster.scheduler_address).rows
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 3
    assert [row | {"seconds": 0} for row in remote] == [row | {"seconds": 0} for row in local]
    assert [row["outcome"] for row in remote] == ["right", "false_optimal", "error"]
    assert cli(*line).rows == remote


@pytest.mark.parametrize("installed", [True, False])
def test_no_scheduler_is_one_line(installed, cli, command, monkeypatch, tmp_path):
    if installed:
        pytest.importorskip("distributed")
        monkeypatch.setattr("perishopt.workers.cluster._CONNECT_SECONDS", 0.3)
    else:
        monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        run = cli(*command("honest"), "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    (line,) = run.err.splitlines()
    assert run.code == 2
    assert ("cannot reach" if installed else "perishopt[dask]") in line
    assert not (tmp_path / "out").exists()


def test_real_solvers_from_python(tmp_path):
    # One of these maximises, and both come in two forms.
    instances = [
        *perishopt.suite_instances("papers", ["sivakumar.reduced"])[:2],
        *perishopt.suite_instances("papers", ["shinn.taylor"])[:2],
    ]
    solvers = ["tight=scip,limits/gap=1e-7", "scip_direct"]
    benchmark = perishopt.run_benchmark(tmp_path, instances, solvers, time_limit=60, jobs=1)
    assert benchmark.summary["solver"].to_list() == ["tight", "scip_direct"]
    assert benchmark.rows["outcome"].to_list() == ["right"] * 8
    assert benchmark.rows["polished_outcome"].to_list() == ["right"] * 8
    assert benchmark.rows["gap"].abs().max() < 1e-5
    assert benchmark.alarms == []
    assert "<td" in benchmark._repr_html_()
    with opened(tmp_path) as store:
        assert all(row["machine"]["packages"]["pyomo"] for row in store.solves.values())
    again = perishopt.run_benchmark(tmp_path, instances[:1], solvers[:1], time_limit=60)
    assert (again.reused, again.rows.height) == (1, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--solver", "skip"], "Did you mean scip"),
        (["--solver", "oracle"], "cannot take part"),
        (["--solver", "scip,gap"], "OPTION=VALUE"),
        (["--solver", "actor"], "two solvers are called actor"),
        (["--solver", "twin=actor"], "same solver and options"),
        (["--time-limit", "nan"], "time limit"),
        (["--memory", 0], "memory limit"),
        (["--tolerance", 0], "tolerance"),
        (["--format", "xlsx"], "unknown --format"),
    ],
)
def test_bad_usage_is_refused_before_any_work(arguments, message, cli, command, tmp_path):
    run = cli(*command("honest"), *arguments)
    assert (run.code, message in run.err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_the_time_limit_reaches_a_users_solver():
    def told(seconds):
        raise RuntimeError(f"told {seconds}")

    solves = {
        "any_keyword": lambda self, model, **given: told(given["timelimit"]),
        "pyomos_keyword": lambda self, model, timelimit=None, **_: told(timelimit),
        "other_keyword": lambda self, model, time_limit=None, **_: told(time_limit),
        "no_keyword": lambda self, model, load_solutions, options, tee: told(None),
    }
    [instance] = perishopt.suite_instances(match="sivakumar_reduced_example_paper")
    said = []
    for name, solve in solves.items():
        methods = {"available": lambda self, exception_flag: True, "solve": solve}
        pyo.SolverFactory.register(name)(type("Own", (), methods))
        try:
            said.append(attempt(BenchTrial(instance, entrants([name], {})[0], 2.5))["message"])
        finally:
            pyo.SolverFactory.unregister(name)
    assert [text.rpartition("told ")[2] for text in said] == ["2.5", "2.5", "2.5", "None"]
