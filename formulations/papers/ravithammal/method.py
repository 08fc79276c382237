"""Ravithammal, Uthayakumar and Ganesh's own method, and what following it truly costs.

The formulas that it shares with Sivakumar's are those of `coordination.method`, applied to
`chain(params)`.
"""

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.numbers import Number

from ..coordination import method as shared
from ..coordination.chain import economic_order, idle_share
from .parameters import RavithammalParameters
from .rates import buyer_split, chain, vendor_rate


def buyer_parts(params: RavithammalParameters, order: Number, stocked: Number) -> dict[str, Number]:
    """Return the terms of TC_r, without its stray m, for an order Q and a part Q1 of it."""
    short = order - stocked
    # With s2 = ∞ nothing is short, and that costs nothing.
    shortage_cost = params.buyer_shortage_cost
    if isinstance(shortage_cost, float | np.ndarray):
        shortage_cost = np.where(np.isinf(shortage_cost) & (short == 0), 0.0, shortage_cost)
    return {
        "ordering_cost": params.demand * params.buyer_order_cost / order,
        "holding_cost": params.buyer_holding_cost * stocked**2 / (2 * order),
        "shortage_cost": shortage_cost * short**2 / (2 * order),
    }


def system_cost(
    params: RavithammalParameters, multiple: Number, order: Number, stocked: Number
) -> Number:
    """Return the objective of (18) for any n, Q and Q1."""
    setup = params.demand * params.vendor_setup_cost / (multiple * order)
    holding = (multiple - 1) * vendor_rate(params, stocked, order - stocked) / (2 * order)
    return setup + holding + sum(buyer_parts(params, order, stocked).values())


def assumption6(params: RavithammalParameters) -> Number:
    """Return where h2 and s2 are at least P/(P − D) times h1 and s1, to rounding."""
    idle = idle_share(params) * (1 + 1e-12)
    holding = params.buyer_holding_cost * idle >= params.vendor_holding_cost
    return holding & (params.buyer_shortage_cost * idle >= params.vendor_shortage_cost)


def recommended_multiple(params: RavithammalParameters) -> Number:
    """Return n* of Theorem 3, with its condition on the roots read as n2(1) ≥ 1; else NaN."""
    multiple = shared.theorem3(chain(params))
    return np.where(assumption6(params) & (multiple >= 1), multiple, np.nan)[()]


def buyer(params: RavithammalParameters) -> Solution:
    """Follow the Q0 and Q1 of Section 2.3."""
    order = economic_order(chain(params))
    stocked, short = (share * order for share in buyer_split(params))
    parts = buyer_parts(params, order, stocked)
    return Solution(sum(parts.values()), {"Q0": order, "Q1": stocked, "Q2": short, **parts})


def uncoordinated(params: RavithammalParameters) -> Solution:
    """Follow Theorem 1 in (1), with the floor for its shelf-life term."""
    return shared.uncoordinated(chain(params))


def coordinated(params: RavithammalParameters) -> Solution:
    """Follow Theorem 3, (8) and (6) in (4)."""
    return shared.discounted(chain(params), recommended_multiple(params), params.unit_price)


def reduced(params: RavithammalParameters) -> Solution:
    """Follow the same policy in (11), where it costs the same."""
    return coordinated(params)


def centralized(params: RavithammalParameters) -> Solution:
    """Follow Theorem 5 in (18): Theorem 3's multiple, with the order (20)."""
    return shared.centralized(chain(params), recommended_multiple(params))


def free_split(params: RavithammalParameters) -> Solution:
    """Follow the same policy, which keeps the buyer's own split, where Q1 is a decision."""
    stocked, short = buyer_split(params)
    return shared.centralized(chain(params), recommended_multiple(params), Q1=stocked, Q2=short)


def savings(params: RavithammalParameters) -> dict[str, Number]:
    """Return SPb, SPM1, SPM2 and SPs of Section 3; NaN where a theorem gives no multiple."""
    return shared.savings(chain(params), params.buyer_share, recommended_multiple(params))
