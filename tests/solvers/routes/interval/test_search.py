"""The interval route on the forms and the ranges that users write."""

import math
import sys
from pathlib import Path

import mpmath
import pyomo.environ as pyo
import pytest
from references import general_models as models
from references.hard_models import of
from scipy.optimize import minimize, minimize_scalar

import perishopt
from perishopt.solvers.routes.interval import branch_and_bound

sys.path.append(str(Path(__file__).parents[4] / "benchmarks"))
import four_decisions

OPEN = (0, None)


def decaying(t, theta, exp=pyo.exp):
    return (exp(theta * t) - 1 - theta * t) / theta**2


def waiting(t, delta, log=pyo.log):
    return t - log(1 + delta * t) / delta


def least(cost, *start):
    with mpmath.workdps(50):
        found = minimize(
            lambda x: float(cost(*map(mpmath.mpf, x))),
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-10, "fatol": 1e-11},
        )
    return found.fun, found.x


def assert_proved(model, optimum, solver="interval"):
    result = perishopt.solve(model, solver)
    assert (result.solver, result.status) == ("interval", "optimal"), result
    assert result.objective == pytest.approx(optimum, rel=1e-8, abs=1e-12)
    sign = int(next(model.component_data_objects(pyo.Objective)).sense)
    assert sign * result.bound <= sign * optimum + 1e-9 * abs(optimum)
    return result


def test_four_decisions_are_proved_by_auto():
    assert_proved(four_decisions.model(), 11052.333775, "auto")


@pytest.mark.parametrize("theta", [2, 0.1, 1e-5, 1e-10])
def test_the_decaying_eoq_needs_no_bounds_however_slow_the_decay(theta):
    optimum, [cycle] = least(lambda t: (250 + 5000 * decaying(t, theta, mpmath.exp)) / t, 0.3)
    result = assert_proved(of(lambda m: (250 + 5000 * decaying(m.x, theta)) / m.x, x=OPEN), optimum)
    assert result.variables["x"] == pytest.approx(cycle, rel=1e-6)
    assert theta > 1e-9 or "cancel" in result.warnings[0]


def test_partial_backlogging_needs_no_bounds():
    def cost(m):
        return (250 + 4600 * decaying(m.x, 0.08) + 16000 * waiting(m.y, 2)) / (m.x + m.y)

    assert_proved(of(cost, x=OPEN, y=OPEN), 1417.46518)


def test_price_and_preservation_need_no_upper_bounds():
    def profit(m):
        theta, demand = 0.3 * pyo.exp(-0.01 * m.z), 1000 - 12 * m.y
        bought = demand * (pyo.exp(theta * m.x) - 1) / theta
        return (
            m.y * demand * m.x - 20 * bought - 3 * demand * decaying(m.x, theta) - 250
        ) / m.x - m.z

    assert_proved(of(profit, sense=pyo.maximize, x=OPEN, y=(20, 1000 / 12), z=OPEN), 10982.97554)


def test_guessed_bounds_are_lifted_and_left_around_the_optimum():
    model = of(lambda m: (250 + 5000 * decaying(m.x, 0.1)) / m.x, x=(None, None))
    model.x.domain = pyo.NonNegativeReals
    assert_proved(perishopt.guess_bounds(model, x=(1, 3)), 1589.450386, "auto")
    assert model.x.lb <= model.x.value <= model.x.ub < math.inf


def test_a_cap_that_no_policy_meets_is_infeasible():
    m = perishopt.get("sivakumar.coordinated").build()
    n, q = m.multiple, m.order_quantity
    m.carbon = pyo.Constraint(expr=2e6 / (n * q) + 2e5 / q + q * (n + 1) / 2 <= 2000)
    assert perishopt.solve(m).status == "infeasible"


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (
            of(
                lambda m: 2 * m.x**2 - 1.05 * m.x**4 + m.x**6 / 6 - m.x * m.y + m.y**2,
                x=(-5, 5),
                y=(-5, 5),
            ),
            0,
        ),
        (of(lambda m: m.x * pyo.log(m.x), x=(0, 1)), -1 / math.e),
        (of(lambda m: m.x + m.y, lambda m: m.x**2 + m.y**2 == 2, x=models.FREE, y=models.FREE), -2),
        (of(lambda m: 1 / m.x + 1 / m.y + m.x * m.y, x=OPEN, y=OPEN), 3),
    ],
    ids=["optimum of zero", "entropy", "circle", "two poles"],
)
def test_edges_and_equations(model, optimum):
    assert_proved(model, optimum)


def test_a_tail_is_proved_where_one_term_overflows_and_another_underflows():
    def cost(x, exp):
        return (2 + 3 * exp(x) + exp(-x)) / (1 - exp(-x))

    best = minimize_scalar(cost, args=(math.exp,), bounds=(0.01, 9), method="bounded")
    assert_proved(of(lambda m: cost(m.x, pyo.exp), x=(0, None)), best.fun)


def test_a_tail_that_cannot_be_proved_gives_the_box_that_is():
    model = of(
        lambda m: (
            (m.x - 1) ** 2
            + 1
            + m.y**2
            - 2 * m.y * pyo.sqrt(1 + m.y**2)
            + m.y**2
            + (m.y - 2) ** 2 / (1 + m.y**2)
        ),
        x=(0, 3),
        y=OPEN,
    )
    result = perishopt.solve(model, "interval")
    assert result.status == "local" and "proved best within 0 ≤ y ≤" in result.warnings[0]


def test_never_ordering_is_no_optimum():
    model = of(
        lambda m: (9000 + 4600 * decaying(m.x, 0.08) + 500 * waiting(m.y, 2)) / (m.x + m.y),
        x=OPEN,
        y=OPEN,
    )
    result = perishopt.solve(model, "interval")
    assert result.status == "limit" and "y runs off" in result.warnings[0]


def test_an_early_stop_keeps_a_valid_bound(monkeypatch):
    clock = iter(range(10**9))
    monkeypatch.setattr(
        branch_and_bound,
        "time",
        type("Clock", (), {"monotonic": lambda: 1e30 * (next(clock) > 14)}),
    )
    result = perishopt.solve(four_decisions.model(), "interval")
    assert result.status == "limit"
    assert result.objective <= 11052.333776 < result.bound < math.inf


def test_little_memory_only_changes_the_order(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_MOST_NUMBERS", 20_000)
    assert_proved(four_decisions.model(), 11052.333775)


@pytest.mark.parametrize("form", ["conditioned", "paper"])
def test_buyers_separate(form):
    [instance] = perishopt.suite_instances(match=f"shah_exact_buyers050_{form}")
    assert_proved(instance.build(), instance.optimum().objective, "auto")
