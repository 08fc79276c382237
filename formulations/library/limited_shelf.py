"""Demand a + b·I^β rises with the stock on a shelf that holds W. A long queue turns buyers away."""

from sympy import Min, exp

from perishopt import Cycle

c = Cycle(
    "library.limited_shelf",
    "demand that follows a shelf of limited size, and a backlog that deters",
    cases=[{"W": 1000}, {"beta": 1, "b": 0.5}],
)
A, a, b, h, u, p, w = c.parameters(A=250, a=600, b=4, h=3, u=20, p=26, w=5)
W, theta, delta = c.parameters(W=150, theta=0.15, delta=0.002)
beta = c.parameter("beta", 0.5, "elasticity of the display", high=1)
t1, t2 = c.decision("t1", high=3), c.decision("t2", high=3)
stock = c.stock(0, t1, demand=a + b * Min(c.level, W) ** beta, decay=theta)
short = c.shortage(t1, t1 + t2, demand=a, backlog=exp(delta * c.level))
margin = p * (stock.sold + short.backlog) - u * (stock.initial + short.backlog)
c.maximize((margin - h * stock.area - w * short.area - A) / (t1 + t2))
c.report(Q=stock.initial + short.backlog)
c.describe(A="cost per order", a="demand at an empty shelf", b="weight of the display")
c.describe(h="cost per unit held a year", u="cost per unit", p="price", theta="rate of decay")
c.describe(w="cost per unit owed a year", W="room on the shelf", delta="deterrence per unit owed")
c.describe(t1="time with stock", t2="length of the shortage", Q="order quantity")
