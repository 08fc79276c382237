"""Each verdict, on rows that are made from formulas written here."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from sympy import Eq, Piecewise, lambdify

import perishopt
from perishopt import Cycle
from perishopt.policies import problem


def cost(T, A=250, D=1000, h=3, u=20, theta=0.4):
    return (A + (h + u * theta) * D * (math.expm1(theta * T) - theta * T) / theta**2) / T


def lot(T):
    return 2500 * math.expm1(0.4 * T)


def least(function, low=0.01, high=1.0):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-11}).x


def row(T, value, **more):
    return {"T": f"{T:.4f}", "objective": f"{value:.2f}", **more}


def judged(model, *rows, **options):
    return perishopt.referee(model, list(rows), **options).table


def verdicts(model, *rows, **options):
    return judged(model, *rows, **options)["verdict"].to_list()


BEST = least(cost)


def test_the_five_verdicts(decay):
    method = math.sqrt(500 / 19000)
    found = judged(
        decay,
        row(BEST, cost(BEST), Q=f"{lot(BEST):.1f}"),
        row(method, cost(method)),
        row(0.35, cost(0.35)),
        row(BEST, 1.09 * cost(BEST)),
        row(0.9, cost(0.9)),
    )
    assert found["verdict"].to_list() == [
        *("right", "approximate", "not_optimal", "inconsistent", "infeasible")
    ]
    assert "method" in found["reason"][1] and "room" in found["reason"][4]
    assert found["loss"][1] == pytest.approx(cost(method) / cost(BEST) - 1)
    assert found["true_objective"][2:].to_list() == pytest.approx(
        list(map(cost, (0.35, BEST, 0.9)))
    )
    assert found["optimum"].to_list() == pytest.approx([cost(BEST)] * 5)
    assert found["optimal_T"].to_list() == pytest.approx([BEST] * 5)


def test_the_digits_set_the_tolerance(decay):
    value = f"{cost(BEST):.1f}"
    assert verdicts(decay, *({"T": x, "objective": value} for x in ("0.2", "0.20"))) == [
        *("right", "inconsistent")
    ]
    # At the limit of 100.6 the lot rounds up, beyond it.
    rows = ({"W": 100.6, "Q": x} for x in ("101", "100.60", "101.0", "100.5"))
    assert verdicts(decay, *rows) == ["right", "right", "infeasible", "not_optimal"]


def test_digits_that_are_cut_off_are_accepted_and_said_to_be(decay):
    T, value = math.floor(1e3 * BEST) / 1e3, math.floor(100 * cost(BEST)) / 100
    assert f"{T:.3f}" != f"{BEST:.3f}" or f"{value:.2f}" != f"{cost(BEST):.2f}"
    found = judged(decay, {"T": f"{T:.3f}", "objective": f"{value:.2f}"})
    assert found["verdict"][0] == "right" and "cut off" in found["notes"][0]


def test_a_policy_may_be_printed_through_a_report_and_must_fit_it(decay):
    found = judged(
        decay,
        {"Q": f"{lot(0.3):.1f}", "objective": f"{cost(0.3):.1f}"},
        {"T": f"{BEST:.4f}", "Q": f"{1.2 * lot(BEST):.1f}"},
        {"Q": "950"},
        {"objective": "3000"},
        {"objective": "2000"},
    )
    assert found["verdict"].to_list() == [
        *("not_optimal", "inconsistent", "infeasible", "not_optimal", "inconsistent")
    ]
    assert "Q is" in found["reason"][1]


def test_a_series_is_named(decay):
    T = next(x for x in decay.series("theta", 1).free_symbols if x.name == "T")
    data = decay.formulation().statement.example
    first = lambdify(T, decay.series("theta", 1).subs(data))
    plain = math.sqrt(500 / 11000)
    found = judged(
        decay,
        row(least(first), first(least(first))),
        row(plain, math.sqrt(500 * 11000), Q=f"{1000 * plain:.1f}"),
    )
    assert found["verdict"].to_list() == ["approximate"] * 2
    assert "first order in theta" in found["reason"][0] and "degree 2" in found["reason"][1]
    assert found["loss"][1] == pytest.approx(cost(plain) / cost(BEST) - 1, rel=1e-4)


def test_an_equality_need_hold_only_within_the_digits():
    c = Cycle("mine.production")
    A, D, P, h, theta = c.parameters(A=200, D=500, P=1300, h=6, theta=0.3)
    t1, T = c.decision("t1", high=3), c.decision("T", high=3)
    rise = c.stock(0, t1, demand=D, production=P, decay=theta, initial=0)
    fall = c.stock(t1, T, demand=D, decay=theta)
    c.constraint("join", Eq(rise.final, fall.initial))
    c.minimize((A + h * (rise.area + fall.area)) / T)
    t1 = math.log1p(5 / 13 * math.expm1(0.3 * 0.8)) / 0.3
    value = (200 + 6 * (1300 * t1 - 500 * 0.8) / 0.3) / 0.8
    found = judged(
        c,
        {"t1": f"{t1:.3f}", "T": "0.800", "objective": f"{value:.1f}"},
        {"t1": "0.400", "T": "0.800"},
        {"t1": "0.900", "T": "0.800"},
    )
    assert found["verdict"].to_list() == ["not_optimal", "infeasible", "infeasible"]
    assert "join" in found["reason"][1] and "end before it starts" in found["reason"][2]


@pytest.fixture(scope="module")
def breaks():
    c = Cycle("mine.breaks")
    K, D, i, B = c.parameters(K=50, D=2000, i=0.2, B=1200.3)
    T = c.decision("T", high=3)
    price = Piecewise((10, D * T < B), (9.5, True))
    c.minimize(K / T + price * D + i * price * D * T / 2)
    c.report(Q=D * T)
    return c


def priced(Q, price):
    return 1e5 / Q + 2000 * price + 0.1 * price * Q


def test_a_price_break_within_the_digits_and_the_slips_of_cases(breaks):
    near, far = math.sqrt(1e5), math.sqrt(1e5 / 0.95)
    found = judged(
        breaks,
        {"Q": "1200", "objective": f"{priced(1200.3, 9.5):.1f}"},
        {"Q": "1200", "objective": f"{priced(1200, 10):.1f}"},
        {"Q": "1200", "objective": "20700.0"},
        {"Q": f"{near:.1f}", "objective": f"{priced(near, 10):.1f}"},
        {"Q": f"{far:.1f}", "objective": f"{priced(far, 9.5):.1f}"},
    )
    assert found["verdict"].to_list() == [
        *("right", "not_optimal", "inconsistent", "not_optimal", "inconsistent")
    ]
    assert found["true_objective"][0] == pytest.approx(priced(1200.3, 9.5), abs=0.1)
    assert "local optimum" in found["possible_slip"][3]
    assert "wrong case" in found["possible_slip"][4] and found["possible_slip"][2] is None


def test_the_wrong_case_of_a_credit_period_is_offered():
    def as_if_late(T):
        held, late = (1e5 * (math.expm1(x / 10) - x / 10) for x in (T, T - 0.3))
        return (200 + 4 * held + 3 * late - 750 * 0.3**2) / T

    T = least(as_if_late)
    assert T < 0.3
    assert (
        "wrong case"
        in judged("library.trade_credit", row(T, as_if_late(T), M=0.3, Ie=0.05))["possible_slip"][0]
    )


def test_whole_numbers_are_exact_and_may_tie():
    c = Cycle("mine.multiple")
    a, b = c.parameters(a=6.1, b=1)
    n = c.decision("n", 1, 20, integer=True)
    c.minimize(100 * (a / n + b * n))
    found = judged(
        c,
        {"n": 2, "objective": "505.0"},
        {"a": 6, "n": 2, "objective": "500"},
        {"a": 6, "n": 3, "objective": "500"},
        {"n": "2.5"},
        {"n": 21},
    )
    assert found["verdict"].to_list() == [
        "not_optimal",
        "right",
        "right",
        "infeasible",
        "infeasible",
    ]
    assert "rounded the wrong way" in found["possible_slip"][0]


def test_a_wrong_parameter_and_a_misprint_are_offered(decay):
    tenth, swapped = (lambda T, x=x: cost(T, **x) for x in ({"h": 0.3}, {"A": 520}))
    found = judged(
        decay,
        *(row(least(f), f(least(f))) for f in (tenth, swapped)),
        row(BEST, cost(BEST)) | {"objective": f"{10 * cost(BEST):.1f}"},
    )
    for words, slip in zip(
        ("h = 0.3", "A = 520", "power of ten"), found["possible_slip"], strict=True
    ):
        assert words in slip


def test_random_wrong_numbers_are_rarely_explained(decay):
    random = np.random.default_rng(23)
    rows = []
    for k in range(18):
        T = BEST * (random.uniform(0.5, 2) if k % 3 else 1)
        value = cost(T) * (1 if k % 3 == 1 else random.uniform(0.7, 1.4))
        rows.append({"T": f"{T:.3f}", "objective": f"{value:.{k % 2}f}"})
    found = judged(decay, *rows)
    explained = found["possible_slip"].is_not_null() | (found["verdict"] == "approximate")
    assert explained.sum() <= 1


@pytest.fixture(scope="module")
def chain():
    c = Cycle("mine.chain")
    a, u = c.parameters(a=100, u=20)
    w, p = c.decision("w", high=100), c.decision("p", high=100)
    c.party("maker", decides=[w], maximize=(w - u) * (a - p))
    c.party("shop", decides=[p], maximize=(p - w) * (a - p))
    return c


def test_a_game_needs_best_replies(chain):
    table = """w,p,maker,shop,objective
    60.0,80.0,800,400,800
    60.0,70.0,1200,300,1200
    50.0,75.0,750,625,750
    60.0,80.0,800,450,800"""
    found = perishopt.referee(chain.sequence("maker", "shop"), table).table
    assert found["verdict"].to_list() == ["right", "not_optimal", "not_optimal", "inconsistent"]
    assert "shop has a better reply: p = 80" in found["reason"][1]
    assert "better reply" not in found["reason"][2] and "shop is" in found["reason"][3]


def test_parties_that_move_at_once_are_held_to_an_equilibrium():
    c = Cycle("mine.duopoly")
    a, x, y = c.parameters(a=90), c.decision("x", high=90), c.decision("y", high=90)
    c.party("one", decides=[x], maximize=x * (a - x - y))
    c.party("two", decides=[y], maximize=y * (a - x - y))
    found = perishopt.referee(c.simultaneous(), "x,y,objective\n30,30,1800\n22.5,22.5,2025").table
    assert found["verdict"].to_list() == ["right", "not_optimal"]
    assert "x = 33.75" in found["reason"][1]


def test_a_planners_transfer_may_have_any_value(chain):
    table = (
        "w,p,maker,shop,total\n45.0,60.0,1000,600,1600\n45.0,60.0,900,700,1600\n45.0,70.0,,,1500"
    )
    found = perishopt.referee(chain.joint(), table).table
    assert found["verdict"].to_list() == ["right", "inconsistent", "not_optimal"]


def test_an_offer_keeps_the_other_party_as_well_off(chain):
    offer = chain.offer("maker", against=chain.sequence("maker", "shop"))
    found = perishopt.referee(offer, "w p objective\n50.0 60.0 1200\n55.0 60.0 1400").table
    assert found["verdict"].to_list() == ["right", "infeasible"]
    assert "shop_takes_part" in found["reason"][1]


def test_the_optimums_part_of_a_policy_leaves_no_room_for_another_value():
    best = perishopt.get("library.partial_backlog").oracle()
    value = f"{1.09 * best.objective:.1f}"
    rows = ({"t1": x, "objective": value} for x in (f"{best.variables['t1']:.4f}", "0.2800"))
    assert verdicts("library.partial_backlog", *rows) == ["inconsistent", "not_optimal"]


def test_a_horizon_is_priced_with_its_printed_number_of_cycles():
    c = Cycle("mine.span")
    A, D, h, H = c.parameters(A=100, D=400, h=2, H=2)
    cycles = c.horizon(H)
    c.minimize(cycles.sum(A + h * c.stock(cycles.start, cycles.end, demand=D).area))
    rows = ({"n": n, "objective": value} for n, value in ((4, 800), (2, 1000), (4, 700), (0, 1)))
    assert verdicts(c, *rows) == ["right", "not_optimal", "inconsistent", "infeasible"]


def test_an_optimum_that_is_not_proved_is_said_to_be(decay, monkeypatch):
    solve = problem.bare_solve
    monkeypatch.setattr(
        problem, "bare_solve", lambda *x, **y: replace(solve(*x, **y), status="local")
    )
    report = perishopt.referee(decay, [row(BEST, cost(BEST))])
    assert report.table["status"][0] == "local" and "not proved" in report.table["reason"][0]
    assert "is proved global" not in str(report)
