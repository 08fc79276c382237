"""The payments, against Shah and Trivedi's equations as printed and brute force."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar

import perishopt
from perishopt.formulations.library.transfers import (
    NEVER_STOPS,
    baseline,
    room_for_payments,
    transfers,
)

EXAMPLE = transfers.example


def costs(p, deliveries, cycle):
    """Return KV and each buyer's cost from the solutions of (1)–(4), with nothing rearranged."""
    n, demand, decay = np.array(deliveries), np.array(p.buyer_demand), np.array(p.buyer_decay)
    total, rate, theta = demand.sum(), p.production_rate, p.vendor_decay
    t1 = math.log(1 + total / rate * math.expm1(theta * cycle)) / theta
    t2 = cycle - t1
    system = (rate - total) / theta * (t1 + math.expm1(-theta * t1) / theta)
    system += total / theta * (math.expm1(theta * t2) / theta - t2)
    delivered = n * demand / decay * np.expm1(decay * cycle / n)
    lost = delivered - demand * cycle
    held = lost / decay
    vendor = p.vendor_setup_cost + p.vendor_holding_cost * (system - held.sum())
    vendor += p.vendor_unit_cost * (rate * t1 - delivered.sum())
    buyers = n * p.buyer_order_cost + np.array(p.buyer_holding_cost) * held
    return vendor / cycle, (buyers + p.buyer_unit_cost * lost) / cycle


def best_cycle(p, deliveries):
    def joint(cycle):
        vendor, buyers = costs(p, deliveries, cycle)
        return vendor + buyers.sum()

    return minimize_scalar(joint, bounds=(0.01, 3), options={"xatol": 1e-10})


@pytest.mark.parametrize("changes", [{}, {"AB": 900, "P": 3e5}, {"CB": 20, "AV": 2500}])
def test_the_policies_and_payments_match_brute_force(changes):
    p = EXAMPLE.replace(**changes)
    policies = {n: best_cycle(p, n) for n in itertools.product(range(1, 10), repeat=3)}

    def is_equilibrium(n):
        options = np.array([costs(p, [k] * 3, policies[n].x)[1] for k in range(1, 13)])
        return tuple(options.argmin(axis=0) + 1) == n

    joint = min(policies, key=lambda n: policies[n].fun)
    alone = next(filter(is_equilibrium, sorted(policies, key=sum)))
    (vendor, buyers), (vendor0, buyers0) = (costs(p, n, policies[n].x) for n in (joint, alone))
    found = transfers.oracle(p).variables
    assert tuple(found[f"n{i}"] for i in (1, 2, 3)) == joint
    assert tuple(found[f"m{i}"] for i in (1, 2, 3)) == alone
    assert [found[f"Smin{i}"] for i in (1, 2, 3)] == pytest.approx(buyers - buyers0, abs=0.05)
    assert found["Smax"] == pytest.approx(vendor0 - vendor, abs=0.05)
    assert found["G"] == pytest.approx(policies[alone].fun - policies[joint].fun, abs=1e-4)
    paid = np.array([found[f"S{i}"] for i in (1, 2, 3)])
    gains = [*(buyers0 - buyers + paid), vendor0 - vendor - paid.sum()]
    assert gains == pytest.approx([found["G"] / 4] * 4, abs=0.05)


def test_two_buyers_give_the_optimum_of_shah():
    shah = perishopt.get("shah.exact")
    result = perishopt.solve(transfers.build(shah.example))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(shah.oracle().objective, rel=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"AB": 5000},
        {"P": math.inf},
        {"P": 2e5, "AV": 1e5},
        {"thetaB": [0, 1e-9, 3], "thetaV": 0},
    ],
)
def test_the_model_reports_what_the_oracle_does(changes):
    p = EXAMPLE.replace(**changes)
    result, exact = perishopt.solve(transfers.build(p)), transfers.oracle(p)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(exact.objective, rel=1e-9)
    expected = exact.variables
    assert {s: result.variables[s] for s in expected} == pytest.approx(expected, rel=1e-5, abs=1e-2)


def test_participation_rules_out_a_policy_worse_than_the_baseline():
    model = transfers.build()
    model.n.fix(1)
    model.short = pyo.Constraint(expr=model.T <= 0.1)
    assert perishopt.solve(model).status == "infeasible"


def test_a_baseline_that_never_stops_is_the_limit_of_long_cycles():
    p = EXAMPLE.replace(P=1.9e5, thetaV=0.5, AV=1.8e5, hB=[1, 1, 1])
    before, found = baseline(p), transfers.oracle(p)
    assert before.endless and NEVER_STOPS in found.warnings and found.variables["G"] > 0
    (model := transfers.build(p)).n.fix(70)
    model.T.fix(7)
    assert NEVER_STOPS in perishopt.solve(model).warnings
    counts = np.arange(1, 40000)
    replies = [
        counts[np.argmin([costs(p, [k] * 3, 1000)[1][i] for k in counts[::20]]) * 20]
        for i in range(3)
    ]
    vendor, buyers = costs(p, replies, 1000)
    assert before.buyer_costs == pytest.approx(buyers, rel=1e-4)
    assert before.vendor_cost == pytest.approx(vendor, rel=2e-3)


def test_without_a_finite_cycle_nothing_is_called_optimal():
    p = EXAMPLE.replace(P=1.9e5, thetaV=0.5, AV=1e6)
    assert transfers.oracle(p).status == "unbounded"
    assert perishopt.solve(transfers.build(p), time_limit=0.5).status in ("limit", "local")


def test_many_buyers_are_in_equilibrium():
    generator = np.random.default_rng(0)
    lists = {"R": (1e3, 5e3), "hB": (0.15, 0.4), "thetaB": (0.06, 0.2)}
    p = EXAMPLE.replace(**{s: generator.uniform(*span, 300) for s, span in lists.items()})
    before = baseline(p)
    for step in (-1, 1):
        others = np.maximum(np.array(before.deliveries) + step, 1)
        assert (costs(p, others, before.cycle)[1] >= np.array(before.buyer_costs) - 1e-6).all()
    assert before.cycle == pytest.approx(best_cycle(p, before.deliveries).x, rel=1e-5)


def test_stock_that_is_cheaper_at_a_buyer_is_refused():
    with pytest.raises(perishopt.InputError, match="hB2"):
        EXAMPLE.replace(hB2=0.01, CB=10)


def test_the_claim():
    assert perishopt.check(room_for_payments, trials=36).verdict == "holds"
