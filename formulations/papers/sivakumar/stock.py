"""Stock over time in Sivakumar and Muniappan's model."""

from perishopt.formulations.core.solution import Quantities
from perishopt.formulations.maths.numbers import Number

from ..coordination.stock import levels
from .parameters import SivakumarParameters


def stock(params: SivakumarParameters, variables: Quantities) -> dict[str, tuple[Number, Number]]:
    """Return the vendor's and the buyer's times and levels over one lot of one instance."""
    return levels(params.demand, variables, 1.0)
