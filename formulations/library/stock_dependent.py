"""A full shelf sells more: demand is a + b·I. Decay starts after td."""

from sympy import Piecewise

from perishopt import Cycle

c = Cycle(
    "library.stock_dependent", "demand that rises with the stock on display", cases=[{"td": 0.8}]
)
A, a, b, h, u, p = c.parameters(A=250, a=1000, b=0.1, h=3, u=20, p=30)
theta, td = c.parameters(theta=0.15, td=0.1)
T = c.decision("T")
decay = Piecewise((0, c.time <= td), (theta, True))
stock = c.stock(0, T, demand=a + b * c.level, decay=decay)
c.maximize((p * stock.sold - u * stock.initial - h * stock.area - A) / T)
c.report(Q=stock.initial)
c.describe(A="cost per order", a="demand at an empty shelf", b="demand per unit on display")
c.describe(h="cost per unit held a year", u="cost per unit", p="price", theta="rate of decay")
c.describe(td="delay before decay", T="length of the cycle", Q="order quantity")
