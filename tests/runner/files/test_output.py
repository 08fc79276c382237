"""Results are written exactly and safely, and read back as input."""

import csv
import json
import math
import os
import stat
import subprocess
import sys

import openpyxl
import polars as pl
import pytest

from perishopt.files import xlsx_output
from perishopt.files.atomic import replacing
from perishopt.files.columns import flattened
from perishopt.files.destination import destination
from perishopt.files.output import write
from perishopt.files.sources import read
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.papers.sivakumar.parameters import SivakumarParameters as Chain

PARAMS = Chain(D=10000, P=math.inf, L=0.1 + 0.2, k1=300, k2=1.234, h1=1e-12, h2=5, p2=30)
TEXTS = ["007", "=1+1", "'=2", "-5", "@a", "http://a.b", "<r>x</r>", 'é,"\n[bold]']
ROWS = [
    {
        "=item": text,
        "parameters": PARAMS.as_dict(),
        "formulation": "sivakumar.coordinated",
        "status": "optimal",
        "objective": math.nan,
        "variables": {"d": 0.25, "L": -math.inf, "n": 3},
        "warnings": ["a", "b"],
    }
    for text in TEXTS
]


def forms():
    frame = pl.DataFrame(ROWS)
    return [ROWS, frame, frame.iter_slices(3)]


@pytest.mark.parametrize("format", ["csv", "json", "xlsx"])
def test_results_read_back(tmp_path, format):
    path = tmp_path / f"out.{format}"
    for rows in forms():
        write(rows, format, path)
        instances = read(path, Chain)
        assert list(instances) == [PARAMS] * len(TEXTS)
        assert instances.extra.to_dict(as_series=False) == {"=item": TEXTS}
        assert not instances.warnings


def test_a_newer_version_is_refused(tmp_path):
    path = tmp_path / "out.csv"
    write(ROWS, "csv", path)
    path.write_bytes(path.read_bytes().replace(b",1\n", b",2\n"))
    with pytest.raises(InputError, match=r"format_version '2'.*upgrade"):
        read(path, Chain)


def test_json_is_strict_and_nested(capsys):
    for rows in forms():
        write(rows, "json", None)
        first, *others = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert first == ROWS[0] | {
            "parameters": PARAMS.as_dict() | {"P": "inf"},
            "objective": None,
            "variables": {"d": 0.25, "L": "-inf", "n": 3},
            "format_version": 1,
        }
        assert [row["=item"] for row in others] == TEXTS[1:]
    write([], "json", None)
    assert json.loads(capsys.readouterr().out) == []


def test_csv_is_flat_and_neutralised(capsys):
    for rows in forms():
        write(rows, "csv", None)
        header, *lines = csv.reader(capsys.readouterr().out.splitlines(keepends=True))
        assert header[-5:] == ["d", "variables.L", "n", "warnings", "format_version"]
        assert lines[0][-6:] == ["", "0.25", "-inf", "3", "a; b", "1"]
        assert [line[0] for line in lines[:5]] == ["007", "'=1+1", "''=2", "-5", "'@a"]
        assert header[0] == "'=item"
    assert flattened(pl.DataFrame(ROWS)).columns[1:] == header[1:-1]


def test_workbooks_keep_text_and_know_their_limit(tmp_path, monkeypatch):
    path = tmp_path / "out.xlsx"
    write(ROWS, "xlsx", path)
    sheet = openpyxl.load_workbook(path).active
    cells = [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"][1:]]
    assert cells == [(text, "s", None) for text in TEXTS]
    assert sheet["B2"].value == 10000
    before = path.read_bytes()
    monkeypatch.setattr(xlsx_output, "MAX_ROWS", 5)
    with pytest.raises(InputError, match="at most 5 rows"):
        write(ROWS, "xlsx", path)
    assert path.read_bytes() == before


def test_tables(capsys):
    write([{"name": "[bold]\x1b[2J", "none": None, "x": 1.5}], "table", None)
    assert capsys.readouterr().out.split() == ["name", "[bold]\\x1b[2J", "x", "1.5"]
    wide = pl.DataFrame({f"c{i}": [1234.567891] * 250 for i in range(14)})
    write(wide.iter_slices(90), "table", None)
    text = capsys.readouterr().out
    assert text.count("1234.567891") == 200 * 14
    assert "first 200 of 250 rows" in text


def test_destinations(tmp_path):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    assert destination(None, None) == "table"
    assert destination(tmp_path / "a.XLSX", None, [source]) == "xlsx"
    assert destination(tmp_path / "a.txt", "json") == "json"
    for name, format, message in [
        *((name, None, "overwrite the input") for name in ("in.csv", "soft.csv", "hard.csv")),
        ("", "csv", "is a folder"),
        ("no/a.csv", None, "does not exist"),
        ("a.csv", "json", "contradicts"),
        ("a.dat", None, "give --format"),
        ("a.csv", "yaml", "unknown --format"),
    ]:
        with pytest.raises(InputError, match=message):
            destination(tmp_path / name, format, [source])
    with pytest.raises(InputError, match="--output"):
        destination(None, "xlsx")


def test_replacing_is_all_or_nothing(tmp_path):
    path, link = tmp_path / "a.csv", tmp_path / "link.csv"
    path.write_text("old")
    mode = path.stat().st_mode
    with pytest.raises(InputError, match=r"a\.csv: disk full"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError("disk full")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    path.unlink()
    link.symlink_to(path)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert (path.read_text(), path.stat().st_mode, link.is_symlink()) == ("new", mode, True)


def test_a_named_pipe_is_written_to_and_stays(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write([{"a": 1}], "csv", pipe)
        assert reader.read() == b"a,format_version\n1,1\n"
    assert stat.S_ISFIFO(pipe.stat().st_mode)


def test_a_closed_stdout_is_no_traceback():
    code = "from perishopt.files.output import write; write([{'a': 1}] * 99999, 'csv', None)"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
