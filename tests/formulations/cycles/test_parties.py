"""Stating parties and their regimes, and what goes wrong in that."""

import math

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt import Cycle, InputError

OWN_LOT = math.sqrt(2 * 100 * 1e4 / 12)
BUYER, VENDOR = 12 * OWN_LOT, 900e4 / (4 * OWN_LOT) + 6 * OWN_LOT
# The shelf life binds: four orders of 450.
JOINT = 100e4 / 450 + 6 * 450 + 900e4 / 1800 + 6 * 450


@pytest.fixture
def c():
    c = Cycle("mine.chain")
    D, Av, Ab, hv, hb, L = c.parameters(D=1e4, Av=900, Ab=100, hv=4, hb=12, L=0.18)
    q, n, d = c.decision("q"), c.decision("n", low=1, integer=True), c.decision("d")
    c.party("buyer", decides=[q], minimize=Ab * D / q + hb * q / 2 - d * D)
    c.party("vendor", decides=[n, d], minimize=Av * D / (n * q) + hv * (n - 1) * q / 2 + d * D)
    c.constraint("shelf_life", n * q <= L * D, party="vendor")
    c.alone = c.sequence("buyer", "vendor").given(d=0)
    c.q, c.D = q, D
    return c


def payoffs(scenario):
    result = scenario.solve()
    assert result.status == "optimal", result.warnings
    return pytest.approx([result.objective, result.variables["buyer"], result.variables["vendor"]])


def test_each_regime(c):
    gain = BUYER + VENDOR - JOINT
    assert payoffs(c.alone) == [BUYER, BUYER, VENDOR]
    assert payoffs(c.offer("vendor", against=c.alone)) == [VENDOR - gain, BUYER, VENDOR - gain]
    assert payoffs(c.bargaining(c.alone)) == [JOINT, BUYER - gain / 2, VENDOR - gain / 2]
    weighted = c.bargaining(c.alone, power={"buyer": 1, "vendor": 3})
    assert payoffs(weighted) == [JOINT, BUYER - gain / 4, VENDOR - 3 * gain / 4]


def test_a_planner_leaves_a_transfer_undetermined(c):
    result = c.joint().solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(JOINT))
    assert "d is undetermined" in result.warnings[0]
    assert not c.joint().given(d=0.1).solve().warnings


@pytest.mark.parametrize(("kept", "cancels"), [(1, True), (0.999, False)])
def test_a_transfer_may_cancel_only_over_a_common_denominator(kept, cancels):
    c = Cycle("mine.chain")
    x, y, w = c.decision("x", 0.1, 2), c.decision("y", 0.1, 2), c.decision("w", 1, 9)
    n, lot = c.decision("n", 1, 3, integer=True), 3 * x + 0.3 * y
    c.party("buyer", decides=[x, y], minimize=(1 + x**2 + y**2 + w * lot) / (x + y))
    c.party("vendor", decides=[w, n], minimize=(4 + n**2 - kept * w * n * lot) / (n * (x + y)))
    assert any("w is undetermined" in text for text in c.joint().solve().warnings) == cancels


def test_a_planner_s_transfer_must_have_a_value_within_its_limits():
    c = Cycle("mine.chain")
    u, p = c.parameters(u=2, p=9)
    q, w = c.decision("q"), c.decision("w", u, p)
    c.party("buyer", decides=[q], minimize=4 / q + w)
    c.party("vendor", decides=[w], minimize=q + u - w)
    assert [c.joint().solve(u=x).status for x in (2, 9, 10)] == ["optimal", "optimal", "infeasible"]


def test_a_bargain_in_which_one_cannot_gain(c):
    scenario = c.bargaining(c.alone).given(d=0)
    assert payoffs(scenario) == [BUYER + VENDOR, BUYER, VENDOR]
    assert "no deal makes every party gain" in scenario.solve().warnings[0]


def test_a_given_value_follows_the_data_and_keeps_its_limits(c):
    scenario = c.joint().given(d=0, q=c.D / 25 - 100)
    assert scenario.solve(D=5000).variables["q"] == 100
    assert scenario.solve(D=2000).status == "infeasible"


def test_what_is_stated_later_holds_too(c):
    c.constraint("truck", c.q <= 300, party="buyer")
    assert c.alone.solve().variables["q"] == pytest.approx(300)


def test_only_a_model_of_one_level_is_plain(c, tmp_path):
    c.offer("vendor", against=c.alone).build().write(str(tmp_path / "offer.nl"))
    with pytest.raises(ValueError, match="Game"):
        c.alone.build().write(str(tmp_path / "game.nl"))
    assert c.alone.solve("scip").status == "unsupported"


def test_a_limit_that_is_added_to_the_model_binds_those_in_it(c):
    model = c.alone.build()
    model.few = pyo.Constraint(expr=model.n <= 2)
    assert perishopt.solve(model).variables["n"] == 2


def test_scenarios_have_ids_of_their_own(c):
    ids = [c.joint().given(d=0).id, c.joint().given(d=1).id, c.joint().given(d=0).id]
    assert ids[0] == ids[2] != ids[1] and c.joint().named("best").id == "mine.chain.best"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda c: c.party("third", [c.q], minimize=c.q), "q has two owners, buyer and third"),
        (lambda c: (c.decision("z"), c.joint().solve()), "z has no owner"),
        (lambda c: c.sequence("buyer", "seller"), "'seller' is no party .* buyer, vendor"),
        (lambda c: c.constraint("cap", c.q <= 1, party="seller"), "'seller' is no party"),
        (lambda c: c.sequence("buyer").solve(), "vendor decides n but is missing from the order"),
        (lambda c: c.sequence("buyer", ("vendor", "buyer")), "buyer stands twice"),
        (lambda c: c.sequence("buyer", "vendor", ties="kind"), "ties must be"),
        (lambda c: c.party("third", minimize=1, maximize=1), "one payoff"),
        (lambda c: c.party("third", [c.D], minimize=1), "no symbol that c.decision returned"),
        (lambda c: c.party("q", minimize=1), "the name q is taken"),
        (lambda c: c.solve(), "has parties, so say who decides"),
        (lambda c: c.joint().given(D=1), r"\.solve\(D=\.\.\.\)"),
        (lambda c: c.joint().given(n=2.5), "whole number"),
        (lambda c: c.joint().given(d=-1).solve(), "d = -1 lies outside"),
        (lambda c: c.joint().given(d=c.q), "holds the decision q"),
        (lambda c: c.offer("vendor", against=c), "against must be a scenario"),
        (lambda c: c.offer("vendor", against=c.joint()).solve(), "undetermined"),
        (lambda c: c.offer("vendor", c.alone.given(q=5000)).solve(), "has no outcome here"),
        (lambda c: c.bargaining(c.alone, power={"buyer": 1}), "every party its weight"),
        (lambda c: c.bargaining(c.alone, power={"buyer": -1, "vendor": 2}), "not negative"),
    ],
)
def test_a_mistake_is_named(c, mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(c)
