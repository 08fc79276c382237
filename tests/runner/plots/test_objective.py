"""What is drawn of an objective, against formulas worked by hand."""

import math

import numpy as np
import pytest
from pytest import approx
from sympy import Eq, Piecewise, ceiling

from perishopt import Cycle, InputError, plot_objective


def lots(price=lambda Q: 0):
    c = Cycle("test.lots")
    T = c.decision("T", high=5)
    stock = c.stock(0, T, demand=100)
    c.minimize((50 + 4 * stock.area) / T + price(stock.initial))
    c.report(Q=stock.initial)
    return c


def bowl(integer=False):
    c = Cycle("test.bowl")
    x, y = c.decision("x", high=20), c.decision("y", high=20, integer=integer)
    c.maximize(50 - (x - 4) ** 2 - (y - x - 1) ** 2)
    return c, x, y


def words(figure):
    return " ".join(text.get_text() for text in figure.legends[0].texts)


def spans(axes):
    return [(x.get_x(), x.get_x() + x.get_width()) for x in axes.patches]


def test_the_curve_breaks_at_a_case_and_the_star_is_the_optimum():
    figure = plot_objective(lots(lambda Q: Piecewise((0, Q >= 80), (60, True))))
    [axes] = figure.axes
    (T, cost), star = axes.lines[0].get_data(), axes.lines[1].get_xydata()
    [gap] = T[np.isnan(cost)]
    assert gap == approx(0.8, rel=1e-4) and star == approx(np.array([[0.8, 222.5]]))
    far = abs(T - 0.8) > 1e-5
    assert cost[far] == approx((50 / T + 200 * T + 60 * (T < 0.8))[far])
    assert [x.get_text() for x in axes.texts] == ["Case 1", "Case 2"]
    assert 0.1 < T[0] < 0.5 and "222.5" in words(figure) and r"Q \geq 80" in words(figure)


def test_jumps_that_are_no_cases_break_it_too():
    figure = plot_objective(lots(lambda Q: 3 * ceiling(Q / 30)), "T", ranges={"T": (0.2, 1)})
    T, cost = figure.axes[0].lines[0].get_data()
    assert T[np.isnan(cost)] == approx([0.3, 0.6, 0.9], rel=1e-4)


def test_the_others_are_held_or_optimised():
    c, x, _ = bowl()
    for reoptimize, weight in ((False, 2), (True, 1)):
        at, profit = plot_objective(c, x, reoptimize=reoptimize).axes[0].lines[0].get_data()
        assert profit == approx(50 - weight * (at - 4) ** 2, abs=1e-5)


def test_under_an_equality_they_move_and_cannot_make_a_plane():
    c, x, y = bowl()
    c.constraint("tie", Eq(y, x**2 / 3.2))
    [axes] = plot_objective(c, "x", ranges={"x": (2, 8.5)}).axes
    at, profit = axes.lines[0].get_data()
    expected = 50 - (at - 4) ** 2 - (at**2 / 3.2 - at - 1) ** 2
    assert profit[at < 7.99] == approx(expected[at < 7.99], abs=1e-5)
    assert spans(axes) == [approx((8, 8.5), abs=0.01)]  # y would pass 20.
    with pytest.raises(InputError, match="x is tied to y"):
        plot_objective(c, "x", "y")


def test_contours_lie_at_their_levels_and_the_hatching_on_what_is_infeasible():
    c, x, y = bowl()
    c.constraint("room", x + y <= 11)
    lines, void = plot_objective(c, "x", "y").axes[0].collections
    assert len(lines.levels) > 4
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        a, b = path.vertices.T
        assert 50 - (a - 4) ** 2 - (b - a - 1) ** 2 == approx(level, abs=0.03)
    assert void.get_paths()[0].vertices.sum(1).min() == approx(11, abs=0.01)


def test_a_surface_spans_the_objective():
    ranges = {"x": (3, 5), "y": (4, 6)}
    [axes] = plot_objective(bowl()[0], surface=True, ranges=ranges).axes
    assert axes.get_zlim() == approx((45, 50), abs=0.2)
    assert np.ravel(axes.lines[0].get_data_3d()) == approx([4, 5, 50], abs=1e-4)


def test_an_integer_gives_points_or_a_curve_each():
    c, *_ = bowl(integer=True)
    points = plot_objective(c, "y", reoptimize=True, ranges={"y": (3, 6)}).axes[0].lines[0]
    assert points.get_linestyle() == "None"
    assert points.get_xydata() == approx(np.array([[3, 48], [4, 49.5], [5, 50], [6, 49.5]]))
    *curves, _ = plot_objective(c, "y", "x").axes[0].lines
    assert len({x.get_linestyle() for x in curves}) == 4
    for y, (at, profit) in enumerate((x.get_data() for x in curves), 4):
        assert profit == approx(50 - (at - 4) ** 2 - (y - at - 1) ** 2)


def test_a_leaders_payoff_allows_for_the_reply():
    game = "contracts.wholesale_price.supplier_leads"
    w, profit = plot_objective(game).axes[0].lines[0].get_data()
    assert profit == approx((w - 20) * (1000 - 10 * w) / 2, rel=1e-4)
    with pytest.raises(InputError, match="no objective in common"):
        plot_objective(game, "w", "m")


def test_a_papers_model_is_drawn_by_its_own_formula():
    figure = plot_objective("sivakumar.centralized", "Q", params={"L": math.inf})
    Q, cost = figure.axes[0].lines[0].get_data()
    assert cost == approx(1e4 * (300 / 3 + 100) / Q + (2 * 1 + 5) * Q / 2)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["z"], {}, "choose from T"),
        (["T", "T"], {}, "twice"),
        (["T"], {"surface": True}, "two decisions"),
        ([], {"surface": True}, "no two decisions"),
        (["T"], {"ranges": {"T": (1, 0.5)}}, "low and high"),
        (["T"], {"ranges": {"Q": (1, 2)}}, "on no axis"),
        (["T"], {"ranges": {"T": (6, 7)}}, "no feasible policy"),
    ],
)
def test_what_cannot_be_drawn_is_refused(names, options, message):
    with pytest.raises(InputError, match=message):
        plot_objective(lots(), *names, **options)
