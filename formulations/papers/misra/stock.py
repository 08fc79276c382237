"""The stock over one cycle, for plots."""

from collections.abc import Mapping

import numpy as np

from perishopt.formulations.maths.numbers import Floats

from . import weibull
from .parameters import MisraParameters

_POINTS = 101


def stock(
    params: MisraParameters, variables: Mapping[str, float], running_clock: bool = False
) -> dict[str, tuple[Floats, Floats]]:
    """Return the times and stock levels of one instance's cycle, given its T1 and T2.

    The levels solve (3) and (4), forward from the empty start and back from the empty end. They
    jump at T1 if the times do not meet (12), as those of (24) do not, or if ψ is infinite.
    """
    producing, resting = variables["T1"], variables["T2"]
    scale, shape = params.decay_scale, np.full(_POINTS, params.decay_shape)
    rising, falling = np.linspace(0, producing, _POINTS), np.linspace(0, resting, _POINTS)
    clock = falling + (producing if running_clock else 0.0)

    def built_up(times: Floats) -> Floats:
        return times * weibull.filling(scale * times**shape, shape).kept

    with np.errstate(all="ignore"):
        surplus = params.production_rate - params.demand if producing > 0 else 0.0
        exposure, unit_stock = scale * clock**shape, built_up(clock)
        needed = unit_stock[-1] * np.exp(exposure[-1] - exposure) - unit_stock
        levels = np.concatenate([surplus * built_up(rising), params.demand * needed])
    return {"stock": (np.concatenate([rising, producing + falling]), levels)}
