"""The price p sets demand, and spending ξ a year slows decay to θ·e^(−k·ξ)."""

from sympy import exp

from perishopt import Cycle

c = Cycle("library.price_preservation", "price and preservation as decisions")
A, a, b, h, u, theta, k = c.parameters(A=250, a=1000, b=12, h=3, u=20, theta=0.3, k=0.01)
T, p, xi = c.decision("T"), c.decision("p", high=a / b), c.decision("xi")
stock = c.stock(0, T, demand=a - b * p, decay=theta * exp(-k * xi))
spent = c.term("preservation cost", xi, latex=r"\mathit{PT}")
c.maximize((p * stock.sold - u * stock.initial - h * stock.area - A) / T - spent)
c.report(Q=stock.initial)
c.describe(A="cost per order", a="demand at no price", b="its fall with the price")
c.describe(h="cost per unit held a year", u="cost per unit", theta="rate of decay")
c.describe(k="effect of that spending", T="length of the cycle", p="price")
c.describe(xi="spending on preservation a year", Q="order quantity")
