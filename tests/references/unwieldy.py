"""Models that are hard to set on a page: long names, many terms, and text that is no LaTeX."""

from sympy import Piecewise, exp

from perishopt import Cycle


def long():
    c = Cycle("fresh.long", "100% of $ & more")
    base, slope, fixed, unit = c.parameters(
        base_demand_rate=1000, price_sensitivity=8, cost_per_order=250, unit_purchase_cost=15
    )
    held, waiting, lost, shown = c.parameters(
        holding_cost_rate=3, waiting_cost_rate=8, goodwill_penalty=12, cost_of_an_advert=40
    )
    theta, effect, delta, fresh = c.parameters(theta=0.3, effectiveness=0.01, δ=2, td=0.1)
    t1, t2 = c.decision("time_in_stock", high=2), c.decision("time_short", high=2)
    price, spending = c.decision("selling_price", high=base / slope), c.decision("spending")
    adverts = c.decision("adverts", 1, 9, integer=True)
    demand = adverts**0.25 * (base - slope * price)
    decay = Piecewise((0, c.time <= fresh), (theta * exp(-effect * spending), True))
    stock = c.stock(0, t1, demand=demand, decay=decay, name="kühl")
    short = c.shortage(t1, t1 + t2, demand=demand, backlog=exp(-delta * c.wait))
    order = stock.initial + short.backlog
    costs = fixed + unit * order + held * stock.area + waiting * short.area + lost * short.lost
    adverts = c.term("adverts & 5% of {fees}", shown * adverts, latex=r"\mathit{AC}")
    c.maximize((price * (stock.sold + short.backlog) - costs - adverts) / (t1 + t2) - spending)
    c.constraint("shelf_space", stock.initial <= base)
    c.report(order_quantity=order)
    c.describe(theta=r"\input{x} 50% of $_^~ decay, " * 4, order_quantity="Bestellgröße")
    return c


def random():
    c = Cycle("fresh.random")
    A, D, h, d, e = c.parameters(A=250, D=1000, h=3, d=20, e=100)
    theta, T = c.random("theta", uniform=(0.05, 0.3)), c.decision("T", high=2)
    stock = c.stock(0, T, demand=D, decay=theta)
    c.minimize(c.expected((A + h * stock.area + d * stock.decayed) / T))
    c.report(Q=c.expected(stock.initial), ratio=e * exp(-T))
    return c


UNWIELDY = [long(), random()]
