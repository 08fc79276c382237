"""Parties that exist once for each item, in every regime, against optima derived by hand."""

import numpy as np
import pytest

from perishopt import Cycle, InputError

DEMAND, ORDER, HOLDING = np.array([[1000, 3000], [20, 30], [4, 5]])
EOQ = np.sqrt(2 * DEMAND * ORDER / HOLDING)
BUYERS, VENDOR = HOLDING * EOQ, (100 * DEMAND / EOQ).sum()
JOINT = np.sqrt(2 * DEMAND * (ORDER + 100) * HOLDING).sum()

c = Cycle("mine.buyers")
buyers = c.index("site")
D, A, h = buyers.parameters(D=DEMAND, A=ORDER, h=HOLDING)
q, d = buyers.decision("q", 10, 2000), buyers.decision("d", high=1)
c.party("buyer", [q], minimize=A * D / q + h * q / 2 - d * D)
c.party("vendor", [d], minimize=buyers.sum(100 * D / q + d * D))
alone = c.sequence("buyer", "vendor").given(d=0)


def values(result, *names):
    assert result.status == "optimal"
    return [result.variables[name] for name in names]


def payoffs(result):
    return values(result, "buyer1", "buyer2", "vendor")


def test_each_buyer_orders_alone():
    assert payoffs(alone.solve()) == pytest.approx([*BUYERS, VENDOR])


def test_a_transfer_that_cancels_across_sums_is_undetermined():
    found = c.joint().solve()
    assert (values(found, "d1", "d2"), found.objective) == ([0, 0], pytest.approx(JOINT))
    assert [text.split(",")[0] for text in found.warnings] == ["each site's d is undetermined"]


def test_given_sets_every_items_decision():
    assert values(c.joint().given(q=D / 10, d=0).solve(), "q1", "q2") == pytest.approx([100, 300])


def test_an_offer_leaves_each_buyer_as_before():
    offer = c.offer("vendor", against=alone)
    assert payoffs(offer.solve()) == pytest.approx([*BUYERS, JOINT - BUYERS.sum()])
    three = offer.solve(D=[1000] * 3, A=[20] * 3, h=[4] * 3)
    assert values(three, "buyer3", "vendor") == pytest.approx([400, 3 * (960_000**0.5 - 400)])


def test_a_bargain_shares_the_gain_among_all():
    share = (BUYERS.sum() + VENDOR - JOINT) / 3
    found = c.bargaining(against=alone).solve()
    assert payoffs(found) == pytest.approx([*(BUYERS - share), VENDOR - share], rel=1e-5)


def test_firms_reach_cournots_equilibrium_within_their_own_limits():
    market = Cycle("mine.market")
    firms = market.index("site")
    u, x = firms.parameter("u", [1, 2, 3]), firms.decision("x", high=20)
    market.party("firm", [x], maximize=(20 - firms.sum(x) - u) * x)
    market.constraint("cap", x <= 5, party="firm")
    found = market.simultaneous().solve()
    assert values(found, "x1", "x2", "x3") == pytest.approx([5, 14 / 3, 11 / 3])


def test_one_price_leads_all_shops_and_cancels_in_their_total():
    chain = Cycle("mine.shops")
    shops = chain.index("site")
    a, p, w = (
        shops.parameter("a", [20, 30]),
        shops.decision("p", high=40),
        chain.decision("w", 0, 20),
    )
    chain.party("shop", [p], maximize=(p - w) * (a - p))
    chain.party("maker", [w], maximize=(w - 2) * shops.sum(a - p))
    found = chain.sequence("maker", "shop").solve()
    assert values(found, "w", "p1", "maker") == pytest.approx([13.5, 16.75, 11.5**2])
    joint = chain.joint().solve()
    assert joint.objective == pytest.approx(9**2 + 14**2)
    assert joint.warnings[0].startswith("w is undetermined")


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (lambda: c.offer("buyer", against=alone), "there is one buyer for each site"),
        (lambda: c.joint().given(q1=100), "one formula sets it for all items"),
        (lambda: c.joint().given(q=[100, 200]), "one formula sets it for all items"),
    ],
)
def test_a_mistake_is_named(scenario, cause):
    with pytest.raises(InputError, match=cause):
        scenario().build()
