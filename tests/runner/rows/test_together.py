"""Rows that share one search get the answers that they would get alone."""

import math

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from sympy import Eq, Piecewise, exp

from perishopt import Cycle, solve_many
from perishopt.files import journal
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.oracle import batch
from perishopt.rows import family, jobs, oracle_batches, table, together
from perishopt.rows.checkpoint import KINDS, Checkpoint
from perishopt.rows.provenance import Provenance
from perishopt.rows.row import Task, run
from perishopt.rows.work import run_all
from perishopt.solvers.routes.interval.family import entry


def fading_backlog():
    c = Cycle("t.fading")
    A, D, h, u, w, theta, delta = c.parameters(A=250, D=900, h=3, u=20, w=8, theta=0.1, delta=2)
    t1, t2 = c.decision("t1"), c.decision("t2")
    stock = c.stock(0, t1, demand=D, decay=theta)
    short = c.shortage(t1, t1 + t2, demand=D, backlog=exp(-delta * c.wait))
    costs = h * stock.area + u * (stock.decayed + short.lost) + w * short.area
    c.minimize((A + costs) / (t1 + t2))
    c.report(Q=stock.initial + short.backlog)
    return c


def two_valleys():
    """The tilt decides which valley is the lower, and the first row starts all in one of them."""
    c = Cycle("t.valleys")
    a, b = c.parameters(a=1, b=1.01)
    x = c.decision("x")
    c.minimize(20 + (x - 1) ** 2 * (x - 4) ** 2 + (a - b) * x)
    return c


def priced():
    c = Cycle("t.priced")
    A, a, b, h, u, theta = c.parameters(A=250, a=1000, b=12, h=3, u=20, theta=0.3)
    T, p = c.decision("T"), c.decision("p", low=u, high=a / b)
    stock = c.stock(0, T, demand=a - b * p, decay=theta)
    c.maximize((p * stock.sold - u * stock.initial - h * stock.area - A) / T)
    return c


def shelf_with_break():
    """Some rows end on the shelf's limit, and some on the jump."""
    c = Cycle("t.shelf")
    A, D, h, W, M, theta = c.parameters(A=250, D=1000, h=3, W=450, M=0.4, theta=0.1)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D, decay=theta)
    c.constraint("shelf", stock.initial <= W)
    c.minimize((A + h * stock.area) / T + Piecewise((0, T >= M), (30, True)))
    return c


def deliveries():
    c = Cycle("t.deliveries")
    S, A, D, P, h, g, theta = c.parameters(S=900, A=60, D=1000, P=3000, h=5, g=1, theta=0.1)
    T, t1 = c.decision("T", high=3), c.decision("t1", high=3)
    n = c.decision("n", low=1, high=15, integer=True)
    stock = c.stock(0, T, demand=D, decay=theta)
    c.constraint("made", Eq(P * t1, stock.initial))
    c.minimize((S / n + A + h * stock.area) / T + g * (n - 1) * P * t1 / 2)
    return c


def production():
    c = Cycle("t.production")
    A, D, P, h, w = c.parameters(A=600, D=500, P=900, h=4, w=10)
    t1, t2 = c.decision("t1"), c.decision("t2")
    rise = c.stock(0, t1, demand=D, production=P, initial=0, name="rise")
    fall = c.stock(t1, t1 + t2, demand=D, name="fall")
    c.constraint("continuity", Eq(rise.final, fall.initial))
    c.minimize((A + h * rise.area + w * fall.area) / (t1 + t2))
    return c


def expiring():
    """Its integrals have no closed form, and its decay has a pole that moves with the data."""
    c = Cycle("t.expiring")
    A, D, g, h, u, life = c.parameters(A=250, D=1000, g=300, h=3, u=20, life=1.5)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D + g * c.time, decay=1 / (1 + life - c.time))
    c.minimize((A + h * stock.area + u * stock.decayed) / T)
    return c


def elastic():
    """Revenue vanishes far out at a pace that differs between the rows."""
    c = Cycle("t.elastic")
    A, a, b, h, u, theta = c.parameters(A=250, a=2e6, b=2.2, h=3, u=20, theta=0.1)
    T, p = c.decision("T"), c.decision("p", low=u)
    stock = c.stock(0, T, demand=a * p**-b, decay=theta)
    c.maximize((p * stock.sold - u * stock.initial - h * stock.area - A) / T)
    return c


def drawn(c, count, spread):
    example, draw = c.formulation().example.as_dict(), np.random.default_rng(4)
    rows = [
        {s: x * spread ** draw.uniform(-1, 1) for s, x in example.items()} for _ in range(count)
    ]
    return [example, *rows]


@pytest.fixture
def alone(monkeypatch):
    """The instances that were solved one by one."""
    seen: list[Parameters] = []
    monkeypatch.setattr(jobs, "run", lambda task: seen.append(task.params) or run(task))
    return seen


def assert_as_alone(c, rows):
    f = c.formulation()
    tasks = [Task(f, f.parameters(**row), "auto") for row in rows]
    found = run_all(tasks, 1, None)
    for task, (row, sign, _) in zip(tasks, found, strict=True):
        single, own_sign, _ = run(task)
        assert (row.status, row.solver, row.warnings) == (
            single.status,
            single.solver,
            single.warnings,
        )
        assert row.variables.keys() == single.variables.keys() and sign == own_sign
        if row.status == "optimal":
            assert row.objective == pytest.approx(single.objective, rel=1e-10)
            assert row.variables == pytest.approx(single.variables, rel=1e-8)
            assert all(type(x) is type(single.variables[s]) for s, x in row.variables.items())
            assert 0 <= sign * (row.objective - row.bound) <= 1e-6 * abs(row.objective)
    return [each.row for each in found]


@pytest.mark.parametrize(
    ("make", "spread"),
    [(fading_backlog, 4), (priced, 1.4), (deliveries, 1.6), (expiring, 1.4), (elastic, 1.2)],
)
def test_rows_share_a_search_and_keep_their_answers(make, spread, alone):
    assert_as_alone(c := make(), drawn(c, 9, spread))
    assert len(alone) == 1


def test_a_planner_s_rows_share_both_searches_and_keep_their_warning(alone, monkeypatch):
    c = Cycle("t.chain")
    A, S, D, h, g, u, theta = c.parameters(A=60, S=900, D=1000, h=5, g=1, u=8, theta=0.1)
    T, n = c.decision("T"), c.decision("n", low=1, high=15, integer=True)
    stock, w = c.stock(0, T, demand=D, decay=theta), c.decision("w", low=u)
    c.party("buyer", decides=[T], minimize=(A + h * stock.area + w * stock.initial) / T)
    held = g * (n - 1) * stock.initial / 2
    c.party("vendor", decides=[n, w], minimize=(S / n + (u - w) * stock.initial) / T + held)
    rows = assert_as_alone(joint := c.joint(), data := drawn(c.joint(), 8, 1.3))
    assert len(alone) == 1 and f"w = {data[5]['u']:g}" in rows[5].warnings[0]
    monkeypatch.setattr(jobs, "_oracle", lambda *_: pytest.fail("the oracle was asked alone"))
    assert set(solve_many(joint.formulation(), data, jobs=1)["verdict"]) == {"agree"}


def test_each_row_finds_its_own_valley(alone):
    rows = assert_as_alone(c := two_valleys(), drawn(c, 11, 1.01))
    assert {round(row.variables["x"]) for row in rows} == {1, 4} and len(alone) == 1


def test_a_search_that_is_cut_short_settles_no_row(monkeypatch):
    f, data = (c := two_valleys()).formulation(), drawn(c, 11, 1.01)
    columns = {name: np.array([row[name] for row in data]) for name in data[0]}
    given = f.statement, columns, run(Task(f, f.example, "auto")).row, 0.0
    assert len(family.solved(*given)) == 12
    monkeypatch.setattr(entry, "_LEAST_SECONDS", 0.0)
    assert not family.solved(*given)


def test_optima_on_a_limit_and_on_a_jump(alone):
    data = drawn(c := shelf_with_break(), 15, 1.3)
    pairs = list(zip(assert_as_alone(c, data), data, strict=True))
    on_jump = sum(math.isclose(row.variables["T"], x["M"]) for row, x in pairs)
    assert on_jump and len(alone) == 1
    assert any(math.isclose(row.variables["stock_initial"], x["W"]) for row, x in pairs)


def test_rows_without_an_optimum_or_with_a_limit_are_solved_alone(alone):
    data = drawn(c := fading_backlog(), 9, 1.2)
    data[3] |= {"u": 0.2, "w": 0.1}  # Losing every sale is cheapest.
    data[5] |= {"theta": 0.0}
    rows = assert_as_alone(c, data)
    assert [row.status == "optimal" for row in rows] == [k != 3 for k in range(10)]
    assert len(alone) == 3


def test_invalid_data_are_refused_as_they_are_alone(alone):
    data = drawn(c := priced(), 9, 1.2)
    data[4] |= {"u": 200.0}
    assert "cross" in assert_as_alone(c, data)[4].warnings[0] and len(alone) <= 2


def test_rates_whose_ranges_overlap_and_a_row_in_which_they_cross(alone):
    data = drawn(c := production(), 8, 1.2)
    data[2] |= {"P": 300.0, "D": 100.0}
    data[6] |= {"P": 300.0, "D": 400.0}
    rows = assert_as_alone(c, data)
    assert [row.status == "optimal" for row in rows] == [k != 6 for k in range(9)]
    assert len(alone) == 2


def test_a_whole_power_keeps_its_negative_base():
    c = Cycle("t.power")
    n, k = c.parameters(n=2.5, k=1)
    x = c.decision("x", high=9)
    c.minimize(30 + (x - 3) ** n + k * (x - 2) ** 2 * (x - 5) ** 2)
    rows = assert_as_alone(c, [{"n": n, "k": 1} for n in (2.5, 2, 4, 3, 2.1, 2.2, 2.3, 2.4)])
    assert [row.variables["x"] < 3 for row in rows] == [False, *[True] * 3, *[False] * 4]


def test_a_table_is_checked_by_the_oracle(alone):
    found = solve_many((c := two_valleys()).formulation(), drawn(c, 7, 1.5), jobs=1)
    assert set(found["verdict"]) == {"agree"} and len(alone) == 1


def test_workers_take_over_and_the_oracle_runs_aside(monkeypatch, alone):
    f, data = (c := two_valleys()).formulation(), drawn(c, 79, 1.02)
    here = solve_many(f, data, jobs=1)
    monkeypatch.setattr(together, "_WORTH_WORKERS_SECONDS", 0.0)
    monkeypatch.setattr(oracle_batches, "_ROWS_WORTH_A_WORKER", 8)
    monkeypatch.setattr(jobs, "_oracle", lambda *_: pytest.fail("the oracle was asked alone"))
    sizes, search = [], batch.oracles
    monkeypatch.setattr(batch, "oracles", lambda s, own: sizes.append(len(own)) or search(s, own))
    apart = solve_many(f, data, jobs=2)
    assert set(apart["verdict"]) == {"agree"} and len(alone) == 2 and sum(sizes) < 40
    assert apart["objective"].to_list() == pytest.approx(here["objective"].to_list(), rel=1e-10)


@pytest.mark.parametrize("solver", ["auto", "oracle"])
def test_a_long_table_is_solved_in_parts(solver, monkeypatch):
    f, data = (c := priced()).formulation(), drawn(c, 17, 1.2)
    data[:9] = [row | {"u": 200.0} for row in data[:9]]  # The first part has no variables.
    whole = solve_many(f, data, solver=solver, jobs=1)
    monkeypatch.setattr(table, "_SOLVED_AT_ONCE", 9)
    parts = solve_many(f, data, solver=solver, jobs=1)
    assert parts["objective"].null_count() == 9
    assert_frame_equal(parts.drop("seconds", "gap"), whole.drop("seconds", "gap"), rel_tol=1e-6)


def test_a_later_run_reuses_the_rows_of_a_shared_search(tmp_path):
    def rows():
        f = (c := two_valleys()).formulation()
        with journal.opened(tmp_path / "kept", journal.Keeper(KINDS, "a test", "busy")) as book:
            kept = Checkpoint(book, Provenance(f, "auto"))
            tasks = [Task(f, f.parameters(**row), "auto") for row in drawn(c, 9, 1.5)]
            return run_all(tasks, 1, None, kept), kept.reused["solve"]

    (first, none), (second, every) = rows(), rows()
    assert (first, none, every) == (second, 0, 10)
