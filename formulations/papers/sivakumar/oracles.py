"""Exact optima of Sivakumar and Muniappan's problems, for scalars or arrays."""

from perishopt.formulations.core.formulation import Curves
from perishopt.formulations.core.solution import Quantities, Remarks, Solution

from ..coordination import oracles as shared
from ..coordination import policies
from ..coordination.chain import Chain, idle_share
from .parameters import SivakumarParameters


def chain(params: SivakumarParameters) -> Chain:
    """Return the structure with a = (1 − D/P)·h1 and b = h2."""
    vendor_rate = idle_share(params) * params.vendor_holding_cost
    return Chain.of(params, vendor_rate, params.buyer_holding_cost)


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


def remarks(params: SivakumarParameters, variables: Quantities) -> Remarks:
    return shared.remarks(params, variables, chain)


def stock(params: SivakumarParameters, variables: Quantities) -> Curves:
    """Return the vendor's and the buyer's times and levels over one lot of one instance."""
    return policies.stock(params.demand, variables, 1.0)
