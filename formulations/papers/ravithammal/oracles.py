"""Exact optima of Ravithammal, Uthayakumar and Ganesh's problems, for scalars or arrays."""

import numpy as np

from perishopt.formulations.core.chunks import in_chunks
from perishopt.formulations.core.formulation import Curves
from perishopt.formulations.core.solution import Quantities, Remarks, Solution
from perishopt.formulations.maths.numbers import Number

from ..coordination import oracles as shared
from ..coordination import policies
from ..coordination.chain import economic_order
from .free_split import free_split as free_split
from .parameters import RavithammalParameters
from .rates import buyer_split, chain


def buyer(params: RavithammalParameters) -> Solution:
    """Solve the buyer's problem: the economic order quantity with backorders."""

    def kernel(chunk: RavithammalParameters) -> tuple[Number]:
        rate = chunk.buyer_holding_cost * buyer_split(chunk)[0]
        return (np.sqrt(2 * chunk.demand * chunk.buyer_order_cost * rate),)

    def variables() -> Quantities:
        order = economic_order(chain(params))
        stocked, short = buyer_split(params)
        return {
            "Q0": order,
            "Q1": stocked * order,
            "Q2": short * order,
            "ordering_cost": cost / 2,
            "holding_cost": stocked * cost / 2,
            "shortage_cost": short * cost / 2,
        }

    [cost] = in_chunks(kernel, params)
    return Solution(cost, variables)


def uncoordinated(params: RavithammalParameters) -> Solution:
    """Solve (1): the vendor's least cost over m when the buyer orders Q0."""
    return shared.uncoordinated(params, chain)


def coordinated(params: RavithammalParameters) -> Solution:
    """Solve (4): the vendor's least cost over n, K and the discount d."""
    return shared.coordinated(params, chain)


def reduced(params: RavithammalParameters) -> Solution:
    """Solve (11): the vendor's least cost over n, with K = K*(n) and g(n) ≥ 0."""
    return shared.reduced(params, chain)


def centralized(params: RavithammalParameters) -> Solution:
    """Solve (18) over n and Q, with Q1/Q held at s2/(h2 + s2)."""
    return shared.centralized(params, chain)


def remarks(params: RavithammalParameters, variables: Quantities) -> Remarks:
    return shared.remarks(params, variables, chain)


def stock(params: RavithammalParameters, variables: Quantities) -> Curves:
    """Return each party's times and levels over one lot of one instance; backlog is negative."""
    return policies.stock(params.demand, variables, buyer_split(params)[0])
