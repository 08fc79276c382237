"""A vendor fills each order as it comes. It takes d off the price of an order of at least B."""

from sympy import Piecewise

from perishopt import Cycle

c = Cycle("contracts.quantity_discount", "a quantity discount", cases=[{"theta": 0}])
D, k1, k2, h, u, w, theta = c.parameters(D=1000, k1=400, k2=100, h=3, u=12, w=20, theta=0.1)
T, d = c.decision("T"), c.decision("d", high=w)
B = c.decision("B", high=D)  # Without a limit, the schedule is not always proved.
stock = c.stock(0, T, demand=D, decay=theta)
Q = stock.initial
price = Piecewise((w - d, Q >= B), (w, True))
c.party("vendor", decides=[B, d], maximize=((price - u) * Q - k1) / T)
c.party("buyer", decides=[T], minimize=(price * Q + k2 + h * stock.area) / T)
c.report(Q=Q)
c.describe(D="demand per year", k1="vendor's cost per order", k2="buyer's cost per order")
c.describe(h="cost per unit held a year", u="vendor's cost per unit", w="list price")
c.describe(theta="rate of decay", T="length of the cycle", B="price break")
c.describe(d="discount per unit", Q="order quantity")

alone = c.sequence("buyer").given(B=0, d=0).named("alone")
offer = c.offer("vendor", against=alone).given(B=0).named("offer")
schedule = c.sequence("vendor", "buyer").named("schedule")
joint = c.joint().given(B=0, d=0).named("joint")
