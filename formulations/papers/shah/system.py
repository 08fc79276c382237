"""Shah and Trivedi's parameters as flat arrays: a column an instance, a row a buyer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from perishopt.formulations.maths.numbers import Floats

from .parameters import ShahParameters
from .vendor import Vendor

ROUNDING = 2 * np.finfo(float).eps
"""A sum below this share of its terms' sizes is taken for zero: its sign is an accident."""


class System(NamedTuple):
    """The vendor and the buyers of many instances, and the shape in which they were given."""

    shape: tuple[int, ...]
    vendor: Vendor
    setup_cost: Floats
    order_cost: Floats
    unit_cost: Floats
    demand: Floats
    holding_cost: Floats
    decay: Floats

    @classmethod
    def of(cls, params: ShahParameters, *others: ArrayLike) -> "System":
        """Flatten `params`, broadcast against any `others` that will be used with them."""
        shape = np.broadcast_shapes(params.shape, *{np.shape(other) for other in others})
        demand = rows(params.buyer_demand, shape)
        production = flat(params.production_rate, shape)
        total, spare = _total_and_spare(demand, production)
        vendor = Vendor(
            demand=total,
            spare_rate=spare,
            load=total / production,
            slack=np.where(np.isinf(production), 1.0, spare / production),
            decay=flat(params.vendor_decay, shape),
            holding_cost=flat(params.vendor_holding_cost, shape),
            unit_cost=flat(params.vendor_unit_cost, shape),
        )
        return cls(
            shape,
            vendor,
            setup_cost=flat(params.vendor_setup_cost, shape),
            order_cost=flat(params.buyer_order_cost, shape),
            unit_cost=flat(params.buyer_unit_cost, shape),
            demand=demand,
            holding_cost=rows(params.buyer_holding_cost, shape),
            decay=rows(params.buyer_decay, shape),
        )

    def echelon_cost(self) -> Floats:
        """Return e = hB − hV + (CB − CV)·thetaB: the extra cost of a unit held at each buyer."""
        vendor = self.vendor
        markup = self.unit_cost - vendor.unit_cost
        extra = self.holding_cost - vendor.holding_cost + markup * self.decay
        prices = np.where(markup == 0, 0.0, self.unit_cost + vendor.unit_cost)
        size = self.holding_cost + vendor.holding_cost + prices * self.decay
        return np.where(np.abs(extra) < ROUNDING * size, 0.0, extra)


def flat(value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Return one entry an instance."""
    return np.full(shape, value, dtype=float).reshape(-1)


def rows(values: Sequence[ArrayLike] | Floats, shape: tuple[int, ...]) -> Floats:
    """Return a row a buyer and a column an instance."""
    if not shape:
        return np.array(values, dtype=float)[:, np.newaxis]
    return np.array([flat(value, shape) for value in values])


def _total_and_spare(demand: Floats, production: Floats) -> tuple[Floats, Floats]:
    """Return R and P − R, the second free of the rounding in R, which matters when P ≈ R."""
    grid = np.ldexp(1.0, np.frexp(demand.sum(axis=0))[1])
    coarse = (demand + grid) - grid  # multiples of one power of two, so their sum is exact
    high, low = coarse.sum(axis=0), (demand - coarse).sum(axis=0)
    spare = (production - high) - low
    return high + low, np.where(spare > 0, spare, np.nan)
