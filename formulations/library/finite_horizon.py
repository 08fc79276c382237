"""Demand grows over a finite horizon. Each cycle opens with a shortage, of which some is lost."""

from perishopt import Cycle

c = Cycle("library.finite_horizon", "unequal cycles under a trend", cases=[{"delta": 0, "H": 3}])
A, a, b, h, u, w, g = c.parameters(A=250, a=50, b=30, h=4, u=20, w=12, g=35)
H, theta, delta = c.parameters(H=4, theta=0.08, delta=2)
cycles, demand = c.horizon(H), a + b * c.time
arrival = cycles.decision("arrival")
short = c.shortage(cycles.start, arrival, demand=demand, backlog=1 / (1 + delta * c.wait))
stock = c.stock(arrival, cycles.end, demand=demand, decay=theta)
order = stock.initial + short.backlog
c.minimize(cycles.sum(A + u * order + h * stock.area + w * short.area + g * short.lost))
c.report(Q=order, lost=cycles.sum(short.lost))
c.describe(A="cost per order", a="demand at the start", b="growth of demand", u="cost per unit")
c.describe(h="cost per unit held a year", w="cost per unit owed a year", g="cost per lost sale")
c.describe(H="length of the horizon", theta="rate of decay", delta="impatience")
c.describe(arrival="when the order arrives", Q="order quantity", lost="sales lost in all")
c.latex(arrival="r", lost="L")
