"""The computation that gives Shah and Trivedi's tables. It leaves their method in two places.

In (10), buyer 2's stock is integrated over T/n1 in place of T/n2. And T2 is the size of the
negative root of dK/dT2 = 0, which lies within 1% of the positive one.
"""

from collections.abc import Sequence

import numpy as np

from perishopt.formulations.maths.numbers import Number

from .equations import quantities, stock_integral
from .parameters import ShahParameters

_STEP = 1e-5
_NEWTON_STEPS = 8


def with_wrong_cycle(
    p: ShahParameters, deliveries: Sequence[Number], idle: Number
) -> dict[str, Number]:
    """Return the paper's quantities, with buyer 2's integral in (10) taken over T/n1."""
    found = quantities(p, deliveries, idle)
    wrong, right = (
        stock_integral(p.buyer_demand[1], p.buyer_decay[1], found["T"] / n) for n in deliveries
    )
    shift = p.vendor_holding_cost * deliveries[1] * (right - wrong) / found["T"]
    return found | {symbol: found[symbol] + shift for symbol in ("IHCV", "KV", "K")}


def stationary_time(p: ShahParameters, deliveries: Sequence[Number], start: float) -> Number:
    """Return the root of dK/dT2 = 0 near `start`, with the wrong cycle in (10)."""
    idle = start
    for _ in range(_NEWTON_STEPS):
        below, at, above = (
            with_wrong_cycle(p, deliveries, idle + step)["K"] for step in (-_STEP, 0, _STEP)
        )
        idle = idle - _STEP * (above - below) / (2 * (above - 2 * at + below))
    return idle


def with_both_slips(p: ShahParameters, deliveries: Sequence[Number]) -> dict[str, Number]:
    """Return the quantities at the negative root, with its sign dropped."""
    # Newton's method closes in on the root steadily from the side of zero.
    return with_wrong_cycle(p, deliveries, np.abs(stationary_time(p, deliveries, -0.25)))
