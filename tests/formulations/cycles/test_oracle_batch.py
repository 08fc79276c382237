"""The oracle of many rows at once, against hand formulas and the search of single rows."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sympy import Eq, Piecewise, exp, log, sin

import perishopt
from perishopt import Cycle, InputError
from perishopt.formulations.oracle import batch
from perishopt.rows.comparison import compare_all
from perishopt.rows.work import oracles


@pytest.fixture
def c():
    return Cycle("mine.batched")


def drawn(c, count, factor=2.0, **held):
    random, example = np.random.default_rng(7), c.formulation().example
    values = example.as_dict().items()
    return [
        example.replace(**{s: x * factor ** random.uniform(-1, 1) for s, x in values} | held)
        for _ in range(count)
    ]


def together(c, rows):
    return c.formulation().exact.together(rows)


def assert_as_single(c, rows, found):
    for row, own in zip(rows, found, strict=True):
        single = c.formulation().oracle(row)
        assert own.status == single.status == "local"
        assert own.objective == pytest.approx(single.objective, rel=1e-9)
        assert own.variables == pytest.approx(single.variables, rel=1e-5)
        assert [*map(type, own.variables.values())] == [*map(type, single.variables.values())]


def with_backlog(c):
    A, D, h, w, theta, delta = c.parameters(A=250, D=1000, h=3, w=8, theta=0.08, delta=2)
    t1, t2 = c.decision("t1"), c.decision("t2")
    stock = c.stock(0, t1, demand=D, decay=theta)
    short = c.shortage(t1, t1 + t2, demand=D, backlog=1 / (1 + delta * c.wait))
    spent = A + h * stock.area + 20 * stock.decayed + w * short.area + 12 * short.lost
    c.minimize(spent / (t1 + t2))
    c.report(Q=stock.initial + short.backlog)
    return c


def test_decay_and_a_partial_backlog(c):
    rows = drawn(with_backlog(c), 30) + drawn(c, 4, theta=0)
    found = together(c, rows)
    assert None not in found
    assert_as_single(c, rows[::11], found[::11])


def test_rows_whose_scales_lie_far_apart(c):
    A, D, h = c.parameters(A=250, D=1000, h=3)
    T = c.decision("T")
    c.minimize((A + h * c.stock(0, T, demand=D).area) / T)
    rows = drawn(c, 40, 300)
    for row, own in zip(rows, together(c, rows), strict=True):
        assert own.objective == pytest.approx(math.sqrt(2 * row.A * row.D * row.h), rel=1e-11)
        assert own.variables["T"] == pytest.approx(math.sqrt(2 * row.A / row.D / row.h), rel=1e-7)


def test_the_best_valley_changes_from_row_to_row(c):
    a, b, near, far = c.parameters(a=1, b=1, near=0.2, far=40)
    x, y = c.decision("x"), c.decision("y")
    wells = a * exp(-(log(x / near) ** 2)) + b * exp(-(log(x / far) ** 2))
    c.minimize(5 - wells + log(y / x) ** 2)
    rows = drawn(c, 40, 1.5)
    found = together(c, rows)
    assert 10 < sum(row.a > row.b for row in rows) < 30
    for row, own in zip(rows, found, strict=True):
        assert own.objective == pytest.approx(5 - max(row.a, row.b), rel=1e-8)
        assert own.variables["y"] == pytest.approx(row.near if row.a > row.b else row.far, rel=1e-5)


def test_a_narrow_price_break_wins_in_some_rows(c):
    A, D, h, q, cut = c.parameters(A=250, D=1000, h=3, q=700, cut=0.2)
    Q = c.decision("Q")
    price = Piecewise((5, q > Q), (5 - cut, 1.01 * q >= Q), (5.5, True))
    c.minimize(A * D / Q + h * Q / 2 + price * D)
    rows, winners = drawn(c, 40), set()
    for p, own in zip(rows, together(c, rows), strict=True):
        ranges = [(0, p.q, 5), (p.q, 1.01 * p.q, 5 - p.cut), (1.01 * p.q, math.inf, 5.5)]
        lots = [(np.clip(math.sqrt(2 * p.A * p.D / p.h), lo, hi), u) for lo, hi, u in ranges]
        costs = [p.A * p.D / lot + p.h * lot / 2 + u * p.D for lot, u in lots]
        assert own.objective == pytest.approx(min(costs), rel=1e-8)
        winners.add(np.argmin(costs))
    assert winners >= {0, 1}


def test_integers_constraints_and_limits_that_hold_parameters(c):
    A, S, D, h, W, least, most = c.parameters(A=25, S=900, D=1000, h=3, W=130, least=70, most=7)
    Q, n = c.decision("Q", low=least / 2), c.decision("n", low=1, high=most, integer=True)
    c.constraint("room", Q**2 <= W**2)
    c.minimize((A + S / n) * D / Q + h * Q * (n + 1) / 4)
    rows = drawn(c, 30)
    for p, own in zip(rows, together(c, rows), strict=True):
        counts = np.arange(1, int(p.most) + 1)
        fixed, held = (p.A + p.S / counts) * p.D, p.h * (counts + 1) / 4
        lots = np.sqrt(fixed / held).clip(p.least / 2, p.W)
        costs = fixed / lots + held * lots
        assert own.objective == pytest.approx(costs.min(), rel=1e-9)
        assert own.variables["n"] == counts[costs.argmin()] and type(own.variables["n"]) is int


def test_phases_that_an_equality_joins(c):
    A, D, extra, h, theta = c.parameters(A=250, D=1000, extra=800, h=3, theta=0.2)
    t1, t2 = c.decision("t1"), c.decision("t2")
    made = c.stock(0, t1, demand=D, decay=theta, production=D + extra, initial=0)
    sold = c.stock(t1, t1 + t2, demand=D, decay=theta)
    c.constraint("joined", Eq(made.final, sold.initial))
    c.minimize((A + h * (made.area + sold.area)) / (t1 + t2))
    rows = drawn(c, 8)
    found = together(c, rows)
    assert None not in found
    assert_as_single(c, rows[::4], found[::4])


def test_rows_without_a_best_policy_are_left_to_the_single_search(c):
    a, b, top = c.parameters(a=1, b=1, top=9)
    x = c.decision("x")
    c.constraint("possible", top >= 2)
    c.minimize(3 + 1 / x + (a - b) * x / (1 + x / 100))
    example = c.formulation().example
    rows = [example.replace(a=a) for a in (2, 3, 4, 5, 0.5, 1, 1.00001)]
    rows.append(example.replace(a=2, top=1))
    assert [own is None for own in together(c, rows)] == [False] * 4 + [True] * 4
    found = oracles([(c.formulation(), row) for row in rows], 1)
    assert [own.finding for own in found[3:7]] == ["optimal", *["unbounded"] * 3]
    assert found[7].objective is None


def test_seasons_are_left_to_the_single_search(c):
    T = c.decision("T")
    c.minimize(c.parameter("A", 2) / T + T + sin(9 * T))
    assert together(c, drawn(c, 5)) == [None] * 5


def test_a_table_asks_for_its_rows_at_once(c, monkeypatch):
    sizes, real = [], batch.oracles
    monkeypatch.setattr(batch, "oracles", lambda s, rows: sizes.append(len(rows)) or real(s, rows))
    monkeypatch.setattr("perishopt.formulations.oracle.search", None)
    A, h = c.parameters(A=250, h=3)
    c.minimize(A / (T := c.decision("T")) + h * T)
    params = c.formulation().example.replace(A=np.arange(1.0, 6.0))
    rows = perishopt.solve_many(c, params, jobs=1)
    assert rows["verdict"].to_list() == ["agree"] * 5 and sizes == [5]
    assert c.formulation().oracle(params).objective == pytest.approx(2 * np.sqrt(3 * params.A))


def test_a_users_own_refusal_holds_for_each_row(c):
    def admits(p):
        if p.A == 4:
            raise InputError("not four")

    c.minimize(c.parameter("A", 2) / (T := c.decision("T")) + T)
    own = replace(c.formulation(), admits=admits)
    found = oracles([(own, own.example.replace(A=A)) for A in range(1, 6)], 1)
    assert [each.warnings for each in found] == [[], [], [], ["not four"], []]


def test_a_valley_on_a_limit_that_differs_between_the_rows():
    """Renting all is a valley too, and in one of these rows nearly as good."""
    f = perishopt.get("library.two_warehouses")
    draw, values = np.random.default_rng(1).uniform, f.example.as_dict().items()
    rows = [f.example.replace(**{s: x * 1.8 ** draw(-1, 1) for s, x in values}) for _ in range(29)]
    [found] = [
        own
        for row, own in zip(rows, f.exact.together([f.example, *rows])[1:], strict=True)
        if round(row.W, 2) == 96.94
    ]
    assert found.objective == pytest.approx(1997.3211068)


@pytest.mark.parametrize("table", [True, False])
def test_a_batch_that_a_solver_beats_is_searched_again(c, table, monkeypatch):
    a, x = c.parameters(a=2), c.decision("x")
    c.minimize(a / x + x)
    rows, poor = drawn(c, 4), perishopt.Solution(99.0, {"x": 1.0}, searched=True)
    monkeypatch.setattr(batch, "oracles", lambda _, rows: [poor] * len(rows))
    if table:
        verdicts = perishopt.solve_many(c.formulation(), [x.as_dict() for x in rows])["verdict"]
    else:
        f = c.formulation()
        verdicts = [x.rows[0].verdict for x in compare_all([(f, row) for row in rows], "auto")]
    assert list(verdicts) == ["agree"] * 4
