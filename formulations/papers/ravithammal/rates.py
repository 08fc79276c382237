"""Ravithammal, Uthayakumar and Ganesh's model as a case of the shared structure."""

from perishopt.formulations.maths.numbers import Number

from ..coordination.chain import Chain, idle_share
from .parameters import RavithammalParameters


def buyer_split(params: RavithammalParameters) -> tuple[Number, Number]:
    """Return the shares Q1/Q = s2/(h2 + s2) and Q2/Q that suit the buyer, also for s2 = ∞."""
    odds = params.buyer_holding_cost / params.buyer_shortage_cost
    stocked = 1 / (1 + odds)
    return stocked, odds * stocked


def chain(params: RavithammalParameters) -> Chain:
    """Return the structure with the buyer's own split of each order.

    Then a = P/(P − D)·(h1·s2² + s1·h2²)/(h2 + s2)² and b = h2·s2/(h2 + s2).
    """
    stocked, short = buyer_split(params)
    return Chain.of(
        params, vendor_rate(params, stocked, short), params.buyer_holding_cost * stocked
    )


def vendor_rate(params: RavithammalParameters, stocked: Number, short: Number) -> Number:
    """Return a when the shares `stocked` and `short` of an order go to stock and to backlog."""
    rate = params.vendor_holding_cost * stocked**2 + params.vendor_shortage_cost * short**2
    return rate / idle_share(params)
