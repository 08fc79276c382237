"""Who orders the buyer's stock, and who owns it.

A vendor who manages it sets the cycle and pays for the orders, if the buyer is no worse off. On
consignment the vendor owns it until it is sold, and so bears its capital and its decay.
"""

from perishopt import Cycle

c = Cycle("contracts.consignment", "vendor-managed or consigned stock", cases=[{"theta": 0}])
D, k1, k2, h, i, u, w = c.parameters(D=1000, k1=400, k2=100, h=2, i=0.1, u=12, w=20)
theta = c.parameter("theta", 0.1, "rate of decay")
T = c.decision("T")
manages, owns = (c.decision(name, high=1, integer=True) for name in ("manages", "owns"))
stock = c.stock(0, T, demand=D, decay=theta)
paid = w * (stock.initial - owns * stock.decayed)
vendor = paid - u * stock.initial - k1 - manages * k2 - owns * i * u * stock.area
buyer = paid + (1 - manages) * k2 + (h + (1 - owns) * i * w) * stock.area
c.party("vendor", decides=[manages, owns], maximize=vendor / T)
c.party("buyer", decides=[T], minimize=buyer / T)
c.report(Q=stock.initial)
c.describe(D="demand per year", k1="vendor's cost per shipment", k2="cost of placing an order")
c.describe(h="cost of storing a unit a year", i="rate of interest", u="vendor's cost per unit")
c.describe(w="wholesale price", T="length of the cycle", Q="order quantity")
c.describe(manages="1 if the vendor orders", owns="1 if the vendor owns the stock")
c.latex(manages="x", owns="y")

alone = c.sequence("buyer").given(manages=0, owns=0).named("alone")
consigned = c.sequence("buyer").given(manages=0, owns=1).named("consigned")
managed = c.offer("vendor", against=alone).given(manages=1, owns=0).named("managed")
both = c.offer("vendor", against=alone).given(manages=1, owns=1).named("both")
joint = c.joint().given(manages=0).named("joint")
