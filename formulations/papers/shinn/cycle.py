"""One replenishment cycle of Shinn and Lee's model: its length, order, costs and stock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.chunks import whole
from perishopt.formulations.core.formulation import Curves
from perishopt.formulations.core.solution import Quantities
from perishopt.formulations.maths.exponentials import excess_ratio, growth_ratio, log_ratio
from perishopt.formulations.maths.numbers import Number

from .parameters import ShinnParameters


def order_size(params: ShinnParameters, cycle: Number) -> Number:
    """Return the Q that lasts a cycle of T, eq. (7)."""
    return params.demand * cycle * growth_ratio(params.decay_rate * cycle)


def cycle_length(params: ShinnParameters, order: Number) -> Number:
    """Return the T that an order of Q lasts, the inverse of (7)."""
    undecayed = order / params.demand
    return undecayed * log_ratio(params.decay_rate * undecayed)


def mean_stock(params: ShinnParameters, cycle: Number) -> Number:
    """Return the mean of the stock (8) over a cycle of T."""
    return params.demand * cycle * excess_ratio(params.decay_rate * cycle)


class Order(NamedTuple):
    """An order as j − 1 full bundles and some loose units, all of which are paid for."""

    full: Number
    loose: Number

    def size(self, params: ShinnParameters) -> Number:
        return self.full * params.bundle_size + self.loose


Costs = Callable[[ShinnParameters, Order], dict[str, Number]]


def exact_costs(params: ShinnParameters, order: Order) -> dict[str, Number]:
    """Return the yearly costs in (9), with e^(+λT)."""
    cycle = cycle_length(params, order.size(params))
    paid = (1 - params.free_share) * order.full * params.bundle_size + order.loose
    return {
        "ordering_cost": params.order_cost / cycle,
        "holding_cost": params.holding_cost * mean_stock(params, cycle),
        "purchase_cost": params.unit_cost * paid / cycle,
    }


def taylor_costs(params: ShinnParameters, order: Order) -> dict[str, Number]:
    """Return the yearly costs in (11)."""
    cycle = cycle_length(params, order.size(params))
    held = params.demand * cycle / 2
    free = params.free_share * order.full * params.bundle_size / cycle
    return {
        "ordering_cost": params.order_cost / cycle,
        "holding_cost": params.holding_cost * held,
        "purchase_cost": params.unit_cost * (params.demand - free + params.decay_rate * held),
    }


def describe(params: ShinnParameters, order: Order, costs: dict[str, Number]) -> dict[str, Number]:
    """Return the variables that both formulations report."""
    size = order.size(params)
    return {
        "j": whole(order.full + 1),
        "T": cycle_length(params, size),
        "Q": size,
        "revenue": params.demand * params.selling_price,
        **costs,
    }


def stock(params: ShinnParameters, variables: Quantities) -> Curves:
    """Return the distributor's times and levels over one cycle of one instance, eq. (8)."""
    times = np.linspace(0.0, variables["T"], 201)
    return {"distributor": (times, order_size(params, variables["T"] - times))}
