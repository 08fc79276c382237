"""Stock over time in Sivakumar and Muniappan's model."""

from ..coordination.stock import levels
from ..parameters import Number
from ..solution import Quantities
from .parameters import SivakumarParameters


def stock(params: SivakumarParameters, variables: Quantities) -> dict[str, tuple[Number, Number]]:
    """Return the vendor's and the buyer's times and levels over one lot of one instance."""
    return levels(params.demand, variables, 1.0)
