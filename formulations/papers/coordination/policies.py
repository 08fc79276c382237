"""The variables that each coordination formulation reports for a policy."""

from perishopt.formulations.core.chunks import whole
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
