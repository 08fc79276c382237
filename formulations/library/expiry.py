"""Decay quickens as the expiry date m nears, and nothing is sold after it."""

from perishopt import Cycle

c = Cycle("library.expiry", "decay that rises towards an expiry date", cases=[{"m": 0.1}])
A, D, h, u, m = c.parameters(A=250, D=1000, h=3, u=20, m=0.5)
T = c.decision("T", high=m)
stock = c.stock(0, T, demand=D, decay=1 / (1 + m - c.time))
c.minimize((A + h * stock.area + u * stock.decayed) / T)
c.report(Q=stock.initial)
c.describe(A="cost per order", D="demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", m="expiry date", T="length of the cycle", Q="order quantity")
