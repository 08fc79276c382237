"""Misra's oracles against brute force, differential equations, 50 digits and textbook limits."""

import math

import numpy as np
import pytest
from references import misra as reference
from scipy.optimize import brentq

from perishopt import data
from perishopt.formulations.papers.misra import oracles
from perishopt.formulations.papers.misra.costs import lot_cost
from perishopt.formulations.papers.misra.parameters import MisraParameters

EXAMPLE = MisraParameters(**data.example("misra"))
WEIBULL = ["exact", "running_clock", "linear"]
ALL = [*WEIBULL, "quadratic"]


def solve(formulation, params):
    return getattr(oracles, formulation)(params)


def wide_instances(count, seed):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return 10 ** random.uniform(low, high, count)

    def sometimes(limit, values):
        return np.where(random.random(count) < 0.1, limit, values)

    demand = spread(0, 6)
    return MisraParameters(
        demand=demand,
        psi=sometimes(np.inf, demand * (1 + spread(-6, 6))),
        c=sometimes(0, spread(-3, 3)),
        c1=spread(-3, 3),
        c3=spread(-1, 5),
        alpha=sometimes(0, spread(-4, 3)),
        beta=np.where(random.random(count) < 0.3, 1, spread(-0.7, 0.7)),
    )


@pytest.mark.parametrize(
    ("formulation", "changes", "objective", "lot"),
    [
        ("exact", {}, 331.773348, 754.79),
        ("running_clock", {}, 331.773348, 754.79),
        ("linear", {}, 378.756258, 660.93),
        ("quadratic", {}, 321.462243, 778.22),
        ("exact", {"alpha": 0.2, "beta": 2}, 336.190984, 707.21),
        ("running_clock", {"alpha": 0.2, "beta": 2}, 352.767130, 653.91),
        ("exact", {"alpha": 0.2, "beta": 0.5}, 682.964284, 499.66),
        ("running_clock", {"alpha": 0.2, "beta": 0.5}, 535.746476, 590.88),
    ],
)
def test_example(formulation, changes, objective, lot):
    solution = solve(formulation, EXAMPLE.replace(**changes))
    found = solution.variables
    assert solution.objective == pytest.approx(objective, abs=1e-6)
    assert found["Q"] == pytest.approx(lot, abs=0.005)
    assert found["Q"] == pytest.approx(EXAMPLE.production_rate * found["T1"], rel=1e-14)
    parts = found["setup_cost"] + found["holding_cost"] + found["decay_cost"]
    assert parts == pytest.approx(solution.objective, rel=1e-14)
    assert solution.warnings == []


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize("beta", [0.5, 1, 2, 3])
def test_matches_brute_force(formulation, beta):
    random = np.random.default_rng(int(10 * beta))
    demand, surplus, c, c1, c3 = 10 ** random.uniform([1, -1, 1, -1, 1], [5, 1, 3, 1, 3])
    lot = math.sqrt(2 * c3 * demand / c1 * (1 + 1 / surplus))
    alpha = 0.05 * (demand / lot) ** beta
    params = MisraParameters(
        demand=demand, psi=demand * (1 + surplus), c=c, c1=c1, c3=c3, alpha=alpha, beta=beta
    )
    best = reference.brute_force(params, lot * np.geomspace(0.01, 2, 8), formulation)
    assert solve(formulation, params).objective == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("formulation", ALL)
def test_no_lot_is_cheaper_on_wide_instances(formulation):
    params = wide_instances(200, seed=1)
    solution = solve(formulation, params)
    assert set(solution.status) <= {"optimal", "unbounded"}
    plain = np.sqrt(2 * params.setup_cost * params.demand / params.holding_cost)
    centre = np.where(solution.solved, solution.variables["Q"], plain)
    factors = np.exp([*np.linspace(-10, 14, 25), -0.1, -1e-4, 1e-4, 0.1])
    costs = lot_cost(params, factors[:, None] * centre, formulation).cost
    assert np.all(np.nanmin(costs, axis=0) >= solution.bound * (1 - 1e-11))


@pytest.mark.parametrize(
    ("psi", "c3", "beta"), [(4.1186, 0.88123, 0.98555), (2.1654, 0.62232, 0.97045)]
)
def test_linear_picks_the_better_of_two_minima(psi, c3, beta):
    params = MisraParameters(demand=1, psi=psi, c=0, c1=1, c3=c3, alpha=1, beta=beta)
    lots = np.geomspace(0.5, 1000, 60)
    slopes = np.sign(np.diff(lot_cost(params, lots, "linear").cost))
    assert np.count_nonzero(np.diff(slopes) > 0) == 2
    best = reference.brute_force(params, lots, "linear")
    assert oracles.linear(params).objective == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("c3", [50, 3e3, 2e4, 1e5])
def test_quadratic_with_fast_decay(c3):
    params = EXAMPLE.replace(alpha=4, c=0.1, c3=c3)
    lots = np.linspace(1e-3, 1, 400) * 2 * params.production_rate / params.decay_scale
    solution = oracles.quadratic(params)
    best = reference.brute_force(params, lots, "quadratic")
    assert solution.objective == pytest.approx(best, rel=1e-9)


def test_quadratic_at_the_end_of_its_range():
    solution = oracles.quadratic(EXAMPLE.replace(psi=2501, alpha=4))
    assert solution.variables["T1"] == pytest.approx(2 / 4, rel=1e-13)
    assert solution.variables["T2"] == 0
    assert "T2 = 0" in solution.warnings[0]


@pytest.mark.parametrize("formulation", ["exact", "running_clock"])
@pytest.mark.parametrize("beta", [0.2, 0.5, 1, 2, 5])
def test_costs_match_the_differential_equations(formulation, beta):
    params = EXAMPLE.replace(alpha=0.8, beta=beta, c3=900)
    found = solve(formulation, params).variables
    peak, left, area, decayed = reference.simulate(
        params, found["T1"], found["T2"], running_clock=formulation == "running_clock"
    )
    assert abs(left) < 1e-9 * peak
    assert found["I0"] == pytest.approx(peak, rel=1e-9)
    assert found["holding_cost"] == pytest.approx(params.holding_cost * area / found["T"], rel=1e-9)
    assert found["decay_cost"] == pytest.approx(params.unit_cost * decayed / found["T"], rel=1e-9)


@pytest.mark.parametrize("formulation", WEIBULL)
@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 1e-12, "c": 1e13},
        {"alpha": 1e-12, "c": 1e13, "beta": 0.2},
        {"alpha": 1e-12, "c": 1e13, "beta": 5},
        {"alpha": 1e6, "beta": 0.2},
        {"alpha": 300, "beta": 0.7, "c3": 1e4},
        {"alpha": 1e6, "beta": 5, "psi": 1e12},
        {"alpha": 1e4, "beta": 0.5, "psi": np.inf},
        {"alpha": 1e4, "psi": np.inf, "c": 0},
        {"alpha": 1e-12, "beta": 2, "psi": 2500 + 1e-4, "c": 1e6},
        {"beta": 0.5, "psi": 2500 + 1e-9},
        {"beta": 0.8, "psi": 2500.001, "alpha": 0.5},
        {"beta": 0.03},
        {"beta": 40, "c3": 1500},
    ],
    ids=str,
)
def test_extremes_at_fifty_digits(formulation, changes):
    params = EXAMPLE.replace(**changes)
    found = solve(formulation, params).variables
    for name, value in reference.precise_parts(params, found["Q"], formulation).items():
        assert found[name] == pytest.approx(float(value), rel=1e-11, abs=0), name
    below, at, above = (
        reference.precise_cost(params, found["Q"] * factor, formulation)
        for factor in (1 - 3e-5, 1, 1 + 3e-5)
    )
    assert at <= min(below, above)


@pytest.mark.parametrize("formulation", ["exact", "running_clock", "quadratic"])
@pytest.mark.parametrize("alpha", [0, 1e-12])
@pytest.mark.parametrize("psi", [2600, 7500, np.inf])
def test_no_decay_gives_the_epq_and_eoq(formulation, alpha, psi):
    solution = solve(formulation, EXAMPLE.replace(alpha=alpha, psi=psi))
    holding = 0.6 * (1 - 2500 / psi)
    assert solution.objective == pytest.approx(math.sqrt(2 * 50 * 2500 * holding), rel=1e-10)
    assert solution.variables["Q"] == pytest.approx(math.sqrt(2 * 50 * 2500 / holding), rel=1e-10)


@pytest.mark.parametrize("formulation", ["exact", "running_clock"])
def test_instant_production_gives_ghare_and_schrader(formulation):
    alpha = 2.0
    price = 2500 * (0.6 + 3 * alpha) / alpha**2
    x = brentq(lambda x: price * (x * math.exp(x) - math.expm1(x)) - 50, 0, 9, xtol=1e-15)
    solution = solve(formulation, EXAMPLE.replace(alpha=alpha, psi=np.inf))
    assert solution.objective == pytest.approx(price * alpha * math.expm1(x), rel=1e-12)
    assert solution.variables["T1"] == 0
    assert solution.variables["Q"] == pytest.approx(2500 * math.expm1(x) / alpha, rel=1e-11)


@pytest.mark.parametrize("formulation", WEIBULL)
@pytest.mark.parametrize("changes", [{"beta": 1}, {"beta": 2}, {"beta": 2, "c": 0}], ids=str)
def test_endless_production(formulation, changes):
    params = EXAMPLE.replace(alpha=50, c3=1e5, **changes)
    solution = solve(formulation, params)
    assert solution.status == "unbounded"
    assert "no finite cycle" in solution.warnings[0]
    costs = lot_cost(params, np.geomspace(1, 1e15, 31), formulation).cost
    assert np.all(costs > solution.bound)
    assert costs[-1] == pytest.approx(solution.bound, abs=1e-5)


def test_threshold_of_endless_production():
    params = EXAMPLE.replace(alpha=50)
    threshold = (0.6 + 3 * 50) * 7500 * math.log(3) / 50**2
    near = params.replace(c3=threshold * np.array([1 - 1e-9, 1 + 1e-9]))
    assert list(oracles.exact(near).status) == ["optimal", "unbounded"]


@pytest.mark.parametrize("formulation", ALL)
def test_arrays_equal_scalars(formulation):
    params = wide_instances(20, seed=2)
    together = solve(formulation, params)
    for index in range(20):
        alone = solve(formulation, params.select(index))
        assert alone.status == together.status[index]
        assert alone.bound == pytest.approx(together.bound[index], rel=1e-12, abs=0)


def test_broadcasts_across_chunks():
    params = EXAMPLE.replace(alpha=np.linspace(0, 1, 700), beta=np.array([[0.5], [1], [2]]))
    lots = oracles.exact(params).variables["Q"]
    assert lots.shape == (3, 700)
    alone = oracles.exact(params.select((2, 650))).variables["Q"]
    assert lots[2, 650] == pytest.approx(alone, rel=1e-11)


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize(("time", "units", "money"), [(365, 1e-3, 100), (1e-9, 1e12, 1e-15)])
def test_change_of_units(formulation, time, units, money):
    params = wide_instances(60, seed=3)
    if formulation == "quadratic":
        params = params.replace(beta=1)
    converted = params.replace(
        demand=params.demand * units / time,
        psi=params.production_rate * units / time,
        c=params.unit_cost * money / units,
        c1=params.holding_cost * money / units / time,
        c3=params.setup_cost * money,
        alpha=params.decay_scale / time**params.decay_shape,
    )
    expected = solve(formulation, params).bound * money / time
    found = solve(formulation, converted).bound
    np.testing.assert_allclose(found, expected, rtol=1e-9, equal_nan=False)


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize("changes", [{"c": 1e308}, {"demand": 1e-300, "c1": 1e-20}], ids=str)
def test_out_of_range_is_an_error(formulation, changes):
    assert solve(formulation, EXAMPLE.replace(**changes)).status == "error"
