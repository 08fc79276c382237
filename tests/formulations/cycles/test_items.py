"""Items in the language and in the Pyomo model, against closed forms."""

import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from sympy import Eq, Integral, exp, sqrt

import perishopt
from perishopt import Cycle, InputError

DATA = {"D": [200, 400, 900], "K": [10, 5, 15], "h": [0.3, 0.1, 0.2]}
DEMAND, SETUP, HOLDING = map(np.array, DATA.values())
EOQ, LEAST = np.sqrt(2 * SETUP * DEMAND / HOLDING), np.sqrt(2 * SETUP * DEMAND * HOLDING)


def shop(**more):
    c = Cycle("mine.items", **more)
    items = c.index("item")
    return c, items, *items.parameters(**DATA), items.decision("q")


def lots(**more):
    c, items, D, K, h, q = stated = shop(**more)
    c.minimize(items.sum(K * D / q + h * q / 2))
    return stated


def each(result, name, count=3):
    return np.array([result.variables[f"{name}{i}"] for i in range(1, count + 1)])


def area(demand, decay, length):
    return demand * (math.expm1(decay * length) - decay * length) / decay**2


def least(cost):
    return minimize_scalar(cost, bounds=(0.01, 3), options={"xatol": 1e-10}).fun


def proved(result):
    assert result.status == "optimal"
    return result.objective


def test_components_are_indexed_and_results_are_numbered():
    c, items, D, _, _, q = lots()
    k1 = items.decision("k1", low=2, high=2, integer=True)
    c.constraint("cap", q <= D / 3)
    c.report(T=q / D, twice=k1 * items.sum(q))
    c.describe(q="the lot", T="the cycle")
    m = c.build()
    assert [list(x) for x in (m.item, m.q, m.cap, m.T)] == [[1, 2, 3]] * 4
    assert (m.q.doc, m.T.doc, m.k1[2].is_integer()) == ("the lot", "the cycle", True)
    for copy in (m, m.clone(), pickle.loads(pickle.dumps(m))):
        found = perishopt.solve(copy)
        assert each(found, "q") == pytest.approx(DEMAND / 3)
        assert (copy.q[2].value, found.variables["k1_3"]) == (pytest.approx(400 / 3), 2)
        assert [*each(found, "T"), *each(found, "twice")] == pytest.approx([1 / 3] * 3 + [1000] * 3)
        assert found.prices["cap[1]"] == pytest.approx(0.3 / 2 - 10 * 9 / 200)


def test_one_items_decision_is_fixed_and_the_model_is_exported(cli, tmp_path):
    [row] = cli("solve", "library.shah", "--fix", "n2=5", "--format", "json").rows
    paper = perishopt.get("shah.exact")
    assert row["variables"]["n2"] == 5
    assert row["objective"] == pytest.approx(
        perishopt.evaluate(paper, paper.example, {"n2": 5}).objective
    )
    assert cli("export", "--match", "library_shah_example_*", "--output", tmp_path).code == 0
    assert "_n_2" in (tmp_path / "library_shah_example_cycle.gms").read_text()


def test_the_number_of_items_comes_with_the_data():
    five = {"D": [8] * 5, "K": [1] * 5, "h": [4] * 5}
    c, *_ = lots(cases=[{"D": [2], "K": [4], "h": [1]}], sampler=lambda generator: five)
    formulation = c.formulation()
    assert proved(c.solve(**five)) == pytest.approx(40)
    assert proved(c.solve(D2=1600)) == pytest.approx(LEAST.sum() + LEAST[1])
    for params, cost in (
        (formulation.example.replace(**formulation.cases[0]), 4),
        (*formulation.sample(1), 40),
    ):
        assert proved(perishopt.solve(formulation.build(params))) == pytest.approx(cost)


def test_a_method_sets_each_items_decision():
    c, _, D, K, h, _ = lots()
    c.method(q=2 * sqrt(2 * K * D / h))
    formulation = c.formulation()
    assert formulation.method(formulation.example).objective == pytest.approx(1.25 * LEAST.sum())


def test_subs_and_diff_act_on_every_item():
    c, items, D, K, h, T = shop()
    theta = items.parameter("theta", [0.1, 0.2, 0])
    stock = c.stock(0, T, D, theta)
    cost = items.sum((K + h * stock.area) / T)
    c.minimize(cost.subs(theta, 0))
    c.report(slope=stock.area.diff(T), together=cost.subs(theta, 0).diff(K), count=items.sum(1))
    found, cycles = c.solve(), EOQ / DEMAND
    assert proved(found) == pytest.approx(LEAST.sum())
    first = [200 * math.expm1(0.1 * cycles[0]) / 0.1, 400 * math.expm1(0.2 * cycles[1]) / 0.2]
    assert each(found, "slope") == pytest.approx([*first, EOQ[2]])
    assert found.variables["together"] == pytest.approx((1 / cycles).sum())
    assert found.variables["count"] == 3


@pytest.mark.parametrize("is_shared", [False, True])
def test_an_items_stock_is_averaged_over_its_decay(is_shared):
    c, items, D, K, h, T = shop()
    theta = c.parameter("theta", 0.1) if is_shared else items.parameter("theta", [0.1] * 3)
    cost, span = (K + h * c.stock(0, T, D, theta).area) / T / 0.4, (theta, 0, 0.4)
    c.minimize(Integral(items.sum(cost), span) if is_shared else items.sum(Integral(cost, span)))
    m = c.build()
    m.q.fix(0.5)
    mean = quad(lambda x: area(1, x, 0.5), 0, 0.4)[0] / 0.4
    assert proved(perishopt.solve(m)) == pytest.approx(2 * (SETUP + HOLDING * DEMAND * mean).sum())


def test_a_sum_stands_in_a_rate():
    c = Cycle("mine.markets")
    markets, T = c.index("market"), c.decision("T")
    D, g = markets.parameters(D=[200, 400], g=[0.3, 0.1])
    stock = c.stock(0, T, markets.sum(D * exp(g * c.time)))
    c.minimize((50 + stock.area) / T)

    def held(length):
        return quad(lambda t: t * (200 * math.exp(0.3 * t) + 400 * math.exp(0.1 * t)), 0, length)[0]

    assert proved(c.solve()) == pytest.approx(least(lambda x: (50 + held(x)) / x))


def test_some_items_have_infinite_or_zero_data():
    c, items, D, K, h, t1 = shop()
    P, theta, L = items.parameters(
        P=[1000, math.inf, math.inf], theta=[0, 0.2, 0], L=[math.inf] * 3
    )
    t2 = items.decision("t2")
    rise, fall = c.stock(0, t1, D, theta, P, initial=0), c.stock(t1, t1 + t2, D, theta)
    c.constraint("join", Eq(rise.final, fall.initial))
    c.constraint("life", t1 + t2 <= L)
    c.minimize(items.sum((K + h * (rise.area + fall.area)) / (t1 + t2)))
    costs = LEAST[0] * 0.8**0.5, least(lambda x: (5 + 0.1 * area(400, 0.2, x)) / x), 75 + 18
    assert list(c.build(L3=0.2).life) == [3]
    assert proved(c.solve(L3=0.2)) == pytest.approx(sum(costs))


def test_two_indices_meet_through_their_sums():
    c, items, D, K, h, q = shop()
    sites = c.index("site", size=2)
    x = sites.decision("x")
    c.minimize(items.sum(K * D / q + h * q / 2) + sites.sum(x + 4 / x))
    c.report(scaled=x * items.sum(q))
    found = c.solve()
    assert proved(found) == pytest.approx(LEAST.sum() + 8)
    assert each(found, "scaled", 2) == pytest.approx([2 * EOQ.sum()] * 2)


def test_each_of_many_items_starts_at_its_own_scale():
    demand = np.geomspace(1e-2, 1e8, 150)
    m = lots()[0].build(D=demand, K=[1] * 150, h=[2] * 150)
    shares = np.array([pyo.value(q) for q in m.q.values()]) / np.sqrt(demand)
    assert 0.2 < shares.min() <= shares.max() < 5


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"D": [1, 2]}, "differ in length: D has 2, and K has 3"),
        ({"D4": 1}, "differ in length: K has 3, and D has 4"),
        ({"D": [], "K": [], "h": []}, "D is empty"),
        ({"D": 3}, "D has a value for each item"),
    ],
)
def test_data_that_do_not_fit_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        lots()[0].solve(**changes)


def pair(c, items, q):
    c.report(both=q * c.index("site").parameter("a", [1, 2]))


def own_slope(c, items, q):
    c.report(slope=c.stock(0, 1, items.sum(q) ** 2).area.diff(q))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda c, items, q: items.parameter("u", [1, 2]), "u has 2 values, but item has 3"),
        (lambda c, items, q: c.index("site").parameter("u", []), "site may not be empty"),
        (lambda c, items, q: c.index("site"), "the index site of mine.items is empty"),
        (lambda c, items, q: c.minimize(q), "has a value for each item: sum it"),
        (lambda c, items, q: c.decision("q2"), "q2 is also the name of an item's q"),
        (lambda c, items, q: c.parameter("D7", 1), "D7 is also the name of an item's D"),
        (lambda c, items, q: c.decision("item"), "the name item is taken"),
        (lambda c, items, q: sum(items), "cannot be looped over"),
        (
            lambda c, items, q: c.method(**{c.decision("T").name: items.parameter("u", [1] * 3)}),
            "there is not one T for each",
        ),
        (pair, "holds both item and site"),
        (own_slope, "by one item's q reaches into a sum"),
    ],
)
def test_a_mistake_is_named(mistake, cause):
    c, items, *_, q = lots()
    with pytest.raises(InputError, match=cause):
        mistake(c, items, q)
        c.build()
