"""Items in files, results, studies, claims and LaTeX. Item i costs √(2·K·D·h) by itself."""

import pytest
import sympy
from sympy import sqrt

import perishopt
from perishopt import Cycle, InputError, check, falls, rises, within

SOURCE = """
from perishopt import Cycle

c = Cycle("mine.shop")
items, K = c.index("item"), c.parameters(K=2)
D, h = items.parameters(D=[100, 400], h=[1, 4])
T = items.decision("T")
stock = c.stock(0, T, demand=D)
c.minimize(K + items.sum((K + h * stock.area) / T))
c.constraint("fresh", T <= 5)
"""
exec(SOURCE, shop := {})
c, items, D, K, h, T = (shop[name] for name in ("c", "items", "D", "K", "h", "T"))


@pytest.fixture
def solve(cli, tmp_path):
    (plugin := tmp_path / "shop.py").write_text(SOURCE)

    def run(text, *more):
        (path := tmp_path / "items.csv").write_text(text)
        return cli("solve", "--plugin", plugin, "mine.shop", "--input", path, "-j", 1, *more)

    return run


def test_a_row_an_item_is_the_instance_of_numbered_columns(solve):
    [rows] = solve("name,D,h,K\n007,100,1,2\ntea,400,4,2\nham,25,1,2\n", "--format", "json").rows
    [wide] = solve("D1,D2,D3,h1,h2,h3\n100,400,25,1,4,1\n", "--set", "K=2", "--format", "json").rows
    assert rows["parameters"] == wide["parameters"]
    assert (rows["objective"], rows["verdict"]) == (pytest.approx(2 + 20 + 80 + 10), "agree")
    assert (rows["name1"], rows["variables"]["T3"]) == ("007", pytest.approx(0.4, rel=1e-3))


def test_the_account_has_a_row_an_item_and_shortens_many(solve):
    text = "name,D\n" + "".join(f"sku {i},100\n" for i in range(1, 46))
    out = solve(text, "--set", "K=2", "--set", "h=1", "--set", "D45=400", "--format", "table").out
    cells = {line.split()[0]: line.split() for line in out.splitlines() if line.strip()}
    assert cells["45"][1:3] == ["sku", "45"]
    assert float(cells["45"][3]) == pytest.approx(0.1, rel=1e-3)
    assert "20" not in cells
    assert float(cells["Σ((K"][-1]) == pytest.approx(44 * 20 + 40)


@pytest.mark.parametrize(
    ("text", "more", "cause"),
    [
        ("D,h,K\n1,1,2\n1,1,3\n", [], "all share K, but its rows differ (2 and 3)"),
        ("D,h,K\n1,1,2\n-1,1,2\n", [], "row 3, column 'D': D must not be negative"),
        ("D,h,K\n1,1,2\n1,,2\n", [], "row 3, column 'h': h has no value"),
        ("D,h\n1,1\n", [], "missing parameter: K"),
        ("D,h1,K\n1,1,2\n", [], "give a row for each item"),
        ("D,h,K\n1,1,2\n", ["--set", "D3=1"], "has only 1 rows"),
        ("D,K\n1,2\n1,2\n", ["--set", "h1=1"], "h"),
    ],
)
def test_a_bad_table_of_items_names_the_cause(solve, text, more, cause):
    run = solve(text, *more)
    assert run.code == 2
    assert cause in " ".join(run.err.split())


def test_results_have_a_table_and_a_plot_has_a_curve_an_item():
    best = c.solve()
    assert best.by_item()["T"].to_list() == pytest.approx([0.2, 0.05], rel=1e-3)
    row = perishopt.evaluate(c, c.formulation().example, {"T2": 0.5})
    assert "<tr><td>2</td><td>0.5</td>" in row._repr_html_()
    assert repr(row).splitlines()[-1].split()[:2] == ["2", "0.5"]
    lines = perishopt.plot_stock(c, solution=row).axes[0].lines[1:]
    tops = {line.get_label(): max(line.get_ydata()) for line in lines}
    assert tops == pytest.approx({"item 1": 20, "item 2": 200}, rel=1e-3)


def test_studies_change_one_item_or_all():
    table = perishopt.sensitivity(c, by="300%", jobs=1).table
    assert dict(table.select("parameter", "objective").rows()) == pytest.approx(
        {"K": 208, "D": 202, "h": 202}
    )
    one = perishopt.sensitivity(c, by="300%", vary="D2", jobs=1).table
    assert one.select("value", "objective").row(0) == pytest.approx((1600, 182))
    swept = perishopt.sweep(c, {"D": [25, 100], "h": "300%"}, jobs=1).brief
    assert swept["objective"].to_list() == pytest.approx([62, 122])
    assert swept["D_mean"].to_list() == [25, 100]
    with pytest.raises(InputError, match="there is no D3: the last is D2"):
        perishopt.sensitivity(c, vary="D3")
    with pytest.raises(InputError, match="two different ones"):
        perishopt.sweep(c, {"D": [1], "D2": [1]})


def test_a_claim_in_an_items_symbols_is_one_about_every_item():
    few = {"trials": 2, "nearness": None}
    assert check(falls(c, T, D, **few)).verdict != "refuted"
    assert check(rises(c, T, "D2", **few)).verdict == "refuted"
    assert check(rises(c, "T1", "D2", tolerance=1e-3, **few)).verdict != "refuted"
    assert check(falls(c, items.sum(D * T), D, **few)).verdict == "refuted"
    assert check(within(c, 0.001, {T: sqrt(2 * K / (D * h))}, **few)).verdict != "refuted"
    assert check(within(c, 0.001, {T: sqrt(K / (D * h))}, **few)).verdict == "refuted"


def test_latex_has_sums_and_subscripts(cli, tmp_path):
    latex = c.mathematics().latex()
    assert r"\mathit{HC}_{i} = h_{i}\,\int_{0}^{T_{i}} I_{i}(t)\,d t" in latex
    assert r"\mathit{TC}(T_{1}, \dots, T_{N})" in latex and r"\sum_{i=1}^{N}" in latex
    assert r"T_{i} \le 5, \quad i = 1, \dots, N" in latex and "I_{i}(T_{i}) = 0" in latex
    (plugin := tmp_path / "shop.py").write_text(SOURCE)
    page = cli("list", "--plugin", plugin, "mine.shop", "--format", "latex").out
    assert "$D_{i}$ &  & 100, 400" in page


def test_a_series_keeps_an_items_powers_within_the_sum():
    own = Cycle("test.series")
    each = own.index("item")
    theta, length = each.parameters(theta=[0.1, 0.2]), each.decision("T")
    total = each.sum(own.stock(0, length, demand=2, decay=theta).initial)
    own.minimize(total)
    assert sympy.expand(own.series(theta, 1).args[0]) == 2 * length + theta * length**2
    own.minimize(total**2)
    with pytest.raises(InputError, match="not linear in the sums"):
        own.series(theta, 1)


def test_a_tie_to_items_is_refused_by_name():
    x = sympy.Symbol("x", positive=True)
    theorem = perishopt.Theorem(x + 1 > 0, ties=[perishopt.Tie(c.formulation(), {"T": x}, x)])
    assert "with the index item is not supported" in perishopt.prove(theorem).evidence
