"""Random and fuzzy data, against values derived by hand or from SciPy's distributions."""

import math
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats
from sympy import Max, Min, Piecewise, exp, log, sin, sqrt

import perishopt
from perishopt import Cycle, InputError
from perishopt.solvers.arithmetic import normal

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_structures.trial import trial
from generated_structures.uncertain import draw


def proved(problem, truth, **variables):
    result = problem.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth, rel=1e-7))
    assert {name: result.variables[name] for name in variables} == pytest.approx(variables, 1e-4)
    assert problem.formulation().oracle().objective == pytest.approx(truth, rel=1e-7)


@pytest.fixture
def c():
    return Cycle("test.uncertain")


@pytest.mark.parametrize(
    ("stated", "law"),
    [
        ({"normal": (100, 20)}, stats.norm(100, 20)),
        ({"uniform": (50, 150)}, stats.uniform(50, 100)),
        ({"triangular": (50, 80, 150)}, stats.triang(0.3, 50, 100)),
        ({"exponential": 100}, stats.expon(0, 100)),
        ({"beta": (2, 3, 0, 200)}, stats.beta(2, 3, 0, 200)),
        ({"beta": (0.7, 2.5, 0, 200)}, stats.beta(0.7, 2.5, 0, 200)),
    ],
)
def test_the_newsvendor_orders_the_critical_fractile(c, stated, law):
    q, X = c.decision("q"), c.random("X", **stated)
    c.maximize(c.expected(10 * Min(X, q) - 3 * q))
    proved(c, 10 * law.expect(ub=law.ppf(0.7)), q=law.ppf(0.7))


def test_a_chance_constraint_and_a_sum_of_normals(c):
    items, q = c.index("item"), c.decision("q")
    X = c.random("X", normal=items.parameters(mean=[50, 100], sd=[9, 12]))
    c.minimize(q)
    c.constraint("service", c.expected(Piecewise((1, items.sum(X) <= q), (0, True))) >= 0.95)
    assert c.solve().objective == pytest.approx(stats.norm(150, 15).ppf(0.95), rel=1e-6)


def test_a_random_yield_moves_the_kink(c):
    q, Y = c.decision("q"), c.random("Y", uniform=(0, 1))
    c.maximize(c.expected(8 * Min(Y * q, 100) - q))  # 800 − 40000/q − q, from q = 100 on
    proved(c, 400, q=200)


def test_a_decision_may_set_the_probabilities(c):
    q, effort = c.decision("q"), c.decision("effort")
    X = c.random("X", scenarios=[(10, effort), (2, 1 - effort)])
    c.maximize(c.expected(5 * Min(X, q)) - q - 30 * effort**2)
    proved(c, 40 / 3, q=10, effort=2 / 3)


def test_a_random_decay_sets_the_length_of_the_cycle(c):
    q, theta = c.decision("q"), c.random("theta", uniform=(0.1, 2.9))
    stock = c.stock(0, length := log(1 + theta * q / 400) / theta, demand=400, decay=theta)
    c.minimize(c.expected(300 + 6 * q + 1.5 * stock.area) / c.expected(length))
    proved(c, 4063.3192039, q=176.623978)
    times, levels = c.formulation().stock(c.formulation().example, {"q": 400})["stock"]
    assert (times[-1], levels[0]) == pytest.approx((math.log(2.5) / 1.5, 400))


def test_a_supplier_who_buys_back_leads_a_newsvendor(c):
    w, q, X = c.decision("w"), c.decision("q"), c.random("X", uniform=(0, 200))
    left = c.expected(Max(q - X, 0))
    c.party("supplier", [w], maximize=(w - 3) * q - left)
    c.party("retailer", [q], maximize=(10 - w) * q - 9 * left)
    proved(c.sequence("supplier", "retailer"), 4900 / 19, q=1400 / 19)  # 7·q − 19·q²/400


def test_sympy_sees_what_a_mean_depends_on(c):
    mean, sd = c.parameters(mean=100, sd=20)
    q, X = c.decision("q", 100, 100), c.random("X", normal=(mean, sd))
    short, peak = c.expected(Max(X - q, 0)), 1 / math.sqrt(2 * math.pi)
    assert short.free_symbols == {q, mean, sd} and short.subs(X, 0) == short
    assert float(short.diff(q).subs({q: 100, mean: 100, sd: 20})) == pytest.approx(-0.5)
    c.minimize(short.subs(sd, 2 * sd))
    c.report(by_sd=short.diff(sd), bend=short.diff(q, 2), var=c.expected((X - c.expected(X)) ** 2))
    proved(c, 40 * peak, by_sd=peak, bend=peak / 20, var=400)
    assert r"X \sim \mathcal{N}" in (shown := c.mathematics().latex()) and r"\mathrm{E}" in shown


@pytest.mark.parametrize(
    ("method", "principle", "value"),
    [
        # On a cut, x·(10 − x) rises up to x = 5. The vertex rule gives (4, 12, 32, 54).
        ("signed_distance", "extension", (38 / 3 + 149 / 6) / 2),
        ("signed_distance", "vertices", (4 + 12 + 32 + 54) / 4),
        ("graded_mean", "vertices", (4 + 24 + 64 + 54) / 6),
        ("centroid", "vertices", (54**2 + 32**2 + 54 * 32 - 16 - 144 - 48) / 210),
    ],
)
def test_the_two_principles_are_kept_apart(c, method, principle, value):
    x, q = c.fuzzy("x", (1, 2, 4, 6)), c.decision("q")
    c.minimize(c.defuzzified(x * (10 - x) + (q - 1) ** 2, method, principle))
    proved(c, value)


def test_data_do_not_merge_two_uses_of_a_fuzzy_number(c):
    (p, u), q, x = c.parameters(p=5, u=3), c.decision("q", 1, 1), c.fuzzy("x", (1, 2, 4))
    c.minimize(c.defuzzified(q * (p * x - u * x) * x, "signed_distance", "vertices"))
    proved(c, (-28 + 2 * 8 + 68) / 4)


def test_the_centroid_of_a_fuzzy_stock(c):
    T, D = c.decision("T"), c.fuzzy("D", (700, 900, 1400))
    c.minimize(c.defuzzified((250 + 2 * c.stock(0, T, demand=D).area) / T, "centroid"))
    proved(c, 1000, T=0.5)


def test_a_slope_whose_sign_takes_a_search(c):
    q, x = c.decision("q", 1, 1), c.fuzzy("x", (1, 2, 3))
    c.minimize(c.defuzzified(q * (x**3 - 3 * x**2 + 4 * x)))
    proved(c, (20 - 26 + 16) / 2)


@pytest.mark.parametrize(
    ("body", "law", "cause"),
    [
        (lambda X: 1 / X**2, {"normal": (10, 1)}, "a divisor may be 0"),
        (lambda X: 1 / (1 - X), {"uniform": (0, 1)}, "a divisor may be 0"),
        (lambda X: exp(2 * X), {"exponential": 1}, "grow too fast"),
        (lambda X: exp(X**2), {"normal": (0, 1)}, "grow too fast"),
        (sqrt, {"normal": (4, 3)}, "of what is negative"),
    ],
)
def test_a_mean_that_may_not_exist_is_refused(c, body, law, cause):
    c.minimize(c.decision("q") + c.expected(body(c.random("X", **law))))
    with pytest.raises(InputError, match=cause):
        c.solve()


def test_mistakes_are_named(c):
    a, sd, chance = c.parameter("a", 1), c.parameter("sd", 1, low=-9), c.parameter("chance", 0.5)
    q, F, X = c.decision("q"), c.fuzzy("F", (a, 2, 3)), c.random("X", normal=(9, sd))
    S = c.random("S", scenarios={1: chance, 2: 0.5})
    c.minimize(c.defuzzified(c.expected(F * X * S + q)))
    for mistake, cause in [
        (lambda: c.minimize(q * X), "holds X, which is random"),
        (lambda: c.report(r=c.expected(F * X)), "holds F, which is fuzzy"),
        (lambda: c.constraint("limit", q >= S), "holds S, which is random"),
        (lambda: c.random("Y", gamma=(1, 2)), "one distribution"),
        (lambda: c.random("Y", normal=(X, 1)), "uncertain too"),
        (lambda: c.fuzzy("G", (1, 3, 2)), "out of order"),
        (lambda: c.defuzzified(F, "mean"), "one of signed_distance"),
        (lambda: c.solve(a=2.5), "F.* out of order"),
        (lambda: c.solve(sd=-1), "negative standard deviation"),
        (lambda: c.solve(chance=0.4), "add up to 0.9"),
    ]:
        with pytest.raises(InputError, match=cause):
            mistake()
    c.minimize(c.defuzzified(sin(q * F)))
    with pytest.raises(InputError, match="not proved to rise or to fall with F"):
        c.solve()
    c.minimize(c.expected(c.stock(0, q, demand=X).area))
    with pytest.raises(InputError, match="X can make the demand of stock negative"):
        c.solve()


def test_without_a_spread_the_library_has_the_crisp_optima():
    fuzzy, crisp = (perishopt.get(f"library.{name}") for name in ("fuzzy_decay", "constant_decay"))
    sharp = fuzzy.example.replace(below=0, above=0, **crisp.example.as_dict())
    assert perishopt.solve(fuzzy.build(sharp)).objective == pytest.approx(crisp.oracle().objective)
    random = perishopt.get("library.random_lead_time")
    found = perishopt.solve(random.build(random.example.replace(sigma=0)))
    assert found.objective == pytest.approx(math.sqrt(2 * 8 * 1300 * 0.225))


@pytest.mark.parametrize("order", range(3))
def test_the_loss_functions_are_within_their_error(order):
    points = np.r_[np.random.default_rng(0).uniform(-9, 36, 60), np.linspace(5.5, 6.1, 25), 0]
    with mpmath.workdps(60):
        for u, found in zip(map(mpmath.mpf, points), normal.loss(order, points), strict=True):
            tail, bell = mpmath.ncdf(-u), mpmath.npdf(u)
            true = (tail, bell - u * tail, (1 + u * u) * tail - u * bell)[order]
            assert abs(found / true - 1) < normal.ERROR / 2


@pytest.mark.parametrize("seed", [1, 2, 8, 9, 23])
def test_generated_models_are_proved(seed):
    assert trial(draw(seed)).verdict == "proved"
