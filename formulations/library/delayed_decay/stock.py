"""The stock over one cycle, for plots."""

from collections.abc import Mapping

import numpy as np

from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.misra import weibull

from .cycles import cycles
from .parameters import DelayParameters

_POINTS = 101


def stock(p: DelayParameters, variables: Mapping[str, float]) -> dict[str, tuple[Number, Number]]:
    """Return the times and stock levels of one instance's cycle, given its T1 and T2."""
    producing, delay = variables["T1"], p.decay_delay
    surplus = p.production_rate - p.demand if producing > 0 else 0.0
    rising, falling = _times(producing, delay), _times(variables["T2"], delay)
    with np.errstate(all="ignore"):
        late = np.maximum(rising - delay, 0)
        built = cycles(p, surplus * (rising - late), surplus * late).peak
        late = np.maximum(falling - delay, 0)
        exposure = p.decay_scale * late**p.decay_shape
        lost = late * weibull.emptying(exposure, np.full_like(late, p.decay_shape)).lost
    drawn = p.demand * (falling + lost)
    left = (drawn[-1] - drawn) * np.exp(-exposure)
    return {"stock": (np.append(rising, producing + falling), np.append(built, left))}


def _times(length: float, delay: float) -> Number:
    """Return times over a phase, among them the end of the delay, where the curve has a corner."""
    return np.union1d(np.linspace(0, length, _POINTS), [min(delay, length)])
