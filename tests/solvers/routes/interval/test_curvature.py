"""The bound of the second order is never above the function, and settles an optimum's valley."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from references.general_models import model_of

import perishopt
from perishopt import Cycle
from perishopt.solvers import effort
from perishopt.solvers.expressions.problem import Minimisation
from perishopt.solvers.routes.entry import Prepared
from perishopt.solvers.routes.interval import curvature
from perishopt.solvers.routes.interval.contractors import pruned
from perishopt.solvers.routes.interval.encloser import Encloser
from perishopt.solvers.routes.interval.extended import ExtendedGraph
from perishopt.solvers.routes.interval.standard import StandardForm

FORMULAS = {
    "saddle": lambda m: m.x * m.y - m.x**3 + pyo.sin(3 * m.y) * m.x,
    "decay": lambda m: (pyo.exp(m.x * m.y) - 1 - m.x * m.y) / m.y**2 + (pyo.exp(m.x) - 1) / m.x,
    "backlog": lambda m: (m.x - pyo.log(1 + m.x * m.y) / m.y) / m.y - pyo.log(1 + m.y) / m.y,
    "average": lambda m: (1 + m.x**2 * m.y - pyo.sqrt(m.y) * m.x) / (m.x + m.y),
}


def integral(g, source, rate, length):
    return g.at(g.state(source(g.clock()), rate, g.clock()), g.clock(), length)


# These are written on the graph, as a model's kinks would be taken apart into cases.
NODES = {
    "kink": lambda g, x, y: x * y + g.ramp(x + y - 1.5) * 5,
    "integral": lambda g, x, y: integral(g, lambda s: (y - 2) / (s - 3), y, x) / x,
    "ramp": lambda g, x, y: integral(g, lambda s: g.ramp(s - 1) * 9 + g.exp(-s * s), y, x),
}


def standard_form(name):
    if name in FORMULAS:
        model = model_of(FORMULAS[name], x=(0.05, 2), y=(0.05, 2))
        model.row = pyo.Constraint(expr=model.x * model.y**2 <= 3)
        return Prepared(model, math.inf).standard
    graph, ones = ExtendedGraph(), np.ones(2)
    graph.has_formulas = graph.is_searched = True
    objective = NODES[name](graph, graph.variable(0, True), graph.variable(1, True))
    return StandardForm(Minimisation(graph, objective, [], ones / 20, 2 * ones, ones < 0, ones))


@pytest.mark.parametrize("name", [*FORMULAS, *NODES])
@np.errstate(all="ignore")
def test_no_point_of_a_box_is_below_the_bound(name):
    standard, draw, count = standard_form(name), np.random.default_rng(0), 120
    low = draw.uniform(0.05, 1.3, (2, count))
    high = low + 0.6 * draw.random((2, count)) * 10 ** draw.uniform(-2, 0, count)
    encloser = Encloser(standard)
    found = encloser.over(low, high, (low + high) / 2)
    # A box may have been narrowed since, and so have lost its centre.
    low[0, ::3] += 0.7 * (high - low)[0, ::3]
    weights = draw.uniform(-3, 3, (2 + len(standard.rows), count))
    least = curvature.TaylorForm(standard).least(found, np.arange(count), low, high, weights)
    lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
    for shares in itertools.product(np.linspace(0, 1, 4), repeat=2):
        ends = encloser.at(low + (high - low) * np.array(shares)[:, None]).at_centre
        value = (weights * (ends[0] - ends[1]) / 2).sum(axis=0)
        lowest, highest = np.minimum(lowest, value), np.maximum(highest, value)
    assert (least <= lowest)[found.smooth].all()
    assert np.mean(lowest - least < 0.05 * (highest - lowest)) > 0.5


def test_the_bound_of_a_quadratic_holds_inside_and_at_the_corners():
    draw, count = np.random.default_rng(1), 400
    slopes, matrix = draw.normal(size=(3, count)) / 3, draw.normal(size=(3, 3, count))
    matrix = matrix + matrix.swapaxes(0, 1) + np.eye(3)[..., None] * draw.uniform(0, 9, count)
    doubt, low, high = draw.random(count) ** 4, -draw.random((3, count)), draw.random((3, count))
    given = [np.stack([x - doubt, -x - doubt]) for x in (slopes, matrix)]
    least = curvature.least_quadratic(*given, np.stack([low, -high]))
    lowest = np.full(count, np.inf)
    for shares in itertools.product(np.linspace(0, 1, 9), repeat=3):
        d = low + (high - low) * np.array(shares)[:, None]
        size = np.abs(d).sum(axis=0)
        value = (d * (slopes + (matrix * d).sum(axis=1) / 2)).sum(axis=0)
        lowest = np.minimum(lowest, value - doubt * (size + size**2 / 2))
    assert (least <= lowest).all() and np.mean(least > lowest - 0.02) > 0.1


@pytest.mark.parametrize("level", [-50.0, 50.0])
@np.errstate(all="ignore")
def test_a_box_goes_only_if_its_optimum_is_above_the_cutoff(level, monkeypatch):
    """The average is least at x = y = 1, on a row."""
    monkeypatch.setattr(curvature, "_PATIENCE", 0)
    model = model_of(lambda m: (1 + m.x**2) / (m.x * m.y) + level - 2, x=(0.5, 2), y=(0.5, 2))
    model.row = pyo.Constraint(expr=model.y**3 + (model.x - 1) ** 2 <= 1)
    standard, draw = Prepared(model, math.inf).standard, np.random.default_rng(0)
    ends = 1 + 0.02 * draw.random((2, 2, 50)) * np.array([-1, 1])[:, None, None]
    found = Encloser(standard).over(*ends, ends.mean(axis=0))

    def alive(cutoff, form):
        return pruned(standard, found, *ends.copy(), np.full(50, level + cutoff), form).alive

    assert alive(1e-9, curvature.Curvature(standard)).all()
    assert alive(-1e-4, curvature.Curvature(standard)).sum() < alive(-1e-4, None).sum() / 2


def test_a_price_with_a_shortage_takes_few_boxes():
    c = Cycle("t.priced")
    t1, t2, p = c.decision("t1"), c.decision("t2"), c.decision("p", 20, 80)
    stock = c.stock(0, t1, demand=1000 - 12 * p, decay=0.08)
    short = c.shortage(t1, t1 + t2, demand=1000 - 12 * p, backlog=1 / (1 + 2 * c.wait))
    margin = p * (stock.sold + short.backlog) - 20 * (stock.initial + short.backlog)
    c.maximize((margin - 250 - 3 * stock.area - 8 * short.area - 12 * short.lost) / (t1 + t2))
    with effort.counted() as tally:
        result = perishopt.solve((f := c.formulation()).build())
    assert result.status == "optimal" and tally["nodes"] < 4000
    assert result.objective == pytest.approx(f.oracle().objective, rel=1e-8)
