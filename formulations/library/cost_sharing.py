"""A retailer spends ξ a year to slow decay to θ·e^(−k·ξ), and the supplier pays the share s of it.

Each loses by a spoiled unit: the supplier replaces it, and the retailer disposes of it.
"""

from sympy import exp

from perishopt import Cycle

c = Cycle("contracts.cost_sharing", "shared spending on preservation")
D, A, h, u, g, theta, k = c.parameters(D=1000, A=250, h=3, u=20, g=8, theta=0.4, k=0.01)
T, xi, s = c.decision("T"), c.decision("xi"), c.decision("s", high=1)
stock = c.stock(0, T, demand=D, decay=theta * exp(-k * xi))
c.party("supplier", decides=[s], minimize=u * stock.decayed / T + s * xi)
own = (A + h * stock.area + g * stock.decayed) / T
c.party("retailer", decides=[T, xi], minimize=own + (1 - s) * xi)
c.report(Q=stock.initial)
c.describe(D="demand per year", A="cost per order", h="cost per unit held a year")
c.describe(u="supplier's cost per spoiled unit", g="retailer's cost per spoiled unit")
c.describe(theta="rate of decay", k="effect of the spending", T="length of the cycle")
c.describe(xi="spending on preservation a year", s="supplier's share of it", Q="order quantity")

alone = c.sequence("retailer").given(s=0).named("alone")
sharing = c.sequence("supplier", "retailer").named("sharing")
joint = c.joint().given(s=0).named("joint")
