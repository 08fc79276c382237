"""Derivatives, enclosures, envelopes and bounds, on seeded random expressions."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from references.general_models import model_of

from perishopt.solvers.checking.points import real_value
from perishopt.solvers.expressions.derivatives import SmoothProblem
from perishopt.solvers.expressions.evaluation import values_at
from perishopt.solvers.expressions.graph import ordered
from perishopt.solvers.expressions.intervals import enclose
from perishopt.solvers.expressions.propagation import tightened
from perishopt.solvers.expressions.translation import Translation
from perishopt.solvers.interface import solve
from perishopt.solvers.routes.highs.envelope import LinkEnvelope
from perishopt.solvers.routes.highs.lifting import Link

SMOOTH = [
    lambda u: u**2,
    lambda u: u**3 / 4,
    lambda u: pyo.exp(u / 3),
    lambda u: pyo.log(1 + u**2),
    lambda u: 1 / (1 + u**2),
    pyo.sin,
    pyo.cos,
]
SINGULAR = [lambda u: 1 / u, lambda u: u**-2, pyo.sqrt, pyo.log, lambda u: u**2.5]


def expression(draw, variables, functions, depth):
    if depth == 0:
        return draw.uniform(-2, 2) * draw.choice(variables) + draw.choice([0, draw.uniform(-1, 1)])
    left, right = (expression(draw, variables, functions, depth - 1) for _ in range(2))
    function = draw.choice(functions)
    return draw.choice([function(left), function(left) + right, left * right])


def random_model(seed, functions, names="xy", depth=2):
    draw = random.Random(seed)
    lows = {name: draw.choice([-2, 0] if name == "n" else [-2, 0, 0.2]) for name in names}

    def term(m):
        variables = [m.component(name) for name in names]
        return expression(draw, variables, functions, depth) + sum(variables) / 10

    bounds = {name: (low, low + 3) for name, low in lows.items()}
    return model_of(term, lambda m: [term(m) <= 1], **bounds)


def points(problem, seed, count):
    return np.random.default_rng(seed).uniform(
        problem.lower, problem.upper, (count, len(problem.lower))
    )


@pytest.mark.parametrize("seed", range(20))
def test_translation_keeps_values_and_derivatives_match_differences(seed):
    model = random_model(seed, SMOOTH)
    translation = Translation(model)
    smooth = SmoothProblem(translation.problem)
    (point,) = points(translation.problem, seed, 1)
    translation.load(point)
    x = smooth.inward(point)
    assert smooth.objective(x) == pytest.approx(model.cost())

    def differences(function):
        steps = 1e-6 * np.eye(len(x))
        return np.array([(function(x + step) - function(x - step)) / 2e-6 for step in steps])

    def slope(x):
        return 2 * smooth.gradient(x) + 3 * smooth.jacobian(x)

    hessian = np.zeros((len(x), len(x)))
    hessian[smooth.hessianstructure()] = smooth.hessian(x, np.array([3.0]), 2.0)
    lagrangian = differences(lambda x: 2 * smooth.objective(x) + 3 * smooth.constraints(x)[0])
    assert slope(x) == pytest.approx(lagrangian, rel=1e-6, abs=1e-6)
    assert hessian == pytest.approx(np.tril(differences(slope)), rel=1e-6, abs=1e-6)


def test_enclosures_hold_every_value_and_tightening_keeps_every_feasible_point():
    kept = shrunk = 0
    for seed in range(200):
        problem = Translation(random_model(seed, [*SMOOTH, *SINGULAR, abs])).problem
        ranges = enclose(ordered(problem.roots), problem.lower, problem.upper)
        narrow = tightened(problem, cutoff=0.5)
        shrunk += narrow is None or np.any(narrow.upper < problem.upper)
        for point in points(problem, seed, 20):
            values = values_at(problem.roots, point)
            if not all(map(math.isfinite, values.values())):
                continue
            for node, value in values.items():
                slack = 1e-12 * (1 + abs(value))  # For the value's own rounding.
                assert ranges[node][0] - slack <= value <= ranges[node][1] + slack, seed
            if problem.violation(point) == 0 and problem.value(point) <= 0.5:
                assert np.all((narrow.lower <= point) & (point <= narrow.upper)), seed
                kept += 1
    assert kept > 500
    assert shrunk > 20


def test_envelopes_lie_on_their_side_of_the_function():
    compared = 0
    for seed in range(200):
        problem = Translation(random_model(seed, SMOOTH + SINGULAR, "x", 1 + seed % 2)).problem
        envelope = LinkEnvelope(problem.graph, Link(1, 0, problem.objective))
        span = float(problem.lower[0]), float(problem.upper[0])
        for z in points(problem, seed, 2).ravel().tolist():
            envelope.touch(z)
            envelope.split(z, *span)
        for piece in envelope.pieces(*span):
            values = np.array([envelope.value(z) for z in np.linspace(*piece, 21).tolist()])
            defined = np.isfinite(values)
            for side in (1, -1):
                for line in envelope.lines(piece, side):
                    if all(abs(end) < 1e6 for end in line):
                        margin = side * (values - np.linspace(*line, 21))[defined]
                        assert np.all(margin >= -1e-9 * (1 + abs(values[defined]))), seed
                        compared += 1
    assert compared > 2000


@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_a_grid_beats_a_proof(seed):
    model = random_model(seed, SMOOTH, "xn")
    best = math.inf
    for n in range(model.n.lb, model.n.ub + 1):
        for x in np.linspace(*model.x.bounds, 200).tolist():
            model.n.value, model.x.value = n, x
            if model.rows[1].body() <= 1:
                best = min(best, real_value(model.cost))
    for route in ("scip", "highs"):
        result = solve(model.clone(), route, time_limit=20)
        assert result.status == ("optimal" if best < math.inf else "infeasible")
        assert best == math.inf or result.objective <= best + 1e-6 * max(abs(best), 1)
