"""Each party's problem, and each regime, as papers write them."""

import pytest
import sympy
from latex2mathml.converter import convert_to_element

from perishopt import Cycle

COST, PROFIT = r"\mathit{TC}_{t}", r"\Pi_{v}"


@pytest.fixture
def c():
    c = Cycle("mine.chain")
    A, L = c.parameters(A=2, L=9)
    q, w = c.decision("q", 1, 5), c.decision("w", high=3)
    c.party("the_buyer", decides=[q], minimize=A / q + w * q)
    c.party("vendor", decides=[w], maximize=w * q - q)
    c.constraint("room", q <= L, party="the_buyer")
    c.constraint("law", w <= A * q)
    return c


def shown(stated):
    formula = convert_to_element(stated.mathematics().latex().replace("[1ex]", ""))
    assert "\\" not in "".join(formula.itertext())
    return " ".join(stated._repr_markdown_().replace("$$", "").split())


def test_a_cycle_shows_each_party_with_its_own_limits(c):
    text = shown(c)
    assert rf"{COST}(q, w) = \frac{{A}}{{q}} + w\,q." in text
    assert rf"{PROFIT}(q, w) = w\,q - q." in text
    assert rf"\min_{{q}} \; {COST}(q, w) \tag{{3}} subject to q \le L." in text
    assert rf"\max_{{w}} \; {PROFIT}(q, w)." in text and r"must also meet w \le A\,q," in text
    assert str(sympy.factor(c.mathematics().payoffs["vendor"])) == "q*(w - 1)"


def test_a_leader_is_subject_to_the_follower_s_argmin(c):
    text = shown(c.sequence("vendor", "the_buyer", ties="pessimistic"))
    assert rf"moves first, and solves \max_{{w}} \; {PROFIT}(q, w)," in text
    assert rf"q \in \operatorname{{arg}}\min_{{q}} \; \{{ {COST}(q, w) : q \le L \}}" in text
    assert "ties go against" in text and "Derived" not in text


def test_a_middle_stage_foresees_the_last(c):
    x = c.decision("x", high=1)
    c.party("state", decides=[x], maximize=x)
    text = shown(c.sequence("state", "vendor", "the_buyer"))
    assert "reply of the vendor, which foresees" in text and "reply of the buyer, q" in text


def test_contracts_show_who_takes_part_and_what_is_given(c):
    alone = c.simultaneous().given(w=1)
    assert "given that $w = 1$" in shown(alone) and r"1 \le q \le 5." in shown(alone)
    had, earned = rf"\overline{{{COST}}}", rf"\overline{{{PROFIT}}}"
    offer = shown(c.offer("vendor", against=alone))
    assert rf"\max_{{q, w}} \; {PROFIT}(q, w)" in offer and rf"{COST} \le {had}" in offer
    bargain = shown(c.bargaining(alone, power={"the_buyer": 1, "vendor": 2}))
    assert rf"\left({had} - {COST}\right)\,\left({PROFIT} - {earned}\right)^{{2}}" in bargain


def test_a_planner_sets_costs_against_profits_and_leaves_the_transfer_open(c):
    text = shown(c.joint())
    assert f"= {PROFIT} - {COST}." in text
    assert "does not depend on $w$" in text and "given that" not in text
