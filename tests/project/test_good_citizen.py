"""The library works from threads and unguarded scripts, and leaves the process as it was."""

import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

import perishopt
from perishopt.rows.comparison import ROUTES

UNGUARDED = """
import sys
from process_state import Snapshot

assert "perishopt" not in sys.modules
before = Snapshot()
print("started")

import perishopt, sympy

c = perishopt.Cycle("mine.decay")
A, D, h, theta = c.parameters(A=250, D=1000, h=3, theta=0.1)
T = c.decision("T")
c.minimize((A + h * c.stock(0, T, demand=D, decay=theta).area) / T)
assert c.solve().status == "optimal" and c.formulation().oracle().objective
perishopt.plot_stock(c).savefig("stock.png")
x = sympy.Symbol("x", positive=True)
assert perishopt.prove(sympy.exp(x) >= 1 + x).verdict == "proved"

formulation = perishopt.get("sivakumar.coordinated")
for solver in ("interval", "scip", "highs", "ipopt", "scip_direct"):
    assert perishopt.solve(formulation.build(), solver).objective
table = perishopt.solve_many(formulation, formulation.sample(4), jobs=2)
perishopt.sweep(formulation, {"L": [0.1, 0.2]}).plot()
assert perishopt.check("sivakumar.reduction_equivalent").verdict == "refuted"
print(set(table["verdict"]), before.changes())

sympy.Rel.__bool__ = lambda self: True
sympy.Symbol.solve = perishopt.solve
sys.meta_path.append(object())
print(before.changes())
"""


def test_a_script_without_a_main_guard_runs_once_and_changes_no_global_state(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "references/process_state.py", tmp_path)
    (tmp_path / "script.py").write_text(UNGUARDED)
    command = [sys.executable, "script.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    # The script's own patches show that the snapshot would see ours.
    own = ["imports", "sympy.core.relational.Relational.__bool__", "sympy.core.symbol.Symbol.solve"]
    assert run.stderr == ""
    assert run.stdout.splitlines() == ["started", "{'agree'} []", str(own)]


def test_no_import_hook_stays_once_pyomo_is_loaded():
    code = "import sys, perishopt, pyomo.environ; print(*map(type, sys.meta_path))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "pyomo" in run.stdout and "perishopt" not in run.stdout


def test_solves_from_many_threads():
    def verdicts(formulation):
        return [row.verdict for row in perishopt.compare(formulation, None, ROUTES).rows]

    formulations = perishopt.available(["sivakumar", "misra", "shinn"])
    with ThreadPoolExecutor(5) as threads:
        pooled = threads.submit(
            perishopt.solve_many, formulations[0], formulations[0].sample(3), jobs=2
        )
        assert list(threads.map(verdicts, formulations)) == [["agree"] * len(ROUTES)] * len(
            formulations
        )
        assert set(pooled.result()["verdict"]) == {"agree"}


def test_ctrl_c_stops_the_command_and_its_workers():
    command = [
        sys.executable,
        "-m",
        "perishopt",
        "verify",
        "shah",
        "--random",
        "500",
        "--jobs",
        "2",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        while len(workers := psutil.Process(run.pid).children()) < 2:
            assert run.poll() is None
            time.sleep(0.05)
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130 and "Traceback" not in run.stderr.read()
    _, alive = psutil.wait_procs(workers, timeout=20)
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []


def test_ctrl_c_stops_a_long_solve_in_python():
    solvers = ["scip", "highs", "ipopt"]
    code = f"""
import perishopt, signal, subprocess, os
shah = perishopt.get("shah.exact")
demands = [2e4 + 997 * i for i in range(60)]
many = shah.example.replace(R=demands, hB=[0.2] * 60, thetaB=[0.1] * 60, P=1e8, AV=2e5)
for solver in {solvers}:
    perishopt.solve(shah.build(), solver)
    model = shah.build(many)
    subprocess.Popen(["sh", "-c", f"sleep 1.5; kill -INT {{os.getpid()}}"])
    try:
        print(perishopt.solve(model, solver, time_limit=3600))
    except KeyboardInterrupt:
        print("interrupted", solver)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    # SCIP prints a line of its own, which its buffer may put after ours.
    assert {f"interrupted {solver}" for solver in solvers} <= {*run.stdout.splitlines()}, run


def test_help_and_an_oracle_load_no_solver():
    code = "import sys; from perishopt.cli import main\ntry: main({})\nfinally: print(*sys.modules)"
    for arguments, heavy in (
        (["--help"], {"numpy", "polars", "pyomo"}),
        (
            ["solve", "shah.exact", "--solver", "oracle", "--format", "csv"],
            {"pyomo", "scipy", "matplotlib", "sympy"},
        ),
    ):
        run = subprocess.run(
            [sys.executable, "-c", code.format(arguments)], capture_output=True, text=True
        )
        assert run.returncode == 0 and "typer" in run.stdout.split()
        assert not heavy & set(run.stdout.split())


def test_every_public_name_exists_and_is_documented():
    texts = {name: getattr(perishopt, name).__doc__ for name in perishopt.__all__}
    # A dataclass without a docstring is given its signature for one.
    assert [name for name, text in texts.items() if not text or text.startswith(f"{name}(")] == []
