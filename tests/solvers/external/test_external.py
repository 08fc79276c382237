"""Other people's solvers: their claims are passed on as they are, and trusted only so far."""

import logging
import os

import pyomo.environ as pyo
import pytest
from pyomo.common import tee
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolverResults, TerminationCondition
from references import general_models as models

from perishopt.solvers import availability, external
from perishopt.solvers.external.claim import SolverClaim
from perishopt.solvers.interface import solve


def optional(name):
    lacking = availability.missing(name)
    return pytest.param(name, marks=pytest.mark.skipif(bool(lacking), reason=str(lacking)))


LOCAL = [optional("bonmin"), optional("mindtpy")]


@pytest.fixture(autouse=True)
def quiet_and_tidy(capfd, caplog):
    def state():
        return tee.OVERRIDE_CAPTURE_OUTPUT, logging.root.manager.disable

    before = state()
    yield
    os.write(1, b"heard")
    assert capfd.readouterr() == ("heard", "")
    assert not caplog.get_records("call")
    assert state() == before


@pytest.fixture
def scripted():
    """Register a noisy solver that says what it is told to, and return the arguments it got."""
    names = []

    def register(name, condition, x=None, objective=None, bound=None):
        received = {}

        class Scripted:
            def available(self, exception_flag=True):
                return True

            def solve(self, model, **keywords):
                received.update(keywords)
                os.write(1, b"noise" * 100_000)
                logging.getLogger("pyomo.solvers").warning("noise")
                results = SolverResults()
                results.solver.termination_condition = TerminationCondition[condition]
                results.problem.lower_bound, results.problem.upper_bound = bound, objective
                if x is not None:
                    results._smap = SymbolMap()
                    results._smap.addSymbol(model.x, "x")
                    solution = Solution()
                    solution.variable["x"] = {"Value": x}
                    results.solution.insert(solution)
                return results

        pyo.SolverFactory.register(name, doc="scripted")(Scripted)
        names.append(name)
        return received

    yield register
    for name in names:
        pyo.SolverFactory.unregister(name)


@pytest.mark.parametrize("solver", ["scip_direct", "appsi_highs"])
@pytest.mark.parametrize("name", ["lp", "milp"])
def test_linear_models_are_proved(name, solver):
    build, optimum = models.CONVEX[name]
    result = solve(build(), solver)
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("solver", ["scip_direct", "appsi_highs"])
def test_infeasible_and_time_limit(solver):
    assert solve(models.INFEASIBLE["parity"](), solver).status == "infeasible"
    result = solve(models.market_split(), solver, time_limit=0.5)
    assert result.status == "limit"
    assert result.bound < result.objective


def test_a_global_solver_proves_a_nonconvex_model():
    result = solve(models.two_wells(), "scip_direct")
    assert (result.status, result.objective) == ("optimal", pytest.approx(-32))


def test_a_global_solver_that_stops_at_a_pole_is_not_believed():
    result = solve(models.NOT_ATTAINED["logarithm at zero"](), "scip_direct")
    assert result.status in ("local", "limit") and result.bound is None and result.warnings


def test_a_linear_solver_refuses_a_nonlinear_model():
    assert solve(models.two_wells(), "appsi_highs").status == "unsupported"


def test_options_reach_the_solver():
    result = solve(models.market_split(), "scip_direct", options={"limits/solutions": 1})
    assert result.status == "limit"
    assert "maxTimeLimit" not in result.warnings[0]


@pytest.mark.parametrize("solver", LOCAL)
@pytest.mark.parametrize("name", ["milp", "convex nlp", "convex minlp"])
def test_named_solvers_are_local(name, solver):
    build, optimum = models.CONVEX[name]
    claim = external.run(build(), solver, 20)
    assert claim.loaded
    assert claim.objective == pytest.approx(optimum)
    result = solve(build(), solver)
    assert (result.status, result.bound) == ("local", None)
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("solver", LOCAL)
def test_a_local_infeasible_is_no_proof(solver):
    assert external.run(models.INFEASIBLE["nlp"](), solver, 20).status == "infeasible"
    result = solve(models.INFEASIBLE["nlp"](), solver)
    assert result.status == "limit"
    assert "cannot prove" in result.warnings[0]


@pytest.mark.parametrize("solver", LOCAL)
def test_named_solvers_stop_at_the_time_limit(solver):
    assert solve(models.market_split(), solver, time_limit=0.3).status == "limit"


@pytest.mark.parametrize("solver", [optional("bonmin")])
def test_a_false_claim_is_passed_on_but_not_believed(solver):
    claim = external.run(models.two_wells(), solver, 20)
    assert (claim.status, claim.objective) == ("optimal", pytest.approx(-5))
    assert solve(models.two_wells(), solver).status == "local"


@pytest.mark.parametrize(
    ("name", "script", "status", "bound"),
    [
        ("baron_mock", ("optimal", 2, -32, -32), "optimal", -32),
        ("stranger", ("optimal", -1, -5, -5), "local", None),
        ("baron_mock", ("optimal", -1, -5, -40), "local", -40),
        ("baron_mock", ("optimal", -1, -32, -32), "local", -32),
        ("baron_mock", ("optimal", -1, -5, None), "local", None),
        ("baron_mock", ("optimal", 2, -5, -5), "local", None),
        ("baron_mock", ("optimal", 4, 320, 320), "error", None),
        ("baron_mock", ("optimal", None, -32, -32), "error", None),
        ("baron_mock", ("maxTimeLimit", -1, -5, -40), "limit", -40),
        ("stranger", ("infeasible",), "limit", None),
        ("stranger", ("unbounded",), "limit", None),
    ],
)
def test_claims_are_judged(scripted, name, script, status, bound):
    scripted(name, *script)
    model = models.two_wells()
    result = solve(model, name)
    assert (result.status, result.bound) == (status, bound)
    if result.objective is None:
        assert model.x.value == -1


def test_a_claim_is_raw_and_the_time_limit_becomes_an_option(scripted):
    received = scripted("baron_mock", "optimal", 4, 1, 7)
    claim = external.run(models.two_wells(), "baron_mock", 2.5, {"EpsR": 0.1})
    assert claim == SolverClaim("optimal", 1, 7, True, "optimal")
    assert received["options"] == {"MaxTime": 3, "EpsR": 0.1}
    assert received["load_solutions"] is False


@pytest.mark.parametrize(
    ("name", "words"),
    [("scpi", "Did you mean scip"), ("HiGHS", "highs"), ("ls", "unknown solver"), ("", "unknown")],
)
def test_an_unknown_name_gets_one_line(name, words):
    result = solve(models.lp(), name)
    assert (result.status, result.warnings) == ("error", [availability.missing(name)])
    assert words in result.warnings[0]


def test_an_absent_solver_gets_one_line():
    assert solve(models.lp(), "asl:absent").status == "error"
    assert availability.missing("asl:absent").startswith("asl:absent is not available")
    assert availability.version("asl:absent") == "unknown"


@pytest.mark.parametrize("solver", ["auto", "oracle", "scip", "scip_direct", "appsi_highs", *LOCAL])
def test_every_solver_has_a_version(solver):
    assert availability.version(solver).split()[1][0].isdigit()
