"""The audit of Ravithammal's table, and of the claims that are that paper's own."""

from collections import Counter

import pytest

import perishopt
from perishopt.formulations.papers.ravithammal import PAPER
from perishopt.formulations.papers.ravithammal.claims import CLAIMS
from perishopt.formulations.papers.ravithammal.printed import entries
from perishopt.theorems.relations import breach, confirmed_in_intervals

EXAMPLE = perishopt.get("ravithammal.coordinated").example
CLAIM = {claim.id.partition(".")[2]: claim for claim in CLAIMS}


def test_counts_by_cause():
    assert Counter(e.explanation.cause.name if e.explanation else e.status for e in entries()) == {
        "reproduced": 92,
        "rounded to nearest": 33,
        "decimals typed as zeros": 1,
    }


def test_spot_values():
    cells = {(e.setting["row"], e.quantity): e for e in entries()}
    assert len(cells) == 126
    assert cells["1", "SPM2"].optimum == pytest.approx(100 * (1 - 3996.983524 / 4218.565668))
    assert (cells["6", "SPM2"].printed, cells["6", "SPM2"].optimum) == (
        "33.3333",
        pytest.approx(20),
    )
    # n = 1 and n = 2 tie in this row, and (13) gives 1.
    assert cells["4", "K"].recomputed == cells["4", "K"].optimum == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "false_at", "true_at"),
    [
        ("theorem1_ceiling", {"L": 0.07}, {}),
        ("reduction_equivalent", {"L": 0.12}, {}),
        ("reduction_pays", {"D": 2000}, {}),
        ("proposition1_floor", {}, {"h1": 4}),
        ("theorem3_ceiling", {"L": 0.1}, {}),
        ("procedure_optimal", {"L": 0.12}, {}),
        ("larger_order", {"L": 0.09, "h1": 1}, {}),
        ("system_reduction", {"L": 0.12}, {}),
        ("free_split_optimum", {}, {"s1": 15}),
        ("saving_with_h1", {"h1": 2.5}, {"h1": 4}),
        ("saving_with_s1", {}, {"h1": 4}),
        ("saving_with_h2", {}, {"h1": 4.5}),
        ("saving_with_s2", {}, {"h1": 4.5, "s1": 20}),
    ],
)
def test_a_certificate_confirms_only_a_counterexample(name, false_at, true_at):
    claim, false, true = CLAIM[name], EXAMPLE.replace(**false_at), EXAMPLE.replace(**true_at)
    assert claim.given(false)
    assert confirmed_in_intervals(claim, false)
    assert breach(claim.holds(true), claim.tolerance) is None
    assert confirmed_in_intervals(claim, true) is False


def test_the_ceiling_of_a_whole_root_is_not_refuted():
    # Here b = 8 and K*(1)·t0 = 0.1, so n2(1) = 1.
    params = EXAMPLE.replace(s2=40, L=0.1)
    assert confirmed_in_intervals(CLAIM["proposition2_ceiling"], params) is False
    assert confirmed_in_intervals(CLAIM["proposition2_ceiling"], params.replace(L=0.11))


def test_the_largest_savings_recompute_to_less():
    assert "of 33%, recompute to 14% to 20%" in PAPER.highlights()[0].title
