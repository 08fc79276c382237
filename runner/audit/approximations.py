"""What it truly costs to follow each of the papers' approximations, as decay grows.

The approximation's policy is priced by the exact objective and compared with the exact optimum.
All other parameters stay at the paper's example.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..catalog import get
from ..formulations.misra import costs as misra_costs
from ..formulations.misra import method as misra_method
from ..formulations.parameters import Number
from ..formulations.shah import costs as shah_costs
from ..formulations.shinn import method as shinn_method

_POINTS = 241


class Approximation(NamedTuple):
    """`loss` and `misstatement` are shares of the optimum, at each of the decay `rates`."""

    paper: str
    name: str
    symbol: str
    example_rate: float
    rates: Number
    loss: Number
    misstatement: Number
    """By how much the approximation's own objective differs from the true optimum."""

    def safe_up_to(self, loss: float) -> str:
        """Say up to which rate on the grid the loss stays within the given share."""
        beyond = np.flatnonzero(~(self.loss <= loss))
        if not beyond.size:
            return f"{self.rates[-1]:.2g} or more"
        return f"{self.rates[beyond[0] - 1]:.2g}" if beyond[0] else "none"

    def row(self) -> dict[str, Any]:
        at = int(np.argmin(abs(self.rates - self.example_rate)))
        return {
            "paper": self.paper,
            "approximation": self.name,
            "example": f"{self.symbol} = {self.example_rate:g}",
            "loss there": f"{self.loss[at]:.3%}",
            "objective misstated by": f"{self.misstatement[at]:+.2%}",
            "loss ≤ 0.1% up to": self.safe_up_to(1e-3),
            "loss ≤ 1% up to": self.safe_up_to(1e-2),
        }


def approximations(papers: Iterable[str]) -> list[Approximation]:
    papers = set(papers)
    return [_measured(*entry) for entry in _MEASURES if entry[0] in papers]


def _measured(
    paper: str, name: str, symbols: list[str], most: float, follow: Callable[[Any], Any]
) -> Approximation:
    exact = get(f"{paper}.exact")
    base = exact.example.as_dict()
    own = base[symbols[0]]
    rates = np.union1d(np.geomspace(most / 1000, most, _POINTS), [own])
    params = exact.example.replace(**{symbol: base[symbol] / own * rates for symbol in symbols})
    best = exact.oracle(params).objective
    with np.errstate(all="ignore"):
        true, stated = follow(params)
    return Approximation(
        paper, name, symbols[0], own, rates, abs(true / best - 1), stated / best - 1
    )


def _misra_linear(params: Any) -> tuple[Number, Number]:
    found = get("misra.linear").oracle(params)
    return misra_costs.lot_cost(params, found.variables["Q"]).cost, found.objective


def _misra_formula(params: Any) -> tuple[Number, Number]:
    lot = misra_method.best_lot(params)
    return tuple(misra_costs.lot_cost(params, lot, by).cost for by in ("exact", "quadratic"))


def _shah_series(params: Any) -> tuple[Number, Number]:
    found = get("shah.printed").oracle(params)
    deliveries, idle = [found.variables["n1"], found.variables["n2"]], found.variables["T2"]
    return shah_costs.policy_costs(params, deliveries, idle, exact=True)["K"], found.objective


def _shinn_series(params: Any) -> tuple[Number, Number]:
    found = get("shinn.taylor").oracle(params)
    bundle, cycle = found.variables["j"], found.variables["T"]
    return shinn_method.exact_profit(params, bundle, cycle), found.objective


_MEASURES = [
    ("misra", "(16), straight-line stock", ["alpha"], 5.0, _misra_linear),
    ("misra", "(30), the lot formula", ["alpha"], 5.0, _misra_formula),
    ("shah", "(8), the series for T1", ["thetaV", "thetaB1", "thetaB2"], 5.0, _shah_series),
    ("shinn", "(11), the Taylor series", ["lambda"], 2.0, _shinn_series),
]
