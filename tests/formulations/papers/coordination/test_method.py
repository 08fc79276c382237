"""The coordination papers' own formulas and methods, and the stock over time."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from references.coordination import instances

from perishopt.data import example, table
from perishopt.formulations.papers.coordination import method as formulas
from perishopt.formulations.papers.ravithammal import method as ravithammal
from perishopt.formulations.papers.ravithammal import oracles as ravithammal_oracles
from perishopt.formulations.papers.ravithammal.oracles import stock as ravithammal_stock
from perishopt.formulations.papers.ravithammal.parameters import RavithammalParameters
from perishopt.formulations.papers.sivakumar import method as sivakumar
from perishopt.formulations.papers.sivakumar import oracles as sivakumar_oracles
from perishopt.formulations.papers.sivakumar.oracles import stock as sivakumar_stock
from perishopt.formulations.papers.sivakumar.parameters import SivakumarParameters

SIVAKUMAR = SivakumarParameters(**example("sivakumar"))
RAVITHAMMAL = RavithammalParameters(**example("ravithammal"))
PAPERS = {
    "sivakumar": (sivakumar, sivakumar_oracles, SIVAKUMAR),
    "ravithammal": (ravithammal, ravithammal_oracles, RAVITHAMMAL),
}
METHODS = [
    (paper, name) for paper in PAPERS for name in ("uncoordinated", "coordinated", "reduced")
]
METHODS += [("ravithammal", name) for name in ("buyer", "centralized", "free_split")]


@pytest.mark.parametrize(("paper", "name"), METHODS)
def test_a_method_never_beats_the_oracle(paper, name):
    method, oracles, base = PAPERS[paper]
    params = base.replace(**instances(paper, 3000, seed=1))
    followed, best = getattr(method, name)(params), getattr(oracles, name)(params)
    answered = followed.solved
    assert answered.sum() > 300
    assert followed.variables.keys() == best.variables.keys()
    ratio = followed.objective[answered] / best.objective[answered]
    assert np.all(ratio >= 1 - 1e-12)
    if name in ("buyer", "uncoordinated", "reduced"):
        np.testing.assert_allclose(ratio, 1, rtol=1e-12)
    if name == "uncoordinated":
        np.testing.assert_array_equal(answered, best.solved)


@pytest.mark.parametrize(("paper", "name"), METHODS)
def test_a_method_is_optimal_without_shelf_life_or_shortages(paper, name):
    method, oracles, base = PAPERS[paper]
    params = base.replace(**dict.fromkeys(base.as_dict().keys() & {"P", "L", "s2"}, math.inf))
    expected = getattr(oracles, name)(params).variables
    assert getattr(method, name)(params).variables == pytest.approx(expected)


def test_where_a_method_fails():
    assert "no multiple" in sivakumar.uncoordinated(SIVAKUMAR.replace(L=0.06)).warnings[0]
    assert "outlasts" in sivakumar.coordinated(SIVAKUMAR.replace(L=0.2)).warnings[0]
    for changes in ({"L": 0.05}, {"h1": 6}):
        params = RAVITHAMMAL.replace(**changes)
        assert ravithammal.coordinated(params).status == "infeasible"
        assert math.isnan(ravithammal.savings(params)["SPs"])
    assert ravithammal.coordinated(RAVITHAMMAL.replace(L=0.11)).variables["n"] == 1


def test_both_readings_of_theorem_1():
    chain = sivakumar.chain(SIVAKUMAR)
    assert (formulas.theorem1(chain), formulas.theorem1(chain, ceiling=True)) == (3, 4)


def test_rounding_to_nearest_gives_the_printed_multiples():
    for row in table("sivakumar_table1"):
        chain = sivakumar.chain(SIVAKUMAR.replace(**{s: row[s] for s in ("k2", "h1", "h2")}))
        n = formulas.unconstrained_multiple(chain, rounding=np.rint)
        assert (formulas.theorem1(chain, rounding=np.rint), n) == (int(row["m"]), int(row["n"]))
        assert formulas.order_factor(chain, n) == pytest.approx(float(row["K"]), abs=5e-5)


def test_the_first_row_of_ravithammals_table():
    chain, row = ravithammal.chain(RAVITHAMMAL), table("ravithammal_table1")[0]
    found = formulas.saving_percentages(chain, 0.5, m=2, n=1) | {
        "d": formulas.discount(chain, 2, 30)
    }
    assert found == pytest.approx({key: float(row[key]) for key in found}, abs=5e-5)


def test_savings_compare_the_two_optima():
    saving = 100 * (1 - 3996.983524 / 4218.565668)
    assert ravithammal.savings(RAVITHAMMAL)["SPM2"] == pytest.approx(saving)
    saving = 50 * (2213.594362 - 2129.224962) / 3162.277660
    assert sivakumar.savings(SIVAKUMAR)["SPb"] == pytest.approx(saving)


def test_g_vanishes_where_a_lot_lasts_the_shelf_life():
    chain = ravithammal.chain(RAVITHAMMAL)
    larger, smaller = formulas.margin_roots(chain)
    life = larger * formulas.order_factor(chain, larger) * formulas.buyer_cycle(chain)
    assert life == pytest.approx(RAVITHAMMAL.shelf_life)
    assert formulas.shelf_life_margin(chain, smaller) == pytest.approx(0, abs=1e-9)


def test_equation_18_at_the_free_split():
    best = ravithammal_oracles.free_split(RAVITHAMMAL)
    policy = (best.variables[symbol] for symbol in ("n", "Q", "Q1"))
    assert ravithammal.system_cost(RAVITHAMMAL, *policy) == pytest.approx(best.objective)


@pytest.mark.parametrize("number", [sympy.Integer, mpmath.iv.mpf])
def test_formulas_take_exact_numbers_and_intervals(number):
    values = example("ravithammal") | {"L": 1, "alpha": 1}
    chain = ravithammal.chain(
        RavithammalParameters.generic({s: number(v) for s, v in values.items()})
    )
    n = number(2)
    cost = formulas.coordinated_cost(chain, n, formulas.order_factor(chain, n))
    difference = cost - formulas.reduced_cost(chain, n)
    if number is sympy.Integer:
        assert sympy.simplify(difference) == 0
    else:
        assert 0 in difference
        assert difference.delta < 1e-9


def test_stock_averages_to_the_costs_charged():
    params = SIVAKUMAR.replace(P=math.inf)
    found = sivakumar_oracles.coordinated(params).variables
    curves = sivakumar_stock(params, found)
    means = {
        who: np.trapezoid(levels, times) / times[-1] for who, (times, levels) in curves.items()
    }
    assert means["vendor"] * params.vendor_holding_cost == pytest.approx(found["holding_cost"])
    assert means["buyer"] == pytest.approx(found["Q"] / 2)
    assert curves["vendor"][0][-1] == pytest.approx(found["lot_size"] / params.demand)


@pytest.mark.parametrize("name", ["buyer", "uncoordinated", "free_split"])
def test_the_buyers_stock_runs_from_q1_into_backlog(name):
    found = getattr(ravithammal_oracles, name)(RAVITHAMMAL).variables
    curves = ravithammal_stock(RAVITHAMMAL, found)
    split = found if "Q1" in found else ravithammal_oracles.buyer(RAVITHAMMAL).variables
    assert curves["buyer"][1][:2] == pytest.approx([split["Q1"], -split["Q2"]])
    assert ("vendor" in curves) == (name != "buyer")
