"""Models of five to seven decisions, with no limits but those of the problem, and their tables.

Usage: python benchmarks/reach.py [NAME...]
"""

import sys
import time

from measuring import line
from sympy import Eq, Piecewise, exp

import perishopt
from perishopt import Cycle
from perishopt.solvers import effort


def green_retailer() -> Cycle:
    """A price, spending on preservation and on cleaner technology, a cycle and a shortage."""
    c = Cycle("reach.green_retailer")
    A, a, b, h, u, w, lost = c.parameters(A=250, a=1000, b=12, h=3, u=20, w=8, lost=12)
    theta, k, delta = c.parameters(theta=0.3, k=0.01, delta=2)
    tax, per_unit, per_held, cut, g = c.parameters(tax=0.5, e_u=4, e_h=2, cut=0.6, g=0.01)
    t1, t2, xi, G = map(c.decision, ("t1", "t2", "xi", "G"))
    p = c.decision("p", u, a / b)
    stock = c.stock(0, t1, demand=a - b * p, decay=theta * exp(-k * xi))
    short = c.shortage(t1, t1 + t2, demand=a - b * p, backlog=1 / (1 + delta * c.wait))
    sold, bought = stock.sold + short.backlog, stock.initial + short.backlog
    emitted = (per_unit * bought + per_held * stock.area) * (1 - cut * (1 - exp(-g * G)))
    spent = A + u * bought + h * stock.area + w * short.area + lost * short.lost
    c.maximize((p * sold - spent - tax * emitted) / (t1 + t2) - xi - G)
    return c


def credit_retailer() -> Cycle:
    """The customers' credit N raises demand and defaults. The supplier is paid at M."""
    c = Cycle("reach.credit_retailer")
    A, a, b, h, u, w = c.parameters(A=250, a=1000, b=12, h=3, u=20, w=8)
    theta, k, lure, risk = c.parameters(theta=0.3, k=0.01, lure=0.6, risk=0.15)
    M, Ic, Ie = c.parameters(M=0.1, Ic=0.12, Ie=0.08)
    t1, t2, xi, N = map(c.decision, ("t1", "t2", "xi", "N"))
    p = c.decision("p", u, a / b)
    D = (a - b * p) * (1 + lure * (1 - exp(-4 * N)))
    stock = c.stock(0, t1, demand=D, decay=theta * exp(-k * xi))
    short = c.shortage(t1, t1 + t2, demand=D)
    revenue = p * (stock.sold + short.backlog) * exp(-risk * N)
    charged = u * Ic * stock.integral(c.level, start=M)
    banked = D * Piecewise((M**2 / 2, t1 >= M), (t1 * (M - t1 / 2), True)) + M * short.backlog
    spent = A + u * (stock.initial + short.backlog) + h * stock.area + w * short.area + charged
    c.maximize((revenue + p * Ie * banked - spent) / (t1 + t2) - xi)
    return c


def green_chain() -> Cycle:
    """A vendor buys n of the buyer's lots at once. The wholesale price only shares the profit."""
    c = Cycle("reach.green_chain")
    a, b, k1, k2, h1, h2, u, L = c.parameters(
        a=11000, b=150, k1=900, k2=100, h1=2, h2=5, u=20, L=0.5
    )
    theta, k, tax, cut, g = c.parameters(theta=0.3, k=0.004, tax=0.4, cut=0.5, g=0.002)
    share = c.parameters(share=0.3)
    n, T, xi, G = c.decision("n", low=1, integer=True), *map(c.decision, ("T", "xi", "G"))
    p, w = c.decision("p", u, a / b), c.decision("w", u)
    D, decay = a - b * p, theta * exp(-k * xi)
    buyer, chain = (c.stock(0, end, demand=D, decay=decay) for end in (T, n * T))
    emitted = (400 + 150 * n + 3 * chain.area + 2 * chain.initial) * (1 - cut * (1 - exp(-g * G)))
    held = h1 * (chain.area - n * buyer.area) + h2 * n * buyer.area
    profit = p * D - (k1 + n * k2 + held + u * chain.initial + tax * emitted) / (n * T) - xi - G
    buyers = p * D - (k2 + h2 * buyer.area + w * buyer.initial) / T
    c.constraint("shelf_life", n * T <= L)
    c.constraint("buyer_gains", buyers >= share * profit)
    c.constraint("vendor_gains", profit - buyers >= share * profit)
    c.maximize(profit)
    return c


def producing_vendor() -> Cycle:
    """A vendor produces until t1 what n deliveries need, and the stock decays at both."""
    c = Cycle("reach.producing_vendor")
    a, b, P, k1, k2, h1, h2, u = c.parameters(a=2000, b=25, P=3200, k1=400, k2=25, h1=2, h2=5, u=20)
    theta, k, tax, cut, g = c.parameters(theta=0.2, k=0.02, tax=0.5, cut=0.5, g=0.01)
    n, p = c.decision("n", low=1, integer=True), c.decision("p", u)
    T, t1, xi, G = map(c.decision, ("T", "t1", "xi", "G"))
    rates = {"demand": a - b * p, "decay": theta * exp(-k * xi)}
    buyer, fall = c.stock(0, T, **rates), c.stock(t1, n * T, **rates)
    rise = c.stock(0, t1, production=P, initial=0, **rates)
    c.constraint("lasts", Eq(rise.final, fall.initial))
    area = rise.area + fall.area
    emitted = (2 * rise.produced + area) * (1 - cut * (1 - exp(-g * G)))
    held = h1 * (area - n * buyer.area) + h2 * n * buyer.area
    spent = k1 + n * k2 + held + u * rise.produced + tax * emitted
    c.maximize(p * (a - b * p) - spent / (n * T) - xi - G)
    return c


def advertising_retailer() -> Cycle:
    """Seven decisions: the green retailer's, the customers' credit N, and m advertisements."""
    c = Cycle("reach.advertising_retailer")
    A, a, b, h, u, w, lost = c.parameters(A=250, a=1000, b=12, h=3, u=20, w=8, lost=12)
    theta, k, delta, tax, cut, g = c.parameters(
        theta=0.3, k=0.02, delta=2, tax=0.5, cut=0.6, g=0.01
    )
    lure, risk, gamma, fee = c.parameters(lure=0.3, risk=0.2, gamma=0.04, fee=60)
    t1, t2, xi, G, N = map(c.decision, ("t1", "t2", "xi", "G", "N"))
    p, m = c.decision("p", u), c.decision("m", low=1, integer=True)
    D = m**gamma * (a - b * p) * (1 + lure * (1 - exp(-4 * N)))
    stock = c.stock(0, t1, demand=D, decay=theta * exp(-k * xi))
    short = c.shortage(t1, t1 + t2, demand=D, backlog=1 / (1 + delta * c.wait))
    sold, bought = stock.sold + short.backlog, stock.initial + short.backlog
    emitted = (4 * bought + 2 * stock.area) * (1 - cut * (1 - exp(-g * G)))
    spent = A + fee * m + u * bought + h * stock.area + w * short.area + lost * short.lost
    c.maximize((p * exp(-risk * N) * sold - spent - tax * emitted) / (t1 + t2) - xi - G)
    return c


MODELS = {
    each.__name__: each
    for each in (
        green_retailer,
        credit_retailer,
        green_chain,
        producing_vendor,
        advertising_retailer,
    )
}


def main() -> None:
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in sys.argv[1:] or MODELS:
        c, started = MODELS[name](), time.perf_counter()
        with effort.counted() as tally:
            status = c.solve().status
        measured = f"{status} in {time.perf_counter() - started:.1f} s, {tally['nodes']:,} boxes"
        line(f"`{name}`", measured, "optimal", status == "optimal")
        started = time.perf_counter()
        statuses = perishopt.sensitivity(c.formulation()).table["status"]
        proved, rows = statuses.is_in(["optimal", "infeasible"]).sum(), len(statuses)
        measured = f"{proved} of {rows} proved in {time.perf_counter() - started:.0f} s"
        line("its sensitivity table", measured, "all", proved == rows)


if __name__ == "__main__":
    main()
