"""Decaying items come in whole cases, some with a price break. They share space and a load."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from sympy import Piecewise, log

from perishopt import Cycle, Parameters, Solution

Floats = NDArray[np.float64]

c = Cycle("families.shared_limits", "whole lots and price breaks under two shared limits")
items, (S, W) = c.index("item"), c.parameters(S=150, W=190)
D, K, h, p = items.parameters(D=[400, 250, 600], K=[40, 60, 30], h=[9, 6, 12], p=[5, 8, 4])
s, w, b = items.parameters(s=[2, 1, 3], w=[1, 4, 2], b=[35, 30, 40])
theta = items.parameter("theta", [0.8, 0.4, 1.5], "rate of decay", low=0.001)
r = items.parameter("r", [0.1, 0, 0.05], "share off the price from the break", high=1)
least = c.parameter("least", 10, "fewest cases in a lot", low=1, high=50, integer=True)
most = c.parameter("most", 100, "most cases in a lot", low=50, high=10_000, integer=True)
q = items.decision("q", low=least, high=most, integer=True)
T = log(1 + theta * q / D) / theta  # The time for which q cases last.
stock = c.stock(0, T, demand=D, decay=theta)
price = p * (1 - r * Piecewise((1, q >= b), (0, True)))
c.minimize(items.sum((K + price * q + h * stock.area) / T))
c.constraint("space", items.sum(s * q) <= S)
c.constraint("load", items.sum(w * q) <= W)
c.describe(S="space in the store", W="load that it bears", D="demand per year", b="price break")
c.describe(K="cost per order", h="cost per case held a year", p="full price of a case")
c.describe(s="space of a case", w="weight of a case", q="cases in a lot")

# An exact oracle, which shares nothing with the statement.


def oracle(params: Parameters) -> Solution:
    data = {field.symbol: getattr(params, name) for name, field in params.fields.items()}
    D, K, h, p, s, w, b, theta, r = (
        np.array(data[name])[:, None] for name in ("D", "K", "h", "p", "s", "w", "b", "theta", "r")
    )
    lots, limits = (
        np.arange(data["least"], data["most"] + 1),
        np.array([data["S"], data["W"]], float),
    )
    with np.errstate(all="ignore"):
        time = np.log1p(theta * lots / D) / theta
        costs = (K + (p * (1 - r * (lots >= b)) + h / theta) * lots) / time - h * D / theta
    uses = np.stack([s * lots, w * lots], axis=-1)[..., np.isfinite(limits)].astype(float)
    limits = limits[np.isfinite(limits)] * (1 + 1e-12)  # Sums of decimals are rounded.
    if (is_over := (uses[:, 0].sum(axis=0) > limits).any()) or not np.isfinite(costs).all():
        return Solution(np.nan, infeasible=bool(is_over))
    chosen = cheapest(costs, uses, limits)
    policy = {f"q{i}": int(lots[k]) for i, k in enumerate(chosen, 1)}
    return Solution(costs[np.arange(len(costs)), chosen].sum(), policy)


def cheapest(costs: Floats, uses: Floats, limits: Floats) -> list[int]:
    """Choose a column for each row, by dynamic programming over what is used of the limits.

    At any prices of the limits, a plan costs a constant, plus its rows' regrets, plus the worth of
    what it leaves unused. So the best plan within an allowance for those two is the best of all.
    """
    if not len(limits):
        return list(costs.argmin(axis=1))
    prices = shadow_prices(costs, uses, limits)
    priced = costs + uses @ prices
    regrets = priced - priced.min(axis=1, keepdims=True)
    allowance = 1e-7 * (abs(priced.min(axis=1).sum()) or 1)
    while True:
        turns = np.argsort((regrets <= allowance).sum(axis=1))  # The least choice first.
        used, regret, plans = np.zeros((1, len(limits))), np.zeros(1), np.zeros((1, 0), int)
        for own, use in zip(regrets[turns], uses[turns], strict=True):
            state, column = np.nonzero(regret[:, None] + own <= allowance)
            used, regret = used[state] + use[column], regret[state] + own[column]
            order = np.lexsort([regret, *used.T])
            order = order[(used[order] <= limits).all(axis=1)]
            kept = order[np.diff(used[order], axis=0, prepend=-1).any(axis=1)]
            used, regret = used[kept], regret[kept]
            plans = np.column_stack([plans[state[kept]], column[kept]])
        excess = regret + (limits - used) @ prices
        if (excess <= allowance).any():
            return list(plans[excess.argmin(), np.argsort(turns)])
        allowance = excess.min(initial=1.5 * allowance) * (1 + 1e-9)


def shadow_prices(costs: Floats, uses: Floats, limits: Floats) -> Floats:
    """Those of the linear relaxation. They only make the walk short."""
    from scipy import optimize, sparse

    rows, columns = costs.shape
    one_each = sparse.kron(sparse.eye(rows), np.ones((1, columns)))
    flat = uses.reshape(costs.size, -1).T
    relaxed = optimize.linprog(costs.ravel(), flat, limits, one_each, np.ones(rows))
    return np.maximum(-relaxed.ineqlin.marginals, 0) if relaxed.success else 0 * limits


shared_limits = replace(c.formulation(), exact=oracle, searches=False)
