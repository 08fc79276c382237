"""A fixed quantity that the data decide on, rather than the number of columns."""

import numpy as np
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.rows.fixed_decisions import check_fixed, varied


class Data(perishopt.Parameters):
    periods = perishopt.parameter("N", integer=True)


def model(params):
    m = pyo.ConcreteModel()
    m.symbols = {"order": "x"}
    m.order = pyo.Var(range(1, int(params.periods) + 1), bounds=(1, 9))
    m.cost = pyo.Objective(expr=sum(m.order.values()))
    return m


PLAN = perishopt.Formulation(id="mine.plan", example=Data(N=1), model=model)


def test_rows_of_one_batch_are_spoilt_one_by_one():
    table = perishopt.solve_many(PLAN, Data(N=[1, 3, 2]), fix={"x3": 5})
    assert table["status"].to_list() == ["error", "optimal", "error"]
    assert table["objective"][1] == pytest.approx(7) and "'x3'" in table["warnings"][0]


def test_a_long_table_is_judged_by_few_of_its_rows_with_the_extremes_among_them():
    periods = np.ones(100_000)
    periods[54_321] = 3
    tried = list(varied([Data(N=periods)]))
    assert len(tried) < 110
    check_fixed(PLAN, tried, {"x3": 5})
    with pytest.raises(perishopt.InputError, match=r"'x4'.*x1, x2, x3"):
        check_fixed(PLAN, tried, {"x3": 5, "x4": 5})
