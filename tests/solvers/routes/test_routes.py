"""The built-in routes on general models: right answers, true statuses, and no output."""

import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from references import general_models as models

from perishopt.solvers import availability, backends
from perishopt.solvers.checking.points import violations
from perishopt.solvers.expressions.problem import Answer
from perishopt.solvers.interface import solve
from perishopt.solvers.local import descent as local
from perishopt.solvers.routes import auto, highs, scip

LIFTING = ["scip", "highs"]
GLOBAL = ["interval", *LIFTING]
NEEDS_IPOPT = pytest.mark.skipif(not backends.is_installed("ipopt"), reason="needs cyipopt")
ROUTES = [*GLOBAL, pytest.param("ipopt", marks=NEEDS_IPOPT)]
SOLVABLE = models.CONVEX | models.NONCONVEX


@pytest.fixture(autouse=True)
def nothing_is_printed(capfd, caplog):
    yield
    assert capfd.readouterr() == ("", "")
    assert not [r for r in caplog.get_records("call") if r.levelname != "INFO"]


@pytest.fixture
def without_ipopt(monkeypatch):
    for module in (backends, local, auto):
        monkeypatch.setattr(module, "is_installed", lambda solver: solver != "ipopt")
    monkeypatch.setitem(sys.modules, "cyipopt", None)


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)


def assert_proves(name, route):
    build, optimum = SOLVABLE[name]
    model = build()
    result = solve(model, route, time_limit=20)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.objective == near(optimum) == pyo.value(model.cost)
    assert result.bound == near(optimum)
    assert not violations(model)


@pytest.mark.parametrize("route", GLOBAL)
@pytest.mark.parametrize("name", SOLVABLE)
def test_global_routes_prove_the_optimum(name, route):
    assert_proves(name, route)


@pytest.mark.parametrize("route", GLOBAL)
@pytest.mark.parametrize("name", ["milp", "convex nlp", "convex minlp", "two wells", "minlp"])
def test_global_routes_work_without_ipopt(name, route, without_ipopt):
    assert_proves(name, route)


def test_a_missing_route_says_how_to_install_it(without_ipopt):
    result = solve(models.lp(), "ipopt")
    assert result.status == "error"
    assert "pip install cyipopt" in result.warnings[0]
    assert "pip install cyipopt" in availability.missing("mindtpy")


@NEEDS_IPOPT
@pytest.mark.parametrize("name", [name for name in models.CONVEX if "every" not in name])
def test_ipopt_finds_convex_optima_but_claims_no_proof(name):
    build, optimum = models.CONVEX[name]
    result = solve(build(), "ipopt")
    assert (result.status, result.bound) == ("local", None)
    assert result.objective == near(optimum)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", models.TREACHEROUS)
def test_no_false_verdict(name, route):
    build, optimum = models.TREACHEROUS[name]
    result = solve(build(), route, time_limit=20)
    if name == "negative base" or (route == "highs" and name in ("kink", "free variables")):
        assert result.status == "unsupported"
    elif route == "ipopt" or (route != "interval" and ("infinity" in name or "free" in name)):
        assert result.status in ("optimal", "local", "limit")
    else:
        assert result.status == "optimal"
    assert result.status != "optimal" or result.objective == near(optimum)
    assert result.bound is None or result.bound <= optimum + 1e-6 * abs(optimum)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", models.INFEASIBLE)
def test_infeasible(name, route):
    result = solve(models.INFEASIBLE[name](), route)
    # No box of free variables is ruled out by one row alone.
    may_fail = route == "ipopt" or (route == "interval" and name in ("lp", "with an improving ray"))
    assert result.status == "infeasible" or (may_fail and result.status == "limit")
    assert (result.objective, result.variables) == (None, {})


@pytest.mark.parametrize("route", LIFTING)
@pytest.mark.parametrize("name", models.UNBOUNDED)
def test_unbounded(name, route):
    result = solve(models.UNBOUNDED[name](), route)
    assert (result.status, result.objective, result.bound) == ("unbounded", None, None)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", models.NOT_ATTAINED)
def test_an_infimum_that_is_not_attained_is_no_optimum(name, route):
    result = solve(models.NOT_ATTAINED[name](), route, time_limit=1)
    if route == "highs" and result.status == "unsupported":
        assert "finite bounds" in result.warnings[0]
    elif result.status == "unbounded":
        assert name in ("logarithm at zero", "logarithm at infinity", "pole")
    else:
        assert result.status in ("local", "limit")
        assert result.warnings or route == "ipopt"


@pytest.mark.parametrize("route", ROUTES)
def test_a_changed_parameter_is_read_again(route):
    model = models.blocks_and_fixed()
    assert solve(model, route).variables["part[1].x"] == pytest.approx(3, abs=1e-4)
    model.target = 9
    assert solve(model, route).objective == near(1 + 16)
    assert model.part[2].x.fixed


@pytest.mark.parametrize("route", [*ROUTES[1:], "auto"])
def test_a_time_limit_keeps_the_best_point(route):
    # A busy machine may need longer for its first point, and none can finish the proof.
    for seconds in (0.5, 2, 8, 32):
        model = models.market_split()
        result = solve(model, route, time_limit=seconds)
        assert result.status == "limit"
        if result.objective is not None:
            break
    assert result.objective == pytest.approx(pyo.value(model.cost))
    assert result.bound is None or result.bound < result.objective


@pytest.mark.parametrize("route", [*ROUTES, "auto"])
def test_no_time_limit(route):
    assert solve(models.convex_minlp(), route, time_limit=math.inf).objective == near(9.64)


@pytest.mark.parametrize("solver", ["auto", "scip", "appsi_highs"])
def test_models_that_cannot_be_checked_are_unsupported(solver):
    aimless, disjunctive, ordered = models.lp(), models.lp(), models.market_split()
    aimless.cost.deactivate()
    disjunctive.either = Disjunction(expr=[[disjunctive.x <= 1], [disjunctive.y <= 1]])
    ordered.one = pyo.SOSConstraint(var=ordered.pick, sos=1)
    logic = [(disjunctive, "gdp.bigm"), (ordered, "SOS")] if solver == "appsi_highs" else []
    for model, cause in [(aimless, "objective"), *logic]:
        result = solve(model, solver)
        assert result.status == "unsupported"
        assert cause in result.warnings[0]


def test_bad_input_is_named():
    unknown = models.model_of(lambda m: pyo.atan(m.x), x=(0, 1))
    spoilt = models.model_of(lambda m: m.x, lambda m: [math.nan * m.x <= 1], x=(0, 1))
    for result, status, cause in (
        (solve(unknown), "unsupported", "atan"),
        (solve(spoilt), "error", "NaN"),
        (solve(models.lp(), time_limit=math.nan), "error", "time_limit"),
        (solve(models.lp(), options={"limits/gap": 0.1}), "error", "belong to one solver"),
        (solve(models.lp(), "highs", options={"colour": 1}), "error", "colour"),
    ):
        assert result.status == status
        assert cause in result.warnings[0]


def test_a_point_that_breaks_the_model_is_rejected(monkeypatch):
    monkeypatch.setattr(scip, "solve", lambda p, *_: Answer("solved", p.upper, p.value(p.upper)))
    monkeypatch.setattr(local.LocalSolver, "minimise", lambda *_: None)
    model = models.lp()
    model.x.value = 1
    result = solve(model, "scip")
    assert (result.status, result.objective) == ("limit", None)
    assert "misses a constraint" in result.warnings[0]
    assert (model.x.value, model.y.value) == (1, None)


@pytest.mark.parametrize("verdict", ["infeasible", "unbounded"])
def test_a_false_verdict_is_refuted(verdict, monkeypatch):
    monkeypatch.setattr(scip, "solve", lambda *_: Answer(verdict))
    assert solve(models.convex_nlp(), "scip").status == "limit"


def test_polish_false_returns_the_point_of_scip(monkeypatch):
    monkeypatch.setattr(scip, "solve", lambda p, *_: Answer("solved", p.lower))
    rough, polished = (
        solve(models.model_of(lambda m: (m.x - 3) ** 2, x=(2.9, 9)), "scip", polish=p)
        for p in (False, True)
    )
    assert rough.variables["x"] == 2.9
    assert polished.variables["x"] == near(3)


def many(term, tied=True):
    names = "abcdefghijlm"
    model = models.model_of(
        lambda m: sum(term(m.component(s)) for s in names), **dict.fromkeys(names, (0, 1))
    )
    model.ties = pyo.ConstraintList()
    for a, b in zip(names, names[1:] * tied, strict=False):
        model.ties.add(model.component(a) + model.component(b) <= 1.9)
    return model


def test_auto_chooses_by_structure():
    for model, route in (
        (models.milp(), "highs"),
        (many(lambda x: pyo.exp(x) - 2 * x), "highs"),
        (many(lambda x: x**2 - x), "scip"),
        (many(lambda x: x**2 - x, tied=False), "interval"),
        (models.two_wells(), "interval"),
    ):
        result = solve(model)
        assert (result.solver, result.status) == (route, "optimal")


def test_auto_falls_back_when_the_first_route_refuses():
    result = solve(many(lambda x: pyo.exp(x) + abs(x)))
    assert (result.solver, result.status, result.objective) == ("scip", "optimal", near(12))


@pytest.mark.parametrize("better", LIFTING)
def test_auto_shares_the_time_and_keeps_the_better_point(better, monkeypatch):
    deadlines = []
    for name, module in (("scip", scip), ("highs", highs)):

        def stop(problem, deadline, options, name=name):
            deadlines.append(deadline)
            return Answer("limit", problem.upper if name == better else problem.lower)

        monkeypatch.setattr(module, "solve", stop)
    model = models.model_of(lambda m: 2 * m.x - m.y, sense=pyo.maximize, x=(1, 2), y=(1, 2))
    result = solve(model, time_limit=1000)
    assert (result.solver, result.status, result.objective) == (better, "limit", 2)
    assert model.x.value == 2
    assert len(deadlines) == 2 and deadlines[0] < deadlines[1]


def test_asking_for_a_built_in_solver_does_not_load_pyomo():
    script = (
        "import sys; from perishopt.solvers.availability import missing, version\n"
        "for name in 'auto oracle scip highs ipopt bonmin'.split(): missing(name), version(name)\n"
        "sys.exit('pyomo' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("route", GLOBAL)
def test_bounds_that_are_symmetric_but_for_rounding_give_a_usable_scale(route):
    bounds = (-0.3, 0.1 + 0.2)
    model = models.model_of(lambda m: pyo.exp(5 * m.x) + 2 * pyo.exp(-5 * m.x), x=bounds)
    result = solve(model, route)
    assert (result.status, result.objective) == ("optimal", near(math.sqrt(8)))


def test_noise_in_a_row_whose_terms_are_all_zero_passes_the_check():
    model = models.model_of(lambda m: m.x, x=(-1, 1))
    model.first = pyo.Var(domain=pyo.Binary, initialize=1)
    model.link = pyo.Constraint(expr=model.x == 1e-300 * model.first)
    model.x.value = 1e-15
    assert violations(model) == []
