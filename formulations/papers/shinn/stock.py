"""Stock over time in Shinn and Lee's model."""

import numpy as np

from perishopt.formulations.core.solution import Quantities
from perishopt.formulations.maths.numbers import Number

from .cycle import order_size
from .parameters import ShinnParameters


def stock(params: ShinnParameters, variables: Quantities) -> dict[str, tuple[Number, Number]]:
    """Return the distributor's times and levels over one cycle of one instance, eq. (8)."""
    times = np.linspace(0.0, variables["T"], 201)
    return {"distributor": (times, order_size(params, variables["T"] - times))}
