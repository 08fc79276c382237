"""What the commands make of an oracle that only searches, and of a point that runs off."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt import Claim, Formulation, Parameters, Solution, parameter
from perishopt.formulations.core.errors import InputError
from perishopt.rows.account import account
from perishopt.rows.row import FAULTS, Reference, Row, Unjudged, verdict
from perishopt.rows.summary import summary
from perishopt.solvers.result import Result

DOUBT = ["x runs off: there may be no optimum"]
BEST = Solution(5.0, searched=True)
NONE_FOUND = Solution(math.nan, infeasible=True, searched=True)
RUNS_OFF = Solution(math.nan, unbounded=True, searched=True)


@pytest.mark.parametrize(
    ("answer", "oracle", "expected"),
    [
        (("optimal", 5.0, []), BEST, "agree"),
        (("local", 5.0, DOUBT), BEST, "agree"),
        (("optimal", 5.1, []), BEST, "worse"),
        (("optimal", 4.9, []), BEST, "better"),
        (("infeasible", None, []), BEST, "mismatch"),
        (("limit", 5.1, DOUBT), BEST, "mismatch"),
        (("limit", 4.9, DOUBT), BEST, "better"),
        (("infeasible", None, []), NONE_FOUND, "agree"),
        (("optimal", 5.0, []), NONE_FOUND, "mismatch"),
        (("limit", 5.0, DOUBT), NONE_FOUND, "mismatch"),
        (("limit", None, []), NONE_FOUND, "failed"),
        (("limit", 5.0, DOUBT), RUNS_OFF, "agree"),
        (("unbounded", None, []), RUNS_OFF, "agree"),
        (("limit", 5.0, []), RUNS_OFF, "failed"),
        (("optimal", 5.0, []), RUNS_OFF, "mismatch"),
        (("infeasible", None, []), RUNS_OFF, "mismatch"),
        (("limit", 5.0, DOUBT), Solution(math.nan, unbounded=True), "failed"),
    ],
)
def test_verdicts(answer, oracle, expected):
    status, objective, warnings = answer
    row = Row("mine.a", "auto", status, objective, warnings=warnings)
    assert verdict(Unjudged(row), Reference.of(oracle)) == expected


class Data(Parameters):
    slope = parameter("a", "the cost of a unit of x, plus 1")


def model(p):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, None))
    m.cost = pyo.Objective(expr=(p.slope - 1) * m.x)
    return m


def search(p):
    return Solution(p.slope - 1, {"x": 1.0}, unbounded=p.slope < 1, infeasible=p.slope > 9)


SLOPED = Formulation(
    id="mine.sloped",
    example=Data(a=1.5),
    model=model,
    exact=search,
    searches=True,
    solvers=["auto"],
    stock=lambda p, variables: {"stock": ([0, 1], [variables["x"], 0])},
)
FALLING = SLOPED.example.replace(a=0.5)


@pytest.fixture
def doubting(monkeypatch):
    """A solver that stops far out, where it cannot prove that there is no optimum."""

    def solve(m, *_):
        m.x.value = 1.0
        if (slope := pyo.value(m.cost)) < 0:
            return Result("auto", "limit", 1e9 * slope, None, {"x": 1e9}, warnings=DOUBT)
        return Result("auto", "optimal", slope, slope, {"x": 1.0})

    monkeypatch.setattr("perishopt.model.solve.bare_solve", solve)


def test_the_oracle_alone_on_arrays():
    params = SLOPED.example.replace(a=np.array([3, 0.5, 10]))
    table = perishopt.solve_many(SLOPED, params, "oracle", jobs=1)
    assert table["status"].to_list() == ["local", "limit", "limit"]
    assert table["objective"].to_list() == [2, None, None]
    assert table["bound"].to_list() == [None] * 3
    assert not table["verdict"].is_in(FAULTS).any()
    none, doubt, fruitless = table["warnings"]
    assert not none and "there may be no optimum" in doubt and "no valid policy" in fruitless


def test_studies_leave_out_a_point_that_runs_off(doubting):
    swept = perishopt.sweep(SLOPED, {"a": [0.5, 3]}, jobs=1)
    assert swept.table["verdict"].to_list() == ["agree", "agree"]
    assert swept.brief.select("objective", "x").rows() == [(None, None), (2, 1)]
    assert swept.plot().legends[0].texts[0].get_text() == "perhaps no optimum"
    changed = perishopt.sensitivity(SLOPED, by=[-0.5, 1], jobs=1)
    assert changed.brief["objective_change"].to_list() == [None, 3]
    assert perishopt.sensitivity(SLOPED, FALLING, by="300%", jobs=1).objective is None


def test_a_point_that_runs_off_is_told_as_such_and_not_plotted(doubting):
    compared = perishopt.compare(SLOPED, FALLING)
    [row] = compared.rows
    assert compared.agrees and summary([compared])[0]["no_optimum"] == 1
    text = account(SLOPED, FALLING, row, {})
    assert text.startswith("There may be no optimum.") and "Decisions" not in text
    with pytest.raises(InputError, match="there may be no optimum"):
        perishopt.plot_stock(SLOPED, FALLING, row)


def test_the_lack_of_a_bound_refutes_no_claim():
    def claim(read):
        def holds(p):
            return getattr(SLOPED.oracle(p), read), "<=", 0

        return Claim(id="mine.free", statement="It is free.", formulation=SLOPED, holds=holds)

    assert perishopt.check(claim("bound"), trials=1).verdict == "inconclusive"
    assert perishopt.check(claim("best"), trials=1).verdict == "refuted"
