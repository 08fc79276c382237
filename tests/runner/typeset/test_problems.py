"""Each party's problem, and each regime, as papers write them."""

import pytest
import sympy
from latex2mathml.converter import convert_to_element

from perishopt import Cycle

COST, PROFIT = r"\mathit{TC}_{\text{the buyer}}", r"\Pi_{\text{vendor}}"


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
    return {each.heading: each.lines for each in stated.mathematics().sections()}


def test_a_cycle_shows_each_party_with_its_own_limits(c):
    found = shown(c)
    assert found["payoffs"] == [rf"{COST} = \frac{{A}}{{q}} + q\,w", rf"{PROFIT} = q\,w - q"]
    aim, limit = found["problem of the_buyer"]
    assert aim == rf"\min_{{q}} \; {COST}" and r"q \leq L" in limit
    assert found["problem of vendor"] == [rf"\max_{{w}} \; {PROFIT}"]
    assert found["shared limits"] == [r"w \leq A\,q \quad (\text{law})"]
    assert str(sympy.factor(c.mathematics().payoffs["vendor"])) == "q*(w - 1)"


def test_a_leader_is_subject_to_the_follower_s_argmin(c):
    found = shown(c.sequence("vendor", "the_buyer", ties="pessimistic"))
    assert found["problem of vendor"] == [rf"\max_{{w}} \; {PROFIT}"]
    [reply] = found["subject to"]
    assert reply.startswith(rf"q \in \underset{{q}}{{\text{{arg min}}}} \; \{{ {COST} : q \leq L")
    assert "against" in found["ties"][0] and "reporting" not in found


def test_a_middle_stage_foresees_the_last(c):
    x = c.decision("x", high=1)
    c.party("state", decides=[x], maximize=x)
    middle, last = shown(c.sequence("state", "vendor", "the_buyer"))["subject to"]
    assert r": (\text{reply of the buyer}) \}" in middle and "reply of vendor" not in last


def test_contracts_show_who_takes_part_and_what_is_given(c):
    alone = c.simultaneous().given(w=1)
    assert shown(alone)["given"] == ["w = 1"] and shown(alone)["over"] == [r"1 \le q \le 5"]
    had, earned = r"\overline{\mathit{TC}}_{\text{the buyer}}", r"\overline{\Pi}_{\text{vendor}}"
    offer = shown(c.offer("vendor", against=alone))
    assert offer["offer of vendor"] == [rf"\max_{{q, w}} \; {PROFIT}"]
    assert offer["subject to"][-1].startswith(rf"{COST} \leq {had}")
    bargain = shown(c.bargaining(alone, power={"the_buyer": 1, "vendor": 2}))
    product = rf"\left({had} - {COST}\right)\,\left({PROFIT} - {earned}\right)^{{2}}"
    assert bargain["maximise"] == [product]


def test_a_planner_sets_costs_against_profits_and_leaves_the_transfer_open(c):
    found = shown(c.joint())
    assert found["maximise"] == [f"- {COST} + {PROFIT}"]
    assert found["undetermined"][0].startswith("w") and "given" not in found
