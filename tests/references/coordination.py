"""Slow, plain solutions of the coordination problems, to check the oracles against.

Both references take the papers' symbols as a dict; `s1` and `s2` mark Ravithammal's model.
"""

import mpmath
import numpy as np

SLACK = 1 + 1e-12


def instances(paper, count, seed=0, decades=2.0):
    """Draw each parameter log-uniformly over `decades`, with shelf lives that often bind."""
    rng = np.random.default_rng(seed)

    def around(centre, width=decades):
        return centre * 10 ** rng.uniform(-width / 2, width / 2, count)

    centres = {"D": 1e4, "k1": 300, "k2": 100, "h1": 2, "h2": 8, "p2": 30}
    if paper == "ravithammal":
        centres |= {"s1": 10, "s2": 30}
    values = {symbol: around(centre) for symbol, centre in centres.items()}
    values["P"] = values["D"] * (1 + around(2.0))
    values["L"] = np.sqrt(2 * values["k2"] / (values["D"] * values["h2"])) * around(4.0, 2.0)
    return values


def brute_force(formulation, values, largest=200):
    """Try every multiple up to `largest`; return the least cost (inf if none fits) and its n.

    Memory is linear in the number of instances. A result is the optimum only if the optimal
    multiple is at most `largest`.
    """
    v = {symbol: np.asarray(value, dtype=float) for symbol, value in values.items()}
    shape = np.broadcast_shapes(*(value.shape for value in v.values()))
    cost = _cost_function(formulation, v, np.sqrt, np.minimum, np.where)
    least, best = np.full(shape, np.inf), np.zeros(shape, dtype=int)
    for n in range(1, largest + 1):
        candidate = cost(n)
        best[candidate < least] = n
        np.minimum(least, candidate, out=least)
    return least, best


def precise(formulation, values, multiples):
    """Return the least cost at 50 digits over the given multiples (inf if none fits)."""
    with mpmath.workdps(50):
        v = {symbol: mpmath.mpf(float(value)) for symbol, value in values.items()}
        cost = _cost_function(formulation, v, mpmath.sqrt, min, lambda c, a, b: a if c else b)
        return float(min(cost(n) for n in multiples))


def _cost_function(formulation, v, sqrt, minimum, where):
    """Return the least cost as a function of the multiple, written as in the papers."""
    D, L, k1, k2, h1, h2 = (v[symbol] for symbol in ("D", "L", "k1", "k2", "h1", "h2"))
    idle = 1 - D / v["P"]
    if "s2" in v:
        s1, s2 = v["s1"], v["s2"]
        stocked = 1 / (1 + h2 / s2)
        a, b = (h1 * stocked**2 + s1 * (1 - stocked) ** 2) / idle, h2 * stocked
    else:
        a, b = idle * h1, h2
    Q0, alone = sqrt(2 * D * k2 / b), sqrt(2 * D * k2 * b)

    def joint(n, rate, capped=True):
        Q = sqrt(2 * D * (k1 / n + k2) / rate)
        if capped:
            Q = minimum(Q, D * L / n)
        return where(n * Q <= D * L * SLACK, D * k1 / (n * Q) + D * k2 / Q + rate * Q / 2, np.inf)

    def uncoordinated(m):
        return where(m * Q0 <= D * L * SLACK, D * k1 / (m * Q0) + (m - 1) * a * Q0 / 2, np.inf)

    def free_split(n):
        holding, shortage = (n - 1) * h1 / idle + h2, (n - 1) * s1 / idle + s2
        return joint(n, 1 / (1 / holding + 1 / shortage))

    return {
        "buyer": lambda n: D * k2 / Q0 + b * Q0 / 2,
        "uncoordinated": uncoordinated,
        "coordinated": lambda n: joint(n, (n - 1) * a + b) - alone,
        "reduced": lambda n: joint(n, (n - 1) * a + b, capped=False) - alone,
        "centralized": lambda n: joint(n, (n - 1) * a + b),
        "free_split": free_split,
    }[formulation]
