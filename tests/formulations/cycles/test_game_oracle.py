"""The oracle of a scenario, against closed forms."""

from math import exp, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq
from sympy import Eq, Max, Piecewise

import perishopt
from perishopt import Cycle
from perishopt.formulations.oracle import reports, stock
from perishopt.formulations.oracle.games import payoffs
from perishopt.formulations.transforms.instance import instance


def found(scenario):
    solution = scenario.formulation().oracle()
    assert solution.status == "local", solution.warnings
    return solution.variables | {"objective": solution.objective}


def check(scenario, rel=1e-8, **expected):
    values = found(scenario)
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=rel, abs=1e-9)


def duel(x_limits=(0, 4), y_limits=(0, 4), whole=False):
    c = Cycle("test.duel")
    return c, c.decision("x", *x_limits), c.decision("y", *y_limits, integer=whole)


def channel(high=None):
    """Demand is 100 − 2p, and a unit costs 10. Each margin halves the sales."""
    c = Cycle("test.channel")
    a, w, p = c.parameter("a", 100), c.decision("w", 0, high), c.decision("p", 0, high)
    c.party("maker", [w], maximize=(w - 10) * (a - 2 * p))
    c.party("shop", [p], maximize=(p - w) * (a - 2 * p))
    c.constraint("sales", 2 * p <= a)
    return c, p


@pytest.mark.parametrize("high", [60, None])
def test_two_margins(high):
    check(channel(high)[0].sequence("maker", "shop"), w=30, p=40, objective=400, shop=200)


def test_three_margins():
    c = Cycle("test.tiers")
    v, w, q = (c.decision(name, 0, 50) for name in "vwq")
    c.party("maker", [v], maximize=(v - 10) * q)
    c.party("agent", [w], maximize=(w - v) * q)
    c.party("shop", [q], maximize=(50 - q / 2 - w) * q)
    check(c.sequence("maker", "agent", "shop"), 1e-7, v=30, w=40, q=10, objective=200, shop=50)


def test_a_given_decision_is_not_chosen():
    check(channel(60)[0].sequence("maker", "shop").given(w=20), p=35, objective=300)


def test_a_leader_keeps_its_limit_on_the_reply():
    c, p = channel(60)
    c.constraint("share", p <= 37, party="maker")
    check(c.sequence("maker", "shop"), w=24, p=37, objective=14 * 26)


def test_a_follower_keeps_its_own_limit():
    c, p = channel(60)
    c.constraint("promise", p <= 37, party="shop")
    check(c.sequence("maker", "shop"), w=60, p=37, objective=50 * 26)


def test_a_move_that_leaves_no_reply_is_not_available():
    c, x, y = duel()
    c.party("one", [x], maximize=x)
    c.party("two", [y], minimize=(y - 1) ** 2)
    c.constraint("cover", y >= x**2, party="two")
    check(c.sequence("one", "two"), x=2, y=4)
    assert c.sequence("one", "two").given(x=3).formulation().oracle().finding == "infeasible"


def test_a_follower_on_a_curved_limit():
    """The reply is the point of the circle of radius x that is nearest to (3, 4)."""
    c, x, y = duel((0.1, 4))
    z = c.decision("z", 0, 5)
    c.party("one", [x], maximize=y + z - x**2 / 2)
    c.party("two", [y, z], minimize=(y - 3) ** 2 + (z - 4) ** 2)
    c.constraint("reach", y**2 + z**2 <= x**2, party="two")
    check(c.sequence("one", "two"), x=1.4, y=0.84, z=1.12, objective=0.98)


@pytest.mark.parametrize("ties", ["optimistic", "pessimistic"])
def test_the_leader_stops_where_the_follower_would_switch(ties):
    """The second load is worth 37 to the buyer."""
    c, w, n = duel((10, 52), (0, None), whole=True)
    c.party("one", [w], maximize=(w - 10) * n)
    c.party("two", [n], maximize=(52 - 5 * n - w) * n)
    check(c.sequence("one", "two", ties=ties), x=37, y=2, objective=54)


@pytest.mark.parametrize(("ties", "y"), [("optimistic", 2), ("pessimistic", 3)])
def test_a_tie_between_whole_numbers(ties, y):
    c, x, n = duel(y_limits=(1, 9), whole=True)
    c.party("one", [x], minimize=(x - n) ** 2 + 4 * n)
    c.party("two", [n], minimize=x + n + 6 / n)
    check(c.sequence("one", "two", ties=ties), x=y, y=y, objective=4 * y)


@pytest.mark.parametrize(("ties", "y"), [("optimistic", 1.3), ("pessimistic", 0)])
def test_a_follower_that_is_indifferent_over_a_range(ties, y):
    c, x, z = duel()
    c.party("one", [x], minimize=1 + (x - 1) ** 2 + (z - 1.3) ** 2)
    c.party("two", [z], minimize=1 + Max(z - 2, 0))
    check(c.sequence("one", "two", ties=ties), objective=1 + (y - 1.3) ** 2)


def test_a_pessimist_expects_its_limit_to_be_broken():
    c, x, n = duel(y_limits=(2, 3), whole=True)
    c.party("one", [x], maximize=x + n)
    c.party("two", [n], minimize=n + 6 / n)
    c.constraint("room", x + 2 * n <= 7, party="one")
    check(c.sequence("one", "two"), objective=5)
    check(c.sequence("one", "two", ties="pessimistic"), x=1, y=2)


def test_a_follower_that_is_indifferent_at_one_move_only():
    c, x, y = duel()
    c.party("one", [x], minimize=1 + (y - 1.5) ** 2)
    c.party("two", [y], maximize=x**2 * y - 2 * y)
    check(c.sequence("one", "two"), x=sqrt(2), objective=1)


def test_the_least_discount_that_moves_a_buyer_to_a_price_break():
    c, d, q = duel((0, 1), (50, 2500))
    paid = Piecewise((1e4 * d, q >= 1000), (0, True))
    c.party("one", [d], minimize=9e6 / q + paid)
    c.party("two", [q], minimize=1e6 / q + 6 * q - paid)
    check(c.sequence("one", "two"), 1e-7, y=1000, objective=9000 + 7000 - 2 * sqrt(6e6))


def test_a_reply_through_a_phase():
    """The follower's cost is (K + w·lot)/T, so K = w·D·(T·e^θT − (e^θT − 1)/θ)."""
    c, w, T = duel((1, 9), (0.05, 3))
    held = c.stock(0, T, demand=100, decay=0.5)
    c.party("one", [w], maximize=w * held.initial / T)
    c.party("two", [T], minimize=(40 + w * held.initial) / T)
    best = brentq(lambda t: 900 * (t * exp(t / 2) - 2 * (exp(t / 2) - 1)) - 40, 0.05, 3, xtol=1e-15)
    check(c.sequence("one", "two"), 1e-10, x=9, y=best, objective=1800 * (exp(best / 2) - 1) / best)


def test_a_follower_whose_phases_are_joined():
    """It is the economic production quantity, with a holding cost that the leader sets."""
    c, h, t1 = duel((1, 9), (0, 2))
    t2 = c.decision("t2", 0.01, 2)
    rise = c.stock(0, t1, demand=100, production=200, initial=0)
    fall = c.stock(t1, t1 + t2, demand=100)
    c.constraint("join", Eq(rise.final, fall.initial))
    c.party("one", [h], minimize=h + 16 * (t1 + t2))
    c.party("two", [t1, t2], minimize=(25 + h * (rise.area + fall.area)) / (t1 + t2))
    check(c.sequence("one", "two"), x=4, y=0.25, t2=0.25, objective=12)


def test_rivals_follow_a_leader():
    c, x, y = duel((0, 12), (0, 12))
    z = c.decision("z", 0, 12)
    for name, own in ("one", x), ("two", y), ("three", z):
        c.party(name, [own], maximize=(12 - x - y - z) * own)
    check(c.sequence("one", ("two", "three")), x=6, y=2, z=2, objective=12)
    check(c.simultaneous(), x=3, y=3, z=3, objective=27)


def test_the_best_equilibrium_may_be_one_that_replies_lead_away_from():
    """The replies are 3y − 4 and 3x − 4. They also meet in two corners, at a higher cost."""
    c, x, y = duel()
    c.party("one", [x], minimize=1 + (x - 3 * y + 4) ** 2)
    c.party("two", [y], minimize=1 + (y - 3 * x + 4) ** 2)
    check(c.simultaneous(), x=2, y=2, objective=2)


def test_there_may_be_no_equilibrium():
    c = Cycle("test.chase")
    x, y = (c.decision(name, 0, 4, integer=True) for name in "xy")
    c.party("one", [x], minimize=(x - y) ** 2)
    c.party("two", [y], maximize=(x - y) ** 2)
    solution = c.simultaneous().formulation().oracle()
    assert (solution.status, solution.finding) == ("limit", "infeasible")


def test_contracts_share_what_a_planner_would_gain():
    """Alone they earn 400 and 200, and together 800."""
    c = channel(60)[0]
    alone = c.sequence("maker", "shop")
    check(c.offer("maker", against=alone), p=30, objective=600, shop=200)
    bargain = c.bargaining(against=alone, power={"maker": 1, "shop": 3})
    check(bargain, objective=800, maker=450, shop=350)
    check(c.offer("shop", against=bargain), objective=350)


def test_a_contract_has_reports_and_a_stock():
    c, w, T = duel((1, 9), (0.05, 3))
    held = c.stock(0, T, demand=100)
    c.party("one", [w], maximize=w * held.sold)
    c.party("two", [T], minimize=40 / T + w * held.area)
    deal = instance(c.offer("one", against=c.sequence("one", "two")).statement, {})
    assert reports(deal, {"x": 2, "y": 1}) == pytest.approx({"one": 200, "two": 140})
    ((times, levels),) = stock(deal, {"x": 2, "y": 1}).values()
    assert levels == pytest.approx(100 * (1 - np.array(times)))


def test_a_leader_may_have_no_best_move():
    c, x, y = duel((0, None))
    c.party("one", [x], maximize=x + y)
    c.party("two", [y], minimize=(y - 1) ** 2)
    assert c.sequence("one", "two").formulation().oracle().finding == "unbounded"


def test_a_continuum_of_equilibria_gets_no_answer():
    c, x, y = duel()
    c.party("one", [x], maximize=x)
    c.party("two", [y], maximize=2 * y)
    c.constraint("shared", x + y <= 3)
    solution = c.simultaneous().formulation().oracle()
    assert solution.objective is None
    assert solution.warnings == [
        "the search has no answer, as the equilibria seem to form a continuum"
    ]


def test_a_search_that_gives_up_contradicts_nothing(monkeypatch):
    monkeypatch.setattr(payoffs, "BUDGET", 1e4)
    comparison = perishopt.compare(channel(60)[0].sequence("maker", "shop"))
    (row,) = comparison.rows
    assert (row.status, row.verdict, comparison.agrees) == ("optimal", "unchecked", True)
    assert (
        "the oracle: the search has no answer, as it ran out of its budget of work" in row.warnings
    )
