"""The algebraic claims that involve the split of an order into stock and backlog."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation, symbolic
from perishopt.formulations.maths.arithmetic import root
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.coordination import method
from perishopt.formulations.papers.coordination.chain import economic_order, idle_share
from perishopt.formulations.papers.coordination.claims.formulas import MULTIPLES, SCALES, bends

from ..method import buyer_parts
from ..parameters import RavithammalParameters
from ..rates import buyer_split, chain, vendor_rate


def symbols() -> RavithammalParameters:
    """Return positive symbols, with P written so that SymPy knows it exceeds D."""
    values = symbolic(RavithammalParameters).as_dict()
    return RavithammalParameters.generic(values | {"P": values["D"] + values["P"]})


def _buyer_cost(params: RavithammalParameters, order: Number, stocked: Number) -> Number:
    return sum(buyer_parts(params, order, stocked).values())


def _buyer_optimum(params: RavithammalParameters) -> list[Relation]:
    order, least = economic_order(chain(params)), method.buyer_optimum(chain(params))
    stocked = buyer_split(params)[0] * order
    return [
        (_buyer_cost(params, order, stocked), "==", least),
        (_buyer_cost(params, order * SCALES, stocked * SCALES.T), ">", least),
    ]


def _prove_buyer_optimum() -> Iterator[Any]:
    """Minimise over Q1 for any Q, and then over Q."""
    import sympy

    params = symbols()
    order, stocked = sympy.symbols("Q Q1", positive=True)
    cost = _buyer_cost(params, order, stocked)
    yield sympy.diff(cost, stocked, 2) > 0
    [best] = sympy.solve(sympy.diff(cost, stocked), stocked)
    yield best - buyer_split(params)[0] * order
    cost = cost.subs(stocked, best)
    claimed = sympy.sqrt(sympy.factor(economic_order(chain(params)) ** 2))
    yield sympy.factor(sympy.diff(cost, order, 2)) > 0
    yield sympy.diff(cost, order).subs(order, claimed)
    yield cost.subs(order, claimed) - method.buyer_optimum(chain(params))


def _vendor_cost(params: RavithammalParameters, m: Number, orders_held: Number) -> list[Relation]:
    """Compare the cost of so many orders on average with the closed form, and with a and b."""
    demand, _, k1, k2, _, _ = model = chain(params)
    h1, h2 = params.vendor_holding_cost, params.buyer_holding_cost
    s1, s2 = params.vendor_shortage_cost, params.buyer_shortage_cost
    order = economic_order(model)
    stocked, short = (share * order for share in buyer_split(params))
    derived = demand * k1 / (m * order) + orders_held * vendor_rate(params, stocked, short) / order
    setups = k1 / m * root(demand * h2 * s2 / (2 * k2 * (h2 + s2)))
    rate = (h1 * s2**2 + s1 * h2**2) / (h2 + s2) ** 2 / idle_share(params)
    stated = setups + (m - 1) * rate * root(demand * k2 * (h2 + s2) / (2 * h2 * s2))
    return [(derived, "==", stated), (derived, "==", method.uncoordinated_cost(model, m))]


def _prove_vendor_cost() -> Iterator[Any]:
    import sympy

    m, left = sympy.symbols("m left", positive=True, integer=True)
    held = sympy.summation(left, (left, 0, m - 1)) / m
    for derived, _, stated in _vendor_cost(symbols(), m, held):
        yield sympy.factor(sympy.together(derived - stated), deep=True)


def _vendor_is_dearer(params: RavithammalParameters) -> bool:
    idle = idle_share(params)
    holding = params.buyer_holding_cost * idle < params.vendor_holding_cost
    return bool(holding and params.buyer_shortage_cost * idle < params.vendor_shortage_cost)


def _nearly_as_dear(params: RavithammalParameters, _: np.random.Generator) -> dict[str, float]:
    share = 1.001 * idle_share(params)
    return {"h1": share * params.buyer_holding_cost, "s1": share * params.buyer_shortage_cost}


def _prove_concave_case() -> Iterator[Any]:
    import sympy

    params = symbols()
    n, holding_gap, shortage_gap = sympy.symbols("n holding_gap shortage_gap", positive=True)
    dearer = {
        params.vendor_holding_cost: idle_share(params) * (params.buyer_holding_cost + holding_gap),
        params.vendor_shortage_cost: idle_share(params)
        * (params.buyer_shortage_cost + shortage_gap),
    }
    yield sympy.factor(sympy.diff(method.reduced_square(chain(params), n), n, 2).subs(dearer)) < 0


def _runs_short(params: RavithammalParameters) -> bool:
    return math.isfinite(params.buyer_shortage_cost)


BUYER_OPTIMUM = Claim(
    id="buyer_optimum",
    statement="Left alone, the buyer does best to order Q0 = √(2·D·k2·(h2 + s2)/(h2·s2)) and stock "
    "the share s2/(h2 + s2) of it, at a yearly cost of √(2·D·k2·h2·s2/(h2 + s2)).",
    source="Section 2.3",
    reading="The ordering cost is D·k2/Q0, as in (4). Section 2.3 also has the vendor's m in that "
    "denominator, which none of the later formulas keeps.",
    formulation="buyer",
    holds=_buyer_optimum,
    given=_runs_short,
    proof=_prove_buyer_optimum,
)
VENDOR_COST = Claim(
    id="vendor_cost",
    statement="With (m − 1)/2 orders in hand on average, each split as the buyer splits it, the "
    "vendor pays k1/m·√(D·b/(2·k2)) + (m − 1)·a·√(D·k2/(2·b)) a year. {rates}",
    source="Section 2.3",
    reading="The factor P/(P − D) is taken as part of the model; the paper does not derive it.",
    formulation="uncoordinated",
    holds=lambda params: _vendor_cost(params, MULTIPLES, np.cumsum(MULTIPLES - 1) / MULTIPLES),
    given=_runs_short,
    proof=_prove_vendor_cost,
)
CONCAVE_CASE = Claim(
    id="concave_case",
    statement="If h2 and s2 are both below P/(P − D) times h1 and s1, the objective of (12) is "
    "strictly concave in n.",
    source="Remark 3",
    formulation="reduced",
    holds=lambda params: bends(method.reduced_square(chain(params), MULTIPLES), ">"),
    given=_vendor_is_dearer,
    boundaries=[_nearly_as_dear],
    proof=_prove_concave_case,
)
