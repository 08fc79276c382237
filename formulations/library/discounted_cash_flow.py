"""The present value of all cycles to come, at the continuous rate of interest r."""

from sympy import exp

from perishopt import Cycle

c = Cycle(
    "library.discounted_cash_flow", "the present value of endless cycles", cases=[{"theta": 0}]
)
A, D, h, u, theta, r = c.parameters(A=250, D=1000, h=3, u=20, theta=0.1, r=0.12)
T = c.decision("T")
stock = c.stock(0, T, demand=D, decay=theta)
holding = stock.integral(h * c.level * exp(-r * c.time))
c.minimize((A + u * stock.initial + holding) / (1 - exp(-r * T)), name="PV")
c.report(Q=stock.initial)
c.describe(A="cost per order", D="demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", theta="rate of decay", r="rate of interest", T="length of the cycle")
c.describe(Q="order quantity")
