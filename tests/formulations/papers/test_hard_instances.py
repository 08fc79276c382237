"""Limits, large multiples, short cycles, and instances without an optimum."""

from math import inf

import pytest

import perishopt
from perishopt.catalog import PAPERS
from perishopt.rows.comparison import compare_all

SLOW_DECAY = dict.fromkeys(["thetaV", "thetaB1", "thetaB2"], 1e-9)
THIRD_BUYER = {"R3": 3e4, "hB3": 0.3, "thetaB3": 0.2}
HARD = [
    ("sivakumar.uncoordinated", {"k1": 2e6, "L": inf}, "optimal"),
    ("sivakumar.coordinated", {"k1": 1e5, "L": inf}, "optimal"),
    ("sivakumar.centralized", {"D": 1e9, "P": inf, "L": 5e-4}, "optimal"),
    ("sivakumar.uncoordinated", {"k2": 100, "h1": 5, "h2": 5}, "optimal"),
    ("sivakumar.uncoordinated", {"L": 0.05}, "infeasible"),
    ("sivakumar.reduced", {"L": 0.12}, "infeasible"),
    ("ravithammal.coordinated", {"s2": inf, "P": inf, "L": inf}, "optimal"),
    ("ravithammal.free_split", {"h1": 20, "s1": 0, "s2": 10, "k1": 200}, "optimal"),
    ("ravithammal.free_split", {"s1": 0, "s2": 5, "L": inf}, "unbounded"),
    ("misra.exact", {"alpha": 1e-9, "beta": 0.3}, "optimal"),
    ("misra.exact", {"lambda": 2.5e9, "psi": inf, "beta": 2}, "optimal"),
    ("misra.exact", {"alpha": 20, "c3": 5000}, "unbounded"),
    ("misra.running_clock", {"alpha": 0, "beta": 3}, "optimal"),
    ("shah.exact", SLOW_DECAY, "optimal"),
    ("shah.exact", THIRD_BUYER, "optimal"),
    ("shah.printed", {"AB": 0.5}, "optimal"),
    ("shah.exact", {"CV": 40}, "unbounded"),
    ("shinn.taylor", {"D": 14820.3, "U": 1623.49, "lambda": 0.0682069, "bundles": 2}, "optimal"),
    ("shinn.exact", {"U": 5, "bundles": inf}, "optimal"),
    ("shinn.exact", {"lambda": 1e-9, "alpha": 0}, "optimal"),
]


@pytest.mark.parametrize(("id", "changes", "status"), HARD)
def test_every_route_agrees_with_the_oracle(id, changes, status):
    formulation = perishopt.get(id)
    comparison = perishopt.compare(formulation, formulation.example.replace(**changes))
    assert comparison.oracle.status == status
    verdicts = [row.verdict for row in comparison.rows]
    assert verdicts == ["agree"] * (3 if id.startswith("misra") else 4), comparison.rows
    assert comparison.rows[0].status == status


def test_a_multiple_of_200_is_within_the_bounds():
    formulation = perishopt.get("sivakumar.coordinated")
    result = perishopt.solve(formulation.build(formulation.example.replace(k1=1e6, L=inf)))
    assert result.variables["n"] == 200


@pytest.mark.parametrize("formulation", perishopt.available(PAPERS), ids=lambda f: f.id)
def test_a_seeded_slice_of_random_instances(formulation):
    instances = [(formulation, params) for params in formulation.sample(2, seed=7)]
    rows = [row for comparison in compare_all(instances, jobs=1) for row in comparison.rows]
    assert len(rows) >= 4 and {row.verdict for row in rows} == {"agree"}, rows


@pytest.mark.parametrize("formulation", perishopt.available(PAPERS), ids=lambda f: f.id)
def test_random_instances_span_an_order_of_magnitude_in_each_parameter(formulation):
    samples = [params.as_dict() for params in formulation.sample(100)]
    for symbol in samples[0]:
        values = [each[symbol] for each in samples if 0 < each[symbol] < inf]
        unused = symbol == "alpha" and "k1" in samples[0]
        if not unused and (formulation.id, symbol) != ("misra.quadratic", "beta"):
            assert max(values) >= 10 * min(values), symbol


def test_a_solver_warns_of_negative_stock():
    formulation = perishopt.get("shah.printed")
    model = formulation.build()
    assert perishopt.solve(model).warnings == []
    model.deliveries.fix(1)
    assert any("negative" in warning for warning in perishopt.solve(model).warnings)
