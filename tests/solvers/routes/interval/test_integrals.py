"""The enclosures of integrals hold the values that SciPy's adaptive quadrature gives."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

from perishopt.solvers.formulas import ExtendedGraph, PreciseValues
from perishopt.solvers.routes.interval.tape import Tape

# Each is a rate in the time s and a decision x, from a library with exp and sin.
RATES = {
    "season": lambda f, s, x: f.sin(s * 40) * 0.9 + 1,
    "moving season": lambda f, s, x: f.sin((s + x) * 9) + 1,
    "spike": lambda f, s, x: f.exp(-(((s - 0.7) * 200) ** 2)) * 50 + 1,
    "moving spike": lambda f, s, x: f.exp(-(((s - x) * 30) ** 2)) * 50 + 1,
    "pole at the start": lambda f, s, x: s ** Fraction(-1, 2) * f.exp(s * x),
    "near a pole": lambda f, s, x: (s * 100 + x) ** -1,
    "kink": lambda f, s, x: f.ramp(s - x) + 1,
}


class Nodes:
    exp = staticmethod(lambda u: u.graph.exp(u))
    sin = staticmethod(lambda u: u.graph.apply("sin", u))
    ramp = staticmethod(lambda u: u.graph.ramp(u))


class Numbers:
    exp, sin, ramp = math.exp, math.sin, staticmethod(lambda u: max(u, 0))


def level(rate, decay):
    """Return y(T), where y' = rate − decay·s·y from 0, as a node and as a function."""
    graph = ExtendedGraph()
    T, x, s = graph.variable(0, True), graph.variable(1, True), graph.clock()
    node = graph.at(graph.state(rate(Nodes, s, x), s * -decay, s), s, T)

    def true(T, x):
        def kept(s):
            return rate(Numbers, s, x) * math.exp(decay * (s * s - T * T) / 2)

        cuts = [0, *sorted(t for t in (0.69, 0.71, x) if t < T), T]
        parts = pairwise(cuts)
        return sum(quad(kept, a, b, epsabs=0, epsrel=1e-12, limit=300)[0] for a, b in parts)

    return node, Tape([node], [T, x]), true


@pytest.mark.parametrize("decay", [0, 0.8])
@pytest.mark.parametrize("rate", RATES.values(), ids=RATES)
def test_a_box_holds_the_values_within_it(rate, decay):
    _, tape, true = level(rate, decay)
    draw = np.random.default_rng(0)
    low = draw.uniform(0.05, 2, (2, 20))
    high = low * (1 + 10 ** draw.uniform(-5, 0, low.shape))
    least, most = tape(low, high)[:, 0] * [[1], [-1]]
    for share in (0, draw.random(low.shape), 1):
        values = np.array([true(*point) for point in (low + share * (high - low)).T])
        assert (least <= values * (1 + 1e-11)).all() and (values * (1 - 1e-11) <= most).all()
    assert np.median(most / least) < 1.2


@pytest.mark.parametrize("decay", [0, 0.8])
@pytest.mark.parametrize("rate", RATES.values(), ids=RATES)
def test_the_value_at_a_point_has_eight_digits(rate, decay):
    node, _, true = level(rate, decay)
    for point in ([0.3, 0.1], [0.705, 0.7], [1.9, 1.2]):
        assert PreciseValues(np.array(point))(node) == pytest.approx(true(*point), rel=1e-8)


def test_an_integral_whose_error_has_no_bound_has_no_value():
    node, _, _ = level(lambda f, s, x: f.sin(s * 1e9) + 1, 0)
    assert math.isnan(PreciseValues(np.array([1.0, 0.0]))(node))
