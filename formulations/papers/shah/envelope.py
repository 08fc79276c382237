"""The joint cost as a function of the cycle T alone, each buyer taking its best deliveries.

One cycle costs C(T) = setup + W(T) + Σ n·φ(T/n). W is the vendor's convex cost of stock, and
φ(τ) = AB + w·(e^(θτ) − 1 − θτ)/θ² is the cost of one delivery, with the weight w = e·R.
"""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Floats, Indices, Mask

from .system import System
from .vendor import Vendor

_NEWTON_STEPS = 30


class Tangents(NamedTuple):
    """The terms of C at one T, each as its tangent line `intercept + slope·T`.

    There is a row a buyer, and a last row for the vendor, whose `deliveries` is 1.
    """

    deliveries: Floats
    intercept: Floats
    slope: Floats


class Envelope(NamedTuple):
    """The data of C(T): a column an instance and, in the last four fields, a row a buyer.

    `interval` is the τ with the least φ(τ)/τ and `floor` is that least value. A buyer held at one
    delivery a cycle has an infinite `interval` and a `floor` of −inf.
    """

    exact: bool
    vendor: Vendor
    setup_cost: Floats
    order_cost: Floats
    weight: Floats
    decay: Floats
    interval: Floats
    floor: Floats

    @classmethod
    def free(cls, system: System, exact: bool) -> "Envelope":
        """Let the deliveries vary. One a cycle is best for a buyer whose weight is not positive."""
        weight = system.echelon_cost() * system.demand
        order_cost, decay = system.order_cost, system.decay
        interval = _best_interval(order_cost / weight, decay)
        floor = order_cost / interval + weight * interval * excess_ratio(decay * interval)
        interval = np.where(weight > 0, interval, np.inf)
        floor = np.where(weight > 0, floor, -np.inf)
        return cls(
            exact, system.vendor, system.setup_cost, order_cost, weight, decay, interval, floor
        )

    @classmethod
    def fixed(cls, system: System, deliveries: Floats, exact: bool) -> "Envelope":
        """Fix the deliveries: n of them cost what one does with w/n and θ/n, plus n − 1 orders."""
        setup_cost = system.setup_cost + system.order_cost * (deliveries - 1).sum(axis=0)
        weight = system.echelon_cost() * system.demand / deliveries
        decay, never = system.decay / deliveries, np.full_like(weight, np.inf)
        return cls(
            exact, system.vendor, setup_cost, system.order_cost, weight, decay, never, -never
        )

    @property
    def single(self) -> Mask:
        """Which buyers are held at one delivery a cycle."""
        return np.isinf(self.interval)

    def take(self, columns: Indices) -> "Envelope":
        vendor = Vendor(*(value[columns] for value in self.vendor))
        arrays: tuple[Floats, ...] = self[2:]
        return Envelope(self.exact, vendor, *(value.take(columns, axis=-1) for value in arrays))

    def best_deliveries(self, cycle: Floats) -> Floats:
        """Return each buyer's best n. As n·φ(T/n) is convex in n, it is next to T/`interval`."""
        fewer = np.maximum(np.floor(cycle / self.interval), 1)
        both = np.stack([fewer, fewer + 1])
        gap = cycle / both
        held = gap * excess_ratio(self.decay * gap)
        saving = self.weight * cycle * (held[0] - held[1])
        return fewer + ((saving > self.order_cost) & ~self.single)

    def tangents(self, cycle: Floats, deliveries: Floats) -> Tangents:
        gap = cycle / deliveries
        exponent = np.where(self.weight == 0, 0.0, self.decay * gap)
        excess = excess_ratio(exponent)
        scale = self.weight * gap
        slope = scale * (1 + exponent * excess)
        intercept = deliveries * self.order_cost + cycle * (scale * excess - slope)
        cost, rise = self.vendor.cycle_cost(cycle, self.exact)
        return Tangents(
            np.concatenate([deliveries, np.ones((1, cycle.size))]),
            np.concatenate([intercept, [self.setup_cost + cost - cycle * rise]]),
            np.concatenate([slope, [rise]]),
        )


def _best_interval(ratio: Floats, decay: Floats) -> Floats:
    """Solve τ·φ'(τ) = φ(τ) for `ratio` = AB/w.

    In ln τ the equation is convex and rising, so Newton's method falls to the root from above.
    """
    interval = np.minimum(np.sqrt(2 * ratio), (1 + np.log1p(ratio * decay * decay)) / decay)
    for _ in range(_NEWTON_STEPS):
        exponent = decay * interval
        shape = 1 + (exponent - 1) * excess_ratio(exponent)
        step = np.log(interval / ratio * interval * shape) * shape * np.exp(-exponent)
        interval = interval * np.exp(-step)
        if not np.any(np.abs(step) > 1e-9):
            break
    return np.where(np.isfinite(interval), interval, np.nan)
