"""Order q when the stock falls to r. Demand over the lead time is normal, and shortages wait."""

from sympy import Max, Piecewise, sqrt

from perishopt import Cycle

c = Cycle(
    "library.random_lead_time",
    "a reorder point under a normal demand over the lead time",
    cases=[{"sigma": 0}],
)
A, D, h, p, sigma, L = c.parameters(A=8, D=1300, h=0.225, p=7.5, sigma=150, L=1 / 12)
q, r = c.decision("q"), c.decision("r")
X = c.random("X", normal=(D * L, sigma * sqrt(L)))
short = c.expected(Max(X - r, 0))
ordering, shortage = c.term("ordering cost", A * D / q), c.term("shortage cost", p * short * D / q)
holding = c.term("holding cost", h * (q / 2 + c.expected(Max(r - X, 0))))
c.minimize(ordering + shortage + holding, name="ETC")
c.report(fill=1 - short / q, service=c.expected(Piecewise((1, r >= X), (0, True))))
c.method(q=sqrt(2 * A * D / h))
c.describe(A="cost per order", D="mean demand per year", h="cost per unit held a year")
c.describe(p="cost per unit short", sigma="deviation of a year's demand", L="lead time")
c.describe(q="order quantity", r="reorder point", fill="share of demand met from stock")
c.describe(service="chance of a cycle without a shortage")
c.latex(fill=r"\beta", service=r"\alpha")
