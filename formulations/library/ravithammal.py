"""Ravithammal, Uthayakumar and Ganesh's regimes. The share w of an order is stocked, and the rest
fills a backlog."""

import numpy as np
from sympy import sqrt

from perishopt import Cycle, get


def sample(generator: np.random.Generator) -> dict[str, float]:
    return get("ravithammal.coordinated").draw(generator).as_dict()


c = Cycle("contracts.ravithammal", "Ravithammal's chain", cases=[{"L": 0.09}], sampler=sample)
D, P, L, k1, k2, h1, h2, p2 = c.parameters(D=1e4, P=2e4, L=0.25, k1=300, k2=100, h1=3, h2=10, p2=30)
alpha = c.parameter("alpha", 0.5, "buyer's share of the saving", high=1)
s1, s2 = c.parameters(s1=10, s2=50)
Q, w = c.decision("Q"), c.decision("w", high=1)
n, d = c.decision("n", low=1, integer=True), c.decision("d")
a = (h1 * w**2 + s1 * (1 - w) ** 2) / (1 - D / P)
b, discount = h2 * w**2 + s2 * (1 - w) ** 2, p2 * D * d
c.party("buyer", decides=[Q, w], minimize=D * k2 / Q + b * Q / 2 - discount)
c.party("vendor", decides=[n, d], minimize=D * k1 / (n * Q) + (n - 1) * a * Q / 2 + discount)
c.constraint("shelf_life", n * Q <= D * L, party="vendor")
c.constraint("capacity", D < P)
c.describe(D="demand per year", P="production per year", L="shelf life", p2="price per unit")
c.describe(k1="vendor's cost per lot", k2="buyer's cost per order", h1="vendor's holding cost")
c.describe(h2="buyer's holding cost", s1="vendor's shortage cost", s2="buyer's shortage cost")
c.describe(Q="order quantity", w="share that is stocked", n="orders per lot", d="discount")

own = s2 / (h2 + s2)  # The buyer's best split, which the paper keeps under coordination.
alone = c.sequence("buyer", "vendor").given(d=0).named("alone")
# The paper's (1). Its buyer ignores the shelf life, and may leave the vendor no feasible lot.
eoq = c.sequence("vendor").given(Q=sqrt(2 * D * k2 / (h2 * own)), w=own, d=0).named("eoq")
offer = c.offer("vendor", against=alone).given(w=own).named("offer")  # (4)
power = {"buyer": alpha, "vendor": 1 - alpha}
bargain = c.bargaining(alone, power).given(w=own).named("bargain")
joint = c.joint().given(w=own, d=0).named("joint")  # (18)
free_split = c.joint().given(d=0).named("free_split")
