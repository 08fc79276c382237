"""The variables that each coordination formulation reports for a policy, and its stock."""

import numpy as np

from perishopt.formulations.core.chunks import whole
from perishopt.formulations.core.formulation import Curves
from perishopt.formulations.core.solution import Quantities
from perishopt.formulations.maths.numbers import Number

from .chain import Chain, buyer_cost, compensation, economic_order, vendor_parts


def uncoordinated(chain: Chain, multiple: Number) -> dict[str, Number]:
    """Describe lots of `multiple` economic orders."""
    order = economic_order(chain)
    return {
        "m": whole(multiple),
        "Q0": order,
        "t0": order / chain.demand,
        **vendor_parts(chain, multiple, order),
        "buyer_cost": buyer_cost(chain, order),
    }


def discounted(chain: Chain, multiple: Number, order: Number, price: Number) -> dict[str, Number]:
    """Describe a policy with the least discount on `price` that the buyer accepts."""
    discount_cost = compensation(chain, order)
    return {
        "n": whole(multiple),
        "K": order / economic_order(chain),
        "d": discount_cost / (price * chain.demand),
        "Q": order,
        "Q0": economic_order(chain),
        **vendor_parts(chain, multiple, order),
        "discount_cost": discount_cost,
    }


def centralized(chain: Chain, multiple: Number, order: Number) -> dict[str, Number]:
    """Describe a policy of one decision maker."""
    return {
        "n": whole(multiple),
        "Q": order,
        **vendor_parts(chain, multiple, order),
        "buyer_cost": buyer_cost(chain, order),
    }


def stock(demand: float, variables: Quantities, stocked: float) -> Curves:
    """Return the corners of each party's stock over a lot; `stocked` is the default share Q1/Q.

    The vendor's is the staircase that the papers average before they scale it for the production
    rate: the lot, less the orders shipped so far. A negative level is a backlog.
    """
    order = variables["Q"] if "Q" in variables else variables["Q0"]
    multiple = variables.get("n", variables.get("m"))
    count = 1 if multiple is None else round(multiple)
    shipped = np.arange(count)
    times = np.column_stack([shipped, shipped + 1]).ravel() * order / demand
    peak = variables.get("Q1", stocked * order)
    buyer = {"buyer": (times, np.tile([peak, peak - order], count))}
    if multiple is None:
        return buyer
    return {"vendor": (times, np.repeat((count - 1 - shipped) * order, 2)), **buyer}
