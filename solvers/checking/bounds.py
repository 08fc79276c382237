"""The bounds on a Pyomo model's variables that its constraints and a cutoff imply."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap

from ..expressions.intervals import Interval
from ..expressions.problem import UnsupportedError
from ..expressions.propagation import tightened
from ..expressions.translation import Translation


def implied_bounds(
    model: Any, cutoff: float | None, unknowns: Sequence[tuple[Any, Interval]]
) -> Any:
    """Map variables to ranges that hold every point as good as `cutoff`; None if none is.

    Of each named expression in `unknowns`, only the range beside it is used.
    """
    try:
        translation = Translation(model, unknowns, lenient=True)
    except UnsupportedError:
        return ComponentMap()
    box = tightened(translation.problem, math.inf if cutoff is None else translation.sign * cutoff)
    if box is None:
        return None
    ends = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
    return ComponentMap((variable, ends[index]) for variable, index in translation.columns())
