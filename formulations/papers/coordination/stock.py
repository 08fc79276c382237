"""Stock over time in the coordination models, as corner points to join with straight lines."""

import numpy as np

from perishopt.formulations.core.solution import Quantities
from perishopt.formulations.maths.numbers import Number


def levels(
    demand: float, variables: Quantities, stocked: float
) -> dict[str, tuple[Number, Number]]:
    """Return each party's times and levels over one lot; `stocked` is the default share Q1/Q.

    The vendor's is the staircase that the papers average before they scale it for the production
    rate: the lot, less the orders shipped so far. A negative level is a backlog.
    """
    order = variables["Q"] if "Q" in variables else variables["Q0"]
    multiple = variables.get("n", variables.get("m"))
    count = 1 if multiple is None else round(multiple)
    shipped = np.arange(count)
    times = np.column_stack([shipped, shipped + 1]).ravel() * order / demand
    peak = variables.get("Q1", stocked * order)
    buyer = {"buyer": (times, np.tile([peak, peak - order], count))}
    if multiple is None:
        return buyer
    return {"vendor": (times, np.repeat((count - 1 - shipped) * order, 2)), **buyer}
