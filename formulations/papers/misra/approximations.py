"""What it truly costs to follow the paper's approximate policies."""

from perishopt.formulations.core.approximation import Approximation, measured
from perishopt.formulations.maths.numbers import Floats

from . import PAPER, costs, method
from .parameters import MisraParameters


def approximations() -> list[Approximation]:
    exact = PAPER.get("exact")
    return [
        measured(exact, "(16), straight-line stock", ["alpha"], 5.0, _linear),
        measured(exact, "(30), the lot formula", ["alpha"], 5.0, _formula),
    ]


def _linear(params: MisraParameters) -> tuple[Floats, Floats]:
    found = PAPER.get("linear").oracle(params)
    return costs.lot_cost(params, found.variables["Q"]).cost, found.objective


def _formula(params: MisraParameters) -> tuple[Floats, Floats]:
    lot = method.best_lot(params)
    return costs.lot_cost(params, lot).cost, costs.lot_cost(params, lot, "quadratic").cost
