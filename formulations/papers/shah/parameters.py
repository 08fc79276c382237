"""The data of Shah and Trivedi's model, and the warnings that its models and oracles both give."""

from collections.abc import Iterable

from perishopt.formulations.core.parameters import Parameters, parameter
from perishopt.formulations.maths.numbers import Number

NEGATIVE_STOCK = "the vendor's stock in (10) is negative: the buyers hold more than the system has"
NEGATIVE_LOSS = "the vendor's loss in (12) is negative: more is delivered than is produced"


class ShahParameters(Parameters):
    """One vendor and a list of buyers, each with stock that decays at its own constant rate."""

    production_rate: Number = parameter("P", "the vendor's production per year", infinite=True)
    buyer_demand: tuple[Number, ...] = parameter("R", "a buyer's demand per year", per="buyer")
    vendor_holding_cost: Number = parameter("hV", "the vendor's cost per unit held a year")
    buyer_holding_cost: tuple[Number, ...] = parameter(
        "hB", "a buyer's cost per unit held a year", per="buyer"
    )
    vendor_setup_cost: Number = parameter("AV", "the vendor's cost per production cycle")
    buyer_order_cost: Number = parameter("AB", "a buyer's cost per delivery")
    vendor_unit_cost: Number = parameter("CV", "the vendor's cost per unit", zero=True)
    buyer_unit_cost: Number = parameter("CB", "the buyers' cost per unit", zero=True)
    vendor_decay: Number = parameter("thetaV", "the rate of decay at the vendor", zero=True)
    buyer_decay: tuple[Number, ...] = parameter(
        "thetaB", "the rate of decay at a buyer", zero=True, per="buyer"
    )

    @property
    def total_demand(self) -> Number:
        return sum(self.buyer_demand)

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        yield self.production_rate > self.total_demand, "P", "must exceed the buyers' total demand"
