import math

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt import Formulation, InputError, Parameters, parameter


class Shop(Parameters):
    order_cost = parameter("A")
    demand = parameter("D")
    holding = parameter("h")
    toll = parameter("toll", zero=True)
    room = parameter("W", infinite=True)
    lorries = parameter("N", integer=True)

    def rules(self):
        yield self.demand < 1400, "D", "must be below 1400"


def model(p):
    m = pyo.ConcreteModel()
    m.Q = pyo.Var(bounds=(1, 1e4))
    m.cost = pyo.Objective(expr=p.order_cost * p.lorries * p.demand / m.Q + p.holding * m.Q / 2)
    return m


def exact(p):
    lot = math.sqrt(2 * p.order_cost * p.lorries * p.demand / p.holding)
    return perishopt.Solution(p.holding * lot, {"Q": lot})


EXAMPLE = Shop(A=50, D=1000, h=2, toll=0, W=math.inf, N=3)
SHOP = Formulation(id="shop.eoq", example=EXAMPLE, model=model, exact=exact)


@pytest.fixture(scope="module", params=["oracle", "auto"])
def result(request):
    return perishopt.sensitivity(SHOP, solver=request.param, jobs=1)


def row(result, parameter, change):
    return result.table.filter(parameter=parameter, change=change).row(0, named=True)


def test_the_changes_follow_the_square_root_law(result):
    assert result.table.height == 24
    for change in (-0.5, -0.25, 0.25, 0.5):
        found, root = row(result, "h", change), math.sqrt(1 + change)
        assert found["value"] == found["h"] == 2 * (1 + change)
        assert found["objective_change"] == pytest.approx(root - 1)
        assert found["Q_change"] == pytest.approx(1 / root - 1, rel=1e-4)
        assert found["elasticity"] == pytest.approx((root - 1) / change)


def test_points_that_cannot_be_taken_as_asked_say_so(result):
    invalid = row(result, "D", 0.5)
    assert (invalid["status"], invalid["objective_change"]) == ("error", None)
    assert "must be below 1400" in invalid["warnings"]
    for symbol in ("toll", "W"):
        same = row(result, symbol, 0.25)
        assert (same["objective"], same["elasticity"]) == (result.objective, None)
        assert "no percentage changes" in same["warnings"]
    whole = row(result, "N", 0.25)
    assert whole["value"] == 4 and "3.75 is rounded to 4" in whole["warnings"]
    assert whole["elasticity"] == pytest.approx(3 * (math.sqrt(4 / 3) - 1))


def test_the_tornado_ranks_by_swing_and_explains_missing_bars(result):
    [axes] = result.plot().axes
    order = [label.get_text() for label in axes.get_yticklabels()]
    assert (order[0], order[-3], order[-1]) == ("$N$", "$D$", "$W$") and "toll" in order[-2]
    assert [text.get_text() for text in axes.texts] == ["invalid at +50%", "stays 0", "stays inf"]


def test_a_base_without_an_optimum_still_gives_rows():
    reduced = perishopt.get("sivakumar.reduced")
    result = perishopt.sensitivity(reduced, reduced.example.replace(L=0.12), by="100%")
    found = row(result, "L", 1.0)
    assert (found["status"], found["objective_change"]) == ("optimal", None)
    assert "no optimum to compare" in found["warnings"]
    assert "no optimum" in result.plot().axes[0].get_xlabel()


@pytest.mark.parametrize("by", ["", "5%,0.1", "much", [], [math.nan], ["x"], None])
def test_bad_changes_are_refused(by):
    with pytest.raises(InputError, match="cannot change the parameters"):
        perishopt.sensitivity(SHOP, by=by)


@pytest.mark.parametrize("by", [[25], 25, (0.1, -25), "10,25", "-25:25:3"])
def test_a_bare_number_above_one_is_asked_about(by):
    with pytest.raises(InputError, match=r"is that .25% or .2500%\?"):
        perishopt.sensitivity(SHOP, by=by)


def test_the_command_keeps_invalid_and_infeasible_points(cli):
    line = ("sensitivity", "sivakumar.reduced", "--by", "-50%,25%")
    run = cli(*line, "--format", "json")
    statuses = {(r["parameter"], r["change"]): r["status"] for r in run.rows}
    assert (run.code, len(statuses)) == (0, 18)
    assert (statuses["P", -0.5], statuses["L", -0.5]) == ("error", "infeasible")
    run = cli(*line, "--format", "markdown")
    assert "| Base " in run.out and "seconds" not in run.out and "n = 3" in run.err
    assert "Invalid: P (production_rate) must exceed D" in run.out.replace("\\", "")
    assert ") Infeasible." in run.out
