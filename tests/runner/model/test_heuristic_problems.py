"""What a heuristic sees agrees with the model, and a heuristic works in `solve`."""

import numpy as np
import pyomo.environ as pyo
import pytest
import sympy
from scipy.optimize import minimize_scalar

import perishopt
from perishopt import Cycle
from perishopt.bench.measures import measured
from perishopt.bench.trials import point_of
from perishopt.formulations.core.review import reviews
from perishopt.model.heuristics.landscape import NO_VALUE, CompiledModel
from perishopt.model.heuristics.problem import Account, Problem
from perishopt.model.reviewed import exactly
from perishopt.plugins.heuristics import REGISTERED

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PAPERS = perishopt.available(["sivakumar", "ravithammal", "misra", "shah", "shinn"])


def problem_of(model):
    return Problem(Account(CompiledModel(model, 1e-6), 1e6, None), 1e6, None)


def box(problem, count):
    low, high = np.transpose(problem.bounds)
    return np.vstack([low, high, np.random.default_rng(0).uniform(low, high, (count, len(low)))])


@pytest.mark.parametrize(
    ("formulation", "form"),
    [pytest.param(f, form, id=f"{f.id}-{form}") for f in PAPERS for form in f.forms],
)
def test_every_form_of_the_papers_agrees_with_fifty_digits(formulation, form):
    landscape = CompiledModel(model := formulation.build(form=form), 1e-6)
    points = box(Problem(Account(landscape, 1, None), 1, None), 100)
    costs, violations = landscape.many(points)
    assert np.isfinite([costs, violations]).all() and (violations == 0).mean() > 0.03
    assert len(landscape.names) <= 3
    for k in {violations[2:].argmin() + 2, violations[2:].argmax() + 2}:
        assert landscape.one(points[k]) == pytest.approx((costs[k], violations[k]), rel=1e-10)
        landscape.load(points[k])
        true = measured(model, point_of(model))
        assert landscape.sign * true.objective == pytest.approx(costs[k], rel=1e-10)
        assert (true.relative_violation > 1e-10) == (violations[k] > 0)


def test_the_papers_own_forms_keep_their_digits_at_slow_decay():
    for instance in perishopt.suite_instances("tiny_decay"):
        if instance.form == "paper":
            landscape = CompiledModel(model := instance.build(), 1e-6)
            landscape.load(point := (landscape.low + landscape.high) / 2)
            true = landscape.sign * measured(model, point_of(model)).objective
            assert landscape.one(point)[0] == pytest.approx(true, rel=1e-6), instance.name


def test_a_cycle_with_cases_and_a_season_is_true_on_its_whole_box():
    c = Cycle("mine.season")
    T = c.decision("T", high=6)
    stock = c.stock(0, T, demand=100 * (2 + sympy.sin(c.time**2)))
    c.maximize(-(50 + stock.area) / T - sympy.Piecewise((5, T >= 1), (9, True)))
    problem = problem_of(c.build())
    assert (problem.names, problem.bounds, list(problem.integers)) == (["T"], [(0, 6)], [False])
    times = np.array([0.3, 1 - 1e-6, 1, 2.5, 6])
    area = 100 * (times**2 + (1 - np.cos(times**2)) / 2)
    true = (50 + area) / times + np.where(times >= 1, 5, 9)
    assert problem.objective(times[:, None]) == pytest.approx(true, rel=1e-8)
    assert [problem.objective([t]) for t in times] == pytest.approx(true, rel=1e-8)
    assert not problem.violation(times[:, None]).any()
    assert (
        problem.objective([0]) == problem.violation([0]) == problem.objective([np.nan]) == NO_VALUE
    )
    assert problem.violation([6.1]) > 0
    with pytest.raises(ValueError, match="length 1"):
        problem.objective(times)


@pytest.mark.parametrize("jump", ["break", "truck"])
def test_the_last_point_on_the_cheap_side_of_a_jump_is_there_for_the_check_too(jump):
    c = Cycle("mine.jump")
    T = c.decision("T", 0.5, 0.7)
    lot = c.stock(0, T, demand=1000, decay=0.3).initial
    steps = {
        "break": sympy.Piecewise((1, lot >= 660), (2, True)),
        "truck": sympy.ceiling(lot / 660),
    }
    c.minimize(steps[jump] + T / 100)
    landscape = CompiledModel(model := c.build(), 1e-6)
    cheap, dear = (0.7, 0.5) if jump == "break" else (0.5, 0.7)
    for _ in range(60):
        middle = (cheap + dear) / 2
        cheap, dear = (
            (middle, dear) if landscape.one(np.array([middle]))[0] < 2 else (cheap, middle)
        )
    assert cheap == pytest.approx(np.log1p(0.3 * 0.66) / 0.3, rel=1e-8)
    landscape.load(np.array([cheap]))
    with exactly(reviews([model.T])):
        assert measured(model, point_of(model)).objective == pytest.approx(1 + cheap / 100)


def test_a_rate_that_turns_negative_within_a_phase_is_a_violation():
    c = Cycle("mine.dip")
    T, depth = c.decision("T", 0.5, 1), c.decision("depth", high=8)
    stock = c.stock(0, T, demand=100 * (1 - depth * c.time * (T - c.time)))
    c.minimize((50 + stock.area) / T)
    points = np.array([[1, 3.9], [1, 4.1], [0.72, 7.6], [0.72, 7.9]])
    problem = problem_of(c.build())
    assert list(problem.violation(points) > 0) == [False, True, False, True]
    assert [problem.violation(x) > 0 for x in points] == [False, True, False, True]


def test_equations_that_share_their_variables_are_solved_together():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], bounds=(0, 3))
    x, y, z = m.x.values()
    m.first = pyo.Constraint(expr=x**3 + y**3 + z**3 + x + y + z == 6)
    m.second = pyo.Constraint(expr=pyo.exp(x) + x**3 == pyo.exp(y) * pyo.exp(z / 9))
    m.cost = pyo.Objective(expr=x + 2 * y + 3 * z)
    landscape = CompiledModel(m, 1e-6)
    assert len(landscape.names) == 1 and landscape.one(np.array([0.9]))[1] == 0
    landscape.load(np.array([0.9]))
    assert measured(m, point_of(m)).relative_violation < 1e-12


def test_an_equation_with_two_solutions_hides_nothing_and_has_a_tolerance():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(-1.1, 1.1))
    m.circle = pyo.Constraint(expr=m.x[1] ** 2 + m.x[2] ** 2 == 1)
    m.cost = pyo.Objective(expr=m.x[1] + m.x[2])
    misses = problem_of(m).violation([[0.6, -0.8], [-0.6, 0.8 + 1e-7], [0.6, 0.801]])
    assert list(misses > 0) == [False, False, True]


@pytest.fixture
def brent():
    @perishopt.heuristic
    def brent(problem, rng):
        [bounds] = problem.bounds
        return minimize_scalar(problem.objective, bounds=bounds, options={"xatol": 1e-9}).x

    yield "brent"
    del REGISTERED["brent"]


@pytest.mark.parametrize("id", ["misra.exact", "library.fuzzy_decay"])
def test_it_solves_but_is_never_optimal(brent, id):
    formulation = perishopt.get(id)
    result = perishopt.solve(formulation.build(), brent)
    assert (result.status, result.bound) == ("local", None)
    assert result.objective == pytest.approx(formulation.oracle().objective, rel=1e-8)
    short = perishopt.solve(formulation.build(), brent, options={"evaluations": 2})
    assert short.objective > result.objective and "limit of evaluations" in short.warnings[0]


def test_a_horizon_and_an_open_box_are_refused_by_name(brent):
    result = perishopt.solve(perishopt.get("library.finite_horizon").build(), brent)
    assert result.status == "unsupported" and "horizon" in result.warnings[0]
    m = pyo.ConcreteModel()
    m.lot = pyo.Var(bounds=(1, None))
    m.cost = pyo.Objective(expr=m.lot + 4 / m.lot)
    result = perishopt.solve(m, brent)
    assert result.status == "unsupported" and "lot has none" in result.warnings[0]
