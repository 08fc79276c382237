"""A plugin with a small problem, and a solver that does whatever the instance's number says."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyomo.environ as pyo
from pyomo.opt import SolverResults, TerminationCondition

import perishopt

# Each act, with its class unless it has a test of its own.
# The optimum is 1.16, at n = 2 and x = 1.
ACTS = {
    "honest": "right",
    "rough": "suboptimal",
    "fractional": "infeasible_point",
    "deletes_constraint": "infeasible_point",
    "boasts": "false_optimal",
    "misreports": "false_optimal",
    "denies": "false_infeasible",
    "overbounds": "invalid_bound",
    "late": "timeout",
    "hangs": "timeout",
    "says_unbounded": "error",
    "refuses": "error",
    "raises": "error",
    "crashes": "error",
    "eats_memory": None,
    "waits": None,
}


class Script(perishopt.Parameters):
    act: float = perishopt.parameter("act", "the position of the solver's act", zero=True)


def build(params):
    model = pyo.ConcreteModel(list(ACTS)[int(params.act)])
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 5), initialize=0)
    model.x = pyo.Var(bounds=(0, 5), initialize=0)
    model.room = pyo.Constraint(expr=model.x <= 1)
    model.cost = pyo.Objective(expr=(model.n - 2.4) ** 2 + (model.x - 2) ** 2)
    return model


toy = perishopt.Formulation(
    id="toy.right", example=Script(act=0), model=build, exact=lambda p: 1.16
)
wrong = perishopt.Formulation(
    id="toy.wrong", example=Script(act=0), model=build, exact=lambda p: 1.2
)


@pyo.SolverFactory.register("actor")
class Actor:
    def available(self, exception_flag=False):
        return True

    def version(self):
        return (1, 0)

    def solve(self, model, options, **_):
        act = model.name
        if "log" in options:
            with open(options["log"], "a") as log:
                print(act, file=log)
        self.misbehave(model, act, options)
        points = {"rough": (2, 0.9), "fractional": (2.4, 1), "deletes_constraint": (2, 2)}
        n, x = {**points, "boasts": (3, 1)}.get(act, (2, 1))
        model.n.set_value(n, skip_validation=True)
        model.x.set_value(x)
        said = {"rough": "locallyOptimal", "denies": "infeasible", "refuses": "invalidProblem"}
        said["says_unbounded"] = "unbounded"
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition(said.get(act, "optimal"))
        results.problem.upper_bound = 0.5 if act == "misreports" else pyo.value(model.cost)
        if act == "overbounds":
            results.problem.lower_bound = 1.3
        return results

    def misbehave(self, model, act, options):
        if act == "deletes_constraint":
            model.room.deactivate()
        elif act == "late":
            time.sleep(1.5)
        elif act == "hangs":
            time.sleep(600)
        elif act == "raises":
            raise RuntimeError("<script>no luck</script>")
        elif act == "crashes":
            os.kill(os.getpid(), signal.SIGKILL)
        elif act == "eats_memory":
            time.sleep(len(b"x" * 500_000_000))
        elif act == "waits" and not (flag := Path(options["log"]).with_name("waited")).exists():
            # The first time, it stands for a solver that runs a program of its own.
            program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            flag.touch()
            program.wait()
