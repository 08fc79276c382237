"""The cost of an order, and the data of each item that may join it."""

from functools import partial

from perishopt.formulations.core.parameters import Parameters, parameter
from perishopt.formulations.maths.numbers import Number

Each = tuple[Number, ...]
_each = partial(parameter, per="item")


class JointParameters(Parameters):
    """K must be positive: without it the cost can fall for ever as T shrinks."""

    major_cost: Number = parameter("K", "the cost of an order, whatever it holds")
    minor_cost: Each = _each("k", "the cost of adding the item to an order", zero=True)
    holding_cost: Each = _each("h", "the cost per unit held a year")
    demand: Each = _each("d", "the demand per year")
