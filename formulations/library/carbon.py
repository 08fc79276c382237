"""Each order emits e, and each unit held a year g. Emissions are taxed, capped or traded."""

from sympy import Expr

from perishopt import Cycle


def emitting(name: str, description: str) -> tuple[Cycle, Expr, Expr]:
    """Start a cycle, and return it with its yearly cost and emissions."""
    c = Cycle(f"library.{name}", description)
    K, D, h, u, theta, e, g = c.parameters(K=250, D=60000, h=0.4, u=2, theta=0.05, e=540, g=1.5)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D, decay=theta)
    emissions = (e + g * stock.area) / T
    c.report(Q=stock.initial, emissions=emissions)
    c.describe(K="cost per order", D="demand per year", h="cost per unit held a year")
    c.describe(u="cost per unit", theta="rate of decay", e="emissions per order")
    c.describe(g="emissions per unit held a year", T="length of the cycle")
    c.describe(Q="order quantity", emissions="emissions a year")
    c.latex(emissions="E")
    return c, (K + h * stock.area + u * stock.decayed) / T, emissions


tax, cost, emissions = emitting("carbon_tax", "a tax on emissions")
rate = tax.parameter("C", 0.3, "the tax on a unit")
tax.minimize(cost + tax.term("carbon tax", rate * emissions))

cap, cost, emissions = emitting("carbon_cap", "a cap on emissions")
cap.constraint("cap", emissions <= cap.parameter("a", 10000, "the yearly cap"))
cap.minimize(cost)

trade, cost, emissions = emitting("cap_and_trade", "a cap on emissions, with permits to trade")
price, allowed = (
    trade.parameter("C", 0.3, "a permit's price"),
    trade.parameter("a", 10000, "the cap"),
)
trade.minimize(cost + trade.term("permit cost", price * (emissions - allowed)))
