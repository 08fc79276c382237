"""What each party pays without integration: data to the model and to its oracle alike.

As in the paper's Table 1, the buyers pick the deliveries, and the cycle is the best one for those
deliveries. Each buyer looks to its own cost alone, and takes the cycle as given. A longer cycle
calls for more deliveries and more deliveries for a longer cycle, so alternating the two from one
delivery each climbs to the equilibrium with the fewest, if there is any.
"""

import math
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.shah.costs import best_cycle
from perishopt.formulations.papers.shah.envelope import Envelope
from perishopt.formulations.papers.shah.system import System

from .parameters import TransferParameters

NEVER_STOPS = (
    "without integration the cycle grows without end, so the baseline is the limit: production "
    "never stops, and each buyer orders at its own best interval"
)
_MOST_ROUNDS = 5000


class Baseline(NamedTuple):
    """The policy and the yearly costs. Without an equilibrium, cycle and deliveries are inf."""

    cycle: float
    deliveries: list[float]
    vendor_cost: float
    buyer_costs: list[float]

    @property
    def cost(self) -> float:
        return self.vendor_cost + sum(self.buyer_costs)

    @property
    def endless(self) -> bool:
        return math.isinf(self.cycle)


def baseline(params: TransferParameters) -> Baseline:
    with np.errstate(all="ignore"):
        system = System.of(params)
        # With the vendor's prices at zero, the joint cost of a delivery is the buyer's own.
        unpriced = system.vendor._replace(holding_cost=np.zeros(1), unit_cost=np.zeros(1))
        own = Envelope.free(system._replace(vendor=unpriced), exact=True)
        deliveries = np.ones_like(system.demand)
        for _ in range(_MOST_ROUNDS):
            if _runs_away(params, system, own, deliveries):
                return _never_stopping(system, own)
            policy = best_cycle(params, deliveries[:, 0], exact=True)
            if not policy.solved:
                break
            cycle = policy.variables["T"]
            reply = np.maximum(own.best_deliveries(np.array([cycle])), deliveries)
            if (reply == deliveries).all():
                costs = buyer_costs(params, cycle / deliveries[:, 0])
                return Baseline(cycle, deliveries[:, 0].tolist(), policy.variables["KV"], costs)
            deliveries = reply
    raise InputError(f"the policy without integration cannot be computed for {params}")


def buyer_costs(params: TransferParameters, intervals: Number) -> list[float]:
    """Return each buyer's part of (16), given the times between its deliveries."""
    decay = np.array(params.buyer_decay)
    stock = np.array(params.buyer_demand) * intervals * excess_ratio(decay * intervals)
    price = np.array(params.buyer_holding_cost) + params.buyer_unit_cost * decay
    return (params.buyer_order_cost / intervals + price * stock).tolist()


def _runs_away(
    params: TransferParameters, system: System, own: Envelope, deliveries: Number
) -> bool:
    """Whether every cycle is too short for the buyers' reply to it, from these deliveries on.

    With C(T) the cost of a cycle, the best T has T·C' − C = 0. The vendor's stock adds less than
    `lag` to the left side. A buyer who takes n deliveries keeps them under (1 + 1/n) times its own
    best interval apart, which bounds its part by a term that, once negative, falls with n.
    """
    vendor = system.vendor
    if params.vendor_decay == 0 or math.isinf(params.production_rate):
        return False
    lag = -vendor.carrying_cost * params.production_rate * np.log(vendor.load) / vendor.decay**2
    gap = own.interval * (1 + 1 / deliveries)
    exponent = system.decay * gap
    curvature = gap**2 * (1 + (exponent - 1) * excess_ratio(exponent))
    parts = deliveries * (system.echelon_cost() * system.demand * curvature - system.order_cost)
    return bool((parts <= 0).all() and lag + parts.sum() <= system.setup_cost)


def _never_stopping(system: System, own: Envelope) -> Baseline:
    vendor = system.vendor
    stock = system.demand * own.interval * excess_ratio(system.decay * own.interval)
    passed_on = ((vendor.holding_cost + vendor.unit_cost * system.decay) * stock).sum()
    cost = vendor.carrying_cost * vendor.spare_rate / vendor.decay - passed_on
    return Baseline(math.inf, [math.inf] * len(stock), cost.item(), own.floor[:, 0].tolist())
