"""The exact optimum of (18) when Q1 is a decision; docs/ravithammal.md has the proof.

The least cost for a multiple n rises, falls and rises again, and any of the three stretches may
be missing. So the optimum is n = 1 or lies next to the point where the fall ends.
"""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.chunks import in_chunks
from perishopt.formulations.core.solution import Quantities, Solution
from perishopt.formulations.maths.numbers import Number

from ..coordination import policies
from ..coordination.chain import Chain, fitting_order, idle_share
from ..coordination.oracles import cycle_cost
from .parameters import RavithammalParameters
from .rates import vendor_rate

# Stands in for an infinite multiple; its square is still a float.
_FAR = 1e100
_ENDLESS = "with s1 = 0 and no shelf life, the cost keeps falling as n grows"


def free_split(params: RavithammalParameters) -> Solution:
    """Solve (18) over n, Q and Q1."""

    def kernel(chunk: RavithammalParameters) -> tuple[Number, Number]:
        system = _System.of(chunk)
        lower = system.last_falling()
        beyond_one = np.minimum(system.cost(lower), system.cost(lower + 1))
        return np.minimum(system.cost(1.0), beyond_one) * chunk.demand, _endless(chunk)

    def decisions(chunk: RavithammalParameters) -> tuple[Number, Number]:
        system = _System.of(chunk)
        multiple = system.last_falling()
        multiple += system.cost(multiple + 1) < system.cost(multiple)
        multiple[system.cost(1.0) <= system.cost(multiple)] = 1
        return multiple, system.blend(multiple)[1]

    def variables() -> Quantities:
        multiple, odds = in_chunks(decisions, params)
        stocked, short = 1 / (1 + odds), odds / (1 + odds)
        shortage = np.where(short > 0, params.buyer_shortage_cost * short**2, 0.0)
        buyer_rate = params.buyer_holding_cost * stocked**2 + shortage
        chain = Chain.of(params, vendor_rate(params, stocked, short), buyer_rate)
        multiple = np.where(endless, np.nan, multiple)
        order = fitting_order(chain, multiple)
        split = {"Q1": stocked * order, "Q2": short * order}
        return policies.centralized(chain, multiple, order) | split

    cost, endless = in_chunks(kernel, params)
    infimum = np.nan
    if endless.any():
        infimum = np.sqrt(2 * params.demand * params.buyer_order_cost * params.buyer_shortage_cost)
    return Solution(cost, variables, unbounded=endless, infimum=infimum, notes={_ENDLESS: endless})


def _endless(chunk: RavithammalParameters) -> Number:
    """Return where the cost falls for ever, to below that of n = 1."""
    endless = chunk.vendor_shortage_cost == 0
    if endless.any():
        limit = chunk.buyer_order_cost * chunk.buyer_shortage_cost / chunk.vendor_setup_cost
        endless &= np.isinf(chunk.shelf_life) & (limit < chunk.buyer_holding_cost)
        endless &= limit <= chunk.vendor_holding_cost / idle_share(chunk)
    return endless


class _System(NamedTuple):
    """A chunk of instances. Fixed costs are per D/2, and the vendor's rates include P/(P − D)."""

    life: Number
    setup: Number
    order: Number
    vendor_holding: Number
    vendor_shortage: Number
    buyer_holding: Number
    patience: Number  # 1/s2, which keeps s2 = ∞ finite

    @classmethod
    def of(cls, chunk: RavithammalParameters) -> "_System":
        stretch, per_half_demand = 1 / idle_share(chunk), 2 / chunk.demand
        return cls(
            chunk.shelf_life,
            chunk.vendor_setup_cost * per_half_demand,
            chunk.buyer_order_cost * per_half_demand,
            chunk.vendor_holding_cost * stretch,
            chunk.vendor_shortage_cost * stretch,
            chunk.buyer_holding_cost,
            1 / chunk.buyer_shortage_cost,
        )

    def take(self, index: Number) -> "_System":
        return _System(*(column[index] for column in self))

    def blend(self, multiple: Number) -> tuple[Number, Number, Number]:
        """Return the joint holding rate H, the best odds Q2/Q1 = H/S, and s2 times those odds."""
        others = multiple - 1
        holding = others * self.vendor_holding
        holding += self.buyer_holding
        weighted = others * self.vendor_shortage
        weighted *= self.patience
        weighted += 1
        np.divide(holding, weighted, out=weighted)
        return holding, weighted * self.patience, weighted

    def cost(self, multiple: Number) -> Number:
        """Return the least cost for a multiple, per unit of demand."""
        rate, odds, _ = self.blend(multiple)
        odds += 1
        rate /= odds
        fixed = self.setup / multiple
        fixed += self.order
        return 0.5 * cycle_cost(fixed, rate, self.life / multiple)

    def reply(self, multiple: Number) -> Number:
        """Return M(n), the best real multiple for the split that suits n. It rises with n."""
        _, odds, weighted = self.blend(multiple)
        return self._reply(odds, *self._rates(odds, weighted))[0]

    def last_falling(self) -> Number:
        """Return a whole n ≥ 1 such that the fall, if there is one, ends between n and n + 1."""
        # The fall ends at the largest fixed point of M, which iterates from above never pass.
        upper = self.reply(np.minimum(self.reply(_FAR), _FAR))
        lower = np.floor(upper)
        unsettled = np.flatnonzero((lower > 1) & (self.reply(lower) < lower))
        if unsettled.size:
            lower[unsettled] = self.take(unsettled)._bisect(lower[unsettled] + 1)
        return np.clip(lower, 1.0, _FAR, out=lower)

    def _bisect(self, upper: Number) -> Number:
        found = np.ones_like(upper)
        system, index, lower = self, np.arange(upper.size), found.copy()
        upper = np.minimum(upper, _FAR)
        middle = np.maximum(upper - 2, 2.0)
        while index.size:
            reply, before = system._probe(middle)
            lower = np.where(before, np.maximum(middle, np.floor(reply)), lower)
            upper = np.where(before, upper, np.minimum(middle, np.ceil(reply)))
            found[index] = lower
            wide = np.flatnonzero(upper - lower > 1 + 1e-13 * upper)
            system, index, lower, upper = system.take(wide), index[wide], lower[wide], upper[wide]
            middle = np.maximum(np.floor(np.sqrt(lower * upper)), lower + 1)
        return found

    def _probe(self, multiple: Number) -> tuple[Number, Number]:
        """Return M(n), and whether n is short of the end of the fall."""
        holding, odds, weighted = self.blend(multiple)
        vendor, gap = self._rates(odds, weighted)
        reply, uncapped = self._reply(odds, vendor, gap)
        drift = (self.vendor_shortage * odds - self.vendor_holding) ** 2 * odds / (1 + odds)
        elasticity = multiple / holding * drift * (multiple / gap + uncapped / vendor)
        # Before the fall, M(n)/n is zero or still rising.
        return reply, (reply >= multiple) | (gap <= 0) | (elasticity > 1 + 1e-13)

    def _rates(self, odds: Number, weighted: Number) -> tuple[Number, Number]:
        """Return a and b − a for a split, both times (1 + odds)²."""
        vendor = odds * odds
        vendor *= self.vendor_shortage
        vendor += self.vendor_holding
        gap = weighted * odds
        gap += self.buyer_holding
        gap -= vendor
        return vendor, gap

    def _reply(self, odds: Number, vendor: Number, gap: Number) -> tuple[Number, Number]:
        free, cap = self.setup / vendor, self.life / (1 + odds)
        cap *= cap
        uncapped = free < cap
        square = np.minimum(free, cap, out=free)
        square *= gap
        square /= self.order
        return np.sqrt(np.maximum(square, 1.0, out=square), out=square), uncapped
