from collections import Counter

import mpmath
import pytest
from mpmath import iv

import perishopt
from perishopt import data
from perishopt.formulations.maths.arithmetic import interval_precision
from perishopt.formulations.papers.misra import equations, method, models
from perishopt.formulations.papers.misra.claims import CLAIMS, procedure
from perishopt.formulations.papers.misra.costs import lot_cost
from perishopt.formulations.papers.misra.highlights import highlights
from perishopt.formulations.papers.misra.printed import entries
from perishopt.theorems.relations import breach, confirmed_in_intervals, is_certain
from perishopt.theorems.ties import loose_tie

EXAMPLE = perishopt.get("misra.exact").example
BY_NAME = {claim.id.removeprefix("misra."): claim for claim in CLAIMS}


def by_place():
    return {(entry.setting["lot"], entry.quantity): entry for entry in entries()}


def test_counts_by_status_and_cause():
    found = Counter(e.explanation.cause.name if e.explanation else e.status for e in entries())
    assert found == {
        "reproduced": 2,
        "follows from printed numbers": 6,
        "α = 0.2 in place of 0.02": 2,
        "α applied per day": 1,
        "cycle rounded to 0.01 year": 1,
        "unexplained": 1,
    }
    assert by_place()["conventional", "T2 (days)"].status == "unexplained"


def test_printed_stated_and_optimal_lots_are_kept_apart():
    lot = by_place()["optimal", "Q"]
    assert lot.printed == "685"
    assert (lot.recomputed, lot.optimum) == pytest.approx((777.714, 754.79), abs=5e-3)


def test_the_printed_lot_has_two_explanations():
    found = {a.cause.name: a.value for a in by_place()["optimal", "Q"].explanations}
    expected = {"α = 0.2 in place of 0.02": 684.65, "(17) in place of (30)": 684.97}
    assert found == pytest.approx(expected, abs=5e-3)


def test_highlights_give_their_figures_briefly():
    texts = [f"{each.title} {each.size}" for each in highlights()]
    figures = [
        ["777.7", "754.8", "0.045%", "753.8"],
        ["685", "777.7", "684.65", "684.97"],
        ["160", "loses 1.2"],
        ["14.2%", "660.9", "0.88%"],
        ["683 with", "536 without"],
    ]
    for text, own in zip(texts, figures, strict=True):
        assert all(figure in text for figure in own), text
    assert len(" ".join(texts).split()) <= 220
    assert {id for each in highlights() for id in each.claims} <= {claim.id for claim in CLAIMS}


def test_each_consequence_follows_a_claim_that_is_none():
    for claim in CLAIMS:
        assert bool(claim.follows) == (claim.kind == "consequence")
        if claim.follows:
            assert BY_NAME[claim.follows.removeprefix("misra.")].kind in ("error", "glyph")


def test_only_tenfold_decay_gives_both_the_printed_lot_and_the_printed_demand():
    other = lot_cost(EXAMPLE, method.linear_lot(EXAMPLE, corrected=True))
    assert round(float(other.lot)) == 685
    assert round(float(EXAMPLE.demand * (other.producing + other.resting))) == 684
    assert round(by_place()["optimal", "demand"].explanation.value) == 681


def test_a_changed_number_is_no_longer_reproduced(monkeypatch):
    rows = [
        row | {"printed": "792"} if row["printed"] == "791" else row
        for row in data.table("misra_example")
    ]
    monkeypatch.setattr(data, "table", lambda _: rows)
    assert by_place()["conventional", "Q"].status == "unexplained"


@pytest.mark.parametrize("formulation", ["exact", "running_clock", "linear"])
@pytest.mark.parametrize("beta", [0.5, 2.0])
def test_enclosures_hold_the_oracles_cost(formulation, beta):
    params = EXAMPLE.replace(alpha=1.5, beta=beta)
    exact = params.generic({symbol: iv.mpf(value) for symbol, value in params.as_dict().items()})
    cycle = procedure.enclosed(exact, params, iv.mpf(900), formulation, 1e-9)
    cost = procedure.enclosed_cost(exact, cycle, formulation)
    assert all(map(is_certain, cycle.evidence))
    assert float(lot_cost(params, 900, formulation).cost) in cost
    assert cost.delta < 1e-4


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("alpha", "widest"), [(0, 1e-30), (1e-9, 1e-30), (3, 1e-18), (12, 1.0)])
def test_the_series_with_its_remainder_encloses_the_integral(alpha, widest, sign):
    values = EXAMPLE.replace(alpha=alpha, beta=2).as_dict()
    with interval_precision(160):
        exact = EXAMPLE.generic({symbol: iv.mpf(value) for symbol, value in values.items()})
        enclosure = equations.growth_integral(exact, iv.mpf(1), sign)
    with mpmath.workdps(80):
        true = mpmath.hyp1f1(0.5, 1.5, sign * alpha)
        assert mpmath.mpf(enclosure.a) <= true <= mpmath.mpf(enclosure.b)
    assert enclosure.delta < widest * max(true, 1)


@pytest.mark.parametrize(
    ("name", "false_at", "true_at"),
    [
        ("falling_stock_one_clock", {"beta": 2}, {}),
        ("finite_optimum", {"c3": 1.4e7}, {"c3": 1.3e7}),
        ("linear_holding", {"alpha": 0}, {"alpha": 0, "psi": 5000}),
        ("linear_derivative", {}, {"lambda": 1, "psi": 3}),
        ("linear_procedure_transcribed", {}, {"lambda": 1, "psi": 3, "alpha": 0}),
        ("linear_procedure", {}, {"alpha": 0}),
        ("weibull_procedure", {"alpha": 0.2, "beta": 0.5}, {"beta": 0.9}),
        ("weibull_procedure_one_clock", {"beta": 5}, {"beta": 0.9}),
        ("scheduling_period", {"psi": 4000}, {}),
        ("lot_formula", {}, {"c": 0.1}),
        ("decay_lowers_lot", {"c": 0.05}, {}),
        ("ghare_schrader_lot", {"psi": float("inf")}, {"psi": float("inf"), "c": 0.1}),
    ],
)
def test_intervals_confirm_only_where_the_claim_is_false(name, false_at, true_at):
    claim = BY_NAME[name]
    for changes, is_false in ((false_at, True), (true_at, False)):
        params = EXAMPLE.replace(**changes)
        assert (breach(claim.holds(params), claim.tolerance) is not None) is is_false
        assert confirmed_in_intervals(claim, params) is is_false


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("linear_cost", "linear_cost"),
        ("quadratic_holding", "quadratic_cost"),
        ("series_continuity", "resting_time"),
        ("cycle_time", "cycle_time"),
        ("quadratic_derivative_first_order", "quadratic_condition"),
        ("quadratic_lot", "lot_factor"),
        ("quadratic_resting_time", "resting_factor"),
        ("classical_lot", "conventional_lot"),
        ("ghare_schrader_cycle", "ghare_schrader_cycle"),
    ],
)
def test_a_proof_fails_when_its_formula_is_doubled(name, formula, monkeypatch):
    original = getattr(method, formula)
    monkeypatch.setattr(method, formula, lambda *args, **more: 2 * original(*args, **more))
    assert perishopt.check(BY_NAME[name]).verdict in ("refuted", "inconclusive")


@pytest.mark.parametrize(
    "name", ["linear_cost", "triangle_holding", "cycle_time", "ghare_schrader_cost"]
)
def test_a_proof_is_lost_when_the_models_holding_cost_changes(name, monkeypatch):
    original = models._add_cost

    def dearer(model, params, mean_stock, lost):
        original(model, params, 1.01 * mean_stock, lost)

    monkeypatch.setattr(models, "_add_cost", dearer)
    finding = perishopt.check(BY_NAME[name])
    assert finding.verdict == "inconclusive" and "the objective" in finding.evidence


@pytest.mark.parametrize("name", ["linear_optimum", "cycle_time", "ghare_schrader_cost"])
def test_a_proof_is_lost_when_the_printed_cost_changes(name, monkeypatch):
    original = equations.cost_terms
    monkeypatch.setattr(equations, "cost_terms", lambda *args: [2 * x for x in original(*args)])
    assert "the objective" in loose_tie(BY_NAME[name].theorem())


@pytest.mark.parametrize("name", ["rising_stock", "falling_stock", "running_stock"])
def test_a_proof_is_lost_when_the_models_integral_changes(name, monkeypatch):
    original = models.Weibull.needed
    monkeypatch.setattr(models.Weibull, "needed", lambda self, t: 1.01 * original(self, t))
    finding = perishopt.check(BY_NAME[name])
    assert finding.verdict == "inconclusive" and "continuity" in finding.evidence
