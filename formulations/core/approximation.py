"""What it truly costs to follow a paper's approximation, as decay grows.

The approximation's policy is priced by the exact objective and compared with the exact optimum.
All other parameters stay at the paper's example.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..maths.numbers import Floats
from .formulation import Formulation

_POINTS = 241


class Approximation(NamedTuple):
    """`loss` and `misstatement` are shares of the optimum, at each of the decay `rates`."""

    paper: str
    name: str
    symbol: str
    example_rate: float
    rates: Floats
    loss: Floats
    misstatement: Floats
    """By how much the approximation's own objective differs from the true optimum."""

    def safe_up_to(self, loss: float) -> str:
        """Say up to which rate on the grid the loss stays within the given share."""
        beyond = np.flatnonzero(~(self.loss <= loss))
        if not beyond.size:
            return f"{self.rates[-1]:.2g} or more"
        return f"{self.rates[beyond[0] - 1]:.2g}" if beyond[0] else "none"

    def row(self) -> dict[str, str]:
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


def measured(
    exact: Formulation,
    name: str,
    symbols: list[str],
    most: float,
    follow: Callable[..., tuple[Floats, Floats]],
) -> Approximation:
    """`follow` gives the true and the stated objective of the policy; `symbols` are the rates."""
    base = exact.example.as_dict()
    own = base[symbols[0]]
    rates = np.union1d(np.geomspace(most / 1000, most, _POINTS), [own])
    params = exact.example.replace(**{symbol: base[symbol] / own * rates for symbol in symbols})
    best = exact.oracle(params).objective
    with np.errstate(all="ignore"):
        true, stated = follow(params)
    return Approximation(
        exact.paper, name, symbols[0], own, rates, abs(true / best - 1), stated / best - 1
    )
