"""The judge of generated cycles knows true optima, and can call an answer false."""

import sys
from dataclasses import replace
from itertools import pairwise
from math import inf, sqrt
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from perishopt.formulations.statement import LEVEL

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_cycles import trial as trials
from generated_cycles.drawing import draw
from generated_cycles.judging import judge
from generated_cycles.model import PER_YEAR, Backlog, Demand, Discount, Fee, Limits, Model
from generated_cycles.rates import kinks
from generated_cycles.search import search
from generated_cycles.stating import state
from generated_cycles.valuation import value_one

from perishopt import Cycle

FREE = Limits()
PLAIN = Model(
    "stock",
    {"T": FREE},
    Demand(1000),
    order_cost=250,
    holding_cost=3,
    unit_cost=20,
    usual_cycle=0.3,
)
EOQ, BEST_T = sqrt(2 * 250 * 1000 * 3), sqrt(2 * 250 / 3000)
BACKLOG = replace(
    PLAIN, layout="backlog", limits={"t1": FREE, "t2": FREE}, backlog=Backlog("full", 8)
)
PRODUCTION = replace(PLAIN, layout="production", limits={"t1": FREE, "T": FREE}, production=4000)
HORIZON = replace(PLAIN, horizon=6, limits={"n": Limits(1)})
DISCOUNT = replace(PLAIN, pays_for="lot", discount=Discount("all-units", (500,), (19.9,)))
NEVER_ORDER = replace(PLAIN, holding_cost=0)
IMPOSSIBLE = replace(PLAIN, limits={"T": Limits(1, 2)}, capacity=500)
OPTIMA = {
    "plain": (PLAIN, EOQ),
    "backlog": (BACKLOG, EOQ * sqrt(8 / 11)),
    "fee for any shortage": (replace(BACKLOG, fee=Fee("shortage", 500)), EOQ),
    "production": (PRODUCTION, EOQ * sqrt(3 / 4)),
    "lot": (replace(PLAIN, layout="lot", limits={"T": FREE, "Q": FREE}), EOQ),
    "capacity": (replace(PLAIN, capacity=200), 250 / 0.2 + 300),
    "limit": (replace(PLAIN, limits={"T": Limits(0, 0.2)}), 250 / 0.2 + 300),
    "demand that ends": (replace(PLAIN, demand=Demand(1000, "linear", slope=-5)), 1250 + 100),
    "discount": (DISCOUNT, 21150),
    "strict discount": (replace(DISCOUNT, strict=True), 21150),
    "horizon": (HORIZON, 15 * 250 + 54000 / 15),
    "few orders": (replace(HORIZON, orders_below=5), 14500),
    "spike": (
        replace(PLAIN, order_cost=1500, demand=Demand(1000, "spike", 0, 0, 20, 0.01, 0.3)),
        3303.6722233,
    ),
    "monthly season": (
        replace(PLAIN, order_cost=2500, demand=Demand(1000, "season", height=0.8, length=1 / 12)),
        3843.1312152,
    ),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_search_finds_a_known_optimum(name):
    model, optimum = OPTIMA[name]
    best = search(model)
    assert (best.cost, best.ran_off) == (pytest.approx(optimum, rel=1e-8), False)


def answer(status="optimal", T=BEST_T, **changes):
    """Return a result for the plain model that is true to its point, but for the changes."""
    variables = {"T": T, "ordered": 1000 * T, "sold": 1000 * T, "wasted": 0.0}
    fields = {"objective": 250 / T + 1500 * T, "bound": None}
    for name, value in changes.items():
        (fields if name in fields else variables)[name] = value
    return SimpleNamespace(status=status, variables=variables, warnings=[], **fields)


@pytest.mark.parametrize(
    ("model", "result", "verdict"),
    [
        (PLAIN, answer(), "PROVED"),
        (replace(PLAIN, money=1e-6), answer(objective=1e-6 * EOQ), "PROVED"),
        (PLAIN, answer("limit", T=0.5, bound=1000), "UNPROVED"),
        (PLAIN, answer(T=1.01 * BEST_T), "FALSE"),
        (PLAIN, answer(objective=EOQ * (1 - 1e-5)), "FALSE"),
        (PLAIN, answer(sold=1000.1 * BEST_T), "FALSE"),
        (PLAIN, answer("limit", T=0.5, bound=1.0001 * EOQ), "FALSE"),
        (replace(PLAIN, capacity=408), answer("local"), "FALSE"),
        (DISCOUNT, answer(T=0.5 - 1e-11, objective=21150), "PROVED"),
        (DISCOUNT, answer(T=0.5 - 1e-7, objective=21150), "FALSE"),
        (PRODUCTION, answer("local", T=0.4, t1=0.10001, objective=1075), "FALSE"),
        (PRODUCTION, answer("local", T=0.4, t1=0.1, objective=1075), "UNPROVED"),
        (PLAIN, answer("infeasible", objective=None), "FALSE"),
        (IMPOSSIBLE, answer("infeasible", objective=None), "PROVED"),
        (PLAIN, answer("unbounded", objective=None), "FALSE"),
        (NEVER_ORDER, answer("unbounded", objective=None), "PROVED"),
        (NEVER_ORDER, answer(T=100, objective=2.5), "FALSE"),
        (PLAIN, answer("unsupported", objective=None), "CRASH"),
    ],
)
def test_the_verdict(model, result, verdict):
    assert judge(model, result, search(model)).verdict == verdict


def test_an_unproved_point_is_compared_with_the_search():
    best = search(PLAIN)
    assert judge(PLAIN, answer("limit"), best).as_good
    assert not judge(PLAIN, answer("limit", T=0.5), best).as_good


def test_a_spike_that_outruns_production_leaves_no_valid_long_cycle():
    model = replace(PRODUCTION, demand=Demand(1000, "spike", height=20, length=0.01, moment=0.05))
    assert value_one(model, {"t1": 0.3, "T": 0.85})[0].margins["stock"] < -0.01


def test_an_emptied_shelf_stays_empty():
    # dI/dt = −20·√I takes a lot of 100 along (10 − 10·t)², to 0 at t = 1.
    demand = Demand(20, stock_power=0.5)
    model = replace(PLAIN, layout="lot", limits={"T": FREE, "Q": FREE}, demand=demand)
    valuation, settled = value_one(model, {"T": 3, "Q": 100})
    assert settled and valuation.violation == 0
    assert valuation.cost.item() == pytest.approx((250 + 100) / 3, rel=1e-9)
    assert valuation.reports["sold"].item() == pytest.approx(100, rel=1e-9)


def test_an_exception_is_a_crash_and_a_late_answer_an_overrun(monkeypatch):
    monkeypatch.setattr(trials, "warm_up", lambda: None)
    monkeypatch.setattr(Cycle, "solve", lambda *_, **__: {}["missing"])
    assert trials.trial(0).judgement.verdict == "CRASH"
    monkeypatch.setattr(Cycle, "solve", lambda *_, **__: answer("limit", objective=None))
    assert trials.trial(0, time_limit=-2).judgement.verdict == "OVERRUN"


def integrated(slopes, y, a, b):
    """Follow y from a to b, on a clock that lingers at both ends to tame singularities there."""

    def lingering(s, y):
        near, far = s**4, (1 - s) ** 4
        t = (a * far + b * near) / (near + far)
        speed = (b - a) * 4 * (s * (1 - s)) ** 3 / (near + far) ** 2
        return speed * slopes(t, y) if min(a, b) < t < max(a, b) else 0 * y

    sizes = abs(solve_ivp(lingering, (0, 1), y, atol=1e100, max_step=0.02).y).max(axis=1)
    accuracy = {"rtol": 1e-11, "atol": 1e-12 * sizes + 1e-30, "max_step": 0.05}
    return solve_ivp(lingering, (0, 1), y, "DOP853", **accuracy).y[:, -1]


def stated_objective(model, policy):
    """Return the objective of the cycle as stated, with its equations integrated by SciPy."""
    c = state(model)
    statement, year, example = c.statement, PER_YEAR[model.clock], c.formulation().example
    decided = {name: x * model.unit_of(name) for name, x in policy.items()}
    cuts = [year * t for t in kinks(model)]
    if model.demand.shape == "spike":
        cuts += [year * (model.demand.moment + k * model.demand.length) for k in (-4, 0, 4)]

    def numeric(expr):
        symbols = expr.free_symbols - {c.time, LEVEL, c.wait} - statement.quantities.keys()
        values = {
            s: decided[s.name] if s.name in decided else getattr(example, s.name) for s in symbols
        }
        return expr.xreplace({s: sympy.Float(x, 17) for s, x in values.items()})

    found = {}
    for index, phase in enumerate(statement.phases):
        start, end = float(numeric(phase.start)), float(numeric(phase.end))
        own = {s: q for s, q in statement.quantities.items() if q.phase == index}
        integrals = {s: q for s, q in own.items() if q.integrand is not None}
        if phase.share is None:
            # Under a·I^b the level itself would never leave 0, but this power of it does.
            power = 1 - model.demand.stock_power
            slope = phase.production - phase.demand - phase.decay * LEVEL
        else:
            power, slope = 1, phase.demand * phase.share
        rates = [power * LEVEL ** (power - 1) * slope, *(q.integrand for q in integrals.values())]
        rates = sympy.lambdify((c.time, LEVEL, c.wait), [numeric(r) for r in rates], "math")
        spans = [(float(numeric(q.start)), float(numeric(q.end))) for q in integrals.values()]
        way, first = (-1, 0.0) if phase.initial is None else (1, float(numeric(phase.initial)))
        y = np.array([first**power, *(0.0 for _ in spans)])
        for a, b in pairwise(sorted({start, end, *(t for t in cuts if start < t < end)})[::way]):
            counts = np.array([1, *(way * (low < (a + b) / 2 < high) for low, high in spans)])

            def slopes(t, y, counts=counts, rates=rates, power=power, end=end):
                return counts * rates(t, max(y[0], 1e-30) ** (1 / power), end - t)

            y = integrated(slopes, y, a, b)
        initial, final = (first, max(y[0], 0) ** (1 / power))[::way]
        found |= {s: initial if q.kind == "initial" else final for s, q in own.items()}
        found |= dict(zip(integrals, y[1:], strict=True))
    return float(numeric(statement.objective).subs(found))


@pytest.mark.parametrize("seed", range(24))
def test_the_judge_values_the_cycle_that_is_stated(seed):
    model = draw(seed)
    best = search(model)
    assert best.cost < inf
    objective = model.sign * best.cost * model.objective_unit
    assert stated_objective(model, best.policy) == pytest.approx(objective, rel=1e-8, abs=0)
