"""A phase that lasts the whole delay and then `late` more, for Pyomo variables and plain numbers.

A phase that lasts only the share s of the delay is the one with `late` = 0, shrunk: its length and
its peak are s times as large, and the integral of its stock s² times.
"""

import math
from typing import Any, NamedTuple

from perishopt.formulations.maths.quadrature import UNIFORM
from perishopt.formulations.papers.misra.integrals import Weibull


class Phase(NamedTuple):
    """Per unit of net flow: the stock as production stops, its integral, and the loss."""

    peak: Any
    held: Any
    lost: Any


def building(decay: Weibull, delay: float, late: Any, exposure: Any) -> Phase:
    """`exposure` is z = α·late^β."""
    own = Phase(decay.built_up(late), decay.held_building(late), decay.lost_building(late))
    if not delay:
        return own
    # What was made during the delay survives with the share e^(−z); 1 − e^(−z) is z times a mean.
    scale, shape, mean_exp = decay
    spoilt = delay * exposure * mean_exp(-scale, late, UNIFORM, shape)
    held = delay * (delay / 2 + late * mean_exp(-scale, late, ((1 / shape, 1),), shape))
    return Phase(delay * math.e**-exposure + own.peak, held + own.held, spoilt + own.lost)


def depleting(decay: Weibull, delay: float, late: Any) -> Phase:
    needed = decay.needed(late)
    held = delay * (delay / 2 + needed) + decay.held_depleting(late)
    return Phase(delay + needed, held, decay.lost_depleting(late))
