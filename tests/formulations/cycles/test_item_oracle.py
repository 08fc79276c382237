"""The oracle of items against values derived by hand, and a slice of the generated items."""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sympy import Eq, sqrt

from perishopt import Cycle, compare
from perishopt.formulations.core.solution import MAY_HAVE_MISSED, Solution

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_structures.items import draw
from generated_structures.trial import trial


def store(count=8):
    """Item i alone would order 10·i, at a cost of 10·i."""
    c = Cycle("test.store")
    items = c.index("item")
    a = items.parameters(a=[50.0 * i**2 for i in range(1, count + 1)])
    q = items.decision("q")
    c.minimize(items.sum(a / q + q / 2))
    return c, items, a, q


@pytest.mark.parametrize("relation", [lambda a, b: a <= b, Eq])
def test_a_shared_limit_scales_every_lot_alike(relation):
    c, items, _, q = store(300)
    alone = 10 * 300 * 301 / 2
    c.constraint("space", relation(items.sum(q), alone / 2))
    c.report(twice=2 * q)
    found = c.formulation().oracle()
    assert found.objective == pytest.approx(1.25 * alone, rel=1e-9)
    assert found.variables["twice7"] == pytest.approx(70, rel=1e-5)
    assert not found.warnings


def test_a_sum_may_enter_in_any_way():
    c, items, a, q = store()
    c.minimize(items.sum(a / q) + items.sum(q) ** 2 / 720)
    first = 360**2 / 2  # Σa/q is this over Σq, when the lots are in proportion.
    best = (360 * first) ** (1 / 3)
    assert c.formulation().oracle().objective == pytest.approx(first / best + best**2 / 720)


def test_a_common_cycle_with_an_item_that_is_made_at_once():
    c = Cycle("test.common")
    items, T = c.index("item"), c.decision("T")
    D, P = items.parameters(D=[100, 200, 300, 100, 200, 300], P=[200, 400, math.inf] * 2)
    t = items.decision("t")
    rise, fall = c.stock(0, t, D, production=P, initial=0), c.stock(t, T, D)
    c.constraint("join", Eq(rise.final, fall.initial))
    c.minimize((50 + items.sum(rise.area + fall.area)) / T)
    assert c.formulation().oracle().objective == pytest.approx(math.sqrt(2 * 50 * 900))


def test_a_method_is_graded_and_a_runaway_is_named():
    c, items, a, q = store()
    c.method(q=2 * sqrt(2 * a))
    model = c.formulation()
    assert model.method(model.example).objective == pytest.approx(1.25 * 360)
    c.minimize(items.sum(a / q))
    assert c.formulation().oracle().finding == "unbounded"


@pytest.mark.parametrize(
    ("value", "notes", "verdict"),
    [
        (31, {}, "better"),
        (31, {MAY_HAVE_MISSED: True}, "unchecked"),
        (29, {MAY_HAVE_MISSED: True}, "worse"),
    ],
)
def test_a_search_that_left_a_gap_refutes_only_a_worse_answer(value, notes, verdict):
    model = replace(store(2)[0].formulation(), exact=lambda _: Solution(value, notes=notes))
    [row] = compare(model).rows
    assert (row.verdict, MAY_HAVE_MISSED in row.warnings) == (verdict, verdict == "unchecked")


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 34])
def test_the_oracle_meets_the_judge(seed):
    case = draw(seed)
    found = case.stated().formulation().oracle()
    assert found.objective == pytest.approx(case.best(), rel=1e-6)
    assert found.objective == pytest.approx(case.cost(found.variables), rel=1e-8)
    assert bool(found.warnings) == (case.family == "common")


@pytest.mark.parametrize("seed", [5, 10])
def test_the_solver_meets_the_judge(seed):
    assert trial(draw(seed)).verdict == "proved"


def test_the_judge_refuses_a_policy_beyond_a_limit():
    case = draw(0)
    lengths = {f"T{i}": 3 * x for i, x in enumerate(case.economic, 1)}
    assert case.cost(lengths) == np.inf
