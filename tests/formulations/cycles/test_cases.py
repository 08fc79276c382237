"""The cases of an objective cover each policy once, and have one formula each."""

import numpy as np
import pytest
from sympy import Eq, Max, Piecewise

import perishopt
from perishopt import Cycle
from perishopt.formulations.transforms.cases import cases_of
from perishopt.formulations.transforms.plain import written_out


def shown(statement):
    return [", ".join(map(str, case.shown)) for case in cases_of(statement)]


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        ("library.trade_credit", ["T < M", "T >= M"]),
        ("library.weibull_delay", ["T <= td", "T > td"]),
        ("library.all_units_discount", ["Q < b2, Q < b1", "Q < b2, Q >= b1", "Q >= b2"]),
        ("library.partial_backlog", []),
        ("library.finite_horizon", []),
    ],
)
def test_the_cases_run_from_small_decisions_to_large(id, expected):
    assert shown(perishopt.get(id).statement) == expected


def test_limits_leave_out_the_cases_that_they_empty():
    c = Cycle("mine.limited")
    M, W = c.parameters(M=0.1, W=100)
    T, n = c.decision("T", low=M), c.decision("n", low=1, integer=True)
    stock = c.stock(0, T, demand=1000)
    fee = Piecewise((5, Eq(n, 1)), (n, True)) + Max(stock.initial - W, 0)
    c.minimize(fee + stock.integral(c.level, start=M))
    c.report(Q=stock.initial)
    assert shown(c.statement) == [
        f"{n}, {Q}" for n in ("Eq(n, 1)", "n > 1") for Q in ("Q <= W", "Q > W")
    ]


def test_each_policy_has_one_case_whose_formula_is_the_objective():
    c = Cycle("mine.delays")
    td, M = c.parameters(td=0.05, M=0.1)
    T = c.decision("T")
    stock = c.stock(0, T, demand=10, decay=Piecewise((0, c.time <= td), (2, True)))
    c.minimize(stock.area + stock.integral(c.level, start=M) + Piecewise((1, T < M), (0, True)))
    found, whole = cases_of(s := c.statement), written_out(s).statement.objective
    formulas = {case: found.settled(whole, case) for case in found}
    assert len(found) == 5
    assert not any(formula.has(Piecewise) for formula in formulas.values())
    met = set()
    for row in np.random.default_rng(0).uniform(0.1, 1, (30, 3)).tolist():
        point = dict(zip((T, td, M), row, strict=True))
        [case] = [x for x in found if all(each.subs(point) for each in x.conditions)]
        assert found.holding({symbol.name: x for symbol, x in point.items()}) == case
        assert float(formulas[case].subs(point)) == pytest.approx(float(whole.subs(point)))
        met.add(case)
    assert len(met) == 5
    assert found.holding({"T": 0.3, "M": 0.1 + 0.2, "td": 1}).conditions[0] == (T >= M)
    assert found.holding({"T": 0.3}) is None
