import csv
import re

from perishopt import data


def status_of_first_cost(cli):
    rows = cli("reproduce", "sivakumar", "--format", "json").rows
    return next(row["status"] for row in rows if row["quantity"] == "TCs_m")


def test_a_changed_printed_number_is_no_longer_reproduced(cli, monkeypatch):
    assert status_of_first_cost(cli) == "reproduced"
    stored = data._text
    monkeypatch.setattr(data, "_text", lambda name: stored(name).replace("2213.6", "2213.7", 1))
    assert status_of_first_cost(cli) == "unexplained"


def test_the_summary_and_the_corrected_tables(cli, tmp_path):
    run = cli("reproduce", "sivakumar", "--tables", tmp_path / "new")
    assert run.code == 0 and "rounded to nearest" in run.out
    rows = list(
        csv.DictReader((tmp_path / "new" / "sivakumar_table1.csv").read_text().splitlines())
    )
    assert len(rows) == 18 and round(float(rows[0]["TCs_n"]), 1) == 2129.2
    latex = (tmp_path / "new" / "sivakumar_table1.tex").read_text()
    assert latex.count(r"\\") == 19 and r"TCs\_n" in latex and "253806" not in latex


def test_a_refuted_theorem_is_a_result(cli):
    run = cli("claims", "sivakumar.reduction_equivalent", "--format", "json")
    [row] = run.rows
    assert (run.code, row["verdict"], row["counterexample"]["L"]) == (0, "refuted", 0.2)
    assert row["repaired_by"] == ["sivakumar.closed_form"]


def test_the_report_is_self_contained_and_escapes_users_text(cli, tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text(
        "import perishopt, dataclasses\n"
        "f = dataclasses.replace(perishopt.get('shinn.exact'), id='mine.copy', cases=[])\n"
        "c = perishopt.Claim(id='mine.c', statement='<script>alert(1)</script>', formulation=f,\n"
        "                    holds=lambda p: (p.demand, '<', 1))\n"
    )
    run = cli("report", "mine", "--plugin", plugin, "-o", tmp_path, "--title", "<b>A & B</b>")
    page = (tmp_path / "index.html").read_text("utf-8")
    assert run.code == 0 and "&lt;script&gt;" in page and "<script" not in page
    assert "<h1>&lt;b&gt;A &amp; B" in page
    links = re.findall(r'(?:src|href)="(.{5})', page)
    assert "data:" in links and all(link.startswith(("data:", "#")) for link in links)
