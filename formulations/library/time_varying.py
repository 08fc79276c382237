"""Demand grows through the cycle, and decay follows a Weibull law."""

from perishopt import Cycle

c = Cycle("library.time_varying", "demand that changes with time", cases=[{"beta": 0.5}])
A, a, b, h, u, alpha, beta = c.parameters(A=250, a=1000, b=300, h=3, u=20, alpha=0.2, beta=1.5)
T = c.decision("T")
stock = c.stock(0, T, demand=a + b * c.time, decay=alpha * beta * c.time ** (beta - 1))
c.minimize((A + h * stock.area + u * stock.decayed) / T)
c.report(Q=stock.initial)
c.describe(A="cost per order", a="demand at the start", b="growth of demand")
c.describe(h="cost per unit held a year", u="cost per unit", alpha="Weibull scale")
c.describe(beta="Weibull shape", T="length of the cycle", Q="order quantity")
