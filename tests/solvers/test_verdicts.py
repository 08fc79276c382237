"""No verdict depends on units, starts or spelling, and nothing in a model is dropped."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.mpec import Complementarity, complements
from references import hard_models, random_models
from references.hard_models import of

import perishopt
from perishopt.solvers.checking.points import violations

GLOBAL = ["auto", "interval", "scip", "highs"]
EVERY = hard_models.SMOOTH | hard_models.CONVEX | hard_models.ORDINARY
CASES = [
    *((name, solver) for name in hard_models.SMOOTH | hard_models.CONVEX for solver in GLOBAL),
    *((name, "ipopt") for name in hard_models.CONVEX),
    *((name, solver) for name in hard_models.ORDINARY for solver in ("auto", "scip")),
]


@pytest.mark.parametrize(("name", "solver"), CASES)
def test_the_right_value_is_proved(name, solver, capfd):
    build, optimum = EVERY[name]
    model = build()
    parts = list(model.component_objects())
    result = perishopt.solve(model, solver, time_limit=20)
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == ("local" if solver == "ipopt" else "optimal"), result
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)
        assert violations(model) == []
    assert len(list(model.component_objects())) == len(parts)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", GLOBAL)
def test_no_point_of_a_grid_refutes_a_verdict_in_odd_units(solver):
    trials = {seed: random_models.trial(seed, solver) for seed in range(50)}
    assert {seed: objection for seed, (_, objection) in trials.items() if objection} == {}
    assert sum(status in ("optimal", "infeasible") for status, _ in trials.values()) >= 45


@pytest.mark.parametrize("solver", GLOBAL)
def test_an_optimum_on_a_bound_and_a_row_at_once_survives_presolve(solver):
    assert random_models.trial(3221, solver) == ("optimal", None)


@pytest.mark.parametrize("solver", GLOBAL)
def test_a_maximum_is_bounded_by_the_rows_that_bound_its_values(solver):
    assert random_models.trial(1154, solver) == ("optimal", None)


def test_the_grid_notices_a_false_verdict():
    drawn = random_models.RandomModel(1)
    model = drawn.build()
    right = perishopt.solve(model)
    worse = right.objective + drawn.sense * 0.01 * drawn.money
    assert drawn.objection(model, right) is None
    assert drawn.objection(model, perishopt.Result("x", "optimal", worse))
    assert drawn.objection(model, perishopt.Result("x", "infeasible"))


def dynamics():
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 2))
    m.stock = pyo.Var(m.t, bounds=(0, 1e4))
    m.change = DerivativeVar(m.stock)
    m.balance = pyo.Constraint(m.t, rule=lambda m, t: m.change[t] == -100 - 0.3 * m.stock[t])
    m.cost = pyo.Objective(expr=m.stock[0])
    return m


@pytest.mark.parametrize("solver", [*GLOBAL, "ipopt", "scip_direct"])
def test_what_is_not_understood_is_refused_by_name(solver):
    paired, listed = (of(lambda m: m.x + m.y, x=(0, 1), y=(0, 1)) for _ in range(2))
    paired.pair = Complementarity(expr=complements(paired.x >= 0, paired.y >= 0))
    listed.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    listed.sosno[listed.x] = listed.sosno[listed.y] = 1
    for model, name in ((dynamics(), "ContinuousSet t"), (paired, "pair"), (listed, "sosno")):
        result = perishopt.solve(model, solver)
        assert result.status == "unsupported" and name in result.warnings[0]


def test_discretised_dynamics_are_solved():
    model = dynamics()
    pyo.TransformationFactory("dae.collocation").apply_to(model, nfe=5, ncp=3)
    result = perishopt.solve(model)
    expected = 100 / 0.3 * math.expm1(0.6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


def test_another_solver_is_not_given_a_domain_with_gaps():
    result = perishopt.solve(EVERY["domain of halves"][0](), "appsi_highs")
    assert result.status == "unsupported" and "domain of x" in result.warnings[0]


@pytest.mark.parametrize("solver", ["scip", "scip_direct"])
def test_a_free_variable_in_a_divisor_raises_a_doubt(solver):
    model = of(
        lambda m: m.x,
        lambda m: m.x * m.y == 1,
        lambda m: m.x / m.z + m.z == 3 * m.y,
        x=(None, None),
        y=(None, None),
        z=(None, None),
    )
    result = perishopt.solve(model, solver, time_limit=0.5)
    assert result.status in ("limit", "local") and result.warnings


def test_an_edge_that_is_not_attained_is_named():
    result = perishopt.solve(EVERY["floor just before its jump"][0]())
    assert result.variables["x"] < 4 and "beside a jump" in result.warnings[0]


@pytest.mark.parametrize(
    ("row", "values", "passes"),
    [
        (lambda m: m.x * m.y == 0, (2, 1e-24), True),
        (lambda m: m.x * m.y == 0, (2, 1e-5), False),
        (lambda m: 3 * (m.x - m.y) == 0, (0.3, 0.1 + 0.2), True),
        (lambda m: pyo.log(m.x / m.y) == 0, (0.3, 0.1 + 0.2), True),
        (lambda m: pyo.sin(m.x) == 0, (math.pi, 0), True),
        (lambda m: 1 / (m.x - m.y) <= 5, (0.1 + 0.2, 0.3), False),
        (lambda m: m.x >= 1e-12, (1e-15, 0), False),
    ],
)
def test_a_miss_is_measured_against_the_rows_size(row, values, passes):
    model = of(
        lambda m: m.x + m.y, row, start=dict(zip("xy", values, strict=True)), x=(0, 9), y=(0, 9)
    )
    assert (violations(model) == []) == passes


@pytest.mark.parametrize("solver", GLOBAL)
def test_a_huge_factor_on_an_integer_that_is_zero_excuses_no_miss(solver):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 5))
    m.cost = pyo.Objective(expr=m.n)
    m.room = pyo.Constraint(expr=130 * m.n**2 <= 1e11 * (m.n - 1) + 100)
    result = perishopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", 2)


def test_a_faint_term_within_the_gap_spoils_no_proof():
    misra = perishopt.get("misra.exact")
    values = {"lambda": 2127.77, "psi": 4402.95, "c": 9.96458, "c1": 0.915785, "c3": 904.683}
    params = misra.parameters(**values, alpha=1e-9, beta=2.32188)
    result, best = perishopt.solve(misra.build(params), "scip"), misra.oracle(params).objective
    assert result.status == "optimal" and best * (1 - 1e-6) <= result.bound <= best


def test_a_small_optimum_is_not_proved_by_the_gap_that_serves_zero():
    def solved(least):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(0, 90)), pyo.Var(bounds=(0, 90))
        m.cost = pyo.Objective(expr=m.x**2 - 60 * m.x + m.y**2 - 80 * m.y + m.x * m.y / 1e9 + least)
        return perishopt.solve(m, "interval")

    zero, small = (solved(2500 - 1.2e-6 + least) for least in (0, 1e-4))
    assert (zero.status, small.status) == ("optimal", "local")
    assert small.objective == pytest.approx(1e-4) and "terms cancel" in small.warnings[0]
