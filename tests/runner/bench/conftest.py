import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults


@pytest.fixture
def guesser():
    """Give a function that registers a solver which calls one point optimal, and names it."""

    def registered(**point):
        @pyo.SolverFactory.register("guesser")
        class Guesser:
            def available(self, exception_flag):
                return True

            def solve(self, model, **_):
                for name, value in point.items():
                    model.component(name).value = value
                results = SolverResults()
                results.solver.termination_condition = pyo.TerminationCondition.optimal
                return results

        return "guesser"

    yield registered
    pyo.SolverFactory.unregister("guesser")
