"""Stock over time in Ravithammal, Uthayakumar and Ganesh's model."""

from perishopt.formulations.core.solution import Quantities
from perishopt.formulations.maths.numbers import Number

from ..coordination.stock import levels
from .parameters import RavithammalParameters
from .rates import buyer_split


def stock(params: RavithammalParameters, variables: Quantities) -> dict[str, tuple[Number, Number]]:
    """Return each party's times and levels over one lot of one instance; backlog is negative."""
    return levels(params.demand, variables, buyer_split(params)[0])
