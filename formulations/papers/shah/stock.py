"""The stock over one cycle, from the solutions of (1)–(4), for plots."""

import math
from collections.abc import Mapping

import numpy as np

from perishopt.formulations.maths.numbers import Floats

from .equations import peak_stock
from .parameters import ShahParameters

_POINTS = 200
_FEWEST_POINTS = 4  # on one tooth of a buyer's saw


def stock(
    params: ShahParameters, variables: Mapping[str, float]
) -> dict[str, tuple[Floats, Floats]]:
    """Return (times, levels) for the vendor and each buyer, given one policy's T1, T2 and n1, ...

    The vendor's is the echelon stock, which includes the buyers'. A time appears twice where a
    level jumps: at a delivery, and at T1 if that comes from (8).
    """
    producing, idle = variables["T1"], variables["T2"]
    demand, decay = params.total_demand, params.vendor_decay
    run, rest = np.linspace(0, producing, _POINTS), np.linspace(0, idle, _POINTS)
    if math.isinf(params.production_rate):
        run = built = np.zeros(1)
    else:
        built = peak_stock(params.production_rate - demand, -decay, run)
    curves = {
        "vendor (echelon)": (
            np.concatenate([run, producing + rest]),
            np.concatenate([built, peak_stock(demand, decay, idle - rest)]),
        )
    }
    buyers = zip(params.buyer_demand, params.buyer_decay, strict=True)
    for buyer, (demand, decay) in enumerate(buyers, start=1):
        deliveries = round(variables[f"n{buyer}"])
        gap = (producing + idle) / deliveries
        share = np.linspace(0, 1, max(_POINTS // deliveries, _FEWEST_POINTS))
        times = gap * (np.arange(deliveries)[:, np.newaxis] + share).ravel()
        levels = np.tile(peak_stock(demand, decay, gap * (1 - share)), deliveries)
        curves[f"buyer {buyer}"] = times, levels
    return curves
