"""The data of Ravithammal, Uthayakumar and Ganesh's model."""

from perishopt.formulations.core.parameters import parameter
from perishopt.formulations.maths.numbers import Number

from ..coordination.parameters import CoordinationParameters


class RavithammalParameters(CoordinationParameters):
    """Coordination with shortages that are completely backlogged."""

    vendor_shortage_cost: Number = parameter(
        "s1", "the vendor's cost per unit short a year", zero=True
    )
    buyer_shortage_cost: Number = parameter(
        "s2", "the buyer's cost per unit short a year", infinite=True
    )
