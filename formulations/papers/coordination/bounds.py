"""Bounds on the coordination models' variables.

The argument is one of cost. A simple feasible policy, in which each party orders about its own
EOQ, costs U. No part of the cost is negative, so at an optimum no part exceeds U either.
"""

import math
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.bounds.box import Box, Range

from .parameters import CoordinationParameters


class ModelChain(NamedTuple):
    """An instance with the models' own rates, which owe nothing to the oracles' `Chain`.

    A rate is the yearly cost of holding and backlog, per unit of half the order quantity.
    """

    params: CoordinationParameters
    vendor_rate: float
    buyer_rate: float

    @property
    def buyer_eoq(self) -> float:
        square = 2 * self.params.demand * self.params.buyer_order_cost / self.buyer_rate
        # `math.sqrt` would drop the symbols of a number that carries them.
        return math.sqrt(square) if type(square) is float else np.sqrt(square)

    @property
    def buyer_cost(self) -> float:
        """The buyer's cost at its EOQ."""
        return self.buyer_rate * self.buyer_eoq

    def simple_multiple(self, quantity: float) -> int:
        """The number of orders that fit the vendor's own EOQ and the shelf life; at least 1."""
        p = self.params
        lot = math.sqrt(2 * p.demand * p.vendor_setup_cost / self.vendor_rate)
        return max(1, math.floor(min(lot, p.demand * p.shelf_life) / quantity * (1 - 1e-9)))

    def vendor_cost(self, multiple: float, quantity: float) -> float:
        setups = self.params.demand * self.params.vendor_setup_cost / (multiple * quantity)
        return setups + (multiple - 1) * self.vendor_rate * quantity / 2

    def simple_excess(self) -> float:
        """The joint cost of a simple policy, less the buyer's cost at its EOQ.

        The order is the buyer's EOQ or, if that is better, the EOQ for both fixed costs.
        """
        p = self.params
        both = self.buyer_eoq * math.sqrt(1 + p.vendor_setup_cost / p.buyer_order_cost)
        return min(
            self._excess(min(eoq, p.demand * p.shelf_life)) for eoq in (self.buyer_eoq, both)
        )

    def _excess(self, quantity: float) -> float:
        factor = quantity / self.buyer_eoq
        compensation = self.buyer_cost * (1 - factor) ** 2 / (2 * factor)
        return self.vendor_cost(self.simple_multiple(quantity), quantity) + compensation

    def order_factors(self, excess: float) -> Range:
        """The K at which the buyer's extra cost, TCr·(K + 1/K − 2)/2, is at most `excess`."""
        share = max(excess, 0.0) / self.buyer_cost
        high = 1 + share + math.sqrt(share * (2 + share))
        return 1 / high, high

    def multiples(self, excess: float, least_quantity: float, vendor_rate: float) -> Range:
        """The n at which the vendor's holding cost is at most `excess`, within the shelf life."""
        by_cost = 1 + 2 * excess / (vendor_rate * least_quantity) if vendor_rate else math.inf
        by_life = self.params.demand * self.params.shelf_life / least_quantity
        return 1, max(1, min(by_cost, by_life))


def uncoordinated(chain: ModelChain, cutoff: float | None) -> Box:
    quantity = chain.buyer_eoq
    if cutoff is None:
        cutoff = chain.vendor_cost(chain.simple_multiple(quantity), quantity)
    return Box({"multiple": (1, 1 + 2 * cutoff / (chain.vendor_rate * quantity))})


def coordinated(chain: ModelChain, cutoff: float | None) -> Box:
    excess = chain.simple_excess() if cutoff is None else cutoff
    factors = chain.order_factors(excess)
    return Box(
        {
            "multiple": chain.multiples(excess, factors[0] * chain.buyer_eoq, chain.vendor_rate),
            "order_factor": factors,
            "discount": (0, excess / (chain.params.unit_price * chain.params.demand)),
        }
    )


def reduced(chain: ModelChain, cutoff: float | None) -> Box:
    """If n = 1 is feasible it gives the cost U; if it is not, L is short and g(n) bounds n."""
    p, a, b = chain
    orders = p.vendor_setup_cost + p.buyer_order_cost
    life = p.demand * p.shelf_life**2 / 2
    if cutoff is None and life * b < orders * (1 + 1e-9):
        return Box({"multiple": (1, max(1, life * (a + b) / p.buyer_order_cost))})
    excess = math.sqrt(2 * p.demand * orders * b) - chain.buyer_cost if cutoff is None else cutoff
    least = chain.order_factors(excess)[0] * chain.buyer_eoq
    return Box({"multiple": chain.multiples(excess, least, a)})


def centralized(
    chain: ModelChain, cutoff: float | None, least_vendor_rate: float | None = None
) -> Box:
    excess = chain.simple_excess() if cutoff is None else cutoff - chain.buyer_cost
    low, high = (factor * chain.buyer_eoq for factor in chain.order_factors(excess))
    rate = chain.vendor_rate if least_vendor_rate is None else least_vendor_rate
    return Box({"multiple": chain.multiples(excess, low, rate), "order_quantity": (low, high)})
