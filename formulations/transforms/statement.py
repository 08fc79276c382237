"""What a user has said of a cycle, in SymPy. The model and the oracle both read this."""

from collections.abc import Mapping

import sympy

from ..statement.records import (
    LEVEL,
    TIME,
    WAIT,
    Decision,
    Expr,
    Limits,
    Over,
    Phase,
    Quantity,
    Records,
    Slope,
)
from .instance import instance

__all__ = [
    "LEVEL",
    "TIME",
    "WAIT",
    "Decision",
    "Expr",
    "Limits",
    "Over",
    "Phase",
    "Quantity",
    "Slope",
    "Statement",
]


class Statement(Records):
    """A cycle's `Records`, which say what is valid."""

    def at(self, values: Mapping[sympy.Symbol, float]) -> "Statement":
        """Return one instance, with numbers for the parameters. Every rate in it is finite.

        A number is whole, a fraction, or a decimal held to 60 digits. A formula that has no value
        at the data takes its limit. The method and the limits of decisions are plain numbers.

        A phase with an infinite rate takes no time, and what it moves is a decision of its own,
        whose name starts with `_`, unless the phase's length says how much that is.
        """
        return instance(self, values)
