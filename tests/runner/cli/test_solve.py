import csv
import io
import json

import pytest

import perishopt

FIELDS = {
    *("formulation", "solver", "status", "objective", "bound", "variables"),
    *("oracle_objective", "verdict", "seconds", "warnings"),
}
HEADER = "item,D,P,L,k1,k2,h1,h2,p2\n"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "items.csv"
    lives = {"milk": 0.25, "cream": 0.2, "salt": "inf", "fish": 0.12}
    path.write_text(HEADER + "".join(f"{k},1e4,2e4,{v},300,100,2,5,30\n" for k, v in lives.items()))
    return path


def test_a_row_has_the_documented_fields(cli):
    run = cli("solve", "sivakumar.coordinated", "--set", "L=0.2", "--format", "json")
    [row] = run.rows
    assert run.code == 0 and row.keys() >= FIELDS
    assert (row["status"], row["verdict"], row["variables"]["n"]) == ("optimal", "agree", 3)
    assert row["objective"] == pytest.approx(2171.055673)
    assert row["bound"] <= row["objective"]


@pytest.mark.parametrize("solver", ["oracle", "auto"])
def test_rows_come_in_input_order(cli, table, solver):
    run = cli("solve", "sivakumar.reduced", "--input", table, "--solver", solver, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert run.code == 0
    assert [(row["item"], row["status"], row["n"]) for row in rows] == [
        ("milk", "optimal", "3"),
        ("cream", "optimal", "2"),
        ("salt", "optimal", "3"),
        ("fish", "infeasible", ""),
    ]


@pytest.mark.parametrize("solver", ["oracle", "auto"])
@pytest.mark.parametrize("good_rows", [0, 2])
def test_a_bad_row_costs_only_itself(cli, tmp_path, solver, good_rows):
    path = tmp_path / "bad.csv"
    path.write_text(
        HEADER + "a,1e4,5,1,300,100,2,5,30\n" + "b,1e4,2e4,1,300,100,2,5,30\n" * good_rows
    )
    run = cli("solve", "sivakumar.reduced", "-i", path, "--solver", solver, "--format", "json")
    assert run.code == 2 and "bad.csv" in run.err and "must exceed" in run.err
    assert [row["status"] for row in run.rows] == ["error"] + ["optimal"] * good_rows


def test_the_example_never_fills_in_for_a_file(cli, tmp_path):
    path = tmp_path / "short.csv"
    path.write_text("D,P,L,k1,k2,h1,h2\n1e4,2e4,0.25,300,100,2,5\n")
    run = cli("solve", "sivakumar.coordinated", "--input", path)
    assert run.code == 2 and "p2" in run.err
    assert cli("solve", "sivakumar.coordinated", "--input", path, "--set", "p2=30").code == 0


def test_the_input_is_never_overwritten(cli, table):
    before = table.read_text()
    assert cli("solve", "sivakumar.reduced", "--input", table, "--output", table).code == 2
    assert table.read_text() == before


@pytest.mark.parametrize(
    ("fix", "status", "verdict"),
    [
        ("n=3", "optimal", "agree"),
        ("n=40", "optimal", "restricted"),
        ("Q=500", "optimal", "restricted"),
        ("K=50", "infeasible", "restricted"),
    ],
)
def test_fixed_decisions(cli, fix, status, verdict):
    run = cli("solve", "sivakumar.coordinated", "--fix", fix, "--format", "json")
    [row] = run.rows
    assert (run.code, row["status"], row["verdict"]) == (0, status, verdict)
    symbol, value = fix.split("=")
    if status == "optimal":
        assert row["variables"][symbol] == pytest.approx(float(value))


@pytest.mark.parametrize("solver", ["oracle", "auto"])
def test_an_unbounded_instance_is_a_result(cli, solver):
    run = cli("solve", "shah.exact", "--set", "CV=40", "--solver", solver, "--format", "json")
    [row] = run.rows
    assert (run.code, row["status"], row["objective"]) == (0, "unbounded", None)
    assert row["warnings"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("--set P=5000", "P (production_rate) must exceed D"),
        ("--set k1=-1", "k1"),
        ("--set h2=nan", "h2"),
        ("--set D=inf", "must be finite"),
        ("--set shelf_lief=1", "shelf_life"),
        ("--set L", "NAME=VALUE"),
        ("--set L=soon", "soon"),
        ("--set L=1 --set shelf_life=2", "twice"),
        ("--fix n=2.5", "2.5"),
        ("--fix n=0", "n at 0"),
        ("--fix z=1", "'z'"),
        ("--fix n=2 --solver oracle", "oracle"),
        ("--solver sicp", "sicp"),
        ("--time-limit 0", "time limit"),
        ("--format yaml", "yaml"),
        ("--input missing.csv", "missing.csv"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(cli, arguments, named):
    run = cli("solve", "sivakumar.coordinated", *arguments.split())
    assert (run.code, run.out) == (2, "")
    assert named in run.err


def test_a_misspelt_formulation_gets_a_suggestion(cli):
    run = cli("solve", "shah.exakt")
    assert run.code == 2 and "shah.exact" in run.err


def test_list_shows_formulations_solvers_and_parameters(cli):
    assert {"shinn.taylor", "scip"} <= set(cli("list").out.replace("│", " ").split())
    rows = cli("list", "misra.exact", "--format", "json").rows
    assert (rows[0]["symbol"], rows[0]["name"], rows[0]["example"]) == ("lambda", "demand", 2500)


@pytest.mark.parametrize("counts", [(2, 3), (3, 2)])
def test_fixing_a_buyer_spoils_only_the_rows_without_it(cli, tmp_path, counts):
    example = perishopt.get("shah.exact").example
    rows = [example.replace(R=[4e4] * n, hB=[0.2] * n, thetaB=[0.1] * n).as_dict() for n in counts]
    path = tmp_path / "buyers.json"
    path.write_text(json.dumps(rows))
    run = cli("solve", "shah.exact", "-i", path, "--fix", "n3=2", "--format", "json")
    short, full = (run.rows[counts.index(n)] for n in (2, 3))
    assert (short["status"], full["status"], full["variables"]["n3"]) == ("error", "optimal", 2)
    assert "'n3'" in short["warnings"][0]
    assert run.code == 2 and f"instance {counts.index(2) + 1}: cannot fix 'n3'" in run.err
    for fix, named in (("n4=2", "n3"), ("n3=2.5", "n3 at 2.5")):
        run = cli("solve", "shah.exact", "-i", path, "--fix", fix)
        assert (run.code, run.out) == (2, "") and named in run.err
