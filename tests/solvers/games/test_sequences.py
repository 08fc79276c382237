"""Leaders and followers, against optima that are derived by hand."""

import math

import pytest
from sympy import Eq, Max, Piecewise, ceiling, oo

from perishopt import Cycle

APPROACHED = "approached but not attained"


def proved(scenario, **changes):
    result = scenario.solve(time_limit=60, **changes)
    assert result.status == "optimal", result.warnings
    return result


def two(leader, follower, x=(0, 1), y=(0, 1), ties="optimistic", limits=lambda x, y: {}):
    """Both minimise. `limits` gives each party's, by its name."""
    c = Cycle("mine.two")
    x, y = c.decision("x", *x), c.decision("y", *y)
    c.party("leader", [x], minimize=leader(x, y))
    c.party("follower", [y], minimize=follower(x, y))
    for party, relation in limits(x, y).items():
        c.constraint(f"of_{party}", relation, party=party)
    return c.sequence("leader", "follower", ties=ties)


@pytest.mark.parametrize(("stages", "high"), [(2, oo), (3, oo), (3, 100), (5, 100)])
def test_each_link_of_a_chain_halves_the_margin_that_is_left(stages, high):
    c = Cycle("mine.chain")
    prices = [10, *(c.decision(f"w{k}", high=high) for k in range(stages))]
    for k in range(stages):
        c.party(f"p{k}", [prices[k + 1]], maximize=(prices[k + 1] - prices[k]) * (100 - prices[-1]))
    result = proved(c.sequence(*(f"p{k}" for k in range(stages))))
    profits = [result.variables[f"p{k}"] for k in range(stages)]
    assert profits == pytest.approx([90**2 / 2 ** (stages + k + 1) for k in range(stages)])


def test_a_stationary_point_that_is_no_best_reply_is_not_taken():
    """y = 0 is stationary for every x, and the leader would like it. It is best only for x ≤ 0."""
    result = proved(
        two(lambda x, y: 4 * y**2 - x, lambda x, y: y**4 - 2 * x * y**2, (-1, 1), (-1, 1))
    )
    assert result.objective == pytest.approx(0, abs=1e-6)


def test_the_leader_stops_where_the_follower_would_jump_to_its_other_valley():
    """The valleys at y = 0 and y = 1 are equally deep at x = 0.6."""
    game = two(lambda x, y: 10 * y - x, lambda x, y: y * (1 - y) + (0.6 - x) * y)
    assert proved(game).variables["x"] == pytest.approx(0.6)


@pytest.mark.parametrize(("ties", "attained"), [("optimistic", True), ("pessimistic", False)])
def test_a_tie_at_one_move_is_attained_only_by_the_optimist(ties, attained):
    result = proved(two(lambda x, y: -x * y, lambda x, y: (x - 0.5) * y, ties=ties))
    assert result.objective == pytest.approx(-0.5)
    assert any(APPROACHED in text for text in result.warnings) != attained


@pytest.mark.parametrize(("ties", "value"), [("optimistic", 2), ("pessimistic", 3)])
def test_a_tie_at_every_move(ties, value):
    """n = 2 and n = 3 cost the follower alike."""
    game = two(
        lambda x, n: n + (x - 0.5) ** 2,
        lambda x, n: (1 + x) * (n + 6 / n),
        y=(1, 9, True),
        ties=ties,
    )
    assert proved(game).objective == pytest.approx(value)


def test_a_pessimist_keeps_its_limit_under_every_best_reply():
    def game(ties):
        limits = {"leader": None}
        return two(
            lambda x, y: -x,
            lambda x, y: x,
            ties=ties,
            limits=lambda x, y: dict.fromkeys(limits, x + y <= 1.25),
        )

    assert proved(game("optimistic")).objective == pytest.approx(-1)
    assert proved(game("pessimistic")).objective == pytest.approx(-0.25)


def test_whose_limit_it_is_matters():
    """The follower wants y = 1. Its own limit holds it back; the leader's only bars moves."""

    def best(party):
        return two(lambda x, y: -x, lambda x, y: -y, limits=lambda x, y: {party: x + y <= 1.25})

    assert proved(best("follower")).variables["y"] == pytest.approx(0.25)
    assert proved(best("leader")).variables["x"] == pytest.approx(0.25)


def test_a_move_that_leaves_no_reply_is_not_open():
    def game(low):
        return two(
            lambda x, y: -x, lambda x, y: y, (low, 3), limits=lambda x, y: {"follower": y >= x}
        )

    assert proved(game(0)).objective == pytest.approx(-1)
    assert game(2).solve().status == "infeasible"


def test_a_flat_valley_is_followed_to_its_floor():
    game = two(lambda x, y: (x - 2) ** 2 + y, lambda x, y: (y - x) ** 4, (0, 3), (0, 3))
    assert proved(game).objective == pytest.approx(1.75)


@pytest.mark.parametrize("stages", [2, 3])
def test_the_leader_gains_nothing_from_the_gap_of_a_proof(stages):
    """The reply stays at its kink y = 1 up to x = 2. Just beyond, staying there costs it little."""
    c = Cycle("mine.gap")
    x, y, z = c.decision("x", 1, 4), c.decision("y", 0, 4), c.decision("z", 0, 4)
    c.party("leader", [x], minimize=3 * y - x)
    c.party(
        "follower", [y], minimize=1000 + (y - x) ** 2 / 2 + (z if stages == 3 else Max(y - 1, 0))
    )
    c.party("last", [z], minimize=(z - y + 1) ** 2)
    result = c.sequence("leader", "follower", "last").solve(time_limit=60 if stages == 2 else 1)
    assert result.status == "optimal" or stages == 3
    assert result.objective >= 1 - 2e-6 and result.bound <= 1


def test_a_price_break_that_the_leader_places():
    """The buyer's own lot of 200 costs 2000 + 400. At the break b it pays 1900 + 40000/b + b."""
    c = Cycle("mine.break")
    b, q = c.decision("b", 200, 1000), c.decision("q", 10, 1000)
    paid = Piecewise((1900, q >= b), (2000, True))
    c.party("vendor", [b], maximize=paid - 200000 / q)
    c.party("buyer", [q], minimize=paid + 40000 / q + q)
    assert proved(c.sequence("vendor", "buyer")).variables["q"] == pytest.approx(400)


def test_trucks():
    """The buyer fills a second truck while (10 − w)·8 − 16 − 6 is at least (10 − w)·4 − 4 − 3."""
    c = Cycle("mine.trucks")
    w, q = c.decision("w", 0, 10), c.decision("q", 0, 8)
    c.party("vendor", [w], maximize=w * q)
    c.party("buyer", [q], maximize=(10 - w) * q - q**2 / 4 - 3 * ceiling(q / 4))
    result = proved(c.sequence("vendor", "buyer"))
    # Within the second truck q = 2·(10 − w), which is 8 at w = 6, and earns (10 − w)² − 6.
    assert (result.objective, result.variables["q"]) == pytest.approx((48, 8))


def test_a_follower_with_two_phases_that_join():
    c = Cycle("mine.plant")
    D, t1, t2 = c.decision("D", 100, 900), c.decision("t1", high=5), c.decision("t2", high=5)
    rise = c.stock(0, t1, demand=D, production=1000, initial=0)
    fall = c.stock(t1, t1 + t2, demand=D)
    c.constraint("join", Eq(rise.final, fall.initial))
    c.party("shop", [D], minimize=t1 + t2)
    c.party("plant", [t1, t2], minimize=(250 + 2 * (rise.area + fall.area)) / (t1 + t2))
    result = proved(c.sequence("shop", "plant"))
    assert (result.objective, result.variables["D"]) == pytest.approx((1, 500), rel=1e-5)


def test_a_middle_mover_stops_at_the_kink_of_the_last():
    """z = min(y, 1). The middle gains 2·z − x·y, so it takes y = 1 for x < 2: no slope is 0."""
    c = Cycle("mine.kink")
    x, y, z = c.decision("x", 0.5, 3), c.decision("y", 0, 3), c.decision("z", 0, 1)
    c.party("first", [x], maximize=x * y)
    c.party("middle", [y], maximize=2 * z - x * y)
    c.party("last", [z], minimize=(z - y) ** 2)
    assert proved(c.sequence("first", "middle", "last")).objective == pytest.approx(2)


def test_two_leaders_share_a_follower():
    """Two suppliers of one assembler each take a third of the margin of 90."""
    c = Cycle("mine.parts")
    a, b, p = (c.decision(name, high=high) for name, high in (("a", 45), ("b", 45), ("p", 100)))
    c.party("one", [a], maximize=(a - 5) * (100 - p))
    c.party("two", [b], maximize=(b - 5) * (100 - p))
    c.party("shop", [p], maximize=(p - a - b) * (100 - p))
    result = proved(c.sequence(("one", "two"), "shop"))
    assert [result.variables[name] for name in "abp"] == pytest.approx([35, 35, 85])


@pytest.mark.parametrize(("ties", "value"), [("optimistic", 0), ("pessimistic", 1)])
def test_the_rule_for_ties_chooses_among_equilibria(ties, value):
    c = Cycle("mine.meeting")
    x, y, z = c.decision("x"), c.decision("y", 0, 1, True), c.decision("z", 0, 1, True)
    c.party("host", [x], minimize=y + (x - 1) ** 2)
    c.party("one", [y], minimize=(y - z) ** 2)
    c.party("two", [z], minimize=(y - z) ** 2)
    result = proved(c.sequence("host", ("one", "two"), ties=ties))
    assert result.objective == pytest.approx(value, abs=1e-9)


def test_without_time_nothing_is_claimed():
    result = two(lambda x, y: -x * y, lambda x, y: (x - 0.5) * y).solve(time_limit=1e-4)
    assert result.status == "limit" and not math.isfinite(result.bound or math.inf)
