"""Demand and decay are triangular fuzzy numbers. The cost is defuzzified by its graded mean."""

from perishopt import Cycle

c = Cycle("library.fuzzy_decay", "fuzzy demand and decay", cases=[{"below": 0, "above": 0}])
A, D, h, u, theta = c.parameters(A=250, D=1000, h=3, u=20, theta=0.08)
below = c.parameter("below", 0.2, "the share by which each may be less", high=1)
above = c.parameter("above", 0.4, "the share by which each may be more")
demand = c.fuzzy("demand", (D * (1 - below), D, D * (1 + above)))
decay = c.fuzzy("decay", (theta * (1 - below), theta, theta * (1 + above)))
T = c.decision("T")
stock = c.stock(0, T, demand=demand, decay=decay)
cost = (A + h * stock.area + u * stock.decayed) / T
c.minimize(c.defuzzified(cost, "graded_mean"))
c.report(Q=c.defuzzified(stock.initial, "graded_mean"))
c.report(by_vertices=c.defuzzified(cost, "graded_mean", principle="vertices"))
c.describe(A="cost per order", D="likeliest demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", theta="likeliest rate of decay", T="length of the cycle")
c.describe(Q="order quantity", by_vertices="the same policy's cost by the vertex rule")
c.latex(demand=r"\tilde{D}", decay=r"\tilde{\theta}", below=r"\delta_1", above=r"\delta_2")
c.latex(by_vertices=r"\mathit{TC}_v")
