"""Tables as people type and paste them, and the report's files."""

import shutil
import subprocess

import polars as pl
import pytest
from openpyxl import Workbook

import perishopt
from perishopt import InputError
from perishopt.refereeing.printed_rows import printed_rows

SPELLINGS = {
    "csv": 'theta,T,Q,objective\n,0.20,"1,250.5",-1.2e3\n0.05,0.3,80,7.50\n',
    "semicolons": "\ufeffθ;T*;Q*;TC\r\n;0,20;1.250,5;−1,2e3\r\n0,05;0,3;80;7,50 €\r\n",
    "tabs": "Table 2\n\ntheta\tT\tQ\tTotal cost ($)\n\t0.20\t1 250.5\t-1.2×10³\n"
    "5%\t0.3\t80\t$7.50\n",
    "pasted": "Table 2: the effect of theta\nθ T ∗ Q total cost\n– 0.20 1,250.5 -1.2e3\n"
    "0.05 0.3* 80 7.50\n",
    "markdown": "| `theta` | T | Q | cost |\n|--|--:|--|--|\n| | **0.20** | 1250.5 | -1.2e3 |\n"
    "| 0.05 | 0.3 | 80 | 7.50 |",
    "latex": r"""\begin{tabular}{rrrr}\toprule
        $\theta$ & $T^*$ & $Q^{*}$ & cost \\ \midrule
        -- & 0.20 & 1{,}250.5 &
        $-1.2\times10^{3}$ \\ % the example
        0.05 & \textbf{0.3} & 80 & \$7.50
        \end{tabular}""",
    "json": '[{"T": 0.20, "Q": 1250.5, "objective": "-1.2e3"},\n'
    '{"theta": 0.05, "T": 0.3, "Q": 80, "objective": 7.50}]',
}
READ = [
    (0.4, {"T": (0.2, 0.01), "Q": (1250.5, 0.1), "objective": (-1200, 100)}),
    (0.05, {"T": (0.3, 0.1), "Q": (80, 1), "objective": (7.5, 0.01)}),
]


def read(model, source):
    formulation = model.formulation()
    return printed_rows(formulation, source, formulation.example)[0]


def digits(model, source):
    rows = read(model, source)
    return [(x.params.theta, {n: (y.value, y.unit) for n, y in x.figures.items()}) for x in rows]


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_keeps_its_digits(decay, tmp_path, text):
    (path := tmp_path / "printed.txt").write_bytes(text.encode())
    assert digits(decay, path) == READ


def test_a_workbook_has_the_digits_that_it_shows(decay, tmp_path):
    sheet = (book := Workbook()).active
    for row in (["theta", "T", "Q", "objective"], [None, 0.2, 1250.5, -1200], [0.05, 0.3, 80, 7.5]):
        sheet.append(row)
    for cell, code in {
        "B2": "0.00",
        "C2": "#,##0.0",
        "D2": "0.0E+00",
        "A3": "0.0",
        "D3": '"$"0.00',
    }.items():
        sheet[cell].number_format = code
    book.save(path := tmp_path / "printed.xlsx")
    assert digits(decay, path) == READ


def test_the_long_form_of_a_table_of_sensitivity(decay):
    rows = read(decay, "Parameter % change T cost\nA -50 0.15 1700\n+20% 0.23 2600\nθ 25 0.19 2600")
    assert [(x.params.A, x.params.theta) for x in rows] == [(125, 0.4), (300, 0.4), (250, 0.5)]
    assert read(decay, "parameter,value,T\nh,4.5,0.2")[0].params.h == 4.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T,thetta,objective\n0.2,1,5", "'thetta' is not understood"),
        ("theta,note\n0.2,a", "prints no decision"),
        ("T,T*\n0.2,0.2", "gives T twice"),
        ("T,objective\n0.2,abc", "row 2: in the column 'objective', 'abc' is not a number"),
        ("theta,T\n-1,0.2", "row 2: theta must not be negative"),
        ("T,objective\n0.2,1,250", "row 2 has 3 cells"),
        ("theta T Q\n0.2 210", "write - for an empty cell"),
        ("theta,T\n0.1,", "row 2: it prints no decision"),
        ("T,objective\n", "no printed row"),
        ("parameter,change,cost\nA,10,+4%", "is a percentage"),
    ],
)
def test_what_is_not_understood_is_named(decay, text, words):
    with pytest.raises(InputError, match=words):
        perishopt.referee(decay, text)


def test_reports_keep_text_as_text_and_replace_only_their_own_kind(decay, tmp_path):
    (source := tmp_path / "printed.csv").write_text("case,T,objective\n<b>&_$\\x,0.2000,2500.0\n")
    report = perishopt.referee(decay, source)
    for suffix in ("txt", "md", "tex", "html", "csv", "xlsx", "json"):
        report.save(path := tmp_path / f"report.{suffix}")
        report.save(path)
        (other := tmp_path / f"mine.{suffix}").write_text("a year's work")
        with pytest.raises(InputError, match="no earlier report"):
            report.save(other)
        assert other.read_text() == "a year's work"
    with pytest.raises(InputError, match="overwrite the input"):
        report.save(source)
    assert pl.read_csv(tmp_path / "report.csv")["verdict"].to_list() == ["inconsistent"]
    assert "<b>&_" not in (tmp_path / "report.html").read_text() + report.report("markdown")
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "report.tex"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_the_command_reports_a_wrong_row_as_a_result(cli, tmp_path):
    (source := tmp_path / "printed.csv").write_text("n,objective\n3,2129.2\n3,2000.0\n")
    run = cli("referee", "sivakumar.reduced", str(source))
    assert run.code == 0 and "1 right, 1 inconsistent" in run.out
    assert cli("referee", "sivakumar.reduced", str(source), "-o", str(source)).code == 2
    assert cli("referee", "sivakumar.reduced").code == 2
