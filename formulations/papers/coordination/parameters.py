"""The data of both coordination papers, and the warning that models and oracles both give."""

from collections.abc import Iterable

from perishopt.formulations.core.parameters import Parameters, parameter
from perishopt.formulations.maths.numbers import Number

GIVEN_AWAY = "the discount d is 100% or more: the buyer's price is zero or negative"


class CoordinationParameters(Parameters):
    """A vendor who produces in lots, and a buyer who orders a product of fixed life."""

    demand: Number = parameter("D", "the buyer's demand per year")
    production_rate: Number = parameter("P", "the vendor's production per year", infinite=True)
    shelf_life: Number = parameter("L", "the product's life in years", infinite=True)
    vendor_setup_cost: Number = parameter("k1", "the vendor's cost per set-up")
    buyer_order_cost: Number = parameter("k2", "the buyer's cost per order")
    vendor_holding_cost: Number = parameter("h1", "the vendor's cost per unit held a year")
    buyer_holding_cost: Number = parameter("h2", "the buyer's cost per unit held a year")
    unit_price: Number = parameter("p2", "the price per unit that the buyer pays")
    buyer_share: Number = parameter(
        "alpha", "the buyer's share of the saving", default=0.5, zero=True
    )

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        yield self.production_rate > self.demand, "P", "must exceed D (demand)"
        yield self.buyer_share <= 1, "alpha", "must be at most 1"
