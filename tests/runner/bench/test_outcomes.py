"""Measuring a point, classing an answer, and the statistics of the classes."""

import math

import pyomo.environ as pyo
import pytest

from perishopt.bench import statistics
from perishopt.bench.measures import measured
from perishopt.bench.outcomes import judged
from perishopt.bench.report import Benchmark

RIGHT = {
    **dict.fromkeys(("instance", "problem", "family", "formulation", "form", "solver"), "a"),
    **dict.fromkeys(("solver_name", "options", "solver_version", "message", "violated"), ""),
    **dict.fromkeys(("size", "bound", "reported_objective")),
    **{"status": "optimal", "objective": 100.0, "violation": 0.0, "relative_violation": 0.0},
    **{"oracle_status": "optimal", "oracle_objective": 100.0, "sign": 1, "seconds": 1.0},
    **{"time_limit": 10.0, "memory_limit": 100.0},
    "machine": {"cpu": "", "cores": 1, "system": "", "python": "", "packages": {}},
}
NO_POINT = dict.fromkeys(("objective", "violation", "relative_violation", "violated"))
NARROW = {"violation": 1e-7, "relative_violation": 1e-2, "violated": "the constraint c"}
INFEASIBLE = {"oracle_status": "infeasible", "oracle_objective": None}
UNBOUNDED = {"oracle_status": "unbounded", "oracle_objective": None}
SEARCHED = {"oracle_status": "local", "oracle_finding": "optimal"}
NONE_FOUND = {"oracle_status": "limit", "oracle_finding": "infeasible", "oracle_objective": None}
RUNS_OFF = NONE_FOUND | {"oracle_finding": "unbounded"}
NO_ORACLE = {"oracle_status": None, "oracle_objective": None}
CASES = [
    ({"objective": 100.009}, "right"),
    ({"objective": 100.02}, "false_optimal"),
    ({"objective": 100.02, "status": "local"}, "suboptimal"),
    ({"objective": 100.5, "bound": 99.6}, "suboptimal"),
    ({"objective": 100.5, "bound": 100.5}, "false_optimal"),
    ({"objective": 100.5, "bound": 20.0}, "false_optimal"),
    ({"bound": 100.005}, "right"),
    ({"bound": 101.0}, "invalid_bound"),
    ({"bound": 101.0, "status": "limit", "seconds": 10.0, **NO_POINT}, "invalid_bound"),
    ({"bound": 20.0, "seconds": 10.1}, "timeout"),
    ({"bound": 100.0, "seconds": 10.1}, "right"),
    ({"seconds": 11.0}, "timeout"),
    ({"status": "limit", "seconds": 10.0}, "timeout"),
    ({"status": "limit", "message": "maxTimeLimit"}, "timeout"),
    ({"status": "limit", "objective": 101.0}, "suboptimal"),
    ({"status": "limit", **NO_POINT}, "error"),
    (NO_POINT, "error"),
    ({"reported_objective": 99.0}, "false_optimal"),
    ({"reported_objective": 99.0, "status": "local"}, "error"),
    (NARROW, "right"),
    ({**NARROW, "objective": 99.0}, "infeasible_point"),
    ({**NARROW, "violation": 1e-3}, "infeasible_point"),
    ({**NARROW, **INFEASIBLE}, "infeasible_point"),
    ({"status": "infeasible", **NO_POINT}, "false_infeasible"),
    ({"status": "infeasible", **NO_POINT, **INFEASIBLE}, "right"),
    ({"status": "unbounded", **NO_POINT, **INFEASIBLE}, "error"),
    ({"status": "unbounded", **NO_POINT, **UNBOUNDED}, "right"),
    ({"status": "infeasible_or_unbounded", **NO_POINT, **INFEASIBLE}, "right"),
    ({"status": "infeasible_or_unbounded", **NO_POINT}, "false_infeasible"),
    ({"oracle_objective": 1e-3, "objective": 1e-3, "reported_objective": 0.9995e-3}, "right"),
    ({"oracle_objective": 1e-3, "objective": 1.0005e-3, "bound": 1.0005e-3}, "suboptimal"),
    (UNBOUNDED, "false_optimal"),
    (SEARCHED, "right"),
    ({**SEARCHED, "objective": 100.02}, "false_optimal"),
    ({"status": "infeasible", **NO_POINT, **SEARCHED}, "false_infeasible"),
    ({"status": "infeasible", **NO_POINT, **NONE_FOUND}, "right"),
    ({"status": "unbounded", **NO_POINT, **NONE_FOUND}, "error"),
    ({"status": "unbounded", **NO_POINT, **RUNS_OFF}, "right"),
    (RUNS_OFF, "false_optimal"),
    ({"oracle_objective": 0.0, "objective": 1e-8}, "right"),
]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("changes", "outcome"), CASES)
def test_the_classes(changes, outcome, sign):
    record = RIGHT | changes | {"sign": sign}
    for name in ("objective", "bound", "reported_objective", "oracle_objective"):
        record[name] = record[name] and sign * record[name]
    (row,) = judged([record])
    assert (row["outcome"], row["beats_oracle"]) == (outcome, False)


@pytest.mark.parametrize(
    "changes",
    [
        {"objective": 99.999},
        INFEASIBLE,
        NONE_FOUND,
        SEARCHED | {"objective": 99.999},
        {"polish": {"objective": 99.0, "violation": 0, "relative_violation": 0, "violated": ""}},
    ],
)
def test_a_feasible_point_can_refute_the_oracle(changes):
    assert judged([RIGHT | changes])[0]["beats_oracle"]


def test_without_an_oracle_the_best_feasible_point_is_the_reference():
    answers = [{}, {"objective": 90.0}, {"objective": 80.0, **NARROW}]
    answers.append({"status": "infeasible", **NO_POINT})
    rows = judged([RIGHT | NO_ORACLE | answer for answer in answers])
    outcomes = ["false_optimal", "right", "infeasible_point", "false_infeasible"]
    assert [row["outcome"] for row in rows] == outcomes
    assert {(row["reference"], row["optimum"]) for row in rows} == {("best_point", 90.0)}


def test_a_form_that_cancels_is_measured_truly():
    model = pyo.ConcreteModel()
    model.t = pyo.Var(initialize=0.3)
    rate = 1e-9
    model.cost = pyo.Objective(expr=(pyo.exp(rate * model.t) - 1 - rate * model.t) / rate**2)
    assert abs(pyo.value(model.cost) - 0.045) > 0.01
    assert measured(model, {"t": 0.3}).objective == pytest.approx(0.045, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "violation", "violated"),
    [
        ({}, 0, ""),
        ({"n": 2.25}, 0.25, "the integrality of n"),
        ({"x": -1e-8}, 1e-8, "the bounds of x"),
        ({"x": 0.75}, 0.25, "the constraint band"),
        ({"y": 900.0}, 0.1, "the constraint equal"),
        ({"held": 1.5}, 1 / 3, "the bounds of held"),
        ({"x": None}, 1, "x, which has no finite value"),
        ({"y": -1.0}, 1, "the objective, which has no value there"),
    ],
)
def test_the_worst_violation_is_found(changes, violation, violated):
    model = pyo.ConcreteModel()
    model.n, model.x = pyo.Var(domain=pyo.Integers), pyo.Var(bounds=(0, 1))
    model.y, model.held, model.unused = pyo.Var(), pyo.Var(), pyo.Var()
    model.held.fix(1)
    model.band = pyo.Constraint(expr=(-1, model.x, 0.5))
    model.equal = pyo.Constraint(expr=model.y == 1000)
    model.cost = pyo.Objective(expr=model.x**0.5 + pyo.log(model.y) + abs(model.n) * model.held)
    found = measured(model, {"n": 2.0, "x": 0.25, "y": 1000.0, "held": 1.0} | changes)
    assert (found.violation, found.violated) == (pytest.approx(violation), violated)
    assert changes or found.objective == pytest.approx(2.5 + math.log(1000))


def campaign(*changes):
    return Benchmark.of([RIGHT | each for each in changes])


def test_a_wrong_answer_is_charged_the_limit():
    benchmark = campaign(
        {"seconds": 0.09},
        {"instance": "b", "seconds": 0.001, "objective": 200.0},
        {"solver": "z", "seconds": 0.39},
        {"solver": "z", "instance": "b", "seconds": 10.0, "status": "limit"},
    )
    quick, slow = benchmark.summary.to_dicts()
    assert (quick["success_rate"], quick["correct_rate"], slow["success_rate"]) == (0.5, 0.5, 0.5)
    assert (quick["finished_rate"], slow["finished_rate"]) == (1, 0.5)
    assert quick["mean_seconds"] == pytest.approx(math.sqrt(0.1 * 10.01) - 0.01)
    profiles = statistics.profiles(benchmark.rows)
    assert profiles["a"].tolist() == [1, math.inf]
    assert profiles["z"].tolist() == pytest.approx([4, math.inf])


def test_forms_are_compared_on_the_same_problems():
    benchmark = campaign(
        {"form": "paper", "seconds": 2.0},
        {"form": "convex", "seconds": 0.5},
        {"form": "paper", "problem": "only on paper", "objective": 200.0},
    )
    forms, solves, seconds = benchmark.by_form.select("form", "solves", "mean_seconds")
    assert (forms.to_list(), solves.to_list()) == (["convex", "paper"], [1, 1])
    assert seconds.to_list() == pytest.approx([0.5, 2.0])


def test_growth_is_reported_where_sizes_differ(tmp_path):
    benchmark = campaign(
        {"size": 2}, {"size": 20, "objective": 200.0}, {"size": 5, "formulation": "one size"}
    )
    table = statistics.growth(benchmark.rows)
    assert table.select("size", "right").rows() == [(2, 1), (20, 0)]
    assert table["mean_seconds"].to_list() == pytest.approx([1, 10])
    benchmark.write(tmp_path)
    assert "Growth with size" in (tmp_path / "report.html").read_text()
