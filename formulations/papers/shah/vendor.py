"""The vendor's production cycle, (1), (2), (5) and (8), in forms that hold at every limit.

The stock is the echelon stock: all that has been made and not yet sold or lost.
"""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.exponentials import excess_ratio, growth_ratio, log_ratio
from perishopt.formulations.maths.numbers import Floats

_LARGEST_EXPONENT = 700.0


class VendorCycle(NamedTuple):
    """One cycle: T1, T2 and the surplus (P − R)·T1, which stays finite when P is infinite."""

    producing: Floats
    idle: Floats
    surplus: Floats


class Totals(NamedTuple):
    """One cycle's peak stock (5), integral of the stock, and loss P·T1 − R·T."""

    peak: Floats
    held: Floats
    lost: Floats


class Vendor(NamedTuple):
    """The vendor's data, with R as `demand`, P − R as `spare_rate`, R/P and 1 − R/P."""

    demand: Floats
    spare_rate: Floats
    load: Floats
    slack: Floats
    decay: Floats
    holding_cost: Floats
    unit_cost: Floats

    @property
    def carrying_cost(self) -> Floats:
        """The cost of holding and of decay, per unit a year."""
        return self.holding_cost + self.unit_cost * self.decay

    def phases_of_cycle(self, cycle: Floats, exact: bool) -> VendorCycle:
        """Split a cycle T by the continuity equation if `exact`, and otherwise by (9)."""
        exponent = self.decay * cycle
        if not exact:
            root = np.sqrt(1 + 2 * self.load * self.slack * exponent)
            return self.phases_of_idle(2 * self.slack * cycle / (1 + root), exact)
        # Continuity gives e^(θ·T1) = 1 + load·(e^(θT) − 1) and e^(−θ·T2) = load + slack·e^(−θT).
        drop = self.slack * np.expm1(-exponent)
        idle = np.where(
            drop > -0.5,
            self.slack * cycle * growth_ratio(-exponent) * log_ratio(drop),
            -np.log(self.load + self.slack * np.exp(-exponent)) / self.decay,
        )
        grown = cycle * growth_ratio(exponent)
        surplus = np.where(
            exponent < _LARGEST_EXPONENT,
            self.demand * self.slack * grown * log_ratio(self.load * self.decay * grown),
            self.spare_rate * (cycle - idle),
        )
        return VendorCycle(surplus / self.spare_rate, idle, surplus)

    def phases_of_idle(self, idle: Floats, exact: bool) -> VendorCycle:
        """Complete a cycle from T2. If `exact`, T1 is NaN where no run builds enough stock."""
        exponent = self.decay * idle
        if exact:
            peak = self.demand * idle * growth_ratio(exponent)
            surplus = peak * log_ratio(-self.decay * peak / self.spare_rate)
        else:
            surplus = self.demand * idle * (1 + exponent / 2)
        return VendorCycle(surplus / self.spare_rate, idle, surplus)

    def totals(self, phases: VendorCycle, exact: bool) -> Totals:
        producing, idle, surplus = phases
        exponent = self.decay * idle
        sold = self.demand * idle
        excess = excess_ratio(exponent)
        held = surplus * producing * excess_ratio(-self.decay * producing) + sold * idle * excess
        lost = self.decay * held if exact else sold * exponent / 2
        return Totals(sold * (1 + exponent * excess), held, lost)

    def cycle_cost(self, cycle: Floats, exact: bool) -> tuple[Floats, Floats]:
        """Return the cost of the stock over a cycle T, which is convex in T, and its derivative."""
        phases = self.phases_of_cycle(cycle, exact)
        peak, held, lost = self.totals(phases, exact)
        cost = self.holding_cost * held + self.unit_cost * lost
        if exact:
            return cost, self.carrying_cost * peak
        exponent = self.decay * phases.idle
        built = phases.surplus * growth_ratio(-self.decay * phases.producing)
        holding = self.holding_cost * (built * self.load * (1 + exponent) + peak * self.slack)
        losing = self.unit_cost * self.demand * exponent * self.slack
        return cost, (holding + losing) / (1 + self.load * exponent)
