"""One block of `sivakumar.coordinated` for each product, under a limit on their lots."""

import math
from typing import Any

import pyomo.environ as pyo

from perishopt.formulations.core.review import caution
from perishopt.formulations.papers import sivakumar

from .cautions import given_away
from .parameters import ProductParameters


def model(params: ProductParameters) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("products")
    even = params.capacity / len(params.unit_size)
    rooms = (even / size if size else math.inf for size in params.unit_size)
    blocks = list(map(_block, params.products(), rooms))
    for i, block in enumerate(blocks, start=1):
        m.add_component(f"product{i}", block)
        caution(block, {given_away(i): block.discount >= 1}, alone=True)
    m.cost = pyo.Objective(
        expr=sum(block.cost for block in blocks), doc="The vendor's cost per year."
    )
    sizes = zip(params.unit_size, blocks, strict=True)
    m.used = pyo.Expression(
        expr=sum(size * block.lot_size for size, block in sizes),
        doc="The space that one lot of each takes.",
    )
    if math.isfinite(params.capacity) and any(params.unit_size):
        m.capacity = pyo.Constraint(expr=m.used <= params.capacity, doc="One lot of each fits.")
    return m


def _block(product: Any, room: float) -> Any:
    """The paper's model, with the lot as a variable of its own.

    For given multiples the whole problem is then convex as written. Without this, a global solver
    branches on every product's n·K at once. The lot `room` fills an even share of the limit.
    """
    block = sivakumar.PAPER.get("coordinated").build(product)
    block.cost.deactivate()
    # Solvers scale by the starting values, and a tight limit puts the lot far below the EOQ.
    order, eoq = block.order_quantity, pyo.value(block.buyer_eoq)
    start = min(eoq, product.demand * product.shelf_life, room)
    block.order_factor.set_value(start / eoq, skip_validation=True)
    block._lot = pyo.Var(domain=pyo.NonNegativeReals, initialize=start)
    block._stored = pyo.Var(domain=pyo.NonNegativeReals, initialize=start)
    block.whole_orders = pyo.Constraint(expr=block._lot == block.multiple * order)
    block.first_order = pyo.Constraint(expr=block._lot == order + block._stored)
    idle_share = 1 - product.demand / product.production_rate
    block.lot_size.set_value(block._lot)
    block.holding_cost.set_value(idle_share * product.vendor_holding_cost * block._stored / 2)
    return block
