"""Sivakumar and Muniappan's regimes. A vendor makes n orders at a time, within a shelf life."""

import numpy as np
from sympy import sqrt

from perishopt import Cycle, get


def sample(generator: np.random.Generator) -> dict[str, float]:
    drawn = get("sivakumar.coordinated").draw(generator).as_dict()
    return {name: value for name, value in drawn.items() if name != "alpha"}


c = Cycle("contracts.sivakumar", "Sivakumar's chain", cases=[{"L": 0.1}], sampler=sample)
D, P, L, k1, k2, h1, h2, p2 = c.parameters(D=1e4, P=2e4, L=0.25, k1=300, k2=100, h1=2, h2=5, p2=30)
Q, n, d = c.decision("Q"), c.decision("n", low=1, integer=True), c.decision("d")
a, discount = (1 - D / P) * h1, p2 * D * d
c.party("buyer", decides=[Q], minimize=D * k2 / Q + h2 * Q / 2 - discount)
c.party("vendor", decides=[n, d], minimize=D * k1 / (n * Q) + (n - 1) * a * Q / 2 + discount)
c.constraint("shelf_life", n * Q <= D * L, party="vendor")
c.constraint("capacity", D < P)
c.describe(D="demand per year", P="production per year", L="shelf life", p2="price per unit")
c.describe(k1="vendor's cost per lot", k2="buyer's cost per order", h1="vendor's holding cost")
c.describe(h2="buyer's holding cost", Q="order quantity", n="orders per lot", d="discount")

alone = c.sequence("buyer", "vendor").given(d=0).named("alone")
# The paper's (1). Its buyer ignores the shelf life, and may leave the vendor no feasible lot.
eoq = c.sequence("vendor").given(Q=sqrt(2 * D * k2 / h2), d=0).named("eoq")
offer = c.offer("vendor", against=alone).named("offer")  # (4)
joint = c.joint().given(d=0).named("joint")
