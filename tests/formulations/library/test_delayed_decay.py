"""Delayed decay, against the differential equations, Misra's model and the EPQ."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp

import perishopt
from perishopt.formulations.library.delayed_decay import delay_helps, delayed_decay

EXAMPLE = delayed_decay.example
MISRA = perishopt.get("misra.exact")
# Both phases decay; production ends with the delay; only the rest decays; only production does.
REGIMES = [
    {},
    {"beta": 0.3, "gamma": 0.002},
    {"beta": 0.5},
    {"beta": 1.5, "alpha": 2, "gamma": 0.1},
    {"psi": 3000, "beta": 2.5, "alpha": 3, "gamma": 0.15},
]


def integrated(p, stock, flow, length):
    """Return the last stock of a phase and its integral, in a time whose decay rate is finite."""
    fresh = min(length, p.decay_delay)
    state = [stock + flow * fresh, (stock + flow * fresh / 2) * fresh]
    power = 2 / min(p.decay_shape, 1)

    def slopes(s, y):
        pace = power * s ** (power - 1)
        hazard = p.decay_scale * p.decay_shape * power * s ** (power * p.decay_shape - 1)
        return [flow * pace - hazard * y[0], y[0] * pace]

    if length > fresh:
        span = 0, (length - fresh) ** (1 / power)
        state = solve_ivp(slopes, span, state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return state


@pytest.mark.parametrize("changes", REGIMES)
def test_the_optimum_obeys_the_differential_equations(changes):
    p = EXAMPLE.replace(**changes)
    found, result = delayed_decay.oracle(p), perishopt.solve(delayed_decay.build(p))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(found.objective, rel=1e-7)
    for answer in (found, result):
        t1, t2, lot = (answer.variables[symbol] for symbol in ("T1", "T2", "Q"))
        # For β < 1, overshooting the delay by a rounding error would lose a visible share.
        t1 = p.decay_delay if math.isclose(t1, p.decay_delay) else t1
        peak, before = integrated(p, 0, p.production_rate - p.demand, t1)
        end, after = integrated(p, peak, -p.demand, t2)
        lost = p.production_rate * t1 - p.demand * (t1 + t2)
        cost = (p.setup_cost + p.holding_cost * (before + after) + p.unit_cost * lost) / (t1 + t2)
        assert end == pytest.approx(0, abs=1e-6 * peak)
        assert [peak, p.production_rate * t1] == pytest.approx([answer.variables["I0"], lot])
        assert cost == pytest.approx(answer.objective, rel=1e-6)


def test_no_delay_gives_misra():
    for p in MISRA.sample(4):
        expected, found = (
            MISRA.oracle(p),
            delayed_decay.oracle(EXAMPLE.replace(**p.as_dict(), gamma=0)),
        )
        assert found.finding == expected.status
        assert found.best == pytest.approx(expected.bound, rel=1e-8)
    p = EXAMPLE.replace(gamma=0, beta=0.5)
    assert perishopt.solve(delayed_decay.build(p)).objective == pytest.approx(
        MISRA.oracle(p).objective
    )


@pytest.mark.parametrize(
    "changes", [{"gamma": 0.3}, {"gamma": 1e4}, {"alpha": 0}, {"gamma": 1, "psi": math.inf}]
)
def test_a_long_delay_gives_the_epq(changes):
    p = EXAMPLE.replace(beta=0.5, **changes)
    epq = math.sqrt(
        2 * p.setup_cost * p.demand * p.holding_cost * (1 - p.demand / p.production_rate)
    )
    result = perishopt.solve(delayed_decay.build(p))
    assert result.status == "optimal"
    assert [result.objective, delayed_decay.oracle(p).objective] == pytest.approx([epq, epq])


@pytest.mark.parametrize(
    ("changes", "limit"),
    [({"alpha": 5, "c3": 1e4}, 15600), ({"beta": 2, "c": 0}, 0)],
)
def test_never_stopping_is_reported_with_its_cost(changes, limit):
    p = EXAMPLE.replace(**changes)
    compared, approached = perishopt.compare(delayed_decay, p), pytest.approx(limit, 1e-6, 1e-6)
    [row], found = compared.rows, compared.oracle
    assert (row.status, row.verdict) == ("limit", "agree")
    assert row.bound <= limit <= row.objective * (1 + 1e-9)
    assert "there may be no optimum" in row.warnings[0]
    assert (found.status, found.bound, found.best) == ("limit", None, approached)


def test_production_past_the_delay_is_not_cut_off_with_a_short_rest():
    p = EXAMPLE.replace(psi=2900, c=13, c1=0.25, c3=13, alpha=0.056, beta=0.44, gamma=0.098)
    (row,) = perishopt.compare(delayed_decay, p).rows
    assert (row.status, row.verdict) == ("optimal", "agree")


def test_the_components_can_be_constrained_and_fixed():
    p = EXAMPLE.replace(gamma=0.4)
    longer, given = (delayed_decay.build(p) for _ in range(2))
    longer.long_run = pyo.Constraint(expr=longer.T1 >= 0.5)
    assert perishopt.solve(longer).variables["T1"] == pytest.approx(0.5)
    given.fixed_cycle = pyo.Constraint(expr=given.T == 0.3)
    assert perishopt.solve(given).objective == pytest.approx(50 / 0.3 + 0.6 * 2500 * 0.1)


@pytest.mark.parametrize("changes", [{"beta": 0.5, "gamma": 0.02}, {"psi": math.inf}])
def test_the_stock_curve_has_the_area_that_is_charged(changes):
    p = EXAMPLE.replace(**changes)
    found = delayed_decay.oracle(p).variables
    times, levels = np.hstack(list(delayed_decay.stock(p, found).values()))
    mean = np.trapezoid(levels, times) / found["T"]
    assert p.holding_cost * mean == pytest.approx(found["holding_cost"], rel=1e-3)
    assert [levels.max(), levels[-1]] == pytest.approx([found["I0"], 0], rel=1e-3)


def test_the_claim_has_no_counterexample_in_a_few_instances():
    finding = perishopt.check(delay_helps, trials=2)
    assert finding.counterexample is None and finding.instances == 3
