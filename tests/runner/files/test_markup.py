"""LaTeX and Markdown keep text as text, and Excel can tell that a CSV file is UTF-8."""

import codecs
import math
import re

import polars as pl
import pytest

from perishopt.catalog import get
from perishopt.files import tex
from perishopt.files.destination import destination
from perishopt.files.output import write
from perishopt.files.sources import read

ROWS = [
    {"my_item": "[a] 5% & $1\n*b*|<c>", "theta": -1.23456789, "k1": 1234567},
    {"my_item": "`θ` ≤ 1", "theta": math.inf, "k1": None},
    {"my_item": None, "theta": math.nan, "k1": -1},
    {"my_item": "", "theta": 1.5e-9, "k1": 0},
]


def written(path):
    write(ROWS, destination(path, None), path)
    return path.read_text("utf-8").splitlines()


def test_latex(tmp_path):
    assert written(tmp_path / "rows.tex") == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"my\_item & $\theta$ & $k_{1}$ \\",
        r"\midrule",
        r"{[}a] 5\% \& \$1 {*}b{*}$|$$<$c$>$ & $-1.23457$ & 1234567 \\",
        r"\textasciigrave{}$\theta$\textasciigrave{} $\le$ 1 & $\infty$ &  \\",
        r" &  & $-1$ \\",
        r" & $1.5 \times 10^{-9}$ & 0 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_markdown(tmp_path):
    head, rule, *rows = (
        [cell.strip() for cell in line[2:-2].split(" | ")] for line in written(tmp_path / "rows.md")
    )
    assert head == [r"my\_item", "theta", "k1"] and [cell[-1] for cell in rule] == ["-", ":", ":"]
    assert rows == [
        [r"\[a\] 5% \& \$1<br>\*b\*\|\<c\>", "−1.23457", "1234567"],
        [r"\`θ\` ≤ 1", "∞", ""],
        ["", "", "−1"],
        ["", "1.5 × 10⁻⁹", "0"],
    ]


def latex(tmp_path, rows):
    write(rows, "latex", path := tmp_path / "rows.tex")
    return path.read_text()


def test_points_line_up_and_warnings_become_notes(tmp_path):
    rows = [
        {"parameter": "theta", "T1 %": -8.0, "cost": 999.1234567, "warnings": "too low"},
        {"parameter": "c1", "T1 %": 14.72, "cost": 1000.1234567, "warnings": None},
    ]
    lines = latex(tmp_path, rows).splitlines()
    assert lines[2] == r"parameter & $T_{1}$ \% & cost &  \\"
    assert lines[4:6] == [
        r"theta & $-8.00$ & 999.123 & $^{1}$ \\",
        r"c1 & 14.72 & 1000.123 &  \\",
    ]
    assert "$^{1}$too low" in lines[7]


def test_a_large_table_is_cut_into_pages_and_keeps_every_cell(tmp_path):
    rows = [{f"x{k}": 10**6 + 100 * row + k for k in range(30)} for row in range(150)]
    tables = latex(tmp_path, rows).split(r"\begin{tabular}")[1:]
    assert all(each.count(r"\\") < 66 and each.index("}") < 20 for each in tables)
    printed = {int(cell) for each in tables for cell in re.findall(r"\d{7}", each)}
    assert printed == {value for row in rows for value in row.values()}


def test_a_further_table_repeats_the_columns_that_tell_the_rows_apart(tmp_path):
    figures = {f"x{k}": 10**6 + k for k in range(30)}
    rows = [{"site": "north", "item": "milk", "week": week} | figures for week in (1, 2)]
    heads = re.findall(r"\\toprule\n(.*)", latex(tmp_path, rows))
    assert len(heads) > 1 and all(head.startswith("site & item & week & $x") for head in heads)


def test_any_text_becomes_ascii():
    assert tex.escaped("".join(map(chr, range(0x3000)))).isascii()
    assert tex.escaped("é--k₁ 中\\x") == r"\'{e}-{}-k\textsubscript{1} {[}U+4E2D]\textbackslash{}x"


@pytest.mark.parametrize(
    ("items", "marked"), [("abc", False), ("θbc", True), ("abθ", True), ("aθλ", True)]
)
def test_a_csv_file_is_marked_once_if_any_frame_needs_it(tmp_path, capfd, items, marked):
    formulation = get("sivakumar.coordinated")
    frames = [pl.DataFrame([{"item": item, **formulation.example.as_dict()}]) for item in items]
    write(iter(frames), "csv", path := tmp_path / "rows.csv")
    write(iter(frames), "csv", None)
    printed = capfd.readouterr().out.encode()
    assert printed.startswith(b"item,")
    assert path.read_bytes() == codecs.BOM_UTF8 * marked + printed
    assert not read(path, formulation.parameters).errors


def test_a_heading_alone_marks_the_file(tmp_path):
    write([{"θ": 1}], "csv", path := tmp_path / "rows.csv")
    assert path.read_text("utf-8").startswith("\ufeffθ,")
