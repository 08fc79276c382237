"""The growing families are what their names say, and other derivations meet their oracles."""

import math
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

import perishopt
from perishopt.bench.suite import suite_instances


def up_to(family, size):
    return [each for each in suite_instances(family) if each.size <= size]


@pytest.mark.parametrize(("family", "size"), [("items", 12), ("trucks", 4), ("horizons", 3)])
def test_the_solver_proves_the_oracles_optimum(family, size):
    for instance in up_to(family, size):
        best, found = instance.optimum(), perishopt.solve(instance.build())
        assert (best.status, found.status) == ("optimal", "optimal"), instance.name
        assert found.objective == pytest.approx(best.objective, rel=1e-6)


def test_the_shared_limits_bind():
    for instance in up_to("items", 12):
        params, best = instance.params, instance.optimum().objective
        for limit in (name for name in "SW" if params.as_dict()[name] < math.inf):
            freed = instance.formulation.oracle(params.replace(**{limit: math.inf}))
            assert freed.objective < best * (1 - 1e-6), (instance.name, limit)


def test_the_walk_over_lots_meets_an_enumeration():
    from perishopt.formulations.library.shared_limits import cheapest

    generator = np.random.default_rng(0)
    for limits in (1, 2) * 10:
        costs, uses = generator.random((4, 4)), generator.integers(0, 6, (4, 4, limits)) * 1.0
        room, rows = uses[:, 0].sum(axis=0), np.arange(4)
        plans = (x for x in product(rows, repeat=4) if (uses[rows, x].sum(axis=0) <= room).all())
        best = min(plans, key=lambda plan: costs[rows, plan].sum())
        assert tuple(cheapest(costs, uses, room)) == best


def test_a_store_too_small_for_the_least_lots_is_infeasible():
    formulation = perishopt.get("families.shared_limits")
    assert formulation.oracle(formulation.example.replace(S=59)).status == "infeasible"
    assert formulation.oracle(formulation.example.replace(S=60)).variables["q3"] == 10


def schedule_cost(ends, v):
    """By the age at which each unit is sold."""

    def rate(t, start):
        demand = v["a"] * (1 + v["swing"] * math.cos(2 * math.pi * (t - v["peak"]))) + v["b"] * t
        return demand * (v["u"] + v["h"] / v["theta"]) * math.expm1(v["theta"] * (t - start))

    times = [0, *sorted(ends), v["H"]]
    return sum(v["K"] + quad(rate, a, b, (a,))[0] for a, b in pairwise(times))


def test_a_descent_from_equal_cycles_misses_the_best_schedule():
    for instance in up_to("horizons", 12):
        best, v, n = instance.optimum(), instance.params.as_dict(), instance.size
        ends = [best.variables[f"end{k}"] for k in range(1, n)]
        assert schedule_cost(ends, v) == pytest.approx(best.objective, rel=1e-9)
        # In hundredths of a year, so that the first step stays in its valley.
        equal = np.linspace(0, 100 * v["H"], n + 1)[1:-1]
        local = minimize(lambda x, v=v: schedule_cost(x / 100, v), equal, method="L-BFGS-B")
        assert local.success and local.fun > 1.005 * best.objective, instance.name


def test_the_search_over_schedules_proves_a_long_horizons_optimum():
    from perishopt.formulations.library.seasons import c

    [instance] = suite_instances(match="*seasons_cycles08*")
    found = c.solve(n=8, **instance.params.as_dict())
    assert found.status == "optimal"
    assert found.objective == pytest.approx(instance.optimum().objective, rel=1e-6)


def test_the_length_of_a_written_out_horizon_cannot_be_changed():
    with pytest.raises(perishopt.InputError, match="H"):
        suite_instances("horizons")[0].params.replace(H=9)
