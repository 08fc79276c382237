"""The table of signs, in Python and as a command."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import perishopt

PLUGIN = """
from perishopt import Cycle

c = Cycle("signs.lot_size")
A, h, u, b = c.parameters(A=10, h=2, u=5, b=1)
x = c.decision("x")
c.minimize(A / x + h * x + u + (b - 2) ** 2)
c.report(rate=1 / x)
"""


@pytest.fixture(scope="module")
def table():
    namespace = {}
    exec(PLUGIN, namespace)
    return perishopt.theorem_table(namespace["c"], reports="rate")


def test_each_sign_is_the_closed_forms(table):
    signs = {q: "".join(table.signs[q, p].sign for p in "Ahub") for q in ("x", "objective", "rate")}
    assert signs == {"x": "+-00", "objective": "+++±", "rate": "-+00"}
    assert [key for key, x in table.signs.items() if x.verdict != "proved"] == [("objective", "b")]
    assert all(x.proof for x in table.findings if x.verdict == "proved")
    assert (table.convex.verdict, table.unique.verdict) == ("proved", "proved")


def test_one_direction_of_no_effect_is_not_shown_as_a_sign(table):
    def halved(entry):
        return entry._replace(falls=replace(entry.falls, verdict="inconclusive", proof=None))

    short = replace(
        table, signs={key: halved(table.signs[key]) for key in [("x", "u"), ("x", "A")]}
    )
    assert "u    0 inconclusive" in str(short) and "A    + proved" in str(short)
    assert table.signs["x", "u"].falls.instances and table.signs["x", "A"].rises.changes


def test_it_is_written_for_people(table):
    assert "b    0 proved    ± refuted    0 proved" in str(table)
    assert "It falls in the example itself" in str(table)
    assert "| A         | + proved | + proved  | − proved |" in table.markdown()
    assert r"$A$ & $+$ proved & $+$ proved & $-$ proved \\" in table.latex()
    assert "signs.lot\\_size" in table.latex() and table.latex(proofs=True).isascii()
    assert table.unique.proof.latex() in table.latex(proofs=True)
    assert table.unique.proof.latex() not in table.latex()


def test_the_command_takes_hypotheses_and_workers(cli, tmp_path):
    (plugin := Path(tmp_path, "lot.py")).write_text(PLUGIN, "utf-8")
    words = "theorems", "signs.lot_size", "--plugin", plugin
    run = cli(*words, "--given", "b >= 2", "--format", "json", "-j", "2")
    rows = {(x["theorem"], x["quantity"], x["parameter"]): x for x in json.loads(run.out)}
    entry = rows["sign", "objective", "b"]
    assert (run.code, entry["sign"], entry["verdict"]) == (0, "+", "proved")
    assert "b >= 2" in entry["hypotheses"] and entry["proof"].startswith("Theorem.")
    for bad, name in ((["--given", "x > 1"], "decision x"), (["--report", "lot"], "lot is not")):
        run = cli(*words, *bad)
        assert run.code == 2 and name in run.err


def test_a_plugins_theorems_are_rows_of_claims(cli, tmp_path):
    claims = "from perishopt import falls, unique\nCLAIMS = [unique(c), falls(c, x, A, trials=2)]\n"
    (plugin := Path(tmp_path, "lot.py")).write_text(PLUGIN + claims, "utf-8")
    run = cli("claims", "signs", "--plugin", plugin, "--format", "csv")
    assert run.code == 0 and ",proved," in run.out and ",refuted," in run.out
