"""Sivakumar and Muniappan's model as a case of the shared structure."""

from ..coordination.chain import Chain, idle_share
from .parameters import SivakumarParameters


def chain(params: SivakumarParameters) -> Chain:
    """Return the structure with a = (1 − D/P)·h1 and b = h2."""
    vendor_rate = idle_share(params) * params.vendor_holding_cost
    return Chain.of(params, vendor_rate, params.buyer_holding_cost)
