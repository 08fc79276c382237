"""The own store holds at most W. The rest is rented, and is sold first, for t1."""

from perishopt import Cycle

c = Cycle("library.two_warehouses", "an own and a rented warehouse", cases=[{"W": 1000}])
A, D, u, W = c.parameters(A=400, D=1000, u=20, W=150)
h_own, h_rent, theta_own, theta_rent = c.parameters(
    h_own=2, h_rent=4, theta_own=0.1, theta_rent=0.05
)
t1, t2 = c.decision("t1"), c.decision("t2")
rented = c.stock(0, t1, demand=D, decay=theta_rent, name="rented")
selling = c.stock(t1, t1 + t2, demand=D, decay=theta_own, name="selling")
waiting = c.stock(0, t1, demand=0, decay=theta_own, final=selling.initial, name="waiting")
c.constraint("capacity", waiting.initial <= W)
holding = h_rent * rented.area + h_own * (waiting.area + selling.area)
decayed = rented.decayed + waiting.decayed + selling.decayed
c.minimize((A + holding + u * decayed) / (t1 + t2))
c.report(T=t1 + t2, Q=rented.initial + waiting.initial)
c.describe(A="cost per order", D="demand per year", u="cost per unit", W="room in the own store")
c.describe(h_own="own holding cost", h_rent="rented holding cost")
c.describe(theta_own="decay in the own store", theta_rent="decay in the rented store")
c.describe(t1="time selling rented stock", t2="time selling own stock")
c.describe(T="length of the cycle", Q="order quantity")
c.latex(h_own="h_o", h_rent="h_r", theta_own=r"\theta_o", theta_rent=r"\theta_r")
