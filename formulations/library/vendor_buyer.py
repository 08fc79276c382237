"""A vendor buys a lot at once, and ships it in n equal orders, one every T. Stock decays at both.

The vendor's stock falls in steps. Counted back from the last shipment, it is a sum of orders that
each have waited 1, 2, …, n − 1 cycles, and so is never negative.
"""

from perishopt import Cycle

c = Cycle(
    "library.vendor_buyer",
    "vendor and buyer with decay, a shelf life and participation",
    cases=[{"theta1": 0, "theta2": 0}, {"B": 3700}, {"L": 0.1}],
)
D, k1, k2, h1, h2, u1, u2 = c.parameters(D=10000, k1=300, k2=100, h1=1, h2=5, u1=10, u2=15)
theta1, theta2, L = c.parameters(theta1=0.05, theta2=0.1, L=0.25)
B = c.parameter("B", 4000, "the most that the buyer will pay a year; inf for no limit")
n, T = c.decision("n", low=1, integer=True), c.decision("T")
buyer = c.stock(0, T, demand=D, decay=theta2, name="buyer")
Q = buyer.initial
# An order that waits j cycles fills Q·∫ e^(θ1·t) dt over jT. These two sum that over j.
rest = c.stock(0, (n - 1) * T, demand=1, decay=theta1, name="rest")
step = c.stock(0, T, demand=1, decay=theta1, name="step")
held = Q * (rest.area + rest.initial * step.initial - (n - 1) * step.area) / step.initial
buyer_cost = (k2 + h2 * buyer.area + u2 * buyer.decayed) / T
vendor_cost = (k1 + (h1 + u1 * theta1) * held) / (n * T)
c.constraint("shelf_life", n * T <= L)
c.constraint("participation", buyer_cost <= B)
c.minimize(vendor_cost + buyer_cost)
c.report(Q=Q, lot=n * Q + theta1 * held, buyer_cost=buyer_cost, vendor_cost=vendor_cost)
c.describe(D="demand per year", k1="vendor's cost per lot", k2="buyer's cost per order")
c.describe(h1="vendor's holding cost", h2="buyer's holding cost", u1="vendor's cost per unit")
c.describe(u2="buyer's cost per unit", theta1="decay at the vendor", theta2="decay at the buyer")
c.describe(L="shelf life", n="shipments per lot", T="time between shipments")
c.describe(Q="order quantity", lot="vendor's lot")
