"""What it truly costs to follow the paper's approximate policies."""

from perishopt.formulations.core.approximation import Approximation, measured
from perishopt.formulations.maths.numbers import Floats

from . import PAPER, costs
from .parameters import ShahParameters


def approximations() -> list[Approximation]:
    exact = PAPER.get("exact")
    return [
        measured(exact, "(8), the series for T1", ["thetaV", "thetaB1", "thetaB2"], 5.0, _series)
    ]


def _series(params: ShahParameters) -> tuple[Floats, Floats]:
    found = PAPER.get("printed").oracle(params)
    deliveries, idle = [found.variables["n1"], found.variables["n2"]], found.variables["T2"]
    return costs.policy_costs(params, deliveries, idle, exact=True)["K"], found.objective
