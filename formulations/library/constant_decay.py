"""An order lasts for T, while a share θ of the stock decays a year."""

from sympy import sqrt

from perishopt import Cycle

c = Cycle(
    "library.constant_decay", "the EOQ with constant decay", cases=[{"theta": 0}, {"theta": 1e-9}]
)
A, D, h, u, theta = c.parameters(A=250, D=1000, h=3, u=20, theta=0.1)
T = c.decision("T")
stock = c.stock(0, T, demand=D, decay=theta)
c.minimize((A + h * stock.area + u * stock.decayed) / T)
c.report(Q=stock.initial)
c.method(T=sqrt(2 * A / (D * (h + u * theta))))
c.describe(A="cost per order", D="demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", theta="rate of decay", T="length of the cycle", Q="order quantity")
