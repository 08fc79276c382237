"""The coordination oracles against known figures, brute force and 50-digit arithmetic."""

import math

import numpy as np
import pytest
from references.coordination import brute_force, instances, precise

from perishopt.data import example
from perishopt.formulations.core.chunks import CHUNK
from perishopt.formulations.papers.ravithammal import oracles as ravithammal
from perishopt.formulations.papers.ravithammal.parameters import RavithammalParameters
from perishopt.formulations.papers.sivakumar import oracles as sivakumar
from perishopt.formulations.papers.sivakumar.parameters import SivakumarParameters

PAPERS = {
    "sivakumar": (sivakumar, SivakumarParameters),
    "ravithammal": (ravithammal, RavithammalParameters),
}
SHARED = ["uncoordinated", "coordinated", "reduced", "centralized"]
ALL = [(paper, name) for paper in PAPERS for name in SHARED]
ALL += [("ravithammal", "buyer"), ("ravithammal", "free_split")]
every_formulation = pytest.mark.parametrize(("paper", "name"), ALL)


def solve(paper, name, **changes):
    oracles, parameters = PAPERS[paper]
    return getattr(oracles, name)(parameters(**example(paper) | changes))


def multiple(solution):
    return solution.variables.get("n", solution.variables.get("m", 1))


def rows(values):
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def assert_precise(paper, name, changes):
    solution = solve(paper, name, **changes)
    n = multiple(solution) or 1
    near = range(max(n - 3, 1), n + 4)
    far = {max(int(n * factor), 1) for factor in (0.01, 0.5, 0.99, 1.01, 2, 100)}
    expected = precise(name, example(paper) | changes, {1, 2, 3, *near, *far})
    if math.isinf(expected):
        assert solution.status == "infeasible"
    else:
        assert solution.objective == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("paper", "name", "changes", "cost", "n"),
    [
        ("sivakumar", "uncoordinated", {}, 2213.594362, 3),
        ("sivakumar", "coordinated", {}, 2129.224962, 3),
        ("sivakumar", "reduced", {}, 2129.224962, 3),
        ("sivakumar", "centralized", {}, 5291.502622, 3),
        ("sivakumar", "coordinated", {"L": 0.2}, 2171.055673, 3),
        ("sivakumar", "reduced", {"L": 0.2}, 2314.947915, 2),
        ("sivakumar", "coordinated", {"L": 0.12}, 2804.389006, 2),
        ("ravithammal", "buyer", {}, 4082.482905, 1),
        ("ravithammal", "uncoordinated", {}, 4218.565668, 2),
        ("ravithammal", "coordinated", {}, 3996.983524, 2),
        ("ravithammal", "reduced", {}, 3996.983524, 2),
        ("ravithammal", "centralized", {}, 8079.466429, 2),
        ("ravithammal", "free_split", {}, 8069.465848, 2),
    ],
)
def test_known_figures(paper, name, changes, cost, n):
    solution = solve(paper, name, **changes)
    assert solution.objective == pytest.approx(cost, abs=1e-6)
    assert multiple(solution) == n
    assert isinstance(multiple(solution), int)


def test_a_short_shelf_life():
    assert solve("sivakumar", "reduced", L=0.12).status == "infeasible"
    assert solve("sivakumar", "uncoordinated", L=0.06).status == "infeasible"
    assert solve("sivakumar", "coordinated", L=0.06).status == "optimal"
    assert solve("sivakumar", "coordinated", L=0.18).variables["K"] == pytest.approx(0.9**0.5)
    assert "lowering K" in solve("sivakumar", "reduced", L=0.2).warnings[0]
    assert not solve("sivakumar", "reduced").warnings


@every_formulation
@pytest.mark.parametrize("decades", [1, 4])
def test_brute_force_agrees(paper, name, decades):
    values = instances(paper, 4000, seed=decades, decades=decades)
    solution = solve(paper, name, **values)
    cost, n = brute_force(name, values, largest=500)
    assert n.max() < 500
    np.testing.assert_array_equal(solution.solved, np.isfinite(cost))
    np.testing.assert_allclose(solution.objective[solution.solved], cost[solution.solved], 1e-9)


@every_formulation
def test_the_reported_policy_is_feasible_and_costs_the_objective(paper, name):
    values = instances(paper, 2000, seed=3, decades=6)
    solution = solve(paper, name, **values)
    assert solution.solved.sum() > 500
    found = solution.variables
    parts = [found[key] for key in found if key.endswith("_cost")]
    total = sum(parts) - (found["buyer_cost"] if name == "uncoordinated" else 0)
    scale = sum(parts)[solution.solved]
    assert np.all(np.abs(total - solution.objective)[solution.solved] <= 1e-11 * scale)
    assert not np.any(found.get("lot_size", 0) > values["D"] * values["L"] * (1 + 2e-12))
    if "Q1" in found:
        np.testing.assert_allclose(found["Q1"] + found["Q2"], found.get("Q", found.get("Q0")))


@every_formulation
@pytest.mark.parametrize(
    "changes",
    [
        {"P": math.inf},
        {"L": math.inf},
        {"P": 10000 * (1 + 1e-12), "L": math.inf},
        {"P": 10000 * (1 + 1e-12)},
        {"k1": 1e-8},
        {"k1": 1e9, "k2": 1e-3, "L": math.inf},
        {"k2": 1e-7},
        {"h1": 1e7, "L": 0.02},
        {"L": 1e-7},
    ],
    ids=str,
)
def test_extremes_at_fifty_digits(paper, name, changes):
    assert_precise(paper, name, changes)


@pytest.mark.parametrize("name", [*SHARED, "buyer", "free_split"])
@pytest.mark.parametrize(
    "changes",
    [{"s2": math.inf}, {"s1": 0}, {"s1": 0, "s2": math.inf, "L": math.inf}, {"s2": 1e-9}],
    ids=str,
)
def test_extreme_shortage_costs_at_fifty_digits(name, changes):
    assert_precise("ravithammal", name, changes)


@every_formulation
def test_six_orders_of_magnitude_at_fifty_digits(paper, name):
    values = instances(paper, 40, seed=4, decades=6)
    values["L"] *= np.geomspace(1, 1e5, 40)
    for row in rows(values):
        assert_precise(paper, name, row)


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("name", ["uncoordinated", "reduced"])
def test_a_shelf_life_of_exactly_one_lot_is_met(paper, name):
    values = instances(paper, 2000, seed=5, decades=3) | {"L": math.inf}
    free = solve(paper, name, **values)
    life = free.variables["lot_size"] / values["D"]
    exact = solve(paper, name, **values | {"L": life})
    np.testing.assert_array_equal(multiple(exact), multiple(free))
    shorter = solve(paper, name, **values | {"L": life * (1 - 1e-10)})
    assert not np.any(multiple(shorter) == multiple(free))


def test_reduced_can_need_more_than_one_order_a_lot():
    # With b < a a longer lot has a shorter life, so the shelf life bounds n from below.
    changes = {"h1": 200, "h2": 1, "L": 0.05}
    assert multiple(solve("sivakumar", "reduced", **changes)) == 2
    assert_precise("sivakumar", "reduced", changes)


def test_free_split_finds_the_better_of_two_local_minima():
    values = instances("ravithammal", 20000, seed=6, decades=4)
    _, n = brute_force("free_split", values, largest=1000)
    rises_first = brute_force("free_split", values, largest=2)[1] == 1
    assert np.count_nonzero(rises_first & (n > 2)) > 10
    np.testing.assert_array_equal(multiple(solve("ravithammal", "free_split", **values)), n)


def test_free_split_without_a_finite_optimum():
    endless = {"s1": 0, "L": math.inf, "s2": 5}
    solution = solve("ravithammal", "free_split", **endless)
    assert solution.status == "unbounded"
    far = precise("free_split", example("ravithammal") | endless, [10**15])
    assert solution.bound == pytest.approx(far, rel=1e-12)
    for changes in ({"s2": 50}, {"h2": 1}, {"s1": 1e-12}, {"L": 1e6}, {"s2": 18.001}):
        assert_precise("ravithammal", "free_split", endless | changes)


def test_textbook_limits():
    D, k1, k2, h1, h2, s2 = 10000, 300, 100, 3, 10, 50
    limits = {"P": math.inf, "L": math.inf, "h1": h1, "h2": h2}
    joint = min(math.sqrt(2 * D * (k1 / n + k2) * ((n - 1) * h1 + h2)) for n in range(1, 20))
    assert solve("sivakumar", "centralized", **limits).objective == pytest.approx(joint)
    for name in ("centralized", "free_split"):
        assert solve("ravithammal", name, **limits, s2=math.inf).objective == pytest.approx(joint)
    eoq = math.sqrt(2 * D * k2 / h2)
    assert solve("ravithammal", "buyer", s2=math.inf).variables["Q0"] == pytest.approx(eoq)
    with_backorders = eoq * math.sqrt((h2 + s2) / s2)
    assert solve("ravithammal", "buyer").variables["Q0"] == pytest.approx(with_backorders)
    epq = math.sqrt(2 * D * k1 / (h1 * (1 - D / 20000)))
    steady = solve("sivakumar", "coordinated", k2=1e-14, L=math.inf, h1=h1)
    assert steady.variables["lot_size"] == pytest.approx(epq)


@every_formulation
def test_arrays_equal_scalars(paper, name):
    values = instances(paper, CHUNK + 10, seed=7, decades=4)
    together = solve(paper, name, **values)
    for index in range(CHUNK - 10, CHUNK + 10):
        alone = solve(paper, name, **{symbol: column[index] for symbol, column in values.items()})
        assert alone.status == together.status[index]
        if alone.solved:
            assert alone.objective == together.objective[index]
            expected = {key: value[index] for key, value in together.variables.items()}
            assert alone.variables == pytest.approx(expected, rel=1e-12)


@every_formulation
def test_shapes_broadcast(paper, name):
    grid = solve(paper, name, L=[[0.3], [math.inf]], p2=[10, 20, 30])
    assert {value.shape for value in [grid.objective, *grid.variables.values()]} == {(2, 3)}
    assert grid.objective[0, 2] == solve(paper, name, L=0.3).objective
    assert np.asarray(multiple(grid)).dtype.kind == "i"
    assert solve(paper, name, L=np.empty(0)).objective.shape == (0,)


@every_formulation
def test_a_change_of_units_leaves_decisions_unchanged(paper, name):
    money, unit, time = 1e-3, 144.0, 365.0
    rate = money / unit / time
    scales = {"D": unit / time, "P": unit / time, "L": time, "k1": money, "k2": money}
    scales["p2"] = money / unit
    values = instances(paper, 1000, seed=8)
    before = solve(paper, name, **values)
    after = solve(paper, name, **{s: value * scales.get(s, rate) for s, value in values.items()})
    assert before.solved.sum() > 250
    np.testing.assert_array_equal(multiple(after), multiple(before))
    np.testing.assert_allclose(after.objective, before.objective * money / time, 1e-12)
    for symbol in before.variables.keys() & {"Q", "Q0", "Q1"}:
        np.testing.assert_allclose(after.variables[symbol], before.variables[symbol] * unit, 1e-12)
