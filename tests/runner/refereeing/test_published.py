"""The referee on published tables. The figures are the sources', and the models are restated."""

import pytest
from references.sicilia import sicilia
from sympy import Min, Piecewise

import perishopt
from perishopt import Cycle, data


def only(model, row, params=None):
    return perishopt.referee(model, [row], params).table.row(0, named=True)


def test_yang_prints_the_optimum_of_a_truncated_cost():
    """Yang, Chi, Zhou, Fan and Piramuthu, "Deterioration control decision support for perishable
    inventory management", section 5.2. The rate of decay is a decision."""
    c = Cycle("mine.yang")
    D0, A, beta, unit, h, h0, alpha = c.parameters(D0=100, A=20, beta=24, c=15, h=10, h0=8, alpha=5)
    theta, T = c.decision("theta", high=1), c.decision("T")
    stock = c.stock(0, T, demand=D0 - beta * theta, decay=theta)
    c.minimize((A + (h + h0 * (1 - theta) ** alpha) * stock.area + unit * stock.decayed) / T)
    c.report(Q=stock.initial)
    row = only(c, {"θ*": "0.277", "T*": "0.2", "Q*": "15.4", "TC": "242.4"})
    assert row["verdict"] == "approximate" and "degree 2" in row["reason"]
    assert row["optimum"] == pytest.approx(244.1887714) and 0 < row["loss"] < 1e-3


def test_sicilias_last_digits_are_noise_at_a_flat_optimum():
    """Their Table 2."""
    c = sicilia()
    table = """n,alpha,w,T,Q,B,cost,production_time
    ,,,0.658703,790.443743,23.440159,303.626925,0.601311
    3,1.5,5,0.4648,557.7996,90.1421,430.2627,"""
    assert perishopt.referee(c, table).table["verdict"].to_list() == ["right", "right"]


def test_huas_first_lot_is_beside_the_optimum():
    """Hua, Cheng and Wang, "Managing carbon footprints in inventory management", Table 1."""
    table = """K h e g C a Q emissions cost
    180 0.3 600 1 0.2 8000 8453 8485 2643
    250 0.4 540 1.5 0.3 10000 7627 9968 3483"""
    found = perishopt.referee("library.cap_and_trade", table, {"theta": 0}).table
    assert found["verdict"].to_list() == ["not_optimal", "right"]
    assert found["optimal_Q"][0] == pytest.approx(8485.281374)


@pytest.mark.parametrize(
    ("is_incremental", "row"),
    [
        (True, (8, 0.3, 1300, 400, 800, 0.75, 0.72, 0.68, "304.04678003", "1043.41052551")),
        (False, (2250, 0.25, 182500, 1200, 2400, 1490, 1220, 1100, "2400", "201251093.75")),
        (
            True,
            (
                2250,
                0.25,
                182500,
                1200,
                2400,
                1490,
                1220,
                1100,
                "28553.06065428",
                "208678591.67992835",
            ),
        ),
    ],
)
def test_snyders_discounts_are_right(is_incremental, row):
    """Snyder's stockpyl, example 3.7 and problem 3.12."""
    c, names = Cycle("mine.discount"), ["K", "i", "D", "b1", "b2", "c0", "c1", "c2"]
    K, i, D, b1, b2, c0, c1, c2 = c.parameters(**dict(zip(names, row, strict=False)))
    Q = c.decision("Q")
    paid = Q * Piecewise((c0, b1 > Q), (c1, b2 > Q), (c2, True))
    if is_incremental:
        paid = c2 * Q + (c1 - c2) * Min(Q, b2) + (c0 - c1) * Min(Q, b1)
    c.minimize((K + paid) * D / Q + i * paid / 2)
    assert only(c, {"Q": row[-2], "cost": row[-1]})["verdict"] == "right"


def test_silvers_heuristic_misses_a_multiple():
    """Silver's example of 1976, and that of Silver, Pyke and Peterson, as stockpyl gives them."""
    c = Cycle("mine.jrp")
    K, items = c.parameters(K=10), c.index("item")
    k, h, d = items.parameters(
        k=[1.87, 5.27, 7.94, 8.19, 8.87], h=[0.2] * 5, d=[1736, 656, 558, 170, 142]
    )
    T, m = c.decision("T"), items.decision("m", 1, 8, integer=True)
    c.minimize((K + items.sum(k / m)) / T + T / 2 * items.sum(h * d * m))
    silver = {"T": "0.2813771490671472", "m": [1, 1, 1, 3, 3], "cost": "218.68632025498687"}
    other = {"K": 40, "k": [15] * 4, "h": [0.24] * 4, "d": [86000, 12500, 1400, 3000]}
    other |= {"T": "0.07617340262784976", "m": "1 1 4 3", "cost": "2067.650840930354"}
    found = perishopt.referee(c, [silver, other]).table
    assert found["verdict"].to_list() == ["not_optimal", "right"]
    assert (found["optimal_m3"][0], found["optimum"][0]) == (2, pytest.approx(218.2515857))


def test_the_epq_of_the_package_inventorymodel_is_right():
    params = {"theta": 0, "A": 600, "D": 500, "P": 600, "h": 9.6, "w": 100}
    row = {"Q": "641.0928", "B": "9.359019", "cost": "935.9019"}
    assert only("library.production_backlog", row, params)["verdict"] == "right"


def test_a_papers_own_table_agrees_with_its_audit():
    names = {"k2": "k2", "h1": "h1", "h2": "h2", "n": "n", "TCs_n": "objective"}
    rows = [{new: x[old] for old, new in names.items()} for x in data.table("sivakumar_table1")]
    found = perishopt.referee("sivakumar.reduced", rows[:2]).table
    assert found["verdict"].to_list() == ["right", "inconsistent"]
    assert found["printed_objective"][1] == 253806
