"""The paper's formulas, the cost of following them, and the stock curve."""

import mpmath
import numpy as np
import pytest
import sympy
from references import misra as reference
from scipy.optimize import brentq, minimize_scalar

from perishopt import data
from perishopt.formulations.papers.misra import method, oracles
from perishopt.formulations.papers.misra.costs import lot_cost
from perishopt.formulations.papers.misra.parameters import MisraParameters
from perishopt.formulations.papers.misra.stock import stock

EXAMPLE = MisraParameters(**data.example("misra"))


def test_lots_of_the_example():
    assert method.conventional_lot(EXAMPLE) == pytest.approx(790.569, abs=1e-3)
    assert method.best_lot(EXAMPLE) == pytest.approx(777.714, abs=1e-3)
    assert round(method.best_lot(EXAMPLE.replace(alpha=0.2))) == 685


def test_formulas_agree_with_each_other():
    producing = method.best_producing_time(EXAMPLE)
    resting = method.resting_time(EXAMPLE, producing)
    assert producing == pytest.approx(method.scaled_producing_time(EXAMPLE))
    assert 7500 * producing == pytest.approx(method.best_lot(EXAMPLE))
    assert method.cycle_time(EXAMPLE, producing) == pytest.approx(producing + resting)
    assert method.conventional_resting_time(EXAMPLE) == pytest.approx(
        2 * method.conventional_producing_time(EXAMPLE)
    )
    # (24) and (25) each drop one of the two squares in (23).
    assert method.series_continuity(EXAMPLE, producing, resting) == pytest.approx(0.01 * resting**2)
    producing = method.producing_time(EXAMPLE, 0.2)
    assert method.series_continuity(EXAMPLE, producing, 0.2) == pytest.approx(0.02 * producing**2)


def test_instant_production_meets_ghare_and_schrader_to_first_order():
    params = EXAMPLE.replace(psi=np.inf)
    cycle = method.best_resting_time(params)
    dropped = 0.6 * 2500 * 0.02 * cycle / 2
    assert method.ghare_schrader_condition(params, cycle) == pytest.approx(dropped)


def test_formulas_take_symbols_and_intervals():
    values = EXAMPLE.as_dict()
    symbols = {name: sympy.Symbol(name, positive=True) for name in values}
    lot = method.best_lot(MisraParameters.generic(symbols))
    assert float(lot.subs({symbols[n]: v for n, v in values.items()})) == pytest.approx(777.71377)
    intervals = {name: mpmath.iv.mpf(value) for name, value in values.items()}
    assert method.best_lot(MisraParameters.generic(intervals)) in mpmath.iv.mpf(
        [777.7137, 777.7138]
    )


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("beta", [0.5, 1, 1.5])
def test_linear_lot_is_where_trial_and_error_settles(corrected, beta):
    params, ratio = EXAMPLE.replace(beta=beta, alpha=0.005), 0.5
    for _ in range(15):
        resting = brentq(
            lambda t, k: method.linear_condition(params, t, k, corrected=corrected), 0.01, 20, ratio
        )
        lot = 7500 * ratio * resting
        cycle = lot_cost(params, lot, "linear")
        ratio = cycle.producing / cycle.resting
    assert method.linear_lot(params, corrected=corrected) == pytest.approx(lot, rel=1e-9)


def test_corrected_condition_minimises_the_linear_cost_without_decay():
    params = EXAMPLE.replace(alpha=0)
    best = oracles.linear(params).variables["Q"]
    assert method.linear_lot(params, corrected=True) == pytest.approx(best, rel=1e-11)
    assert method.linear_lot(params) == pytest.approx(best * 2500**0.5, rel=1e-11)


def test_keeping_both_squares_of_the_continuity_equation():
    def cost(lot):
        producing = lot / 7500
        resting = brentq(
            lambda t: method.series_continuity(EXAMPLE, producing, t), 0, 1, xtol=1e-15
        )
        total = 3 * lot + 0.3 * (5000 * producing**2 + 2500 * resting**2) + 50
        return total / (producing + resting)

    best = minimize_scalar(cost, bounds=(600, 900), method="bounded").x
    assert best == pytest.approx(755.29, abs=0.005)


@pytest.mark.parametrize(
    ("formulation", "beta", "rule"),
    [
        ("exact", 1, method.best_lot),
        ("exact", 1.2, method.linear_lot),
        ("running_clock", 1, method.best_lot),
        ("running_clock", 1.2, method.linear_lot),
        ("linear", 1, method.linear_lot),
        ("quadratic", 1, method.best_lot),
    ],
)
def test_objective_is_the_true_cost_of_the_recommended_lot(formulation, beta, rule):
    params = EXAMPLE.replace(beta=beta)
    solution = getattr(method, formulation)(params)
    assert solution.variables["Q"] == pytest.approx(rule(params), rel=1e-13)
    true_cost = reference.cost(params, rule(params), formulation)
    assert solution.objective == pytest.approx(true_cost, rel=1e-9)
    assert solution.objective > getattr(oracles, formulation)(params).objective


def test_no_usable_answer_is_infeasible():
    both = method.exact(EXAMPLE.replace(alpha=5, beta=np.array([1, 2])))
    assert list(both.status) == ["optimal", "infeasible"]
    assert "(17)" in both.warnings[0]
    assert method.quadratic(EXAMPLE.replace(psi=2501, alpha=4)).status == "infeasible"


@pytest.mark.parametrize("formulation", ["exact", "running_clock"])
@pytest.mark.parametrize("changes", [{"beta": 0.5}, {"beta": 2}, {"psi": np.inf}, {"alpha": 0}])
def test_stock_curve(formulation, changes):
    params = EXAMPLE.replace(alpha=0.5).replace(**changes)
    found = getattr(oracles, formulation)(params).variables
    times, levels = stock(params, found, running_clock=formulation == "running_clock")["stock"]
    assert (times[0], levels[0], levels[-1]) == (0, 0, 0)
    assert times[-1] == pytest.approx(found["T"])
    assert levels.max() == pytest.approx(found["I0"], rel=1e-11)
    mean = np.trapezoid(levels, times) / found["T"]
    assert params.holding_cost * mean == pytest.approx(found["holding_cost"], rel=1e-3)
