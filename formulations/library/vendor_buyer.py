"""A vendor buys a lot at once, and ships it in n equal orders, one every T. It decays at both."""

from typing import NamedTuple

from sympy import Expr, Integral, Symbol, exp

from perishopt import Cycle


def filled(decay: Expr, length: Expr) -> tuple[Expr, Expr]:
    """Return the first level and the area of a stock that meets a demand of 1 for so long."""
    t = Symbol("t", real=True)
    return Integral(exp(decay * t), (t, 0, length)), Integral(
        (length - t) * exp(decay * t), (t, 0, length)
    )


class ChainFormulas(NamedTuple):
    n: Expr
    T: Expr
    theta1: Expr
    purchases: Expr
    vendor_cost: Expr
    buyer_cost: Expr


def chain(c: Cycle) -> ChainFormulas:
    """State both stocks, and what they cost a year."""
    D, k1, k2, h1, h2, u1, u2 = c.parameters(D=10000, k1=300, k2=100, h1=1, h2=5, u1=10, u2=15)
    theta1, theta2, L = c.parameters(theta1=0.05, theta2=0.1, L=0.25)
    n, T = c.decision("n", low=1, integer=True), c.decision("T")
    buyer = c.stock(0, T, demand=D, decay=theta2, name="buyer")
    Q, (level, area) = buyer.initial, filled(theta1, T)
    # Drawn at an even rate, the lot is at its true level just before each shipment. In between
    # it holds what is left of an order too, which the vendor has shipped already.
    lot = c.stock(0, n * T, demand=Q / level, decay=theta1, name="lot")
    held = lot.area - n * Q / level * area
    buyer_cost = (k2 + h2 * buyer.area + u2 * buyer.decayed) / T
    vendor_cost = (k1 + (h1 + u1 * theta1) * held) / (n * T)
    c.constraint("shelf_life", n * T <= L)
    c.report(Q=Q, lot=lot.initial)
    c.describe(D="demand per year", k1="vendor's cost per lot", k2="buyer's cost per order")
    c.describe(h1="vendor's holding cost", h2="buyer's holding cost", u1="vendor's cost per unit")
    c.describe(u2="buyer's cost per unit", theta1="decay at the vendor")
    c.describe(theta2="decay at the buyer", L="shelf life", n="shipments per lot")
    c.describe(T="time between shipments", Q="order quantity", lot="vendor's lot")
    c.latex(lot="Q_v")
    return ChainFormulas(n, T, theta1, u2 * D, vendor_cost, buyer_cost)


no_decay, short_life = {"theta1": 0, "theta2": 0}, {"L": 0.1}
c = Cycle("contracts.vendor_buyer", "vendor and buyer with decay", cases=[no_decay, short_life])
n, T, _, purchases, vendor_cost, buyer_cost = chain(c)
d = c.decision("d", high=1, description="discount on the units sold")
c.party("buyer", decides=[T], minimize=buyer_cost - d * purchases)
c.party("vendor", decides=[n, d], minimize=vendor_cost + d * purchases)

alone = c.sequence("buyer", "vendor").given(d=0).named("alone")
offer = c.offer("vendor", against=alone).named("offer")
bargain = c.bargaining(against=alone).named("bargain")
joint = c.joint().given(d=0).named("joint")

# One planner, for a buyer whose limit is a datum. Its id and its results' names are stable.
capped = Cycle(
    "library.vendor_buyer",
    "vendor and buyer with decay, a shelf life and participation",
    cases=[no_decay, {"B": 3700}, short_life],
)
n, T, theta1, _, vendor_cost, buyer_cost = chain(capped)
B = capped.parameter("B", 4000, "the most that the buyer will pay a year; inf for no limit")
capped.constraint("participation", buyer_cost <= B)
capped.minimize(vendor_cost + buyer_cost)
capped.report(buyer_cost=buyer_cost, vendor_cost=vendor_cost)
step, rest = filled(theta1, T), filled(theta1, (n - 1) * T)
capped.report(step_initial=step[0], step_area=step[1], rest_initial=rest[0], rest_area=rest[1])
capped.describe(buyer_cost="buyer's cost per year", vendor_cost="vendor's cost per year")
capped.describe(step_initial="stock that meets a demand of 1 for one order", step_area="its area")
capped.describe(rest_initial="the same for the other orders of a lot", rest_area="its area")
capped.latex(buyer_cost=r"\mathit{TC}_b", vendor_cost=r"\mathit{TC}_v")
capped.latex(step_initial="q_1", step_area="a_1", rest_initial="q_2", rest_area="a_2")
