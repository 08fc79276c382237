"""Slow, plain solutions of Shinn and Lee's problems, to check the oracles against.

All take the paper's symbols as a dict, and try every interval j.
"""

import math

import mpmath
import numpy as np


def instances(count, seed=0, decades=2.0, most_bundles=30):
    """Draw each parameter log-uniformly over `decades`."""
    rng = np.random.default_rng(seed)
    centres = {"D": 3000, "C": 3, "A": 200, "H": 1, "U": 300, "lambda": 0.3}
    values = {
        s: c * 10 ** rng.uniform(-decades / 2, decades / 2, count) for s, c in centres.items()
    }
    values["P"] = values["C"] * rng.uniform(1.2, 3, count)
    values["alpha"] = 0.95 * rng.uniform(0, 1, count) ** 3
    values["bundles"] = rng.integers(1, most_bundles + 1, count).astype(float)
    return values


def brute_force(formulation, values):
    """Return the greatest profit and its j, for arrays with λ > 0 and finite `bundles`.

    Memory is linear in the number of instances. As printed, (9) loses digits when λT is small.
    """
    v = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    greatest, best = np.full(v["D"].shape, -np.inf), np.zeros(v["D"].shape, dtype=int)
    for j in range(1, int(v["bundles"].max()) + 2):
        lower, upper = _interval(v, j, np.log1p, np.minimum)
        if formulation == "taylor":
            net = np.maximum(v["A"] - v["C"] * v["alpha"] * (j - 1) * v["U"], 0)
            free = np.sqrt(2 * net / (v["D"] * (v["H"] + v["C"] * v["lambda"])))
            cycle = np.clip(free, lower, upper)
        else:
            cycle = _bisect(v, j, lower, upper, np.expm1, np.where, steps=50)
        profit = _profit(formulation, v, j, cycle, np.expm1)
        better = (j <= v["bundles"] + 1) & (profit > greatest)
        greatest, best = np.where(better, profit, greatest), np.where(better, j, best)
    return greatest, best


def precise(formulation, values, intervals):
    """Return the greatest profit at 50 digits over the given intervals j, for λ > 0."""
    with mpmath.workdps(50):
        v = {symbol: mpmath.mpf(float(value)) for symbol, value in values.items()}
        profits = []
        for j in intervals:
            lower, upper = _interval(v, j, mpmath.log1p, min)
            expm1 = mpmath.expm1 if formulation == "exact" else lambda x: x + x * x / 2
            if formulation == "exact":
                cycle = _bisect(v, j, lower, upper, expm1, lambda c, a, b: a if c else b, 90)
            else:
                net = max(v["A"] - v["C"] * v["alpha"] * (j - 1) * v["U"], 0)
                free = mpmath.sqrt(2 * net / (v["D"] * (v["H"] + v["C"] * v["lambda"])))
                cycle = min(max(free, lower), upper)
            profits.append(_profit("exact", v, j, cycle, expm1))
        return float(max(profits))


def scipy_loop(values):
    """Return the greatest profit (9) of one instance, by a bounded search in each interval."""
    from scipy.optimize import minimize_scalar

    profits = []
    for j in range(1, int(values["bundles"]) + 2):

        def loss(cycle, j=j):
            return -_profit("exact", values, j, cycle, math.expm1)

        lower, upper = _interval(values, j, math.log1p, min)
        cycles = [end for end in (lower, upper) if end > 0]
        if lower < upper:
            options = {"xatol": 1e-8 * upper}
            cycles.append(minimize_scalar(loss, bounds=(lower, upper), options=options).x)
        profits += [-loss(cycle) for cycle in cycles]
    return max(profits)


def _interval(v, j, log1p, minimum):
    ends = (j - 1, minimum(j - v["alpha"], v["bundles"]))
    return [log1p(v["lambda"] * end * v["U"] / v["D"]) / v["lambda"] for end in ends]


def _profit(formulation, v, j, T, expm1):
    D, C, H, rate = v["D"], v["C"], v["H"], v["lambda"]
    fixed = D * v["P"] - v["A"] / T + C * v["alpha"] * (j - 1) * v["U"] / T
    if formulation == "taylor":
        return fixed - D * T * (H + C * rate) / 2 - C * D
    grown = expm1(rate * T)
    return fixed - H * D * (grown - rate * T) / (rate**2 * T) - C * D * grown / (rate * T)


def _bisect(v, j, lower, upper, expm1, where, steps):
    """Close in on where the slope of (9) changes sign, or on an end of the interval."""
    rate = v["lambda"]
    net = v["A"] - v["C"] * v["alpha"] * (j - 1) * v["U"]
    for _ in range(steps):
        middle = (lower + upper) / 2
        x = rate * middle
        rising = net * rate**2 > v["D"] * (v["H"] + v["C"] * rate) * ((x - 1) * expm1(x) + x)
        lower, upper = where(rising, middle, lower), where(rising, upper, middle)
    return (lower + upper) / 2
