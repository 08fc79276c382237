"""What it truly costs to follow the paper's approximate policies."""

from typing import Any

from perishopt.formulations.core.approximation import Approximation, measured
from perishopt.formulations.maths.numbers import Number

from . import PAPER, costs, method


def approximations() -> list[Approximation]:
    exact = PAPER.get("exact")
    return [
        measured(exact, "(16), straight-line stock", ["alpha"], 5.0, _linear),
        measured(exact, "(30), the lot formula", ["alpha"], 5.0, _formula),
    ]


def _linear(params: Any) -> tuple[Number, Number]:
    found = PAPER.get("linear").oracle(params)
    return costs.lot_cost(params, found.variables["Q"]).cost, found.objective


def _formula(params: Any) -> tuple[Number, Number]:
    lot = method.best_lot(params)
    return tuple(costs.lot_cost(params, lot, by).cost for by in ("exact", "quadratic"))
