import math
from collections import Counter

import mpmath
import pytest
import sympy
from mpmath import iv

from perishopt import data
from perishopt.claims.confirmation import confirmed_in_intervals
from perishopt.claims.relations import breach
from perishopt.formulations.papers.shah import PAPER, costs, equations, method
from perishopt.formulations.papers.shah import printed as shah
from perishopt.formulations.papers.shah import slips as shah_slips
from perishopt.formulations.papers.shah.claims import CLAIMS, hypotheses
from perishopt.formulations.papers.shah.claims.policies import Enclosures
from perishopt.formulations.papers.shah.parameters import ShahParameters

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
        shah.KEPT_DELIVERIES: 81,
        shah.KEPT_PEAK: 126,
        shah.PRINTED_COSTS: 35,
        shah.PRINTED_COSTS_CUT: 1,
        shah.JOINT_SAVING: 1,
    }
    assert all(len(cause.name) <= 30 for cause in found if not isinstance(cause, str))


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


def test_the_claims_are_about_the_papers_example():
    assert data.example("shah") == hypotheses.EXAMPLE


@pytest.mark.parametrize("idle", [0.01, 0.4, 30.0])
def test_equations_match_the_oracles_costs_in_floats_and_intervals(idle):
    expected = costs.policy_costs(EXAMPLE, (2, 3), idle, exact=False)
    exact = EXAMPLE.generic({s: iv.mpf(v) for s, v in EXAMPLE.as_dict().items()})
    floats = equations.quantities(EXAMPLE, (2, 3), idle)
    intervals = equations.quantities(exact, (2, 3), iv.mpf(idle))
    for symbol in floats.keys() & expected.keys():
        assert floats[symbol] == pytest.approx(expected[symbol], rel=1e-11)
        assert float(intervals[symbol].mid) == pytest.approx(expected[symbol], rel=1e-11)


@pytest.mark.parametrize("decay", [-0.5, 1e-9, 0.5, 0.6])
def test_the_interval_series_encloses_the_integral(decay):
    enclosure = equations.stock_integral(1, iv.mpf(decay), iv.mpf(1))
    with mpmath.workdps(50):
        x = mpmath.mpf(decay)
        true = (mpmath.exp(x) - 1 - x) / x**2
        assert mpmath.mpf(enclosure.a) <= true <= mpmath.mpf(enclosure.b)


def test_an_enclosure_around_the_wrong_time_is_not_vouched_for():
    exact = EXAMPLE.generic({s: iv.mpf(v) for s, v in EXAMPLE.as_dict().items()})
    shown = Enclosures(exact, EXAMPLE.replace(AV=5001))
    shown.at((2, 3))
    assert any(left.a > right.b for left, sign, right in shown.relations if sign == "<")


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


@pytest.mark.parametrize(
    ("name", "symbol", "perturbed"),
    [
        ("stock_curves", "ImB2", lambda value, n: 2 * value),
        ("cycle_length", "T", lambda value, n: 2 * value),
        ("joint_cost", "KV", lambda value, n: value + 1),
        ("classical_limit", "K", lambda value, n: value + 1),
        ("loss_understated", "lost", lambda value, n: 2 * value),
        ("cycle_cost_convex", "lost", lambda value, n: -value),
        ("search_at_fixed_time", "K", lambda value, n: value + n[0] * n[1]),
    ],
)
def test_a_proof_fails_on_a_perturbed_formula(monkeypatch, name, symbol, perturbed):
    right = equations.quantities

    def wrong(params, deliveries, idle):
        found = right(params, deliveries, idle)
        return found | {symbol: perturbed(found[symbol], deliveries)}

    monkeypatch.setattr(equations, "quantities", wrong)
    assert any(map(is_false, BY_ID[name].proof()))


def test_the_proof_on_stopping_fails_on_a_perturbed_integral(monkeypatch):
    right = equations.stock_integral
    monkeypatch.setattr(equations, "stock_integral", lambda *args: 2 * right(*args))
    assert any(map(is_false, BY_ID["stopping_pays"].proof()))


def is_false(step):
    """Evaluate a step at one point, which is much quicker than failing to simplify it."""
    value = step.xreplace(dict.fromkeys(step.free_symbols, sympy.Rational(1, 3)))
    return abs(value.evalf(30)) > 1e-9 if isinstance(value, sympy.Expr) else not value
