"""A published model with power demand, which several tests solve."""

from perishopt import Cycle


def sicilia():
    """Sicilia and others, "Optimal policy for an inventory system with power demand, backlogged
    shortages and production rate proportional to demand rate", section 6."""
    c = Cycle("mine.sicilia")
    r, h, A, n, alpha, w = c.parameters(r=1200, h=4, A=100, n=0.5, alpha=1.2, w=6)
    T, s = c.decision("T"), c.decision("s", high=1 - 1 / alpha)
    demand = r / n * (c.time / T) ** (1 / n - 1)
    # The backlog is the share s of the cycle's demand, which says when each phase ends.
    cleared, stop, empty = T * (s / (alpha - 1)) ** n, T / alpha**n, T * (1 - s) ** n
    owed = c.stock(0, cleared, demand=(alpha - 1) * demand)
    rise = c.stock(cleared, stop, demand=demand, production=alpha * demand, initial=0)
    fall, short = c.stock(stop, empty, demand=demand), c.shortage(empty, T, demand=demand)
    c.minimize((A + h * (rise.area + fall.area) + w * (owed.area + short.area)) / T)
    c.report(Q=r * T, B=short.backlog, production_time=stop)
    return c.formulation()
