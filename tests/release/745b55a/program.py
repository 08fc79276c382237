"""A user's program, written from the manual of this release. It must keep running unchanged."""

import math

import pyomo.environ as pyo
from sympy import Rational, ceiling, sqrt, symbols

import perishopt
from perishopt import Claim, Cycle, Theorem, Tie, check, falls, prove, within


def close(value, expected):
    assert math.isclose(value, expected, rel_tol=1e-6), (value, expected)


c = Cycle("mine.backlog")
A, D, h, u, w, lost = c.parameters(A=250, D=1000, h=3, u=20, w=8, l=12)
theta, delta = c.parameters(theta=0.08, delta=2)
t1, t2 = c.decision("t1"), c.decision("t2")
stock = c.stock(0, t1, demand=D, decay=theta)
short = c.shortage(t1, t1 + t2, demand=D, backlog=1 / (1 + delta * c.wait))
holding = h * stock.area + u * stock.decayed
c.minimize((A + holding + w * short.area + lost * short.lost) / (t1 + t2))
c.report(Q=stock.initial + short.backlog)
c.method(t1=sqrt(2 * A / (D * (h + u * theta))), t2=0)
best = c.solve()
assert (best.status, round(best.variables["t1"], 5)) == ("optimal", 0.30441)
assert "Q" in best.variables
close(best.objective, 1417.46518)
close(c.formulation().oracle().objective, 1417.46518)

c = Cycle("mine.decay")
A, D, h, u, theta = c.parameters(A=250, D=1000, h=3, u=20, theta=0.1)
T = c.decision("T")
stock = c.stock(0, T, demand=D, decay=theta)
c.minimize((A + h * stock.area + u * stock.decayed) / T)
assert check(falls(c, T, theta), trials=3).verdict == "holds"
assert check(within(c, 0.01, {T: sqrt(2 * A / (D * h))})).verdict == "refuted"

a, b, x = symbols("a b x", positive=True)
m = symbols("m", positive=True, integer=True)
n = ceiling(sqrt(a / b + Rational(1, 4)) - Rational(1, 2))
assert prove(a / n + b * n <= a / m + b * m).verdict == "proved"
assert prove(x + 1 / x > 2).verdict == "refuted"

D, P, k1, k2, h1, h2, Q = symbols("D P k1 k2 h1 h2 Q", positive=True)
joint = D * (k1 / m + k2) / Q + ((m - 1) * (1 - D / P) * h1 + h2) * Q / 2
floor = Claim(
    id="mine.floor",
    statement="Together they pay at least what the buyer does alone.",
    formulation="sivakumar.centralized",
    theorem=Theorem(
        joint >= sqrt(2 * D * k2 * h2),
        given=[P > D],
        ties=[Tie("sivakumar.centralized", {"n": m, "Q": Q}, objective=joint)],
    ),
)
assert check(floor, trials=3).verdict == "proved"

result = perishopt.sensitivity("sivakumar.coordinated", by=[-0.25, 0.25], jobs=1)
assert result.table.filter(parameter="k1")["elasticity"].round(2).to_list() == [0.64, 0.58]
result.plot().savefig("tornado.png")
swept = perishopt.sweep("sivakumar.coordinated", {"L": [0.15, 0.2, 0.25]})
assert swept.table["changes"].to_list() == [None, "n: 2 → 3", "shelf_life stops binding"]

close(perishopt.get("extensions.products").oracle().objective, 7695.333568)
capped = perishopt.get("library.carbon_cap").build()
capped.storage = pyo.Constraint(expr=capped.Q <= 7000)
assert perishopt.solve(capped).prices["storage"] < 0
capped.truck = pyo.Constraint(expr=capped.Q >= 8000)
assert "storage, truck" in perishopt.solve(capped).warnings[0]
