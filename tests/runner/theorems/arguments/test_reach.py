"""Each kind of statement has its true theorems proved, and no false one."""

import pytest
import sympy
from sympy import Eq, Max, Min, Symbol, exp, oo

from perishopt import Cycle
from perishopt.theorems.arguments import Arguments
from perishopt.theorems.language.terms import OutOfReachError

SECONDS = 60


def production(high=4, weibull=False):
    c = Cycle("mine.production")
    A, D, P, h, theta = c.parameters(A=600, D=500, P=1500, h=4, theta=0.2)
    t1, T = c.decision("t1"), c.decision("T", high=high)
    decay = theta * c.time if weibull else theta
    rise = c.stock(0, t1, D, decay, production=P, initial=0, name="rise")
    fall = c.stock(t1, T, D, decay, name="fall")
    c.constraint("joined", Eq(rise.final, fall.initial))
    c.minimize((A + h * (rise.area + fall.area)) / T)
    return c


def unsolved():
    return production(weibull=True)


def lot():
    c = Cycle("mine.lot")
    A, D, h, theta, W = c.parameters(A=600, D=500, h=4, theta=0.2, W=900)
    Q, T = c.decision("Q"), c.decision("T")
    stock = c.stock(0, T, D, theta, initial=Q)
    c.constraint("sold_out", Eq(stock.final, 0))
    c.constraint("room", Q <= W)
    c.minimize((A + h * stock.area) / T)
    return c


def share():
    c = Cycle("mine.share")
    A, h, w = c.parameters(A=600, h=4, w=9)
    T, k = c.decision("T", high=5), c.decision("k", high=1)
    stock, short = c.stock(0, k * T, 500), c.shortage(k * T, T, 500)
    c.minimize((A + h * stock.area + w * short.area) / T)
    return c


def with_little_room():
    c = Cycle("mine.room")
    h, W = c.parameters(h=4, W=100)
    T, t1 = c.decision("T", high=3), c.decision("t1")
    stock, short = c.stock(0, t1, 500), c.shortage(t1, T, 500)
    c.minimize((600 + h * stock.area + 9 * short.area) / T)
    c.constraint("room", stock.initial <= W)
    return c


def fuzzy(body=lambda x, stock: stock.area):
    c = Cycle("mine.fuzzy")
    A, D, e = c.parameters(A=600, D=500, e=100)
    T, demand = c.decision("T", high=9), c.fuzzy("demand", (D, D + e, D + 3 * e))
    stock = c.stock(0, T, demand, 0.2)
    c.minimize(c.defuzzified((A + body(demand, stock)) / T, "signed_distance"))
    return c


def newsvendor(kind="normal"):
    c = Cycle("mine.newsvendor")
    mu, sd, h, b = c.parameters(mu=100, sd=20, h=1, b=3)
    spreads = {"normal": (mu, sd), "uniform": (mu, mu + sd), "exponential": mu}
    q, X = c.decision("q"), c.random("X", **{kind: spreads[kind]})
    c.minimize(c.expected(h * Max(q - X, 0) + b * Max(X - q, 0)))
    return c


def uniform():
    return newsvendor("uniform")


def reorder_point():
    c = Cycle("mine.reorder")
    A, h, p = c.parameters(A=8, h=0.3, p=7)
    q, r, X = c.decision("q"), c.decision("r"), c.random("X", normal=(100, 40))
    c.minimize((A + p * c.expected(Max(X - r, 0))) * 1300 / q + h * (q / 2 + r))
    return c


def defects():
    c = Cycle("mine.defects")
    A, h, worst = c.parameters(A=600, h=4, worst=0.2)
    Q, bad = c.decision("Q"), c.random("bad", uniform=(0, worst))
    T = (1 - bad) * Q / 500
    c.minimize(c.expected(A + h * c.stock(0, T, 500).area) / c.expected(T))
    return c


def store():
    c = Cycle("mine.store")
    items, W = c.index("item"), c.parameter("W", 200)
    K, Q = items.parameter("K", [5e4, 3e4, 1e4]), items.decision("Q")
    c.minimize(items.sum(K / Q + Q))
    c.constraint("space", items.sum(Q) <= W)
    return c


def horizon():
    c = Cycle("mine.horizon")
    A, H, theta = c.parameters(A=60, H=1, theta=0.3)
    cycles = c.horizon(H, equal=True)
    stock = c.stock(cycles.start, cycles.end, 900, theta)
    c.minimize(cycles.sum(A + 2 * stock.area))
    return c


def power():
    c = Cycle("mine.power")
    A, a, beta = *c.parameters(A=600, a=50), c.parameter("beta", 0.3, high=0.9)
    T = c.decision("T", high=9)
    c.minimize((A + 4 * c.stock(0, T, a * c.level**beta).area) / T)
    return c


def shelf():
    c = Cycle("mine.shelf")
    A, b, h = c.parameters(A=250, b=4, h=3)
    t1, t2 = c.decision("t1", high=2), c.decision("t2", high=2)
    stock = c.stock(0, t1, 600 + b * sympy.sqrt(Min(c.level, 150)), 0.15)
    c.minimize((A + h * stock.area + 5 * c.shortage(t1, t1 + t2, 600).area) / (t1 + t2))
    return c


SIGNS = {
    production: {"A": "+T +t1", "P": "-t1 +objective"},
    lot: {"theta": "-T +objective"},
    share: {"w": "+k"},
    with_little_room: {"W": "+t1"},
    fuzzy: {"e": "-T +objective"},
    newsvendor: {"mu": "+q", "sd": "+objective"},
    uniform: {"sd": "+q +objective"},
    reorder_point: {"p": "+r"},
    defects: {"worst": "+Q"},
    store: {"W": "+Q1 -objective", "K2": "+Q2 -Q1", "K": "+objective"},
    horizon: {"A": "-n +objective"},
    power: {"a": "-T +objective"},
    shelf: {"h": "-t1 +t2", "b": "+objective"},
}


def optimum(c, **values):
    best = c.solve(**values)
    assert best.status == "optimal"
    return {**best.variables, "objective": best.objective}


@pytest.mark.parametrize("model", SIGNS)
def test_the_sign_that_solves_show_is_proved_and_the_other_is_not(model):
    c = model()
    arguments, before = Arguments(c.formulation()), optimum(c)
    for name, entries in SIGNS[model].items():
        values = c.formulation().example.entries(name)
        after = optimum(c, **{each: 2 * value for each, value in values.items()})
        for way, quantity in ((int(f"{entry[0]}1"), entry[1:]) for entry in entries.split()):
            assert way * (after[quantity] / before[quantity] - 1) > 1e-4
            assert "Theorem" in arguments.monotone(quantity, name, way, SECONDS).latex()
            with pytest.raises(OutOfReachError, match="none of the usual"):
                arguments.monotone(quantity, name, -way, SECONDS)


@pytest.mark.parametrize(
    "model", [production, lot, share, fuzzy, newsvendor, uniform, store, power]
)
def test_the_optimum_is_unique(model):
    assert "exactly one" in str(Arguments(model().formulation()).unique(SECONDS))


def test_production_that_may_never_stop_need_have_no_optimum():
    assert optimum(production(20), A=1e6)["T"] == pytest.approx(20)
    with pytest.raises(OutOfReachError, match="at most one"):
        Arguments(production(oo).formulation()).unique(SECONDS)


def test_an_equation_without_a_closed_form_still_allows_comparisons():
    arguments = Arguments(unsolved().formulation())
    assert arguments.monotone("T", "A", 1, SECONDS).argument == "revealed preference"
    with pytest.raises(OutOfReachError):
        arguments.monotone("T", "A", -1, SECONDS)


def test_theorems_state_what_they_rest_on():
    def hypotheses(model, *claim, given=()):
        return " ".join(
            Arguments(model().formulation(), given).monotone(*claim, SECONDS).hypotheses
        )

    assert "item has 3 members" in hypotheses(store, "Q", "W", 1)
    assert "P > D" in hypotheses(production, "T", "A", 1)
    assert "worst < 1" in hypotheses(defects, "Q", "A", 1)
    assert "W is lifted" in hypotheses(lot, "Q", "D", 1, given=[Eq(Symbol("W"), oo)])


def of_an_endless_mean():
    c = Cycle("mine.endless")
    A, q, X = c.parameter("A", 2), c.decision("q"), c.random("X", normal=(0, 1))
    c.minimize(A * q + c.expected(1 / (1 + (X - q) ** 2)))
    return c


def with_a_turn():
    return fuzzy(lambda demand, stock: stock.area * exp(-demand / 600))


@pytest.mark.parametrize(
    ("model", "claim", "given"),
    [
        (of_an_endless_mean, ("objective", "A", 1), []),
        (with_a_turn, ("objective", "D", 1), []),
        (horizon, ("objective", "H", -1), []),
        (store, ("Q", "K2", 1), []),
        (production, ("T", "A", 1), [Eq(Symbol("P"), oo)]),
    ],
)
def test_what_the_formulas_do_not_cover_is_refused(model, claim, given):
    with pytest.raises(OutOfReachError):
        Arguments(model().formulation(), given).monotone(*claim, SECONDS)
