"""The price falls from c0 to c1 at b1 units, and to c2 at b2. Holding costs the share i of it."""

from sympy import Piecewise

from perishopt import Cycle


def discounted(name: str, description: str, incremental: bool) -> Cycle:
    c = Cycle(f"library.{name}", description)
    K, D, i, theta = c.parameters(K=8, D=1300, i=0.3, theta=0.05)
    c0, c1, c2, b1, b2 = c.parameters(c0=0.75, c1=0.72, c2=0.68, b1=400, b2=800)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D, decay=theta)
    Q = stock.initial
    # Under incremental discounts, the units below a break keep their higher price.
    extra1, extra2 = ((c0 - c1) * b1, (c1 - c2) * b2) if incremental else (0, 0)
    price = Piecewise((c2 + (extra1 + extra2) / Q, b2 <= Q), (c1 + extra1 / Q, b1 <= Q), (c0, True))
    purchase = c.term("purchase cost", price * Q)
    c.minimize((K + purchase + c.term("holding cost", i * price * stock.area)) / T)
    c.report(Q=Q)
    c.describe(K="cost per order", D="demand per year", i="holding cost as a share of the price")
    c.describe(theta="rate of decay", c0="full price", c1="price from b1", c2="price from b2")
    c.describe(b1="first break", b2="second break", T="length of the cycle", Q="order quantity")
    return c


all_units = discounted("all_units_discount", "a lower price on the whole of a large order", False)
incremental = discounted("incremental_discount", "a lower price past each break", True)
