"""Slow, plain versions of Misra's model that share nothing with the oracles."""

import math

import mpmath
import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar


def _values(params):
    values = params.as_dict()
    return [values[s] for s in ("lambda", "psi", "c", "c1", "c3", "alpha", "beta")]


def _integral(function, start, end):
    return quad(function, start, end, epsabs=0, epsrel=1e-11, limit=200)[0]


def cost(params, lot, formulation="exact"):
    """Return the yearly cost of a lot by adaptive quadrature, for a finite production rate."""
    demand, rate, unit, holding, setup, alpha, beta = _values(params)
    producing = lot / rate
    if formulation == "quadratic":
        resting = (rate - demand) / demand * (producing - alpha * producing**2 / 2)
        area = ((rate - demand) * producing**2 + demand * resting**2) / 2
        length = producing + resting
        total = setup + holding * area + unit * (lot - demand * length)
        return total / length if resting >= -1e-12 * producing else math.inf

    def grown(start, end, reference):
        return _integral(lambda s: math.exp(alpha * (s**beta - reference**beta)), start, end)

    peak = (rate - demand) * grown(0, producing, producing)
    start = producing if formulation == "running_clock" else 0.0

    def unmet(resting):
        return demand * grown(start, start + resting, start) - peak

    longest = min(1.001 * peak / demand, (start**beta + 40 / alpha) ** (1 / beta) - start)
    resting = brentq(unmet, 0, longest, xtol=1e-300, rtol=1e-14)
    length, end = producing + resting, start + resting
    if formulation == "linear":
        area = peak * (1 - demand / rate) * length
    else:
        area = (rate - demand) * _integral(lambda t: grown(0, t, t), 0, producing)
        area += demand * _integral(lambda t: grown(t, end, t), start, end)
    return (setup + holding * area + unit * (lot - demand * length)) / length


def brute_force(params, lots, formulation="exact"):
    """Return the least cost over a grid of lots, refined about each of its local minima."""
    costs = np.array([cost(params, lot, formulation) for lot in lots])
    dips = np.nonzero((costs[1:-1] <= costs[:-2]) & (costs[1:-1] <= costs[2:]))[0]
    refined = [
        minimize_scalar(
            lambda log_lot: cost(params, math.exp(log_lot), formulation),
            bounds=np.log([lots[dip], lots[dip + 2]]),
            method="bounded",
            options={"xatol": 1e-6},
        ).fun
        for dip in dips
    ]
    return min([costs.min(), *refined])


def simulate(params, producing, resting, running_clock=False):
    """Integrate (3) and (4); return the stock at T1 and at T, its area, and the units decayed."""
    demand, rate, _, _, _, alpha, beta = _values(params)
    # In the variable u = t^(1/power) the decay rate has no singularity at zero.
    power = max(1.0, 2 / beta)

    def run(state, inflow, start, duration):
        def change(u, state):
            pace = power * u ** (power - 1)
            decay = alpha * beta * power * u ** (power * beta - 1) * state[0]
            return [inflow * pace - decay, state[0] * pace, decay]

        span = [start ** (1 / power), (start + duration) ** (1 / power)]
        return solve_ivp(change, span, state, method="DOP853", rtol=1e-12, atol=1e-14).y[:, -1]

    middle = run([0.0, 0.0, 0.0], rate - demand, 0.0, producing)
    end = run(middle, -demand, producing if running_clock else 0.0, resting)
    return middle[0], *end


def precise_parts(params, lot, formulation="exact"):
    """Return T2 and the three yearly costs of a lot from hypergeometric functions at 50 digits."""
    with mpmath.workdps(50):
        demand, rate, unit, holding, setup, alpha, beta = map(mpmath.mpf, _values(params))
        lot, a = mpmath.mpf(lot), 1 / beta
        producing, surplus = lot / rate, lot * (1 - demand / rate)

        def grown(t, sign=1):
            return t * mpmath.hyp1f1(a, a + 1, sign * alpha * t**beta)

        def mean_area(t, sign):
            return mpmath.hyp2f2(1, 2 * a, a + 1, 2 * a + 1, sign * alpha * t**beta) / 2

        def reach(target):
            low = high = target
            if alpha:
                knee = alpha**-a
                low = high = min(target, knee)
                while grown(high) < target:
                    low, high = high, high * 1.5**a
                while grown(low) > target:
                    low, high = low / 2, low
            if low == high:
                return low
            bracket = mpmath.log(low), mpmath.log(high)
            root = mpmath.findroot(
                lambda u: mpmath.log(grown(mpmath.exp(u)) / target), bracket, solver="anderson"
            )
            return mpmath.exp(root)

        peak = surplus * mpmath.hyp1f1(1, a + 1, -alpha * producing**beta)
        area = surplus * producing * mean_area(producing, -1)
        if formulation == "running_clock" and producing:
            end = reach(rate / demand * grown(producing))
            resting = end - producing
            # The area is F(T)·∫e^(−α·t^β) over [T1, T], less ∫e^(−α·t^β)·F.
            early, late = alpha * producing**beta, alpha * end**beta
            if early < a:
                fading = grown(end, -1) - grown(producing, -1)
            else:
                fading = a * alpha**-a * (mpmath.gammainc(a, early) - mpmath.gammainc(a, late))
            built = end**2 * mean_area(end, -1) - producing**2 * mean_area(producing, -1)
            area += demand * (grown(end) * fading - built)
        else:
            resting = reach(peak / demand)
            area += demand * resting**2 * mean_area(resting, 1)
        length = producing + resting
        mean = peak * (1 - demand / rate) if formulation == "linear" else area / length
        return {
            "T2": resting,
            "setup_cost": setup / length,
            "holding_cost": holding * mean,
            "decay_cost": unit * (lot / length - demand) if alpha else mpmath.mpf(0),
        }


def precise_cost(params, lot, formulation="exact"):
    """Return the yearly cost of a lot, computed at 50 digits and then rounded."""
    parts = precise_parts(params, lot, formulation)
    return float(mpmath.fsum(value for name, value in parts.items() if name != "T2"))
