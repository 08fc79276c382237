"""The yearly cost as a sum with one term an item, so that a solver can separate the multiples."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import Region

from .bounds import box, good_policy
from .parameters import JointParameters


def model(params: JointParameters) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("joint_replenishment")
    region = Region(m)
    m.symbols = {"cycle": "T", "multiple": "m"}
    start = good_policy(params)
    m.products = pyo.RangeSet(len(params.demand))
    m.cycle = pyo.Var(
        domain=pyo.NonNegativeReals, initialize=start.cycle, doc="The time between orders."
    )
    m.multiple = pyo.Var(
        m.products,
        domain=pyo.PositiveIntegers,
        initialize=dict(enumerate(start.multiples, 1)),
        doc="The cycles for which an item's lot lasts.",
    )

    def item_cost(i: int) -> Any:
        interval = m.multiple[i] * m.cycle
        holding = params.holding_cost[i - 1] * params.demand[i - 1] / 2
        return params.minor_cost[i - 1] / interval + holding * interval

    m.cost = pyo.Objective(
        expr=params.major_cost / m.cycle + sum(map(item_cost, m.products)), doc="The cost per year."
    )
    return region.confine(partial(box, params))
