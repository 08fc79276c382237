"""The data of Shinn and Lee's model, and the warning that models and oracles both give."""

import math
from collections.abc import Iterable

from perishopt.formulations.core.parameters import Parameters, parameter
from perishopt.formulations.maths.numbers import Number

OPEN_END = "the optimum is at the open upper end of its interval: the paper stops ε short of it"


class ShinnParameters(Parameters):
    """A distributor of a decaying product whose supplier adds free units to each full bundle."""

    demand: Number = parameter("D", "demand per year")
    selling_price: Number = parameter("P", "the selling price per unit", zero=True)
    unit_cost: Number = parameter("C", "the purchase cost per unit")
    order_cost: Number = parameter("A", "the cost per order")
    holding_cost: Number = parameter("H", "the cost per unit held a year")
    bundle_size: Number = parameter("U", "the units in a bundle")
    free_share: Number = parameter("alpha", "the share of a full bundle that is free", zero=True)
    decay_rate: Number = parameter("lambda", "the rate of decay", zero=True)
    bundles: Number = parameter(
        "bundles", "the most bundles in an order", default=math.inf, infinite=True, integer=True
    )

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        yield self.free_share < 1, "alpha", "must be below 1"


class LimitedBundleParameters(ShinnParameters):
    """The same with a limit on the order, without which the profit (11) has no maximum."""

    bundles: Number = parameter("bundles", "the most bundles in an order", integer=True)
