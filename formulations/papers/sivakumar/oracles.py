"""Exact optima of Sivakumar and Muniappan's problems, for scalars or arrays."""

from perishopt.formulations.core.solution import Solution

from ..coordination import oracles as shared
from .parameters import SivakumarParameters
from .rates import chain


def uncoordinated(params: SivakumarParameters) -> Solution:
    """Solve (1): the vendor's least cost over m when the buyer orders Q0."""
    return shared.uncoordinated(params, chain)


def coordinated(params: SivakumarParameters) -> Solution:
    """Solve (4): the vendor's least cost over n, K and the discount d."""
    return shared.coordinated(params, chain)


def reduced(params: SivakumarParameters) -> Solution:
    """Solve (11): the vendor's least cost over n, with K = K*(n) and g(n) ≥ 0."""
    return shared.reduced(params, chain)


def centralized(params: SivakumarParameters) -> Solution:
    """Minimise the joint cost over n and Q, a problem that the paper does not state."""
    return shared.centralized(params, chain)
