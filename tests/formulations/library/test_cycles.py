"""The library's cycles against values from numerical integration and a grid search."""

import pickle

import pytest

import perishopt
from perishopt.formulations.library import partial_backlog

CYCLES = [each for each in perishopt.available("library") if each.form == "cycle"]
assert len(CYCLES) >= 18


@pytest.mark.parametrize(
    ("name", "changes", "optimum"),
    [
        ("partial_backlog", {}, 1417.46518),
        ("stock_dependent", {}, 8660.184563),
        ("stock_dependent", {"td": 0.8}, 8991.700934),
        ("trade_credit", {}, 1377.687011),
        ("trade_credit", {"M": 0.4}, 477.1349534),
        ("price_preservation", {}, 10982.97554),
        ("time_varying", {}, 1594.542741),
        ("expiry", {}, 2960.306926),
    ],
)
def test_solver_and_oracle_meet_the_known_value(name, changes, optimum):
    formulation = perishopt.get(f"library.{name}")
    params = formulation.example.replace(**changes)
    result = perishopt.solve(formulation.build(params))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-8))
    assert formulation.oracle(params).objective == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize("formulation", CYCLES, ids=lambda each: each.id)
def test_the_example_and_a_random_instance_are_proved_and_agree_with_the_oracle(formulation):
    for params in (formulation.example, *formulation.sample(1)):
        compared = perishopt.compare(formulation, params)
        [row] = compared.rows
        assert row.verdict == "agree"
        if compared.oracle.solved or params is formulation.example:
            assert (row.status, compared.oracle.status) == ("optimal", "local")


def test_without_decay_vendor_and_buyer_are_sivakumars_with_his_holding_cost():
    paper = perishopt.get("sivakumar.centralized")
    data = paper.example.as_dict()
    shared = {name: data[name] for name in ("D", "k1", "k2", "h2", "L")}
    cycle = perishopt.get("library.vendor_buyer")
    params = cycle.example.replace(
        **shared, h1=data["h1"] * (1 - data["D"] / data["P"]), theta1=0, theta2=0, B=1e9
    )
    found = perishopt.solve(cycle.build(params))
    assert found.objective == pytest.approx(paper.oracle().objective, rel=1e-7)


def test_a_cycle_survives_pickling():
    copy = pickle.loads(pickle.dumps(partial_backlog.c))
    assert copy.solve().objective == pytest.approx(1417.46518, rel=1e-8)
    assert r"\theta" in copy._repr_latex_()
