"""What Sivakumar and Muniappan claim, in their order, with a repair after each claim that fails."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation, symbolic
from perishopt.formulations.maths.arithmetic import root
from perishopt.formulations.maths.numbers import Number

from ..coordination import method
from ..coordination.chain import Chain, buyer_cost, economic_order, idle_share
from ..coordination.claims import benefits, edges, enumeration, formulas, multiples, reduction
from ..coordination.claims.classical import classical_limit
from ..coordination.claims.formulas import MULTIPLES, SCALES
from ..coordination.claims.paper import Paper
from .parameters import SivakumarParameters
from .rates import chain

PAPER = Paper("sivakumar", chain, rates="Here a = (1 − D/P)·h1 and b = h2.")


def _buyer_optimum(chain: Chain) -> list[Relation]:
    order, least = economic_order(chain), method.buyer_optimum(chain)
    return [
        (buyer_cost(chain, order), "==", least),
        (buyer_cost(chain, order * SCALES), ">", least),
    ]


def _prove_buyer_optimum() -> Iterator[Any]:
    import sympy

    model, order = chain(symbolic(SivakumarParameters)), sympy.Symbol("Q", positive=True)
    cost = buyer_cost(model, order)
    yield sympy.diff(cost, order, 2) > 0
    yield sympy.diff(cost, order).subs(order, economic_order(model))
    yield cost.subs(order, economic_order(model)) - method.buyer_optimum(model)


def _vendor_cost(params: SivakumarParameters, m: Number, orders_held: Number) -> Relation:
    """Compare the cost of holding so many orders on average with the paper's closed form."""
    demand, _, k1, k2, _, h2 = model = chain(params)
    rate, order = idle_share(params) * params.vendor_holding_cost, economic_order(model)
    stated = k1 / m * root(demand * h2 / (2 * k2)) + (m - 1) * rate * root(demand * k2 / (2 * h2))
    return demand * k1 / (m * order) + rate * orders_held * order, "==", stated


def _prove_vendor_cost() -> Iterator[Any]:
    import sympy

    m, left = sympy.symbols("m left", positive=True, integer=True)
    held = sympy.summation(left, (left, 0, m - 1)) / m
    derived, _, stated = _vendor_cost(symbolic(SivakumarParameters), m, held)
    yield derived - stated


def _procedure_optimal(chain: Chain) -> list[Relation]:
    multiple = method.unconstrained_multiple(chain)
    return [
        (edges.lot_life(chain, multiple), "<=", chain.shelf_life),
        (method.reduced_cost(chain, multiple), "==", enumeration.coordinated(chain).cost),
    ]


_BUYER_OPTIMUM = Claim(
    id="buyer_optimum",
    statement="Left alone, the buyer does best to order Q0 = √(2·D·k2/h2), at a yearly cost of "
    "√(2·D·k2·h2).",
    formulation="uncoordinated",
    holds=_buyer_optimum,
    proof=_prove_buyer_optimum,
)
_VENDOR_COST = Claim(
    id="vendor_cost",
    statement="The vendor holds (m − 1)·Q0/2 on average, and so pays "
    "k1/m·√(D·h2/(2·k2)) + (m − 1)·(1 − D/P)·h1·√(D·k2/(2·h2)) a year.",
    source="Section III, Case 1",
    reading="The factor 1 − D/P is taken as part of the model; the paper does not derive it.",
    formulation="uncoordinated",
    holds=lambda params: _vendor_cost(params, MULTIPLES, np.cumsum(MULTIPLES - 1) / MULTIPLES),
    proof=_prove_vendor_cost,
)
_PROCEDURE_OPTIMAL = Claim(
    id="procedure_optimal",
    statement="The multiple of (13), with K*(n) and the discount (6), solves (4).",
    reading="This is the procedure with which the paper ends. Theorem 4 itself sets the shelf life "
    "aside, and no rule is given for when its multiple breaks g(n) ≥ 0.",
    formulation="coordinated",
    holds=_procedure_optimal,
    boundaries=edges.COORDINATED,
    certificate=lambda exact, chain: multiples.overdue_from(
        exact, int(method.unconstrained_multiple(chain))
    ),
    optima=["coordinated"],
    policy=lambda chain: reduction.policy_of(chain, method.unconstrained_multiple(chain)),
)

CLAIMS: list[Claim] = [
    classical_limit(PAPER, SivakumarParameters, ["P"], "Section I"),
    PAPER.adopt(_BUYER_OPTIMUM, "Section III, Case 1"),
    PAPER.own(_VENDOR_COST),
    PAPER.adopt(formulas.CONVEX_IN_M, "proof of Theorem 1"),
    PAPER.adopt(multiples.THEOREM1_CEILING, "Theorem 1"),
    PAPER.adopt(multiples.THEOREM1_FLOOR, "Theorem 1, Remark 1"),
    PAPER.adopt(benefits.COORDINATION_PAYS, "Theorem 2"),
    PAPER.adopt(formulas.LEAST_DISCOUNT, "eq. (6)"),
    PAPER.adopt(benefits.WIN_WIN, "Remark 2, Conclusions"),
    PAPER.adopt(formulas.ORDER_FACTOR, "Theorem 3, eq. (8)"),
    PAPER.adopt(formulas.SHELF_LIFE_MARGIN, "eq. (9)"),
    PAPER.adopt(
        formulas.REDUCED_COST,
        "eq. (10)",
        reading="The transcription of (10) lacks the factor b − a on its last term, which (12) "
        "has, and the minus sign. Both are restored.",
    ),
    PAPER.adopt(reduction.REDUCTION_EQUIVALENT, "eq. (11)"),
    PAPER.adopt(reduction.CLOSED_FORM, "repair of eq. (11)"),
    PAPER.adopt(reduction.REDUCTION_PAYS, "Theorem 2 with eq. (11)"),
    PAPER.adopt(reduction.FITTING_PAYS, "repair of Theorem 2 with eq. (11)"),
    PAPER.adopt(
        formulas.SQUARED_OBJECTIVE,
        "Theorem 3, eq. (12)",
        reading="The form in (12) is used. In Theorem 3 the transcription has h1 for h2 in the "
        "second term.",
    ),
    PAPER.adopt(formulas.CURVATURE, "after eq. (12)"),
    PAPER.adopt(multiples.UNCONSTRAINED_MULTIPLE, "Theorem 4, eq. (13)"),
    PAPER.adopt(formulas.NEIGHBOURS, "eqs. (14), (15)"),
    PAPER.adopt(_PROCEDURE_OPTIMAL, "Theorems 3 and 4"),
    PAPER.adopt(reduction.PROCEDURE_WHEN_SLACK, "repair of Theorems 3 and 4"),
    PAPER.adopt(multiples.BETWEEN_ROOTS, "repair of Theorems 3 and 4", repairs="procedure_optimal"),
    PAPER.adopt(benefits.LARGER_ORDER, "Conclusions"),
    PAPER.adopt(benefits.LARGER_ORDER_IF_ROOM, "repair of the Conclusions"),
    PAPER.adopt(benefits.SYSTEM_OPTIMUM, "Section I, Conclusions"),
]
