"""What it truly costs to follow the paper's approximate policies."""

from perishopt.formulations.core.approximation import Approximation, measured
from perishopt.formulations.maths.numbers import Number

from . import PAPER, method
from .parameters import ShinnParameters


def approximations() -> list[Approximation]:
    exact = PAPER.get("exact")
    return [measured(exact, "(11), the Taylor series", ["lambda"], 2.0, _series)]


def _series(params: ShinnParameters) -> tuple[Number, Number]:
    found = PAPER.get("taylor").oracle(params)
    bundle, cycle = found.variables["j"], found.variables["T"]
    return method.exact_profit(params, bundle, cycle), found.objective
