"""A grid that lost a point could prove a wrong optimum."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

from perishopt.solvers.routes.entry import Prepared
from perishopt.solvers.routes.interval.boxes import BoxLayout
from perishopt.solvers.routes.interval.grids import Grids


@pytest.mark.parametrize(("low", "high"), [(1, 2), (-7, 40), (0, 3), (2, 900)])
def test_the_pieces_hold_every_point_once(low, high):
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(domain=pyo.Integers, bounds=(low, high)), pyo.Var(bounds=(low, high))
    m.cost = pyo.Objective(expr=m.n * m.x**2)
    s = Prepared(m, math.inf).standard
    grids = Grids(s, layout := BoxLayout(s))
    assert grids.suit
    boxes = grids.over(layout.root(s.lower, s.upper, s.linear))
    boxes = grids.towards(boxes, np.array([low, low + 0.7]))
    reals = [low, high, *np.random.default_rng(0).uniform(low, high, 20), low + 0.7]
    for n in np.unique(np.geomspace(1, high - low + 1, 60).round()) + low - 1:
        points = np.array([[n] * len(reals), reals])[..., None]
        inside = (boxes[layout.low, None] <= points) & (points <= boxes[layout.high, None])
        assert (inside.all(axis=0).sum(axis=1) == 1).all()
