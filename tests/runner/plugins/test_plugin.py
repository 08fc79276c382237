import re
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest

import perishopt

MANUAL = (Path(__file__).parents[3] / "docs" / "pyomo.md").read_text("utf-8")
PALLETS = re.search(r'title="pallets.py"\n(.*?)```', MANUAL, re.DOTALL)[1]
TRUCK = """
import perishopt
import pyomo.environ as pyo

base = perishopt.get("sivakumar.coordinated")

class Data(base.parameters):
    truck = perishopt.parameter("W", "the most in one order")

def model(p):
    m = base.build(p)
    m.truck = pyo.Constraint(expr=m.order_quantity <= p.truck)
    return m

truck = perishopt.Formulation(
    id="mine.truck", example=Data(**base.example.as_dict(), W=50), model=model, cases=[{"W": 700}]
)
"""


@pytest.fixture
def plugin(tmp_path):
    def written(text):
        (tmp_path / "mine.py").write_text(text, encoding="utf-8")
        return tmp_path / "mine.py"

    return written


def test_the_manuals_formulation_fits_in_40_lines_and_verifies_in_workers(cli, plugin):
    assert len(PALLETS.splitlines()) <= 40
    run = cli("verify", "pallets", "--plugin", plugin(PALLETS), "--jobs", 2, "--format", "json")
    assert (run.code, run.rows[0]["agree"], run.rows[0]["no_optimum"]) == (0, 12, 1)


def test_a_wrong_oracle_is_caught_and_the_line_that_shows_it_names_the_plugin(cli, plugin):
    path = plugin(PALLETS.replace("p.holding_cost * q / 2", "p.holding_cost * q"))
    run = cli("--plugin", path, "verify", "pallets.eoq")
    assert run.code == 1 and "better" in run.out and f"--plugin {path}" in run.out


def test_a_plugins_claim_is_refuted(cli, plugin):
    [row] = cli("claims", "pallets", "--plugin", plugin(PALLETS), "--format", "json").rows
    assert (row["verdict"], row["confirmed_by"]) == ("refuted", ["solver"])
    assert cli(*row["command"].split()[1:]).code == 0


def test_without_an_oracle_solvers_are_checked_against_each_other(cli, plugin):
    path = plugin(TRUCK)
    [row] = cli("verify", "mine", "--plugin", path, "--format", "json").rows
    assert row["agree"] == row["solves"] == 8
    [row] = cli("solve", "mine.truck", "--plugin", path, "--format", "json").rows
    assert (row["status"], row["verdict"]) == ("optimal", "unchecked")
    assert row["variables"]["Q"] == pytest.approx(50)
    rows = cli(
        "sweep", "mine.truck", "--plugin", path, "--vary", "W=740,900", "--format", "json"
    ).rows
    assert rows[1]["changes"] == ["truck stops binding"]
    assert cli("solve", "mine.truck", "--plugin", path, "--solver", "oracle").code == 2


def test_solvers_that_disagree_fail_without_an_oracle():
    class Data(perishopt.Parameters):
        depth = perishopt.parameter("d")

    def narrow_well(p):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(bounds=(0, 10), initialize=1)
        m.cost = pyo.Objective(expr=(m.x - 2) ** 2 - p.depth * pyo.exp(-400 * (m.x - 6.5) ** 2))
        return m

    well = perishopt.Formulation(id="well.narrow", example=Data(d=50), model=narrow_well)
    comparison = perishopt.compare(well, solvers=["scip", "ipopt"])
    assert [row.verdict for row in comparison.rows] == ["agree", "worse"]
    assert not comparison.agrees


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("x = 1\n1 / 0\n", "line 2: ZeroDivisionError"),
        ("def f(:\n", "line 1: SyntaxError"),
        ("x = 1\n", "holds no Formulation"),
        (TRUCK.replace("mine.truck", "shah.exact"), "shah.exact is taken"),
        (TRUCK.replace("mine.truck", "../up"), "may hold only"),
    ],
)
def test_a_broken_plugin_is_bad_input(cli, plugin, text, named):
    run = cli("list", "--plugin", plugin(text))
    assert run.code == 2 and named in run.err


def test_a_model_function_that_raises_gives_an_error_row(cli, plugin):
    path = plugin(TRUCK.replace("p.truck)", "p.lorry)"))
    run = cli("solve", "mine.truck", "--plugin", path, "--format", "json")
    assert run.code == 1 and "lorry" in run.rows[0]["warnings"][0]


def test_any_other_function_that_raises_is_reported_by_its_line(cli, plugin):
    path = plugin(TRUCK.replace("model=model,", "model=model, sampler=lambda rng: 1 / 0,"))
    run = cli("verify", "mine", "--plugin", path, "--random", 1)
    assert run.code == 2 and "mine.py, line 16: ZeroDivisionError" in run.err


def test_an_entry_point_needs_no_option(tmp_path, plugin):
    plugin(PALLETS)
    metadata = tmp_path / "mine-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[perishopt.plugins]\nmine = mine\nbad = absent\n")
    command = [sys.executable, "-m", "perishopt", "solve", "pallets.eoq", "--solver", "oracle"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0 and "optimal" in run.stdout and "absent" in run.stderr


def test_guessed_bounds_are_widened_and_then_proved():
    model = pyo.ConcreteModel()
    model.Q = pyo.Var(domain=pyo.PositiveReals)
    model.cost = pyo.Objective(expr=1e8 / model.Q + model.Q)
    result = perishopt.solve(perishopt.guess_bounds(model, Q=(1, 10)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2e4))
