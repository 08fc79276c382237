"""The price falls from c0 to c1 at b1 units, and to c2 at b2. Holding costs the share i of it."""

from collections.abc import Callable
from typing import Any

from sympy import Max, Piecewise

from perishopt.formulations.cycles.cycle import Cycle


def discounted(name: str, description: str, bill: Callable[..., Any]) -> Cycle:
    c = Cycle(f"library.{name}", description)
    K, D, i, theta = c.parameters(K=8, D=1300, i=0.3, theta=0.05)
    c0, c1, c2, b1, b2 = c.parameters(c0=0.75, c1=0.72, c2=0.68, b1=400, b2=800)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D, decay=theta)
    Q = stock.initial
    paid = bill(Q, c0, c1, c2, b1, b2)
    c.minimize((K + paid + i * paid / Q * stock.area) / T)
    c.report(Q=Q)
    return c


all_units = discounted(
    "all_units_discount",
    "a lower price on the whole of a large order",
    lambda Q, c0, c1, c2, b1, b2: Q * Piecewise((c2, b2 <= Q), (c1, b1 <= Q), (c0, True)),
)
incremental = discounted(
    "incremental_discount",
    "a lower price on the units past each break",
    lambda Q, c0, c1, c2, b1, b2: c0 * Q + (c1 - c0) * Max(Q - b1, 0) + (c2 - c1) * Max(Q - b2, 0),
)
