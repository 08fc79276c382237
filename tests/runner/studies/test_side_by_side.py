"""The table and the plot that compare scenarios, against values that are worked out here."""

import math

import polars as pl
import pytest
from pytest import approx

import perishopt
from perishopt import Cycle, InputError, plot_payoffs, side_by_side

MARKET = """
from perishopt import Cycle

c = Cycle("mine.market")
a, u = c.parameters(a=10, u=2)
w, p = c.decision("w", 0, 10), c.decision("p", 0, 10)
c.party("maker", decides=[w], maximize=(w - u) * (a - p))
c.party("shop", decides=[p], maximize=(p - w) * (a - p))
c.report(sales=a - p, margin=p - w)
led = c.sequence("maker", "shop").named("led")
joint = c.joint()
"""


@pytest.fixture
def market():
    """The maker leads with w = 6, p = 8 and profits of 8 and 4. A planner has p = 6, and 16."""
    exec(MARKET, names := {})
    return names


@pytest.fixture
def plugin(tmp_path):
    (path := tmp_path / "market.py").write_text(MARKET)
    return path


def meeting(first=3):
    """Both want to be at the same place, and each prefers one of the two."""
    c = Cycle("mine.meeting")
    x, y = (c.decision(name, 0, 1, integer=True) for name in "xy")
    c.party("one", decides=[x], maximize=first * x * y + (1 - x) * (1 - y))
    c.party("two", decides=[y], maximize=x * y + 2 * (1 - x) * (1 - y))
    return c


def test_profits_gains_and_the_range_of_a_transfer(market):
    result = side_by_side([market["led"], market["joint"]])
    led, joint = result.table.to_dicts()
    wanted = {"w": 6, "p": 8, "maker": 8, "shop": 4, "total": 12, "efficiency": 0.75}
    assert {name: led[name] for name in wanted} == approx(wanted, rel=1e-6)
    assert [joint[name] for name in ("w", "margin", "maker", "shop_gain")] == [None] * 4
    wanted = {"sales": 4, "total": 16, "efficiency": 1, "w_low": 4, "w_high": 5}
    assert {name: joint[name] for name in wanted} == approx(wanted, rel=1e-6)
    assert "every party gains relative to led for 4 ≤ w ≤ 5" in repr(result)
    assert result._repr_html_().count(">undetermined<") == 6


def test_costs_are_set_against_a_planner_that_is_not_listed():
    c = Cycle("mine.costs")
    k, q = c.parameters(k=1), c.decision("q", 0.1, 9)
    c.party("buyer", decides=[q], minimize=k / q + q)
    c.party("vendor", minimize=3 * k / q)
    scenarios = {"large lot": c.joint().given(q=8), "own": c.sequence("buyer")}
    table = side_by_side(scenarios, {"k": 4}, against="own").table
    assert table["total"].to_list() == approx([10, 10])
    assert table["efficiency"].to_list() == approx([0.8, 0.8])
    assert table["buyer_gain"].to_list() == approx([-4.5, 0])
    assert table["vendor_gain"].to_list() == approx([4.5, 0])


def test_an_empty_range_and_a_loss_are_told(market):
    c = market["c"]
    result = side_by_side([market["led"], c.joint().given(p=9), c.joint().given(p=1, w=3)])
    assert "there is no w at which every party gains relative to led" in result.table["warnings"][1]
    assert result.table["efficiency"].to_list() == [approx(0.75), approx(7 / 16), None]
    assert "the total is a loss" in result.table["warnings"][2]


def test_each_equilibrium_is_shown_and_none_is_a_baseline():
    result = side_by_side({"nash": meeting().simultaneous()})
    rows = result.table.select("scenario", "one", "two", "efficiency", "one_gain").rows()
    assert rows == [("nash (1)", 3, 1, 1, None), ("nash (2)", 1, 2, 0.75, None)]
    assert "nash has 2 equilibria" in result.notes[0]


def test_cycles_that_share_an_id_keep_their_own_planners():
    table = side_by_side([meeting(k).sequence("two", "one") for k in (3, 5)]).table
    assert table["efficiency"].to_list() == [3 / 4, 3 / 6]


def test_a_lone_bargain_stands_beside_what_it_is_set_against(market):
    table = side_by_side(market["c"].bargaining(market["led"])).table
    assert table["scenario"].to_list() == ["led", "bargaining"]
    assert table.select("maker_gain", "shop_gain").row(1) == approx((2, 2), rel=1e-5)


def test_it_saves_and_a_label_stays_text(market, tmp_path):
    result = side_by_side({"50% & $x_1": market["led"]})
    for suffix in ("tex", "md", "csv", "xlsx"):
        result.save(tmp_path / f"table.{suffix}")
    assert r"50\% \& \$x\_1 \\" in (tmp_path / "table.tex").read_text()
    assert r"50% \& \$x\_1 |" in (tmp_path / "table.md").read_text()
    assert pl.read_csv(tmp_path / "table.csv")["total"][0] == approx(12)


def test_what_cannot_be_compared_is_refused(market):
    for scenarios, message in [
        ([], "no scenario to compare"),
        (["shinn.exact"], "shinn.exact is no scenario"),
        (market["c"], "say who decides"),
        ([market["led"], meeting().joint()], "the same parties"),
    ]:
        with pytest.raises(InputError, match=message):
            side_by_side(scenarios)


def test_the_plot_shades_where_all_gain(market):
    maker, shop = plot_payoffs(market["joint"], "w", [3.3, 4.4, 5.5], against=market["led"]).axes
    assert maker.lines[0].get_ydata() == approx([5.2, 9.6, 14], rel=1e-6)
    assert shop.lines[1].get_ydata() == approx([4] * 3, rel=1e-6)
    [span] = shop.patches
    assert (span.get_x(), span.get_x() + span.get_width()) == approx((4, 5), abs=1.1 / 64)


def test_a_parameter_moves_the_baseline_too(market):
    contract = market["joint"].given(w=9)
    maker, _ = plot_payoffs(contract, "u", [2, 6], against=market["led"]).axes
    assert maker.lines[1].get_ydata() == approx([8, 2], rel=1e-6) and not maker.patches


@pytest.mark.parametrize(
    ("term", "values", "message"),
    [
        ("z", [1], "choose one of"),
        ("w", [1, 11], "w = 11.0 lies outside 0 to 10"),
        ("w", [math.inf], "infinite"),
        ("u", [1], "undetermined"),
    ],
)
def test_a_bad_term_is_refused(market, term, values, message):
    with pytest.raises(InputError, match=message):
        plot_payoffs(market["joint"], term, values)


def test_the_command_takes_the_cycle_s_id(cli, plugin, tmp_path):
    plot = tmp_path / "gains.svg"
    options = ["--set", "a=8", "--format", "json", "--vary", "w=3,3.2", "--plot", plot]
    run = cli("scenarios", "mine.market", "--plugin", plugin, *options)
    assert run.code == 0 and plot.exists()
    assert [row["total"] for row in run.rows] == approx([6.75, 9], rel=1e-6)
    assert len(perishopt.available(["mine.market"])) == 2
    assert cli("scenarios", "mine.market", "--plugin", plugin, "--plot", plot).code == 2


def test_each_of_an_index_s_parties_has_its_line():
    c = Cycle("test.buyers")
    markets = c.index("market")
    D = markets.parameters(D=[1000, 500])
    w, q = c.decision("w", high=20), markets.decision("q", high=4000)
    c.party("vendor", decides=[w], maximize=markets.sum((w - 2) * q))
    c.party("buyer", decides=[q], maximize=(20 - 10 * q / D - w) * q)
    led = c.sequence("vendor", "buyer")
    compared = side_by_side([led, c.joint()], {"D": [1000, 500, 2000]})
    first, joint = compared.table.to_dicts()
    # The vendor asks 11, a buyer takes 0.45·D, and a planner twice that.
    found = [first[name] for name in ("w", "q3", "buyer3", "vendor", "efficiency")]
    assert found == approx([11, 900, 4050, 14175, 0.75], rel=1e-3)
    assert (joint["buyer2"], joint["q2"]) == (None, approx(450, rel=1e-3))
    assert [joint["w_low"], joint["w_high"]] == approx([6.5, 8.75], rel=1e-3)
    titles = [axes.get_ylabel() for axes in plot_payoffs(led, "w", [8, 12]).axes]
    assert titles == ["profit of vendor", "profit of buyer1", "profit of buyer2"]
    with pytest.raises(InputError, match="one for each market"):
        plot_payoffs(led, "D", [8, 12])
