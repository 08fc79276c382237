import pytest

import perishopt
from perishopt import data
from perishopt.claims.checking import _is_proved
from perishopt.claims.confirmation import confirmed_in_intervals
from perishopt.claims.relations import breach
from perishopt.formulations.papers.shinn import method
from perishopt.formulations.papers.shinn.claims import CLAIMS
from perishopt.formulations.papers.shinn.printed import entries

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
        ("profit", {}, False),
        ("taylor_profit_transcribed", {}, True),
        ("taylor_profit", {}, False),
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


@pytest.mark.parametrize(
    ("name", "formula", "factor"),
    [
        ("purchase_cost", "net_order_cost", 2),
        ("interval_ends", "upper_end", 2),
        ("profit", "carrying_cost", 2),
        ("no_addition", "carrying_cost", 2),
        ("taylor_profit", "taylor_profit", 2),
        ("rises_with_bundles", "net_order_cost", -1),
        ("concavity", "carrying_cost", -1),
        ("stationary_cycle", "stationary_cycle", 2),
        ("classical_order", "stationary_cycle", 2),
        ("falling_profit", "carrying_cost", -1),
    ],
)
def test_a_proof_fails_when_its_formula_is_scaled(name, formula, factor, monkeypatch):
    original = getattr(method, formula)
    monkeypatch.setattr(method, formula, lambda *args: factor * original(*args))
    assert not _is_proved(list(BY_NAME[name].proof()))
