"""Stock keeps for td, and then decays at the Weibull rate α·β·(t − td)^(β−1)."""

from sympy import Piecewise

from perishopt import Cycle

c = Cycle(
    "library.weibull_delay",
    "Weibull decay after a delay",
    cases=[{"td": 0}, {"td": 2}, {"beta": 0.5}],
)
A, D, h, u, alpha, beta, td = c.parameters(A=250, D=1000, h=3, u=20, alpha=0.2, beta=1.5, td=0.1)
T = c.decision("T")
decay = Piecewise((0, c.time <= td), (alpha * beta * (c.time - td) ** (beta - 1), True))
stock = c.stock(0, T, demand=D, decay=decay)
c.minimize((A + h * stock.area + u * stock.decayed) / T)
c.report(Q=stock.initial)
c.describe(A="cost per order", D="demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", alpha="Weibull scale", beta="Weibull shape", td="delay before decay")
c.describe(T="length of the cycle", Q="order quantity")
