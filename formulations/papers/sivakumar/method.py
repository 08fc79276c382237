"""Sivakumar and Muniappan's own method, and what following it truly costs.

Its formulas are those of `coordination.method`, applied to `chain(params)`.
"""

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.numbers import Number

from ..coordination import method as shared
from .oracles import chain
from .parameters import SivakumarParameters


def recommended_multiple(params: SivakumarParameters) -> Number:
    """Return n of Theorem 4, eq. (13). The paper has no rule for when it breaks g(n) ≥ 0."""
    return shared.unconstrained_multiple(chain(params))


def uncoordinated(params: SivakumarParameters) -> Solution:
    """Follow Theorem 1 in (1), with the floor for its shelf-life term."""
    return shared.uncoordinated(chain(params))


def coordinated(params: SivakumarParameters) -> Solution:
    """Follow (13), (8) and (6) in (4)."""
    return shared.discounted(chain(params), recommended_multiple(params), params.unit_price)


def reduced(params: SivakumarParameters) -> Solution:
    """Follow the same policy in (11), where it costs the same."""
    return coordinated(params)


def savings(params: SivakumarParameters) -> dict[str, Number]:
    """Return Ravithammal's four saving percentages for this method; NaN where it has no policy."""
    return shared.savings(chain(params), params.buyer_share, recommended_multiple(params))
