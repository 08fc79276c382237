"""The algebraic claims. Each has a proof, and is also checked in numbers on the first multiples."""

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.formulation import Deferred
from perishopt.formulations.maths.numbers import Number

from .. import method
from ..chain import Chain, buyer_cost, compensation, economic_order, free_order, vendor_cost
from . import edges

MULTIPLES = np.arange(1.0, 13)
SCALES = np.array([0.1, 0.5, 0.99, 0.999, 1.001, 1.01, 2.0, 10.0])[:, None]
"""Factors that move a decision off its claimed best value."""


def proof(name: str) -> Deferred:
    """Return a derivation in `proofs`, which loads SymPy only when it is called."""
    return Deferred(f"{__package__}.proofs", name)


def bends(values: Number, sign: str) -> Relation:
    """Compare each value with the mean of its neighbours: `<` says strictly convex."""
    return values[1:-1], sign, (values[:-2] + values[2:]) / 2


def _least_discount(chain: Chain) -> Relation:
    order = SCALES * economic_order(chain)
    paid = chain.demand * method.discount(chain, SCALES, price=1.0)
    return buyer_cost(chain, order), "==", buyer_cost(chain, economic_order(chain)) + paid


def _order_factor(chain: Chain) -> list[Relation]:
    best, factors = method.order_factor(chain, MULTIPLES), np.linspace(0.25, 4, 16)[:, None]
    least = method.coordinated_cost(chain, MULTIPLES, best)
    return [
        (least, "<", method.coordinated_cost(chain, MULTIPLES, best * SCALES)),
        bends(method.discount(chain, factors, price=1.0), "<"),
        bends(method.coordinated_cost(chain, MULTIPLES, factors), "<"),
    ]


def _shelf_life_margin(chain: Chain) -> list[Relation]:
    met = method.shelf_life_margin(chain, MULTIPLES) >= 0
    lives = MULTIPLES * method.order_factor(chain, MULTIPLES) * method.buyer_cycle(chain)
    return [(lives[met], "<=", chain.shelf_life), (lives[~met], ">=", chain.shelf_life)]


def _cost_at_best_factor(chain: Chain) -> Number:
    order = method.order_factor(chain, MULTIPLES) * economic_order(chain)
    return vendor_cost(chain, MULTIPLES, order) + compensation(chain, order)


def _squared_objective(chain: Chain) -> Relation:
    demand, _, k1, k2, a, b = chain
    expanded = demand * (k1 * a + k1 * (b - a) / MULTIPLES + MULTIPLES * k2 * a + k2 * (b - a))
    return (_cost_at_best_factor(chain) + method.buyer_optimum(chain)) ** 2 / 2, "==", expanded


def _curvature(chain: Chain) -> list[Relation]:
    sign = "<=" if chain.buyer_rate >= chain.vendor_rate else ">="
    return [
        bends(method.reduced_square(chain, MULTIPLES), sign),
        bends(method.shelf_life_margin(chain, MULTIPLES), ">"),
    ]


def _neighbours(chain: Chain) -> list[Relation]:
    met = method.coordinated_ratio(chain) + 0.25 <= (MULTIPLES + 0.5) ** 2
    this, following = (method.reduced_square(chain, MULTIPLES + step) for step in (0, 1))
    return [(this[met], "<=", following[met]), (this[~met], ">=", following[~met])]


def _system_identity(chain: Chain) -> list[Relation]:
    def joint(order: Number) -> Number:
        return vendor_cost(chain, MULTIPLES, order) + buyer_cost(chain, order)

    order = free_order(chain, MULTIPLES)
    return [
        (joint(order), "<", joint(order * SCALES)),
        (joint(order), "==", method.joint_cost(chain, MULTIPLES)),
        (joint(order), "==", _cost_at_best_factor(chain) + method.buyer_optimum(chain)),
    ]


CONVEX_IN_M = Claim(
    id="convex_in_m",
    statement="Without coordination the vendor's cost is strictly convex in the multiple m.",
    formulation="uncoordinated",
    holds=lambda chain: bends(method.uncoordinated_cost(chain, MULTIPLES), "<"),
    proof=proof("convex_in_m"),
)
LEAST_DISCOUNT = Claim(
    id="least_discount",
    statement="The vendor's best discount is d(K) of (6), which leaves the buyer's cost exactly as "
    "it was without coordination.",
    formulation="coordinated",
    holds=_least_discount,
    proof=proof("least_discount"),
)
ORDER_FACTOR = Claim(
    id="order_factor",
    statement="d(K) and the vendor's cost are convex in K, and with the shelf life set aside the "
    "cost is least at K*(n) = √(2·D·(k1/n + k2)/((n − 1)·a + b))/Q0. {rates}",
    formulation="coordinated",
    holds=_order_factor,
    proof=proof("order_factor"),
)
SHELF_LIFE_MARGIN = Claim(
    id="shelf_life_margin",
    statement="At K = K*(n) a lot is sold within the shelf life exactly when "
    "g(n) = −k2·n² + (D·L²·a/2 − k1)·n + D·L²·(b − a)/2 is not negative. {rates}",
    formulation="reduced",
    holds=_shelf_life_margin,
    given=edges.finite_life,
    boundaries=[edges.root_of_margin],
    proof=proof("shelf_life_margin"),
)
REDUCED_COST = Claim(
    id="reduced_cost",
    statement="At K = K*(n) the vendor's cost is √(2·D·(k1/n + k2)·((n − 1)·a + b)) − √(2·D·k2·b). "
    "{rates}",
    formulation="reduced",
    holds=lambda chain: (method.reduced_cost(chain, MULTIPLES), "==", _cost_at_best_factor(chain)),
    proof=proof("reduced_cost"),
)
SQUARED_OBJECTIVE = Claim(
    id="squared_objective",
    statement="(11) and (12) have the same best n: the cost (10) is a rising function of "
    "D·(k1·a + k1·(b − a)/n + n·k2·a + k2·(b − a)). {rates}",
    formulation="reduced",
    holds=_squared_objective,
    proof=proof("squared_objective"),
)
CURVATURE = Claim(
    id="curvature",
    statement="The objective of (12) is convex in n if b ≥ a and concave otherwise, and g is "
    "strictly concave. {rates}",
    formulation="reduced",
    holds=_curvature,
    given=edges.finite_life,
    proof=proof("curvature"),
)
NEIGHBOURS = Claim(
    id="neighbours",
    statement="In (12), n costs no more than n + 1 exactly when "
    "(n + 1/2)² ≥ k1·(b − a)/(k2·a) + 1/4. {rates}",
    formulation="reduced",
    holds=_neighbours,
    boundaries=[edges.coordinated_tie],
    proof=proof("neighbours"),
)
SYSTEM_IDENTITY = Claim(
    id="system_identity",
    statement="For each n the joint cost is convex in Q and least at Q*(n) = K*(n)·Q0, where it is "
    "the vendor's cost (10) plus the buyer's cost without coordination.",
    formulation="centralized",
    holds=_system_identity,
    proof=proof("system_identity"),
)
