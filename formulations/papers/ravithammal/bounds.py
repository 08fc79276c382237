"""The paper's rates, and bounds for the models in which the backlog is a decision."""

import math
from collections.abc import Sequence

from perishopt.formulations.core.bounds.box import Box, Range

from ..coordination import bounds
from ..coordination.bounds import ModelChain
from .parameters import RavithammalParameters


def production_factor(params: RavithammalParameters) -> float:
    """Return P/(P − D), which is 1 at an infinite production rate."""
    return 1 / (1 - params.demand / params.production_rate)


def chain(params: RavithammalParameters) -> ModelChain:
    """The rates when the share h2/(h2 + s2) of each order is backlogged, as the buyer prefers."""
    stocked, backlogged = _shares(params.buyer_holding_cost, params.buyer_shortage_cost)
    vendor = params.vendor_holding_cost * stocked**2 + params.vendor_shortage_cost * backlogged**2
    buyer = params.buyer_holding_cost * stocked
    return ModelChain(params, production_factor(params) * vendor, buyer)


def buyer(params: RavithammalParameters, cutoff: float | None) -> Box:
    """Bound by cost. The simple policy is the EOQ with no shortages, or with nothing but."""
    own = chain(params)
    rate = min(params.buyer_holding_cost, params.buyer_shortage_cost)
    simple = math.sqrt(2 * params.demand * params.buyer_order_cost * rate)
    factors = own.order_factors((simple if cutoff is None else cutoff) - own.buyer_cost)
    quantities = (factors[0] * own.buyer_eoq, factors[1] * own.buyer_eoq)
    shares = _shares(params.buyer_holding_cost, params.buyer_shortage_cost)
    split = _split(params, quantities, [shares] if cutoff is None else [(0, 1), (1, 0)])
    return Box({"order_quantity": quantities, **split})


def free_split(params: RavithammalParameters, cutoff: float | None) -> Box:
    """Bound as for `centralized`, at the least rate that any split gives the vendor.

    For given n and Q the cost is a weighted sum of the vendor's and the buyer's parabolas in the
    split, so the best split lies between the buyer's own and the best one at the largest n.
    """
    p = params
    vendors = _shares(p.vendor_holding_cost, p.vendor_shortage_cost)
    buyers = _shares(p.buyer_holding_cost, p.buyer_shortage_cost)
    if math.isinf(p.buyer_shortage_cost):
        vendors = buyers
    least_rate = production_factor(p) * p.vendor_holding_cost * vendors[0]
    ranges = dict(bounds.centralized(chain(p), cutoff, least_rate).ranges)
    proved = math.isfinite(ranges["multiple"][1])
    if not proved:
        # With s1 = 0 and no shelf life, the vendor can pass an endless lot on as backlog.
        ranges["multiple"] = bounds.centralized(chain(p), cutoff).ranges["multiple"]
    weight = production_factor(p) * ranges["multiple"][1]
    blended = _shares(
        p.buyer_holding_cost + weight * p.vendor_holding_cost,
        p.buyer_shortage_cost + weight * p.vendor_shortage_cost,
    )
    shares = [blended, buyers] if cutoff is None else [(0, 1), (1, 0)]
    ranges |= _split(p, ranges["order_quantity"], shares)
    if proved:
        return Box(ranges)
    endless = p.buyer_order_cost * p.buyer_shortage_cost / p.vendor_setup_cost
    if endless < p.buyer_holding_cost and endless <= production_factor(p) * p.vendor_holding_cost:
        limit = math.sqrt(2 * p.demand * p.buyer_order_cost * p.buyer_shortage_cost)
        return Box(ranges, False, limit, "an endless lot, passed on as backlog, costs least")
    return Box(ranges, proved=False)


def _split(
    params: RavithammalParameters, quantities: Range, shares: Sequence[tuple[float, float]]
) -> dict[str, Range]:
    stocked, backlogged = (
        (quantities[0] * min(part), quantities[1] * max(part)) for part in zip(*shares, strict=True)
    )
    backlog = {"backlogged": backlogged} if math.isfinite(params.buyer_shortage_cost) else {}
    return {"stocked": stocked, **backlog}


def _shares(holding: float, shortage: float) -> tuple[float, float]:
    """Return the stocked and backlogged shares of an order that a party prefers."""
    if math.isinf(shortage):
        return 1.0, 0.0
    return shortage / (holding + shortage), holding / (holding + shortage)
