import math

import pytest
from references.offered import OFFERED

import perishopt

COORDINATED = perishopt.get("sivakumar.coordinated")


def test_a_sweep_marks_where_the_multiple_changes_and_the_shelf_life_lets_go(cli, tmp_path):
    plot = tmp_path / "life.png"
    arguments = ("--vary", "L=0.05:0.3:26", "--plot", plot, "--format", "json")
    run = cli("sweep", "sivakumar.coordinated", *arguments)
    marked = {row["parameters"]["L"]: row["changes"] for row in run.rows if row["changes"]}
    assert marked == {0.1: ["n: 1 → 2"], 0.18: ["n: 2 → 3"], 0.23: ["shelf_life stops binding"]}
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_shelf_life_that_bars_a_better_integer_binds():
    result = perishopt.sweep(
        perishopt.get("sivakumar.uncoordinated"), {"L": [0.05, 0.15, math.inf]}
    )
    assert result.table["status"].to_list() == ["infeasible", "optimal", "optimal"]
    assert result.table["binding"].to_list() == [None, "shelf_life", None]
    assert len(result.plot().legends) == 1


def test_two_parameters_by_percent_and_by_list():
    result = perishopt.sweep(perishopt.get("shah.printed"), {"CV": "±20%", "CB": [12, 14]})
    table = result.table
    assert table["CV"].to_list() == [8, 9, 10, 11, 12] * 2
    assert table["CV_percent"].to_list()[:5] == [-20, -10, 0, 10, 20]
    assert [table.select("n1", "n2").row(i) for i in (0, 2, 7)] == [(3, 4), (2, 3), (2, 4)]
    assert "2, 3" in [text.get_text() for text in result.plot().axes[0].texts]


def test_a_solver_sweeps_to_the_oracles_answers():
    by_oracle, by_solver = (
        perishopt.sweep(COORDINATED, {"k1": "10:1000:4:log"}, solver=solver).table
        for solver in ("oracle", "scip")
    )
    assert {*by_solver["status"], *by_oracle["status"]} == {"optimal"}
    assert by_solver["objective"].to_list() == pytest.approx(by_oracle["objective"].to_list())
    assert by_solver["changes"].to_list() == by_oracle["changes"].to_list()


@pytest.mark.parametrize(
    ("vary", "named"),
    [
        ("L=0.1:0.3:1", "count of points"),
        ("L=0.1:5%", "mixes percent"),
        ("L=0:1:5", "L (shelf_life) must be positive"),
        ("L=0.1:inf", "finite"),
        ("life=1,2", "unknown parameter"),
        ("L=1:2:1000 --vary D=1:2:1000", "at most"),
        ("L=1,2 --vary D=1,2 --vary k1=1,2", "one parameter, or two"),
        ("L=1,2 --plot out.xyz", "format"),
    ],
)
def test_bad_ranges_are_named(cli, vary, named):
    run = cli("sweep", "sivakumar.coordinated", "--vary", *vary.split())
    assert run.code == 2 and named in run.err


def test_a_policy_has_its_cost_parts_and_its_gap():
    row = perishopt.evaluate(COORDINATED, None, {"n": 3, "K": 1})
    parts = [row.variables[name] for name in ("setup_cost", "holding_cost", "discount_cost")]
    assert row.objective == pytest.approx(2213.594362) == pytest.approx(sum(parts))
    assert row.gap == pytest.approx(2213.594362 / 2129.224962 - 1)


def test_the_gap_of_a_profit_is_positive_too():
    row = perishopt.evaluate(perishopt.get("shinn.exact"), None, {"j": 4})
    assert row.gap == pytest.approx(1 - row.objective / 5325.415352) and row.gap > 0


def test_an_infeasible_policy_names_the_constraint_that_it_breaks():
    row = perishopt.evaluate(COORDINATED, None, {"n": 4, "K": 1.2})
    assert row.status == "infeasible" and "shelf_life is missed" in row.warnings[0]


@pytest.mark.parametrize("formulation", OFFERED, ids=lambda f: f.id)
def test_every_stock_plot_rises_above_zero(formulation):
    if formulation.stock is None:
        with pytest.raises(perishopt.InputError, match="stock"):
            perishopt.plot_stock(formulation)
    else:
        lines = perishopt.plot_stock(formulation).axes[0].lines[1:]
        assert any((line.get_ydata() > 0).any() for line in lines)


def test_results_show_themselves_in_jupyter_with_text_escaped():
    shown = [
        COORDINATED.oracle(),
        COORDINATED.oracle(COORDINATED.example.replace(L=[0.25, 0.2])),
        perishopt.solve(COORDINATED.build()),
        perishopt.compare(COORDINATED),
        perishopt.sweep(COORDINATED, {"L": [0.25]}),
    ]
    assert all("2129.22" in each._repr_html_() for each in shown)
    assert "shelf_life" in COORDINATED.example._repr_html_()
    assert "<i>" not in perishopt.Row("a.b", "scip", "error", warnings=["<i>"])._repr_html_()


@pytest.mark.parametrize(
    ("id", "changes", "policy", "said"),
    [
        ("sivakumar.coordinated", {}, {"K": 1, "Q": 700}, "contradict"),
        ("misra.exact", {"psi": math.inf}, {"T1": 0.1}, "contradict"),
        ("shinn.exact", {}, {"Q": 290}, "constraint"),
    ],
)
def test_other_infeasible_policies_say_why(id, changes, policy, said):
    row = perishopt.evaluate(id, perishopt.get(id).example.replace(**changes), policy)
    assert row.status == "infeasible" and said in row.warnings[0]
