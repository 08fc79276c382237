"""Stock lasts for t1. In the shortage t2, the longer the wait, the fewer customers stay."""

from perishopt import Cycle

c = Cycle(
    "library.partial_backlog",
    "decay, with shortages that are partly backlogged",
    cases=[{"delta": 0}],
)
A, D, h, u, theta = c.parameters(A=250, D=1000, h=3, u=20, theta=0.08)
w = c.parameter("w", 8, "the cost of a unit that waits a year")
lost = c.parameter("l", 12, "the cost of a lost sale")
delta = c.parameter("delta", 2, "the customers' impatience")
t1, t2 = c.decision("t1"), c.decision("t2")
stock = c.stock(0, t1, demand=D, decay=theta)
short = c.shortage(t1, t1 + t2, demand=D, backlog=1 / (1 + delta * c.wait))
c.minimize(
    (A + h * stock.area + u * stock.decayed + w * short.area + lost * short.lost) / (t1 + t2)
)
c.report(T=t1 + t2, Q=stock.initial + short.backlog)
c.describe(A="cost per order", D="demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", theta="rate of decay", t1="time with stock", t2="time without")
c.describe(T="length of the cycle", Q="order quantity")
