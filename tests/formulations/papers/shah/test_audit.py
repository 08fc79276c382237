import math
from collections import Counter
from dataclasses import replace

import mpmath
import pytest
from mpmath import iv

from perishopt import check, data, prove
from perishopt.formulations.maths.arithmetic import interval_precision
from perishopt.formulations.papers.shah import PAPER, costs, equations, method, models
from perishopt.formulations.papers.shah import printed as shah
from perishopt.formulations.papers.shah import slips as shah_slips
from perishopt.formulations.papers.shah.claims import CLAIMS, symbols
from perishopt.formulations.papers.shah.claims.policies import EnclosedPolicies, precise
from perishopt.formulations.papers.shah.parameters import ShahParameters
from perishopt.theorems.relations import breach, confirmed_in_intervals, is_certain
from perishopt.theorems.ties import loose_tie

EXAMPLE = ShahParameters(**data.example("shah"))
BY_ID = {claim.id.removeprefix("shah."): claim for claim in CLAIMS}


@pytest.fixture(scope="module")
def entries():
    return {(e.table, *e.setting.values(), e.quantity): e for e in shah.entries()}


def test_counts_by_status_and_cause(entries):
    assert len(entries) == 7 * 6 + 7 + 35 * 13
    found = Counter(e.explanation.cause if e.explanation else e.status for e in entries.values())
    assert found == {
        "reproduced": 61,
        "unexplained": 10,
        shah.NEGATIVE_ROOT: 3,
        shah.BOTH: 17,
        shah.NOISY: 14,
        shah.CUT_OFF: 143,
        shah.NOISY_CUT_OFF: 6,
        shah.OTHER_TIME: 3,
        shah.MISTYPED: 1,
        shah.MISTYPED_COST: 2,
        shah.KEPT_DELIVERIES: 12,
        shah.KEPT_OWN_DELIVERIES: 69,
        shah.KEPT_PEAK: 126,
        shah.PRINTED_COSTS: 35,
        shah.PRINTED_COSTS_CUT: 1,
        shah.JOINT_SAVING: 1,
    }
    assert all(len(cause.name) <= 30 for cause in found if not isinstance(cause, str))


def test_the_copies_are_of_six_numbers(entries):
    copies = (e for e in entries.values() if e.explanation and e.explanation.cause.copies)
    found = Counter(e.printed for e in copies)
    assert found == {"8224": 63, "10950": 63, "4": 34, "6": 35, "2": 4, "3": 8}
    assert {entries["Example", f"n{i}_buyers"].status for i in (1, 2)} == {"unexplained"}


def test_no_hypothesis_is_its_own_rival(entries):
    assert max(len(e.explanations) for e in entries.values()) == 1


def test_highlights():
    found = PAPER.highlights()
    texts = [f"{each.title} {each.size}" for each in found]
    figures = [
        ["printed as 4.95%", "recomputes to 7.17%", "(5, 8)", "At (4, 6)", "3.84%"],
        ["29,474.63", "30,151.02", "29,474.71"],
        ["$-144$", "C_V = 12", "$-1066$", "_V = 0.03"],
        ["All 140", "8,224 or 10,950", "4,491 and 5,983"],
        ["accepts (3, 5)", "0.2% more than (4, 6)"],
    ]
    for text, own in zip(texts, figures, strict=True):
        assert [figure for figure in own if figure not in text] == []
    assert len(" ".join(texts).split()) <= 220
    assert {id for each in found for id in each.claims} <= {claim.id for claim in CLAIMS}


def test_spot_values(entries):
    assert entries["Table 1", "2", "3", "K"].recomputed == pytest.approx(30151.016355)
    assert entries["Example", "PICR"].recomputed == pytest.approx(7.17, abs=0.005)
    assert entries["Example", "n2_buyers"].recomputed == 8
    assert entries["Table 4", "8", "n1_joint"].optimum == 3
    assert entries["Table 3", "20", "K_joint"].status == "unexplained"


def test_only_the_negative_root_gives_the_vendors_peaks(entries):
    peaks = [e for e in entries.values() if e.quantity.startswith("ImV")]
    assert len(peaks) == 70
    assert all(e.explanation.cause == shah.CUT_OFF for e in peaks)
    for changes, row in PAPER.table_rows("table8"):
        params = EXAMPLE.replace(**changes)
        idle = shah_slips.stationary_time(params, (2, 3), 0.25)
        peak = equations.quantities(params, (2, 3), idle)["ImV"]
        assert abs(peak - float(row["ImV_joint"])) > 50


def test_the_noise_allowed_is_that_of_the_printed_sums():
    gaps = [float(r["KB"]) + float(r["KV"]) - float(r["K"]) for r in data.table("shah_table1")]
    # Two rows are off by a mistyped digit as well, worth 40 and 2000.
    assert max(abs(math.remainder(gap, 10)) for gap in gaps) == pytest.approx(shah.NOISY.absolute)


def test_a_changed_number_loses_its_explanation(monkeypatch):
    read = data.table

    def changed(name):
        rows = read(name)
        if name == "shah_table2":
            rows[0]["ImV_joint"] = "44856"
        return rows

    monkeypatch.setattr(data, "table", changed)
    assert sum(e.status == "unexplained" for e in shah.entries()) == 11


@pytest.mark.parametrize("idle", [0.01, 0.4, 30.0])
@pytest.mark.parametrize(
    ("changes", "exact"),
    [
        ({}, False),
        ({}, True),
        ({"P": math.inf}, False),
        ({"thetaV": 0, "thetaB1": 0}, False),
        ({"thetaV": 1e-9, "thetaB1": 1e-9}, False),
    ],
    ids=str,
)
def test_equations_match_the_oracles_costs_in_floats_and_intervals(changes, exact, idle):
    params = EXAMPLE.replace(**changes)
    expected = costs.policy_costs(params, (2, 3), idle, exact=exact)
    floats = equations.quantities(params, (2, 3), idle, exact)
    enclose = precise(lambda p, _: equations.quantities(p, (2, 3), iv.mpf(idle), exact))
    intervals = enclose(None, params)
    assert expected.keys() - floats.keys() == {"n1", "n2", "Q"}
    for symbol, enclosure in intervals.items():
        assert float(enclosure.mid) == pytest.approx(expected[symbol], rel=1e-11)
        assert enclosure.delta < 1e-15 * abs(expected["K"])
    # Away from the example, floats lose digits of the small terms to the printed subtractions.
    for symbol in ["K"] if changes or exact else floats:
        assert floats[symbol] == pytest.approx(expected[symbol], rel=1e-11)


@pytest.mark.parametrize("decay", [-0.5, 1e-9, 0.5, 0.6])
def test_intervals_enclose_the_stocks_integral(decay):
    with interval_precision(160):
        enclosure = equations.stock_integral(1, iv.mpf(decay), iv.mpf(1))
    with mpmath.workdps(100):
        x = mpmath.mpf(decay)
        true = (mpmath.exp(x) - 1 - x) / x**2
        assert mpmath.mpf(enclosure.a) <= true <= mpmath.mpf(enclosure.b)
    assert enclosure.delta < 1e-20


@pytest.mark.parametrize(("setup_cost", "vouched"), [(5000, True), (5001, False)])
def test_only_an_enclosure_around_the_best_time_is_vouched_for(setup_cost, vouched):
    @precise
    def relations(exact, p):
        shown = EnclosedPolicies(exact, p.replace(AV=setup_cost))
        shown.at((2, 3))
        return shown.relations

    assert all(map(is_certain, relations(None, EXAMPLE))) is vouched


def test_slight_decay_does_not_widen_the_enclosures():
    assert confirmed_in_intervals(BY_ID["vendor_loss"], EXAMPLE.replace(thetaV=1e-9))


@pytest.mark.parametrize(
    ("name", "false_at", "true_at"),
    [
        ("run_accuracy", {"P": 2e5}, {}),
        ("cost_accuracy", {}, {"P": 1e8}),
        ("vendor_stock", {"CV": 12}, {}),
        ("vendor_loss", {"thetaV": 0.04}, {}),
        ("stationary_point", {"hV": 0.5}, {}),
        ("convexity", {"P": 4e5, "CV": 12}, {}),
        ("search_optimal", {"AB": 400, "CB": 30}, {}),
        ("example_buyers", {}, {"AB": 350}),
        ("buyers_gain", {}, {"AV": 100, "CB": 100}),
        ("demand_effect_anywhere", {"R1": 2e4}, {}),
        ("production_effect_anywhere", {"P": 4e5}, {}),
        ("holding_effect_anywhere", {"CV": 12}, {}),
    ],
)
def test_a_certificate_confirms_only_a_counterexample(name, false_at, true_at):
    claim = BY_ID[name]
    assert confirmed_in_intervals(claim, EXAMPLE.replace(**false_at))
    assert breach(claim.holds(EXAMPLE.replace(**true_at)), claim.tolerance) is None
    assert not confirmed_in_intervals(claim, EXAMPLE.replace(**true_at))
    assert any(other.repairs == claim.id for other in CLAIMS)


def test_the_vendors_certificate_refutes_the_table_but_not_the_correction():
    assert confirmed_in_intervals(BY_ID["example_vendor"], EXAMPLE)
    assert not confirmed_in_intervals(BY_ID["example_vendor_corrected"], EXAMPLE)


def test_the_papers_search_stops_short_too():
    found = method.search(EXAMPLE.replace(AB=400, CB=30)).variables
    assert (found["n1"], found["n2"]) == (3, 5)


def test_convexity_is_false_without_its_hypothesis():
    theorem = BY_ID["cycle_cost_convex"].theorem()
    assert prove(replace(theorem, given=[])).verdict == "refuted"


def test_a_sign_error_in_e_is_not_the_models(monkeypatch):
    assert not loose_tie(BY_ID["cycle_cost_convex"].theorem())
    b = symbols.BUYERS[1]
    monkeypatch.setitem(symbols.NAMES, b.extra, symbols.NAMES[b.extra] + 2 * symbols.hV)
    assert "the objective" in loose_tie(BY_ID["cycle_cost_convex"].theorem())


def test_a_changed_model_loses_the_proofs(monkeypatch):
    right = models._add_costs
    monkeypatch.setattr(models, "_add_costs", lambda *args: right(*args[:-1], 1.01 * args[-1]))
    assert check(BY_ID["cycle_length"]).verdict == "inconclusive"
    loose = [loose_tie(claim.theorem()) for claim in CLAIMS if claim.theorem]
    assert len(loose) == 12 and all(loose)
