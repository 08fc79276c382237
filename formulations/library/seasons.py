"""Lots that decay meet the demand a·(1 + swing·cos 2π(t − peak)) + b·t over a finite horizon."""

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, cos, exp, pi, sin

from perishopt import Cycle, Parameters, Solution

Floats = NDArray[np.float64]

c = Cycle("families.seasons", "unequal cycles under seasons")
K, a, b, h, u, peak = c.parameters(K=16, a=100, b=5, h=2, u=3, peak=0.1)
H = c.parameter("H", 2, "length of the horizon, in years", high=50)
swing = c.parameter("swing", 0.9, "height of the season, as a share of a", high=1)
theta = c.parameter("theta", 0.3, "rate of decay", low=0.01, high=2)
cycles = c.horizon(H)


def owed(t: Expr) -> Expr:
    """With I = −owed, dI/dt = −demand − θ·I. So a solver gets formulas, and no Gauss rules."""
    angle = 2 * pi * (t - peak)
    season = (theta * cos(angle) + 2 * pi * sin(angle)) / (theta**2 + 4 * pi**2)
    return (a + b * t) / theta - b / theta**2 + a * swing * season


lot = owed(cycles.end) * exp(theta * (cycles.end - cycles.start)) - owed(cycles.start)
waves = sin(2 * pi * (H - peak)) + sin(2 * pi * peak)
lost = cycles.sum(lot) - (a * H + b * H**2 / 2 + a * swing * waves / (2 * pi))
c.minimize(K * cycles.n + u * lost + h * lost / theta)
c.describe(K="cost per order", a="mean demand at the start", b="growth of demand")
c.describe(h="cost per unit held a year", u="cost per unit lost", peak="time of the high season")

# An exact oracle for a given number of cycles, which shares nothing with the statement.

GAP = 1e-10


def best_schedule(count: int, params: Parameters) -> Solution:
    """Find shortest paths on ever finer grids, among the times that may be nearest the optimum.

    An empty cycle is better used to split another, so the cost has no slope at the optimum.
    Rounding that to a grid then costs at most `slack`, by a bound on the second derivatives.
    """
    data = params.as_dict()
    cells, stages = 32, [np.array([0]), *[np.arange(33)] * (count - 1), np.array([32])]
    while True:
        step = data["H"] / cells
        times = [stage * step for stage in stages]
        arcs = [costs(data, times[k][:, None], times[k + 1]) for k in range(count)]
        before, after = [np.zeros(1)], [np.zeros(1)]
        for first, last in zip(arcs, reversed(arcs), strict=True):
            before.append((before[-1][:, None] + first).min(axis=0))
            after.insert(0, (last + after[0]).min(axis=1))
        longest = np.array([times[k + 1][-1] - times[k][0] + step for k in range(count)])
        best, slack = after[0].item(), curvature(data, longest).sum() * step**2 / 8
        if slack <= GAP * best:
            break
        for k in range(1, count):
            kept = 2 * stages[k][before[k] + after[k] <= best + slack]
            stages[k] = np.unique(np.clip([kept - 1, kept, kept + 1], 0, 2 * cells))
        cells *= 2
        stages[-1] = np.array([cells])
    at, policy = 0, {"n": count}
    for k in range(1, count + 1):
        at = (arcs[k - 1][at] + after[k]).argmin()
        policy[f"end{k}"] = times[k][at]
    return Solution(best, policy)


def costs(data: dict[str, float], start: Floats, end: Floats) -> Floats:
    """A unit that is sold at the age x costs (u + h/θ)·(exp(θ·x) − 1)."""
    a, b, theta, turn = data["a"], data["b"], data["theta"], 2j * np.pi

    def wave(t: Floats, rate: float) -> Floats:
        return (a * data["swing"] * np.exp(turn * (t - data["peak"])) / (rate + turn)).real

    def sold(t: Floats) -> Floats:
        return a * t + b * t**2 / 2 + wave(t, 0)

    def bought(t: Floats) -> Floats:
        return np.exp(theta * (t - start)) * ((a + b * t - b / theta) / theta + wave(t, theta))

    lost = bought(end) - bought(start) - sold(end) + sold(start)
    return np.where(start <= end, data["K"] + (data["u"] + data["h"] / theta) * lost, np.inf)


def curvature(data: dict[str, float], length: Floats) -> Floats:
    """Bound the sum of the sizes of the four second derivatives of a cycle's cost."""
    theta, grown = data["theta"], np.exp(data["theta"] * length)
    most = data["a"] * (1 + data["swing"]) + data["b"] * data["H"]
    steepest = 2 * np.pi * data["a"] * data["swing"] + data["b"]
    return (data["u"] + data["h"] / theta) * (4 * most * theta * grown + steepest * (grown - 1))
