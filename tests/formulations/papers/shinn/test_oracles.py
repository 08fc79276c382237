"""Shinn and Lee's oracles and method against known figures, brute force and integration."""

import math

import numpy as np
import pytest
import sympy
from references.shinn import brute_force, instances, precise, scipy_loop
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from perishopt.data import example
from perishopt.formulations.papers.shinn import method, oracles
from perishopt.formulations.papers.shinn.cycle import stock
from perishopt.formulations.papers.shinn.parameters import ShinnParameters

EXAMPLE = example("shinn")
both = pytest.mark.parametrize("name", ["taylor", "exact"])


def given(**changes):
    return ShinnParameters(**EXAMPLE | changes)


def solve(name, **changes):
    return getattr(oracles, name)(given(**changes))


def row(values, index):
    return {symbol: float(column[index]) for symbol, column in values.items()}


def assert_profits_agree(found, expected, values, tolerance):
    # A profit can be near zero, so its error is measured against the sums that make it up.
    assert np.all(
        np.abs(found - expected) <= tolerance * (abs(expected) + values["D"] * values["P"])
    )


@pytest.mark.parametrize(("name", "profit"), [("taylor", 5363.125300), ("exact", 5325.415352)])
def test_known_figures(name, profit):
    solution = solve(name)
    assert solution.objective == pytest.approx(profit, abs=1e-6)
    assert (solution.variables["j"], solution.variables["Q"]) == (8, 2100)
    assert not solution.warnings


def test_the_taylor_profit_grows_with_the_limit_and_the_exact_one_does_not():
    many = solve("taylor", bundles=10000)
    assert many.objective == pytest.approx(6113.67, abs=0.005)
    assert "charges less" in many.warnings[0]
    assert solve("taylor", bundles=math.inf).status == "unbounded"
    assert solve("exact", bundles=math.inf).objective == solve("exact").objective


@both
@pytest.mark.parametrize(
    ("decades", "count", "bundles"), [(1, 2000, 30), (4, 2000, 30), (3, 150, 400)]
)
def test_brute_force_agrees(name, decades, count, bundles):
    values = instances(count, seed=decades, decades=decades, most_bundles=bundles)
    values["U"] *= 30 / bundles
    solution = solve(name, **values)
    profit, j = brute_force(name, values)
    assert_profits_agree(solution.objective, profit, values, 1e-10)
    np.testing.assert_array_equal(solution.variables["j"], j)
    found = solution.variables
    costs = found["ordering_cost"] + found["holding_cost"] + found["purchase_cost"]
    assert_profits_agree(found["revenue"] - costs, profit, values, 1e-10)
    assert np.all(found["Q"] <= values["bundles"] * values["U"])


def test_a_search_without_derivatives_agrees():
    values = instances(10, seed=2)
    expected = np.array([scipy_loop(row(values, index)) for index in range(10)])
    assert_profits_agree(solve("exact", **values).objective, expected, values, 1e-10)


@both
@pytest.mark.parametrize(
    "changes",
    [
        {"lambda": 1e-12},
        {"lambda": 1e-6},
        {"lambda": 1e4},
        {"alpha": 0},
        {"alpha": 1e-12},
        {"alpha": 1 - 1e-6},
        {"A": 1e-8},
        {"A": 1e12, "U": 1e14},
        {"U": 0.01, "bundles": 10**6},
        {"U": 1e-3, "bundles": 10**12, "lambda": 1e-4},
    ],
    ids=str,
)
def test_extremes_at_fifty_digits(name, changes):
    solution, values = solve(name, **changes), EXAMPLE | changes
    j, last = solution.variables["j"], values["bundles"] + 1
    tried = {1, 2, *range(j - 2, j + 3), j // 2, 2 * j, last - 1, last}
    expected = precise(name, values, [i for i in tried if 1 <= i <= last])
    assert solution.objective == pytest.approx(expected, rel=1e-11)


def test_costs_match_the_integrated_stock():
    values = instances(8, seed=3)
    for index in range(8):
        v = row(values, index)
        found = solve("exact", **v).variables
        times, levels = stock(given(**v), found)["distributor"]

        def change(_, state, v=v):
            return [-v["lambda"] * state[0] - v["D"], state[0]]

        path = solve_ivp(
            change, times[[0, -1]], [found["Q"], 0], t_eval=times, rtol=1e-11, atol=1e-11
        )
        np.testing.assert_allclose(levels, path.y[0], rtol=0, atol=1e-9 * found["Q"])
        assert found["holding_cost"] == pytest.approx(v["H"] * path.y[1, -1] / found["T"], rel=1e-8)
        paid = found["Q"] - v["alpha"] * (found["j"] - 1) * v["U"]
        assert found["purchase_cost"] == pytest.approx(v["C"] * paid / found["T"], rel=1e-12)


@both
def test_no_decay_and_no_addition_give_the_eoq(name):
    solution = solve(name, **{"alpha": 0, "lambda": 0, "bundles": math.inf})
    assert solution.variables["Q"] == pytest.approx(math.sqrt(2 * 3000 * 500 / 0.25), rel=1e-12)
    assert solution.objective == pytest.approx(6000 - math.sqrt(2 * 3000 * 500 * 0.25), rel=1e-12)
    assert not solution.warnings


def test_no_addition_gives_ghare_and_schraders_cycle():
    A = np.geomspace(100, 1e200, 300)
    cycle = solve("exact", alpha=0, A=A, bundles=math.inf).variables["T"]
    level = A * 0.2**2 / (3000 * (0.25 + 3 * 0.2))
    np.testing.assert_allclose(cycle, (1 + lambertw((level - 1) / math.e).real) / 0.2, 1e-12)


@both
def test_the_open_upper_end_is_noted(name):
    solution = solve(name, alpha=0.9, H=40, U=2000)
    assert solution.variables["Q"] == pytest.approx(200)
    assert "open upper end" in solution.warnings[0]


@both
def test_arrays_equal_scalars(name):
    values = instances(30, seed=4, decades=4)
    together = solve(name, **{symbol: column.reshape(5, 6) for symbol, column in values.items()})
    assert together.variables["j"].dtype.kind == "i"
    for index in range(30):
        expected = {key: value.flat[index] for key, value in together.variables.items()}
        assert solve(name, **row(values, index)).variables == pytest.approx(expected, rel=1e-13)


@both
def test_a_change_of_units_leaves_decisions_unchanged(name):
    money, unit, time = 1e-3, 144.0, 365.0
    scales = {"D": unit / time, "P": money / unit, "C": money / unit, "A": money, "U": unit}
    scales |= {"H": money / unit / time, "lambda": 1 / time}
    values = instances(1000, seed=5)
    before = solve(name, **values).variables
    after = solve(name, **{s: value * scales.get(s, 1) for s, value in values.items()}).variables
    np.testing.assert_array_equal(after["j"], before["j"])
    np.testing.assert_allclose(after["T"], before["T"] * time, 1e-11)


def test_the_six_steps_on_the_example():
    params = given()
    steps = method.six_steps(params)
    assert (steps.k, steps.l, steps.m, steps.j) == (7, 6, 4, 8)
    assert list(steps.candidates["j"]) == list(range(4, 12))
    cycles = [method.stationary_cycle(params, j) for j in (1, 4, 5)]
    ends = [method.lower_end(params, 4), method.upper_end(params, 4), method.lower_end(params, 5)]
    assert cycles + ends == pytest.approx(
        [0.6262, 0.4247, 0.3314, 0.2913, 0.3755, 0.3848], abs=1e-4
    )
    by_hand = 6000 - (500 - 630) / 0.6551 - 1500 * 0.6551 * 0.85  # 5363.1905, printed as 5363.191
    assert method.taylor_profit(params, 8, 0.6551) == pytest.approx(by_hand, rel=1e-13)
    assert method.exact(params).objective == pytest.approx(5325.415352, abs=1e-6)
    assert method.exact(given(bundles=math.inf)).status == "infeasible"


def test_the_six_steps_solve_the_taylor_problem_but_not_the_exact_one():
    values = instances(200, seed=6, decades=3)
    values["alpha"][:10] = values["lambda"][5:15] = 0
    params = [given(**row(values, index)) for index in range(200)]
    taylor = np.array([method.taylor(one).objective for one in params])
    assert_profits_agree(taylor, solve("taylor", **values).objective, values, 1e-12)
    loss = solve("exact", **values).objective - [method.exact(one).objective for one in params]
    relative = loss / (values["D"] * values["P"])
    assert relative.min() > -1e-12
    assert relative.max() > 0.01


def test_formulas_take_symbols():
    symbols = {name: sympy.Symbol(name, positive=True) for name in EXAMPLE}
    params, (j, T) = ShinnParameters.generic(symbols), sympy.symbols("j T", positive=True)
    slope = sympy.diff(method.taylor_profit(params, j, T), T)
    assert sympy.simplify(slope.subs(T, method.stationary_cycle(params, j))) == 0
    profit = method.exact_profit(params, 8, method.lower_end(params, 8))
    found = profit.subs({symbols[name]: value for name, value in EXAMPLE.items()})
    assert float(found) == pytest.approx(5325.415352, abs=1e-6)
