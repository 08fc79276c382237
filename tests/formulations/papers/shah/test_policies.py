"""Given policies in Shah and Trivedi's model: their costs, their stock and the paper's search."""

import math

import numpy as np
import pytest
from references import shah as reference

from perishopt.data import example
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.papers.shah import method, oracles
from perishopt.formulations.papers.shah.costs import best_cycle, policy_costs
from perishopt.formulations.papers.shah.parameters import ShahParameters
from perishopt.formulations.papers.shah.stock import stock

EXAMPLE = ShahParameters(**example("shah"))
FAST = EXAMPLE.replace(P=5e5, thetaV=1.5, R=[4e4, 8e4, 1e4], hB=[1, 2, 3], thetaB=[0, 2, 9])
both = pytest.mark.parametrize("exact", [False, True], ids=["printed", "exact"])


def pair(solution):
    return solution.variables["n1"], solution.variables["n2"]


@both
@pytest.mark.parametrize(("params", "counts"), [(EXAMPLE, [2, 3]), (FAST, [1, 4, 7])])
def test_costs_match_numerical_integration(params, counts, exact):
    costs = policy_costs(params, counts, 0.38, exact=exact)
    integrated = reference.integrated(params, counts, 0.38, exact)
    assert {symbol: costs[symbol] for symbol in integrated} == pytest.approx(integrated, rel=1e-9)


@both
def test_costs_broadcast(exact):
    counts, times = np.array([[1], [2], [5]]), np.array([0.1, 0.4])
    costs = policy_costs(EXAMPLE, [counts, 3], times, exact=exact)
    alone = policy_costs(EXAMPLE, [5, 3], 0.1, exact=exact)
    assert {symbol: value[2, 0] for symbol, value in costs.items()} == pytest.approx(alone)


def test_no_run_supplies_a_very_long_idle_time():
    assert math.isnan(policy_costs(EXAMPLE, [2, 3], 100, exact=True)["K"])


@pytest.mark.parametrize(("counts", "time"), [([2], 1), ([0, 1], 1), ([1.5, 1], 1), ([1, 1], 0)])
def test_bad_policies_are_refused(counts, time):
    with pytest.raises(InputError):
        policy_costs(EXAMPLE, counts, time, exact=False)


@both
@pytest.mark.parametrize(
    ("change", "counts"),
    [
        ({}, [4, 6]),
        ({"AV": 1e10}, [2, 3]),
        ({"hB1": 0.01, "thetaB1": 0.01}, [3, 2]),  # buyer 2's growth outruns buyer 1's credit
    ],
)
def test_best_cycle_for_given_deliveries(change, counts, exact):
    params = EXAMPLE.replace(**change)
    solution = best_cycle(params, counts, exact=exact)
    cycle = solution.variables["T"]
    others = [*np.geomspace(1e-2, 1e4, 40), cycle * 0.99999, cycle * 1.00001]
    own = reference.precise(params, counts, cycle, exact)
    assert solution.objective == pytest.approx(float(own), rel=1e-12)
    assert all(reference.precise(params, counts, other, exact) > own for other in others)
    assert pair(solution) == tuple(counts)


def test_search_finds_the_optimum_of_the_example():
    found = method.printed(EXAMPLE)
    assert pair(found) == (2, 3)
    assert found.objective == pytest.approx(oracles.printed(EXAMPLE).objective, rel=1e-12)


def test_exact_cost_of_the_papers_policy():
    found, idle = method.exact(EXAMPLE), method.printed(EXAMPLE).variables["T2"]
    assert found.variables["T2"] == idle
    true = reference.integrated(EXAMPLE, [2, 3], idle, exact=True)["K"]
    assert found.objective == pytest.approx(true, rel=1e-9)
    assert found.objective > oracles.exact(EXAMPLE).objective
    assert found.variables.keys() == oracles.exact(EXAMPLE).variables.keys()


@pytest.mark.parametrize("order_cost", [200, 0.5])
@pytest.mark.parametrize(
    ("view", "parts"), [("joint", ["KV", "KB"]), ("buyers", ["KB"]), ("vendor", ["KV"])]
)
def test_search_stops_where_19_holds(view, parts, order_cost):
    params = EXAMPLE.replace(AB=order_cost)
    steps = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])
    around = np.maximum(np.array(pair(method.search(params, view)))[:, np.newaxis] + steps, 1)
    variables = best_cycle(params, list(around), exact=False).variables
    costs = sum(variables[part] for part in parts)
    assert costs[0] == costs.min()


def test_19_can_hold_short_of_the_optimum():
    params = EXAMPLE.replace(AV=200, thetaV=0, hV=0.001, hB=[5, 5], R=[5e4, 5e4], AB=2000)
    assert method.printed(params).objective > 1.001 * oracles.printed(params).objective


def test_cost_reduction():
    joint, buyers = (method.search(EXAMPLE, view).objective for view in ("joint", "buyers"))
    assert buyers > joint
    assert method.cost_reduction(EXAMPLE) == pytest.approx(100 * (buyers / joint - 1))
    assert method.cost_reduction(EXAMPLE.replace(CV=14)) is None


@pytest.mark.parametrize(
    ("follow", "change", "reason"),
    [
        (method.printed, {"CV": 14}, "no best T2"),
        (method.exact, {"CV": 14}, "no best T2"),
        (method.exact, {"P": 1.21e5, "AV": 1e6}, "production run"),
    ],
)
def test_no_answer_is_infeasible(follow, change, reason):
    found = follow(EXAMPLE.replace(**change))
    assert found.status == "infeasible"
    assert reason in found.warnings[0]


@pytest.mark.parametrize("production", [2e6, math.inf])
def test_stock_curves_give_the_peaks_and_holding_costs(production):
    params = EXAMPLE.replace(P=production)
    variables = oracles.exact(params).variables
    curves = list(stock(params, variables).values())
    for (times, levels), peak in zip(curves, ["ImV", "ImB1", "ImB2"], strict=True):
        assert (times[0], times[-1], levels[-1]) == pytest.approx((0, variables["T"], 0))
        assert np.all(np.diff(times) >= 0)
        assert levels.max() == pytest.approx(variables[peak])
    vendor, first, second = (np.trapezoid(y, t) / variables["T"] for t, y in curves)
    assert 0.15 * first + 0.17 * second == pytest.approx(variables["IHCB"], rel=1e-5)
    assert 0.1 * (vendor - first - second) == pytest.approx(variables["IHCV"], rel=1e-5)
