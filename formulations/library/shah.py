"""Shah and Trivedi's vendor, who produces for T1 in each cycle T, and any number of buyers.

The stocks `rise` and `fall` are the whole system's, and the vendor holds what the buyers do not.
"""

import math

import numpy as np
from sympy import Eq

from perishopt import Cycle, get


def sample(generator: np.random.Generator) -> dict[str, float]:
    return get("shah.exact").draw(generator).as_dict()


cases = [{"thetaV": 0.0, "thetaB1": 0.0, "thetaB2": 0.0}, {"P": math.inf}]
c = Cycle("library.shah", "one vendor and its buyers, with decay", cases=cases, sampler=sample)
buyers = c.index("buyer")
P, hV, AV, AB, CV, CB, thetaV = c.parameters(
    P=2e6, hV=0.1, AV=5e3, AB=200, CV=10, CB=12, thetaV=0.05
)
R, hB, thetaB = buyers.parameters(R=[4e4, 8e4], hB=[0.15, 0.17], thetaB=[0.08, 0.1])
T1, T, n = c.decision("T1"), c.decision("T"), buyers.decision("n", low=1, integer=True)
rise = c.stock(0, T1, buyers.sum(R), thetaV, production=P, initial=0, name="rise")
fall = c.stock(T1, T, buyers.sum(R), thetaV, name="fall")
order = c.stock(0, T / n, R, thetaB, name="order")
c.constraint("continuity", Eq(rise.final, fall.initial))
system, held = (rise.area + fall.area) / T, n * order.area / T
KV = AV / T + (hV + CV * thetaV) * system - buyers.sum((hV + CV * thetaB) * held)
KB = buyers.sum(AB * n / T + (hB + CB * thetaB) * held)
c.minimize(KV + KB)
c.report(T2=T - T1, KV=KV, KB=KB, ImV=fall.initial, ImB=order.initial)
c.describe(P="production per year", R="buyer's demand per year", n="deliveries per cycle")
c.describe(hV="vendor's holding cost", AV="vendor's cost per cycle", CV="vendor's cost per unit")
c.describe(hB="buyer's holding cost", AB="buyer's cost per delivery", CB="buyers' cost per unit")
c.describe(thetaV="decay at the vendor", thetaB="decay at a buyer", T="length of the cycle")
c.describe(T1="time of production", T2="time without production", ImV="peak stock")
c.describe(KV="vendor's cost per year", KB="buyers' cost per year", ImB="size of a delivery")
c.latex(objective="K")
