"""Production at the rate P builds stock for t1, which lasts t2 more. Demand then waits for t3.

Production starts again, and clears that backlog in t4.
"""

from sympy import Eq

from perishopt import Cycle

c = Cycle(
    "library.production_backlog",
    "production with decay and a full backlog",
    cases=[{"theta": 0}, {"P": float("inf")}],
)
A, D, P, h, u, w, theta = c.parameters(A=600, D=500, P=2400, h=4, u=20, w=10, theta=0.1)
t1, t2, t3, t4 = (c.decision(name) for name in ("t1", "t2", "t3", "t4"))
rise = c.stock(0, t1, demand=D, decay=theta, production=P, initial=0, name="rise")
fall = c.stock(t1, t1 + t2, demand=D, decay=theta, name="fall")
short = c.shortage(t1 + t2, t1 + t2 + t3, demand=D)
T = t1 + t2 + t3 + t4
# What is owed falls as a stock would, at the rate by which production exceeds demand.
owed = c.stock(T - t4, T, demand=P - D, name="owed")
c.constraint("continuity", Eq(rise.final, fall.initial))
c.constraint("clearing", Eq(short.backlog, owed.initial))
holding = h * (rise.area + fall.area) + u * (rise.decayed + fall.decayed)
c.minimize((A + holding + c.term("backlog cost", w * (short.area + owed.area))) / T)
c.report(T=T, Q=D * T + rise.decayed + fall.decayed, B=short.backlog)
c.describe(A="cost per set-up", D="demand per year", P="production per year")
c.describe(h="cost per unit held a year", u="cost per unit", w="cost per unit owed a year")
c.describe(theta="rate of decay", t1="time building stock", t2="time using it", t3="time short")
c.describe(t4="time clearing", T="length of the cycle", Q="order quantity", B="largest backlog")
