"""The search of blocks, against enumeration, closed forms and one-dimensional search."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq, minimize_scalar
from sympy import Piecewise, exp

import perishopt
from perishopt import Cycle
from perishopt.solvers.routes.entry import Prepared
from perishopt.solvers.routes.interval import cases
from perishopt.solvers.routes.interval.separable.structure import separation


@pytest.fixture(autouse=True)
def only_by_blocks(monkeypatch):
    plain = cases.solve

    def solve(problem, *rest):
        assert np.sum(problem.lower < problem.upper) < 5, "the plain search was called"
        return plain(problem, *rest)

    monkeypatch.setattr(cases, "solve", solve)


def items(count, domain=pyo.NonNegativeReals, bounds=(None, None)):
    m = pyo.ConcreteModel()
    m.q = pyo.Var(range(count), domain=domain, bounds=bounds)
    m.rows = pyo.ConstraintList()
    return m, np.array(list(m.q.values()), object)


def proved(model, truth):
    result = perishopt.solve(model, "interval")
    if truth == math.inf:
        assert result.status == "infeasible"
        return result
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth, rel=1e-6))
    assert result.bound <= truth + 1e-9 * abs(truth)
    return result


def lots_at(price, a, h, w):
    return np.sqrt(a / (h + price * w))


@pytest.mark.parametrize("relation", ["<=", "==", ">="])
def test_a_shared_limit_gives_the_lots_and_the_price_of_the_closed_form(relation):
    a, h, w = np.random.default_rng(0).uniform([[100], [1], [0.5]], [[900], [4], [3]], (3, 12))
    room = float(w @ lots_at(0, a, h, w)) * (1.1 if relation == ">=" else 0.7)
    m, q = items(12)
    m.cost = pyo.Objective(expr=sum(a / q + h * q))
    m.space = pyo.Constraint(
        expr={"<=": w @ q <= room, "==": w @ q == room, ">=": w @ q >= room}[relation]
    )
    price = brentq(lambda x: w @ lots_at(x, a, h, w) - room, -0.99 * min(h / w), 99, xtol=1e-14)
    lots = lots_at(price, a, h, w)
    result = proved(m, sum(a / lots + h * lots))
    assert [x.value for x in q] == pytest.approx(lots, rel=1e-8)
    assert result.prices["space"] == pytest.approx(-price, rel=1e-6)


def whole_numbers(seed):
    """Wavy costs under rows of each kind, with a shared whole number in some."""
    draw, count, values = np.random.default_rng(seed), 6, np.arange(1.0, 6)
    (a, b, c), w = draw.uniform(1, 9, (3, count)), draw.integers(-2, 9, (2, count))
    shared, limits = seed % 2, draw.integers(20, 70, 2)

    def parts(q, s, sin):
        cost = sum(a[i] * s / q[i] + b[i] * sin(c[i] * q[i] + s) for i in range(count)) + 9 / s
        first = sum(w[0, i] * q[i] for i in range(count))
        second = sum(w[1, i] * q[i] ** 2 for i in range(count)) / (s + 2)
        return (
            cost,
            first == limits[0] if seed % 3 == 0 else first <= limits[0],
            second <= limits[1] + 0.01,
            q[0] + s <= 5,
        )

    m, q = items(count, pyo.Integers, (1, 5))
    m.s = pyo.Var(domain=pyo.Integers, bounds=(1, 3))
    cost, *rows = parts(q, m.s if shared else 1, pyo.sin)
    m.cost = pyo.Objective(expr=cost + 50)
    for row in rows:
        m.rows.add(row)
    *every, s = np.array(list(itertools.product(*[values] * count, values[: 1 + 2 * shared]))).T
    costs, *met = parts(every, s, np.sin)
    return m, 50 + costs[np.all(met, axis=0)].min(initial=math.inf)


@pytest.mark.parametrize("seed", range(6))
def test_whole_numbers_agree_with_enumeration(seed):
    proved(*whole_numbers(seed))


def price_breaks(seed, count=5):
    """Within one price for each item the problem is convex, so a price on space settles it."""
    draw = np.random.default_rng(seed)
    D, K, u, some, w = draw.uniform(
        [500, 40, 5, 100, 1], [2000, 120, 30, 500, 3], (count, 5)
    ).T.round(1)
    room = round(draw.uniform(0.3, 1.0) * w @ some)
    c = Cycle("test.breaks")
    index = c.index("item")
    d, k, price, least, size = index.parameters(D=[*D], K=[*K], u=[*u], some=[*some], w=[*w])
    q = index.decision("q")
    paid = Piecewise((0.97 * price, q >= least), (price, True))
    c.minimize(index.sum(k * d / q + paid * d + paid * q / 8))
    c.constraint("space", index.sum(size * q) <= room)
    truth = math.inf
    for cheap in map(np.array, itertools.product((0, 1), repeat=count)):
        unit = u * (1 - 0.03 * cheap)

        def lots(rent, unit=unit, cheap=cheap):
            return np.maximum(lots_at(rent, K * D, unit / 8, w), some * cheap)

        if w @ lots(1e12) < room:
            x = lots(brentq(lambda y: w @ lots(y) - room, 0, 1e12) if w @ lots(0) > room else 0)
            truth = min(truth, sum(K * D / x + unit * D + unit * x / 8))
    return c.build(), truth


@pytest.mark.parametrize("seed", range(3))
def test_price_breaks_agree_with_enumeration(seed):
    proved(*price_breaks(seed))


def common_cycle(seed, count=6):
    """Each item is ordered every k-th cycle, and is in stock for a share f of that time."""
    K, h, b = np.random.default_rng(seed).uniform([5, 20, 90], [90, 900, 900], (count, 3)).T
    m, k = items(count, pyo.PositiveIntegers)
    m.T, m.f = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(range(count), bounds=(0, 1))
    f = np.array(list(m.f.values()), object)
    m.cost = pyo.Objective(
        expr=(20 + sum(K / k)) / m.T + m.T * sum(k * (h * f**2 + b * (1 - f) ** 2))
    )
    held, multiples = h * b / (h + b), np.arange(1, 60)[:, None, None]
    cycles = np.geomspace(0.01, 3, 3000)[:, None]
    best = 1 + (K / multiples / cycles + cycles * multiples * held).argmin(axis=0)
    return m, (2 * np.sqrt((20 + (K / best).sum(axis=1)) * (best @ held))).min()


@pytest.mark.parametrize("seed", range(2))
def test_a_common_cycle_with_a_multiple_and_a_share_for_each_item(seed):
    proved(*common_cycle(seed))


def wells(seed, count=5):
    """Two decisions an item in a disc, where the best lies on its rim, and no coupling."""
    a, b, c = np.random.default_rng(seed).uniform(0.5, 3, (3, count))
    m, x = items(count, pyo.Reals, (-2, 2))
    m.y = pyo.Var(range(count), bounds=(-2, 2))
    y = np.array(list(m.y.values()), object)
    m.cost = pyo.Objective(expr=sum(a * x * y + b * x**3 - c * y**2))
    for i in range(count):
        m.rows.add(x[i] ** 2 + y[i] ** 2 <= 2)
    turn = np.linspace(0, 2 * np.pi, 100_001)[:, None]
    u, v = 2**0.5 * np.cos(turn), 2**0.5 * np.sin(turn)
    return m, (a * u * v + b * u**3 - c * v**2).min(axis=0).sum()


def test_blocks_with_rows_of_their_own_and_no_coupling():
    proved(*wells(0))


def test_a_function_of_a_sum_gets_a_variable():
    a, h = np.random.default_rng(1).uniform([[100], [1]], [[900], [4]], (2, 9))
    m, q = items(9)
    m.cost = pyo.Objective(expr=sum(a / q + h * q) + 0.01 * sum(q) ** 2)

    def cost(price):
        lots = lots_at(price, a, h, 1)
        return sum(a / lots + h * lots) + 0.01 * lots.sum() ** 2

    proved(m, minimize_scalar(cost, bounds=(0, 9), options={"xatol": 1e-9}).fun)


@pytest.mark.parametrize(("orders", "truth"), [(0.99, math.inf), (1.01, 10 * (10 / 1.01 + 1))])
def test_two_limits_that_just_conflict_or_just_do_not(orders, truth):
    m, q = items(10)
    m.cost = pyo.Objective(expr=sum(q + 1))
    m.rows.add(sum(q) <= 100)
    m.rows.add(sum(1 / q) <= orders)
    proved(m, truth)


def test_a_better_point_far_out_is_never_proved_away():
    m, q = items(9, bounds=(0.01, None))
    m.cost = pyo.Objective(
        expr=sum(1 / q + 5 - 5 / (1 + q / 9)) - 9 * pyo.exp(-((pyo.log(q[0]) - 16) ** 2))
    )
    result = perishopt.solve(m, "interval")
    near = minimize_scalar(lambda x: 1 / x + 5 - 5 / (1 + x / 9), bounds=(0.1, 9)).fun
    assert result.status == "local" or result.objective < 8 * near - 3.9


def test_the_structure_is_found_through_a_quotient_and_not_in_a_chain():
    m, q = items(9)
    m.T = pyo.Var(bounds=(0.1, 1))
    m.cost = pyo.Objective(expr=(1 + sum(q**2 * m.T**2 + 1 / q)) / m.T)
    m.rows.add(sum(q) <= 5)
    found = separation(Prepared(m, math.inf).translation.problem)
    assert [len(x) for x in (found.shared, found.coupling, found.blocks)] == [1, 1, 10]
    m.cost.expr += sum(q[1:] * q[:-1])
    assert separation(Prepared(m, math.inf).translation.problem) is None


def test_auto_proves_a_cycle_with_many_items_in_one_solve(capsys):
    c = Cycle("test.many")
    index = c.index("item")
    D, T = index.parameters(D=list(range(100, 130))), index.decision("T")
    s = c.stock(0, T, demand=D, decay=0.2)
    c.minimize(index.sum((50 + 2 * s.area) / T))

    def cost(t, demand):
        return (50 + 2 * demand * (math.expm1(0.2 * t) - 0.2 * t) / 0.04) / t

    truth = sum(minimize_scalar(cost, bounds=(0.1, 2), args=(x,)).fun for x in range(100, 130))
    result = perishopt.solve(c.build(), tee=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth, rel=1e-8))
    assert "".join(capsys.readouterr()).count("perishopt: running") == 1


@pytest.mark.parametrize(
    "ordering",
    [lambda q, r: 2e4 / q + (r - 1) ** 2, lambda q, r: 5 + exp(-q) + (r - 1) ** 2,
     lambda q, r: 2e4 / q + (1 - r / q) ** 2],
    ids=["hyperbola", "exponential", "valley"],
)  # fmt: skip
def test_an_item_whose_cost_falls_for_ever_has_no_optimum(ordering):
    c = Cycle("test.endless")
    index = c.index("item")
    h = index.parameters(h=[0.1, 0, 0.3, 0.2, 0.5, 0.1, 0.05])
    q, r = index.decision("q"), index.decision("r")
    c.minimize(index.sum(ordering(q, r) + h * q / 2))
    result = c.solve(time_limit=20)
    assert result.status in ("limit", "local")
    assert "q[2]" in result.warnings[0]
