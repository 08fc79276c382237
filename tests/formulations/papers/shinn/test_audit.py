import numpy as np
import pytest
import sympy

import perishopt
from perishopt import data
from perishopt.formulations.papers.shinn import method, models, oracles
from perishopt.formulations.papers.shinn.claims import CLAIMS, envelope, notation
from perishopt.formulations.papers.shinn.highlights import highlights
from perishopt.formulations.papers.shinn.printed import entries
from perishopt.theorems.relations import breach, confirmed_in_intervals
from perishopt.theorems.ties import loose_tie

EXAMPLE = perishopt.get("shinn.taylor").example
BY_NAME = {claim.id.removeprefix("shinn."): claim for claim in CLAIMS}


def by_quantity():
    return {entry.quantity: entry for entry in entries()}


def test_counts_by_status_and_cause():
    others = {e.quantity: e.explanation.cause.name for e in entries() if not e.is_reproduced}
    assert len(entries()) == 14
    assert others == {"1+A/(CαU)": "cut off, not rounded", "profit": "T rounded to four decimals"}


def test_printed_stated_and_optimal_profits_are_kept_apart():
    profit = by_quantity()["profit"]
    values = profit.explanation.value, profit.recomputed, profit.optimum
    assert values == pytest.approx((5363.190486, 5363.125300, 5325.415352), abs=1e-6)


@pytest.mark.parametrize(("quantity", "text"), [("T_4", "0.4248"), ("profit", "5363.192")])
def test_a_changed_number_is_unexplained(quantity, text, monkeypatch):
    rows = [
        row | {"printed": text} if row["quantity"] == quantity else row
        for row in data.table("shinn_example")
    ]
    monkeypatch.setattr(data, "table", lambda _: rows)
    assert by_quantity()[quantity].status == "unexplained"


@pytest.mark.parametrize(
    ("name", "changes", "is_false"),
    [
        ("profit_transcribed", {}, True),
        ("taylor_profit_transcribed", {}, True),
        ("steps_feasible", {"bundles": 3}, True),
        ("steps_feasible", {"bundles": 4}, False),
        ("step_6_minimum", {}, True),
        # Nothing is free and T_1 is past the limit, so both candidates are the same order.
        ("step_6_minimum", {"alpha": 0, "bundles": 1}, False),
        ("steps_optimal_exact", {"alpha": 0.01}, True),
        ("steps_optimal_exact", {}, False),
    ],
)
def test_intervals_confirm_only_where_the_claim_is_false(name, changes, is_false):
    claim, params = BY_NAME[name], EXAMPLE.replace(**changes)
    assert (breach(claim.holds(params), claim.tolerance) is not None) is is_false
    assert confirmed_in_intervals(claim, params) is is_false


TIED = [
    "property_1",
    "property_2",
    "property_3_end",
    "property_3_inside",
    "steps_optimal",
    "best_in_interval",
    "envelope_below",
    "oracle_candidates",
    "oracle_limit",
]


def test_the_properties_and_closed_forms_are_whole_theorems_on_the_model():
    for name in TIED:
        assert not BY_NAME[name].sampled
        assert BY_NAME[name].theorem().ties == (notation.taylor_tie(),)


@pytest.mark.parametrize(
    ("part", "changed", "loose"),
    [
        ("_add_profit", "H", "the objective"),
        ("_ordering_in_bundles", "alpha", "the constraint paid_part"),
        ("_ordering_in_bundles", "U", "the constraint full_bundles"),
        ("_ordering_in_bundles", "bundles", "the constraint bundle_limit"),
    ],
)
def test_a_changed_model_loses_the_proofs(part, changed, loose, monkeypatch):
    original, theorem = getattr(models, part), BY_NAME["property_2"].theorem()
    assert not loose_tie(theorem)

    def altered(first, params, **options):
        values = params.as_dict()
        return original(first, params.generic(values | {changed: values[changed] / 2}), **options)

    monkeypatch.setattr(models, part, altered)
    assert f"{loose} is not the statement's" in loose_tie(theorem)


def value(formula, params, **others):
    formula, values = notation.spelled(formula).doit(), params.as_dict() | others
    return float(formula.xreplace({s: sympy.Float(values[s.name]) for s in formula.free_symbols}))


@pytest.mark.parametrize("rate", [0.0, 0.2])
def test_the_theorems_speak_of_the_formulas_that_the_steps_use(rate):
    params = EXAMPLE.replace(**{"lambda": rate})
    for name, formula in [
        (notation.lower, method.lower_end),
        (notation.upper, method.upper_end),
        (notation.peak, method.stationary_cycle),
    ]:
        assert value(name(4), params) == pytest.approx(formula(params, 4))
    for name, formula in [
        (notation.profit, method.taylor_profit),
        (notation.exact_profit, method.exact_profit),
    ]:
        assert value(name(4, notation.T), params, T=0.3) == pytest.approx(formula(params, 4, 0.3))


@pytest.mark.parametrize("rate", [0.0, 0.2, 1.0])
def test_the_oracle_finds_the_local_minimum_of_the_theorems(rate):
    params = EXAMPLE.replace(**{"lambda": rate})
    [cycle] = oracles._taylor_envelope_cycle(params.replace(A=np.array([params.order_cost])))
    slope, bend = (value(each.lhs, params, S=cycle) for each in envelope.is_local_minimum())
    assert slope == pytest.approx(0, abs=1e-8)
    assert bend > 0


def test_the_highlights_figures():
    found = highlights()
    texts = [f"{each.title} {each.size}" for each in found]
    figures = [
        ["orders 2100 units", "greatest at 2100"],
        ["0.7%", "5363.191", "5363.125", "5325.42"],
        ["$n = 3$", "1170 units", "900 are"],
        ["revenue of 15000"],
    ]
    for text, own in zip(texts, figures, strict=True):
        assert all(figure in text for figure in own), text
    assert len(" ".join(texts).split()) <= 220
    assert {id for each in found for id in each.claims} <= {claim.id for claim in CLAIMS}
