"""Every enclosure holds the true values, by mpmath at 60 digits."""

import math
import random

import mpmath
import numpy as np
import pyomo.environ as pyo
import pytest
from references.general_models import model_of

from perishopt.solvers.arithmetic import batches
from perishopt.solvers.arithmetic.functions import FUNCTIONS, SLOPES
from perishopt.solvers.routes.entry import Prepared
from perishopt.solvers.routes.interval.simplex import multipliers

MP = mpmath.MPContext()
MP.dps = 60


def mean(name, u):
    a, b = int(name[-2]), int(name[-1])
    if name.startswith("grow"):
        return MP.beta(a + 1, b + 1) * MP.hyp1f1(a + 1, a + b + 2, u)
    return MP.hyp2f1(b, a + 1, a + 2, -u) / (a + 1)


TRUE = {
    "exp_excess": lambda u: u * u * mean("grow_01", u),
    "log_shortfall": lambda u: u * u * mean("wait_11", u),
    "saturation": lambda u: u / (1 + u),
    "entropy": lambda u: u * MP.log(u),
    "normal_0": lambda u: MP.ncdf(-u),
    "normal_1": lambda u: MP.npdf(u) - u * MP.ncdf(-u),
    "normal_2": lambda u: (1 + u * u) * MP.ncdf(-u) - u * MP.npdf(u),
    "abs": abs,
    "ramp": lambda u: max(u, 0),
    "square": lambda u: u * u,
}


def truth(name):
    return TRUE.get(name) or getattr(MP, name, None) or (lambda u: mean(name, u))


def test_the_table_of_slopes():
    for name, (slope, factor, constant) in SLOPES.items():
        u = MP.mpf(0.7)
        assert MP.almosteq(MP.diff(truth(name), u), factor * truth(slope)(u) + constant, 1e-30)


@pytest.mark.parametrize("name", [*FUNCTIONS, "sin", "cos"])
def test_a_function_stays_within_its_stated_error(name):
    draw = np.random.default_rng(0)
    sizes = np.concatenate([10 ** draw.uniform(-12, 2.5, 40), draw.uniform(0.15, 1.3, 40)])
    least = FUNCTIONS[name].least_argument if name in FUNCTIONS else -math.inf
    points = np.array([u for u in (*sizes, *-sizes) if u > least])
    with np.errstate(all="ignore"):
        ends, error = batches.function(name, np.stack([points, -points])[:, None])
    true = truth(name)
    for u, low, high in zip(points, ends[0, 0], -ends[1, 0], strict=True):
        value = true(MP.mpf(u))
        if 0 < value < 1e-300:  # Underflow is left to the caller, as the rounding is.
            assert 0 <= low <= high < 1e-299
            continue
        assert low - error * abs(low) <= value <= high + error * abs(high), u
        assert high - low <= 1e-14 * abs(value)


# Each takes a library, two expressions and a number.
FORMS = [
    lambda f, u, v, c: u * v - c,
    lambda f, u, v, c: u / (v + c),
    lambda f, u, v, c: u**2 - c * v**3,
    lambda f, u, v, c: u**-2 + v,
    lambda f, u, v, c: (u * u + 0.1) ** c * v,
    lambda f, u, v, c: f.sqrt(u) - f.log(v),
    lambda f, u, v, c: u * f.log(u) + abs(v - c),
    lambda f, u, v, c: f.sin(3 * u) * f.cos(v),
    lambda f, u, v, c: (f.exp(c * u) - 1 - c * u) / c**2 + v,
    lambda f, u, v, c: (f.exp(u * v) - 1 - u * v) / v**2,
    lambda f, u, v, c: (1 - f.exp(-u * v)) / v,
    lambda f, u, v, c: (u - f.log(1 + v * u) / v) / v,
    lambda f, u, v, c: c * u - f.log(1 + c * u) + v,
]


def formula(seed):
    draw = random.Random(seed)
    # Powers of two, so that Pyomo's own folding of constants rounds nothing.
    forms = [(draw.choice(FORMS), draw.choice([0.5, -0.25, 2.0, 2.0**-20])) for _ in range(3)]
    deep = draw.random() < 0.6

    def function(library, x, y):
        (first, a), (second, b), (outer, c) = forms
        left = first(library, x, y, a)
        return outer(library, left / 4, second(library, y, x, b) / 4, c) if deep else left

    return function


def test_values_and_slopes_of_random_formulas_lie_in_their_enclosures():
    checked = tight = 0
    for seed in range(120):
        function, draw = formula(seed), np.random.default_rng(seed)
        model = model_of(lambda m, f=function: f(pyo, m.x, m.y), x=(-1, 2), y=(-1, 2))
        standard = Prepared(model, math.inf).standard
        if len(standard.positions) < 2:
            continue
        slopes = [standard.graph.derivative(standard.objective, i) for i in standard.positions]
        low = draw.uniform(-0.5, 1, (2, 6))
        high = low + draw.random((2, 6)) * [0, 0, 1e-6, 0.01, 0.3, 1]
        ends = standard.tape([standard.objective, *slopes])(low, high)
        order = [standard.name(k) for k in range(2)]
        for box in range(6):
            point = [MP.mpf(x) for x in draw.uniform(low[:, box], high[:, box])]

            def true(*values, f=function, order=order):
                try:
                    return f(MP, **dict(zip(order, values, strict=True)))
                except (OverflowError, ZeroDivisionError):
                    return MP.nan

            value = true(*point)
            if not isinstance(value, MP.mpf) or not abs(value) < 1e100:
                continue
            values = [value, MP.diff(true, point, (1, 0)), MP.diff(true, point, (0, 1))]
            for k, each in enumerate(values):
                slack = 1e-30 * (1 + abs(each))
                assert ends[0, k, box] - slack <= each.real <= -ends[1, k, box] + slack, (
                    seed,
                    box,
                    k,
                )
            checked += 1
            tight += box < 2 and -ends[:, 0, box].sum() < 1e-9 * (1 + abs(value))
    assert checked > 400 and tight > 120


def test_infinite_ends_overflow_and_underflow_stay_enclosed():
    model = model_of(
        lambda m: pyo.exp(-m.x) * m.y + 1 / m.x - pyo.exp(m.y), x=(0, None), y=(0, None)
    )
    standard = Prepared(model, math.inf).standard
    tape = standard.tape([term for term, _ in standard.objective.terms])
    low, high = (
        np.array([[0, 800, 900.0], [0, 800, 1]]),
        np.array([[np.inf, 800, 900], [np.inf, 800, 1]]),
    )
    ends = tape(low, high)
    assert not np.isnan(ends).any()
    assert (ends[0] >= 0).all() and (-ends[1] > 0).all() and (-ends[1, :, 0] == np.inf).all()


def test_the_multipliers_are_those_of_the_linear_programme():
    from scipy.optimize import linprog

    draw = np.random.default_rng(0)
    cost, rows, limits = (
        draw.normal(size=(60, 3)),
        draw.normal(size=(60, 4, 3)),
        draw.normal(size=(60, 4)),
    )
    with np.errstate(all="ignore"):
        weights, _, impossible = multipliers(cost, rows, limits)
    for k in range(60):
        best = linprog(cost[k], rows[k], limits[k], bounds=(-1, 1))
        bound = (
            -np.abs((not impossible[k]) * cost[k] + weights[k] @ rows[k]).sum()
            - weights[k] @ limits[k]
        )
        assert bound > 0 if best.status == 2 else bound == pytest.approx(best.fun)
    assert 5 < impossible.sum() < 55
