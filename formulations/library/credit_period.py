"""A vendor lets the buyer pay M after delivery, in return for larger orders of a decaying item."""

from perishopt import Cycle

c = Cycle("contracts.credit_period", "a credit period", cases=[{"i2": 0.12}, {"longest": 0.05}])
D, k1, k2, h, u, w, theta = c.parameters(D=1000, k1=400, k2=100, h=3, u=12, w=20, theta=0.1)
i1, i2, longest = c.parameters(i1=0.12, i2=0.1, longest=0.5)
T, M = c.decision("T"), c.decision("M", high=longest)
stock = c.stock(0, T, demand=D, decay=theta)
Q = stock.initial
c.party("vendor", decides=[M], maximize=((w * (1 - i1 * M) - u) * Q - k1) / T)
c.party("buyer", decides=[T], minimize=(w * (1 - i2 * M) * Q + k2 + h * stock.area) / T)
c.report(Q=Q)
c.describe(D="demand per year", k1="vendor's cost per order", k2="buyer's cost per order")
c.describe(h="cost per unit held a year", u="vendor's cost per unit", w="wholesale price")
c.describe(theta="rate of decay", i1="vendor's rate of interest", i2="buyer's rate of interest")
c.describe(longest="longest credit allowed", T="length of the cycle", M="credit period")
c.describe(Q="order quantity")
c.latex(longest=r"M_{\max}")

alone = c.sequence("buyer").given(M=0).named("alone")
offer = c.offer("vendor", against=alone).named("offer")
joint = c.joint().named("joint")
