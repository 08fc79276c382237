"""The cycle that follows from a production run, by series, for the oracle and the plots.

A run is measured by its surplus (ψ − λ)·T1, which stays finite when ψ is infinite. The parts before
and after the delay are given apart, so that a tiny overshoot keeps its digits.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import hyp1f1

from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.misra import weibull

from .parameters import DelayParameters


class Cycles(NamedTuple):
    """An entry a run. The last two fields are derivatives with respect to the peak stock."""

    producing: Number
    resting: Number
    peak: Number
    held_producing: Number
    held: Number
    lost: Number
    longer_rest: Number
    more_held: Number

    @property
    def length(self) -> Number:
        return self.producing + self.resting


def cycles(p: DelayParameters, fresh: Number, late: Number) -> Cycles:
    """Complete the runs that make the surplus `fresh` before the delay ends, and `late` after."""
    surplus, shape = p.production_rate - p.demand, np.full(late.shape, p.decay_shape)
    early, overrun = fresh / surplus, late / surplus
    exposure = p.decay_scale * overrun**shape
    up = weibull.filling(exposure, shape)
    peak = fresh * np.exp(-exposure) + late * up.kept
    held_producing = fresh * (early / 2 + overrun * _survival(p, exposure))
    held_producing += late * overrun * up.area
    lost = late * up.lost - fresh * np.expm1(-exposure)

    # Demand alone draws on the stock until the delay is over; what is left then decays too.
    calm = np.minimum(peak / p.demand, p.decay_delay)
    left = np.maximum(peak / p.demand - p.decay_delay, 0.0)
    emptied = weibull.emptying_time(np.where(left > 0, left, 1.0), np.log(p.decay_scale), shape)
    decaying = np.where(left > 0, emptied, 0.0)
    exposure = p.decay_scale * decaying**shape
    down = weibull.emptying(exposure, shape)
    return Cycles(
        producing=early + overrun,
        resting=calm + decaying,
        peak=peak,
        held_producing=held_producing,
        held=held_producing + p.demand * (calm * (left + calm / 2) + decaying**2 * down.area),
        lost=lost + p.demand * decaying * down.lost,
        longer_rest=np.exp(-exposure) / p.demand,
        more_held=calm + decaying * _survival(p, exposure),
    )


def _survival(p: DelayParameters, exposure: Number) -> Number:
    """Return the mean of e^(−α·s^β) from 0 to the t at which α·t^β is `exposure`."""
    return hyp1f1(1 / p.decay_shape, 1 + 1 / p.decay_shape, -exposure)
