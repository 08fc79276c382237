"""The oracles for Shah and Trivedi's model, against brute force, 50 digits and textbook limits."""

import itertools
import math

import numpy as np
import pytest
from references import shah as reference

from perishopt.data import example
from perishopt.formulations.papers.shah import oracles, search
from perishopt.formulations.papers.shah.parameters import ShahParameters

EXAMPLE = ShahParameters(**example("shah"))
NO_DECAY = {"thetaV": 0, "thetaB1": 0, "thetaB2": 0}
both = pytest.mark.parametrize("exact", [False, True], ids=["printed", "exact"])


def solve(params, exact):
    return (oracles.exact if exact else oracles.printed)(params)


def deliveries(solution):
    return tuple(value for symbol, value in solution.variables.items() if symbol[0] == "n")


def assert_optimal(params, exact, most=60):
    """The objective is the true cost of the policy, and brute force finds none cheaper."""
    solution = solve(params, exact)
    assert solution.status == "optimal"
    variables, cost = solution.variables, solution.objective
    true = reference.precise(params, deliveries(solution), variables["T"], exact)
    assert cost == pytest.approx(float(true), rel=1e-10)
    assert cost == pytest.approx(variables["KV"] + variables["KB"], rel=1e-9)
    cycles = np.union1d(variables["T"] * np.geomspace(0.5, 2, 300), np.geomspace(1e-7, 1e16, 300))
    assert reference.brute_force(params, exact, cycles, most)[0] >= cost - 1e-9 * abs(cost)
    return solution


@pytest.mark.parametrize(("exact", "cost"), [(False, 30151.016355), (True, 30890.663676)])
def test_example(exact, cost):
    solution = assert_optimal(EXAMPLE, exact)
    assert solution.objective == pytest.approx(cost, abs=1e-6)
    assert deliveries(solution) == (2, 3)
    assert solution.warnings == []


@pytest.mark.parametrize(
    ("change", "best"), [({"CV": 8}, (3, 4)), ({"CB": 14}, (2, 4)), ({"CV": 12}, (1, 1))]
)
def test_deliveries_move_with_the_unit_costs(change, best):
    assert deliveries(oracles.printed(EXAMPLE.replace(**change))) == best


def test_enumeration_agrees():
    assert oracles.exact(EXAMPLE).objective == pytest.approx(
        reference.enumerated(EXAMPLE, 6), rel=1e-11
    )


@both
def test_negative_vendor_stock_and_loss_are_noted(exact):
    solution = solve(EXAMPLE.replace(CV=12), exact)
    assert max(solution.variables["IHCV"], solution.variables["DCV"]) < 0
    stock, loss = solution.warnings
    assert "(10)" in stock and "(12)" in loss


@both
def test_a_vendor_who_holds_nothing_gets_no_warning(exact):
    lone = {"R": [4e4], "hB": [0.05], "thetaB": [0], "thetaV": 0, "P": math.inf}
    solution = solve(EXAMPLE.replace(**lone), exact)
    assert solution.variables["IHCV"] == 0
    assert solution.warnings == []


@both
@pytest.mark.parametrize("seed", range(60))
def test_random_instances(seed, exact):
    rng = np.random.default_rng(seed)
    params = ShahParameters(**reference.random_values(rng, 1 + seed % 4, 6 if seed % 3 else 2))
    solution = solve(params, exact)
    if solution.status != "unbounded":
        assert_optimal(params, exact)
    elif solution.bound is not None:
        found = reference.brute_force(params, exact, np.geomspace(1e-7, 1e9, 600), 60)[0]
        assert found >= solution.bound * (1 - 1e-9)
    else:
        markup = params.buyer_unit_cost - params.vendor_unit_cost
        counts = [
            1 if holding + markup * decay < params.vendor_holding_cost else 10**50
            for _, holding, decay in reference.buyers(params)
        ]
        assert reference.precise(params, counts, 1e40, exact) < -1e20


@both
@pytest.mark.parametrize(
    "change",
    [
        dict.fromkeys(NO_DECAY, 1e-12),
        {"thetaV": 0},
        {"thetaV": 1e4, "thetaB1": 2e4, "thetaB2": 1e5, "AV": 50},
        {"thetaB2": 1e6},
        {"P": math.inf},
        {"P": 1e30},
        {"P": math.inf, "AV": 1e30},
        {"P": 120000.0001, "AV": 1e-3},
        {"P": 120000.3 + 1e-7, "R1": 40000.1, "R2": 80000.2, "thetaV": 0, "AV": 1e-6},
        {"AV": 1e-6},
        {"CV": 0, "CB": 0},
        {"hB1": 0.1, "CB": 10},
    ],
    ids=str,
)
def test_extremes(change, exact):
    assert_optimal(EXAMPLE.replace(**change), exact)


@both
def test_thousands_of_deliveries(exact):
    assert min(deliveries(assert_optimal(EXAMPLE.replace(AB=3e-4), exact, most=3000))) > 1000


@both
@pytest.mark.parametrize("production", [2e6, 5e4, math.inf])
@pytest.mark.parametrize("decay", [0, 1e-12])
@pytest.mark.parametrize("holding", [0.1, 0.15, 40])
def test_without_decay_one_buyer_has_the_joint_lot_size(holding, decay, production, exact):
    demand = 4e4
    params = EXAMPLE.replace(P=production, R=[demand], hB=[holding], thetaB=[0], thetaV=decay)
    n = np.arange(1, 1000)
    rate = demand * (0.1 * (1 - demand / production) + (holding - 0.1) / n)
    costs = np.sqrt(2 * (5000 + 200 * n) * rate)
    solution = solve(params, exact)
    assert solution.objective == pytest.approx(costs.min(), rel=1e-9)
    assert deliveries(solution) == (n[costs.argmin()],)
    assert solution.variables["Q"] == pytest.approx(demand * solution.variables["T"])


def test_with_a_negative_echelon_cost_slight_decay_is_unlike_none():
    none = EXAMPLE.replace(P=5e4, R=[4e4], hB=[0.09], thetaB=[0], thetaV=0)
    slight = none.replace(thetaV=1e-12)
    joint_lot = math.sqrt(2 * 5200 * 4e4 * (0.1 * 0.2 - 0.01))
    assert oracles.printed(none).objective == pytest.approx(joint_lot, rel=1e-12)
    # That policy is still a local minimum, but the global one is near T = 1/thetaV.
    assert assert_optimal(slight, exact=False).variables["T"] > 1e12
    assert oracles.exact(slight).status == "unbounded"


def test_exponentials_that_cancel_leave_the_square_root_formula():
    params = EXAMPLE.replace(P=math.inf, R=[4e4], hB=[0.1], thetaB=[0.05], CV=14)
    expected = math.sqrt(2 * 5200 * 14 * 4e4 * 0.05)
    assert oracles.printed(params).objective == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("change", "exact"),
    [
        *itertools.product(
            [
                NO_DECAY | {"hB1": 0.01, "hB2": 0.01},
                {"P": math.inf, "thetaV": 0.2, "CV": 14},
                {"P": math.inf, "thetaV": 0.101, "CV": 14},
                {"P": math.inf, "thetaV": 0.1, "CV": 13},
            ],
            [False, True],
        ),
        ({"thetaB1": 0, "hB1": 0.01}, False),
        ({"P": 1.3e5, "thetaB": [0, 0], "hB": [0.01, 0.01], "thetaV": 0.5}, False),
    ],
    ids=str,
)
def test_a_negative_echelon_cost_can_be_bounded(change, exact):
    assert 1 in deliveries(assert_optimal(EXAMPLE.replace(**change), exact))


@both
@pytest.mark.parametrize(
    "change",
    [{"CV": 14}, {"CV": 14, "P": math.inf}, NO_DECAY | {"P": 1.3e5, "hB1": 0.01}],
    ids=str,
)
def test_unbounded_below(change, exact):
    params = EXAMPLE.replace(**change)
    solution = solve(params, exact)
    assert (solution.status, solution.objective, solution.bound) == ("unbounded", None, None)
    assert "without bound" in solution.warnings[0]
    assert reference.precise(params, [1, 1 if "CV" in change else 10**9], 1e9, exact) < -1e9


def test_a_large_setup_cost_leaves_only_an_infimum():
    threshold = 0.6 * 2e6 * math.log(2e6 / 1.2e5) / 0.05**2
    params = EXAMPLE.replace(AV=1.001 * threshold)
    solution = oracles.exact(params)
    assert solution.status == "unbounded"
    assert "limit" in solution.warnings[0]
    approach = reference.brute_force(params, True, np.geomspace(1e3, 1e4, 20), 100_000)[0]
    assert solution.bound < approach < solution.bound * (1 + 1e-5)
    below = assert_optimal(EXAMPLE.replace(AV=0.999 * threshold), True, most=2000)
    assert below.objective < solution.bound


@both
def test_holding_costs_that_cancel_leave_only_an_infimum(exact):
    lone = {"P": 8e4, "R": [4e4], "hB": [0.05], "thetaB": [0], "thetaV": 0}
    solution = solve(EXAMPLE.replace(**lone), exact)
    assert (solution.status, solution.bound) == ("unbounded", 0)


@both
def test_rounding_does_not_decide_the_sign_of_the_echelon_cost(exact):
    assert 0.12 - 0.28 + 2 * 0.08 < 0
    params = EXAMPLE.replace(hV=0.28, hB1=0.12)
    assert deliveries(solve(params, exact))[0] == 1


@both
@pytest.mark.parametrize(
    "change",
    [
        {"AB": 1e-40},
        {"P": math.inf, "R": [1e-20], "hB": [0.1], "thetaB": [0], "AV": 1e300},
        {"P": math.inf, "R": [1], "hB": [1e-12], "thetaB": [0], "thetaV": 0},
    ],
    ids=["too many deliveries", "overflow", "cancellation"],
)
def test_out_of_range_is_an_error(change, exact):
    assert solve(EXAMPLE.replace(**change), exact).status == "error"


@both
@pytest.mark.parametrize("batch", [2**14, 16])
def test_arrays_equal_scalars(batch, exact, monkeypatch):
    monkeypatch.setattr(search, "_BATCH", batch)
    params = EXAMPLE.replace(
        CV=np.array([[8], [12], [14]]),
        AV=np.array([5e3, 1e5, 1e10, 50]),
        P=np.array([2e6, math.inf, 2e6, math.inf]),
        thetaV=np.array([0, 0.2, 0.05, 0.05]),
    )
    together = solve(params, exact)
    assert set(together.status.ravel()) == {"optimal", "unbounded"}
    for index in np.ndindex(params.shape):
        alone = solve(params.select(index), exact)
        assert together.status[index] == alone.status
        assert [text for text, mask in together.notes.items() if mask[index]] == alone.warnings
        if alone.solved:
            picked = {symbol: value[index] for symbol, value in together.variables.items()}
            assert picked == pytest.approx(alone.variables, rel=1e-9)


@both
def test_no_instances(exact):
    assert solve(EXAMPLE.replace(AV=np.empty(0)), exact).variables["n1"].shape == (0,)


@both
@pytest.mark.parametrize(("time", "goods", "money"), [(365, 1e-3, 100), (1e-20, 1e30, 1e-40)])
def test_change_of_units(time, goods, money, exact):
    scale = {"P": goods / time, "R": goods / time, "h": money / goods / time}
    scale |= {"A": money, "C": money / goods, "t": 1 / time}
    values = {symbol: value * scale[symbol[0]] for symbol, value in EXAMPLE.as_dict().items()}
    old, new = solve(EXAMPLE, exact), solve(ShahParameters(**values), exact)
    assert new.objective * time / money == pytest.approx(old.objective, rel=1e-12)
    assert new.variables["T"] / time == pytest.approx(old.variables["T"], rel=1e-10)
    assert deliveries(new) == deliveries(old)


@both
def test_many_buyers(exact):
    rng, count = np.random.default_rng(0), 100
    ranges = {"R": (1e4, 1e5), "hB": (0.15, 0.3), "thetaB": (0.05, 0.2)}
    values = {symbol: rng.uniform(*ends, count) for symbol, ends in ranges.items()}
    assert_optimal(EXAMPLE.replace(P=1e8, AV=2.5e5, **values), exact, most=20)


@both
def test_copies_of_the_buyers_scale_the_cost(exact):
    copies = 1000
    lists = {"R": [4e4, 8e4], "hB": [0.15, 0.17], "thetaB": [0.08, 0.1]}
    values = {symbol: pair * copies for symbol, pair in lists.items()}
    solution = solve(EXAMPLE.replace(P=2e6 * copies, AV=5000 * copies, **values), exact)
    assert solution.objective == pytest.approx(copies * solve(EXAMPLE, exact).objective, rel=1e-11)
    assert deliveries(solution) == (2, 3) * copies
