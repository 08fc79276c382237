"""The audit of Sivakumar's table and claims, and the parts that Ravithammal's shares."""

import math
from collections import Counter

import pytest
from mpmath import iv

import perishopt
from perishopt import data
from perishopt.formulations.papers.coordination import method
from perishopt.formulations.papers.coordination.chain import Chain
from perishopt.formulations.papers.coordination.claims import enumeration
from perishopt.formulations.papers.sivakumar import PAPER
from perishopt.formulations.papers.sivakumar.claims import CLAIMS
from perishopt.formulations.papers.sivakumar.oracles import chain
from perishopt.formulations.papers.sivakumar.printed import entries
from perishopt.theorems.relations import breach, confirmed_in_intervals

EXAMPLE = perishopt.get("sivakumar.coordinated").example
CLAIM = {claim.id.partition(".")[2]: claim for claim in CLAIMS}


def cell(row, quantity):
    return next(e for e in entries() if (e.setting["row"], e.quantity) == (str(row), quantity))


def test_counts_by_cause():
    assert Counter(e.explanation.cause.name if e.explanation else e.status for e in entries()) == {
        "reproduced": 82,
        "rounded to nearest": 40,
        "decimal point typed as 0": 1,
        "next digit typed too early": 1,
        "digit typed twice": 1,
        "unexplained": 1,
    }


def test_spot_values():
    assert cell(2, "TCs_n").recomputed == pytest.approx(math.sqrt(32e6) - math.sqrt(1e7))
    assert (cell(9, "m").printed, cell(9, "m").optimum) == ("3", 4)
    assert cell(7, "TCs_m").status == "unexplained"


@pytest.mark.parametrize("changed", ["2129.3", "2139.2", "2192.2", "21292"])
def test_a_changed_number_is_neither_reproduced_nor_explained(monkeypatch, changed):
    rows = data.table("sivakumar_table1")
    rows[0]["TCs_n"] = changed
    monkeypatch.setattr(data, "table", lambda name: rows)
    assert cell(1, "TCs_n").status == "unexplained"


def test_a_rounding_error_does_not_lift_a_tie():
    tie = Chain(1e4, 1.0, 300.0, 100.0, 2.5 * (1 - 1e-15), 5.0)
    assert method.uncoordinated_ratio(tie) > 6
    assert method.theorem1(tie) == 2


@pytest.mark.parametrize("name", ["uncoordinated", "coordinated", "reduced"])
def test_enumeration_and_enclosures_agree_with_the_oracle(name):
    formulation = perishopt.get(f"sivakumar.{name}")
    for params in formulation.sample(10, seed=3):
        least = formulation.oracle(params).objective or math.inf
        assert getattr(enumeration, name)(chain(params)) == pytest.approx(least, rel=1e-9)
        enclosure = getattr(enumeration, name)(Chain(*map(iv.mpf, map(float, chain(params)))))
        assert [float(enclosure.a), float(enclosure.b)] == pytest.approx([least] * 2, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "false_at"),
    [
        ("theorem1_ceiling", 0.25),
        ("reduction_equivalent", 0.2),
        ("reduction_equivalent", 0.12),
        ("reduction_pays", 0.2),
        ("procedure_optimal", 0.2),
        ("larger_order", 0.18),
    ],
)
def test_a_certificate_confirms_only_a_counterexample(name, false_at):
    assert confirmed_in_intervals(CLAIM[name], EXAMPLE.replace(L=false_at))
    for life in (0.3, 1.0):
        assert breach(CLAIM[name].holds(EXAMPLE.replace(L=life)), 1e-9) is None
        assert confirmed_in_intervals(CLAIM[name], EXAMPLE.replace(L=life)) is False


def test_the_smaller_root_can_force_a_multiple_above_one():
    params = EXAMPLE.replace(h1=200, h2=1, L=0.05)
    assert method.unconstrained_multiple(chain(params)) == 1
    best = perishopt.get("sivakumar.reduced").oracle(params)
    assert best.variables["n"] > 1
    assert enumeration.reduced(chain(params)) == pytest.approx(best.objective)


def test_the_table_prints_coordination_as_dearer_in_seven_rows():
    assert "dearer in 7 of its 18 rows" in PAPER.highlights()[1].title
