"""No command replaces what is not its own, and none refuses an output only after the work."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import perishopt
from perishopt.files import xlsx_output
from perishopt.files.folder import OwnedFolder
from perishopt.rows.table import TableSolve

STORED = Path(__file__).with_name("stored")
"""Folders from before there were records of files. The pages' pictures are cut out."""
HEADER, ROW = "item,D,P,L,k1,k2,h1,h2,p2\n", "milk,1e4,2e4,0.25,300,100,2,5,30\n"
SOLVE = "solve sivakumar.reduced --solver oracle"
SWEEP = "sweep sivakumar.reduced --vary L=0.2:0.3:{}"
SENSITIVITY = "sensitivity sivakumar.reduced --by -20%:20%:{}"
FOLDERS = {
    "bench": "bench --match sivakumar_reduced_example_paper --solver scip -o out",
    "report": "report library.constant_decay -o out",
    "tables": "reproduce shinn --tables out",
}
FILES = [
    *(("bench", name) for name in ("results.csv", "summary.csv", "report.html")),
    ("report", "index.html"),
    *(("tables", f"shinn_example.{end}") for end in ("csv", "tex")),
]


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(HEADER + ROW)
    return lambda line: cli(*line.split())


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.delattr(TableSolve, "frames")
    monkeypatch.setattr("perishopt.pages.report.report", pytest.fail)
    monkeypatch.setattr("perishopt.bench.campaign.planned", pytest.fail)


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize(("command", "name"), FILES)
def test_a_users_file_is_never_replaced(run, no_work, command, name, earlier):
    shutil.copytree(STORED / command, "out") if earlier else Path("out").mkdir()
    Path("out", name).write_text("mine\n")
    before = contents()
    refused = run(FOLDERS[command])
    assert (refused.code, contents()) == (2, before) and name in refused.err


@pytest.mark.parametrize(("command", "name"), [FILES[0], FILES[3], FILES[5]])
def test_a_releases_folder_is_ours_until_the_user_edits_it(run, monkeypatch, command, name):
    monkeypatch.setattr("perishopt.pages.report.report", lambda *_: ("a page", True))
    shutil.copytree(STORED / command, "out")
    assert run(FOLDERS[command]).code == run(FOLDERS[command]).code == 0
    assert not list(Path("out").glob("*partial"))
    with Path("out", name).open("a") as file:
        file.write("my note\n")
    before = contents()
    assert (run(FOLDERS[command]).code, contents()) == (2, before)


def test_commands_share_a_folder_and_clear_what_a_kill_left(run):
    assert run(FOLDERS["tables"]).code == 0
    before = contents("out")
    Path("out/export.perishopt-partial/new").mkdir(parents=True)
    Path("out/export.perishopt-partial/new/half.nl").touch()
    assert run("export shinn.exact --quick -o out").code == 0
    assert run("reproduce sivakumar --tables out").code == run(FOLDERS["tables"]).code == 0
    assert all(path.exists() for path in before) and Path("out/index.csv").exists()
    assert not [*Path("out").rglob("half.nl"), *Path("out").glob("*partial")]


def test_two_runs_do_not_share_a_stage(run):
    Path("out").mkdir()
    with OwnedFolder(Path("out"), "reproduce").staging() as stage:
        refused = run(FOLDERS["tables"])
        assert refused.code == 2 and "another reproduce" in refused.err and stage.exists()


def test_an_export_does_not_replace_its_input(run):
    assert run("export sivakumar.reduced -i in.csv -o out").code == 0
    before = contents()
    refused = run("export sivakumar.reduced -i out/index.json -o out")
    assert (refused.code, contents()) == (2, before) and "overwrite the input" in refused.err


@pytest.mark.parametrize("command", [SOLVE, SWEEP.format(2), SENSITIVITY.format(2)])
@pytest.mark.parametrize(
    "words",
    [
        "-i - -o in.csv",
        "-i - -o hard.csv",
        "-i - --plot soft.png",
        "-i in.csv --plot hard.png",
        "-i ~/in.csv -o in.csv",
    ],
)
def test_no_output_is_the_input_by_another_name(run, no_work, monkeypatch, command, words):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    Path("soft.png").symlink_to("in.csv")
    for name in ("hard.csv", "hard.png"):
        Path(name).hardlink_to("in.csv")
    with open("in.csv") as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        refused = run(f"{command} {words}")
    assert refused.code == 2 and "overwrite the input" in refused.err


def test_stdout_may_not_lead_into_the_input(run, no_work, monkeypatch):
    with open("in.csv", "a") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        refused = run(f"{SOLVE} -i in.csv --format csv")
    assert (refused.code, Path("in.csv").read_text()) == (2, HEADER + ROW)


@pytest.mark.parametrize(
    "line",
    [
        *(FOLDERS[command] for command in FOLDERS),
        "export shinn --quick -o out",
        f"{SOLVE} -o out/a.csv",
        *(f"{c} --plot out/a.png" for c in (SOLVE, SWEEP.format(2), SENSITIVITY.format(2))),
    ],
)
def test_an_unwritable_folder_is_refused_first(run, no_work, monkeypatch, line):
    def denied(**_):
        raise PermissionError(13, "Permission denied")

    # Permissions would not stop root.
    monkeypatch.setattr("tempfile.TemporaryFile", denied)
    Path("out").mkdir()
    refused = run(line)
    assert refused.code == 2 and "not writable" in refused.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} -i many.csv", "at most 200 rows, and there would be 300"),
        (SWEEP.format(201), "at most 200 rows"),
        (SENSITIVITY.format(30), "at most 200 rows"),
        (f"{SOLVE} -i many.csv -o a.xlsx", "at most 250 rows"),
        (f"{SWEEP.format(251)} -o a.xlsx", "at most 250 rows"),
        (f"{SENSITIVITY.format(40)} -o a.xlsx", "at most 250 rows"),
        (f"{SOLVE} -i long.csv -o a.xlsx", "column 'item' of instance 2 has 32,768"),
        (f"{SOLVE} --plot folder.png", "is a folder"),
        (f"{SOLVE} --plot a.png -o a.png --format csv", "which is the output"),
    ],
)
def test_what_has_no_room_is_refused_first(run, no_work, monkeypatch, line, message):
    monkeypatch.setattr(xlsx_output, "MAX_ROWS", 250)
    Path("many.csv").write_text(HEADER + ROW * 300)
    Path("long.csv").write_text(HEADER + ROW + ROW.replace("milk", "m" * 32_768))
    Path("folder.png").mkdir()
    refused = run(line)
    assert refused.code == 2 and message in refused.err


@pytest.mark.parametrize(
    "line", [SOLVE, "solve sivakumar.reduced", SWEEP.format(2), SENSITIVITY.format(2)]
)
def test_a_workbooks_columns_are_counted_before_the_work(run, monkeypatch, line):
    assert run(f"{line} -i in.csv -o a.csv").code == 0
    width = pl.read_csv("a.csv").width
    monkeypatch.setattr(xlsx_output, "MAX_COLUMNS", width)
    assert run(f"{line} -i in.csv -o a.xlsx").code == 0
    monkeypatch.setattr(xlsx_output, "MAX_COLUMNS", width - 1)
    monkeypatch.delattr(TableSolve, "frames")
    assert f"at most {width - 1} columns" in run(f"{line} -i in.csv -o a.xlsx").err


@pytest.mark.parametrize("format", ["csv", "json", "markdown", "table"])
def test_no_field_of_a_wide_row_is_picked_out_alone(run, monkeypatch, format):
    """Each such call takes time in proportion to all the fields."""
    many = {"R": [1e4] * 201, "hB": [0.2] * 201, "thetaB": [0.1] * 201}
    row = perishopt.get("shah.exact").example.replace(P=float("inf"), **many).as_dict()
    pl.DataFrame([row]).write_csv("wide.csv")
    monkeypatch.delattr(type(pl.Series([{"a": 1}]).struct), "field")
    monkeypatch.delattr("perishopt.formulations.papers.shah.method.search")
    shown = run(f"solve shah.exact --solver oracle -i wide.csv --format {format}")
    assert shown.code == 0 and "n201" in shown.out


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_running_out_of_memory_is_one_line(run):
    Path("in.csv").write_text(HEADER + ROW * 1_000_000)
    script = (
        "import resource, sys, psutil, perishopt.cli, perishopt.many\n"
        "cap = psutil.Process().memory_info().vms + 200 * 2**20\n"
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap))\n"
        "perishopt.cli.main(sys.argv[1:])"
    )
    line = [sys.executable, "-c", script, *f"{SOLVE} -i in.csv -o a.csv".split()]
    ended = subprocess.run(line, capture_output=True, text=True)
    assert ended.returncode == 2 and ended.stderr.startswith("error: out of memory")
    assert (ended.stderr.count("\n"), list(Path().iterdir())) == (1, [Path("in.csv")])


def test_no_output_is_the_input_through_a_pipe(run, no_work, monkeypatch):
    source, sink = os.pipe()
    os.write(sink, Path("in.csv").read_bytes())
    os.close(sink)
    with open(source) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        refused = run(f"{SOLVE} -i - -o in.csv")
    assert (refused.code, Path("in.csv").read_text()) == (2, HEADER + ROW)


@pytest.mark.parametrize("command", [SWEEP.format(2), SENSITIVITY.format(2)])
def test_each_row_of_a_study_has_the_doubts_about_its_input(run, command):
    Path("in.csv").write_text(HEADER.replace("k1", "k1 (k$)") + ROW)
    assert run(f"{command} -i in.csv -o out.csv").code == 0
    assert pl.read_csv("out.csv")["warnings"].str.contains("multiplied by 1000").all()
